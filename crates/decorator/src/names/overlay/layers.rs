//! The layers of an overlay, and how the entries of each show in it.

use std::borrow::Cow;
use std::ffi::OsStr;

use std::path::{Path, PathBuf};

use parking_lot::{Mutex, RwLock};
use twinfs_core::internal::Syntax;
use twinfs_core::internal::ask::{is_link_free, require};
use twinfs_core::{
    Capability, CaseRule, FileSystem, Metadata, Properties, Result, Symlinks, Timestamp,
};

use super::inodes::FormerInodes;
use super::readers::Readers;
use super::records::ReservedNames;
use super::removed::Removed;
use super::unseen::{Debts, Unseen};
use crate::names::hard_links::LinkSearch;
use crate::names::namespace::{Numbering, Route, WorkingDir};
use crate::names::spellings::Spellings;
use crate::{CaseInsensitive, Decorate, ReadOnly};

/// It is generic, so that only a program that uses an overlay compiles its methods.
#[derive(Debug)]
pub(super) struct Layers<L> {
    pub(super) upper: L,
    pub(super) lowers: Vec<L>,
    pub(super) properties: Properties,
    pub(super) syntax: Syntax,
    /// The upper layer's device and mount, which every entry shows as its own.
    dev: u64,
    mount: u32,
    /// For each lower layer, the user and group that its entries show instead of their own.
    stand_in_owners: Vec<Option<(u32, u32)>>,
    pub(super) reserved: ReservedNames,
    pub(super) removed: Removed,
    debts: Mutex<Debts>,
    pub(super) readers: Readers,
    pub(super) former_inodes: FormerInodes,
    /// One of each for each lower layer.
    lower_syntaxes: Vec<Syntax>,
    links: Vec<Mutex<LinkSearch>>,
    spellings: Vec<Spellings>,
    /// Every change to the names of the upper layer holds this alone.
    pub(super) working_dir: RwLock<WorkingDir>,
}

/// The layer read-only, and with the overlay's rule for case: otherwise an entry that was removed
/// or copied under one spelling would still show under another, or not be found by it.
pub(super) fn as_lower(
    layer: impl FileSystem + 'static,
    case_rule: CaseRule,
) -> Box<dyn FileSystem> {
    let layer = layer.decorate(ReadOnly::new());
    match case_rule {
        same if same == layer.properties().case_rule() => Box::new(layer),
        CaseRule::Insensitive => Box::new(layer.decorate(CaseInsensitive::new())),
        _ => Box::new(layer.decorate(CaseInsensitive::strict())),
    }
}

impl<L: FileSystem + 'static> Layers<L> {
    /// Each of `lowers` is from [`as_lower`].
    pub(super) fn new(upper: L, lowers: Vec<L>) -> Result<Self> {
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
        let reserved = ReservedNames::for_layer(&upper)?;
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
            removed: Removed::load(&upper, &reserved)?,
            debts: Mutex::new(Debts::load(&upper, &reserved)?),
            reserved,
            lower_syntaxes: lowers.iter().map(|lower| Syntax::of(lower.properties())).collect(),
            spellings: lowers.iter().map(|_| Spellings::new()).collect(),
            links: lowers.iter().map(|_| Mutex::default()).collect(),
            upper,
            lowers,
            properties,
            syntax,
            readers: Readers::default(),
            former_inodes: FormerInodes::on(root.dev()),
            working_dir: RwLock::new(working_dir),
        };
        // An upper layer that cannot be changed can still be read. Each change tries this again.
        let _ = layers.unseen().settle();
        Ok(layers)
    }

    pub(super) fn unseen(&self) -> Unseen<'_, L> {
        Unseen { upper: &self.upper, names: &self.reserved, debts: self.debts.lock() }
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

    pub(super) fn path_in<'p>(&self, layer: usize, path: &'p Path) -> Result<Cow<'p, Path>> {
        match self.lower_syntaxes[layer] {
            own if own.format == self.syntax.format => Ok(path.into()),
            own => own.append_all(own.root(), self.syntax.format.names(path)).map(Cow::Owned),
        }
    }

    pub(super) fn in_lower(&self, layer: usize, path: &Path) -> Result<Route<'_>> {
        let (fs, path) = (&self.lowers[layer], self.path_in(layer, path)?.into_owned());
        Ok(Route { fs, path, numbering: Numbering::Layer { index: layer, dev: self.dev } })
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
            .of_metadata(self.dated(found))
            .with_mount(self.mount);
        match self.stand_in_owners[layer] {
            Some((uid, gid)) => found.with_owner(uid, gid),
            None => found,
        }
    }

    /// Where the upper layer has times, a lower entry without one, such as a store's directory,
    /// dates from the start of 1970. So does its copy, which then does not look changed.
    pub(super) fn dated(&self, found: Metadata) -> Metadata {
        match self.properties.supports(Capability::Times) && found.modified().is_err() {
            true => found.with_modified(Timestamp::default()),
            false => found,
        }
    }
}
