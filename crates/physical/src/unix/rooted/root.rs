//! The directory that is `/`, and the places below it.

use std::ffi::OsString;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use rustix::fs::{CWD, Stat, fstat};
use rustix::io::{Errno, Result};

use crate::unix::kernel::SEARCH;
use crate::unix::{Listing, at};

/// An open directory below the root.
#[derive(Debug, Clone)]
pub(super) struct Location {
    pub(super) dir: Arc<OwnedFd>,
    /// The path from the root, free of links, by which it was reached. A rename can outdate it,
    /// so it is never what is acted on.
    pub(super) trail: PathBuf,
}

#[derive(Debug)]
pub(super) struct Root {
    dir: Arc<OwnedFd>,
    identity: Stat,
    host_dir: PathBuf,
}

impl Root {
    pub(super) fn open(dir: &Path) -> io::Result<Self> {
        let host_dir = fs::canonicalize(dir)?;
        let dir = at::open(CWD, &host_dir, SEARCH)?;
        Ok(Self { identity: fstat(&dir)?, dir: Arc::new(dir), host_dir })
    }

    pub(super) fn host_dir(&self) -> &Path {
        &self.host_dir
    }

    pub(super) const fn dir(&self) -> &Arc<OwnedFd> {
        &self.dir
    }

    pub(super) fn location(&self) -> Location {
        Location { dir: self.dir.clone(), trail: "/".into() }
    }

    pub(super) fn is(&self, dir: &Stat) -> bool {
        at::is_same(&self.identity, dir)
    }

    /// Fails with `ENOENT` if someone outside has moved `dir` out of the root.
    pub(super) fn require_above(&self, dir: &Arc<OwnedFd>) -> Result<()> {
        self.climb(dir, |_, _| Ok(()))
    }

    /// Finds the path of `dir` by looking for each directory in the listing of its parent.
    pub(super) fn path_of(&self, dir: &Arc<OwnedFd>) -> Result<PathBuf> {
        let mut names = Vec::new();
        self.climb(dir, |child, parent| name_of(child, parent).map(|name| names.push(name)))?;
        Ok(std::iter::once("/".into()).chain(names.into_iter().rev()).collect())
    }

    /// Calls `visit` with each directory from `dir` up to just below the root, and its parent.
    fn climb(
        &self,
        dir: &Arc<OwnedFd>,
        mut visit: impl FnMut(&Stat, &OwnedFd) -> Result<()>,
    ) -> Result<()> {
        let (mut dir, mut child) = (dir.clone(), fstat(dir)?);
        while !self.is(&child) {
            dir = Arc::new(at::open(&dir, "..", SEARCH)?);
            let parent = fstat(&dir)?;
            if at::is_same(&parent, &child) {
                return Err(Errno::NOENT);
            }
            visit(&child, &dir)?;
            child = parent;
        }
        Ok(())
    }
}

fn name_of(child: &Stat, parent: &OwnedFd) -> Result<OsString> {
    for entry in Listing::new(at::open(parent, ".", at::LIST)?)? {
        let entry = entry?;
        let is_child = || at::stat(parent, entry.name()).is_ok_and(|it| at::is_same(&it, child));
        if entry.file_type().is_dir() && is_child() {
            return Ok(entry.file_name());
        }
    }
    Err(Errno::NOENT)
}
