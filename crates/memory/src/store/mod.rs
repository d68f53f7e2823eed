//! Inodes and bytes, shared copy-on-write between forks. Nothing here checks anything.
//!
//! The reference counts are `triomphe`'s: without weak counts, asking whether a node is shared is
//! a plain load, where std's needs an atomic exchange at every level of every write.

mod change;
mod content;
mod directory;
mod extent;
mod group;
mod inode;
mod name;
mod own;
mod pages;
mod reserved;
mod table;
mod tree;
mod xattrs;

pub(crate) use change::{Change, Slot};
pub(crate) use content::{Content, blocks_of};
pub(crate) use directory::{Directory, Entry};
pub(crate) use group::BLOCK;
pub(crate) use inode::{Body, Ino, Inode, Kind, Ownership, SETGID, SETUID, STICKY, Time};
pub(crate) use name::Name;
pub(crate) use own::own;
pub(crate) use tree::{Epoch, Numbering, Tree};
pub(crate) use xattrs::{Xattr, xattr_space};
