//! The entries that the kernel remembers, and the names by which it knows them.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::hash::Hash;
use std::path::PathBuf;
use std::sync::Arc;

use fuser::{FileAttr, FileType, INodeNo};

use super::handles::Handle;

/// The inode number of an entry on a filesystem that has none.
pub(super) const NO_NUMBER: INodeNo = INodeNo(0);

/// A name in a directory.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Name {
    pub(super) dir: INodeNo,
    pub(super) text: Arc<OsStr>,
}

impl Name {
    pub(crate) fn new(dir: INodeNo, text: &OsStr) -> Self {
        Self { dir, text: text.into() }
    }
}

pub(super) struct Node {
    /// As last seen, with the inode number that programs are shown. It is all that is left to
    /// tell of an entry that has been removed and is not open.
    pub(super) attr: FileAttr,
    /// The inode number by which it is recognised. A layer may change it, as by copying a file up.
    number: INodeNo,
    /// The last is the one that was confirmed last. Each is among the `children` of its directory.
    names: Vec<Name>,
    children: HashMap<Arc<OsStr>, INodeNo>,
    /// How often the kernel has been told of it, less what it has forgotten.
    lookups: u64,
    pub(super) handles: Vec<Arc<Handle>>,
}

impl Node {
    fn new(attr: FileAttr) -> Self {
        let (names, children, handles) = Default::default();
        Self { attr, number: NO_NUMBER, names, children, lookups: 0, handles }
    }

    pub(super) fn name(&self) -> Option<&Name> {
        self.names.last()
    }

    /// Whether what has been found under one of its names is still this entry. A directory goes by
    /// its name alone, since the kernel cannot bear one in two places.
    pub(super) fn is(&self, found: &FileAttr) -> bool {
        self.attr.kind == found.kind && (self.number == found.ino || self.is_dir())
    }

    fn is_dir(&self) -> bool {
        self.attr.kind == FileType::Directory
    }
}

pub(super) struct Nodes {
    nodes: HashMap<INodeNo, Node>,
    /// Finds the node of a file that turns up under another name.
    by_number: HashMap<INodeNo, INodeNo>,
    has_one_spelling: bool,
    last_spare_id: u64,
}

impl Nodes {
    pub(super) fn new(root: FileAttr, has_one_spelling: bool) -> Self {
        let root = Node::new(FileAttr { ino: INodeNo::ROOT, ..root });
        let nodes = HashMap::from([(INodeNo::ROOT, root)]);
        Self { nodes, by_number: HashMap::new(), has_one_spelling, last_spare_id: 1 << 40 }
    }

    pub(super) fn get(&mut self, id: INodeNo) -> Option<&mut Node> {
        self.nodes.get_mut(&id)
    }

    pub(super) fn child(&self, name: &Name) -> Option<INodeNo> {
        self.nodes.get(&name.dir)?.children.get(&name.text).copied()
    }

    /// The node itself if it is a directory, or else one that it is in.
    pub(super) fn nearest_dir(&self, id: INodeNo) -> INodeNo {
        match self.nodes.get(&id) {
            Some(node) if !node.is_dir() => node.name().map_or(INodeNo::ROOT, |name| name.dir),
            _ => id,
        }
    }

    /// `None` if it, or a directory above it, has no name left.
    pub(super) fn path(&self, mut id: INodeNo) -> Option<PathBuf> {
        let mut names = Vec::new();
        while id != INodeNo::ROOT {
            let name = self.nodes.get(&id)?.name()?;
            names.push(&*name.text);
            id = name.dir;
        }
        Some([OsStr::new("/")].into_iter().chain(names.into_iter().rev()).collect())
    }

    /// Notes that the kernel is told of `found` under `name`, and gives the id of its node.
    pub(super) fn remember(&mut self, name: Name, found: &FileAttr) -> INodeNo {
        let is_it = |id: &INodeNo| self.nodes.get(id).is_some_and(|node| node.is(found));
        // Two spellings of one name get a node each. Otherwise the kernel would take the rename
        // from one to the other as done.
        let may_be_known = self.has_one_spelling || found.nlink > 1;
        let by_number = || self.by_number.get(&found.ino).copied().filter(|_| may_be_known);
        let known = self.child(&name).filter(is_it).or_else(|| by_number().filter(is_it));
        let id = known.unwrap_or_else(|| self.add(found));
        self.remember_as(id, name, found);
        id
    }

    /// Like [`remember`](Self::remember), for a node that is known to be the one.
    pub(super) fn remember_as(&mut self, id: INodeNo, name: Name, found: &FileAttr) {
        if self.child(&name) != Some(id) {
            self.unlink(&name);
        }
        self.give_name(id, name);
        self.update(id, found);
        if let Some(node) = self.get(id) {
            node.lookups += 1;
        }
    }

    /// A reply with an entry has one field for the id and the inode number, so they are made equal
    /// where that is possible.
    fn add(&mut self, found: &FileAttr) -> INodeNo {
        let mut id = found.ino;
        while id == NO_NUMBER || self.nodes.contains_key(&id) {
            self.last_spare_id += 1;
            id = INodeNo(self.last_spare_id);
        }
        let shown = if found.ino == NO_NUMBER { id } else { found.ino };
        self.nodes.insert(id, Node::new(FileAttr { ino: shown, ..*found }));
        id
    }

    /// Takes `found` as what the node is now, and gives it as programs are to see it.
    pub(super) fn update(&mut self, id: INodeNo, found: &FileAttr) -> FileAttr {
        let Some(node) = self.nodes.get_mut(&id) else { return *found };
        // The root has a node before anything is known of it.
        let is_numbered_late = id == INodeNo::ROOT && found.ino != NO_NUMBER;
        node.attr =
            FileAttr { ino: if is_numbered_late { found.ino } else { node.attr.ino }, ..*found };
        let (attr, is_findable) = (node.attr, !node.is_dir() && found.nlink > 0);
        self.renumber(id, if is_findable { found.ino } else { NO_NUMBER });
        attr
    }

