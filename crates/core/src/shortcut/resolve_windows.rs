//! [`std::fs::canonicalize`] for the Windows flavour, where a path is tidied as text first.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::spelling::{stored_name, working_dir};
use crate::path::PathFormat::Windows;
use crate::system::os_bytes;
use crate::{Error, ErrorCode, FileSystem, Flavor, Result, Symlinks};

const MAX_HOPS: u32 = 63;
const VERBATIM: &[u8] = br"\\?\";

pub(super) fn resolve<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<PathBuf> {
    // std opens the path and asks the handle, so every error is that of opening it.
    let _ = fs.stat_entry(path, Symlinks::Follow)?;
    let start = if Windows.is_absolute(path) { PathBuf::new() } else { working_dir(fs)? };
    let (mut resolved, mut pending) = tidy(&start, path);
    let mut hops = 0;
    while let Some(name) = pending.pop() {
        let next = Windows.append(&resolved, &name);
        if !fs.stat_entry(&next, Symlinks::NoFollow)?.is_symlink() {
            resolved = Windows.append(&resolved, &stored_name(fs, &resolved, name));
            continue;
        }
        hops += 1;
        if hops > MAX_HOPS {
            return Err(Error::from_code(ErrorCode::SymlinkLoop, Flavor::Windows));
        }
        let (root, names) = tidy(&resolved, &fs.read_symlink(&next)?);
        resolved = root;
        pending.extend(names);
    }
    Ok(resolved)
}

/// The verbatim root of what `path` means in `dir`, and the names below it, the first one last.
fn tidy(dir: &Path, path: &Path) -> (PathBuf, Vec<OsString>) {
    let dir_root = verbatim(os_bytes::of(&Windows.root(dir)));
    let (root, is_from_dir) = match os_bytes::of(&Windows.root(path)) {
        [] => (dir_root, true),
        [_] => (dir_root, false),
        // `C:a` starts at the working directory, if that is on `C:`.
        drive @ [_, b':'] => (verbatim(drive), verbatim(drive) == dir_root),
        root => (verbatim(root), false),
    };
    let inherited = Windows.names(dir).filter(|_| is_from_dir);
    let mut names: Vec<_> = inherited.map(|name| name.as_encoded_bytes().to_vec()).collect();
    let is_tidied = !os_bytes::of(path).starts_with(VERBATIM);
    for name in Windows.names(path) {
        match name.as_encoded_bytes() {
            name if !is_tidied => names.push(name.to_vec()),
            b"." => {}
            b".." => drop(names.pop()),
            // A name on the way loses a single final dot, and the last one all dots and spaces.
            [kept @ .., b'.'] if !kept.ends_with(b".") => names.push(kept.to_vec()),
            name => names.push(name.to_vec()),
        }
    }
    if let Some(last) = names.last_mut().filter(|_| is_tidied && !Windows.has_final_separator(path))
    {
        last.truncate(last.iter().rposition(|byte| !b". ".contains(byte)).map_or(0, |at| at + 1));
    }
    let names = names.iter().rev().filter(|name| !name.is_empty());
    (os_bytes::to_path(&root).into(), names.map(|name| os_bytes::to_os_str(name).into()).collect())
}

/// A root in the form that `canonicalize` gives. One without a volume has no verbatim form.
fn verbatim(root: &[u8]) -> Vec<u8> {
    let root: Vec<_> = root.iter().map(|&byte| if byte == b'/' { b'\\' } else { byte }).collect();
    match root.strip_suffix(b"\\").unwrap_or(&root) {
        [] => b"\\".to_vec(),
        [drive, b':'] | [b'\\', b'\\', b'?' | b'.', b'\\', drive, b':'] => {
            [VERBATIM, &[drive.to_ascii_uppercase()], br":\"].concat()
        }
        [b'\\', b'\\', b'?' | b'.', b'\\', device @ ..] => [VERBATIM, device, b"\\"].concat(),
        share => [VERBATIM, b"UNC", &share[1..], b"\\"].concat(),
    }
}
