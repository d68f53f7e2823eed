//! S3 and other object stores as a [`FileSystem`](twinfs_core::FileSystem).
//!
//! [`ObjectStoreFileSystem::s3`] reaches S3 and the servers that speak its protocol.
//! [`ObjectStoreFileSystem::new`] takes any store of the [`object_store`] crate.
#![forbid(unsafe_code)]

// From the bottom up: `transport` speaks HTTP, `s3` has what only S3 needs, `bucket` makes requests,
// `upload` and `file` move the bytes of one object, and `tree` reads directories into keys.
mod bucket;
mod builder;
#[cfg(any(feature = "azure", feature = "gcs"))]
mod clouds;
mod entry;
mod failure;
mod file;
mod filesystem;
mod key;
mod limits;
mod runtime;
mod s3;
mod transport;
mod tree;
mod upload;
mod xml;

pub use builder::S3Builder;
#[cfg(any(feature = "azure", feature = "gcs"))]
pub use clouds::MachineCredentials;
pub use filesystem::ObjectStoreFileSystem;
/// The version of the crate whose stores [`ObjectStoreFileSystem::new`] takes.
pub use object_store;
pub use s3::{S3Credentials, S3Encryption};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/object-storage.md")]
mod manual {}
