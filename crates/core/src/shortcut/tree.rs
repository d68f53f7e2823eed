//! Making and removing several directories in one call.

use std::borrow::Cow;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use crate::path::PathFormat;
use crate::system::{Syntax, os_bytes};
use crate::{
    Capability, DirEntry, DirOptions, ErrorCode, FileSystem, FileType, Flavor, Operation,
    Permissions, Result, ResultExt, Symlinks, Update,
};

/// [`std::fs::create_dir_all`]: climbs until a directory can be made or is there, then descends.
pub(crate) fn create_dir_all<F: FileSystem + ?Sized>(
    fs: &F,
    path: &Path,
    options: &DirOptions,
) -> Result<()> {
    let format = fs.properties().path_format();
    let ensure = |dir: &Path| match fs.make_dir(dir, options) {
        Err(error)
            if error.kind() == ErrorKind::AlreadyExists
                && fs.stat_entry(dir, Symlinks::Follow).is_ok_and(|found| found.is_dir()) =>
        {
            Ok(())
        }
        answer => answer.at(Operation::CreateDir, path),
    };
    let ancestor = |len: usize| os_bytes::to_path(&os_bytes::of(path)[..len]);

    let mut missing = Vec::new();
    let mut len = path.as_os_str().len();
    while let Some(parent_len) = format.parent(&ancestor(len)).map(|p| p.as_os_str().len()) {
        match ensure(&ancestor(len)) {
            Ok(()) => break,
            Err(error) if error.kind() == ErrorKind::NotFound => missing.push(len),
            Err(error) => return Err(error),
        }
        len = parent_len;
    }
    missing.into_iter().rev().try_for_each(|len| ensure(&ancestor(len)))
}

/// Lists each directory and removes what it holds, depth first. Links are removed, not followed.
///
/// It goes by paths where std goes by descriptors. So it fails on a tree that is deeper than the
/// longest path, and is not safe against another process that swaps a directory for a link.
pub fn delete_tree<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<()> {
    delete(fs, path).at(Operation::RemoveDirAll, path)
}

fn delete<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<()> {
    let file_type = fs.stat_entry(path, Symlinks::NoFollow)?.file_type();
    let syntax = Syntax::of(fs.properties());
    if syntax.is_windows() && !matches!(file_type, FileType::Dir | FileType::SymlinkDir) {
        return syntax.fail(ErrorCode::NotADirectory);
    } else if file_type.is_symlink() {
        return delete_leaf(fs, path, file_type);
    }
    // A listing is read whole, since some filesystems skip entries of one that is changing.
    let list =
        |dir: &Path| fs.list_dir(dir)?.collect::<Result<Vec<DirEntry>>>().map(Vec::into_iter);

    let top = if syntax.is_windows() {
        // Only a verbatim path reaches the names that end in a dot or a space.
        let top = fs.resolve_path(path)?;
        (list(&top)?, top)
    } else {
        (list(path)?, lasting_path(fs, path, syntax.format).into_owned())
    };
    let mut open = vec![top];
    while let Some((entries, dir)) = open.last_mut() {
        let outcome = match entries.next() {
            Some(entry) => {
                let child = syntax.append(dir, entry.name());
                match entry.file_type() {
                    FileType::Dir => list(&child).map(|entries| open.push((entries, child))),
                    other => delete_leaf(fs, &child, other),
                }
            }
            None => {
                let emptied = std::mem::take(dir);
                open.pop();
                let outcome = delete_dir(fs, if open.is_empty() { path } else { &emptied });
                // std reads the end of a listing after the removals, which moves the access time.
                if outcome.is_err() && fs.properties().supports(Capability::Times) {
                    _ = fs.list_dir(&emptied);
                }
                outcome
            }
        };
        // What someone else removed meanwhile is as good as removed.
        outcome.or_else(|e| if e.kind() == ErrorKind::NotFound { Ok(()) } else { Err(e) })?;
    }
    Ok(())
}

/// On Windows, std removes a tree whatever read-only flags its directories have.
fn delete_dir<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<()> {
    fs.delete_dir(path).or_else(|error| {
        let set_mode = |mode| {
            let update = Update::Permissions(Permissions::from_mode(mode));
            fs.update_entry(path, &update, Symlinks::NoFollow)
        };
        let was_flagged = fs.properties().flavor() == Flavor::Windows
            && error.kind() == ErrorKind::PermissionDenied
            && fs.stat_entry(path, Symlinks::NoFollow).is_ok_and(|it| it.permissions().readonly())
            && set_mode(0o777).is_ok();
        if !was_flagged {
            return Err(error);
        }
        fs.delete_dir(path).inspect_err(|_| _ = set_mode(0o555))
    })
}

fn delete_leaf<F: FileSystem + ?Sized>(fs: &F, path: &Path, file_type: FileType) -> Result<()> {
    match file_type {
        FileType::SymlinkDir => delete_dir(fs, path),
        _ => fs.delete_file(path),
    }
}

/// A path to the directory that does not lead through anything inside it, as `a/b/..` does, and
/// so keeps working while that is removed. It is `path` itself wherever that takes no detour.
fn lasting_path<'a, F: FileSystem + ?Sized>(
    fs: &F,
    path: &'a Path,
    format: PathFormat,
) -> Cow<'a, Path> {
    let is_direct = |resolved: &PathBuf| {
        let mut real = format.names(resolved).rev();
        format.names(path).rev().filter(|name| **name != *".").all(|name| real.next() == Some(name))
    };
    // Half the longest path of macOS. Beyond it, padding could leave no room for the names below.
    const LONG: usize = 512;
    let is_padded =
        |resolved: &PathBuf| path.as_os_str().len() > resolved.as_os_str().len().max(LONG);
    match fs.resolve_path(path) {
        Ok(resolved) if !is_direct(&resolved) || is_padded(&resolved) => Cow::Owned(resolved),
        _ => Cow::Borrowed(path),
    }
}
