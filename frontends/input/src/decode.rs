use std::io;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::coding;

/// How a file may declare its own encoding, beyond a byte-order mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// It cannot.
    Plain,
    /// By a `coding:` comment on one of its first two lines.
    Python,
}

/// How much of a file is looked at to tell what kind it is.
const SAMPLE_BYTES: usize = 8192;

/// Turns the bytes of a file into text.
///
/// A byte-order mark wins, then a declaration. Without either the file is UTF-8 (or UTF-16, if
/// every other byte is zero), and any byte that is not valid there is read as Windows-1252.
pub fn decode(bytes: Vec<u8>, syntax: Syntax) -> io::Result<String> {
    let text = if let Some(text) = decode_wide(&bytes) {
        text
    } else if let Some(rest) = bytes.strip_prefix(b"\xEF\xBB\xBF") {
        decode_mostly_utf8(rest.to_vec())
    } else if syntax == Syntax::Python
        && let Some(encoding) = coding::declared_encoding(&bytes)?
        && encoding != UTF_8
    {
        encoding.decode_without_bom_handling(&bytes).0.into_owned()
    } else {
        decode_mostly_utf8(bytes)
    };
    if looks_binary(&text) {
        return Err(io::Error::new(io::ErrorKind::InvalidData, "it is a binary file"));
    }
    Ok(normalize(text))
}

/// UTF-16 and UTF-32.
fn decode_wide(bytes: &[u8]) -> Option<String> {
    let utf32 = |rest: &[u8], unit: fn([u8; 4]) -> u32| {
        let units = rest.as_chunks().0.iter().map(|chunk| char::from_u32(unit(*chunk)));
        units.map(|each| each.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let (encoding, rest) = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => return Some(utf32(rest, u32::from_le_bytes)),
        [0, 0, 0xFE, 0xFF, rest @ ..] => return Some(utf32(rest, u32::from_be_bytes)),
        [0xFF, 0xFE, rest @ ..] => (UTF_16LE, rest),
        [0xFE, 0xFF, rest @ ..] => (UTF_16BE, rest),
        _ => (unmarked_utf16(bytes)?, bytes),
    };
    Some(encoding.decode_without_bom_handling(rest).0.into_owned())
}

fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    sample.contains(&0).then_some(())?;
    let pairs = sample.as_chunks::<2>().0;
    let mostly_ascii = |high: usize| {
        let ascii = pairs.iter().filter(|pair| pair[high] == 0 && pair[1 - high] != 0);
        ascii.count() * 2 > pairs.len()
    };
    [(UTF_16LE, 1), (UTF_16BE, 0)].into_iter().find(|each| mostly_ascii(each.1)).map(|each| each.0)
}

fn decode_mostly_utf8(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let mut text = String::new();
        for chunk in error.as_bytes().utf8_chunks() {
            text.push_str(chunk.valid());
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
        text
    })
}

/// Compilers accept a stray control character, so a few do not make a file binary.
fn looks_binary(text: &str) -> bool {
    let sample = &text.as_bytes()[..text.len().min(SAMPLE_BYTES)];
    let is_odd = |byte: &u8| matches!(byte, 0..=8 | 0x0E..=0x19 | 0x1C..=0x1F);
    // The first pass has no branch, so it takes many bytes at a time.
    sample.iter().fold(false, |any, &byte| any | (byte < 0x20 && byte != b'\n' && byte != b'\t'))
        && sample.iter().filter(|byte| is_odd(byte)).count() > 2 + sample.len() / 50
}

fn normalize(mut text: String) -> String {
    // DOS editors end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1A').len());
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if text.contains('\0') {
        text = text.replace('\0', " ");
    }
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "// café\nint x;\n";

    fn plain(bytes: impl Into<Vec<u8>>) -> String {
        decode(bytes.into(), Syntax::Plain).unwrap()
    }

    #[test]
    fn unicode_encodings_give_the_same_text() {
        for mark in ["", "\u{FEFF}"] {
            let text = format!("{mark}{TEXT}");
            assert_eq!(plain(text.as_str()), TEXT);
            for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(plain(text.encode_utf16().flat_map(unit).collect::<Vec<_>>()), TEXT);
            }
        }
        for unit in [u32::to_le_bytes, u32::to_be_bytes] {
            let units = "\u{FEFF}".chars().chain(TEXT.chars()).map(u32::from);
            assert_eq!(plain(units.flat_map(unit).collect::<Vec<_>>()), TEXT);
        }
    }

    #[test]
    fn a_legacy_byte_is_one_character_and_leaves_the_rest_alone() {
        assert_eq!(plain(b"caf\xE9 \xC3\xA9 \x93\n"), "café é “\n");
    }

    #[test]
    fn every_line_ends_with_a_line_feed() {
        assert_eq!(plain("a\r\nb\rc\n\rd"), "a\nb\nc\n\nd\n");
        assert_eq!(plain("a\r\n\x1A"), "a\n");
        assert_eq!(plain(""), "");
    }

    #[test]
    fn python_may_declare_its_encoding() {
        let python = |bytes: &[u8]| decode(bytes.to_vec(), Syntax::Python);
        // The second byte of this character is a backslash.
        let text = python(b"#!/bin/python\n# -*- coding: shift_jis -*-\ns = '\x95\x5C'\n").unwrap();
        assert!(text.ends_with("s = '表'\n"), "{text}");
        assert!(python(b"# coding=koi8_r\r\xD1").unwrap().ends_with("я\n"));
        assert!(python(b"# coding: latin_1\n\xC3\xA9").unwrap().ends_with("Ã©\n"));
        assert!(python(b"x = 1\n# coding: koi8-r\n\xD1").unwrap().ends_with("Ñ\n"));
        assert!(python(b"# coding: made-up\nx = 1\n").is_ok());
        let error = python(b"# coding: made-up\n\xD1").unwrap_err();
        assert!(error.to_string().contains("`made-up`"), "{error}");
    }

    #[test]
    fn binary_files_are_refused_and_a_stray_zero_is_not() {
        let every_byte: Vec<u8> = (0..=255).collect();
        for bytes in [every_byte, vec![0; 64], b"\x7FELF\x02\x01\x01\0\0\0\0\0".to_vec()] {
            assert!(decode(bytes, Syntax::Plain).is_err());
        }
        assert_eq!(plain("int\0x;"), "int x;\n");
    }
}
