//! [`std::fs::remove_dir_all`], which goes by descriptors and so to any depth.

use twinfs_core::{ErrorCode, Symlinks};

use super::permission::{Rights, require};
use super::remove::ReadOnlyFlag;
use crate::Answer;
use crate::call::{Edit, Query};
use crate::flavor::Sharing;
use crate::listing::Listing;
use crate::resolve::Resolved;
use crate::session::Access;
use crate::store::{Entry, Ino, Kind, Slot};

impl Query<'_> {
    /// The directories of a tree, each before those in it, if all in them may be removed.
    fn removable_dirs(&self, top: Ino) -> Option<Vec<Ino>> {
        let is_open = |dir: &Ino| self.permits(*dir, Rights::ALL) && self.may_remove_any(*dir);
        Some(self.tree.dirs_from(top)).filter(|dirs| dirs.iter().all(is_open))
    }
}

impl Edit<'_> {
    /// std has one descriptor open for each level, and `spare` is how many are to be had.
    pub(crate) fn delete_tree(&mut self, path: &[u8], spare: Option<usize>) -> Answer<()> {
        let top = self.query().resolve(path, Symlinks::NoFollow)?;
        if self.config.rules.sharing == Sharing::Mandatory {
            // There std opens it to list it, and then refuses a link to a file as it does a file.
            self.session.files.require_shared(top.ino, Access::READ)?;
            require(top.kind.is_removed_as_dir(), ErrorCode::NotADirectory)?;
        }
        match top.kind {
            Kind::Symlink => return self.delete_file(path),
            Kind::DirSymlink => return self.delete_dir_with(path, ReadOnlyFlag::Ignored),
            _ => {}
        }
        require(spare != Some(0), ErrorCode::TooManyOpenFiles)?;
        let top = top.require_dir()?;

        let needs_each_step = self.session.is_observed()
            || spare.is_some()
            || self.config.read_only
            || self.config.rules.sharing == Sharing::Mandatory;
        match if needs_each_step { None } else { self.query().removable_dirs(top) } {
            Some(dirs) => self.empty_at_once(&dirs),
            None => self.empty_in_order(top, spare)?,
        }
        match self.delete_dir_with(path, ReadOnlyFlag::Ignored) {
            Err(ErrorCode::NotFound | ErrorCode::ParentNotFound) => Ok(()),
            answer => answer,
        }
    }

    fn empty_at_once(&mut self, dirs: &[Ino]) {
        let now = self.now();
        self.read_listings(dirs);
        let inodes = self.tree.clear_dirs(dirs, now);
        self.read_listings(dirs);
        self.tree.drop_names(&inodes, now, |ino| self.session.files.is_open(ino));
        if !self.session.files.is_empty() {
            inodes.iter().for_each(|ino| _ = self.session.files.keeps(self.tree, *ino));
        }
    }

    /// A directory is read for its entries, and once more for its end when they have been removed.
    fn read_listings(&mut self, dirs: &[Ino]) {
        dirs.iter().for_each(|dir| self.query().note_listing(*dir));
        self.finish();
    }

    /// Removes entries in the order of their listing, and stops at the first that is refused.
    fn empty_in_order(&mut self, top: Ino, spare: Option<usize>) -> Answer<()> {
        let mut open = vec![(top, self.open_listing(top)?)];
        while let Some((dir, entries)) = open.last_mut() {
            let dir = *dir;
            match entries.peek().map(|entry| (entry.ino, entry.kind)) {
                Some((ino, Kind::Dir)) => {
                    require(spare != Some(open.len()), ErrorCode::TooManyOpenFiles)?;
                    self.query().require_search(dir)?;
                    open.push((ino, self.open_listing(ino)?));
                }
                Some(_) => self.remove_next(dir, entries)?,
                None => {
                    self.read_listings(&[dir]);
                    open.pop();
                    if let Some((parent, entries)) = open.last_mut() {
                        self.remove_next(*parent, entries)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn open_listing(&mut self, dir: Ino) -> Answer<Listing> {
        let entries = self.query().entries(dir)?;
        self.finish();
        Ok(self.config.listing_order.arrange(entries))
    }

    fn remove_next(&mut self, dir: Ino, entries: &mut Listing) -> Answer<()> {
        let Some(Entry { name, ino, kind, .. }) = entries.next() else { return Ok(()) };
        self.query().require_search(dir)?;
        self.query().require_writable_volume()?;
        let (slot, entry) = (Slot { dir, name: name.as_bytes() }, Resolved { ino, kind });
        if kind.is_removed_as_dir() {
            self.unlink_dir(slot, entry, ReadOnlyFlag::Ignored)
        } else {
            self.unlink_file(slot, entry)
        }
    }
}
