//! The reasons why stored bytes are refused.

use std::io::ErrorKind;

use twinfs_core::Error;

#[derive(Debug, thiserror::Error)]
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
}

impl From<Damage> for Error {
    fn from(damage: Damage) -> Self {
        Self::new(ErrorKind::InvalidData, damage)
    }
}
