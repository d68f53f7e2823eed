//! The calls of an overlay.
//!
//! A change first makes the upper layer look as the overlay does wherever the call will look.
//! Then one call on the upper layer makes the checks and the change. So the errors are its own,
//! and a failure at any step leaves the tree as it was or as it was asked to be.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use twinfs_core::internal::Matching;
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Capability, Credentials, Error, ErrorCode, File, FileSystem, FileType, Metadata, MoveMode,
    OpenOptions, Place, Properties, ReadDir, Result, Share, Space, Symlinks, Update,
};

use super::layers::Layers;
use super::lookup::{Merged, Presence};
use super::unseen::Unseen;
use crate::names::namespace::common_credentials;
use crate::names::namespace::{Namespace, Removal, Resolved, Route, move_along, update_along};

impl<L: FileSystem + 'static> Layers<L> {
    fn in_upper(&self, found: &Resolved<Presence>) -> Route<'_> {
        let path = &found.entry.path;
        Route::to(
            &self.upper,
            if found.has_final_separator { self.syntax.append(path, "") } else { path.clone() },
        )
    }
}

impl<L: FileSystem + 'static> Namespace for &Arc<Layers<L>> {
    type Source = Presence;

    const CHANGES_IN_STEPS: bool = true;

    fn properties(&self) -> Properties {
        self.properties
    }

    fn credentials(&self) -> Option<Credentials> {
        common_credentials(&self.upper, self.lowers.iter().map(|lower| lower as _))
    }

    fn admit(&self, capability: Capability) -> Result<()> {
        self.require(capability)
    }

    fn start(&self, root: &Path) -> Result<Merged> {
        Ok(self.root(root))
    }

    fn step(&self, entry: &mut Merged, name: &OsStr) -> Result<()> {
        self.step_down(entry, name)
    }

    fn leap(&self, dir: &Path) -> Option<Presence> {
        self.glance_at(dir)
    }

    fn route(&self, entry: &Merged) -> Result<Route<'_>> {
        match entry.source.lower_layer() {
            Some(layer) => self.in_lower(layer, &entry.path),
            None => Ok(Route::to(&self.upper, &entry.path)),
        }
    }

    fn stat(&self, entry: &Merged) -> Result<Metadata> {
        let stat = |fs: &dyn FileSystem, path: &Path| fs.stat_entry(path, Symlinks::NoFollow);
        match entry.source.lower_layer() {
            Some(layer) => {
                Ok(self
                    .shown(layer, stat(&self.lowers[layer], &self.path_in(layer, &entry.path)?)?))
            }
            None => {
                stat(&self.upper, &entry.path).map(|found| self.former_inodes.of_metadata(found))
            }
        }
    }

    fn list(&self, dir: &Merged) -> Result<ReadDir> {
        if !dir.is_dir() {
            return self.syntax.fail(ErrorCode::NotADirectory);
        }
        Ok(ReadDir::new(&dir.path, self.syntax.format, self.entries(dir)?.into_iter().map(Ok)))
    }

    fn open(&self, found: &Resolved<Presence>, options: &OpenOptions) -> Result<File> {
        let entry = &found.entry;
        if options.is_atomic() {
            self.require(Capability::AtomicWrite)?;
        }
        // A file that is shared with nobody could not be read later, to be copied.
        let needs_upper =
            options.writes() || (self.syntax.is_windows() && options.get_share() == Share::None);
        if let Some(layer) = entry.source.lower_layer() {
            // Windows has other words for some entries, which the upper layer knows.
            if options.creates_new()
                && (!self.syntax.is_windows() || entry.file_type == Some(FileType::File))
            {
                return self.syntax.fail(ErrorCode::FileExists);
            }
            if !needs_upper {
                return self.open_lower(entry, layer, options);
            }
            if !found.has_final_separator
                && let Some(file) = self.open_emptied(entry, options)?
            {
                return Ok(self.former_inodes.of_file(file));
            }
        }
        if !entry.exists() {
            self.prepare_name(found)?;
        } else if needs_upper {
            self.copy_up(entry)?;
        }
        Ok(self.former_inodes.of_file(self.upper.open_file(&self.in_upper(found).path, options)?))
    }

    fn create(
        &self,
        at: &Resolved<Presence>,
        make: &dyn Fn(Route<'_>) -> Result<()>,
    ) -> Result<()> {
        self.prepare_name(at)?;
        make(self.in_upper(at))
    }

    fn link(&self, original: &Merged, link: &Resolved<Presence>) -> Result<()> {
        self.copy_up(original)?;
        self.create(link, &|link| link.fs.make_hard_link(&original.path, &link.path))
    }

    fn remove(&self, found: &Resolved<Presence>, removal: Removal) -> Result<()> {
        let entry = &found.entry;
        self.require(Capability::Write)?;
        if !entry.exists() {
            return self.syntax.fail(ErrorCode::NotFound);
        }
        let is_unlink = removal == Removal::File && !found.has_final_separator;
        if is_unlink
            && entry.file_type != Some(FileType::SymlinkDir)
            && self.is_expendable(entry)?
        {
            return self.discard(found);
        }
        self.vacate(entry, || removal.along(&self.in_upper(found)))
    }

    fn rename(
        &self,
        from: &Resolved<Presence>,
        to: &Resolved<Presence>,
        mode: MoveMode,
    ) -> Result<()> {
        self.require(Capability::Write)?;
        match mode {
            MoveMode::NoReplace => self.require(Capability::MoveNoReplace)?,
            MoveMode::Exchange => self.require(Capability::MoveExchange)?,
            _ => {}
        }
        if !from.entry.exists() || (mode == MoveMode::Exchange && !to.entry.exists()) {
            return self.syntax.fail(ErrorCode::NotFound);
        }
        let is_in_place = self.syntax.is_same(&from.entry.path, &to.entry.path);
        if mode == MoveMode::NoReplace && to.entry.exists() && !is_in_place {
            // Some systems take another name of the same file for a new spelling, so that is left to them.
            let (one, other) = (self.stat(&from.entry)?, self.stat(&to.entry)?);
            if one.nlink() < 2 || one.ino() == 0 || one.ino() != other.ino() {
                return self.syntax.fail(ErrorCode::AlreadyExists);
            }
        }
        let call = || move_along(&self.in_upper(from), &self.in_upper(to), mode);
        self.prepare_name(to)?;
        if is_in_place && self.syntax.matching() == Matching::Exact {
            return self.copy_up(&from.entry).and_then(|()| call());
        } else if is_in_place {
            // The way to what stayed in a lower layer would keep its old spelling.
            return self.copy_up_tree(&from.entry).and_then(|()| call());
        }
        self.detach(&from.entry)?;
        // Copying the source may have copied the target too, as another name or as a part of it.
        let target = self.look_up_again(&to.entry)?;
        if mode == MoveMode::Exchange {
            self.detach(&target).and_then(|()| call())
        } else if !target.exists() || (!from.entry.is_dir() && self.is_expendable(&target)?) {
            call()
        } else {
            self.vacate(&target, call)
        }
    }

    fn update(&self, entry: &Merged, update: &Update) -> Result<()> {
        self.copy_up(entry)?;
        // Afterwards that could take a change of mode which nothing would undo after a crash.
        if matches!(update, Update::Permissions(_)) && entry.path == self.syntax.root() {
            self.unseen().run(Unseen::make_dir)?;
        }
        update_along(&Route::to(&self.upper, &entry.path), entry, update)
    }

    fn flush(&self, dir: &Merged) -> Result<()> {
        match dir.source.lower_layer() {
            None => self.upper.flush_dir(&dir.path),
            Some(_) => self.require(Capability::SyncDir).and_then(|()| self.list(dir).map(drop)),
        }
    }

    fn space(&self, entry: &Merged) -> Result<Space> {
        self.upper.stat_volume(&self.syntax.format.root(&entry.path))
    }

    fn locate(&self, place: Place) -> Result<PathBuf> {
        self.upper.locate_dir(place)
    }

    /// The upper layer would report copies as changes, and miss removals.
    fn watch(&self, _: &Merged, _: WatchScope) -> Result<Watcher> {
        Err(Error::unsupported())
    }
}
