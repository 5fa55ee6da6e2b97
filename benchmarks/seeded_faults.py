#!/usr/bin/env python3
"""Put faults into copies of real trees, and count how many everypath reports.

A fault removes a release just before an early exit, removes a needed initialisation, or repeats a
release. Sites are found by their text and indentation alone, and drawn at random, equally many of
each kind as far as there are any. A fault is reported if a new finding of a fitting rule has a step
in its function, or if an old one now has a step at the exit that lost its release. A site can be
harmless, as when a release is a no-op, and then counts as a miss.
"""

from __future__ import annotations

import argparse
import itertools
import random
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from findings_diff import Finding, check, only_in

RULES = {
    "release removed": {"memory-leak", "resource-leak", "lock-not-released"},
    "initialisation removed": {"uninitialized-use"},
    "release repeated": {
        "double-free",
        "double-close",
        "unlock-not-held",
        "use-after-free",
        "use-after-close",
    },
}
C_RELEASE = re.compile(
    r"\s*\w*(?:free|close|unlock|mutex_leave)\((?:\w+, *)?&?(?P<held>[\w.>-]+)\);\s*$",
    re.IGNORECASE,
)
PYTHON_RELEASE = re.compile(r"\s*(?P<held>[\w.]+)\.(?:close|release)\(\)\s*$")
C_INITIAL = re.compile(
    r"(?P<kept>\s+(?!static|return|else|const)(?:\w+[ *]+)+(?P<name>\w+)) = (?:-?\d+|NULL);\s*$"
)
PYTHON_INITIAL = re.compile(r"\s+(?P<name>\w+) = (?:-?\d+|None|True|False)\s*$")


@dataclass(frozen=True)
class Fault:
    """The replacement of one line. Lines are counted from 0."""

    kind: str
    tree: Path
    path: str
    function: range
    line: int
    text: str

    def is_shown_by(self, finding: Finding) -> bool:
        return finding.rule in RULES[self.kind] and any(
            Path(path) == Path(self.path) and line - 1 in self.function
            for path, line in finding.steps
        )

    def is_exit_of(self, finding: Finding) -> bool:
        return (
            self.kind == "release removed"
            and finding.rule in RULES[self.kind]
            and any(
                Path(path) == Path(self.path) and line - 1 == self.line + 1
                for path, line in finding.steps
            )
        )


def read_lines(path: Path) -> list[str]:
    return path.read_text(encoding="latin-1").split("\n")


def indent(line: str) -> int:
    line = line.expandtabs()
    return len(line) - len(line.lstrip())


def functions(lines: Sequence[str], is_c: bool) -> Iterator[range]:
    """The lines of each outermost function's body."""
    end = 0
    for start, line in enumerate(lines):
        opens = r"(\S.*\)\s*)?\{\s*$" if is_c else r"\s*(async )?def "
        if start < end or not re.match(opens, line):
            continue
        closes = r"\}" if is_c else rf"\s{{0,{indent(line)}}}[\w@]"
        ends = (n for n in range(start + 1, len(lines)) if re.match(closes, lines[n]))
        end = next(ends, len(lines))
        yield range(start + 1, end)


def is_needed(name: str, first: str, rest: Sequence[str], is_c: bool) -> bool:
    """Whether `name` is read with no assignment before, or with one in a block that has ended."""
    word = rf"(?<![\w.>]){name}\b"
    assigned = (
        rf"{word}\s*=(?!=)|&{word}|\b(for|as) [\w, ]*{word}|^\s*[\w, ]*{word}[\w, ]* = "
    )
    code = [it for it in rest if it.strip() and not re.match(r"\s*(#|/?\* |//)", it)]
    mentions = [n for n, line in enumerate(code) if re.search(word, line)]
    reads = [n for n in mentions if not re.search(assigned, code[n])]
    # Without another binding, a Python name would be a global.
    is_local = is_c or any(re.search(rf"{word}\s*[-+|]?=(?!=)", it) for it in code)
    if not reads or not is_local or re.search(r"\b(nonlocal|global)\b", code[reads[0]]):
        return False
    writes = [n for n in mentions if n < reads[0]]
    if len(writes) != 1:
        return not writes
    level = indent(code[writes[0]])
    between = code[writes[0] : reads[0] + 1]
    return level > indent(first) and any(indent(line) < level for line in between)


