#!/usr/bin/env bash
# Installs the last commit in each way that the README offers, and checks a tree with the result.
# Debug builds in one target folder keep it quick. Needs maturin and pre-commit.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=$root/target/packages PRE_COMMIT_HOME=$scratch/pre-commit
export MATURIN_PEP517_ARGS="--profile dev"

git init --quiet "$scratch/project"
cp "$root"/examples/*.{c,py} "$scratch/project"
git -C "$scratch/project" add .
git clone --quiet "$root" "$scratch/clone"

finds_the_bugs() {
  local status=0 output
  output=$(cd "$scratch/project" && "$@" 2>&1) || status=$?
  if [[ $status != 1 || $output != *resource-leak* || $output != *uninitialized-use* ]]; then
    printf '%s\n%s exited with %d\n' "$output" "$1" "$status"
    exit 1
  fi
  echo "ok: $*"
}

# Cargo takes a git checkout's files for unchanged, so it would reuse the build of an earlier commit.
cargo clean --quiet --workspace --manifest-path "$root/Cargo.toml"

cd "$scratch"
cargo install --quiet --debug --locked --root cargo --git "file://$scratch/clone" everypath
finds_the_bugs "$scratch/cargo/bin/everypath" check

(cd clone && maturin build --quiet --locked --out "$scratch/wheels")
python3 -m venv venv
venv/bin/pip install --quiet --no-index wheels/*.whl
finds_the_bugs "$scratch/venv/bin/everypath" check

python3 clone/.ci/archive.py wheels/*.whl linux --out archives
tar -xzf archives/everypath-linux.tar.gz
finds_the_bugs "$scratch/everypath-linux/everypath" check

finds_the_bugs pre-commit try-repo "$scratch/clone" everypath --all-files

cd clone
cargo test --quiet --manifest-path examples/toy-language/Cargo.toml
# Building each package again on its own would take longer than all of the above.
cargo package --quiet --locked --workspace --no-verify
echo "ok: cargo package"
