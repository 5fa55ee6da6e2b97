//! What spreadsheets do to any table that they save.

/// What may stand between cells. Where the comma is the decimal mark, it is the semicolon.
pub const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];

/// The delimiter that a first line such as `sep=;` names, and the text from the end of that line.
pub fn declared_delimiter(text: &str) -> (Option<u8>, &str) {
    match text.as_bytes() {
        [b's', b'e', b'p', b'=', delimiter, b'\n', ..] => (Some(*delimiter), &text[5..]),
        _ => (None, text),
    }
}