def edits(
    lines: Sequence[str], body: range, is_c: bool
) -> Iterator[tuple[str, int, str]]:
    """The kind, line and new text of each fault that a function allows."""
    margin = next((indent(lines[n]) for n in body if lines[n].strip()), 0)
    for number in body:
        line, rest = lines[number], lines[number + 1 : body.stop]
        nothing = line[: len(line) - len(line.lstrip())] + (";" if is_c else "pass")
        if release := (C_RELEASE if is_c else PYTHON_RELEASE).match(line):
            held = re.escape(release["held"])
            acquires = (
                rf"\b{held} = .*\(|&{held}\b|(lock|enter)\({held}\)|{held}\.acquire\("
            )
            is_own = any(re.search(acquires, it) for it in lines[body.start : number])
            exits = bool(rest and re.match(r"\s*(return|raise)\b", rest[0]))
            if is_own and exits and indent(rest[0]) == indent(line) > margin:
                yield "release removed", number, nothing
            if is_c:
                yield (
                    "release repeated",
                    number,
                    f"{line.rstrip()[:-1]}, {line.strip()}",
                )
            # Closing a Python file again is harmless.
            elif ".release(" in line:
                yield "release repeated", number, f"{line.rstrip()}; {line.strip()}"
        initial = (C_INITIAL if is_c else PYTHON_INITIAL).match(line)
        if not initial or not is_needed(initial["name"], line, rest, is_c):
            continue
        earlier = "\n".join(lines[body.start - 1 : number])
        if is_c:
            yield "initialisation removed", number, initial["kept"] + ";"
        elif not re.search(rf"\b{initial['name']}\b", earlier):
            yield "initialisation removed", number, nothing


def sites(tree: Path) -> Iterator[Fault]:
    for file in sorted([*tree.rglob("*.c"), *tree.rglob("*.py")]):
        lines, is_c = read_lines(file), file.suffix == ".c"
        for body in functions(lines, is_c):
            for kind, line, text in edits(lines, body, is_c):
                yield Fault(kind, tree, str(file.relative_to(tree)), body, line, text)


def draw(trees: Sequence[Path], count: int, rng: random.Random) -> list[Fault]:
    """Takes the kinds in turn, and at most one fault from a function."""
    found = [fault for tree in trees for fault in sites(tree)]
    rng.shuffle(found)
    kinds = [[fault for fault in found if fault.kind == kind] for kind in RULES]
    drawn: dict[tuple[Path, str, range], Fault] = {}
    for fault in itertools.chain.from_iterable(itertools.zip_longest(*kinds)):
        if fault and len(drawn) < count:
            drawn.setdefault((fault.tree, fault.path, fault.function), fault)
    return list(drawn.values())


def reported(
    tool: Path, tree: Path, faults: Sequence[Fault], batch: int
) -> Iterator[Fault]:
    """Those of a tree's faults that are reported, with `batch` of them in each run."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, tree.name)
        shutil.copytree(tree, copy, ignore=shutil.ignore_patterns(".git"))
        before = check(tool, copy)
        for start in range(0, len(faults), batch):
            seeded = faults[start : start + batch]
            for fault in seeded:
                lines = read_lines(copy / fault.path)
                lines[fault.line] = fault.text
                (copy / fault.path).write_text("\n".join(lines), encoding="latin-1")
            after = check(tool, copy)
            gained = only_in(after, before)
            for fault in seeded:
                shutil.copyfile(tree / fault.path, copy / fault.path)
                was_named = any(map(fault.is_exit_of, before))
                is_named = any(map(fault.is_exit_of, after)) and not was_named
                if is_named or any(map(fault.is_shown_by, gained)):
                    yield fault


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=Path, help="the everypath binary")
    parser.add_argument("trees", type=Path, nargs="+", help="folders of trees")
    parser.add_argument("--count", type=int, default=300, help="faults in all")
    parser.add_argument("--batch", type=int, default=25, help="faults in one run")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    trees = [tree for folder in args.trees for tree in sorted(folder.glob("*/"))]
    faults = draw(trees, args.count, random.Random(args.seed))
    if not faults or args.batch < 1:
        parser.error("there is no site for a fault, or --batch is under 1")

    found: set[Fault] = set()
    for tree in trees:
        if own := [fault for fault in faults if fault.tree == tree]:
            found.update(reported(args.tool, tree, own, args.batch))
    for fault in faults:
        if fault not in found:
            print(f"missed {fault.tree / fault.path}:{fault.line + 1}: {fault.kind}")

    def rows(fault: Fault) -> list[str]:
        return [f"{fault.kind} ({Path(fault.path).suffix})", f"tree {fault.tree.name}"]

    seeded = Counter(row for fault in faults for row in rows(fault))
    caught = Counter(row for fault in found for row in rows(fault))
    for row in sorted(seeded):
        print(f"{row:32} {caught[row]:4} of {seeded[row]:4}")
    print(f"reported {len(found)} of {len(faults)} ({len(found) / len(faults):.0%})")


if __name__ == "__main__":
    main()
