//! What is watched, by the host's name for it and by the caller's.

use std::path::{Path, PathBuf};

use twinfs_core::path::PathFormat;
use twinfs_core::watch::{Change, WatchScope};
use twinfs_core::{FileSystem, FileSystemExt, Result};

pub(super) struct Subject {
    written: PathBuf,
    /// Canonical.
    on_host: PathBuf,
    /// `None` for a file.
    scope: Option<WatchScope>,
}

impl Subject {
    pub(super) fn find(
        fs: &dyn FileSystem,
        root: Option<&Path>,
        path: &Path,
        scope: WatchScope,
    ) -> Result<Self> {
        let is_dir = fs.metadata(path)?.is_dir();
        let canonical = fs.canonicalize(path)?;
        let on_host = match root {
            Some(root) => PathFormat::HOST.names(&canonical).fold(root.into(), join),
            None => canonical,
        };
        Ok(Self { written: path.into(), on_host, scope: is_dir.then_some(scope) })
    }

    /// The directory for the system to watch. A file is watched through the one that holds it,
    /// since a watch on the file itself would stay with the old one when an editor replaces it.
    pub(super) fn dir(&self) -> &Path {
        match self.scope {
            Some(_) => &self.on_host,
            None => self.on_host.parent().unwrap_or(&self.on_host),
        }
    }

    /// Whether the directories below [`dir`](Self::dir) are watched too.
    pub(super) fn is_tree(&self) -> bool {
        !matches!(self.scope, None | Some(WatchScope::Children))
    }

    /// The last change, for when [`dir`](Self::dir) has been removed or renamed.
    pub(super) fn farewell(&self) -> Change {
        Change::Removed(self.written.clone())
    }

    /// The caller's name for a path of the host, if it is watched.
    pub(super) fn translate(&self, path: &Path) -> Option<PathBuf> {
        let below = path.strip_prefix(&self.on_host).ok()?;
        let max_depth = match self.scope {
            None => 0,
            Some(WatchScope::Children) => 1,
            Some(_) => usize::MAX,
        };
        (below.iter().count() <= max_depth).then(|| below.iter().fold(self.written.clone(), join))
    }
}

fn join(dir: PathBuf, name: impl AsRef<std::ffi::OsStr>) -> PathBuf {
    dir.join(name.as_ref())
}
