//! Telling what a file is from its name and its text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use everypath_ir::Language;

use super::notebook;

/// The language of a file, by its extension or, without one, by its `#!` line.
pub fn language_of(path: &Path) -> Option<Language> {
    match path.extension() {
        Some(extension) => match &*extension.to_str()?.to_ascii_lowercase() {
            "c" | "h" => Some(Language::C),
            "py" | "pyw" | "pyi" => Some(Language::Python),
            "ipynb" if !notebook::is_checkpoint(path) => Some(Language::Python),
            _ => None,
        },
        None => is_python_script(path).then_some(Language::Python),
    }
}

pub(super) fn is_python_script(path: &Path) -> bool {
    let mut head = Vec::new();
    let size = path.metadata().map_or(0, |each| if each.is_file() { each.len() } else { 0 });
    if size > 0 {
        _ = File::open(path).and_then(|file| file.take(size.min(160)).read_to_end(&mut head));
    }
    let head = String::from_utf8_lossy(&head);
    let line = head.trim_start_matches('\u{FEFF}').lines().next().unwrap_or_default();
    let interpreter = |word: &str| word.starts_with("python") || word.starts_with("pypy");
    line.starts_with("#!") && (line.split([' ', '/']).any(interpreter) || line.contains("uv run"))
}

/// Why a file should not go to its front end, which would refuse it piece by piece.
pub(super) fn unfit(path: &Path, text: &str) -> Option<String> {
    let may_be_cplusplus =
        path.extension().is_some_and(|own| ["h", "H", "C"].iter().any(|it| own == *it));
    let line = may_be_cplusplus.then(|| cplusplus_line(text)).flatten()?;
    Some(format!("it is C++, by line {line}"))
}

/// The first line that only C++ could have, unless a test of `__cplusplus` may guard it.
fn cplusplus_line(text: &str) -> Option<usize> {
    ["template", "namespace ", "class "].iter().find(|word| text.contains(*word))?;
    let mut in_comment = false;
    for (index, line) in text.lines().enumerate() {
        if line.contains("__cplusplus") {
            return None;
        }
        if !in_comment && is_cplusplus(line.trim()) {
            return Some(index + 1);
        }
        if let Some(mark) = line.rfind("/*").max(line.rfind("*/")) {
            in_comment = line[mark..].starts_with("/*");
        }
    }
    None
}

fn is_cplusplus(line: &str) -> bool {
    let after = |word| line.strip_prefix(word).map(str::trim_start);
    let opens_body = |rest: &str| {
        let rest = rest.trim_start_matches(|c: char| c.is_alphanumeric() || "_ ".contains(c));
        rest.is_empty() || rest.starts_with(['{', ':'])
    };
    after("template").is_some_and(|rest| rest.starts_with('<'))
        || after("using namespace ").is_some()
        || after("namespace ").or(after("class ")).is_some_and(opens_body)
}

#[cfg(test)]
mod tests {
    use super::cplusplus_line;

    #[test]
    fn only_unguarded_cplusplus_counts() {
        assert_eq!(cplusplus_line("#pragma once\nclass A : public B {\n"), Some(2));
        assert_eq!(cplusplus_line("template <typename T>\n"), Some(1));
        assert_eq!(cplusplus_line("#ifdef __cplusplus\nnamespace a {\n#endif\n"), None);
        assert_eq!(cplusplus_line("/* Each\nclass of thing\n*/\nclass = 1;\ntemplate(x);\n"), None);
    }
}
