//! Readying the upper layer for a change, in ways that nobody can see.

use std::io::ErrorKind;

use twinfs_core::internal::place::sync;
use twinfs_core::{FileSystem, FileSystemExt, Result, Symlinks};

use super::layers::Layers;
use super::lookup::{Merged, Presence, reserved};
use super::unseen::{Need, clear_scratch};
use crate::names::namespace::{Ending, Resolved};

impl<L: FileSystem + 'static> Layers<L> {
    /// Readies the upper layer for a new entry.
    pub(super) fn prepare_name(&self, found: &Resolved<Presence>) -> Result<()> {
        match &found.ending {
            Ending::Name(name) if self.reserved.has(name) => Err(reserved()),
            _ => self.copy_up(&found.dir),
        }
    }

    /// Keeps the lower layers from showing through once an upper entry is gone.
    fn hide_lowers(&self, entry: &Merged) -> Result<()> {
        if entry.source.lowers.is_empty() {
            return Ok(());
        }
        self.unseen().run(|work| {
            // Were the rename that put it there lost in a power cut, the name would have nothing.
            if entry.source.in_upper {
                let dir = self.parent(&entry.path);
                work.enter(&dir, Need::List)?;
                sync::dir(&self.upper, &dir)?;
            }
            self.removed.insert(work, &entry.path)
        })
    }

    /// Makes the upper layer hold all of an entry that is about to move.
    pub(super) fn detach(&self, entry: &Merged) -> Result<()> {
        if entry.source.lowers.is_empty() {
            return Ok(());
        }
        self.copy_up_tree(entry).and_then(|()| self.hide_lowers(entry))
    }

    /// Whether this is a lower file or link that can go without being copied up first: one that
    /// no other name and no open file would miss.
    pub(super) fn is_expendable(&self, entry: &Merged) -> Result<bool> {
        let Some(layer) = entry.source.lower_layer().filter(|_| !entry.is_dir()) else {
            return Ok(false);
        };
        let route = self.in_lower(layer, &entry.path)?;
        let nlink = route.fs.stat_entry(&route.path, Symlinks::NoFollow)?.nlink();
        Ok(nlink < 2 && self.readers.of(&self.syntax.key(entry.path.as_os_str())).is_empty())
    }

    /// Removes an expendable entry. Removing another name beside it takes the same permission.
    pub(super) fn discard(&self, found: &Resolved<Presence>) -> Result<()> {
        self.copy_up(&found.dir)?;
        let stand_in = self.beside(&found.entry.path, &self.reserved.scratch);
        clear_scratch(&self.upper, &stand_in)?;
        self.upper.write(&stand_in, "")?;
        self.upper.delete_file(&stand_in)?;
        self.hide_lowers(&found.entry)
    }

    /// Runs a call that would remove or replace `entry`, which it may do to no directory that
    /// still shows anything. In such a one, a hidden file has the upper layer say so in its turn.
    pub(super) fn vacate(&self, entry: &Merged, call: impl Fn() -> Result<()>) -> Result<()> {
        self.copy_up(entry)?;
        let witness = self.syntax.append(&entry.path, &self.reserved.scratch);
        let inside = |need, work: &dyn Fn() -> Result<bool>| {
            self.unseen().run(|unseen| unseen.enter(&entry.path, need).and_then(|()| work()))
        };
        let clear = || inside(Need::Change, &|| clear_scratch(&self.upper, &witness));
        let shows_any = || {
            let mut copied = entry.clone();
            copied.source.in_upper = true;
            Ok(!self.entries(&copied)?.is_empty())
        };
        if entry.is_dir() && !entry.source.lowers.is_empty() && inside(Need::List, &shows_any)? {
            clear()?;
            inside(Need::Change, &|| self.upper.write(&witness, "").map(|()| true))?;
            let refusal = call();
            return refusal.and(clear().map(drop));
        }
        self.hide_lowers(entry)?;
        // All that is in the way may be what a crash has left.
        match call() {
            Err(error)
                if error.kind() == ErrorKind::DirectoryNotEmpty && clear().unwrap_or(false) =>
            {
                call()
            }
            outcome => outcome,
        }
    }
}
