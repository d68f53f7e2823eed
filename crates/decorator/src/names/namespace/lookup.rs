//! A namespace as core's walk sees it.

use std::ffi::OsStr;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::internal::walk::{self, Lookup, OwnNames};
use twinfs_core::internal::{Syntax, ask, windows_path};
use twinfs_core::{Error, Place, Result};

use super::{Entry, Goal, Namespace, Resolved, WorkingDir};

/// Resolves `path`, and fails with the error that the kernel would meet first.
pub(crate) fn walk<N: Namespace>(
    namespace: &N,
    working_dir: &WorkingDir,
    path: &Path,
    goal: Goal,
) -> Result<Resolved<N::Source>> {
    walk::walk(&NamesOf(namespace), working_dir, path, goal)
}

pub(super) struct NamesOf<'a, N>(pub(super) &'a N);

impl<N: Namespace> Lookup for NamesOf<'_, N> {
    type Source = N::Source;

    fn syntax(&self) -> Syntax {
        self.0.syntax()
    }

    fn start(&self, path: &Path) -> Result<Entry<N::Source>> {
        self.0.start(path)
    }

    fn step(&self, entry: &mut Entry<N::Source>, name: &OsStr) -> Result<()> {
        self.0.step(entry, name)
    }

    fn read_link(&self, link: &Entry<N::Source>) -> Result<PathBuf> {
        let route = self.0.route(link)?;
        let target = route.fs.read_symlink(&route.path)?;
        let is_foreign =
            self.syntax().is_windows() && !Syntax::of(route.fs.properties()).is_windows();
        Ok(if is_foreign { windows_path::followable(&target).into_owned() } else { target })
    }

    fn require_searchable(&self, dir: &Entry<N::Source>) -> Result<()> {
        let route = self.0.route(dir)?;
        ask::require_searchable(route.fs, &route.path)
    }

    fn working_dir(&self) -> Result<PathBuf> {
        let located = ask::tolerate(self.0.locate(Place::Working), &[ErrorKind::Unsupported])?;
        Ok(located.unwrap_or_else(|| self.syntax().root().to_owned()))
    }

    fn is_root(&self, dir: &Entry<N::Source>) -> bool {
        self.0.route(dir).is_ok_and(|at| OwnNames(at.fs).is_root(&Entry::dir(at.path, ())))
    }

    fn leap(&self, dir: &Path) -> Option<N::Source> {
        self.0.leap(dir)
    }

    fn bridges(&self, missing: &Entry<N::Source>, rest: &Path) -> bool {
        self.0.bridges(missing, rest)
    }

    fn absence(&self, entry: &Entry<N::Source>) -> Option<Error> {
        self.0.absence(entry)
    }
}
