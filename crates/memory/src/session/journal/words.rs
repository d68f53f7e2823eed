//! Changes in words, with the paths that their entries had at the time.

use twinfs_core::internal::os_bytes;

use crate::session::name_index::NameIndex;
use crate::store::{Change, Ino, Kind, Slot, Tree};

fn quote(tree: &Tree, dir: Ino, name: Option<&[u8]>) -> String {
    format!("{:?}", os_bytes::to_path(&tree.path_of(dir, name)))
}

pub(super) fn quote_inode(tree: &Tree, names: &NameIndex, ino: Ino) -> String {
    match names.slots(tree, ino).next() {
        Some(slot) => quote(tree, slot.dir, Some(slot.name)),
        None if tree.inode(ino).nlink > 0 => quote(tree, ino, None),
        None => "a removed entry".to_owned(),
    }
}

/// The change, and the sync that makes it durable.
pub(super) fn describe(tree: &Tree, names: &NameIndex, change: Change<&[u8]>) -> (String, String) {
    let at = |slot: Slot<&[u8]>| quote(tree, slot.dir, Some(slot.name));
    let of = |ino| quote_inode(tree, names, ino);
    let sync_dir = |dir| format!("sync_dir on {}", of(dir));
    let sync_data = |file| format!("sync_data on {}", of(file));
    let sync_all = |ino| match tree.inode(ino).kind() {
        Kind::Dir => sync_dir(ino),
        _ => format!("sync_all on {}", of(ino)),
    };
    match change {
        Change::Link { slot, ino } if tree.inode(ino).nlink == 0 => {
            (format!("create {}", at(slot)), sync_dir(slot.dir))
        }
        Change::Link { slot, ino } => {
            (format!("hard link {} as {}", of(ino), at(slot)), sync_dir(slot.dir))
        }
        Change::Unlink { slot, .. } => (format!("remove {}", at(slot)), sync_dir(slot.dir)),
        Change::Move { from, to, .. } => {
            (format!("rename {} to {}", at(from), at(to)), sync_dir(to.dir))
        }
        Change::Exchange { from, to, .. } => {
            (format!("exchange {} with {}", at(from), at(to)), sync_dir(to.dir))
        }
        Change::Write { ino, offset, data } => {
            (format!("write {} bytes at {offset} to {}", data.len(), of(ino)), sync_data(ino))
        }
        Change::Resize { ino, len } => {
            (format!("set the length of {} to {len}", of(ino)), sync_data(ino))
        }
        Change::Allocate { ino, offset, len } => {
            (format!("reserve {len} bytes at {offset} in {}", of(ino)), sync_data(ino))
        }
        Change::Punch { ino, offset, len } => {
            (format!("punch a hole of {len} bytes at {offset} in {}", of(ino)), sync_data(ino))
        }
        Change::SetXattr { ino, name, value } => {
            let (verb, name) = (value.map_or("remove", |_| "set"), os_bytes::to_path(name));
            let owner = if tree.inode(ino).nlink > 0 { of(ino) } else { "an unnamed entry".into() };
            (format!("{verb} the attribute {name:?} of {owner}"), sync_all(ino))
        }
        Change::SetOwner { ino, .. } => {
            (format!("set the mode or owner of {}", of(ino)), sync_all(ino))
        }
        Change::SetTimes { ino, .. } => (format!("set the times of {}", of(ino)), sync_all(ino)),
    }
}
