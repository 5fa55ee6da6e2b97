#!/usr/bin/env python3
"""Delete one token from each of many C functions, and count what everypath still checks.

Functions are found by their braces in the first column, and any token between those may go. Two
probes, each a read of an unset variable, are planted in every function: one at its start, and one
before its last statement. Only functions whose first probe is found before the damage are drawn,
and a function counts as checked if that is still found. A new finding is any other of high
confidence. Some deletions leave valid C with a real bug in it, and those count too.

Exits with 1 if under 90% are checked, or over 1% get a new finding.
"""

from __future__ import annotations

import argparse
import random
import re
import shutil
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from findings_diff import Finding, check, only_in

BODY = re.compile(
    r"^(?:[A-Za-z_][^\n;=]*\) *|)\{ *\n(?P<inside>.*?)^\}", re.MULTILINE | re.DOTALL
)
TOKEN = re.compile(
    r"""(?P<skipped>/\*.*?\*/|//[^\n]*|^[ \t]*\#(?:\\\n|[^\n])*)
    |"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\w+|->|\+\+|--|&&|\|\||<<=?|>>=?|[-+*/%&|^<>=!]=|\S""",
    re.MULTILINE | re.DOTALL | re.VERBOSE,
)
LAST_RETURN = re.compile(r"(?<=[;}:])\s*\n[ \t]+(?P<statement>return\b[^;]*;\s*)\Z")
PROBE = "{{ int {0}; int copy = {0}; }}"
FIRST, LAST = "first_probe", "last_probe"


@dataclass(frozen=True)
class Damage:
    """A token to delete from a function. Offsets are in the text before any probe."""

    tree: Path
    path: str
    body: range
    lines: range
    token: range
    is_brace: bool
    description: str

    def has(self, finding: Finding) -> bool:
        places = [(finding.path, finding.line), *finding.steps]
        return any(path == self.path and line in self.lines for path, line in places)

    def shows(self, probe: str, findings: Sequence[Finding]) -> bool:
        return any(
            probe in finding.message and self.has(finding) for finding in findings
        )


def read(path: Path) -> str:
    return path.read_bytes().decode("latin-1")


def candidates(tree: Path, chance: random.Random) -> Iterator[Damage]:
    for file in sorted(tree.rglob("*.c")):
        text, path = read(file), file.relative_to(tree).as_posix()
        line, counted = 1, 0
        for body in BODY.finditer(text):
            start, end = body.span("inside")
            tokens = [
                each for each in TOKEN.finditer(text, start, end) if not each["skipped"]
            ]
            line, counted = line + text.count("\n", counted, start - 1), start - 1
            if tokens and text[end + 1 : end + 2] != ";":
                token = chance.choice(tokens)
                lines = range(line, line + text.count("\n", start - 1, end) + 1)
                at = line + text.count("\n", start - 1, token.start())
                where = f"{tree.name}/{path}:{at}: without `{token[0][:20]}`"
                deleted, is_brace = range(*token.span()), token[0] in "{}"
                yield Damage(
                    tree, path, range(start, end), lines, deleted, is_brace, where
                )


def batches(damages: Sequence[Damage], size: int) -> list[list[Damage]]:
    """Two missing braces in one file could make up for each other, so they are kept apart."""
    made: list[list[Damage]] = []
    for each in damages:
        rivals = [
            it
            for it in damages
            if each.is_brace and it.is_brace and it.path == each.path
        ]
        free = [
            batch
            for batch in made
            if len(batch) < size and not set(rivals) & set(batch)
        ]
        if free:
            free[0].append(each)
        else:
            made.append([each])
    return made


def check_edited(
    tool: Path, copy: Path, probed: Sequence[Damage], damaged: Sequence[Damage]
) -> list[Finding]:
    """The findings of a tree with these edits, which move no line and no other token."""
    by_path = defaultdict(list)
    for each in probed:
        by_path[each.path].append(each)
    for path, damages in by_path.items():
        text = read(damages[0].tree / path)
        for each in sorted(damages, key=lambda it: -it.body.start):
            last = LAST_RETURN.search(text, each.body.start, each.body.stop)
            start, end = each.body.start - 1, last.start() if last else each.body.stop
            if each in damaged:
                blank = re.sub(r"[^\n]", " ", text[each.token.start : each.token.stop])
                text = text[: each.token.start] + blank + text[each.token.stop :]
            parts = (
                text[:start],
                PROBE.format(FIRST),
                text[start:end],
                PROBE.format(LAST),
            )
            text = "".join(parts) + text[end:]
        (copy / path).write_bytes(text.encode("latin-1"))
    return check(tool, copy)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=Path)
    parser.add_argument(
        "trees", type=Path, nargs="+", help="folders of C, drawn from equally"
    )
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument(
        "--batch", type=int, default=50, help="functions damaged in one run"
    )
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    chance, share = random.Random(options.seed), options.count // len(options.trees)
    total = checked = ends = ends_checked = 0
    blamed: set[str] = set()
    for tree in options.trees:
        found = list(candidates(tree, chance))
        probed = chance.sample(found, min(len(found), 2 * share))
        with tempfile.TemporaryDirectory() as scratch:
            copy = Path(shutil.copytree(tree, Path(scratch, tree.name), symlinks=True))
            before = check_edited(options.tool, copy, probed, [])
            drawn = [each for each in probed if each.shows(FIRST, before)][:share]
            for batch in batches(drawn, options.batch):
                after = check_edited(options.tool, copy, probed, batch)
                for each in batch:
                    total += 1
                    checked += each.shows(FIRST, after)
                    ends += each.shows(LAST, before)
                    ends_checked += each.shows(LAST, before) and each.shows(LAST, after)
                    if not each.shows(FIRST, after):
                        print(f"not checked: {each.description}")
                for new in only_in(
                    [it for it in after if "_probe`" not in it.message], before
                ):
                    causes = [each.description for each in batch if each.has(new)]
                    blamed.add(causes[0] if causes else f"{new.path}:{new.line}")
                    print(
                        f"new: {new} ({', '.join(causes) or 'in no damaged function'})"
                    )
    print(
        f"checked {checked} of {total}, to the end {ends_checked} of {ends}, new {len(blamed)}"
    )
    return int(total == 0 or checked < 0.9 * total or len(blamed) > 0.01 * total)


if __name__ == "__main__":
    sys.exit(main())
