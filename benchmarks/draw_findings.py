#!/usr/bin/env python3
"""Draws a round's findings at random, to be labelled blind.

PROJECTS is a table with the columns language, round, repo and commit. It writes `sheet.txt`, which
has the findings in random order without their confidence, and `key.tsv`, whose rows go into
rounds.tsv once each has its label and reason.
"""

from __future__ import annotations

import argparse
import random
from itertools import zip_longest
from pathlib import Path

from projects import Project, add_places, read_table
from runs import Finding, describe

WANTED = {"c": {"high": 60, "low": 20}, "python": {"high": 40, "low": 20}}
PLACE = ["path", "line", "function", "rule", "confidence"]

Drawn = tuple[Project, Finding]


def draw(found: list[list[Drawn]], count: int, chance: random.Random) -> list[Drawn]:
    """The projects take turns, and one that runs out leaves its turns to the others."""
    shuffled = [chance.sample(own, len(own)) for own in found]
    return [it for turn in zip_longest(*shuffled) for it in turn if it][:count]


def entry(number: int, tree: Path, finding: Finding) -> str:
    steps = ["  {path}:{line}: {message}".format(**it) for it in finding["trace"]]
    return "\n".join([f"#{number} in {tree}", describe(finding), *steps, "", ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("projects", type=Path)
    parser.add_argument("language", choices=WANTED)
    parser.add_argument("round")
    parser.add_argument("folder", type=Path, help="where the two files go")
    add_places(parser)
    args = parser.parse_args()

    trees = {
        Project.of(row): Project.of(row).export(args.repos, args.exports)
        for row in read_table(args.projects)
        if (row["language"], row["round"]) == (args.language, args.round)
    }
    found = {it: it.check(args.binary, tree) for it, tree in trees.items()}
    chance, drawn = random.Random(args.language + args.round), []
    for confidence, count in WANTED[args.language].items():
        pools = [
            [(project, it) for it in findings if it["confidence"] == confidence]
            for project, findings in found.items()
        ]
        print(confidence, *(f"{it.repo} {len(own)}" for it, own in zip(found, pools)))
        drawn += draw(pools, count, chance)
    chance.shuffle(drawn)

    sheet = [entry(n, trees[it[0]], it[1]) for n, it in enumerate(drawn, 1)]
    key = [
        [it.language, args.round, it.repo, it.commit, *(str(found[c]) for c in PLACE)]
        for it, found in drawn
    ]
    args.folder.mkdir(parents=True, exist_ok=True)
    (args.folder / "sheet.txt").write_text("".join(sheet))
    (args.folder / "key.tsv").write_text("".join("\t".join(it) + "\n" for it in key))


if __name__ == "__main__":
    main()
