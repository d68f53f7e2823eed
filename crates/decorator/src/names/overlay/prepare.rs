//! Readying the upper layer for a change, in ways that nobody can see.

use std::io::ErrorKind;

use twinfs_core::{Error, File, FileSystemExt, OpenOptions, Result, Symlinks};

use super::layers::{Layers, Merged, Presence, SCRATCH};
use super::unlocked::Unlocked;
use crate::ask::tolerate;
use crate::imitate::{imitate, sync_dir};
use crate::names::namespace::{Ending, Resolved};

impl Layers {
    /// Readies the upper layer for a new entry.
    pub(super) fn prepare_name(&self, found: &Resolved<Presence>) -> Result<()> {
        if matches!(&found.ending, Ending::Name(name) if self.is_reserved(name)) {
            return Err(Error::new(
                ErrorKind::InvalidInput,
                "the overlay keeps this name for itself",
            ));
        }
        self.copy_up(&found.dir)
    }

    /// Keeps the lower layers from showing through once an upper entry is gone.
    pub(super) fn hide_lowers(&self, entry: &Merged) -> Result<()> {
        if entry.source.lowers.is_empty() {
            return Ok(());
        }
        self.removed.insert(&self.upper, &entry.path)
    }

    /// Makes the upper layer hold all of an entry in `dir` that is about to move.
    pub(super) fn detach(&self, entry: &Merged, dir: &Merged) -> Result<()> {
        if entry.source.lowers.is_empty() {
            return Ok(());
        }
        self.copy_up_tree(entry)?;
        sync_dir(&self.upper, &dir.path)?;
        self.hide_lowers(entry)
    }

    /// Whether this is a lower file or link that can go without being copied up first: one that
    /// no other name and no open file would miss.
    pub(super) fn is_expendable(&self, entry: &Merged) -> Result<bool> {
        let Some(layer) = entry.source.lower_layer().filter(|_| !entry.is_dir()) else {
            return Ok(false);
        };
        let route = self.in_lower(layer, &entry.path)?;
        let nlink = route.fs.stat_entry(&route.path, Symlinks::NoFollow)?.nlink();
        Ok(nlink < 2 && !self.readers.has(&self.syntax.key(entry.path.as_os_str())))
    }

    /// Removes an expendable entry. Removing another name beside it takes the same permission.
    pub(super) fn discard(&self, found: &Resolved<Presence>) -> Result<()> {
        self.copy_up(&found.dir)?;
        let stand_in = self.beside(&found.entry.path, SCRATCH);
        self.clear_scratch(&stand_in)?;
        self.upper.write(&stand_in, "")?;
        self.upper.delete_file(&stand_in)?;
        self.hide_lowers(&found.entry)
    }

    /// Runs a call that would remove or replace `entry`, which it may do to no directory that
    /// still shows anything. In such a one, a hidden file has the upper layer say so in its turn.
    pub(super) fn vacate(&self, entry: &Merged, call: impl FnOnce() -> Result<()>) -> Result<()> {
        self.copy_up(entry)?;
        let mut entry = entry.clone();
        entry.source.in_upper = true;
        let witness = self.syntax.append(&entry.path, SCRATCH);
        let inside = |work: &dyn Fn() -> Result<bool>| {
            Unlocked::run(&self.upper, |unlocked| unlocked.add(&entry.path).and_then(|()| work()))
        };
        let has_witness = entry.is_dir()
            && inside(&|| {
                tolerate(self.clear_scratch(&witness), &[ErrorKind::PermissionDenied])?;
                let is_needed =
                    !entry.source.lowers.is_empty() && !self.entries(&entry)?.is_empty();
                if is_needed { self.upper.write(&witness, "").map(|()| true) } else { Ok(false) }
            })?;
        if !has_witness {
            return self.hide_lowers(&entry).and_then(|()| call());
        }
        let refusal = call();
        let cleared = inside(&|| self.clear_scratch(&witness).map(|()| false));
        refusal.and(cleared.map(drop))
    }

    /// Replaces a lower file that is about to be emptied anyway, without copying its content.
    pub(super) fn open_afresh(
        &self,
        found: &Resolved<Presence>,
        options: &OpenOptions,
    ) -> Result<Option<File>> {
        let entry = &found.entry;
        let (Some(layer), true) = (entry.source.lower_layer(), options.truncates()) else {
            return Ok(None);
        };
        let source = self.in_lower(layer, &entry.path)?;
        let model = source.fs.stat_entry(&source.path, Symlinks::NoFollow)?;
        let mode = model.permissions().bits();
        let is_plain = model.is_file() && mode & 0o7600 == 0o600;
        if !is_plain || found.has_final_separator || !self.is_expendable(entry)? {
            return Ok(None);
        }
        self.copy_up(&found.dir)?;
        let path = self.as_spelled(&entry.path, &source)?;
        Unlocked::run(&self.upper, |unlocked| {
            unlocked.add(&found.dir.path)?;
            let file = self.upper.open_file(&path, options.clone().create(true).mode(mode))?;
            // Where a file shows only once it is closed, it has nothing else to be given.
            tolerate(imitate(&self.upper, &path, &model), &[ErrorKind::NotFound])?;
            if let Ok(copy) = file.metadata() {
                self.inherit_inode(&copy, &source, model);
            }
            Ok(Some(file))
        })
    }
}
