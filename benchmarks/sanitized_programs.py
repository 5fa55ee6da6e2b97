#!/usr/bin/env python3
"""Hold everypath's findings on generated C to what happens under gcc's sanitizers.

Each program sends a number and a heap pointer through casts, unions, bit-fields and pointer
arithmetic. A test of the number then decides whether the pointer is misused. Its one input is 0 or
1, so two runs show all that it can do. A finding is false if no run has a bug of its kind.

Exits with 1 if a finding of high confidence is false, or too few of the bugs are found.
"""

from __future__ import annotations

import argparse
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from findings_diff import check

TYPES = """\
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
struct head { int kind; char *data; };
struct body { struct head head; long extra; };
struct alike { int tag; char *bytes; };
struct item { long key; char *data; struct head link; };
struct bits { unsigned low : 3; int middle : 5; unsigned high : 9; };
struct __attribute__((packed)) tight { char first; int second; };
union word { int whole; unsigned char low; short half; unsigned other; };
union either { struct head head; struct alike alike; char *text; void *any; };
"""

# Each makes `{to}` from `{of}`, and may declare `{x}` and `{y}`.
NUMBER_STEPS = {
    "narrowing cast": "long {to} = (unsigned char){of};",
    "narrowing store": "short {x} = {of}; long {to} = {x};",
    "change of sign": "unsigned {x} = {of}; long {to} = {x};",
    "wrap-around": "unsigned {x} = {of}; {x} -= 2; long {to} = {x};",
    "promotion": "signed char {x} = {of}; long {to} = {x} + (unsigned short)1;",
    "bit-field": "struct bits {x} = {{0}}; {x}.low = {of}; {x}.high = 1; long {to} = {x}.low;",
    "signed bit-field": "struct bits {x}; {x}.middle = {of}; long {to} = {x}.middle;",
    "union read narrower": "union word {x}; {x}.whole = {of}; long {to} = {x}.low;",
    "union read wider": "union word {x} = {{256}}; {x}.low = {of}; long {to} = {x}.whole;",
    "size": "long {to} = {of} + sizeof(struct tight) - offsetof(struct item, link) + 11;",
    "first member": "struct body {x}; *(int *)&{x} = {of}; long {to} = {x}.head.kind;",
    "element": "long {x}[3] = {{0}}, *{y} = {x} + 2; {y}[-1] = {of}; long {to} = {x}[1];",
    "partial memset": "struct body {x}; {x}.extra = {of}; "
    "memset(&{x}, 0, sizeof {x}.head); long {to} = {x}.extra + {x}.head.kind;",
}
POINTER_STEPS = {
    "integer": "uintptr_t {x} = (uintptr_t){of}; char *{to} = (char *){x};",
    "tag": "uintptr_t {x} = (uintptr_t){of} | 1; char *{to} = (char *)({x} & ~(uintptr_t)1);",
    "upcast": "struct body {x}; ((struct head *)&{x})->data = {of}; char *{to} = {x}.head.data;",
    "stored upcast": "struct body {x}; struct head *{y} = (struct head *)&{x}; "
    "{y}->data = {of}; char *{to} = {x}.head.data;",
    "common prefix": "struct head {x}; {x}.data = {of}; "
    "char *{to} = ((struct alike *)&{x})->bytes;",
    "byte offset": "struct item {x}; {x}.data = {of}; "
    "char *{to} = *(char **)((char *)&{x} + offsetof(struct item, data));",
    "container": "struct item {x}; {x}.data = {of}; struct head *{y} = &{x}.link; "
    "char *{to} = ((struct item *)((char *){y} - offsetof(struct item, link)))->data;",
    "union of pointers": "union either {x}; {x}.any = {of}; char *{to} = {x}.text;",
    "union of structs": "union either {x}; {x}.head.data = {of}; char *{to} = {x}.alike.bytes;",
    "memcpy": "struct head {x} = {{1, {of}}}, {y}; memcpy(&{y}, &{x}, sizeof {x}); "
    "char *{to} = {y}.data;",
    "array": "char *{x}[2], **{y} = {x}; *++{y} = {of}; char *{to} = {x}[1];",
}
# `{carry}` makes `{last}` from `p0`.
ENDINGS = {
    "use-after-free": "{carry}\nif ({test}) {{ free({last}); *block = 1; return; }}",
    "double-free": "{carry}\nif ({test}) free({last});",
    "memory-leak": "{carry}\nif ({test}) return;\nblock = {last};",
    "null-dereference": "if ({test}) p0 = NULL;\n{carry}\n*{last} = 1;",
}
NUMBERS = [0, 1, 2, 7, 8, 16, 200, 255, 256, 257, 40000, 65536, -1, -2]
TESTS = [
    "{n} == 0",
    "{n} != 0",
    "{n} < 0",
    "{n} > 255",
    "{n} == n0",
    "{n} != n0",
    "{n} > 7",
]

