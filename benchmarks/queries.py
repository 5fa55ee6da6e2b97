#!/usr/bin/env python3
"""Measure `everypath query`, and print the tables of docs/query-performance.md.

Times are CPU times. Each figure is the least of several runs on one thread;
only the slow baseline runs once. Every comparison checks that its sides give as many answers.
"""

from __future__ import annotations

import argparse
import json
import lzma
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

FORWARD = "find w, x: [start] (!def(x))* [w] use(x)"
BACKWARD = "find w, x: ^use(x) [w] (^!def(x))* [start]"
FIRST_USES = "find w, x: [start] (!(def(x) | use(x)))* [w] use(x)"
GRAMMARS = {
    "value-alias": "let M = ^d V d;"
    " let V = (M? ^a)* (M? | local i: (^f_i(i) V f_i(i))) (a M?)*; find x, y: [x] V [y]",
    "value-flow": "let A = (a | local i: (call_i(i) A ret_i(i)))*; find x, y: [x] A [y]",
    "same-generation": "let S = subClassOf S? ^subClassOf | type S? ^type; find x, y: [x] S [y]",
}
GRAMMAR_BY_SUFFIX = {
    ".peg": "value-alias",
    ".vfg": "value-flow",
    ".tsv": "same-generation",
}


@dataclass(frozen=True)
class Run:
    """What one command printed and cost."""

    output: str
    errors: str
    seconds: float
    mebibytes: float

    def stat(self, name: str) -> float:
        return float(json.loads(self.errors.splitlines()[-1])[name])


