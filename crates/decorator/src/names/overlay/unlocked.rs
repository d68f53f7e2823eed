//! Working in upper directories without leaving a trace on them.

use std::path::{Path, PathBuf};

use twinfs_core::{FileSystem, FileType, Metadata, Permissions, Result, Symlinks, Update};

use crate::imitate::{times_of, try_update};

const OWNER: u32 = 0o700;

/// Upper directories that are open to their owner for the moment, since a copy has to be put there
/// even where the caller may create nothing. Each gets its permissions and times back.
pub(super) struct Unlocked<'a> {
    upper: &'a dyn FileSystem,
    dirs: Vec<(PathBuf, Metadata)>,
}

impl<'a> Unlocked<'a> {
    pub(super) fn run<T>(
        upper: &'a dyn FileSystem,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut unlocked = Self { upper, dirs: Vec::new() };
        let mut outcome = work(&mut unlocked);
        // Backwards, so that the way to each is still open.
        for (dir, before) in unlocked.dirs.iter().rev() {
            let times = unlocked.apply(dir, Update::Times(times_of(before)));
            let mode = match before.permissions() {
                open if open.bits() & OWNER == OWNER => Ok(()),
                locked => unlocked.apply(dir, Update::Permissions(locked)),
            };
            outcome = outcome.and_then(|value| times.and(mode).map(|()| value));
        }
        outcome
    }

    pub(super) fn add(&mut self, dir: &Path) -> Result<()> {
        let before = self.upper.stat_entry(dir, Symlinks::NoFollow)?;
        let bits = before.permissions().bits();
        self.dirs.push((dir.to_owned(), before));
        if bits & OWNER == OWNER {
            return Ok(());
        }
        self.apply(dir, Update::Permissions(Permissions::from_mode(bits | OWNER)))
    }

    fn apply(&self, dir: &Path, update: Update) -> Result<()> {
        try_update(self.upper, dir, FileType::Dir, update)
    }
}
