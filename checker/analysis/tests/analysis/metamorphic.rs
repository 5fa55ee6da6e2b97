//! Changes that keep a program's meaning keep its findings, on each twin case of `test-corpus`.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use everypath_analysis::Tree;
use everypath_ir::{Origin, Storage, Unit};

use crate::{File, RULES, check, corpus, load, sources_in};

#[test]
fn reformatting() {
    holds_for(|case, _| {
        for source in case {
            let is_python = source.is_python();
            for piece in source.pieces.iter_mut().filter(|piece| !piece.in_directive) {
                piece.text = match piece.text.as_str() {
                    "\n" if !is_python && !piece.borders_directive => " ".into(),
                    "{" | ";" | "," if !is_python => format!("{}\n\t", piece.text),
                    "(" | "[" => format!(" {}\n", piece.text),
                    " " => "  ".into(),
                    "\n" => " \r\n\r\n".into(),
                    _ => continue,
                };
            }
        }
    });
}

#[test]
fn adding_comments() {
    holds_for(|case, _| {
        for source in case {
            let is_python = source.is_python();
            for piece in source.pieces.iter_mut().filter(|piece| !piece.in_directive) {
                match piece.text.as_str() {
                    "\n" if is_python => piece.text = "  # f.close() '\n# return (é\n".into(),
                    "\n" => piece.text = " // free(p); }\n".into(),
                    "(" | ";" if !is_python => piece.text += "/* return; \" é { */",
                    _ => {}
                }
            }
        }
    });
}

#[test]
fn renaming_locals() {
    holds_for(|case, tree| {
        let variables = tree.units.iter().flat_map(|unit| &unit.functions).flat_map(|it| &it.vars);
        let locals = variables.filter(|variable| variable.storage == Storage::Local);
        let mut names: BTreeSet<_> = locals.map(|variable| variable.name.as_str()).collect();
        // A name that may also be a member, a tag, a keyword argument or part of a string stays.
        for source in case.iter() {
            let words: Vec<_> = source.pieces.iter().filter(|it| it.text != " ").collect();
            for near in words.windows(3) {
                let [before, word, after] = [0, 1, 2].map(|at| near[at].text.as_str());
                let is_keyword = matches!(before, "(" | ",") && after == "=";
                if is_keyword || matches!(before, "." | "->" | "struct" | "import") || after == "("
                {
                    names.remove(word);
                }
                names.retain(|name| !word.contains(&format!("{{{name}")));
            }
        }
        let pieces = case.iter_mut().flat_map(|source| &mut source.pieces);
        for piece in pieces.filter(|piece| names.contains(piece.text.as_str())) {
            // Reversed, so that their order by name changes too.
            piece.text = format!("v{}", piece.text.chars().rev().collect::<String>());
        }
    });
}

#[test]
fn reordering_functions() {
    holds_for(|case, tree| {
        for source in case {
            let unit =
                tree.units.iter().find(|it| tree.sources[it.file].path.ends_with(&source.name));
            let starts = source.function_starts(unit.unwrap());
            // In reverse, at the place of the last, which is after all that they need.
            let Some(last) = starts.iter().flatten().max().copied() else { continue };
            let mut pieces: Vec<_> = source.pieces.drain(..).zip(starts).collect();
            pieces.sort_by_key(|(piece, start)| match *start {
                Some(start) => (last, last - start),
                None => (piece.offset, 0),
            });
            source.pieces = pieces.into_iter().map(|(piece, _)| piece).collect();
        }
    });
}

#[test]
fn reordering_files() {
    holds_for(|case, _| {
        for (index, source) in case.iter_mut().rev().enumerate() {
            source.rank = index;
        }
    });
}

/// A token or a single space, and where it was in the original.
#[derive(Clone, PartialEq)]
struct Piece {
    text: String,
    offset: usize,
    in_directive: bool,
    /// It is a line end that C needs.
    borders_directive: bool,
}

#[derive(Clone, PartialEq)]
struct Source {
    name: String,
    /// Its place in the order in which the units are linked.
    rank: usize,
    pieces: Vec<Piece>,
}