def run_once(command: Sequence[str | Path], statuses: Sequence[int]) -> Run:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(command, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode not in statuses:
            sys.exit(f"{command[0]} exited with {process.returncode}:\n{errors.read()}")
        seconds = usage.ru_utime + usage.ru_stime
        return Run(output.read(), errors.read(), seconds, usage.ru_maxrss / 1024)


@dataclass(frozen=True)
class Bench:
    """How to run the tool."""

    tool: str
    repeats: int
    scratch: Path

    def runs(
        self, command: Sequence[str | Path], statuses: Sequence[int] = (0,)
    ) -> list[Run]:
        return [run_once(command, statuses) for _ in range(self.repeats)]

    def queries(self, text: str, *args: str | Path) -> list[Run]:
        return self.runs(
            [self.tool, "-j1", "query", "--count", "--stats", "-e", text, *args]
        )


def cheapest(runs: Iterable[Run]) -> Run:
    return min(runs, key=lambda run: run.seconds)


def solving(runs: Iterable[Run]) -> float:
    return min(run.stat("solve_seconds") for run in runs)


def same_count(*counts: str | int) -> int:
    distinct = {int(count) for count in counts}
    if len(distinct) != 1:
        sys.exit(f"the answers differ: {counts}")
    return distinct.pop()


def row(*cells: object) -> None:
    shown = (f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells)
    print("|", " | ".join(shown), "|", flush=True)


def heading(*cells: str) -> None:
    row(*cells)
    print("|---" * len(cells) + "|")


def spelling(bench: Bench, trees: Sequence[Path]) -> None:
    """Forward against backward, and the planner against `precompute`, on source trees."""
    heading(
        "Tree",
        "Edges",
        "Answers",
        "Forward",
        "Backward",
        "Ratio",
        "`precompute`",
        "Ratio",
    )
    for tree in trees:
        baseline = replace(bench, repeats=1).queries(
            FORWARD, "--algorithm=precompute", tree
        )
        sides = [bench.queries(FORWARD, tree), bench.queries(BACKWARD, tree), baseline]
        answers = same_count(*(runs[0].output for runs in sides))
        forward, backward, slow = map(solving, sides)
        apart = max(forward, backward) / min(forward, backward)
        times = (
            f"{forward:.3f} s",
            f"{backward:.3f} s",
            f"{apart:.2f}",
            f"{slow:.2f} s",
        )
        row(
            tree.name,
            int(baseline[0].stat("edges")),
            answers,
            *times,
            f"{slow / forward:.0f}",
        )


def growth(bench: Bench, cases: Iterable[tuple[str, str, Sequence[Path]]]) -> None:
    heading("Input", "Edges", "Answers", "CPU", "Solving", "Memory", "Ratios")
    for name, text, inputs in cases:
        before: list[float] = []
        for path in inputs:
            runs = bench.queries(text, path)
            run = cheapest(runs)
            costs = [run.seconds, solving(runs), run.mebibytes]
            ratios = ", ".join(
                f"{new / old:.1f}" for new, old in zip(costs, before, strict=False)
            )
            shown = (f"{costs[0]:.2f} s", f"{costs[1]:.3f} s", f"{costs[2]:.0f} MiB")
            row(name, int(run.stat("edges")), int(run.output), *shown, ratios)
            before = costs


def write(path: Path, lines: Iterable[str]) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(lines)
    return path


def flow_graph(vertices: int) -> Iterator[str]:
    """One long function of 500 variables, with short branches and loops."""
    rng = random.Random(1)
    for at in range(vertices - 1):
        yield f"{at}\t{at + 1}\t{rng.choice(['def', 'use', 'use'])}\tv{rng.randrange(500)}\n"
        if rng.random() < 0.2:
            yield f"{at}\t{min(max(at + rng.randint(-20, 40), 0), vertices - 1)}\tbranch\n"


def bracket_graph(vertices: int) -> Iterator[str]:
    """Many short chains of assignments, calls and returns, with their vertices far apart."""
    rng, groups = random.Random(1), vertices // 10
    for at in range(vertices - groups):
        label = rng.choice(
            ["a", "a", f"call_i\t{at % 3}", f"ret_i\t{rng.randrange(3)}"]
        )
        yield f"{at}\t{at + groups}\t{label}\n"


def scaling(bench: Bench, trees: Sequence[Path]) -> None:
    """Each tree against ten copies of it, and one generated graph against one ten times larger."""
    cases: list[tuple[str, str, Sequence[Path]]] = []
    for tree in trees:
        for copy in range(10):
            shutil.copytree(tree, bench.scratch / tree.name / f"copy{copy}")
        copies = bench.scratch / tree.name
        cases.append((tree.name, FORWARD, [copies / "copy0", copies]))
    flows = [
        write(bench.scratch / f"{size}.tsv", flow_graph(size))
        for size in (10**5, 10**6)
    ]
    growth(bench, [*cases, ("one flow graph", FORWARD, flows)])


def sparse(bench: Bench, _: Sequence[Path]) -> None:
    """All pairs of a grammar on graphs of half a million and five million vertices."""
    sizes = (500_000, 5_000_000)
    graphs = [
        write(bench.scratch / f"{size}.tsv", bracket_graph(size)) for size in sizes
    ]
    growth(bench, [("brackets", GRAMMARS["value-flow"], graphs)])


def clingo(bench: Bench, programs: Sequence[Path]) -> None:
    """First uninitialised uses in single files, beside clingo on the emitted Datalog."""
    heading(
        "Program", "Facts", "Answers", "Solving", "With reading the source", "clingo"
    )
    for program in programs:
        emit = [bench.tool, "query", "--emit=datalog", "-e", FIRST_USES, str(program)]
        lines = run_once(emit, [0]).output.splitlines(keepends=True)
        facts = sum(line[0].isalpha() and ":-" not in line for line in lines)
        rules = write(bench.scratch / "rules.lp", lines)
        # Its status says that it found a model, or that it also knows that there is no other.
        peer = cheapest(bench.runs(["clingo", "--verbose=0", rules], statuses=(10, 30)))
        runs = bench.queries(FIRST_USES, program)
        answers = same_count(runs[0].output, peer.output.count("answer("))
        times = (solving(runs), cheapest(runs).seconds, peer.seconds)
        row(
            program.stem,
            facts,
            answers,
            *(f"{seconds * 1000:.1f} ms" for seconds in times),
        )


def ascent(bench: Bench, graphs: Sequence[Path]) -> None:
    """Grammars on .peg, .vfg and .tsv edge lists, perhaps with .xz, beside the ascent crate."""
    here = Path(__file__).resolve().parent
    target = here.parent / "target" / "ascent"
    build = [
        "cargo",
        "build",
        "--quiet",
        "--release",
        "--locked",
        "--target-dir",
        str(target),
    ]
    subprocess.run(build, cwd=here / "ascent", check=True)
    heading("Graph", "Pairs", "everypath", "ascent", "Ratio")
    for graph in graphs:
        name = Path(graph.name.removesuffix(".xz"))
        grammar = GRAMMAR_BY_SUFFIX[name.suffix]
        with (lzma.open if graph.suffix == ".xz" else open)(graph, "rt") as lines:
            plain = write(bench.scratch / "graph.tsv", lines)
        ours = cheapest(bench.queries(GRAMMARS[grammar], plain))
        peer = cheapest(
            bench.runs([target / "release" / "ascent-peer", grammar, plain])
        )
        costs = (
            f"{run.seconds:.3f} s, {run.mebibytes:.0f} MiB" for run in (ours, peer)
        )
        row(
            name,
            same_count(ours.output, peer.output),
            *costs,
            f"{peer.seconds / ours.seconds:.0f}",
        )


def main() -> None:
    benchmarks = {
        each.__name__: each for each in (spelling, scaling, clingo, ascent, sparse)
    }
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(
            f"{name}: {each.__doc__}" for name, each in benchmarks.items()
        ),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--tool", default="target/release/everypath")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("benchmark", choices=benchmarks)
    parser.add_argument("inputs", nargs="*", type=Path)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        benchmarks[args.benchmark](
            Bench(args.tool, args.repeats, Path(scratch)), args.inputs
        )


if __name__ == "__main__":
    main()