    fn renumber(&mut self, id: INodeNo, number: INodeNo) {
        let Some(node) = self.nodes.get_mut(&id).filter(|node| node.number != number) else {
            return;
        };
        let old = std::mem::replace(&mut node.number, number);
        if self.by_number.get(&old) == Some(&id) {
            remove(&mut self.by_number, &old);
        }
        if number != NO_NUMBER {
            self.by_number.insert(number, id);
        }
    }

    pub(super) fn give_name(&mut self, id: INodeNo, name: Name) {
        self.take_name(&name);
        if self.nodes.contains_key(&id)
            && let Some(dir) = self.get(name.dir)
        {
            dir.children.insert(Arc::clone(&name.text), id);
            self.nodes.entry(id).and_modify(|node| node.names.push(name));
        }
    }

    pub(super) fn take_name(&mut self, name: &Name) -> Option<INodeNo> {
        let id = remove(&mut self.get(name.dir)?.children, &name.text)?;
        self.get(id)?.names.retain(|each| each != name);
        Some(id)
    }

    /// Notes that a name has been removed from the filesystem.
    pub(super) fn unlink(&mut self, name: &Name) {
        let Some(id) = self.take_name(name) else { return };
        let Some(node) = self.get(id) else { return };
        node.attr.nlink = if node.is_dir() { 0 } else { node.attr.nlink.saturating_sub(1) };
        self.free_number(id);
    }

    /// The caller keeps the handle, so that its file is not closed under the lock.
    pub(super) fn close(&mut self, handle: &Arc<Handle>) {
        if let Some(node) = self.get(handle.node) {
            node.handles.retain(|each| !Arc::ptr_eq(each, handle));
        }
        self.free_number(handle.node);
    }

    /// The filesystem may give the number of a file that is gone to another.
    fn free_number(&mut self, id: INodeNo) {
        let is_gone =
            |it: &Node| it.attr.nlink == 0 && it.names.is_empty() && it.handles.is_empty();
        if self.nodes.get(&id).is_some_and(is_gone) {
            self.renumber(id, NO_NUMBER);
        }
    }

    pub(super) fn forget(&mut self, id: INodeNo, lookups: u64) -> Option<Node> {
        let node = self.get(id).filter(|_| id != INodeNo::ROOT)?;
        node.lookups = node.lookups.saturating_sub(lookups);
        if node.lookups > 0 {
            return None;
        }
        // A file with several links can outlast a directory that held one of them.
        let children = node.children.keys().map(|text| Name { dir: id, text: Arc::clone(text) });
        for name in children.chain(node.names.iter().cloned()).collect::<Vec<_>>() {
            self.take_name(&name);
        }
        self.renumber(id, NO_NUMBER);
        remove(&mut self.nodes, &id)
    }
}

/// Removes a key, and gives memory back once most of the map is empty.
fn remove<K: Hash + Eq, V>(map: &mut HashMap<K, V>, key: &K) -> Option<V> {
    let value = map.remove(key);
    if map.capacity() > 64 && map.len() < map.capacity() / 8 {
        map.shrink_to(map.len() * 2);
    }
    value
}

#[cfg(test)]
mod tests {
    use std::time::UNIX_EPOCH;

    use super::*;

    fn attr(number: u64, kind: FileType) -> FileAttr {
        let [atime, mtime, ctime, crtime] = [UNIX_EPOCH; 4];
        let ([size, blocks], [uid, gid, rdev, blksize, flags]) = ([0; 2], [0; 5]);
        let (ino, perm, nlink) = (INodeNo(number), 0, 2);
        FileAttr {
            ino,
            size,
            blocks,
            atime,
            mtime,
            ctime,
            crtime,
            kind,
            perm,
            nlink,
            uid,
            gid,
            rdev,
            blksize,
            flags,
        }
    }

    fn name(dir: INodeNo, text: &str) -> Name {
        Name::new(dir, text.as_ref())
    }

    #[test]
    fn memory_is_given_back_as_the_kernel_forgets() {
        let mut nodes = Nodes::new(attr(1, FileType::Directory), true);
        let mut remember = |n: u64| {
            nodes.remember(name(INodeNo::ROOT, &n.to_string()), &attr(n, FileType::RegularFile))
        };
        let ids: Vec<_> = (2..5000).chain(2..5000).map(&mut remember).collect();
        ids.iter().for_each(|id| drop(nodes.forget(*id, 1)));
        let children = &nodes.nodes[&INodeNo::ROOT].children;
        assert_eq!((nodes.nodes.len(), nodes.by_number.len(), children.len()), (1, 0, 0));
        assert!(nodes.nodes.capacity() + nodes.by_number.capacity() + children.capacity() < 400);
    }

    #[test]
    fn a_link_loses_its_name_in_a_directory_that_is_forgotten() {
        let mut nodes = Nodes::new(attr(1, FileType::Directory), true);
        let dir = nodes.remember(name(INodeNo::ROOT, "dir"), &attr(2, FileType::Directory));
        let file = nodes.remember(name(INodeNo::ROOT, "a"), &attr(3, FileType::RegularFile));
        assert_eq!(nodes.remember(name(dir, "b"), &attr(3, FileType::RegularFile)), file);
        assert_eq!(nodes.path(file), Some("/dir/b".into()));

        nodes.forget(dir, 1);
        nodes.remember(name(INodeNo::ROOT, "other"), &attr(2, FileType::Directory));
        assert_eq!(nodes.path(file), Some("/a".into()));
    }
}
