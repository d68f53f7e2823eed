//! The entries of an archive as a catalog.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fmt;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::backend::Catalog;
use twinfs_core::internal::os_bytes;
use twinfs_core::path::PathFormat;
use twinfs_core::{File, FileType, Metadata, Permissions, Result, SpecialFile};

use super::content::{Archived, Location, Parts};
use crate::entry::{Entry, Kind, no_original};
use crate::limits::Allowance;
use crate::read::Reserve;

/// An index into the nodes of a [`Tree`].
type Id = usize;
const ROOT: Id = 0;

pub(super) struct Tree {
    nodes: Vec<Node>,
    reserve: Reserve,
}

struct Node {
    metadata: Metadata,
    body: Body,
}

enum Body {
    Dir(BTreeMap<OsString, Id>),
    File(Archived),
    Symlink(PathBuf),
    Special,
}

impl Tree {
    pub(super) fn new(reserve: Reserve) -> Self {
        let mut tree = Self { nodes: Vec::new(), reserve };
        tree.push_dir();
        tree.count_link(ROOT, 1);
        tree
    }

    /// Adds an entry as extracting would. `location` is looked at only for a file.
    pub(super) fn add(
        &mut self,
        entry: &Entry,
        location: Location,
        allowance: &mut Allowance,
    ) -> Result<()> {
        let conflict = || {
            let reason = "the archive has a directory and something else under one name";
            entry.name.error(ErrorKind::InvalidData, reason)
        };
        allowance.take_entry(&entry.name)?;
        let mut parts = entry.name.parts();
        let last = parts.next_back();
        let mut dir = ROOT;
        for part in parts {
            dir = match self.child(dir, &part) {
                Some(child) if self.children(child).is_some() => child,
                Some(_) => return Err(conflict()),
                None => {
                    allowance.take_entry(&entry.name)?;
                    let child = self.push_dir();
                    self.link(dir, &part, child)
                }
            };
        }

        let existing = last.as_ref().map_or(Some(ROOT), |name| self.child(dir, name));
        let is_needed = |id| id == ROOT || self.children(id).is_some_and(|it| !it.is_empty());
        let id = match &entry.kind {
            Kind::Dir => {
                let existing = existing.filter(|id| self.children(*id).is_some());
                existing.unwrap_or_else(|| self.push_dir())
            }
            _ if existing.is_some_and(is_needed) => return Err(conflict()),
            Kind::File { len, extents } => {
                let (name, parts) = (entry.name.clone(), extents.as_deref().map(Parts::new));
                let mut metadata = Metadata::new(FileType::File, *len);
                if parts.is_some() {
                    metadata = metadata.with_allocated(entry.data_len());
                }
                self.push(metadata, Body::File(Archived { name, len: *len, parts, location }))
            }
            Kind::Symlink { target } => {
                let body = Body::Symlink(os_bytes::to_path(target).into_owned());
                self.push(Metadata::new(FileType::Symlink, target.len() as u64), body)
            }
            Kind::Special(special) => {
                let mut metadata = Metadata::new(special.file_type(), 0);
                if let SpecialFile::CharDevice(id) | SpecialFile::BlockDevice(id) = special {
                    metadata = metadata.with_rdev(*id);
                }
                self.push(metadata, Body::Special)
            }
            Kind::LeftOut => self.push(Metadata::new(FileType::Other, 0), Body::Special),
            Kind::HardLink { original } => {
                let found =
                    self.find(&original.as_path()).filter(|id| self.children(*id).is_none());
                found.ok_or_else(|| no_original(&entry.name, original))?
            }
        };
        if !matches!(entry.kind, Kind::HardLink { .. }) {
            self.describe(id, entry);
        }
        if let Some(name) = last.filter(|_| existing != Some(id)) {
            self.link(dir, &name, id);
        }
        Ok(())
    }

    fn describe(&mut self, id: Id, entry: &Entry) {
        let mut metadata = self.nodes[id].metadata.clone();
        if let Some(mode) = entry.safe_mode() {
            metadata = metadata.with_permissions(Permissions::from_mode(mode));
        }
        if let Some(modified) = entry.modified {
            metadata = metadata.with_modified(modified);
        }
        let (uid, gid) = entry.owner.unwrap_or_default();
        self.nodes[id].metadata = metadata.with_owner(uid, gid);
    }

    fn push_dir(&mut self) -> Id {
        self.push(Metadata::new(FileType::Dir, 0), Body::Dir(BTreeMap::new()))
    }

    fn push(&mut self, metadata: Metadata, body: Body) -> Id {
        let id = self.nodes.len();
        self.nodes
            .push(Node { metadata: metadata.with_nlink(0).with_identity(0, id as u64 + 1), body });
        id
    }

    fn link(&mut self, dir: Id, name: &OsStr, id: Id) -> Id {
        if let Body::Dir(children) = &mut self.nodes[dir].body
            && let Some(replaced) = children.insert(name.to_owned(), id)
        {
            self.count_link(replaced, -1);
        }
        self.count_link(id, 1);
        id
    }

    fn count_link(&mut self, id: Id, change: i64) {
        let metadata = &mut self.nodes[id].metadata;
        *metadata = metadata.clone().with_nlink(metadata.nlink().saturating_add_signed(change));
    }

    fn children(&self, dir: Id) -> Option<&BTreeMap<OsString, Id>> {
        if let Body::Dir(children) = &self.nodes[dir].body { Some(children) } else { None }
    }

    fn child(&self, dir: Id, name: &OsStr) -> Option<Id> {
        self.children(dir)?.get(name).copied()
    }

    fn find(&self, plain: &Path) -> Option<Id> {
        PathFormat::Unix.names(plain).try_fold(ROOT, |dir, name| self.child(dir, &name))
    }

    fn body(&self, plain: &Path) -> Option<&Body> {
        self.find(plain).map(|id| &self.nodes[id].body)
    }
}

impl Catalog for Tree {
    fn look_up(&self, path: &Path) -> Result<Option<Metadata>> {
        Ok(self.find(path).map(|id| self.nodes[id].metadata.clone()))
    }

    fn list(&self, dir: &Path) -> Result<Vec<OsString>> {
        let Some(Body::Dir(children)) = self.body(dir) else { Err(ErrorKind::NotFound)? };
        Ok(children.keys().cloned().collect())
    }

    fn open(&self, file: &Path) -> Result<File> {
        let Some(Body::File(archived)) = self.body(file) else { Err(ErrorKind::NotFound)? };
        archived.open(&self.reserve)
    }

    fn read_link(&self, link: &Path) -> Result<PathBuf> {
        let Some(Body::Symlink(target)) = self.body(link) else { Err(ErrorKind::NotFound)? };
        Ok(target.clone())
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tree").field("entries", &self.nodes.len()).finish()
    }
}
