#!/usr/bin/env python3
"""Edit the files of a C tree that have findings, and see what a baseline and `--since` let pass.

A harmless edit must pass both gates. A fault keeps every line in its place, so full runs before and
after it tell what is new without the gates' help: a finding whose place and ends no one old finding
had, or one more at the same place. A fault that a full run does not see is not counted.
"""

from __future__ import annotations

import argparse
import random
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from runs import Checkout, Finding, describe
from seeded_faults import C_RELEASE, functions, read_lines

NEW_EXIT = " if (has_failed_anew()) return -1;"

Place = tuple[str, int, int, str]


@dataclass
class Site:
    """A file with a finding, as it is being edited. Lines are counted from 0."""

    root: Path
    finding: Finding
    rng: random.Random

    def __post_init__(self) -> None:
        self.path: Path = self.root / self.finding["path"]
        self.lines = read_lines(self.path)
        self.bodies = list(functions(self.lines, is_c=True))
        own = (it for it in self.bodies if self.finding["line"] - 1 in it)
        self.body = next(own, range(0))

    def definition(self, body: range) -> range:
        """A function's lines, from the blank one above it to its closing brace."""
        above = (n for n in range(body.start, 0, -1) if not self.lines[n - 1].strip())
        start = next((n for n in above if n < body.start), 0)
        return range(start, body.stop + 1)

    def save(self) -> bool:
        has_changed = self.lines != read_lines(self.path)
        self.path.write_text("\n".join(self.lines), encoding="latin-1")
        return has_changed


def rename(site: Site) -> bool:
    """The variable that the finding names, or else its function, in the whole tree."""
    named = re.match(r"`(\w+)`", site.finding["message"])
    lines = site.definition(site.body)
    text = "\n".join(site.lines[lines.start : lines.stop])
    if named and re.search(rf"\w \**{named[1]}\b", text) and site.rng.random() < 0.5:
        text = re.sub(rf"(?<![\w.>]){named[1]}\b", f"{named[1]}_renamed", text)
        site.lines[lines.start : lines.stop] = text.split("\n")
        return site.save()
    name = site.finding["function"].encode()
    for path in site.root.rglob("*.[ch]"):
        if name in (old := path.read_bytes()):
            # Not where it is the name of a header.
            path.write_bytes(re.sub(rb"\b(%s)\b(?!\.h\b)" % name, rb"\1_renamed", old))
    return True


def move(site: Site) -> bool:
    target = site.path.with_stem(f"moved_{site.rng.randrange(10**6)}")
    if site.rng.random() < 0.5:
        target = target.with_suffix("") / site.path.name
        target.parent.mkdir()
    site.path.rename(target)
    return True


def reformat(site: Site) -> bool:
    """Wraps and indents the function's lines anew, and puts braces around its early exits."""
    for number in site.body:
        line = site.lines[number]
        if not re.search(r"[\"'#\\]|/[/*]|\*/|^\s*\*", line):
            line = re.sub(r"(,| =| &&| \|\|) ", "\\1\n        ", line.expandtabs(2))
            site.lines[number] = re.sub(r"^(\s{4,})(return .*;)$", r"\1{ \2 }", line)
    return site.save()


def reorder(site: Site) -> bool:
    """Swaps the function with one just below or above it."""
    index = site.bodies.index(site.body)
    index -= index + 1 == len(site.bodies) or (index > 0 and site.rng.random() < 0.5)
    if index < 0:
        return False
    first, second = (site.definition(body) for body in site.bodies[index : index + 2])
    if any(line.strip() for line in site.lines[first.stop : second.start]):
        return False
    upper, lower = (site.lines[it.start : it.stop] for it in (first, second))
    site.lines[first.start : second.stop] = [*lower, "", *upper]
    return site.save()


def remove_release(site: Site, *, is_helper: bool) -> bool:
    """A helper releases what it was given, and any other function what it got from a call."""
    found = []
    for body in site.bodies:
        heading = " ".join(site.lines[site.definition(body).start : body.start])
        for number in body:
            if release := C_RELEASE.match(site.lines[number]):
                held = re.escape(release["held"])
                above = "\n".join(site.lines[body.start : number])
                variable = re.split(r"\W", release["held"])[0]
                is_given = re.search(rf"\*{variable}[,)]", heading)
                if is_given if is_helper else re.search(rf"\b{held} = .*\(", above):
                    found.append(number)
    if found:
        site.lines[site.rng.choice(found)] = "\t;"
    return site.save()


