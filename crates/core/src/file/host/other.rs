//! What [`std::fs::File`] does only through system-specific calls, as far as portable ones go.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

pub(super) use super::position::Position;
use super::position::restoring;
use crate::{Error, Metadata, Update};

pub(super) fn read_at(mut file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    restoring(file, || file.seek(SeekFrom::Start(offset)).and_then(|_| file.read(buffer)))
}

pub(super) fn write_at(mut file: &File, data: &[u8], offset: u64) -> io::Result<usize> {
    restoring(file, || file.seek(SeekFrom::Start(offset)).and_then(|_| file.write(data)))
}

pub(super) fn metadata(file: &File) -> io::Result<Metadata> {
    file.metadata().map(Metadata::from)
}

pub(super) fn update(file: &File, update: &Update) -> io::Result<()> {
    match *update {
        Update::Permissions(wanted) => {
            let mut permissions = file.metadata()?.permissions();
            permissions.set_readonly(wanted.readonly());
            file.set_permissions(permissions)
        }
        Update::Times(times) if times.created().is_none() => file.set_times(times.into()),
        _ => Err(Error::unsupported().into()),
    }
}

pub(super) fn close(_: File) -> io::Result<()> {
    Ok(())
}
