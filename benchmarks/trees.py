"""The source trees that speed.py measures, and the package that each is taken from."""

from __future__ import annotations

import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path


@dataclass(frozen=True)
class Tree:
    """A folder of source in one language."""

    name: str
    language: str
    path: Path

    @property
    def suffix(self) -> str:
        return ".c" if self.language == "c" else ".py"

    def files(self, suffix: str | None = None) -> list[Path]:
        found = self.path.rglob(f"*{suffix or self.suffix}")
        return sorted(path for path in found if path.is_file())


def call(*command: str | Path, cwd: Path | None = None) -> None:
    subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.DEVNULL)


def from_crate(crate: str, folder: str, patterns: str, scratch: Path) -> Path:
    name, version = crate.split()
    (scratch / "lib.rs").touch()
    (scratch / "Cargo.toml").write_text(
        '[package]\nname = "trees"\nedition = "2024"\n[workspace]\n'
        f'[lib]\npath = "lib.rs"\n[dependencies]\n{name} = "={version}"\n'
    )
    call("cargo", "vendor", "--quiet", cwd=scratch)
    tree = scratch / "tree"
    tree.mkdir()
    for pattern in patterns.split():
        for path in list((scratch / "vendor" / name / folder).glob(pattern)):
            path.rename(tree / path.name)
    return tree


def from_wheel(requirement: str, scratch: Path) -> Path:
    flags = ["--quiet", "--no-deps", "--no-compile", "--target", str(scratch / "tree")]
    call(sys.executable, "-m", "pip", "install", *flags, requirement)
    return scratch / "tree"


def from_interpreter(scratch: Path) -> Path:
    library = Path(sysconfig.get_path("stdlib"))
    for path in library.rglob("*.py"):
        relative = path.relative_to(library)
        if not {"test", "tests", "idlelib", "site-packages"} & set(relative.parts):
            (scratch / "tree" / relative).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, scratch / "tree" / relative)
    return scratch / "tree"


def from_debian(package: str, scratch: Path) -> Path:
    call("apt-get", "download", package, cwd=scratch)
    call("dpkg-deb", "--extract", next(scratch.glob("*.deb")), scratch)
    call("tar", "-xf", f"usr/src/{package}.tar.xz", cwd=scratch)
    return scratch / package


KERNEL = "linux-source-6.1"
ORIGINS: dict[str, tuple[str, Callable[[Path], Path]]] = {
    "lua": ("c", partial(from_crate, "lua-src 551.1.1", "lua-5.4.9", "*.[ch]")),
    "zlib": ("c", partial(from_crate, "libz-sys 1.1.33", "src/zlib", "*.[ch]")),
    "zstd": ("c", partial(from_crate, "zstd-sys 2.2.0", "zstd/lib", "*")),
    "libgit2": (
        "c",
        partial(from_crate, "libgit2-sys 0.18.9", "libgit2", "src include"),
    ),
    "sqlite": (
        "c",
        partial(from_crate, "libsqlite3-sys 0.41.0", "sqlite3", "sqlite3.[ch]"),
    ),
    "stdlib": ("python", from_interpreter),
    "django": ("python", partial(from_wheel, "django==5.2")),
    "sympy": ("python", partial(from_wheel, "sympy==1.14.0")),
    KERNEL: ("c", partial(from_debian, KERNEL)),
}


def find(name: str, corpus: Path) -> Tree:
    """The pinned tree of this name, which is fetched if `corpus` lacks it; or any folder."""
    if name not in ORIGINS:
        path = Path(name).resolve()
        choices = [Tree(path.name, language, path) for language in ("c", "python")]
        tree = max(choices, key=lambda tree: len(tree.files()))
        if not tree.files():
            sys.exit(
                f"`{name}` is not a folder of source, or one of {', '.join(ORIGINS)}"
            )
        return tree
    language, fetch = ORIGINS[name]
    path = corpus.resolve() / language / name
    if not path.exists():
        print(f"fetching {name}", file=sys.stderr)
        path.parent.mkdir(parents=True, exist_ok=True)
        # Moved into place when it is whole, so that an interrupt leaves no half of a tree.
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            fetch(Path(scratch)).rename(path)
    return Tree(name, language, path)
