//! A file that is cut short never crashes us, and the functions before the cut keep their findings.

use std::collections::BTreeSet;
use std::path::Path;

use everypath_analysis::{Finding, Tree};
use everypath_ir::Origin;

use crate::{RULES, check, corpus, load, sources_in};

#[test]
fn our_own_files() {
    let kept = cut_each_file(&corpus(), 3);
    assert!(kept >= 20, "only {kept} findings were put to the test");
}

/// `EVERYPATH_TREE=PATH cargo test -p everypath-analysis another_tree -- --ignored --nocapture`
#[test]
#[ignore = "needs a tree, named by EVERYPATH_TREE"]
fn another_tree() {
    let kept = cut_each_file(Path::new(&std::env::var_os("EVERYPATH_TREE").unwrap()), 3);
    println!("{kept} findings before a cut were kept");
}

/// Returns how many findings had to be kept.
fn cut_each_file(folder: &Path, cuts: usize) -> usize {
    let (mut rng, mut kept, mut lost) = (fastrand::Rng::with_seed(0), 0, Vec::new());
    let files = sources_in(folder);
    for (name, text) in &files {
        let is_beside = |other: &String| Path::new(other).parent() == Path::new(name).parent();
        let headers =
            files.iter().filter(|it| it.0.ends_with(".h") && it.0 != *name && is_beside(&it.0));
        let check_with_headers = |text: &str| {
            let own = (name.clone(), text.to_owned());
            let tree = load(&headers.clone().cloned().chain([own]).collect::<Vec<_>>());
            let mut findings = check(&tree, &RULES);
            findings.retain(|it| tree.sources[it.at.file].path.ends_with(name));
            (tree, findings)
        };
        // A last line gives the cut somewhere to fall after the last function.
        let last = if name.ends_with(".py") {
            "\ndef last(a):\n    return (a,)\n"
        } else {
            "\nint last(void) { return 0; }\n"
        };
        let text = format!("{text}{last}");
        let (whole, findings) = check_with_headers(&text);
        for _ in 0..cuts {
            let cut =
                text.floor_char_boundary(rng.usize(..text.len()).max(rng.usize(..text.len())));
            let after: BTreeSet<_> = check_with_headers(&text[..cut]).1.iter().map(place).collect();
            for finding in findings.iter().filter(|finding| lies_before(&whole, finding, cut)) {
                kept += 1;
                if !after.contains(&place(finding)) {
                    lost.push(format!(
                        "{name}, cut at {cut}: {}: {}",
                        finding.at.function, finding.at.message
                    ));
                }
            }
        }
    }
    assert!(lost.is_empty(), "{} of {kept} findings were lost:\n{}", lost.len(), lost.join("\n"));
    kept
}

fn place(finding: &Finding) -> (usize, u32) {
    (finding.rule, finding.at.span.start)
}

/// Whether the functions on its path end before the cut, and name none that does not.
fn lies_before(tree: &Tree, finding: &Finding, cut: usize) -> bool {
    let unit = tree.units.iter().find(|unit| unit.file == finding.at.file).unwrap();
    let functions = unit.functions.iter().filter(|it| it.origin != Origin::Synthetic);
    let (before, after): (Vec<_>, Vec<_>) =
        functions.partition(|it| (it.extent.end as usize) < cut);
    let text = &tree.sources[finding.at.file].text;
    finding.trace.iter().all(|step| {
        before.iter().find(|function| function.name == step.function).is_some_and(|function| {
            let body = &text[function.extent.start as usize..function.extent.end as usize];
            let mut words = body.split(|c: char| !c.is_alphanumeric() && c != '_');
            words.all(|word| {
                after.iter().all(|it| it.name.as_str().rsplit('.').next() != Some(word))
            })
        })
    })
}
