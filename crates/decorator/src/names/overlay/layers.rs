//! Looking a name up through the layers.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::io::ErrorKind;
use std::ops::Range;
use std::path::{Path, PathBuf};

use parking_lot::{Mutex, RwLock};
use twinfs_core::internal::Syntax;
use twinfs_core::internal::ask::{Glance, is_link_free, require, tolerate, type_at};
use twinfs_core::{
    Capability, CaseRule, DirEntry, Error, File, FileSystem, FileType, Metadata, Properties,
    Result, Symlinks,
};

use super::readers::Readers;
use super::records::OwnNames;
use super::removed::Removed;
use super::unseen::{Debts, Unseen};
use crate::names::hard_links::LinkSearch;
use crate::names::namespace::{Entry, Numbering, Route, WorkingDir};
use crate::names::spellings::Spellings;
use crate::{CaseInsensitive, Decorate, ReadOnly};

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

#[derive(Debug)]
pub(super) struct Layers {
    pub(super) upper: Box<dyn FileSystem>,
    pub(super) lowers: Vec<Box<dyn FileSystem>>,
    pub(super) properties: Properties,
    pub(super) syntax: Syntax,
    /// The upper layer's device and mount, which every entry shows as its own.
    dev: u64,
    mount: u32,
    /// For each lower layer, the user and group that its entries show instead of their own.
    stand_in_owners: Vec<Option<(u32, u32)>>,
    pub(super) own_names: OwnNames,
    pub(super) removed: Removed,
    debts: Mutex<Debts>,
    pub(super) readers: Readers,
    /// The inode number that each copy showed before, by the one that it has in the upper layer.
    /// If that is used again, so is the former, whose file is gone by then.
    former_inodes: RwLock<HashMap<u64, u64>>,
    /// One of each for each lower layer.
    lower_syntaxes: Vec<Syntax>,
    links: Vec<Mutex<LinkSearch>>,
    spellings: Vec<Spellings>,
    /// Every change to the names of the upper layer holds this alone.
    pub(super) working_dir: RwLock<WorkingDir>,
}

/// The layer read-only, and with the overlay's rule for case: otherwise an entry that was removed
/// or copied under one spelling would still show under another, or not be found by it.
fn as_lower(layer: impl FileSystem + 'static, case_rule: CaseRule) -> Box<dyn FileSystem> {
    let layer = layer.decorate(ReadOnly::new());
    match case_rule {
        same if same == layer.properties().case_rule() => Box::new(layer),
        CaseRule::Insensitive => Box::new(layer.decorate(CaseInsensitive::new())),
        _ => Box::new(layer.decorate(CaseInsensitive::strict())),
    }
}

pub(super) fn reserved() -> Error {
    Error::new(ErrorKind::InvalidInput, "the overlay keeps this name for itself")
}

