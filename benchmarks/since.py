#!/usr/bin/env python3
"""Replay the last commits of a repository, and hold `--since` to full runs on each and its parent.

By the full runs, a finding is old if the parent has one of its rule on the line that git's diff
says it came from, or else one with its function and message. Before each timed `--since`, the cache
is as the run for the commit before has left it.
"""

from __future__ import annotations

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Hashable
from itertools import pairwise
from pathlib import Path

from runs import Checkout, Finding, describe

HUNK = re.compile(r"@@ -\d+(?:,(\d+))? \+(\d+)(?:,(\d+))? @@")


class Diff:
    """Where the lines of a commit were in its parent."""

    def __init__(self, text: str) -> None:
        self.old_paths: dict[str, str] = {}
        #: By path: the new lines of each hunk, and how many lines it had before.
        self.hunks: dict[str, list[tuple[range, int]]] = {}
        new = ""
        for line in text.split("\n"):
            if names := re.fullmatch(r"diff --git a/(.*) b/(.*)", line):
                new = names[2]
                self.old_paths[new] = names[1]
            elif hunk := HUNK.match(line):
                had, start, has = (int(number or 1) for number in hunk.groups())
                start += has == 0
                self.hunks.setdefault(new, []).append((range(start, start + has), had))

    def origin(self, finding: Finding) -> tuple[str, int | None]:
        path: str = finding["path"]
        line: int = finding["line"]
        hunks = self.hunks.get(path, [])
        shift = sum(had - len(lines) for lines, had in hunks if lines.stop <= line)
        is_changed = any(line in lines for lines, _ in hunks)
        return self.old_paths.get(path, path), None if is_changed else line + shift


def truly_new(
    parent: list[Finding], commit: list[Finding], diff: Diff
) -> list[Finding]:
    def wording(finding: Finding) -> Hashable:
        return finding["function"], finding["message"]

    Key = Callable[[Finding], Hashable]
    rounds: list[tuple[Key, Key]] = [
        (lambda it: (it["path"], it["line"]), diff.origin),
        (wording, wording),
    ]
    old, new = list(parent), list(commit)
    for old_key, new_key in rounds:
        for finding in list(new):
            wanted = finding["rule"], new_key(finding)
            same = [it for it in old if (it["rule"], old_key(it)) == wanted]
            if same:
                old.remove(same[0])
                new.remove(finding)
    return new


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=Path, help="the everypath binary")
    parser.add_argument(
        "repository", type=Path, help="a git repository, which is cloned"
    )
    parser.add_argument("--commits", type=int, default=30)
    parser.add_argument(
        "--stride", type=int, default=1, help="take this many commits as one"
    )
    parser.add_argument("--confidence", default="low", choices=["low", "high"])
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        checkout = Checkout(args.tool, Path(scratch), args.confidence)
        subprocess.run(
            ["git", "clone", "--quiet", "--shared", args.repository, checkout.root],
            check=True,
        )
        history = checkout.git("rev-list", "--first-parent", "HEAD").split()
        commits = history[:: args.stride][: args.commits + 1][::-1]
        checkout.git("checkout", "--quiet", commits[0])
        before = checkout.check().findings
        shares, reported, wrong = [], 0, {"old but reported": 0, "new but missed": 0}
        for parent, commit in pairwise(commits):
            checkout.git("checkout", "--quiet", commit)
            cold, since = (
                checkout.check("--no-cache"),
                checkout.check(f"--since={parent}"),
            )
            diff = Diff(
                checkout.git("diff", "--unified=0", "--find-renames", parent, commit)
            )
            new = truly_new(before, cold.findings, diff)
            sides = [(since.findings, new), (new, since.findings)]
            for mistake, (these, those) in zip(wrong, sides, strict=True):
                others = {it["fingerprint"] for it in those}
                for finding in (it for it in these if it["fingerprint"] not in others):
                    wrong[mistake] += 1
                    print(f"{commit[:10]} {mistake}: {describe(finding)}")
                    print(
                        "    ends: {path}:{line}: {message}".format(
                            **finding["trace"][-1]
                        )
                    )
            shares.append(since.seconds / cold.seconds)
            before, reported = cold.findings, reported + len(since.findings)

    counts = ", ".join(f"{count} {mistake}" for mistake, count in wrong.items())
    print(
        f"{len(shares)} commits, {len(before)} findings in the last: {reported} reported, {counts}"
    )
    print(
        f"CPU time over a cold run's: median {statistics.median(shares):.2f}, most {max(shares):.2f}"
    )
    return int(any(wrong.values()))


if __name__ == "__main__":
    sys.exit(main())
