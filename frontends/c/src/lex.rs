//! Text to preprocessing tokens. It accepts anything.

use std::borrow::Cow;
use std::ops::Range;

use everypath_ir::Span;
use rayon::prelude::*;

use crate::token::{Kind, LINE_START, MARGIN, SPACED, Token};

/// A file is cut into pieces of at least this many bytes.
const SMALLEST_PIECE: usize = 1 << 19;

/// The tokens of `source`, with spans in it.
pub fn lex(source: &str) -> Vec<Token> {
    let (text, splices) = splice_lines(source);
    let mut tokens = Vec::with_capacity(text.len() / 8);
    lex_lines(&text, &splices, 0..text.len(), &mut tokens);
    tokens
}

/// The same, on several threads if it is long. The caller must hold no lock that another of the
/// pool's jobs may want, since its thread runs those while it waits.
pub fn lex_in_parallel(source: &str) -> Vec<Token> {
    match rayon::current_num_threads().min(source.len() / SMALLEST_PIECE) {
        0 | 1 => lex(source),
        count => lex_pieces(source, count),
    }
}

fn lex_pieces(source: &str, count: usize) -> Vec<Token> {
    let (text, splices) = splice_lines(source);
    // Any line would do, but one that starts with a brace is seldom inside a comment.
    let line_after = |at: usize| {
        let found = memchr::memmem::find(&text.as_bytes()[at..], b"\n}");
        found.map_or(text.len(), |found| at + found)
    };
    let cuts = (1..count).map(|piece| line_after(text.len() / count * piece));
    let cuts: Vec<_> = [0].into_iter().chain(cuts).chain([text.len()]).collect();
    let guess = |cut: &[usize]| {
        // The first gets room for the others.
        let length = if cut[0] == 0 { text.len() } else { cut[1] - cut[0] };
        let mut tokens = Vec::with_capacity(length / 8);
        let end = lex_lines(&text, &splices, cut[0]..cut[1], &mut tokens);
        (cut[0]..cut[1], tokens, end)
    };
    let pieces: Vec<_> = cuts.par_windows(2).map(guess).collect();
    let (mut all, mut at) = (Vec::new(), 0);
    for (piece, tokens, end) in pieces {
        if at != piece.start {
            // The cut was in a comment after all.
            at = lex_lines(&text, &splices, at..piece.end, &mut all);
        } else if all.is_empty() {
            (all, at) = (tokens, end);
        } else {
            all.extend(tokens);
            at = end;
        }
    }
    all
}

/// Adds the tokens from the start of `range` to the first line break at or after its end that is
/// not in a comment. Returns where that is.
fn lex_lines(
    text: &str,
    splices: &[(usize, usize)],
    range: Range<usize>,
    tokens: &mut Vec<Token>,
) -> usize {
    let bytes = text.as_bytes();
    let mut splices = splices.iter().copied().peekable();
    let mut removed = 0;
    let mut original = |offset: usize| {
        while let Some((_, length)) = splices.next_if(|&(at, _)| at <= offset) {
            removed += length;
        }
        offset + removed
    };
    let mut flags = LINE_START | MARGIN;
    let mut at = if range.start == 0 && text.starts_with('\u{feff}') { 3 } else { range.start };
    while at < bytes.len() {
        let blank_end = match bytes[at..] {
            [b'\n', ..] if at >= range.end => break,
            [b'\n', ..] => {
                flags = LINE_START | MARGIN | SPACED;
                at += 1;
                continue;
            }
            [b' ' | b'\t' | b'\r' | 0x0b | 0x0c | 0x1a | 0, ..] => at + 1,
            [0xc2, 0xa0, ..] => at + 2,
            [b'/', b'/', ..] => memchr::memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |n| at + n),
            [b'/', b'*', ..] => comment_end(bytes, at + 2),
            _ => {
                let (kind, length) = scan(&bytes[at..]);
                let span = Span::new(original(at)..original(at + length - 1) + 1);
                tokens.push(Token::new(kind, &text[at..at + length], flags, span));
                flags = 0;
                at += length;
                continue;
            }
        };
        flags = (flags | SPACED) & !MARGIN;
        at = blank_end;
    }
    at
}

/// The kind of `text`, if it is exactly one token.
pub fn single_token(text: &str) -> Option<Kind> {
    let (kind, length) = scan(text.as_bytes());
    (length == text.len()).then_some(kind)
}

/// Joins continued lines. Also gives each joint's offset in the result, and the bytes removed.
fn splice_lines(source: &str) -> (Cow<'_, str>, Vec<(usize, usize)>) {
    let (mut text, mut splices, mut copied) = (String::new(), Vec::new(), 0);
    for at in memchr::memchr_iter(b'\\', source.as_bytes()) {
        let rest = source[at + 1..].trim_start_matches([' ', '\t', '\r']);
        if rest.starts_with('\n') {
            text.push_str(&source[copied..at]);
            copied = source.len() - rest.len() + 1;
            splices.push((text.len(), copied - at));
        }
    }
    if splices.is_empty() {
        return (Cow::Borrowed(source), splices);
    }
    (Cow::Owned(text + &source[copied..]), splices)
}

