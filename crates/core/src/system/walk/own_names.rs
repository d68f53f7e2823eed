//! The names of a filesystem as they are.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::{Entry, Goal, Lookup, Resolved, WorkingDir, walk};
use crate::system::{Glance, Syntax, ask};
use crate::{FileSystem, FileType, Result};

/// Finds what the filesystem itself would take `path` for. The result is relative if `path` is.
pub fn walk_in<F: FileSystem + ?Sized>(fs: &F, path: &Path, goal: Goal) -> Result<Resolved> {
    walk(&OwnNames(fs), &WorkingDir::Inner, path, goal)
}

/// Looks names up with `stat_entry` and `read_symlink`.
#[derive(Debug)]
pub struct OwnNames<'a, F: ?Sized>(pub &'a F);

impl<F: FileSystem + ?Sized> Lookup for OwnNames<'_, F> {
    type Source = ();

    fn syntax(&self) -> Syntax {
        Syntax::of(self.0.properties())
    }

    fn start(&self, path: &Path) -> Result<Entry> {
        ask::require_volume(self.0, path).map(|()| Entry::dir(path, ()))
    }

    fn step(&self, entry: &mut Entry, name: &OsStr) -> Result<()> {
        self.syntax().push(&mut entry.path, name);
        entry.file_type = ask::type_at(self.0, &entry.path)?;
        Ok(())
    }

    fn read_link(&self, link: &Entry) -> Result<PathBuf> {
        self.0.read_symlink(&link.path)
    }

    fn require_searchable(&self, dir: &Entry) -> Result<()> {
        ask::require_searchable(self.0, &dir.path)
    }

    fn working_dir(&self) -> Result<PathBuf> {
        ask::working_dir(self.0)
    }

    fn is_root(&self, dir: &Entry) -> bool {
        ask::is_same_entry(self.0, &dir.path, self.syntax().root()).unwrap_or(false)
    }

    fn leap(&self, dir: &Path) -> Option<()> {
        (self.0.glance(dir) == Glance::Entry(FileType::Dir)).then_some(())
    }
}
