//! Which files a transform applies to.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use twinfs_core::internal::ask::type_at;
use twinfs_core::internal::place::stands_in_for;
use twinfs_core::internal::place::sync::dir_of;
use twinfs_core::internal::walk::{Goal, walk_in};
use twinfs_core::{FileSystem, Flavor, Result, Symlinks};

/// It goes by canonical paths, so that every way to reach a file gives the same content.
#[derive(Clone)]
pub(super) enum Choice {
    All,
    Matching(Arc<dyn Fn(&Path) -> bool + Send + Sync>),
}

impl Choice {
    /// Whether it applies to the file that opening `path` would find or create.
    pub(super) fn covers(&self, fs: &dyn FileSystem, path: &Path, links: Symlinks) -> Result<bool> {
        match self {
            Self::All => Ok(true),
            Self::Matching(matches) => Ok(matches(&final_path(fs, locate(fs, path, links)?))),
        }
    }

    /// Whether some file under the directory `from` would change sides if that became `to`.
    pub(super) fn splits_tree(&self, fs: &dyn FileSystem, from: &Path, to: &Path) -> Result<bool> {
        let Self::Matching(matches) = self else { return Ok(false) };
        let format = fs.properties().path_format();
        let mut pending = vec![(fs.resolve_path(from)?, locate(fs, to, Symlinks::NoFollow)?)];
        while let Some((from, to)) = pending.pop() {
            for entry in fs.list_dir(&from)? {
                let entry = entry?;
                let (from, to) = (entry.path(), format.join(&to, entry.name()));
                if entry.file_type().is_dir() {
                    pending.push((from, to));
                } else if entry.file_type().is_file()
                    && matches(&final_path(fs, from)) != matches(&final_path(fs, to))
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

/// A file that is written to take the place of another is stored as that one will be, so it needs
/// no converting and a cipher leaves no plain copy.
fn final_path(fs: &dyn FileSystem, path: PathBuf) -> PathBuf {
    let format = fs.properties().path_format();
    let name = format.file_name(&path).unwrap_or_default();
    let target = stands_in_for(&name).map(|name| format.join(&dir_of(fs, &path), name));
    target.unwrap_or(path)
}

/// The canonical path of an entry that need not exist yet.
pub(super) fn locate(fs: &dyn FileSystem, path: &Path, links: Symlinks) -> Result<PathBuf> {
    let format = fs.properties().path_format();
    let (flavor, mut path) = (fs.properties().flavor(), path.to_owned());
    let follows = links == Symlinks::Follow;
    match follows.then(|| fs.resolve_path(&path)) {
        Some(Err(error)) if error.kind() == std::io::ErrorKind::NotFound => {}
        Some(answer) => return answer,
        None => {}
    }
    // The last name may not be the one that is meant. Windows tidies `a/..` away, macOS follows a
    // link before a final separator, and creating through a dangling link creates its target.
    if format.file_name(&path).is_none()
        || format.has_final_separator(&path)
        || (follows && type_at(fs, &path)?.is_some_and(|it| it.is_symlink()))
    {
        let goal = if follows { Goal::Creation(links) } else { Goal::Name };
        path = walk_in(fs, &path, goal)?.entry.path;
    }
    let Some(name) = format.file_name(&path) else { return fs.resolve_path(&path) };
    // Windows passes through a file link to a directory, but does not resolve the link itself.
    let dir =
        fs.resolve_path(&dir_of(fs, &path)).or_else(|error| match flavor == Flavor::Windows {
            true => fs.resolve_path(&dir_of(fs, &walk_in(fs, &path, Goal::Name)?.entry.path)),
            false => Err(error),
        })?;
    Ok(format.join(&dir, name))
}

impl fmt::Debug for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if let Self::All = self { "All" } else { "Matching(..)" })
    }
}
