//! The working directory of a rooted filesystem.

use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::RwLock;
use rustix::fs::fstat;
use rustix::io::{Errno, Result};
use twinfs_core::{MoveMode, Symlinks};

use super::root::{Location, Root};
use super::walk::Descent;
use crate::unix::at;

/// Held by a descriptor, so that it follows a rename and outlives its removal as a process's does.
#[derive(Debug)]
pub(super) struct WorkingDir(RwLock<Location>);

impl WorkingDir {
    pub(super) fn new(location: Location) -> Self {
        Self(RwLock::new(location))
    }

    pub(super) fn get(&self) -> Location {
        self.0.read().clone()
    }

    pub(super) fn dir(&self) -> Arc<OwnedFd> {
        self.0.read().dir.clone()
    }

    pub(super) fn set(&self, location: Location) {
        *self.0.write() = location;
    }

    /// `getcwd(3)`, which needs no permission. No call gives the path of a descriptor on those
    /// terms, so the remembered path counts unless it is seen to be wrong.
    pub(super) fn path(&self, root: &Root) -> Result<PathBuf> {
        let Location { dir, trail } = self.get();
        let actual = fstat(&dir)?;
        if actual.st_nlink == 0 {
            return Err(Errno::NOENT);
        }
        let is_current = Descent::new(root, root.location(), &trail)?
            .reach(Symlinks::NoFollow, |it| {
                Ok(it.trail == trail && at::is_same(&at::stat(it.dir, it.name)?, &actual))
            });
        match is_current {
            Ok(true) | Err(Errno::ACCESS) => Ok(trail),
            _ => root.path_of(&dir),
        }
    }

    /// Keeps the remembered path in step with a rename between these paths, which have no links.
    pub(super) fn note_move(&self, from: &Path, to: &Path, mode: MoveMode) {
        let trail = &mut self.0.write().trail;
        let carried = |from, to: &Path| {
            let below = trail.strip_prefix(from).ok()?;
            Some(to.components().chain(below.components()).collect())
        };
        let back = || carried(to, from).filter(|_| mode == MoveMode::Exchange);
        if let Some(moved) = carried(from, to).or_else(back) {
            *trail = moved;
        }
    }
}
