//! Extended attributes. Few entries have any, so they are kept beside the inodes and not in them.

use foldhash::HashMap;
use triomphe::Arc;

use super::{Ino, Tree};

#[derive(Debug, Clone)]
pub(crate) struct Xattr {
    pub(crate) name: Arc<[u8]>,
    pub(crate) value: Arc<[u8]>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct XattrTable {
    /// Those of each inode are in the order of their names.
    by_inode: HashMap<Ino, Arc<Vec<Xattr>>>,
    /// The sum of [`xattr_space`] over all of them.
    space: u64,
}

/// What tmpfs charges for an attribute, in 1,024ths of an inode. Access lists are free.
pub(crate) fn xattr_space(name: &[u8], value: &[u8]) -> u64 {
    if name.starts_with(b"system.posix_acl_") { 0 } else { (40 + name.len() + value.len()) as u64 }
}

fn place_of(all: &[Xattr], name: &[u8]) -> Result<usize, usize> {
    all.binary_search_by(|xattr| (*xattr.name).cmp(name))
}

impl Tree {
    /// Whether any inode has an attribute, which in most trees none has.
    #[inline(always)]
    pub(crate) const fn has_xattrs(&self) -> bool {
        self.xattrs.is_some()
    }

    /// In the order of their names.
    pub(crate) fn xattrs(&self, ino: Ino) -> &[Xattr] {
        self.xattrs.as_ref().and_then(|table| table.by_inode.get(&ino)).map_or(&[], |all| all)
    }

    pub(crate) fn xattr(&self, ino: Ino, name: &[u8]) -> Option<&[u8]> {
        let all = self.xattrs(ino);
        Some(&all[place_of(all, name).ok()?].value)
    }

    #[inline(always)]
    pub(crate) fn xattr_space_used(&self) -> u64 {
        if let Some(table) = &self.xattrs { table.space } else { 0 }
    }

    pub(super) fn set_xattr(&mut self, ino: Ino, name: &[u8], value: Option<&[u8]>) {
        let table = Arc::make_mut(self.xattrs.get_or_insert_default());
        let all = Arc::make_mut(table.by_inode.entry(ino).or_default());
        let place = place_of(all, name);
        if let Ok(place) = place {
            table.space -= xattr_space(name, &all.remove(place).value);
        }
        if let (Some(value), Ok(place) | Err(place)) = (value, place) {
            table.space += xattr_space(name, value);
            all.insert(place, Xattr { name: name.into(), value: value.into() });
        } else if all.is_empty() {
            self.drop_xattrs(ino);
        }
    }

    #[cold]
    pub(super) fn drop_xattrs(&mut self, ino: Ino) {
        if let Some(table) = self.xattrs.as_mut().filter(|it| it.by_inode.contains_key(&ino)) {
            let table = Arc::make_mut(table);
            for Xattr { name, value } in &*table.by_inode.remove(&ino).unwrap_or_default() {
                table.space -= xattr_space(name, value);
            }
        }
        self.xattrs.take_if(|table| table.by_inode.is_empty());
    }
}
