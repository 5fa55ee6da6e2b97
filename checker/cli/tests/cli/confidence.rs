//! Findings of low confidence: hidden, counted, and shown with their doubts on request.

use crate::*;

/// `null-dereference` at line 4, on a condition that no caller shows.
pub const DOUBTFUL_C: &str = "struct job { int is_loud; };
static int shout(struct job *job) {
    char *name = NULL;
    if (job->is_loud) return name[0];
    return 0;
}
int run(void) { return shout(next_job()); }
";
const DOUBTFUL: &str = "job.c:4 null-dereference";
const SURE: &str = "pick.c:4 uninitialized-use";

fn folder() -> Folder {
    Folder::with(&[("job.c", DOUBTFUL_C), ("pick.c", BUG_C)])
}

#[test]
fn the_flag_wins_over_the_key() {
    let folder = folder();
    assert_eq!(folder.found(""), [SURE]);
    assert_eq!(folder.found("--confidence low"), [DOUBTFUL, SURE]);
    folder.write("everypath.toml", "confidence = 'low'");
    assert_eq!(folder.found(""), [DOUBTFUL, SURE]);
    assert_eq!(folder.found("--confidence high"), [SURE]);
    folder.run("check --confidence medium").is_refused(&["medium", "low", "high"]);
    folder.write("everypath.toml", "confidence = 'medium'");
    folder.run("check").is_refused(&["everypath.toml", "medium", "low", "high"]);
}

#[test]
fn hidden_findings_are_counted_and_do_not_fail_the_run() {
    let folder = Folder::with(&[("job.c", DOUBTFUL_C)]);
    let run = folder.run("check --stats");
    assert_eq!((run.status, &run.stats()["doubtful"]), (0, &1.into()));
    run.names_once("1 doubtful", "--confidence low");
    let run = folder.run("check --stats --confidence low");
    assert_eq!((run.status, &run.stats()["doubtful"]), (1, &0.into()));
}

#[test]
fn every_format_has_the_doubts() {
    let folder = folder();
    let all = folder.run("check --format jsonl --confidence low").findings();
    let [doubtful, sure] = &all[..] else { panic!("{all:?}") };
    assert_eq!([&doubtful["confidence"], &sure["confidence"]], ["low", "high"]);
    assert_eq!(sure["doubts"], Value::Array(Vec::new()));
    assert_eq!(folder.run("check --format jsonl").findings(), std::slice::from_ref(sure));
    let doubt = &doubtful["doubts"][0];
    assert_eq!([&doubt["kind"], &doubt["path"]], ["unshown-condition", "job.c"]);
    // Formats escape punctuation, each in its own way.
    let phrases = text(&doubt["message"]).split(|c: char| c.is_ascii_punctuation());
    let phrase = phrases.max_by_key(|phrase| phrase.len()).unwrap();
    for format in ["full", "concise", "csv", "sarif", "github", "gitlab", "html"] {
        let out = folder.run(&format!("check --confidence low --format {format}")).out;
        assert!(out.contains(phrase), "{format}: {out}");
    }
}

#[test]
fn a_hidden_finding_keeps_its_comment_and_its_baseline_entry() {
    let folder = folder();
    folder.run("check --write-baseline known.json");
    assert_eq!(folder.found("--baseline known.json --confidence low"), [DOUBTFUL]);
    folder.run("check --write-baseline known.json --confidence low");
    folder.run("check --write-baseline known.json");
    assert_eq!(folder.found("--baseline known.json --confidence low"), NOTHING);
    assert_eq!(folder.run("check --baseline known.json --stats").stats()["doubtful"], 0);

    let comment = "name[0]; // everypath: ignore[null-dereference]";
    folder.write("job.c", DOUBTFUL_C.replace("name[0];", comment));
    assert_eq!(folder.found("--report-unused-suppressions"), [SURE]);
    assert_eq!(folder.found("--report-unused-suppressions --confidence low"), [SURE]);
}

#[test]
fn a_doubtful_finding_does_not_take_the_fingerprint_of_its_like() {
    let fingerprints = |first: &str| {
        let text = format!(
            "struct job {{ int is_loud; }};
static int shout(struct job *job) {{
    char *name = {first};
    if (job->is_loud) {{
        return name[0];
    }}
    name = NULL;
        return name[0];
}}
int run(void) {{ struct job quiet = {{ 0 }}; return shout(&quiet) + shout(next_job()); }}"
        );
        let run = Folder::with(&[("job.c", &text)]).run("check --format jsonl --confidence low");
        Vec::from_iter(run.findings().iter().map(|each| each["fingerprint"].clone()))
    };
    let (alone, both) = (fingerprints("\"x\""), fingerprints("NULL"));
    assert!(matches!(&both[..], [new, old] if [old] == [&alone[0]] && new != old), "{both:?}");
}

#[test]
fn a_case_can_expect_a_doubt() {
    let verdict = |comment: &str| {
        let case = DOUBTFUL_C.replace("name[0];", &format!("name[0]; /* {comment} */"));
        let run = Folder::with(&[("job.c", &case)]).run("test .");
        (run.status, run.out)
    };
    assert_eq!(verdict("").0, 0);
    assert_eq!(verdict("expect-doubt: null-dereference unshown-condition").0, 0);
    for (comment, complaint) in [
        ("expect: null-dereference", "unshown-condition"),
        ("expect-doubt: null-dereference other-kind", "other-kind"),
        ("expect-doubt: double-free unshown-condition", "double-free"),
        ("expect-doubt: null-dereference", "RULE KIND"),
    ] {
        let (status, out) = verdict(comment);
        assert!(status == 1 && out.contains(complaint), "{comment}: {out}");
    }
}
