"""Running `everypath check` and git in a scratch copy of a tree, for the scripts on gates and editors."""

from __future__ import annotations

import json
import os
import resource
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Finding = dict[str, Any]


@dataclass(frozen=True)
class Run:
    findings: list[Finding]
    #: User and system time, with that of the programs that it started.
    seconds: float


@dataclass(frozen=True)
class Checkout:
    """A git checkout in `scratch`, with a cache of its own beside it."""

    tool: Path
    scratch: Path
    confidence: str

    @property
    def root(self) -> Path:
        return self.scratch / "tree"

    @property
    def environment(self) -> dict[str, str]:
        return {**os.environ, "EVERYPATH_CACHE_DIR": str(self.scratch / "cache")}

    def command(self, name: str) -> list[str]:
        return [str(self.tool.resolve()), name, "-j1", "--confidence", self.confidence]

    def fill_from(self, tree: Path) -> None:
        shutil.copytree(tree, self.root, ignore=shutil.ignore_patterns(".git"))
        self.git("init", "--quiet")
        self.git("add", "--all")
        self.git("commit", "--quiet", "--message", "as it was")

    def git(self, *arguments: str) -> str:
        author = ["-c", "user.name=benchmark", "-c", "user.email=benchmark@localhost"]
        command = ["git", "-C", str(self.root), *author, *arguments]
        return subprocess.check_output(command, text=True, errors="replace")

    def check(self, *arguments: str) -> Run:
        before = children_seconds()
        done = subprocess.run(
            [*self.command("check"), "--format=jsonl", *arguments],
            cwd=self.root,
            env=self.environment,
            capture_output=True,
            check=False,
        )
        if done.returncode not in (0, 1):
            sys.exit(f"check {arguments} failed:\n{done.stderr.decode()[-2000:]}")
        findings = [json.loads(line) for line in done.stdout.splitlines()]
        return Run(findings, children_seconds() - before)


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def describe(finding: Finding) -> str:
    return "{path}:{line}: in {function}: {message} [{rule}]".format(**finding)
