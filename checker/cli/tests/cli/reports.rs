use serde_json::json;

use crate::*;

/// A column that differs in bytes, characters and UTF-16 units, in a file with an awkward name.
fn awkward() -> Folder {
    let source = BUG_C.replace("    return x;", "/*é😀*/\treturn x; // \x1b[2J </script> \u{202e}");
    Folder::with(&[("everypath.toml", ""), ("src/=a, b%é.c", &source)])
}

fn report(format: &str) -> String {
    let folder = awkward();
    let run = Run::of(&mut everypath(&folder.path("src"), &format!("check --format {format}")));
    assert_eq!(run.status, 1, "{run:?}");
    assert!(!run.out.contains('\x1b'), "{}", run.out);
    run.out
}

fn parsed(format: &str) -> Value {
    serde_json::from_str(&report(format)).unwrap()
}

#[test]
fn jsonl_has_the_promised_fields() {
    let finding = parsed("jsonl");
    let keys = |value: &Value| value.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    let all =
        "column confidence doubts ends fingerprint function line message path rule severity trace";
    assert_eq!(keys(&finding).join(" "), all);
    assert_eq!(keys(&finding["trace"][0]).join(" "), "column function line message path");
    let place = ["path", "line", "column", "function"].map(|key| &finding[key]);
    assert_eq!(json!(place), json!(["=a, b%é.c", 4, 15, "pick"]));
    // Users store fingerprints, so this value may never change.
    assert_eq!(finding["fingerprint"], "3969995b4b021373");
}

#[test]
fn text_formats_agree_on_the_place() {
    let full = report("full");
    assert!(full.contains("[=a, b%é.c:4:15]") && full.contains("── 1. "), "{full}");
    assert!(!full.contains('\u{202e}'));
    assert!(report("concise").starts_with("=a, b%é.c:4:15: "));
    assert!(report("csv").contains(",\"'=a, b%é.c\",4,15,pick,"));
    let github = report("github");
    assert!(github.contains(" file=src/=a%2C b%25é.c,line=4,col=15,endColumn=16,"), "{github}");
    assert_eq!(github.lines().count(), 1);
}

#[test]
fn gitlab_gets_paths_from_the_root() {
    let issue = &parsed("gitlab")[0];
    assert_eq!(issue["location"], json!({ "path": "src/=a, b%é.c", "lines": { "begin": 4 } }));
    assert_eq!(issue["fingerprint"], parsed("jsonl")["fingerprint"]);
    assert_eq!(Folder::with(&[("a.c", "")]).run("check --format gitlab").out, "[]\n");
}

#[test]
fn sarif_links_results_to_rules_and_paths() {
    let (log, finding) = (parsed("sarif"), parsed("jsonl"));
    let result = &log["runs"][0]["results"][0];
    let rule =
        &log["runs"][0]["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
    assert_eq!(rule["id"], "uninitialized-use");
    assert!(text(&rule["help"]["markdown"]).starts_with(text(&rule["shortDescription"]["text"])));
    let region = json!({ "startLine": 4, "startColumn": 15, "endLine": 4, "endColumn": 16 });
    let artifact = json!({ "uri": "src/%3Da%2C%20b%25%C3%A9.c", "uriBaseId": "%SRCROOT%" });
    let location = json!({ "artifactLocation": artifact, "region": region });
    assert_eq!(result["locations"][0]["physicalLocation"], location);
    assert_eq!(result["partialFingerprints"]["everypath/v1"], finding["fingerprint"]);
    let (hash, count) =
        text(&result["partialFingerprints"]["primaryLocationLineHash"]).split_once(':').unwrap();
    assert!(count == "1" && hash != finding["fingerprint"]);
    let steps = result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    assert_eq!(steps.len(), finding["trace"].as_array().unwrap().len());
}

#[test]
fn html_carries_source_as_data() {
    let page = report("html");
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(page.contains("\\u003c/script\\u003e"));
}

#[cfg(unix)]
#[test]
fn a_file_name_cannot_start_a_line_or_move_the_cursor() {
    let folder =
        Folder::with(&[("a\n::error::\x1b[2J.c", BUG_C), ("b\n::error::\x1b.c", "\0\0\0\0")]);
    for format in ["full", "concise", "jsonl", "csv", "github"] {
        let Run { out, err, .. } = folder.run(&format!("check --format {format}"));
        let all = out + &err;
        assert!(!all.contains('\x1b') && !all.contains("\n::error::"), "{all}");
    }
}

#[test]
fn a_very_long_line_is_not_quoted() {
    let source = BUG_C.replace("return x;", &format!("{}return x;", " ".repeat(100_000)));
    let run = Folder::with(&[("a.c", &source)]).run("check");
    assert!(run.out.contains("a.c:4:100012") && run.out.len() < 1000, "{}", run.out);
}

#[test]
fn no_color_wins_over_forced_colour() {
    let folder = Folder::with(&[("a.c", BUG_C)]);
    let mut command = everypath(&folder.path(""), "check");
    assert!(Run::of(command.env("FORCE_COLOR", "1")).out.contains('\x1b'));
    assert!(!Run::of(command.env("NO_COLOR", "1")).out.contains('\x1b'));
    assert_eq!(Run::of(command.args(["-o", "out.txt"]).env_remove("NO_COLOR")).out, "");
    assert_eq!(folder.read("out.txt"), folder.run("check").out);
}