impl Layers {
    pub(super) fn new<L: FileSystem + 'static>(
        upper: Box<dyn FileSystem>,
        lowers: impl IntoIterator<Item = L>,
    ) -> Result<Self> {
        let case_rule = upper.properties().case_rule();
        let lowers: Vec<_> = lowers.into_iter().map(|lower| as_lower(lower, case_rule)).collect();
        let mut properties =
            upper.properties().with(Capability::WorkingDir).without(Capability::Watch);
        for lower in lowers.iter().map(|lower| lower.properties()) {
            properties = properties.with_blocking(properties.can_block() || lower.can_block());
            if !is_link_free(lower) {
                properties = properties.without(Capability::LinkFree);
            }
            if !lower.supports(Capability::RandomRead) {
                properties = properties.without(Capability::RandomRead);
            }
        }
        let syntax = Syntax::of(properties);
        let first =
            lowers.first().filter(|lower| lower.properties().path_format() == syntax.format);
        let working_dir = first.map_or(WorkingDir::Root, |lower| WorkingDir::copied_from(lower));
        let own_names = OwnNames::for_layer(&upper)?;
        let root = upper.stat_entry(syntax.root(), Symlinks::NoFollow)?;
        let user =
            upper.credentials().filter(|who| who.uid() != 0).map(|who| (who.uid(), who.gid()));
        let layers = Self {
            dev: root.dev(),
            mount: root.mount(),
            stand_in_owners: lowers
                .iter()
                .map(|it| user.filter(|_| it.credentials().is_none()))
                .collect(),
            removed: Removed::load(&upper, &own_names)?,
            debts: Mutex::new(Debts::load(&upper, &own_names)?),
            own_names,
            lower_syntaxes: lowers.iter().map(|lower| Syntax::of(lower.properties())).collect(),
            spellings: lowers.iter().map(|_| Spellings::new()).collect(),
            links: lowers.iter().map(|_| Mutex::default()).collect(),
            upper,
            lowers,
            properties,
            syntax,
            readers: Readers::default(),
            former_inodes: RwLock::default(),
            working_dir: RwLock::new(working_dir),
        };
        // An upper layer that cannot be changed can still be read. Each change tries this again.
        let _ = layers.unseen().settle();
        Ok(layers)
    }

    pub(super) fn unseen(&self) -> Unseen<'_> {
        Unseen { upper: &*self.upper, names: &self.own_names, debts: self.debts.lock() }
    }

    pub(super) fn require(&self, capability: Capability) -> Result<()> {
        require(self.properties, capability)
    }

    pub(super) fn parent(&self, path: &Path) -> PathBuf {
        self.syntax.format.parent(path).unwrap_or_default().into_owned()
    }

    pub(super) fn beside(&self, path: &Path, name: &OsStr) -> PathBuf {
        self.syntax.append(&self.parent(path), name)
    }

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
        if self.own_names.has(name) {
            return if self.own_names.is_dir(name) { Err(reserved()) } else { Ok(()) };
        }
        let upper_type = if dir.in_upper { type_at(&*self.upper, path)? } else { None };
        source.in_upper = upper_type.is_some();
        for layer in if lowers.is_empty() || self.removed.contains(path) { 0..0 } else { lowers } {
            let found = type_at(&*self.lowers[layer], &self.path_in(layer, path)?)?;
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
        if self.own_names.may_be_in(dir) {
            return None;
        }
        let mut source = Presence { in_upper: has(&*self.upper, dir)?, ..Presence::default() };
        for layer in if self.removed.covers(dir) { 0..0 } else { 0..self.lowers.len() } {
            if has(&*self.lowers[layer], &self.path_in(layer, dir).ok()?)? {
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

    pub(super) fn path_in<'p>(&self, layer: usize, path: &'p Path) -> Result<Cow<'p, Path>> {
        match self.lower_syntaxes[layer] {
            own if own.format == self.syntax.format => Ok(path.into()),
            own => own.append_all(own.root(), self.syntax.format.names(path)).map(Cow::Owned),
        }
    }

    pub(super) fn in_lower(&self, layer: usize, path: &Path) -> Result<Route<'_>> {
        let (fs, path) = (&*self.lowers[layer], self.path_in(layer, path)?.into_owned());
        Ok(Route { fs, path, numbering: Numbering::Layer { index: layer, dev: self.dev } })
    }

    /// Lets a copy go on under the inode number of its original.
    pub(super) fn inherit_inode(&self, copy: &Metadata, source: &Route<'_>, original: Metadata) {
        if copy.ino() != 0 {
            self.former_inodes
                .write()
                .insert(copy.ino(), source.numbering.of_metadata(original).ino());
        }
    }

    pub(super) fn numbering_in_upper(&self, metadata: &Metadata) -> Numbering {
        let former = self.former_inodes.read().get(&metadata.ino()).copied();
        former.filter(|_| metadata.dev() == self.dev).map_or(Numbering::Own, Numbering::Inode)
    }

    /// A file of the upper layer as the overlay shows it.
    pub(super) fn renumbered(&self, file: File) -> File {
        file.metadata()
            .map_or(Numbering::Own, |found| self.numbering_in_upper(&found))
            .of_file(file)
    }

    /// The other paths of a lower file, whether or not they still show.
    pub(super) fn other_names(
        &self,
        layer: usize,
        path: &Path,
        file: &Metadata,
    ) -> Result<Vec<PathBuf>> {
        let route = self.in_lower(layer, path)?;
        let others = self.links[layer].lock().other_names(route.fs, &route.path, file)?;
        let (root, format) = (self.syntax.format.root(path), route.fs.properties().path_format());
        others.iter().map(|other| self.syntax.append_all(&root, format.names(other))).collect()
    }

    /// The path with its last name in the case that a lower layer has it in.
    pub(super) fn as_stored(&self, layer: usize, path: &Path) -> Result<PathBuf> {
        let route = self.in_lower(layer, path)?;
        let (own, name) = (self.lower_syntaxes[layer], self.syntax.format.file_name(path));
        let (CaseRule::Insensitive, Some(name)) = (own.case_rule, name) else {
            return Ok(path.to_owned());
        };
        let dir = own.format.parent(&route.path).unwrap_or_default();
        Ok(match &self.spellings[layer].of(route.fs, &dir, &name)?[..] {
            [stored] if self.syntax.is_same_name(stored, &name) => self.beside(path, stored),
            _ => path.to_owned(),
        })
    }

    /// A lower entry as the overlay shows it. A layer without users would show an owner that no
    /// copy can keep.
    pub(super) fn shown(&self, layer: usize, found: Metadata) -> Metadata {
        let found = Numbering::Layer { index: layer, dev: self.dev }
            .of_metadata(found)
            .with_mount(self.mount);
        match self.stand_in_owners[layer] {
            Some((uid, gid)) => found.with_owner(uid, gid),
            None => found,
        }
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
                    && !self.own_names.has(name)
                    && (count == 1 || seen.insert(self.syntax.key(name)))
                {
                    entries.push(entry);
                }
            }
        }
        Ok(entries)
    }
}
