//! The rules of each operation, in the order in which the kernel checks them. Each checks
//! everything before it changes anything.

mod acl;
mod create;
mod holes;
mod io;
mod open;
mod permission;
mod query;
mod remove;
mod remove_tree;
mod rename;
mod rename_xnu;
mod update;
mod xattr;

pub(crate) use io::{WholeRead, WriteAt};
