//! The comments with which a case says what it expects.

use everypath_analysis::Tree;
use everypath_ir::FileId;

use crate::finding::Finding;
use crate::lexical::Pieces;

/// What the comments of a case hold.
#[derive(Default)]
pub struct Comments {
    pub marks: Vec<Mark>,
    pub words: Vec<String>,
    /// A complaint for each `expect-doubt:` that cannot be read.
    pub malformed: Vec<String>,
}

/// An `expect:` or `expect-doubt:` comment, for one rule.
pub struct Mark {
    pub rule: String,
    /// A kind of doubt that the finding must have. Without one, it must have no doubt.
    doubt: Option<String>,
    pub file: FileId,
    pub line: u32,
}

impl Comments {
    pub fn of(tree: &Tree) -> Self {
        let is_in_name = |c: char| c.is_alphanumeric() || "-_".contains(c);
        let is_name = |name: &&str| !name.is_empty() && name.chars().all(is_in_name);
        let mut found = Self::default();
        for (file, source) in tree.sources.iter().filter(|(file, _)| tree.requested.contains(file))
        {
            for (offset, comment) in Pieces::of(source).comment_lines() {
                found.words.extend(comment.split(|c| !is_in_name(c)).map(str::to_owned));
                let line = source.line_and_column(offset as u32).0;
                let mark = |rule: &str, doubt: Option<&str>| Mark {
                    rule: rule.into(),
                    doubt: doubt.map(Into::into),
                    file,
                    line,
                };
                let rules = list_after(comment, "expect:", "expect-doubt:");
                if rules.iter().all(is_name) {
                    found.marks.extend(rules.iter().map(|rule| mark(rule, None)));
                }
                for pair in list_after(comment, "expect-doubt:", "expect:") {
                    match Vec::from_iter(pair.split_whitespace())[..] {
                        [rule, kind] => found.marks.push(mark(rule, Some(kind))),
                        _ => found.malformed.push(format!(
                            "{}:{line}: a doubt is expected with `expect-doubt: RULE KIND`",
                            source.path.display()
                        )),
                    }
                }
            }
        }
        found
    }
}

/// The items after `keyword`, up to the end of the comment or the `other` keyword.
fn list_after<'a>(comment: &'a str, keyword: &str, other: &str) -> Vec<&'a str> {
    let Some((_, list)) = comment.rsplit_once(keyword) else { return Vec::new() };
    let list = list.split_once(other).map_or(list, |(own, _)| own);
    list.trim_end_matches(['*', '/', '#', ';', ' ']).split(',').map(str::trim).collect()
}

impl Mark {
    pub fn is_met_by(&self, finding: &Finding) -> bool {
        self.is_at(finding)
            && match &self.doubt {
                Some(kind) => finding.doubts.iter().any(|doubt| doubt.kind == kind),
                None => finding.doubts.is_empty(),
            }
    }

    /// A finding that crosses functions may be marked at any step of its path.
    fn is_at(&self, finding: &Finding) -> bool {
        let places = if finding.by_function().len() > 1 { usize::MAX } else { 1 };
        let mut places = finding.places().take(places);
        finding.rule == self.rule && places.any(|at| (at.file, at.line) == (self.file, self.line))
    }

    /// What was expected, and the doubts of the finding that is there instead, if there is one.
    pub fn describe_miss<'a>(&self, mut findings: impl Iterator<Item = &'a Finding>) -> String {
        let expected = match &self.doubt {
            Some(kind) => format!("{} with the doubt {kind}", self.rule),
            None => self.rule.clone(),
        };
        let Some(found) = findings.find(|each| self.is_at(each)) else { return expected };
        let kinds = Vec::from_iter(found.doubts.iter().map(|doubt| doubt.kind));
        match kinds.is_empty() {
            true => format!("{expected}; it is found with no doubt"),
            false => format!("{expected}; it is found with the doubts: {}", kinds.join(", ")),
        }
    }
}
