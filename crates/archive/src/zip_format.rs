//! What reading and writing a zip must agree on.

use std::io;

use twinfs_core::Error;
use zip::result::ZipError;

pub(crate) const TYPE_BITS: u32 = 0o170_000;
pub(crate) const TYPE_DIR: u32 = 0o040_000;
pub(crate) const TYPE_FILE: u32 = 0o100_000;
pub(crate) const TYPE_SYMLINK: u32 = 0o120_000;

/// Unwraps an error of the filesystem, so that it is recognised as one.
pub(crate) fn decoded(error: ZipError) -> Error {
    match error {
        ZipError::Io(error) => error.into(),
        other => io::Error::from(other).into(),
    }
}

pub(crate) fn starts_with_drive(name: &[u8]) -> bool {
    matches!(name, [drive, b':', b'/', ..] if drive.is_ascii_alphabetic())
}
