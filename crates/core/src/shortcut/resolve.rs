//! [`std::fs::canonicalize`] from `stat_entry` and `read_symlink`.

use std::borrow::Cow;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::resolve_windows;
use super::spelling::{stored_name, working_dir};
use crate::path::PathFormat;
use crate::system::os_bytes;
use crate::{Error, ErrorCode, FileSystem, Flavor, Operation, Result, ResultExt, Symlinks};

/// Walks the path one name at a time and splices in each link, as `realpath(3)` does.
///
/// With the Windows flavour the result is verbatim. With that and macOS's, each name is in the
/// letter case in which it is stored.
pub fn resolve_path<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<PathBuf> {
    resolve(fs, path).at(Operation::Canonicalize, path)
}

fn resolve<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<PathBuf> {
    let flavor = fs.properties().flavor();
    let format = flavor.path_format();
    let fail = |code| Err(Error::from_code(code, flavor));
    let bytes = os_bytes::of(path);
    if bytes.is_empty() || bytes.contains(&0) {
        // Neither names anything, and the filesystem has its own words for each.
        let _ = fs.stat_entry(path, Symlinks::Follow)?;
        return fail(ErrorCode::NotFound);
    }

    let mut hops_left = match flavor {
        Flavor::Linux => 40,
        Flavor::MacOs => 32,
        Flavor::Windows => return resolve_windows::resolve(fs, path),
    };
    let start = if format.is_absolute(path) { PathBuf::new() } else { working_dir(fs)? };
    let mut walk = Walk { format, resolved: start, pending: Vec::new() };
    walk.splice(path);
    while let Some(name) = walk.pending.pop() {
        if name == ".." {
            if let Some(parent) = format.parent(&walk.resolved).map(Cow::into_owned) {
                walk.resolved = parent;
            }
        } else if name != "." {
            let next = format.append(&walk.resolved, &name);
            let metadata = fs.stat_entry(&next, Symlinks::NoFollow)?;
            if metadata.is_symlink() {
                if hops_left == 0 {
                    return fail(ErrorCode::SymlinkLoop);
                }
                hops_left -= 1;
                walk.splice(&fs.read_symlink(&next)?);
            } else if metadata.is_dir() || walk.pending.is_empty() {
                walk.resolved = match flavor {
                    Flavor::Linux => next,
                    _ => format.append(&walk.resolved, &stored_name(fs, &walk.resolved, name)),
                };
            } else {
                return fail(ErrorCode::NotADirectory);
            }
        }
    }
    Ok(walk.resolved)
}

struct Walk {
    format: PathFormat,
    /// Absolute, and free of links, `.` and `..`.
    resolved: PathBuf,
    /// The names still to walk, the next one last.
    pending: Vec<OsString>,
}

impl Walk {
    /// Has `path` walked next.
    fn splice(&mut self, path: &Path) {
        let root = self.format.root(path);
        if !root.as_os_str().is_empty() {
            self.resolved = self.format.join(&self.resolved, root);
        }
        if self.format.has_final_separator(path) {
            self.pending.push(".".into());
        }
        self.pending.extend(self.format.names(path).rev().map(Cow::into_owned));
    }
}
