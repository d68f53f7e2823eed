//! The decorator, and its settings.

use std::any::Any;
use std::fmt;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use twinfs_core::{
    Capability, File, FileSystem, Metadata, OpenOptions, Operation, Properties, Result, ResultExt,
    Symlinks,
};

use super::content::with_plain_len;
use super::handle::Handle;
use super::key::Key;
use super::open::Opening;
use super::shared::Keyring;
use crate::content::described::open_described;
use crate::{Decorate, Decorator};

/// Encrypts the content of every file with AES-256-GCM, and authenticates it on the way back.
///
/// Files behave as plain ones do: they can be appended to, overwritten in place, cut and opened
/// several times, and their metadata has the plaintext's length. What was synced survives a crash,
/// and a write that fails harms nothing. Over a filesystem without [`Capability::RandomWrite`]
/// files are written from start to end. Names, sizes and times are not hidden.
/// `docs/encryption.md` gives the formats and all that it does not protect.
///
/// A read gives what lies before a damaged chunk, and `read_at` reaches the chunks behind it.
/// `set_len` to a multiple of 8,192 cuts damaged chunks off the end. A damaged file can always be
/// listed, replaced and removed.
///
/// The decorator remembers the journals of the files that it closed last, in up to 32 MiB.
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
/// - `InvalidData`, with a [`DecryptFailure`](crate::DecryptFailure), for a file that is damaged, cut short, not encrypted or
///   encrypted with another key. No byte is returned that was not authenticated.
/// - `FileTooLarge` for a gap beyond [`max_gap`](Self::max_gap).
/// - `PermissionDenied` for changing part of a file that may not be read. It can be replaced.
#[derive(Clone)]
pub struct Encryption {
    pub(super) keyring: Arc<Keyring>,
    max_gap: u64,
}

impl Encryption {
    /// Encryption under this key.
    #[must_use]
    pub fn new(key: Key) -> Self {
        Self { keyring: Arc::new(Keyring::new(vec![key])), max_gap: 1 << 30 }
    }

    /// Also opens the files of an earlier key. Call it once for each.
    ///
    /// Such a file keeps its key when it is appended to or changed in place, and gets the current
    /// one when it is replaced or [rotated](crate::Decorated::rotate_key).
    #[must_use]
    pub fn old_key(self, key: Key) -> Self {
        let keys = self.keyring.keys.iter().cloned().chain([key]).collect();
        Self { keyring: Arc::new(Keyring::new(keys)), ..self }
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

    pub(super) fn with_no_memory(&self) -> Self {
        Self { keyring: Arc::new(Keyring::new(self.keyring.keys.clone())), ..*self }
    }

    pub(super) fn opening<'a>(
        &'a self,
        inner: &'a dyn FileSystem,
        path: &'a Path,
        options: &'a OpenOptions,
    ) -> Opening<'a> {
        let (keyring, max_gap, properties) =
            (&self.keyring, self.max_gap, inner.properties_at(path));
        Opening { keyring, max_gap, inner, properties, path, options }
    }
}

impl Decorator for Encryption {
    fn open_file(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        if options.is_metadata_only() {
            return open_described(inner, &inner.decorate(self), path, options);
        }
        self.opening(inner, path, options).open().at(Operation::Open, path)
    }

    fn stat_entry(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        symlinks: Symlinks,
    ) -> Result<Metadata> {
        let load = || {
            let mut options = OpenOptions::new();
            let file = self.opening(inner, path, options.read(true).symlinks(symlinks)).open()?;
            Ok(file.metadata()?.len())
        };
        let stored = inner.stat_entry(path, symlinks)?;
        with_plain_len(stored, &self.keyring, false, load).at(Operation::Metadata, path)
    }

    /// Knows that no more will come, so it needs no journal for the last chunk.
    fn write_file(&self, inner: &dyn FileSystem, path: &Path, data: &[u8]) -> Result<()> {
        let write = || {
            let mut options = OpenOptions::new();
            options.write(true).create(true).truncate(true);
            let mut file = self.opening(inner, path, &options).open()?;
            let in_place = (file.handle() as &dyn Any).downcast_ref::<Handle>();
            if !in_place.map_or(Ok(false), |handle| handle.fill(data))? {
                file.write_all(data)?;
            }
            file.close()
        };
        write().at(Operation::Write, path)
    }

    pass_names_on!();

    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        let properties = inner.properties().without(Capability::Holes);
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
