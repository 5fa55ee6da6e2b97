//! Where the comments and strings of a file are. Front ends drop comments, and the reports and
//! suppressions need them even in code that does not parse.

mod statements;
mod tokens;

use std::ops::Range;

use everypath_ir::{Language, SourceFile};
pub use statements::{Statement, statements};
pub use tokens::{Token, tokens};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Code,
    Comment,
    String,
}

/// A file cut into pieces of one kind each, in order and without gaps.
pub struct Pieces<'a> {
    text: &'a str,
    pieces: Vec<(Kind, Range<usize>)>,
}

/// Whatever is not Python came from the C front end, which includes files of any name.
pub fn language(file: &SourceFile) -> Language {
    let extension = file.path.extension().unwrap_or_default().to_ascii_lowercase();
    let python = extension.as_encoded_bytes().starts_with(b"py") || extension == "ipynb";
    if python || file.text.starts_with("#!") { Language::Python } else { Language::C }
}

impl<'a> Pieces<'a> {
    pub fn of(file: &'a SourceFile) -> Self {
        Self::new(&file.text, language(file))
    }

    fn new(text: &'a str, language: Language) -> Self {
        let bytes = text.as_bytes();
        let (mut pieces, mut code_start, mut at) = (Vec::new(), 0, 0);
        let opener = if language == Language::C { b'/' } else { b'#' };
        while let Some(code) = memchr::memchr3(opener, b'"', b'\'', &bytes[at..]) {
            at += code;
            let Some((kind, length)) = piece_at(&bytes[at..], language) else {
                at += 1;
                continue;
            };
            pieces.extend([(Kind::Code, code_start..at), (kind, at..at + length)]);
            at += length;
            code_start = at;
        }
        pieces.push((Kind::Code, code_start..text.len()));
        Self { text, pieces }
    }

    /// Each line of each comment, with its offset.
    pub fn comment_lines(&self) -> impl Iterator<Item = (usize, &'a str)> {
        let comments = self.pieces.iter().filter(|(kind, _)| *kind == Kind::Comment);
        comments.flat_map(|(_, range)| {
            self.text[range.clone()].split('\n').scan(range.start, |next, line| {
                let start = std::mem::replace(next, *next + line.len() + 1);
                Some((start, line))
            })
        })
    }

    /// The pieces within a range, cut to it.
    pub fn within(&self, range: Range<usize>) -> impl Iterator<Item = (Kind, &'a str)> {
        let first = self.pieces.partition_point(|(_, piece)| piece.end <= range.start);
        let pieces = self.pieces[first..].iter().take_while(move |each| each.1.start < range.end);
        let cut =
            move |piece: &Range<usize>| piece.start.max(range.start)..piece.end.min(range.end);
        let pieces =
            pieces.filter_map(move |(kind, piece)| Some((*kind, self.text.get(cut(piece))?)));
        pieces.filter(|(_, text)| !text.is_empty())
    }

    /// What a range holds besides comments and white space.
    pub fn code(&self, range: Range<usize>) -> impl Iterator<Item = char> {
        let pieces = self.within(range).filter(|(kind, _)| *kind != Kind::Comment);
        pieces.flat_map(|(_, text)| text.chars()).filter(|c| !c.is_whitespace())
    }
}

/// The line around an offset, without its line feed.
pub fn line_around(text: &str, offset: usize) -> Range<usize> {
    let offset = text.floor_char_boundary(offset);
    let start = text[..offset].rfind('\n').map_or(0, |at| at + 1);
    start..text[offset..].find('\n').map_or(text.len(), |at| offset + at)
}

/// The comment or string that `rest` starts with, and its length.
fn piece_at(rest: &[u8], language: Language) -> Option<(Kind, usize)> {
    let until = |from: usize, closer: &[u8], escapes: bool, one_line: bool| {
        let mut at = from;
        while at < rest.len() && !(one_line && rest[at] == b'\n') {
            if !closer.is_empty() && rest[at..].starts_with(closer) {
                return at + closer.len();
            }
            at += if escapes && rest[at] == b'\\' { 2 } else { 1 };
        }
        at.min(rest.len())
    };
    Some(match (language, rest) {
        (Language::C, [b'/', b'/', ..]) => (Kind::Comment, until(2, b"", true, true)),
        (Language::C, [b'/', b'*', ..]) => {
            let end = memchr::memchr_iter(b'/', rest).find(|&at| at > 2 && rest[at - 1] == b'*');
            (Kind::Comment, end.map_or(rest.len(), |at| at + 1))
        }
        (Language::Python, [b'#', ..]) => (Kind::Comment, until(1, b"", false, true)),
        (Language::Python, [b'"', b'"', b'"', ..] | [b'\'', b'\'', b'\'', ..]) => {
            (Kind::String, until(3, &rest[..3], true, false))
        }
        (_, [b'"' | b'\'', ..]) => (Kind::String, until(1, &rest[..1], true, true)),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn comments(text: &str, language: Language) -> Vec<&str> {
        Pieces::new(text, language).comment_lines().map(|(_, line)| line).collect()
    }

    #[test]
    fn a_comment_sign_in_a_string_starts_no_comment() {
        let c = "f(\"// \\\" no\", '\"'); // é\n/* a\nb */ x /* open";
        assert_eq!(comments(c, Language::C), ["// é", "/* a", "b */", "/* open"]);
        let python = "s = '''\n# no\n''' # yes\nt = 'open\n# again\n'\\";
        assert_eq!(comments(python, Language::Python), ["# yes", "# again"]);
    }
}
