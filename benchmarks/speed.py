#!/usr/bin/env python3
"""Measure `everypath check` beside the bare parse and other checkers.

Prints one Markdown table for each tree. docs/performance.md describes the rows.
"""

from __future__ import annotations

import argparse
import hashlib
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import trees
from trees import Tree, call

ROOT = Path(__file__).resolve().parent.parent
PEERS = {"c": ["cppcheck", "clang"], "python": ["ty", "ruff", "pylint"]}
PINS = {"cppcheck": "1.5.3", "pylint": "4.2.0", "ruff": "0.17.8", "ty": "1.5.0"}
ROWS = ["threads", "edit"]
SLOW_PEERS = ("cppcheck", "clang", "pylint")
ONE, TWO = "everypath, one thread", "everypath, two threads"
FILLING, EDITED = "everypath, filling its cache", "everypath, after an edit"

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Cost:
    """What one command took, and a digest of what it printed."""

    cpu: float
    wall: float
    mebibytes: float
    output: bytes
    status: int


Run = Callable[[], Cost]


def measure(command: Command, cwd: Path, statuses: Iterable[int] = (0, 1)) -> Cost:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=cwd, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode not in statuses:
            said = errors.read()[-2000:].decode(errors="replace")
            sys.exit(f"{command[0]} exited with {process.returncode}:\n{said}")
        digest = hashlib.file_digest(output, "sha256").digest()
    cpu = usage.ru_utime + usage.ru_stime
    return Cost(cpu, wall, usage.ru_maxrss / 1024, digest, process.returncode)


def median(runs: Sequence[Cost]) -> Cost:
    return Cost(
        statistics.median(run.cpu for run in runs),
        statistics.median(run.wall for run in runs),
        statistics.median(run.mebibytes for run in runs),
        runs[-1].output,
        runs[-1].status,
    )


@dataclass(frozen=True)
class Bench:
    """The programs, and how often to run them."""

    tool: Path
    floor: Path
    work: Path
    repeats: int

    def in_turns(self, runs: Mapping[str, Run]) -> dict[str, Cost]:
        """Taking turns lets a change in the machine's speed reach all the rows alike."""
        costs: dict[str, list[Cost]] = {name: [] for name in runs}
        for turn in range(self.repeats):
            for name, run in runs.items():
                if turn == 0 or name not in SLOW_PEERS:
                    costs[name].append(run())
        return {name: median(each) for name, each in costs.items()}

    def check(self, *flags: str | Path) -> Command:
        return [self.tool, "check", "--no-config", "--format=jsonl", *flags]

    def parse(self, tree: Tree, scratch: Path) -> tuple[str, Run]:
        label, folder = "tree-sitter", tree.path
        if tree.language == "c" and tree.name != trees.KERNEL:
            label, folder = "tree-sitter, macros expanded", scratch / "expanded"
            call(self.floor, "expand", tree.path, folder)
        return label, partial(measure, [self.floor, tree.suffix[1:], folder], scratch)

    def fill_cache(self, copy: Tree) -> Cost:
        os.environ["EVERYPATH_CACHE_DIR"] = tempfile.mkdtemp(dir=copy.path.parent)
        return measure(self.check("-j1"), copy.path)

    def after_edit(self, copy: Tree) -> Cost:
        edit(copy)
        return measure(self.check("-j1"), copy.path)

    def install(self, peer: str) -> Path | str:
        if peer == "clang":
            if not shutil.which("clang-19"):
                call("apt-get", "update")
                call("apt-get", "install", "-y", "--no-install-recommends", "clang-19")
            return "clang-19"
        programs = self.work / "peers" / "bin"
        if not (programs / "pip").exists():
            call(sys.executable, "-m", "venv", programs.parent)
        call(programs / "pip", "install", "--quiet", f"{peer}=={PINS[peer]}")
        return programs / peer

    def peer(self, peer: str, tree: Tree) -> Run:
        """Each peer has its default checks, no cache and the include folders that it needs."""
        program = self.install(peer)
        includes = sorted({f"-I{path.parent}" for path in tree.files(".h")})
        match peer:
            case "ty":
                flags = ["check", "--output-format=concise", "."]
            case "ruff":
                flags = ["check", "--no-cache", "--isolated"]
            case "cppcheck":
                flags = ["--quiet", *includes, "."]
                return partial(measure, [program, *flags], tree.path, [0])
            case "clang":
                flags = ["--analyze", "--analyzer-output", "text", *includes]
                flags += map(str, tree.files())
            case _:
                # Each of the low five bits of the status is a kind of message. Run from the
                # tree, pylint would import the tree's modules in place of Python's own.
                flags = ["--persistent=n", "--recursive=y", str(tree.path)]
                return partial(measure, [program, *flags], self.work, range(32))
        return partial(measure, [program, *flags], tree.path)


