//! Looking a name up through the layers.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use parking_lot::{Mutex, RwLock};
use twinfs_core::{
    Capability, CaseRule, DirEntry, File, FileSystem, FileType, Metadata, Properties, Result,
    Symlinks,
};

use super::readers::Readers;
use super::removed::{LIST, Removed};
use crate::ask::{require, type_at};
use crate::names::hard_links::LinkSearch;
use crate::names::namespace::{Entry, Numbering, Route, WorkingDir};
use crate::names::syntax::Syntax;
use crate::{CaseInsensitive, Decorate, ReadOnly};

/// The name under which a copy is made, so that none shows before it is whole.
pub(super) const SCRATCH: &str = ".twinfs-copy";

/// Which layers have an entry. It has the same path in each.
#[derive(Debug, Clone, Default)]
pub(super) struct Presence {
    pub(super) in_upper: bool,
    /// The lower layers that would show if the upper one had nothing: one, unless directories merge.
    pub(super) lowers: Vec<usize>,
    /// What they would show.
    pub(super) lower_type: Option<FileType>,
}

pub(super) type Merged = Entry<Presence>;

impl Presence {
    /// The layer that shows, if that is a lower one.
    pub(super) fn lower_layer(&self) -> Option<usize> {
        self.lowers.first().copied().filter(|_| !self.in_upper)
    }
}

/// The lower layers whose entries show in this directory.
fn merged_lowers(dir: &Merged) -> &[usize] {
    let merges = dir.is_dir() && dir.source.lower_type == Some(FileType::Dir);
    if merges { &dir.source.lowers } else { &[] }
}

#[derive(Debug)]
pub(super) struct Layers {
    pub(super) upper: Box<dyn FileSystem>,
    pub(super) lowers: Vec<Box<dyn FileSystem>>,
    pub(super) properties: Properties,
    pub(super) syntax: Syntax,
    /// The upper layer's device, which every entry shows as its own.
    dev: u64,
    pub(super) removed: Removed,
    pub(super) readers: Readers,
    /// The inode number that each copy showed before, by the one that it has in the upper layer.
    /// If that is used again, so is the former, whose file is gone by then.
    former_inodes: RwLock<HashMap<u64, u64>>,
    /// One for each lower layer.
    links: Vec<Mutex<LinkSearch>>,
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
            if !lower.supports(Capability::RandomRead) {
                properties = properties.without(Capability::RandomRead);
            }
        }
        let syntax = Syntax::of(properties);
        let first =
            lowers.first().filter(|lower| lower.properties().path_format() == syntax.format);
        let working_dir = first.map_or(WorkingDir::Root, |lower| WorkingDir::copied_from(lower));
        Ok(Self {
            dev: upper.stat_entry(syntax.root(), Symlinks::NoFollow)?.dev(),
            removed: Removed::load(&upper)?,
            links: lowers.iter().map(|_| Mutex::default()).collect(),
            upper,
            lowers,
            properties,
            syntax,
            readers: Readers::default(),
            former_inodes: RwLock::default(),
            working_dir: RwLock::new(working_dir),
        })
    }

    pub(super) fn require(&self, capability: Capability) -> Result<()> {
        require(self.properties, capability)
    }

    pub(super) fn is_reserved(&self, name: &OsStr) -> bool {
        name.as_encoded_bytes().starts_with(b".")
            && [LIST, SCRATCH]
                .iter()
                .any(|own| self.syntax.key(name) == self.syntax.key(own.as_ref()))
    }

    pub(super) fn root(&self, root: &Path) -> Merged {
        let lowers = (0..self.lowers.len()).collect();
        Entry::dir(root, Presence { in_upper: true, lowers, lower_type: Some(FileType::Dir) })
    }

    pub(super) fn look_up(&self, dir: &Merged, name: &OsStr) -> Result<Merged> {
        let path = self.syntax.append(&dir.path, name);
        let mut source = Presence::default();
        if self.is_reserved(name) {
            return Ok(Entry { path, file_type: None, source });
        }
        let upper_type = if dir.source.in_upper { type_at(&self.upper, &path)? } else { None };
        source.in_upper = upper_type.is_some();
        let lowers = if self.removed.contains(&path) { &[] } else { merged_lowers(dir) };
        for &layer in lowers {
            let route = self.in_lower(layer, &path)?;
            let Some(file_type) = type_at(route.fs, &route.path)? else { continue };
            if source.lower_type.is_none() || file_type.is_dir() {
                source.lower_type = Some(file_type);
                source.lowers.push(layer);
            }
            if !file_type.is_dir() {
                break;
            }
        }
        Ok(Entry { path, file_type: upper_type.or(source.lower_type), source })
    }

    pub(super) fn look_up_again(&self, entry: &Merged) -> Result<Merged> {
        let root = self.root(&self.syntax.format.root(&entry.path));
        self.syntax.format.names(&entry.path).try_fold(root, |dir, name| self.look_up(&dir, &name))
    }

    pub(super) fn in_lower(&self, layer: usize, path: &Path) -> Result<Route<'_>> {
        let fs = &*self.lowers[layer];
        let path = match Syntax::of(fs.properties()) {
            own if own.format == self.syntax.format => path.to_owned(),
            own => own.append_all(own.root(), self.syntax.format.names(path))?,
        };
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

    /// The entries of a directory, those of the upper layer first.
    pub(super) fn entries(&self, dir: &Merged) -> Result<Vec<DirEntry>> {
        let mut listings = Vec::new();
        if dir.source.in_upper {
            listings.push((self.upper.list_dir(&dir.path)?, false));
        }
        for &layer in merged_lowers(dir) {
            let route = self.in_lower(layer, &dir.path)?;
            listings.push((route.fs.list_dir(&route.path)?, true));
        }
        let (mut seen, mut entries) = (HashSet::new(), Vec::new());
        for (listing, is_lower) in listings {
            for entry in listing {
                let entry = entry?;
                let name = entry.name();
                let is_hidden = self.is_reserved(name)
                    || (is_lower && self.removed.contains(&self.syntax.append(&dir.path, name)));
                if !is_hidden && seen.insert(self.syntax.key(name)) {
                    entries.push(entry);
                }
            }
        }
        Ok(entries)
    }
}
