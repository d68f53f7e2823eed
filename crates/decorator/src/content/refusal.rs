//! Opening a file for more than the caller asked, which may be refused where the caller would not be.

use std::io::ErrorKind;

use twinfs_core::{Error, ErrorCode};

/// Whether the file may not be looked into just now, though it might be written to.
pub(crate) fn is_about_reading(error: &Error) -> bool {
    error.kind() == ErrorKind::PermissionDenied
        || matches!(error.code(), Some(ErrorCode::Locked | ErrorCode::SharingViolation))
}
