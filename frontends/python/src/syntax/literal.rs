//! The values of number and string literals.

use std::str::Chars;

use everypath_ir::{Constant, Symbol};

use crate::limits;

/// An integer; unknown if it is imaginary or does not fit in 64 bits.
pub fn integer(text: &str) -> Constant {
    text.parse().ok().or_else(|| spelt_integer(text)).map_or(Constant::Unknown, Constant::Int)
}

fn spelt_integer(text: &str) -> Option<i64> {
    let digits = text.replace('_', "").to_ascii_lowercase();
    let radix = match digits.get(..2)? {
        "0x" => 16,
        "0o" => 8,
        "0b" => 2,
        _ => return digits.parse().ok(),
    };
    i64::from_str_radix(&digits[2..], radix).ok()
}

/// Whether a string with this prefix has replacement fields.
pub fn is_formatted(string: &[u8]) -> bool {
    let mut prefix = string.iter().take_while(|byte| byte.is_ascii_alphabetic());
    prefix.any(|letter| b"fFtT".contains(letter))
}

/// A string or bytes literal without replacement fields.
pub fn string(text: &str) -> Constant {
    let quoted = text.trim_start_matches(|c: char| c.is_ascii_alphabetic());
    let prefix = &text[..text.len() - quoted.len()];
    let quotes = if quoted.starts_with("\"\"\"") || quoted.starts_with("'''") { 3 } else { 1 };
    match quoted.get(quotes..quoted.len().saturating_sub(quotes)) {
        Some(body) if body.len() > limits::STRING_BYTES => Constant::Unknown,
        Some(body) if !body.contains('\\') || prefix.contains(['r', 'R']) => of_text(body),
        Some(body) => unescape(body, prefix.contains(['b', 'B']))
            .map_or(Constant::Unknown, |text| of_text(&text)),
        None => Constant::Unknown,
    }
}

/// A string with this value; unknown if it is too long to be worth keeping.
pub fn of_text(text: &str) -> Constant {
    match text.len() {
        0..=limits::STRING_BYTES => Constant::Str(Symbol::new(text)),
        _ => Constant::Unknown,
    }
}

fn unescape(body: &str, is_bytes: bool) -> Option<String> {
    let mut value = String::new();
    let mut rest = body.chars();
    while let Some(next) = rest.next() {
        if next != '\\' {
            value.push(next);
            continue;
        }
        if rest.as_str().starts_with(|c: char| c.is_digit(8)) {
            let digits = rest.clone().take(3).take_while(|c| c.is_digit(8)).count();
            value.push(code_point(&mut rest, digits, 8)?);
            continue;
        }
        match rest.next()? {
            '\n' => {}
            'a' => value.push('\x07'),
            'b' => value.push('\x08'),
            'f' => value.push('\x0c'),
            'n' => value.push('\n'),
            'r' => value.push('\r'),
            't' => value.push('\t'),
            'v' => value.push('\x0b'),
            'x' => value.push(code_point(&mut rest, 2, 16)?),
            'u' if !is_bytes => value.push(code_point(&mut rest, 4, 16)?),
            'U' if !is_bytes => value.push(code_point(&mut rest, 8, 16)?),
            'N' if !is_bytes => return None,
            itself @ ('\\' | '\'' | '"') => value.push(itself),
            other => value.extend(['\\', other]),
        }
    }
    Some(value)
}

fn code_point(rest: &mut Chars, digits: usize, radix: u32) -> Option<char> {
    let (number, after) = rest.as_str().split_at_checked(digits)?;
    *rest = after.chars();
    char::from_u32(u32::from_str_radix(number, radix).ok()?)
}
