//! The one place where bytes on disk become text.
//!
//! Text comes out as UTF-8 without a byte-order mark, with every line ended by `\n`. A file that
//! is refused gives an error whose message is a clause for the user: "it is a binary file".

mod coding;
mod decode;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

pub use decode::{Syntax, decode};

/// The size past which [`read_text`] refuses a file.
pub const MAX_TEXT_BYTES: u64 = 1 << 30;

/// Reads a text file.
pub fn read_text(path: &Path) -> io::Result<String> {
    decode(read_bytes(path, MAX_TEXT_BYTES)?, Syntax::Plain)
}

/// Reads a regular file of at most `limit` bytes. A pipe or a device is never opened.
pub fn read_bytes(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        let kind = if metadata.is_dir() { "a folder" } else { "a pipe, a socket or a device" };
        let reason = format!("it is {kind}, not a regular file");
        return Err(io::Error::new(io::ErrorKind::InvalidInput, reason));
    }
    let size = metadata.len();
    if size > limit {
        let reason = format!("it has {size} bytes, over the limit of {limit}");
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, reason));
    }
    // Kernel files claim to be empty and then block or never end, so the stated size is all we read.
    let mut bytes = Vec::with_capacity(size as usize + 1);
    File::open(path)?.take(size).read_to_end(&mut bytes)?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refuses_what_is_not_a_regular_file_of_modest_size() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
        assert!(read_text(folder).unwrap_err().to_string().contains("a folder"));
        let error = read_bytes(&folder.join("Cargo.toml"), 10).unwrap_err();
        assert!(error.to_string().ends_with("over the limit of 10"), "{error}");
        #[cfg(unix)]
        assert!(read_text(Path::new("/dev/null")).unwrap_err().to_string().contains("a device"));
    }
}
