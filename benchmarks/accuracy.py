#!/usr/bin/env python3
"""Gives the figures of docs/accuracy.md.

With no arguments it prints the first runs, from the labels in rounds.tsv. With a binary it checks
those projects again, says which labelled findings are still shown, and lists the findings of high
confidence that have no label. `--shared` adds the labelled findings and real fixes of that folder,
by its own scorers, and `--corpus` the seeded faults.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from projects import Project, Row, add_places, read_table
from runs import Finding, describe

HERE = Path(__file__).parent
Key = TypeVar("Key")


def grouped(rows: list[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def is_true(row: Row) -> bool:
    return row["model label"] == "true"


def share(rows: list[Row]) -> str:
    true = sum(map(is_true, rows))
    return f"{true} of {len(rows)}" + (f" ({true / len(rows):.0%})" if rows else "")


def print_first_runs(labels: list[Row]) -> None:
    print("== First runs: true findings, model-labelled")
    rounds = grouped(labels, lambda row: f"{row['language']}, round {row['round']}")
    for name, rows in sorted(rounds.items()):
        by_confidence = grouped(rows, lambda row: row["confidence"])
        high, low = by_confidence["high"], by_confidence["low"]
        print(f"{name}: high {share(high)}, low {share(low)}")
        for rule, own in sorted(grouped(high, lambda row: row["rule"]).items()):
            print(f"  {rule}: {share(own)}")


def is_labelled_by(finding: Finding, row: Row) -> bool:
    """A finding may have moved along its own trace since it was labelled."""
    is_in_function = finding["function"] == row["function"]
    places = [finding, *(finding["trace"] if is_in_function else [])]
    return finding["rule"] == row["rule"] and any(
        (it["path"], str(it["line"])) == (row["path"], row["line"]) for it in places
    )


def print_present_run(labels: list[Row], args: argparse.Namespace) -> None:
    print("== The same projects now; the analysis was mended on all but the last round")
    for project, rows in grouped(labels, Project.of).items():
        found = project.check(args.binary, project.export(args.repos, args.exports))
        shown = [it for it in found if it["confidence"] == "high"]
        kept = [row for row in rows if any(is_labelled_by(it, row) for it in shown)]
        print(
            f"{project.repo}: {len(shown)} findings; of those with a label, "
            f"{share(kept)} are true; {sum(map(is_true, rows))} true ones are known"
        )
        for finding in shown:
            if not any(is_labelled_by(finding, row) for row in rows):
                print(f"  no label: {describe(finding)}")


def run_script(title: str, script: Path, *arguments: str | Path) -> None:
    print(f"== {title}", flush=True)
    if subprocess.run([sys.executable, script, *arguments], check=False).returncode:
        sys.exit(f"{script} failed")


def print_shared_scores(args: argparse.Namespace) -> None:
    common = ["--tool", args.binary, "--repos", args.repos, "--cache", args.exports]
    scorers = {
        "findings-c": "score_findings",
        "findings-python": "score_findings",
        "fixes": "replay_fixes",
        "fixes-more": "replay_fixes",
    }
    for table, scorer in scorers.items():
        for confidence in ("high", "low"):
            run_script(
                f"{table}, at {confidence} confidence",
                args.shared / "tools" / f"{scorer}.py",
                args.shared / "cases" / f"{table}.tsv",
                *common,
                f"--confidence={confidence}",
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, nargs="?")
    parser.add_argument("--shared", type=Path, help="has `cases` and `tools`")
    parser.add_argument("--corpus", type=Path, help="has the trees of speed.py")
    add_places(parser)
    args = parser.parse_args()
    if not args.binary and (args.shared or args.corpus):
        parser.error("--shared and --corpus need a binary")

    labels = read_table(HERE / "rounds.tsv")
    print_first_runs(labels)
    if args.binary:
        print_present_run(labels, args)
    if args.shared:
        print_shared_scores(args)
    if args.corpus:
        faults = ["--count=400", "--seed=1", "--batch=300"]
        script = HERE / "seeded_faults.py"
        trees = [args.corpus / language for language in ("c", "python")]
        run_script("Seeded faults", script, args.binary, *trees, *faults)


if __name__ == "__main__":
    main()
