//! What [`std::fs::File`] does only through system-specific calls, on Unix.

use std::fs::File;
use std::io;
use std::os::fd::IntoRawFd;
use std::os::unix::fs::{FileExt, fchown};

use crate::{Error, Metadata, Update};

/// The right to use a file's position. Nothing here borrows the position, so it is always free.
#[derive(Clone, Default)]
pub(super) struct Position(());

impl Position {
    #[inline]
    pub(super) fn with<T>(&self, call: impl FnOnce() -> T) -> T {
        call()
    }
}

pub(super) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.read_at(buffer, offset)
}

pub(super) fn write_at(file: &File, data: &[u8], offset: u64) -> io::Result<usize> {
    file.write_at(data, offset)
}

pub(super) fn metadata(file: &File) -> io::Result<Metadata> {
    file.metadata().map(Metadata::from)
}

pub(super) fn update(file: &File, update: &Update) -> io::Result<()> {
    match *update {
        Update::Permissions(permissions) => file.set_permissions(permissions.into()),
        Update::Owner { uid, gid } => fchown(file, uid, gid),
        Update::Times(times) if times.created().is_some() && !cfg!(target_vendor = "apple") => {
            Err(Error::unsupported().into())
        }
        Update::Times(times) => file.set_times(times.into()),
        Update::Attributes(_) => Err(Error::unsupported().into()),
    }
}

/// std has no way to see the result of `close(2)`, where a network filesystem reports a lost write.
#[expect(unsafe_code, reason = "rustix closes raw descriptors only")]
pub(super) fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_fd` gives up the only owner of a valid descriptor, which is not used again.
    Ok(unsafe { rustix::io::try_close(file.into_raw_fd()) }?)
}
