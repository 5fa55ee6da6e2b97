"""Real projects at pinned commits, and what `check` finds in them with no configuration."""

from __future__ import annotations

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from runs import Finding

Row = dict[str, str]

TEST_FOLDERS = ["test/", "tests/", "testsuite/", "t/", "regress/", "fuzz/", "oss-fuzz/"]
SUFFIXES = {"c": (".c", ".h"), "python": (".py",)}


@dataclass(frozen=True)
class Project:
    language: str
    repo: str
    commit: str

    @staticmethod
    def of(row: Row) -> Project:
        return Project(row["language"], row["repo"], row["commit"])

    def export(self, repos: str, exports: Path) -> Path:
        """The folder with its source files, which is made on first use."""
        tree = exports.resolve() / self.commit
        if tree.is_dir():
            return tree
        owner, name = self.repo.split("/")
        git = ["git", "-C", repos.format(owner=owner, name=name)]
        tree.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=tree.parent) as scratch:
            partial = Path(scratch, "tree")
            partial.mkdir()
            git.append(f"--work-tree={partial}")
            environment = {**os.environ, "GIT_INDEX_FILE": f"{scratch}/index"}

            def run(*arguments: str, given: bytes = b"") -> bytes:
                return subprocess.check_output(
                    [*git, *arguments], input=given, env=environment
                )

            run("read-tree", self.commit)
            sources = run("ls-files", "-z", "*.c", "*.h", "*.py")
            run("checkout-index", "-z", "--stdin", given=sources)
            partial.rename(tree)
        return tree

    def check(self, tool: Path, tree: Path) -> list[Finding]:
        """The findings of both confidences in its own language, outside test folders."""
        flags = ["--no-cache", "--confidence=low", "--format=jsonl"]
        flags += [f"--exclude={folder}" for folder in TEST_FOLDERS]
        command = [str(tool.resolve()), "check", *flags, "."]
        done = subprocess.run(command, cwd=tree, capture_output=True, check=False)
        if done.returncode not in (0, 1):
            sys.exit(f"{self.repo}: check failed:\n{done.stderr.decode()[-2000:]}")
        findings = map(json.loads, done.stdout.splitlines())
        return [it for it in findings if it["path"].endswith(SUFFIXES[self.language])]


def read_table(path: Path) -> list[Row]:
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE))


def add_places(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--repos",
        default="clones/{owner}+{name}",
        metavar="TEMPLATE",
        help="where each project's clone is (default: %(default)s)",
    )
    parser.add_argument(
        "--exports",
        type=Path,
        default=Path("target/exports"),
        help="where their commits are unpacked (default: %(default)s)",
    )
