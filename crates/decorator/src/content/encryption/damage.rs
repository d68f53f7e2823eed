//! The reasons why stored bytes are refused.

use std::io::ErrorKind;

use twinfs_core::{Error, Result};

/// Why [`Encryption`](crate::Encryption) refused a file with `InvalidData`.
///
/// ```
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::{DecryptFailure, Encryption, Key};
/// use twinfs::prelude::*;
///
/// let fs = MemoryFileSystem::new().decorate(Encryption::new(Key::generate()?));
/// fs.inner().write("notes", "plain text")?;
/// let error = fs.read("notes").unwrap_err();
/// assert_eq!(DecryptFailure::of(&error), Some(DecryptFailure::NotEncrypted));
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DecryptFailure {
    /// The file is encrypted, but with none of the keys.
    WrongKey,
    /// The stored bytes were changed, or cut short.
    Damaged,
    /// The file does not start as an encrypted one does.
    NotEncrypted,
    /// Only a later release can open the file.
    LaterFormat,
}

impl DecryptFailure {
    /// The cause of an error, or `None` if decrypting is not what failed. For an `io::Error` from
    /// a handle, pass `Error::from(error)`.
    #[must_use]
    pub fn of(error: &Error) -> Option<Self> {
        Some(match error.cause().get_ref()?.downcast_ref()? {
            Damage::WrongKey => Self::WrongKey,
            Damage::NotEncrypted => Self::NotEncrypted,
            Damage::LaterFormat(_) => Self::LaterFormat,
            _ => Self::Damaged,
        })
    }
}

#[derive(Debug, Clone, Copy, thiserror::Error)]
pub(super) enum Damage {
    #[error("the stored file is empty: it was cut short, or is not encrypted")]
    Empty,
    #[error("the file is not encrypted")]
    NotEncrypted,
    #[error("the file is encrypted in format {0}, which only a later release can open")]
    LaterFormat(u8),
    #[error("the header of the encrypted file is damaged")]
    Header,
    #[error("the file is encrypted with another key")]
    WrongKey,
    #[error("the encrypted file was cut short")]
    Cut,
    #[error("chunk {0} of the encrypted file was overwritten with zeros")]
    Zeroed(u64),
    #[error("chunk {0} of the encrypted file was changed, moved or taken from another file")]
    Chunk(u64),
    #[error("the encrypted file was cut short, or its last chunk was changed")]
    LastChunk,
    #[error("the encrypted file was cut short, or a synced part of its journal was changed")]
    Journal,
    #[error("a crash or damage has torn the unsynced end of the encrypted file")]
    TornEnd,
}

impl From<Damage> for Error {
    fn from(damage: Damage) -> Self {
        Self::new(ErrorKind::InvalidData, damage)
    }
}

/// Takes damage for `None`, and passes on the errors of the filesystem.
pub(super) fn if_sound<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if DecryptFailure::of(&error).is_some() => Ok(None),
        other => other.map(Some),
    }
}
