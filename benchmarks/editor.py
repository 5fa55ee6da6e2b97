#!/usr/bin/env python3
"""Hold `check FILE` and the language server to a whole run, and measure the server under edits.

The files are drawn at random, and as many again from those that have findings. Each edit adds one
line to a function of an open buffer, in place of the line added before. It needs Linux.
"""

from __future__ import annotations

import argparse
import json
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from runs import Checkout, Finding

EDITS_OF_A_FILE = 10
RETURN = re.compile(r"^(\t| {4}| {8})return\b", re.MULTILINE)


class Server:
    def __init__(self, checkout: Checkout) -> None:
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            checkout.command("lsp"), stdin=pipe, stdout=pipe
        )
        self.ask("initialize", {"capabilities": {}, "rootUri": checkout.root.as_uri()})
        self.send({"method": "initialized", "params": {}})

    def send(self, message: dict[str, Any]) -> None:
        assert self.process.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def ask(self, method: str, params: Any) -> list[Any]:
        """Returns the notifications that came before the answer."""
        assert self.process.stdout
        self.send({"id": 1, "method": method, "params": params})
        heard: list[Any] = []
        while True:
            length = int(self.process.stdout.readline().split()[-1])
            self.process.stdout.readline()
            message = json.loads(self.process.stdout.read(length))
            if "id" in message:
                return heard
            heard.append(message["params"])

    def did(self, event: str, path: Path, text: str) -> list[Any]:
        """Returns the diagnostics of the buffer. Asking for actions cuts the server's pause short."""
        document = {"uri": path.as_uri(), "text": text}
        params = {"textDocument": document, "contentChanges": [{"text": text}]}
        self.send({"method": f"textDocument/did{event}", "params": params})
        top = {"line": 0, "character": 0}
        asked = {
            "textDocument": {"uri": path.as_uri()},
            "range": {"start": top, "end": top},
        }
        published = self.ask("textDocument/codeAction", asked)
        return [it for it in published[-1]["diagnostics"] if "code" in it]

    def seconds(self) -> float:
        """By Linux's CPU clock of the process, which counts the threads that have ended too."""
        return time.clock_gettime(~self.process.pid << 3 | 2)

    def mebibytes(self) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0]) // 1024

    def stop(self) -> None:
        self.ask("shutdown", None)
        self.send({"method": "exit"})
        self.process.wait()


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def is_about(finding: Finding, name: str) -> bool:
    """A file also answers for the findings in headers whose paths run through it."""
    steps = finding["trace"] if finding["path"].endswith(".h") else []
    return any(it["path"] == name for it in (finding, *steps))


def compare(
    checkout: Checkout, server: Server, files: list[Path], whole: list[Finding]
) -> bool:
    findings = alone_agrees = server_agrees = 0
    for path in files:
        name = str(path.relative_to(checkout.root))
        own = [it for it in whole if it["path"] == name]
        findings += len(own)
        expected = [it for it in whole if is_about(it, name)]
        alone_agrees += checkout.check(name).findings == expected
        shown = server.did("Open", path, read(path))
        server.did("Close", path, "")
        server_agrees += [(it["line"], it["rule"], it["message"]) for it in own] == [
            (
                it["range"]["start"]["line"] + 1,
                it["code"],
                it["message"].split(" (doubtful: ")[0],
            )
            for it in shown
        ]
    print(f"{len(files)} files with {findings} findings:", end=" ")
    print(
        f"`check FILE` agrees on {alone_agrees}, the server on {server_agrees}",
        flush=True,
    )
    return alone_agrees == server_agrees == len(files)


def edit(
    server: Server, files: list[Path], count: int, rng: random.Random
) -> tuple[list[float], list[int]]:
    """The CPU time of each edit, and the memory after it."""
    editable = [path for path in files if RETURN.search(read(path))]
    seconds: list[float] = []
    memory = []
    while len(seconds) < count:
        path = rng.choice(editable)
        text = read(path)
        server.did("Open", path, text)
        place = rng.choice(list(RETURN.finditer(text)))
        for _ in range(EDITS_OF_A_FILE):
            line = f"{place[1]}note_{len(seconds)}(1);\n"
            before = server.seconds()
            server.did(
                "Change", path, text[: place.start()] + line + text[place.start() :]
            )
            seconds.append(server.seconds() - before)
            memory.append(server.mebibytes())
        server.did("Close", path, "")
    return seconds, memory


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=Path, help="the everypath binary")
    parser.add_argument("tree", type=Path, help="a folder of source, which is copied")
    parser.add_argument("--files", type=int, default=50)
    parser.add_argument("--edits", type=int, default=1000)
    parser.add_argument("--confidence", default="low", choices=["low", "high"])
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng = random.Random(args.seed)

    with tempfile.TemporaryDirectory() as scratch:
        checkout = Checkout(args.tool, Path(scratch).resolve(), args.confidence)
        checkout.fill_from(args.tree)
        whole = checkout.check("--no-cache")
        files = sorted(
            it for it in checkout.root.rglob("*") if it.suffix in (".c", ".py")
        )
        reported = sorted({checkout.root / it["path"] for it in whole.findings})
        drawn = [rng.sample(it, min(args.files, len(it))) for it in (files, reported)]
        server = Server(checkout)
        agree = [compare(checkout, server, it, whole.findings) for it in drawn]
        seconds, memory = edit(server, files, max(args.edits, 1), rng)
        server.stop()
        # The speed of a machine drifts, so cold runs come from before and after.
        cold = statistics.median(
            [whole.seconds, *(checkout.check("--no-cache").seconds for _ in range(2))]
        )

    median = statistics.median(seconds)
    print(
        f"an edit: median {median:.3f} s, {median / cold:.1%} of a cold run's {cold:.2f} s"
    )
    tenth = max(len(memory) // 10, 1)
    levels = [
        statistics.median_low(memory[n : n + tenth])
        for n in range(0, len(memory), tenth)
    ]
    print(f"MiB in each tenth of {len(memory)} edits:", *levels)
    return int(not all(agree))


if __name__ == "__main__":
    sys.exit(main())
