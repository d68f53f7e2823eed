//! The layers that change or keep the content of files, and leave their names alone.

/// The shortcuts of a [`Decorator`](crate::Decorator) that involve no content.
macro_rules! pass_names_on {
    () => {
        fn glance(&self, inner: &dyn FileSystem, path: &Path) -> twinfs_core::internal::Glance {
            inner.glance(path)
        }

        fn entry_exists(&self, inner: &dyn FileSystem, path: &Path) -> Result<bool> {
            inner.entry_exists(path)
        }

        fn delete_tree(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
            inner.delete_tree(path)
        }

        fn resolve_path(&self, inner: &dyn FileSystem, path: &Path) -> Result<std::path::PathBuf> {
            inner.resolve_path(path)
        }
    };
}

mod cache;
mod described;
#[cfg(feature = "encryption")]
mod encryption;
#[cfg(feature = "gzip")]
mod gzip;
mod per_file;
mod recent;
mod refusal;
mod tracked;
mod transform;
mod unnoticed;
mod version;

pub use cache::{Cache, CachePolicy, CacheStats, Freshness};
#[cfg(feature = "encryption")]
pub use encryption::{DecryptFailure, Encryption, Key};
#[cfg(feature = "gzip")]
pub use gzip::{Gzip, GzipCodec};
pub use transform::{Codec, TornEnd, Transform};
