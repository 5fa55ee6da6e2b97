//! What spreadsheets do to any table that they save.

/// What may stand between cells. Where the comma is the decimal mark, it is the semicolon.
pub const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];
/// What may stand between groups of three digits.
const GROUP_MARKS: [char; 5] = [',', '\'', ' ', '\u{A0}', '\u{202F}'];

/// The delimiter that a first line such as `sep=;` names, and the text from the end of that line.
pub fn declared_delimiter(text: &str) -> (Option<u8>, &str) {
    match text.as_bytes() {
        [b's', b'e', b'p', b'=', delimiter, b'\n', ..] => (Some(*delimiter), &text[5..]),
        _ => (None, text),
    }
}

/// A whole number, also with the minus sign or the `.0` that an export may give it. `1.000` is not
/// one, since it is a thousand in many countries, nor `1.2E+15`, which may have been rounded.
pub fn whole_number(cell: &str) -> Option<i64> {
    let cell = cell.trim().replace('\u{2212}', "-");
    let digits = cell.strip_suffix(".0").or(cell.strip_suffix(".00")).unwrap_or(&cell);
    digits.parse().ok()
}

/// Whether text looks like a whole number in one of a spreadsheet's formats: `3.0`, `1,200`,
/// `3E+00`, `(3)`, `3-`, or with a typographic minus.
pub fn is_formatted_number(cell: &str) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
    let signed = cell.strip_prefix('-').unwrap_or(cell);
    let in_brackets = cell.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
    let bare = in_brackets.or(cell.strip_prefix('\u{2212}')).or(cell.strip_suffix('-'));
    let bare = bare.unwrap_or(signed);
    let is_grouped = bare.split_once(GROUP_MARKS).is_some_and(|(first, rest)| {
        (is_digits(first) && first.len() <= 3 && !first.starts_with('0'))
            && rest.split(GROUP_MARKS).all(|group| is_digits(group) && group.len() == 3)
    });
    let is_whole_real = (bare.contains('.') || bare.contains("E+"))
        && bare.parse::<f64>().is_ok_and(|real| real.fract() == 0.0);
    is_grouped || is_whole_real || is_digits(bare) && bare != signed
}

/// A table without the spaces that follow its delimiters, outside quotes.
pub fn without_padding(text: &str, delimiter: char) -> String {
    let (mut is_quoted, mut starts_cell, mut is_padding) = (false, true, false);
    let keep = |&c: &char| {
        if is_padding && c == ' ' {
            return false;
        }
        // A doubled quote closes the cell and opens it again.
        let is_quote = c == '"' && (is_quoted || starts_cell);
        is_quoted ^= is_quote;
        is_padding = !is_quoted && c == delimiter;
        starts_cell = is_padding || !is_quoted && (is_quote || c == '\n');
        true
    };
    text.chars().filter(keep).collect()
}
