//! The size, times and flags of an entry: reading them at once, and setting each.

use std::fmt;
use std::io::{self, ErrorKind};
use std::time::SystemTime;

use super::{DestructiveView, View};
use crate::path::marker::{File, Kind};
use crate::{
    Capability, Error, FileSystem, FileTimes, Flavor, Metadata, OpenOptions, Operation,
    Permissions, Result, Symlinks, Update,
};

/// What one call to the filesystem said of an entry. It stays as it is until
/// [`refresh`](Self::refresh).
pub struct Info<'a, F: ?Sized, K> {
    view: View<'a, F, K>,
    metadata: Metadata,
}

/// Describing.
impl<'a, F: FileSystem + ?Sized, K: Kind> View<'a, F, K> {
    /// The size, times and flags of the entry.
    pub fn info(&self) -> Result<Info<'a, F, K>> {
        let metadata = self.call(Operation::Metadata, |_| self.require_existing())?;
        Ok(Info { view: self.clone(), metadata })
    }

    fn is_hidden(&self, metadata: &Metadata) -> bool {
        let dots_hide = self.fs.properties().flavor() != Flavor::Windows;
        let name = self.path.names().next_back().unwrap_or_default();
        metadata.attributes().is_hidden()
            || (dots_hide && name.as_encoded_bytes().starts_with(b"."))
    }
}

impl<F: FileSystem + ?Sized, K: Kind> Info<'_, F, K> {
    /// Asks the filesystem again. After an error the old answer is kept.
    pub fn refresh(&mut self) -> Result<()> {
        *self = self.view.info()?;
        Ok(())
    }

    /// The time of the last access, or `Unsupported`.
    pub fn accessed(&self) -> io::Result<SystemTime> {
        self.metadata.accessed()
    }

    /// The time of the last change to the content, or `Unsupported`.
    pub fn modified(&self) -> io::Result<SystemTime> {
        self.metadata.modified()
    }

    /// The time of creation, or `Unsupported`.
    pub fn created(&self) -> io::Result<SystemTime> {
        self.metadata.created()
    }

    /// Whether nobody has permission to write.
    #[must_use]
    pub fn readonly(&self) -> bool {
        self.metadata.permissions().readonly()
    }

    /// Whether the system hides the entry: Windows by a flag, others for a name that starts with
    /// a dot.
    #[must_use]
    pub fn is_hidden(&self) -> bool {
        self.view.is_hidden(&self.metadata)
    }

    /// All that the filesystem said.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }
}

#[expect(clippy::len_without_is_empty, reason = "std's metadata has none")]
impl<F: FileSystem + ?Sized> Info<'_, F, File> {
    /// The length of the file in bytes.
    #[must_use]
    pub fn len(&self) -> u64 {
        self.metadata.len()
    }
}

impl<F: ?Sized, K: Kind> Clone for Info<'_, F, K> {
    fn clone(&self) -> Self {
        Self { view: self.view.clone(), metadata: self.metadata.clone() }
    }
}

impl<F: ?Sized, K: Kind> fmt::Debug for Info<'_, F, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Info").field(&self.view.path).field(&self.metadata).finish()
    }
}

/// Setting what [`Info`] reports.
impl<F: FileSystem + ?Sized, K: Kind> DestructiveView<'_, F, K> {
    /// Sets the time of the last access.
    pub fn set_accessed(&self, time: SystemTime) -> Result<()> {
        self.set_times(FileTimes::new().set_accessed(time))
    }

    /// Sets the time of the last change to the content.
    pub fn set_modified(&self, time: SystemTime) -> Result<()> {
        self.set_times(FileTimes::new().set_modified(time))
    }

    fn set_times(&self, times: FileTimes) -> Result<()> {
        self.call(Operation::SetTimes, |path| {
            self.require_existing()
                .and_then(|_| self.fs.update_entry(path, &Update::Times(times), Symlinks::Follow))
        })
    }

    /// Takes the permission to write from everyone, or gives it back to the owner. Unlike std's,
    /// it never lets other users write.
    pub fn set_readonly(&self, readonly: bool) -> Result<()> {
        self.call(Operation::SetPermissions, |path| {
            let bits = self.require_existing()?.permissions().bits();
            let bits = if readonly { bits & !0o222 } else { bits | 0o200 };
            self.fs.update_entry(
                path,
                &Update::Permissions(Permissions::from_mode(bits)),
                Symlinks::Follow,
            )
        })
    }

    /// Sets the flag that hides an entry on Windows. Where it is the name that hides, a change is
    /// `Unsupported`, since it would take a move.
    pub fn set_hidden(&self, hidden: bool) -> Result<()> {
        self.call(Operation::SetAttributes, |path| {
            let metadata = self.require_existing()?;
            let attributes = metadata.attributes().with_hidden(hidden);
            if self.is_hidden(&metadata) == hidden {
                Ok(())
            } else if self.fs.properties_at(path).supports(Capability::Attributes)
                && self.is_hidden(&metadata.with_attributes(attributes)) == hidden
            {
                self.fs.update_entry(path, &Update::Attributes(attributes), Symlinks::Follow)
            } else {
                let reason = "no flag decides whether this entry is hidden";
                Err(Error::new(ErrorKind::Unsupported, reason))
            }
        })
    }
}

/// Setting the length.
impl<F: FileSystem + ?Sized> DestructiveView<'_, F, File> {
    /// Cuts the file, or extends it with zeros.
    pub fn set_len(&self, len: u64) -> Result<()> {
        self.call(Operation::SetLen, |path| {
            let file = self.fs.open_file(path, OpenOptions::new().write(true))?;
            file.set_len(len)?;
            file.close()
        })
    }
}
