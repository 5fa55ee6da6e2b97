//! The one place where bytes on disk become text.

use std::path::Path;

/// Reads a text file.
pub fn read_text(path: &Path) -> std::io::Result<String> {
    Ok(String::from_utf8_lossy(&std::fs::read(path)?).into_owned())
}
