//! From a path to an inode, one name at a time, meeting errors in the kernel's order.

mod cache;
mod location;
mod recall;
mod walk;

pub(crate) use cache::DirCache;
pub(crate) use location::{Last, Location, Recalled, Resolved};
pub(crate) use walk::Hops;
