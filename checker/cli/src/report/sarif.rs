//! SARIF 2.1.0, within the limits that GitHub code scanning sets.

use std::collections::{BTreeSet, HashMap};
use std::io::{self, Write};

use everypath_ir::SourceFile;
use serde_json::{Value, json};

use super::{Results, line_hash};
use crate::finding::{Finding, Place};
use crate::rulebook::RuleInfo;
use crate::{escape, terminal, uri};

const MAX_RESULTS: usize = 25_000;
const MAX_FLOW_STEPS: usize = 1_000;
const MAX_DESCRIPTION_CHARS: usize = 1_024;

pub fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let mut findings: Vec<_> = results.findings.iter().collect();
    let mut warnings = results.warnings.to_vec();
    if findings.len() > MAX_RESULTS {
        let left_out = findings.len() - MAX_RESULTS;
        let warning = format!("the SARIF leaves out the {left_out} least severe findings");
        terminal::warn(format_args!("{warning}, as GitHub takes {MAX_RESULTS} at most"));
        warnings.push(warning);
        findings.sort_by_key(|finding| std::cmp::Reverse((finding.confidence, finding.severity)));
        findings.truncate(MAX_RESULTS);
    }
    let rules = results.rules;
    let notifications = [("warning", &warnings[..]), ("error", results.crashes)].into_iter();
    let notifications = notifications.flat_map(|(level, texts)| {
        texts.iter().map(move |text| json!({ "level": level, "message": message(text) }))
    });
    let mut hashes = HashMap::new();
    let all = findings.iter().map(|finding| {
        let Place { file, line, .. } = finding.at;
        let hashes = hashes.entry(file).or_insert_with(|| line_hashes(&results.sources[file]));
        result(results, finding, rules, hashes.get(line as usize - 1))
    });
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "everypath",
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": Vec::from_iter(rules.iter().map(rule)),
            } },
            "invocations": [{
                "executionSuccessful": results.crashes.is_empty(),
                "toolExecutionNotifications": Vec::from_iter(notifications),
            }],
            "taxonomies": [weaknesses(rules)],
            "columnKind": "unicodeCodePoints",
            "results": Vec::from_iter(all),
        }],
    });
    writeln!(out, "{}", escape::json(&log))
}

/// GitHub hashes the bytes of a file as UTF-8, whatever its encoding and with its byte-order mark.
fn line_hashes(source: &SourceFile) -> Vec<String> {
    match everypath_input::read_bytes(&source.path, everypath_input::MAX_TEXT_BYTES) {
        Ok(bytes) => line_hash::of_lines(&String::from_utf8_lossy(&bytes)),
        Err(_) => line_hash::of_lines(&source.text),
    }
}

/// The part of the Common Weakness Enumeration that the rules refer to.
fn weaknesses(rules: &[RuleInfo]) -> Value {
    let numbers = BTreeSet::from_iter(rules.iter().flat_map(|rule| &rule.cwe));
    let taxon = |number: &u32| json!({ "id": number.to_string(), "name": format!("CWE-{number}") });
    json!({ "name": "CWE", "organization": "MITRE", "taxa": Vec::from_iter(numbers.into_iter().map(taxon)) })
}

fn rule(rule: &RuleInfo) -> Value {
    let description = |text: &str| json!({ "text": text.chars().take(MAX_DESCRIPTION_CHARS).collect::<String>() });
    let help = if rule.docs.is_empty() { &rule.name } else { &rule.docs };
    // GitHub reads a weakness from a tag of this form.
    let weaknesses = rule.cwe.iter().map(|number| format!("external/cwe/cwe-{number:03}"));
    let tags = Vec::from_iter(rule.languages.iter().map(ToString::to_string).chain(weaknesses));
    let relationship = |number: &u32| json!({ "target": { "id": number.to_string(), "toolComponent": { "name": "CWE" } }, "kinds": ["superset"] });
    json!({
        "id": rule.name,
        "shortDescription": description(&rule.summary()),
        "fullDescription": description(&rule.first_paragraph()),
        "help": { "text": help, "markdown": help },
        "defaultConfiguration": { "level": rule.severity.name() },
        "relationships": Vec::from_iter(rule.cwe.iter().map(relationship)),
        "properties": { "tags": tags },
    })
}

fn result(
    results: &Results,
    finding: &Finding,
    rules: &[RuleInfo],
    line_hash: Option<&String>,
) -> Value {
    // The end of a long path is the part that shows the bug.
    let steps = &finding.trace[finding.trace.len().saturating_sub(MAX_FLOW_STEPS)..];
    let steps = steps.iter().map(|step| {
        let mut location = location(results, step);
        location["message"] = message(&step.message);
        json!({ "location": location })
    });
    let mut result = json!({
        "ruleId": finding.rule,
        "ruleIndex": rules.iter().position(|rule| rule.name == finding.rule),
        "level": finding.severity.name(),
        "message": message(&finding.message_with_doubts()),
        "locations": [location(results, &finding.at)],
        "properties": {
            "confidence": finding.confidence,
            "doubts": Vec::from_iter(finding.doubts.iter().map(|doubt| doubt.kind)),
        },
        "partialFingerprints": { "everypath/v1": finding.fingerprint },
    });
    if let Some(hash) = line_hash {
        result["partialFingerprints"]["primaryLocationLineHash"] = hash.as_str().into();
    }
    if !finding.trace.is_empty() {
        result["codeFlows"] = json!([{ "threadFlows": [{ "locations": Vec::from_iter(steps) }] }]);
    }
    let doubted = finding.doubted_places().enumerate().map(|(index, place)| {
        let mut location = location(results, place);
        location["id"] = index.into();
        location["message"] = message(&place.message);
        location
    });
    if finding.doubted_places().next().is_some() {
        result["relatedLocations"] = doubted.collect();
    }
    result
}

fn location(results: &Results, place: &Place) -> Value {
    let path = results.path_in_project(place);
    let artifact = if path.starts_with("../") {
        json!({ "uri": uri::from_path(&results.sources[place.file].path) })
    } else {
        json!({ "uri": uri::encode(&path), "uriBaseId": "%SRCROOT%" })
    };
    let mut location = json!({ "physicalLocation": {
        "artifactLocation": artifact,
        "region": {
            "startLine": place.line,
            "startColumn": place.column,
            "endLine": place.line,
            "endColumn": place.end_column(results.sources),
        },
    } });
    if !place.function.is_empty() {
        location["logicalLocations"] = json!([{ "name": place.function, "kind": "function" }]);
    }
    location
}

/// In a SARIF message braces make placeholders, and `[text](target)` makes a link.
fn message(text: &str) -> Value {
    let mut text = text.replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    }
    json!({ "text": text })
}
