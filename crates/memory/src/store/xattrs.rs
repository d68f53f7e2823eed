//! Extended attributes. Few entries have any, so they are kept beside the inodes and not in them.

use std::collections::BTreeMap;

use triomphe::Arc;

use super::{Ino, Tree, own};

/// Those of one inode, by name.
pub(crate) type Xattrs = BTreeMap<Box<[u8]>, Arc<[u8]>>;

#[derive(Debug, Clone, Default)]
pub(super) struct XattrTable {
    by_inode: BTreeMap<Ino, Arc<Xattrs>>,
    /// The sum of [`xattr_space`] over all of them.
    space: u64,
}

/// What tmpfs charges for an attribute, in 1,024ths of an inode. Access lists are free.
pub(crate) fn xattr_space(name: &[u8], value: &[u8]) -> u64 {
    if name.starts_with(b"system.posix_acl_") { 0 } else { (40 + name.len() + value.len()) as u64 }
}

impl Tree {
    /// Whether any inode has an attribute, which in most trees none has.
    #[inline(always)]
    pub(crate) const fn has_xattrs(&self) -> bool {
        self.xattrs.is_some()
    }

    pub(crate) fn xattrs(&self, ino: Ino) -> Option<&Xattrs> {
        self.xattrs.as_ref()?.by_inode.get(&ino).map(|all| &**all)
    }

    pub(crate) fn xattr(&self, ino: Ino, name: &[u8]) -> Option<&[u8]> {
        self.xattrs(ino)?.get(name).map(|value| &**value)
    }

    #[inline]
    pub(crate) fn xattr_space_used(&self) -> u64 {
        self.xattrs.as_ref().map_or(0, |table| table.space)
    }

    pub(super) fn set_xattr(&mut self, ino: Ino, name: &[u8], value: Option<&[u8]>) {
        let table = own(self.xattrs.get_or_insert_default());
        let all = own(table.by_inode.entry(ino).or_default());
        table.space -= all.remove(name).map_or(0, |old| xattr_space(name, &old));
        if let Some(value) = value {
            table.space += xattr_space(name, value);
            all.insert(name.into(), value.into());
        } else if all.is_empty() {
            self.drop_xattrs(ino);
        }
    }

    #[cold]
    pub(super) fn drop_xattrs(&mut self, ino: Ino) {
        if let Some(table) = self.xattrs.as_mut().filter(|it| it.by_inode.contains_key(&ino)) {
            let table = own(table);
            let dropped = table.by_inode.remove(&ino).unwrap_or_default();
            table.space -= dropped.iter().map(|(name, it)| xattr_space(name, it)).sum::<u64>();
        }
        self.xattrs.take_if(|table| table.by_inode.is_empty());
    }
}
