//! Looking a name up through the layers.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::io::ErrorKind;
use std::ops::Range;
use std::path::Path;

use twinfs_core::internal::ask::{Glance, tolerate, type_at};
use twinfs_core::{DirEntry, Error, FileSystem, FileType, Result};

use super::layers::Layers;
use crate::names::namespace::Entry;

/// Which layers have an entry. It has the same path in each.
#[derive(Debug, Clone, Default)]
pub(super) struct Presence {
    pub(super) in_upper: bool,
    /// From the first to the last lower layer that would show if the upper one had nothing: just
    /// one, unless directories merge.
    pub(super) lowers: Range<usize>,
    /// What they would show.
    pub(super) lower_type: Option<FileType>,
}

pub(super) type Merged = Entry<Presence>;

impl Presence {
    /// The layer that shows, if that is a lower one.
    pub(super) fn lower_layer(&self) -> Option<usize> {
        self.lowers.clone().next().filter(|_| !self.in_upper)
    }

    /// Takes in what the next lower layer has, and tells whether those below it still count.
    fn add_lower(&mut self, layer: usize, file_type: FileType) -> bool {
        if self.lower_type.is_none() {
            (self.lower_type, self.lowers) = (Some(file_type), layer..layer + 1);
        } else if file_type.is_dir() {
            self.lowers.end = layer + 1;
        }
        file_type.is_dir()
    }
}

/// The lower layers whose entries show in this directory.
fn merged_lowers(dir: &Merged) -> Range<usize> {
    let merges = dir.is_dir() && dir.source.lower_type == Some(FileType::Dir);
    if merges { dir.source.lowers.clone() } else { 0..0 }
}

pub(super) fn reserved() -> Error {
    Error::new(ErrorKind::InvalidInput, "the overlay keeps this name for itself")
}

impl<L: FileSystem + 'static> Layers<L> {
    pub(super) fn root(&self, root: &Path) -> Merged {
        let lowers = 0..self.lowers.len();
        Entry::dir(root, Presence { in_upper: true, lowers, lower_type: Some(FileType::Dir) })
    }

    /// Turns a directory into what `name` is in it.
    pub(super) fn step_down(&self, entry: &mut Merged, name: &OsStr) -> Result<()> {
        let (lowers, dir) = (merged_lowers(entry), std::mem::take(&mut entry.source));
        self.syntax.push(&mut entry.path, name);
        let Entry { path, file_type, source } = entry;
        *file_type = None;
        if self.reserved.has(name) {
            return if self.reserved.is_dir(name) { Err(reserved()) } else { Ok(()) };
        }
        let upper_type = if dir.in_upper { type_at(&self.upper, path)? } else { None };
        source.in_upper = upper_type.is_some();
        for layer in if lowers.is_empty() || self.removed.contains(path) { 0..0 } else { lowers } {
            let found = type_at(&self.lowers[layer], &self.path_in(layer, path)?)?;
            if found.is_some_and(|file_type| !source.add_lower(layer, file_type)) {
                break;
            }
        }
        *file_type = upper_type.or(source.lower_type);
        Ok(())
    }

    /// Finds a directory with one question to each layer, if each has a directory there or nothing.
    pub(super) fn glance_at(&self, dir: &Path) -> Option<Presence> {
        let has = |fs: &dyn FileSystem, path: &Path| match fs.glance(path) {
            Glance::Entry(FileType::Dir) => Some(true),
            Glance::Missing | Glance::NoParent => Some(false),
            _ => None,
        };
        if self.reserved.may_be_in(dir) {
            return None;
        }
        let mut source = Presence { in_upper: has(&self.upper, dir)?, ..Presence::default() };
        for layer in if self.removed.covers(dir) { 0..0 } else { 0..self.lowers.len() } {
            if has(&self.lowers[layer], &self.path_in(layer, dir).ok()?)? {
                source.add_lower(layer, FileType::Dir);
            }
        }
        (source.in_upper || source.lower_type.is_some()).then_some(source)
    }

    pub(super) fn look_up(&self, dir: &Merged, name: &OsStr) -> Result<Merged> {
        let mut entry = dir.clone();
        self.step_down(&mut entry, name).map(|()| entry)
    }

    pub(super) fn look_up_again(&self, entry: &Merged) -> Result<Merged> {
        let root = self.root(&self.syntax.format.root(&entry.path));
        self.syntax.format.names(&entry.path).try_fold(root, |dir, name| self.look_up(&dir, &name))
    }

    /// The entries of a directory, those of the upper layer first.
    pub(super) fn entries(&self, dir: &Merged) -> Result<Vec<DirEntry>> {
        let mut listings = Vec::new();
        if dir.source.in_upper {
            listings.push((self.upper.list_dir(&dir.path)?, false));
        }
        for layer in merged_lowers(dir) {
            let route = self.in_lower(layer, &dir.path)?;
            let listing = tolerate(route.fs.list_dir(&route.path), &[ErrorKind::NotFound])?;
            listings.extend(listing.map(|listing| (listing, true)));
        }
        let (mut seen, mut entries, count) = (HashSet::new(), Vec::new(), listings.len());
        for (listing, is_lower) in listings {
            let mut path = dir.path.clone();
            let may_be_removed = is_lower && !self.removed.is_empty();
            for entry in listing {
                let entry = entry?;
                let name = entry.name();
                let is_removed = may_be_removed && {
                    path.clone_from(&dir.path);
                    self.syntax.push(&mut path, name);
                    self.removed.contains(&path)
                };
                if !is_removed
                    && !self.reserved.has(name)
                    && (count == 1 || seen.insert(self.syntax.key(name)))
                {
                    entries.push(entry);
                }
            }
        }
        Ok(entries)
    }
}