RUNNER = r"""
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>
size_t __sanitizer_get_current_allocated_bytes(void);
int main(void) {
    for (size_t run = 0; run < 2 * sizeof programs / sizeof *programs; run++) {
        fprintf(stderr, "\nprogram %zu\n", run / 2);
        if (fork() == 0) {
            size_t before = __sanitizer_get_current_allocated_bytes();
            programs[run / 2](run % 2);
            if (__sanitizer_get_current_allocated_bytes() > before) fputs("leaked\n", stderr);
            _exit(0);
        }
        wait(NULL);
    }
}
"""
REPORTS = {
    "heap-use-after-free": "use-after-free",
    "attempting double-free": "double-free",
    "leaked": "memory-leak",
    "null pointer": "null-dereference",
}


@dataclass(frozen=True)
class Program:
    steps: tuple[str, ...]
    body: str

    def text(self, name: str) -> str:
        return f"void {name}(int input) {{\n{self.body}\n}}\n"


def generate(chance: random.Random) -> Program:
    def chain(table: dict[str, str], letter: str) -> tuple[list[str], str]:
        names = chance.choices(list(table), k=chance.randrange(3))
        lines = [
            table[name].format(
                of=f"{letter}{at}",
                to=f"{letter}{at + 1}",
                x=f"{letter}x{at}",
                y=f"{letter}y{at}",
            )
            for at, name in enumerate(names)
        ]
        return names, "\n".join(lines)

    numbers, compute = chain(NUMBER_STEPS, "n")
    pointers, carry = chain(POINTER_STEPS, "p")
    test = chance.choice(TESTS).format(n=f"n{len(numbers)}")
    ending = chance.choice(list(ENDINGS.values()))
    lines = [
        "char *block = malloc(8), *p0 = block;\nif (!block) return;",
        f"long n0 = input ? {chance.choice(NUMBERS)} : {chance.choice(NUMBERS)};",
        compute,
        ending.format(carry=carry, test=test, last=f"p{len(pointers)}"),
        "free(block);",
    ]
    body = "\n".join(f"    {line}" for line in "\n".join(lines).splitlines() if line)
    return Program((*numbers, *pointers), body)


def run_all(programs: list[Program], scratch: Path) -> list[set[str]]:
    """The rules that each program breaks in some run."""
    names = [f"program{number}" for number in range(len(programs))]
    table = f"void (*programs[])(int) = {{{', '.join(names)}}};"
    source = TYPES + "".join(map(Program.text, programs, names)) + table + RUNNER
    binary = scratch / "run"
    flags = [
        "-w",
        "-fno-builtin",
        "-fsanitize=address,undefined",
        "-fno-sanitize-recover=all",
    ]
    subprocess.run(
        ["gcc", *flags, "-xc", "-", "-o", binary], input=source.encode(), check=True
    )
    quiet = {"ASAN_OPTIONS": "symbolize=0:detect_leaks=0"}
    log = subprocess.run(
        [binary], env=quiet, capture_output=True, text=True, check=True
    ).stderr
    happened: list[set[str]] = [set() for _ in programs]
    parts = re.split(r"\nprogram (\d+)\n", log)
    for number, report in zip(parts[1::2], parts[2::2], strict=True):
        rules = {rule for words, rule in REPORTS.items() if words in report}
        if report.strip() and not rules:
            sys.exit(f"the generator made a bug that it did not mean:\n{report}")
        happened[int(number)] |= rules
    return happened


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=Path)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--quick", action="store_const", dest="count", const=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--least-found", type=float, default=0.9, metavar="SHARE")
    parser.add_argument(
        "--keep", type=Path, help="a folder for the smallest failing programs"
    )
    options = parser.parse_args()
    chance = random.Random(options.seed)
    programs = [generate(chance) for _ in range(options.count)]
    with tempfile.TemporaryDirectory() as scratch:
        happened = run_all(programs, Path(scratch))
        for number, program in enumerate(programs):
            Path(scratch, f"{number}.c").write_text(TYPES + program.text("program"))
        findings = check(options.tool, Path(scratch))
    reported: list[set[str]] = [set() for _ in programs]
    for finding in findings:
        reported[int(Path(finding.path).stem)].add(finding.rule)

    counts = Counter[str]()
    shown: list[tuple[str, set[str]]] = []
    for program, real, said in sorted(
        zip(programs, happened, reported, strict=True), key=lambda it: len(it[0].steps)
    ):
        counts.update(bugs=len(real), found=len(real & said), false=len(said - real))
        for verdict, rules in [("false", said - real), ("missed", real - said)]:
            # A program that has all the steps of a smaller failing one shows nothing new.
            if rules and not any(
                it[0] == verdict and it[1] <= set(program.steps) for it in shown
            ):
                shown.append((verdict, set(program.steps)))
                print(f"{verdict} {min(rules)}: {', '.join(program.steps)}")
                if options.keep:
                    name = "_".join([verdict, min(rules), *program.steps]).replace(
                        " ", "-"
                    )
                    options.keep.mkdir(parents=True, exist_ok=True)
                    (options.keep / f"{name}.c").write_text(
                        TYPES + program.text("program")
                    )
    print(f"found {counts['found']} of {counts['bugs']}, false {counts['false']}")
    return int(
        counts["false"] > 0 or counts["found"] < options.least_found * counts["bugs"]
    )


if __name__ == "__main__":
    sys.exit(main())
