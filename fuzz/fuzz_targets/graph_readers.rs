//! The input is read as each kind of graph file.
#![no_main]

use std::fs::{self, File};
use std::io::{Seek, Write};
use std::path::PathBuf;
use std::sync::LazyLock;

use everypath_fuzz::scratch;

/// One file with a name for each format, because creating files takes longer than reading them.
static INPUT: LazyLock<(File, [PathBuf; 8])> = LazyLock::new(|| {
    let file = File::create(scratch("input")).unwrap();
    let extensions = ["aut", "tsv", "csv", "ttl", "nt", "rdf", "tsv.gz", "tsv.xz"];
    let names = extensions.map(|extension| scratch(&format!("input.{extension}")));
    names.iter().for_each(|name| fs::hard_link(scratch("input"), name).unwrap());
    (file, names)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut file, names) = (&INPUT.0, &INPUT.1);
    file.rewind().unwrap();
    file.write_all(bytes).unwrap();
    file.set_len(bytes.len() as u64).unwrap();
    for name in names {
        let _ = everypath_graphs::read_graph(&[name]);
    }
});