def edit(tree: Tree) -> None:
    """Adds a call before the first `return` of a file of the median size among those with one."""
    statement = re.compile(rb"^([ \t]+)return\b", re.MULTILINE)
    files = [path for path in tree.files() if statement.search(path.read_bytes())]
    if not files:
        sys.exit(f"{tree.name} has no `return` to put an edit before")
    path = sorted(files, key=lambda path: path.stat().st_size)[len(files) // 2]
    added = (
        rb'if (getenv("EDIT")) abort(); else' if tree.language == "c" else b"print()"
    )
    path.write_bytes(
        statement.sub(rb"\1" + added + rb"\n\g<0>", path.read_bytes(), count=1)
    )


def report(
    bench: Bench, tree: Tree, peers: Sequence[str], rows: Sequence[str], scratch: Path
) -> None:
    label, parse = bench.parse(tree, scratch)
    copy = Tree(tree.name, tree.language, scratch / tree.name)
    runs: dict[str, Run] = {
        label: parse,
        ONE: partial(measure, bench.check("--no-cache", "-j1"), tree.path),
    }
    if "threads" in rows:
        runs[TWO] = partial(measure, bench.check("--no-cache", "-j2"), tree.path)
    if "edit" in rows:
        shutil.copytree(tree.path, copy.path, symlinks=True)
        runs[FILLING] = partial(bench.fill_cache, copy)
        runs[EDITED] = partial(bench.after_edit, copy)
    peers = [peer for peer in PEERS[tree.language] if peer in peers]
    costs = bench.in_turns(runs | {peer: bench.peer(peer, tree) for peer in peers})

    one = costs[ONE]
    notes = {
        peer: f"{costs[peer].cpu / one.cpu:.2f} times everypath's CPU time"
        for peer in peers
    }
    if "clang" in costs and costs["clang"].status:
        notes["clang"] += ", without the files that it cannot compile"
    if two := costs.get(TWO):
        if two.output != one.output:
            sys.exit(f"{tree.name}: the number of threads changed the findings")
        notes[TWO] = f"{two.wall / one.wall:.2f} of the wall time; same output"
    if edited := costs.get(EDITED):
        if measure(bench.check("--no-cache"), copy.path).output != edited.output:
            sys.exit(f"{tree.name}: the cache changed the findings")
        notes[EDITED] = (
            f"{edited.cpu / costs[FILLING].cpu:.1%} of that CPU time, "
            f"{edited.cpu / one.cpu:.1%} of one thread's; same output"
        )

    print(f"\n### {tree.name}\n\n| Run | CPU | Wall | Memory | CPU over the parse | |")
    print("|---" * 6 + "|")
    for name, cost in costs.items():
        times = f"{cost.cpu:.3f} s | {cost.wall:.3f} s | {cost.mebibytes:,.0f} MiB"
        ratio = cost.cpu / costs[label].cpu
        print(f"| {name} | {times} | {ratio:.2f} | {notes.get(name, '')} |", flush=True)


def main() -> None:
    pinned = [name for name in trees.ORIGINS if name != trees.KERNEL]
    peers = [peer for each in PEERS.values() for peer in each]
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add(
        "trees",
        nargs="*",
        default=pinned,
        metavar="TREE",
        help=f"a folder, {trees.KERNEL}, or some of the default: {', '.join(pinned)}",
    )
    add("--peers", nargs="*", choices=peers, default=peers, help="[default: all]")
    add("--rows", nargs="*", choices=ROWS, default=ROWS, help="[default: all]")
    add("--repeats", type=int, default=5, help="of all but the slow peers [default: 5]")
    add(
        "--work",
        type=Path,
        default=Path(tempfile.gettempdir()) / f"everypath-speed-{os.getuid()}",
        help="where peers and trees are kept; not inside a checkout, whose ignore rules would apply",
    )
    add(
        "--corpus",
        type=Path,
        help="holds the trees, as c/NAME and python/NAME [default: --work]",
    )
    add(
        "--binaries",
        type=Path,
        help="holds everypath and examples/floor [default: build them]",
    )
    args = parser.parse_args()
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")

    work = args.work.resolve()
    work.mkdir(mode=0o700, parents=True, exist_ok=True)
    if work.stat().st_uid != os.getuid():
        parser.error(f"{work} belongs to another user")
    chosen = [trees.find(name, args.corpus or work) for name in args.trees]
    if not args.binaries:
        targets = ["--package=everypath", "--bins", "--example=floor"]
        call("cargo", "build", "--release", "--target-dir=target", *targets, cwd=ROOT)
    binaries = (args.binaries or ROOT / "target/release").resolve()
    bench = Bench(
        binaries / "everypath", binaries / "examples/floor", work, args.repeats
    )
    for tree in chosen:
        with tempfile.TemporaryDirectory(dir=work) as scratch:
            report(bench, tree, args.peers, args.rows, Path(scratch))


if __name__ == "__main__":
    main()
