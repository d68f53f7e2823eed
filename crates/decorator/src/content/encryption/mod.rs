//! Authenticated encryption of file content.

mod cipher;
mod content;
mod creation;
mod damage;
mod edit;
mod handle;
mod key;
mod layout;
mod open;
mod sequential;
mod stored;
mod undo;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

pub use key::Key;
use open::Opening;
use twinfs_core::{
    Capability, File, FileSystem, Metadata, OpenOptions, Operation, Properties, Result, ResultExt,
    Symlinks,
};

use crate::Decorator;
use crate::content::per_file::PerFile;

/// Encrypts the content of every file with AES-256-GCM, and authenticates it on the way back.
///
/// Files behave as plain ones do: they can be appended to, overwritten in place, cut and opened
/// several times, and their metadata has the plaintext's length. Over a filesystem without
/// [`Capability::RandomWrite`] they are written from start to end. Names, sizes and times are not
/// hidden. `docs/encryption.md` gives the format and all that it does not protect.
///
/// ```
/// use twinfs::prelude::*;
/// use twinfs::decorator::{Encryption, Key};
/// use twinfs::MemoryFileSystem;
///
/// let fs = MemoryFileSystem::new().decorate(Encryption::new(Key::generate()?));
/// fs.write("diary", "dear diary")?;
/// assert_eq!(fs.read_to_string("diary")?, "dear diary");
/// assert_eq!(fs.metadata("diary")?.len(), 10);
/// assert_eq!(fs.inner().metadata("diary")?.len(), 102);
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// # Errors
///
/// - `InvalidData`, with the cause, for a file that is damaged, cut short, not encrypted or
///   encrypted with another key. No byte is returned that was not authenticated.
/// - `FileTooLarge` for a gap beyond [`max_gap`](Self::max_gap).
/// - `PermissionDenied` for changing part of a file that may not be read. It can be replaced.
#[derive(Clone)]
pub struct Encryption {
    key: Key,
    max_gap: u64,
    changes: Arc<PerFile<AtomicU64>>,
}

impl Encryption {
    /// Encryption under this key.
    #[must_use]
    pub fn new(key: Key) -> Self {
        Self { key, max_gap: 1 << 30, changes: Arc::new(PerFile::new()) }
    }

    /// Sets how many bytes of zeros one `set_len`, or one write beyond the end, may add. The
    /// default is 1 GiB.
    ///
    /// An encrypted file has no holes, so a stray offset would otherwise fill the disk.
    #[must_use]
    pub const fn max_gap(mut self, bytes: u64) -> Self {
        self.max_gap = bytes;
        self
    }
}

impl Decorator for Encryption {
    fn open_file(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        let opening =
            Opening { encryption: self, inner, properties: inner.properties(), path, options };
        opening.open().at(Operation::Open, path)
    }

    fn stat_entry(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        symlinks: Symlinks,
    ) -> Result<Metadata> {
        inner.stat_entry(path, symlinks).map(layout::with_plain_len)
    }

    fn entry_exists(&self, inner: &dyn FileSystem, path: &Path) -> Result<bool> {
        inner.entry_exists(path)
    }

    fn delete_tree(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        inner.delete_tree(path)
    }

    fn resolve_path(&self, inner: &dyn FileSystem, path: &Path) -> Result<PathBuf> {
        inner.resolve_path(path)
    }

    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        let properties = inner.properties();
        if properties.supports(Capability::RandomWrite) {
            properties
        } else {
            properties.without(Capability::Append).without(Capability::CloneHandle)
        }
    }
}

impl fmt::Debug for Encryption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encryption").field("max_gap", &self.max_gap).finish_non_exhaustive()
    }
}
