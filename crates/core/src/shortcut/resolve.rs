//! [`std::fs::canonicalize`] from `stat_entry` and `read_symlink`.

use std::path::{Path, PathBuf};

use crate::system::walk::{Goal, walk_in};
use crate::system::{Syntax, ask};
use crate::{FileSystem, Flavor, Operation, Result, ResultExt, Symlinks};

/// Walks the path one name at a time and splices in each link, as `realpath(3)` does.
///
/// With the Windows flavour the result is verbatim. With that and macOS's, each name is in the
/// letter case in which it is stored.
pub fn resolve_path<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<PathBuf> {
    resolve(fs, path).at(Operation::Canonicalize, path)
}

fn resolve<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<PathBuf> {
    let syntax = Syntax::of(fs.properties());
    if syntax.is_windows() {
        // std opens the path and asks the handle, so every error is that of opening it.
        let _ = fs.stat_entry(path, Symlinks::Follow)?;
    }
    let resolved = walk_in(fs, path, Goal::Canonical)?.entry.path;
    if syntax.flavor == Flavor::Linux {
        return Ok(resolved);
    }
    let mut stored = syntax.canonical(syntax.format.root(&resolved).into_owned());
    for name in syntax.format.names(&resolved) {
        let spellings = ask::spellings(fs, &stored, &name).unwrap_or_default();
        let other = spellings.first().filter(|_| spellings.iter().all(|it| *it != *name));
        syntax.push(&mut stored, other.map_or(&name, |other| other));
    }
    Ok(stored)
}
