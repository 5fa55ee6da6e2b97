//! Running git in a checkout that is not trusted.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// A git command for the checkout at `root`, and for no other. It runs no program of the
/// repository's choosing as long as it is asked only about objects, the index and settings.
#[doc(hidden)]
pub fn git(root: &Path) -> Command {
    let mut command = Command::new("git");
    // A repository may configure a monitor to run, or a remote to fetch missing objects from.
    command.args(["-c", "core.fsmonitor=false"]).env("GIT_ALLOW_PROTOCOL", "");
    // A hook has these set for its own repository, which a submodule is not.
    for variable in ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR"] {
        command.env_remove(variable);
    }
    command.env("GIT_CEILING_DIRECTORIES", root.parent().map_or(OsStr::new(""), Path::as_os_str));
    command.current_dir(root).stdin(Stdio::null());
    command
}

/// A path as git prints it with `-z`.
#[doc(hidden)]
pub fn git_path(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).as_ref().into();
}