fn comment_end(bytes: &[u8], body: usize) -> usize {
    memchr::memchr_iter(b'/', &bytes[body..])
        .find(|&slash| slash > 0 && bytes[body + slash - 1] == b'*')
        .map_or(bytes.len(), |slash| body + slash + 1)
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$' || byte >= 0x80
}

/// The kind and length of the token that `bytes` starts with.
fn scan(bytes: &[u8]) -> (Kind, usize) {
    match bytes {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number_length(bytes)),
        [b'"' | b'\'', ..] => quoted(bytes, 0).unwrap_or((Kind::Stray, 1)),
        [b'\\', b'u' | b'U', ..] => (Kind::Name, name_length(bytes)),
        [first, ..] if is_name_byte(*first) => {
            let length = name_length(bytes);
            let is_prefix = matches!(bytes[..length], [b'L' | b'u' | b'U'] | [b'u', b'8']);
            is_prefix.then(|| quoted(bytes, length)).flatten().unwrap_or((Kind::Name, length))
        }
        [b'%', b':', b'%', b':', ..] => (Kind::Paste, 4),
        [b'.', b'.', b'.', ..] => (Kind::Ellipsis, 3),
        [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => (Kind::Update, 3),
        [b'-', b'>', ..] => (Kind::Arrow, 2),
        [b'+', b'+', ..] | [b'-', b'-', ..] => (Kind::Step, 2),
        [b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^', b'=', ..] => (Kind::Update, 2),
        [b'<' | b'>' | b'=' | b'!', b'=', ..]
        | [b'<', b'<', ..]
        | [b'>', b'>', ..]
        | [b'&', b'&', ..]
        | [b'|', b'|', ..] => (Kind::Operator, 2),
        [b'#', b'#', ..] => (Kind::Paste, 2),
        [b'<', b':', ..] => (Kind::LBracket, 2),
        [b':', b'>', ..] => (Kind::RBracket, 2),
        [b'<', b'%', ..] => (Kind::LBrace, 2),
        [b'%', b'>', ..] => (Kind::RBrace, 2),
        [b'%', b':', ..] => (Kind::Hash, 2),
        _ => (bytes.first().map_or(Kind::End, |&byte| punctuator(byte)), 1),
    }
}

fn punctuator(byte: u8) -> Kind {
    match byte {
        b'(' => Kind::LParen,
        b')' => Kind::RParen,
        b'[' => Kind::LBracket,
        b']' => Kind::RBracket,
        b'{' => Kind::LBrace,
        b'}' => Kind::RBrace,
        b',' => Kind::Comma,
        b';' => Kind::Semicolon,
        b':' => Kind::Colon,
        b'?' => Kind::Question,
        b'.' => Kind::Dot,
        b'*' => Kind::Star,
        b'&' => Kind::Amp,
        b'=' => Kind::Assign,
        b'#' => Kind::Hash,
        b'+' | b'-' | b'/' | b'%' | b'|' | b'^' | b'~' | b'!' | b'<' | b'>' => Kind::Operator,
        _ => Kind::Stray,
    }
}

/// How many ASCII letters, digits and underscores `bytes` starts with.
#[inline]
fn word_length(bytes: &[u8]) -> usize {
    static IS_IN_WORD: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0_u8);
        while byte < 128 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
            byte += 1;
        }
        table
    };
    bytes.iter().position(|&byte| !IS_IN_WORD[usize::from(byte)]).unwrap_or(bytes.len())
}

fn name_length(bytes: &[u8]) -> usize {
    let mut at = word_length(bytes);
    loop {
        match bytes[at..] {
            [0xc2, 0xa0, ..] if at > 0 => return at,
            [byte, ..] if is_name_byte(byte) => at += 1,
            [b'\\', b'u' | b'U', ..] => at += 2,
            _ => return at,
        }
    }
}

fn number_length(bytes: &[u8]) -> usize {
    // The last letter may be that of an exponent, which takes a sign.
    let mut at = word_length(bytes).saturating_sub(1).max(1);
    loop {
        match bytes[at..] {
            [b'e' | b'E' | b'p' | b'P', b'+' | b'-', ..] => at += 2,
            [b'\'', digit, ..] if digit.is_ascii_alphanumeric() => at += 2,
            [byte, ..] if byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.' => at += 1,
            _ => return at,
        }
    }
}

/// The literal whose quote is at `open`, if it ends on its line.
fn quoted(bytes: &[u8], open: usize) -> Option<(Kind, usize)> {
    let quote = *bytes.get(open).filter(|quote| matches!(quote, b'"' | b'\''))?;
    let mut at = open + 1;
    loop {
        match *bytes.get(at)? {
            b'\n' => return None,
            b'\\' => at += 2,
            byte if byte != quote => at += 1,
            _ => return Some((if quote == b'"' { Kind::Str } else { Kind::Char }, at + 1)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_give_the_tokens_of_the_whole() {
        let parts =
            ["\n}", "\n}", "\n", "/*", "*/", "//", "\"", "\\\n", "\\", " ", "a", "#", "\u{feff}"];
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..3000 {
            let text: String =
                (0..random.usize(..40)).map(|_| parts[random.usize(..parts.len())]).collect();
            let [cut, whole] = [lex_pieces(&text, random.usize(2..6)), lex(&text)];
            assert_eq!(format!("{cut:?}"), format!("{whole:?}"), "{text:?}");
        }
    }
}