def add_exit(site: Site) -> bool:
    """After a statement soon below the finding, where a known leak's resource is mostly held."""
    below = range(site.finding["line"] - 1, site.body.stop)
    is_plain = re.compile(r"\t(?!return|goto)\S.*;$").match
    if found := [number for number in below if is_plain(site.lines[number])][:4]:
        site.lines[site.rng.choice(found)] += NEW_EXIT
    return site.save()


Edit = Callable[[Site], bool]
HARMLESS: dict[str, Edit] = {
    it.__name__: it for it in (rename, move, reformat, reorder)
}
FAULTS: dict[str, Edit] = {
    "release removed": lambda site: remove_release(site, is_helper=False),
    "release removed in a helper": lambda site: remove_release(site, is_helper=True),
    "new early exit": add_exit,
}


def place(finding: Finding) -> Place:
    return finding["path"], finding["line"], finding["column"], finding["rule"]


def places(finding: Finding) -> set[Place]:
    return {place({**finding, **it}) for it in (finding, *finding["ends"])}


def truly_new(before: list[Finding], after: list[Finding]) -> list[Finding]:
    known = [places(it) for it in before]
    were, are = Counter(map(place, before)), Counter(map(place, after))
    return [
        it
        for it in after
        if not any(map(places(it).issubset, known))
        or are[place(it)] > max(were[place(it)], 1)
    ]


def apply(
    edit: Edit, root: Path, known: list[Finding], most: int, rng: random.Random
) -> int:
    """Makes up to `most` edits, each in a file of its own, and returns how many."""
    edited: set[str] = set()
    for finding in rng.sample(known, len(known)):
        if len(edited) < most and finding["path"] not in edited:
            site = Site(root, finding, rng)
            if site.body and edit(site):
                edited.add(finding["path"])
    return len(edited)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=Path, help="the everypath binary")
    parser.add_argument("tree", type=Path, help="a folder of C, which is copied")
    parser.add_argument("--count", type=int, default=100, help="edits of each kind")
    parser.add_argument("--batch", type=int, default=50, help="edits in one run")
    parser.add_argument("--confidence", default="low", choices=["low", "high"])
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng, wrong = random.Random(args.seed), 0

    with tempfile.TemporaryDirectory() as scratch:
        checkout = Checkout(args.tool, Path(scratch), args.confidence)
        checkout.fill_from(args.tree)
        before = checkout.check().findings
        known = [it for it in before if it["path"].endswith(".c")]
        checkout.check(f"--write-baseline={scratch}/known.json")
        gates = {
            "baseline": f"--baseline={scratch}/known.json",
            "since": "--since=HEAD",
        }
        print(f"{len(before)} known findings")
        for kind, edit in (HARMLESS | FAULTS).items():
            tally = Counter[str]()
            while tally["edits"] < args.count:
                most = min(args.batch, args.count - tally["edits"])
                if not (made := apply(edit, checkout.root, known, most, rng)):
                    sys.exit(f"the tree has no place for the edit `{kind}`")
                tally["edits"] += made
                new = []
                if kind in FAULTS:
                    new = truly_new(before, checkout.check().findings)
                    tally["new findings"] += len(new)
                for gate, flag in gates.items():
                    reported = checkout.check(flag).findings
                    passed = [it for it in new if place(it) not in map(place, reported)]
                    mistakes = passed if kind in FAULTS else reported
                    verb = "passed" if kind in FAULTS else "failed"
                    tally[f"{verb} {gate}"] += len(mistakes)
                    wrong += len(mistakes)
                    for finding in mistakes:
                        print(f"  {kind}, {gate}: {describe(finding)}")
                checkout.git("checkout", "--quiet", ".")
                checkout.git("clean", "--quiet", "--force", "-d")
            print(
                f"{kind}:",
                ", ".join(f"{n} {what}" for what, n in tally.items()),
                flush=True,
            )
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
