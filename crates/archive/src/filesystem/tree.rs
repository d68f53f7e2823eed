//! The entries of an archive as a tree, and the walk through it.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use twinfs_core::internal::os_bytes;
use twinfs_core::{Error, ErrorCode, FileType, Flavor, Metadata, Permissions, Result, Symlinks};

use crate::entry::{Entry, Kind, no_original};
use crate::limits::Allowance;
use crate::name::Name;
use crate::read::Stored;

/// Names in archives are written with `/` and tell case apart, on every host.
pub(super) const FLAVOR: Flavor = Flavor::Linux;

pub(super) fn os_error(code: ErrorCode) -> Error {
    Error::from_code(code, FLAVOR)
}

/// As many as Linux follows.
const MAX_LINKS: u32 = 40;
const MAX_NAME_LEN: usize = 255;

/// Each archive is a device of its own, with a number far from those of real ones, so that no two
/// files in the process look like one.
static NEXT_DEVICE: AtomicU64 = AtomicU64::new(u64::MAX >> 1);

/// An index into [`Tree::nodes`].
pub(super) type Id = usize;
const ROOT: Id = 0;

/// Finds the content of a file when that is opened. So one that cannot be read leaves the others
/// usable, and one that is never opened costs nothing.
pub(super) type Locate = Box<dyn Fn() -> Result<Stored> + Send + Sync>;

pub(super) struct Tree {
    nodes: Vec<Node>,
    device: u64,
}

pub(super) struct Node {
    pub(super) metadata: Metadata,
    pub(super) body: Body,
}

pub(super) enum Body {
    Dir { parent: Id, children: BTreeMap<OsString, Id> },
    File(Name, Locate),
    Symlink(PathBuf),
}

/// Building.
impl Tree {
    pub(super) fn new() -> Self {
        let mut tree =
            Self { nodes: Vec::new(), device: NEXT_DEVICE.fetch_sub(1, Ordering::Relaxed) };
        tree.push_dir(ROOT);
        tree
    }

    /// Adds an entry as extracting would. `content` is looked at only for a file.
    pub(super) fn add(
        &mut self,
        entry: Entry,
        content: Locate,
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
                Some(child) if self.is_dir(child) => child,
                Some(_) => return Err(conflict()),
                None => {
                    allowance.take_entry(&entry.name)?;
                    let child = self.push_dir(dir);
                    self.link(dir, &part, child)
                }
            };
        }

        let existing = last.as_ref().map_or(Some(ROOT), |name| self.child(dir, name));
        if existing.is_some_and(|id| self.is_dir(id) != matches!(entry.kind, Kind::Dir)) {
            return Err(conflict());
        }
        let id = match &entry.kind {
            Kind::Special => return Ok(()),
            Kind::Dir => existing.unwrap_or_else(|| self.push_dir(dir)),
            Kind::File { len } => {
                self.push(FileType::File, *len, Body::File(entry.name.clone(), content))
            }
            Kind::Symlink { target } => {
                let body = Body::Symlink(os_bytes::to_path(target).into_owned());
                self.push(FileType::Symlink, target.len() as u64, body)
            }
            Kind::HardLink { original } => self.original_of(&entry.name, original)?,
        };
        if !matches!(entry.kind, Kind::HardLink { .. }) {
            self.describe(id, &entry);
        }
        if let Some(name) = last.filter(|_| existing != Some(id)) {
            self.link(dir, &name, id);
        }
        Ok(())
    }

    fn original_of(&self, link: &Name, original: &Name) -> Result<Id> {
        let found = original.parts().try_fold(ROOT, |dir, part| self.child(dir, &part));
        found.filter(|id| !self.is_dir(*id)).ok_or_else(|| no_original(link, original))
    }

    fn describe(&mut self, id: Id, entry: &Entry) {
        let metadata = &mut self.nodes[id].metadata;
        if let Some(mode) = entry.mode {
            *metadata = metadata.clone().with_permissions(Permissions::from_mode(mode));
        }
        if let Some(modified) = entry.modified {
            *metadata = metadata.clone().with_modified(modified);
        }
    }

    fn push_dir(&mut self, parent: Id) -> Id {
        self.push(FileType::Dir, 0, Body::Dir { parent, children: BTreeMap::new() })
    }

    fn push(&mut self, file_type: FileType, len: u64, body: Body) -> Id {
        let id = self.nodes.len();
        let metadata = Metadata::new(file_type, len).with_nlink(u64::from(id == ROOT));
        self.nodes
            .push(Node { metadata: metadata.with_identity(self.device, id as u64 + 1), body });
        id
    }

    fn link(&mut self, dir: Id, name: &OsStr, id: Id) -> Id {
        let Body::Dir { children, .. } = &mut self.nodes[dir].body else { return id };
        let replaced = children.insert(name.to_owned(), id);
        for (node, change) in replaced.map(|old| (old, -1)).into_iter().chain([(id, 1)]) {
            let metadata = &mut self.nodes[node].metadata;
            *metadata = metadata.clone().with_nlink(metadata.nlink().saturating_add_signed(change));
        }
        id
    }
}

/// Looking up.
impl Tree {
    pub(super) fn node(&self, id: Id) -> &Node {
        &self.nodes[id]
    }

    /// Walks a path as the kernel does, with the archive as the root and the working directory.
    pub(super) fn find(&self, path: &Path, symlinks: Symlinks) -> Result<&Node> {
        if os_bytes::of(path).contains(&0) {
            let reason = "file name contained an unexpected NUL byte";
            return Err(Error::new(ErrorKind::InvalidInput, reason));
        }
        let mut links_left = MAX_LINKS;
        self.walk(ROOT, path, symlinks, &mut links_left).map(|id| self.node(id)).map_err(os_error)
    }

    fn walk(
        &self,
        start: Id,
        path: &Path,
        symlinks: Symlinks,
        links_left: &mut u32,
    ) -> Result<Id, ErrorCode> {
        let format = FLAVOR.path_format();
        if path.as_os_str().is_empty() {
            return Err(ErrorCode::NotFound);
        }
        let wants_dir = format.has_final_separator(path);
        let mut current = if format.is_absolute(path) { ROOT } else { start };
        let mut names = format.names(path).peekable();
        while let Some(name) = names.next() {
            let Body::Dir { parent, children } = &self.nodes[current].body else {
                return Err(ErrorCode::NotADirectory);
            };
            let is_last = names.peek().is_none();
            let absent = match name.len() {
                ..=MAX_NAME_LEN => ErrorCode::NotFound,
                _ => ErrorCode::NameTooLong,
            };
            let next = match name.as_encoded_bytes() {
                b"." => current,
                b".." => *parent,
                _ => *children.get(&*name).ok_or(absent)?,
            };
            current = match &self.nodes[next].body {
                Body::Symlink(target) if !is_last || wants_dir || symlinks == Symlinks::Follow => {
                    *links_left = links_left.checked_sub(1).ok_or(ErrorCode::SymlinkLoop)?;
                    self.walk(current, target, Symlinks::Follow, links_left)?
                }
                _ => next,
            };
        }
        if wants_dir && !self.is_dir(current) { Err(ErrorCode::NotADirectory) } else { Ok(current) }
    }

    fn child(&self, dir: Id, name: &OsStr) -> Option<Id> {
        let Body::Dir { children, .. } = &self.nodes[dir].body else { return None };
        children.get(name).copied()
    }

    fn is_dir(&self, id: Id) -> bool {
        self.nodes[id].metadata.is_dir()
    }
}
