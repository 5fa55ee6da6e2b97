"""Installs a wheel, checks an example with it, and packs its binary as an archive.

The archive's name has no version, so that a link to the latest release stays the same.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BESIDE_THE_BINARY = ["README.md", "LICENSE-APACHE", "LICENSE-MIT"]


def install(wheel: Path, folder: Path) -> Path:
    """Returns the binary."""
    flags = ["--quiet", "--no-index", "--target", str(folder)]
    subprocess.run([sys.executable, "-m", "pip", "install", *flags, wheel], check=True)
    (binary,) = folder.glob("bin/everypath*")
    return binary


def try_out(binary: Path, tag: str | None) -> None:
    version = subprocess.check_output([binary, "--version"], text=True).split()[-1]
    if tag and tag != f"v{version}":
        sys.exit(f"the tag is {tag}, but the version in Cargo.toml is {version}")
    command = [str(binary), "check", "--no-cache", "--format", "concise", "examples"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    if run.returncode != 1 or "[resource-leak]" not in run.stdout:
        sys.exit(f"it missed the leak in the examples:\n{run.stdout}{run.stderr}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("target", help="such as x86_64-unknown-linux-gnu")
    parser.add_argument("--out", type=Path, required=True, help="the archive's folder")
    parser.add_argument("--tag", help="refuse a wheel of another version than this")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        binary = install(args.wheel, Path(scratch, "installed"))
        try_out(binary, args.tag)
        name = f"everypath-{args.target}"
        Path(scratch, name).mkdir()
        for file in [binary, *(ROOT / each for each in BESIDE_THE_BINARY)]:
            shutil.copy(file, Path(scratch, name))
        kind = "zip" if "windows" in args.target else "gztar"
        print(shutil.make_archive(str(args.out.resolve() / name), kind, scratch, name))


if __name__ == "__main__":
    main()
