//! Reads a Jupyter notebook as one module: its code cells from top to bottom.
//!
//! Jupyter saves each line of a cell on a line of its own. The module keeps those line numbers, so
//! a place in it is also one in the file, and a comment above each cell gives its number.

mod magics;

use std::path::Path;

use everypath_ir::SourceFile;
use serde::Deserialize;

const HEADING: &str = "# ── cell ";

#[derive(Deserialize)]
struct Notebook {
    cells: Vec<Cell>,
    #[serde(default)]
    metadata: Metadata,
}

#[derive(Deserialize)]
struct Cell {
    cell_type: String,
    source: Source,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Source {
    Lines(Vec<String>),
    Text(String),
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Metadata {
    kernelspec: Kernel,
    language_info: LanguageInfo,
}

#[derive(Default, Deserialize)]
struct Kernel {
    language: Option<String>,
}

#[derive(Default, Deserialize)]
struct LanguageInfo {
    name: Option<String>,
}

pub(super) fn is_notebook(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ipynb"))
}

/// Whether it is one of the copies that Jupyter keeps.
pub(super) fn is_checkpoint(path: &Path) -> bool {
    path.parent().is_some_and(|folder| folder.ends_with(".ipynb_checkpoints"))
}

/// The module, or why there is none.
pub(super) fn code_of(json: &str) -> Result<String, String> {
    let Notebook { cells, metadata } = serde_json::from_str(json)
        .map_err(|error| format!("it is not a notebook of format 4: {error}"))?;
    let language = metadata.language_info.name.or(metadata.kernelspec.language);
    if let Some(other) = language.filter(|name| !name.to_lowercase().contains("python")) {
        return Err(format!("it is a notebook in {other}"));
    }
    let starts = Some(source_lines(json)).filter(|starts| starts.len() == cells.len());
    let (mut code, mut lines) = (String::new(), 0);
    for (index, cell) in cells.into_iter().enumerate().filter(|it| it.1.cell_type == "code") {
        let gap = starts.as_ref().map_or(0, |starts| starts[index].saturating_sub(lines));
        let source = match cell.source {
            Source::Lines(lines) => lines.concat(),
            Source::Text(text) => text,
        };
        let python = magics::without_magics(&source.replace("\r\n", "\n").replace('\r', "\n"));
        let text = format!("{}{HEADING}{}\n{python}", "\n".repeat(gap), index + 1);
        lines += text.matches('\n').count();
        code.push_str(&text);
    }
    Ok(code)
}

/// How many lines come before each cell's `"source"` key. Deeper ones belong to outputs.
fn source_lines(json: &str) -> Vec<usize> {
    let keys = json.lines().enumerate().filter_map(|(number, line)| {
        let key = line.trim_start();
        key.starts_with("\"source\":").then_some((number, line.len() - key.len()))
    });
    let keys: Vec<_> = keys.collect();
    let depth = keys.iter().map(|key| key.1).min();
    keys.into_iter().filter(|key| Some(key.1) == depth).map(|key| key.0).collect()
}

/// The cell that a line of a notebook is in, and the line within that cell. All count from 1, and
/// cells of text count too.
pub fn cell_at(file: &SourceFile, line: u32) -> Option<(u32, u32)> {
    is_notebook(&file.path).then_some(())?;
    let above = (1..line).zip(file.text.lines());
    let headings =
        above.filter_map(|(at, text)| Some((text.strip_prefix(HEADING)?.parse().ok()?, line - at)));
    headings.last()
}

#[cfg(test)]
mod tests {
    use everypath_ir::Sources;
    use serde_json::json;

    use super::*;

    #[test]
    fn lines_keep_their_numbers_and_know_their_cell() {
        let notebook = json!({"cells": [
            {"cell_type": "markdown", "source": ["# Title\n", "words"]},
            {"cell_type": "code", "outputs": [{"source": 1}], "source": ["a = 1\n", "b = 2"]},
            {"cell_type": "code", "source": ["c = 3"]},
        ]});
        let (saved, sources) =
            (serde_json::to_string_pretty(&notebook).unwrap(), Sources::default());
        let line_in =
            |text: &str, part| text.lines().position(|it| it.contains(part)).unwrap() as u32 + 1;
        for json in [&saved, &notebook.to_string()] {
            let file = &sources[sources.add("a.ipynb".into(), code_of(json).unwrap())];
            assert!(!file.text.contains("words"));
            for (part, place) in [("b = 2", (2, 2)), ("c = 3", (3, 1))] {
                let line = line_in(&file.text, part);
                assert_eq!(cell_at(file, line), Some(place));
                assert!(*json != saved || line == line_in(json, part));
            }
        }
    }

    #[test]
    fn other_languages_and_other_files_are_refused() {
        let other = json!({"cells": [], "metadata": {"kernelspec": {"language": "R"}}});
        assert_eq!(code_of(&other.to_string()).unwrap_err(), "it is a notebook in R");
        assert!(code_of("{\"worksheets\": []}").unwrap_err().contains("format 4"));
    }
}
