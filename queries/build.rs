//! Rebuilds when a bundled file is added or removed, which `include_dir!` does not notice.

fn main() {
    println!("cargo::rerun-if-changed=library");
    println!("cargo::rerun-if-changed=models");
}
