//! An editor's buffer.

use std::path::{Path, PathBuf};

use everypath_analysis::{Project, language_of};
use percent_encoding::percent_decode_str;

use crate::inputs::context;
use crate::uri;

pub struct Document {
    pub uri: String,
    /// Absolute and without links. An untitled buffer has one where no file is.
    pub path: PathBuf,
    /// The folder of the program that it is a part of.
    pub root: Option<PathBuf>,
    pub text: String,
    pub version: Option<i64>,
}

impl Document {
    /// `None` if it is neither a local file nor untitled C or Python. `folders` are those that the
    /// editor has open.
    pub fn open(uri: &str, language_id: &str, folders: &[PathBuf]) -> Option<Self> {
        let path = uri::to_path(uri).or_else(|| untitled_path(uri, language_id, folders))?;
        let path = Project::real_path(&path);
        let workspace = folders.iter().filter(|folder| path.starts_with(folder)).max();
        let root = context::root_around(&path, workspace.map(PathBuf::as_path));
        Some(Self { uri: uri.into(), path, root, text: String::new(), version: None })
    }

    pub fn is_source(&self) -> bool {
        language_of(&self.path).is_some()
    }
}

/// As if it lay in the editor's first folder, unless it names a place of its own.
fn untitled_path(uri: &str, language_id: &str, folders: &[PathBuf]) -> Option<PathBuf> {
    let name = percent_decode_str(uri.strip_prefix("untitled:")?).decode_utf8_lossy();
    let name = Path::new(&*name);
    let extension = match language_id {
        "c" => "c",
        "python" => "py",
        _ => name.extension()?.to_str()?,
    };
    let folder = name.parent().filter(|it| it.is_absolute()).map(Path::to_owned);
    let folder = folder.or(folders.first().cloned()).unwrap_or_else(std::env::temp_dir);
    Some(folder.join(format!("<{}>.{extension}", name.file_name()?.display())))
}
