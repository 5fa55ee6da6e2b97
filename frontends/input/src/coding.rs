//! Python's coding declarations.

use std::io;

use encoding_rs::Encoding;

/// The encoding that the file declares, where it makes a difference.
pub(crate) fn declared_encoding(bytes: &[u8]) -> io::Result<Option<&'static Encoding>> {
    let Some(name) = declared_name(bytes).filter(|_| !bytes.is_ascii()) else { return Ok(None) };
    encoding_named(&name).map(Some).ok_or_else(|| {
        let reason = format!("it declares the encoding `{name}`, which is not supported");
        io::Error::new(io::ErrorKind::InvalidData, reason)
    })
}

fn declared_name(bytes: &[u8]) -> Option<String> {
    let head = &bytes[..bytes.len().min(1024)];
    let length = head.split_inclusive(|&byte| byte == b'\n').take(2).map(<[u8]>::len).sum();
    let head = String::from_utf8_lossy(&head[..length]).replace("\r\n", "\n");
    let lines = head.split(['\n', '\r']).take(2).map(str::trim_start);
    lines.take_while(|line| line.is_empty() || line.starts_with('#')).find_map(|line| {
        let rest = line.split("coding").skip(1).find_map(|rest| rest.strip_prefix([':', '=']))?;
        let in_name = |c: &char| c.is_ascii_alphanumeric() || "-_.".contains(*c);
        let name: String = rest.trim_start().chars().take_while(in_name).collect();
        (!name.is_empty()).then_some(name)
    })
}

/// Python spells many encodings differently from the web, whose labels `encoding_rs` knows.
fn encoding_named(name: &str) -> Option<&'static Encoding> {
    let name = name.to_ascii_lowercase().replace('_', "-");
    let label = match name.as_str() {
        name if name.starts_with("utf-8") => "utf-8",
        name if name.starts_with("latin-1-") || name.starts_with("iso-latin-1") => "latin1",
        "latin" => "latin1",
        "latin-9" | "latin9" => "iso-8859-15",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" | "euckr" => "euc-kr",
        "cp950" => "big5",
        "cp874" => "windows-874",
        "eucjp" => "euc-jp",
        "mac-roman" | "macroman" => "macintosh",
        "mac-cyrillic" => "x-mac-cyrillic",
        name => name,
    };
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    known(label).or_else(|| known(&label.replace('-', ""))).filter(|each| {
        // A declaration that could be read as ASCII cannot be in UTF-16.
        each.output_encoding() == *each
    })
}