/// Each finding as its rule, file and offset in the original.
type Findings = BTreeSet<(&'static str, String, usize)>;

/// The twin cases as they are written.
static CASES: LazyLock<Vec<(Vec<Source>, Tree, Findings)>> = LazyLock::new(|| {
    let languages = ["c", "python"].map(|it| corpus().join("twins").join(it).read_dir().unwrap());
    let cases = languages.into_iter().flatten().map(|entry| {
        let files = sources_in(&entry.unwrap().path());
        let case: Vec<_> = files.iter().enumerate().map(Source::new).collect();
        let (tree, found) = findings(&case);
        (case, tree, found)
    });
    cases.collect()
});

fn holds_for(change: impl Fn(&mut [Source], &Tree)) {
    let (mut compared, mut differences) = (0, Vec::new());
    for (written, tree, before) in CASES.iter() {
        let mut case = written.clone();
        change(&mut case, tree);
        if case != *written {
            let (_, after) = findings(&case);
            compared += before.len();
            if after != *before {
                let text: String = case.iter().map(Source::text).collect();
                differences.push(format!("{before:?} became {after:?} in:\n{text}"));
            }
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
    assert!(compared >= 10, "only {compared} findings were compared");
}

fn findings(case: &[Source]) -> (Tree, Findings) {
    let files: Vec<_> = case.iter().map(|source| (source.name.clone(), source.text())).collect();
    let mut tree = load(&files);
    let sources = &tree.sources;
    let source_of = |file| case.iter().find(|it| sources[file].path.ends_with(&it.name)).unwrap();
    tree.units.sort_by_key(|unit| source_of(unit.file).rank);
    assert!(tree.units.iter().all(|unit| unit.gaps.is_empty()), "{files:?}");
    let found = check(&tree, &RULES).into_iter().map(|finding| {
        let (source, mut end) = (source_of(finding.at.file), 0);
        let piece = source.pieces.iter().find(|piece| {
            // Loading makes one character of each line end.
            end += piece.text.replace("\r\n", "\n").len();
            end > finding.at.span.start as usize
        });
        (RULES[finding.rule].name(), source.name.clone(), piece.unwrap().offset)
    });
    let found = found.collect();
    (tree, found)
}

impl Source {
    fn new((rank, (name, text)): (usize, &File)) -> Self {
        let mut source = Self { name: name.clone(), rank, pieces: Vec::new() };
        let (mut offset, mut in_directive) = (0, false);
        while offset < text.len() {
            let rest = &text[offset..];
            let token = &rest[..token_length(rest, source.is_python())];
            let ends_line = token == "\n";
            let follows_comment = source.pieces.last().is_some_and(|it| it.text.starts_with("//"));
            let borders_directive = ends_line
                && (in_directive || follows_comment || rest.trim_start().starts_with('#'));
            in_directive = !ends_line && (in_directive || token == "#" && !source.is_python());
            source.pieces.push(Piece {
                text: token.into(),
                offset,
                in_directive,
                borders_directive,
            });
            offset += token.len();
        }
        source
    }

    fn is_python(&self) -> bool {
        self.name.ends_with(".py")
    }

    fn text(&self) -> String {
        self.pieces.iter().map(|piece| piece.text.as_str()).collect()
    }

    /// For each piece, the start of the top-level function that it is in.
    fn function_starts(&self, unit: &Unit) -> Vec<Option<usize>> {
        if !self.is_python() {
            let functions = || unit.functions.iter().filter(|it| it.origin == Origin::Source);
            let extents = || functions().map(|it| it.extent.start as usize..it.extent.end as usize);
            let start =
                |piece: &Piece| Some(extents().find(|it| it.contains(&piece.offset))?.start);
            return self.pieces.iter().map(start).collect();
        }
        let (mut start, mut at_margin, mut is_decorated) = (None, true, false);
        let step = |piece: &Piece| {
            let text = piece.text.as_str();
            if at_margin && !text.trim().is_empty() {
                if !is_decorated {
                    start = matches!(text, "@" | "def" | "async").then_some(piece.offset);
                }
                is_decorated = text == "@";
            }
            at_margin = text == "\n";
            start
        };
        self.pieces.iter().map(step).collect()
    }
}

fn token_length(text: &str, is_python: bool) -> usize {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let through = |skip: usize, end: &str| skip + text[skip..].find(end).unwrap() + end.len();
    match text.as_bytes() {
        [b'#', ..] if is_python => through(0, "\n") - 1,
        [b'/', b'/', ..] if !is_python => through(0, "\n") - 1,
        [b'/', b'*', ..] if !is_python => through(2, "*/"),
        [b'"', b'"', b'"', ..] => through(3, "\"\"\""),
        [b'\\', b'\n', ..] | [b'-', b'>', ..] => 2,
        [quote @ (b'"' | b'\''), rest @ ..] => {
            let mut escaped = false;
            let closes = |byte: &u8| {
                let closes = !escaped && byte == quote;
                escaped = !escaped && *byte == b'\\';
                closes
            };
            rest.iter().position(closes).unwrap() + 2
        }
        _ if text.starts_with(is_word) => text.find(|c| !is_word(c)).unwrap_or(text.len()),
        _ => text.ceil_char_boundary(1),
    }
}
