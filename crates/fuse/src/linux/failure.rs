//! Errors as the kernel takes them.

use std::io::ErrorKind;

use fuser::Errno;
use twinfs_core::{Error, Flavor};

/// What a request is answered with.
pub(super) type Answer<T> = Result<T, Failure>;

/// The number that a request fails with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Failure(pub(super) Errno);

/// The host's own number stays. Another system's becomes Linux's for the same error, and an error
/// without a number gets the one that std takes for its kind.
impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let translated = || error.code().map(|code| code.number(Flavor::Linux));
        Self(match error.cause().raw_os_error().or_else(translated) {
            // The kernel would take it to mean that no such request need ever be sent again.
            Some(libc::ENOSYS) => Errno::EOPNOTSUPP,
            // It rejects an answer with any other, and leaves the caller waiting.
            Some(number @ 1..512) => Errno::from_i32(number),
            _ => number_of(error.kind()),
        })
    }
}

fn number_of(kind: ErrorKind) -> Errno {
    match kind {
        ErrorKind::AlreadyExists => Errno::EEXIST,
        ErrorKind::ArgumentListTooLong => Errno::E2BIG,
        ErrorKind::BrokenPipe => Errno::EPIPE,
        ErrorKind::CrossesDevices => Errno::EXDEV,
        ErrorKind::Deadlock => Errno::EDEADLK,
        ErrorKind::DirectoryNotEmpty => Errno::ENOTEMPTY,
        ErrorKind::ExecutableFileBusy => Errno::ETXTBSY,
        ErrorKind::FileTooLarge => Errno::EFBIG,
        ErrorKind::Interrupted => Errno::EINTR,
        ErrorKind::InvalidFilename => Errno::ENAMETOOLONG,
        ErrorKind::InvalidInput => Errno::EINVAL,
        ErrorKind::IsADirectory => Errno::EISDIR,
        ErrorKind::NotADirectory => Errno::ENOTDIR,
        ErrorKind::NotFound => Errno::ENOENT,
        ErrorKind::NotSeekable => Errno::ESPIPE,
        ErrorKind::OutOfMemory => Errno::ENOMEM,
        ErrorKind::PermissionDenied => Errno::EACCES,
        ErrorKind::QuotaExceeded => Errno::EDQUOT,
        ErrorKind::ReadOnlyFilesystem => Errno::EROFS,
        ErrorKind::ResourceBusy => Errno::EBUSY,
        ErrorKind::StaleNetworkFileHandle => Errno::ESTALE,
        ErrorKind::StorageFull => Errno::ENOSPC,
        ErrorKind::TimedOut => Errno::ETIMEDOUT,
        ErrorKind::TooManyLinks => Errno::EMLINK,
        ErrorKind::Unsupported => Errno::EOPNOTSUPP,
        ErrorKind::WouldBlock => Errno::EAGAIN,
        _ => Errno::EIO,
    }
}

/// Whether the filesystem has no such call at all. An error with a number is passed on as it is.
pub(super) fn is_lacking(error: &Error) -> bool {
    error.is_unsupported() && error.raw_os_error().is_none()
}

/// Takes the lack of a call for its success.
pub(super) fn unless_lacking(outcome: twinfs_core::Result<()>) -> Answer<()> {
    match outcome {
        Err(error) if !is_lacking(&error) => Err(error.into()),
        _ => Ok(()),
    }
}
