//! What the first release wrote still opens. `tests/first-release` has the files of its `init`, a
//! model of version 1, and the baseline that it wrote for the sources there. They never change.

use crate::*;

fn project() -> Folder {
    let (folder, samples) =
        (Folder::with(&[]), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/first-release"));
    for entry in
        walkdir::WalkDir::new(samples).into_iter().flatten().filter(|it| it.path().is_file())
    {
        let name = entry.path().strip_prefix(samples).unwrap().to_str().unwrap();
        folder.write(name, std::fs::read(entry.path()).unwrap());
    }
    folder
}

fn fingerprints(findings: &[Value]) -> std::collections::BTreeSet<&str> {
    findings.iter().map(|each| text(&each["fingerprint"])).collect()
}

#[test]
fn its_configuration_rule_and_model_give_the_same_fingerprints() {
    let folder = project();
    let recorded: Value = serde_json::from_str(&folder.read("known.json")).unwrap();
    let recorded = recorded["findings"].as_array().unwrap();
    let found = folder.run("check --format jsonl --confidence low").findings();
    assert_eq!((recorded.len(), fingerprints(&found)), (5, fingerprints(recorded)));
    assert_eq!(folder.run("test .everypath").status, 0);
}

#[test]
fn its_baseline_hides_what_it_hid_also_after_a_partial_rewrite() {
    let folder = project();
    assert_eq!(folder.found("--baseline known.json --confidence low"), NOTHING);
    folder.run("check src/pick.py --confidence low --write-baseline known.json");
    assert!(folder.read("known.json").contains("\"version\": 2"));
    folder.write("src/new.c", LEAK_C.replace("fill", "other"));
    assert_eq!(folder.found("--baseline known.json --confidence low"), ["src/new.c:2 memory-leak"]);
}
