//! The input is read as each kind of graph file.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for extension in ["aut", "tsv", "csv", "ttl", "nt", "rdf", "tsv.gz", "tsv.xz"] {
        let path = everypath_fuzz::scratch(&format!("input.{extension}"));
        std::fs::write(&path, bytes).unwrap();
        let _ = everypath_graphs::read_graph(&[path]);
    }
});
