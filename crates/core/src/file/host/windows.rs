//! What [`std::fs::File`] does only through system-specific calls, on Windows.
#![expect(unsafe_code, reason = "stable std has no link count, file index or attribute setter")]

use std::fs::File;
use std::io;
use std::os::windows::fs::{FileExt, MetadataExt};
use std::os::windows::io::{AsRawHandle, IntoRawHandle};

use windows_sys::Win32::Foundation::CloseHandle;
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_ATTRIBUTE_HIDDEN, FILE_ATTRIBUTE_NORMAL,
    FILE_ATTRIBUTE_READONLY, FILE_ATTRIBUTE_SYSTEM, FILE_BASIC_INFO, FileBasicInfo,
    GetFileInformationByHandle, SetFileInformationByHandle,
};

pub(super) use super::position::Position;
use super::position::restoring;
use crate::{Error, ErrorCode, Flavor, Metadata, Update};

pub(super) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    restoring(file, || file.seek_read(buffer, plain_offset(offset)?))
}

pub(super) fn write_at(file: &File, data: &[u8], offset: u64) -> io::Result<usize> {
    restoring(file, || file.seek_write(data, plain_offset(offset)?))
}

/// Windows takes the two highest offsets to mean the end and the position.
fn plain_offset(offset: u64) -> io::Result<u64> {
    match i64::try_from(offset) {
        Ok(_) => Ok(offset),
        Err(_) => Err(Error::from_code(ErrorCode::InvalidArgument, Flavor::Windows).into()),
    }
}

pub(super) fn metadata(file: &File) -> io::Result<Metadata> {
    let metadata = Metadata::from(file.metadata()?);
    let mut info = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the handle is open, and `info` is the structure that the call fills.
    check(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &raw mut info) })?;
    let index = u64::from(info.nFileIndexHigh) << 32 | u64::from(info.nFileIndexLow);
    Ok(metadata
        .with_nlink(info.nNumberOfLinks.into())
        .with_identity(info.dwVolumeSerialNumber.into(), index))
}

pub(super) fn update(file: &File, update: &Update) -> io::Result<()> {
    match *update {
        Update::Permissions(permissions) => {
            set_flags(file, &[(FILE_ATTRIBUTE_READONLY, permissions.readonly())])
        }
        Update::Attributes(attributes) => {
            let hidden = (FILE_ATTRIBUTE_HIDDEN, attributes.is_hidden());
            set_flags(file, &[hidden, (FILE_ATTRIBUTE_SYSTEM, attributes.is_system())])
        }
        Update::Times(times) => file.set_times(times.into()),
        Update::Owner { .. } => Err(Error::unsupported().into()),
    }
}

/// Sets or clears each of these attributes, and keeps the others.
fn set_flags(file: &File, flags: &[(u32, bool)]) -> io::Result<()> {
    let before = file.metadata()?.file_attributes() & !FILE_ATTRIBUTE_NORMAL;
    let after =
        flags.iter().fold(before, |all, &(flag, on)| if on { all | flag } else { all & !flag });
    // Zero means "no change", here as for the times.
    let after = if after == 0 { FILE_ATTRIBUTE_NORMAL } else { after };
    let info = FILE_BASIC_INFO { FileAttributes: after, ..Default::default() };
    let (address, len) = ((&raw const info).cast(), size_of_val(&info) as u32);
    // SAFETY: the handle is open, and `info` is the structure of this class, with its length.
    check(unsafe { SetFileInformationByHandle(file.as_raw_handle(), FileBasicInfo, address, len) })
}

pub(super) fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_handle` gives up the only owner of an open handle, which is not used again.
    check(unsafe { CloseHandle(file.into_raw_handle()) })
}

pub(super) fn check(succeeded: i32) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
