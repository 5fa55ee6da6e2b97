#!/usr/bin/env python3
"""List the findings that one build of everypath gains and loses against another.

Each folder in TREES is checked by both builds. Exits with 1 if they differ.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, order=True)
class Finding:
    """A finding, with the path and line of each step of its trace."""

    path: str
    line: int
    column: int
    rule: str
    message: str
    steps: tuple[tuple[str, int], ...]

    @property
    def key(self) -> tuple[str, int, int, str]:
        """What stays the same when only the wording or the trace changes."""
        return self.path, self.line, self.column, self.rule

    def __str__(self) -> str:
        return f"{self.path}:{self.line}:{self.column}: {self.rule}: {self.message}"


def check(tool: Path, tree: Path, flags: Sequence[str] = ()) -> list[Finding]:
    """The findings in a tree, with paths relative to it. Ends the script if the run fails."""
    command = [str(tool.resolve()), "check", "--no-cache", "--format=jsonl", *flags]
    try:
        run = subprocess.run(command, cwd=tree, capture_output=True, check=False)
    except OSError as error:
        sys.exit(f"cannot run {tool} in {tree}: {error}")
    if run.returncode not in (0, 1):
        errors = run.stderr.decode(errors="replace")[-2000:]
        sys.exit(f"{tool} ended with {run.returncode} in {tree}:\n{errors}")
    return [
        Finding(
            found["path"],
            found["line"],
            found["column"],
            found["rule"],
            found["message"],
            tuple((step["path"], step["line"]) for step in found["trace"]),
        )
        for found in map(json.loads, run.stdout.splitlines())
    ]


def only_in(findings: Sequence[Finding], others: Sequence[Finding]) -> list[Finding]:
    """Those of `findings` that `others` lacks. Several callers can lead to one place."""
    known = Counter(finding.key for finding in others)
    lacking = []
    # Those that are wholly the same are paired off first.
    for finding in sorted(findings, key=set(others).__contains__, reverse=True):
        known[finding.key] -= 1
        if known[finding.key] < 0:
            lacking.append(finding)
    return lacking


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=Path, help="the binary before the change")
    parser.add_argument("new", type=Path, help="the binary after it")
    parser.add_argument("trees", type=Path, nargs="+", help="folders of trees")
    parser.add_argument("--select", help="the rules to run, instead of the default")
    args = parser.parse_args()
    flags = ["--select", args.select] if args.select else []
    trees = [tree for folder in args.trees for tree in sorted(folder.glob("*/"))]
    if not trees:
        parser.error("there is no folder inside the given ones")

    differs = False
    for tree in trees:
        old, new = check(args.old, tree, flags), check(args.new, tree, flags)
        gained, lost = only_in(new, old), only_in(old, new)
        print(f"{tree}: {len(old)} -> {len(new)} (+{len(gained)} -{len(lost)})")
        changes = [(it, "+") for it in gained] + [(it, "-") for it in lost]
        for finding, sign in sorted(changes):
            print(f"  {sign} {finding}")
        differs |= bool(changes)
    return int(differs)


if __name__ == "__main__":
    sys.exit(main())
