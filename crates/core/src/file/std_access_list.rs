//! The access list of a file on Windows, as the one extended attribute that it has there.
//!
//! Its name and form are those of ntfs-3g: a self-relative security descriptor. What replaces or
//! copies files thus keeps the list as it keeps any attribute.
#![expect(unsafe_code, reason = "std has no access lists")]

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::windows::io::{AsRawHandle, HandleOrInvalid, OwnedHandle};

use windows_sys::Win32::Security::{
    DACL_SECURITY_INFORMATION, GetKernelObjectSecurity, INHERITED_ACE, SE_DACL_PROTECTED,
    SE_SELF_RELATIVE, SetKernelObjectSecurity,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT, FILE_SHARE_DELETE, FILE_SHARE_READ,
    FILE_SHARE_WRITE, ReOpenFile, WRITE_DAC,
};

use super::std_windows::check;
use crate::{Error, ErrorCode, XattrMode};

const NAME: &str = "system.ntfs_acl";
/// A header, and a list whose length is 16 bits.
const MOST_BYTES: usize = 20 + (1 << 16);

/// The same calls as on Unix.
#[derive(Debug, Clone, Copy)]
pub(super) enum HostXattrs<'a> {
    File(&'a File),
}

impl HostXattrs<'_> {
    /// A list that is only inherited counts as none, so that a copy inherits in its own place.
    pub(super) fn get(self, name: &OsStr) -> io::Result<Option<Vec<u8>>> {
        let Self::File(file) = self;
        require_known(name)?;
        let (mut words, mut len) = (vec![0u32; MOST_BYTES / 4], 0);
        let (handle, room) = (file.as_raw_handle(), words.as_mut_ptr().cast());
        // SAFETY: the handle is open, and `room` is aligned and has as many bytes as the call is told.
        let asked = check(unsafe {
            GetKernelObjectSecurity(
                handle,
                DACL_SECURITY_INFORMATION,
                room,
                MOST_BYTES as u32,
                &raw mut len,
            )
        });
        match asked {
            // Volumes such as FAT have no lists.
            Err(error)
                if matches!(
                    ErrorCode::of(&error),
                    Some(ErrorCode::UnknownRequest | ErrorCode::NotSupported)
                ) =>
            {
                Ok(None)
            }
            asked => asked.map(|()| {
                let bytes: Vec<_> =
                    words.iter().flat_map(|word| word.to_le_bytes()).take(len as usize).collect();
                (has_own_entries(&bytes) == Some(true)).then_some(bytes)
            }),
        }
    }

    pub(super) fn list(self) -> io::Result<Vec<OsString>> {
        Ok(self.get(NAME.as_ref())?.map(|_| NAME.into()).into_iter().collect())
    }

    pub(super) fn set(self, name: &OsStr, value: &[u8], mode: XattrMode) -> io::Result<()> {
        let Self::File(file) = self;
        require_known(name)?;
        if mode != XattrMode::Upsert {
            return Err(Error::unsupported().into());
        } else if has_own_entries(value).is_none() {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "not a self-relative security descriptor with only an access list",
            ));
        }
        let share = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
        let flags = FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT;
        // SAFETY: the handle is open, and the call gives a new one or the invalid value.
        let reopened = unsafe {
            HandleOrInvalid::from_raw_handle(ReOpenFile(
                file.as_raw_handle(),
                WRITE_DAC,
                share,
                flags,
            ))
        };
        let reopened = OwnedHandle::try_from(reopened).map_err(|_| io::Error::last_os_error())?;
        let mut words = vec![0u32; value.len().div_ceil(4)];
        for (index, byte) in value.iter().enumerate() {
            words[index / 4] |= u32::from(*byte) << (index % 4 * 8);
        }
        // SAFETY: the descriptor is aligned, and all that it points to was found to lie within it.
        check(unsafe {
            SetKernelObjectSecurity(
                reopened.as_raw_handle(),
                DACL_SECURITY_INFORMATION,
                words.as_mut_ptr().cast(),
            )
        })
    }

    pub(super) fn remove(self, _: &OsStr) -> io::Result<()> {
        Err(Error::unsupported().into())
    }
}

fn require_known(name: &OsStr) -> io::Result<()> {
    if name == NAME { Ok(()) } else { Err(Error::unsupported().into()) }
}

/// Whether the list is closed to inheritance, or has an entry that was not inherited. It is `None`
/// unless the bytes are a self-relative descriptor with a whole list and nothing else (MS-DTYP 2.4.6).
fn has_own_entries(descriptor: &[u8]) -> Option<bool> {
    let number =
        |bytes: &[u8], at: usize| Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
    let (control, start) = (number(descriptor, 2)?, number(descriptor, 16)?);
    let has_only_a_list =
        descriptor.get(4..16)? == [0; 12] && number(descriptor, 18)? == 0 && start >= 20;
    let list = descriptor
        .get(usize::from(start)..)
        .filter(|_| has_only_a_list && control & SE_SELF_RELATIVE != 0)?;
    let mut entries = list.get(8..usize::from(number(list, 2)?))?;
    let mut is_own = control & SE_DACL_PROTECTED != 0;
    for _ in 0..number(list, 4)? {
        is_own |= u32::from(*entries.get(1)?) & INHERITED_ACE == 0;
        entries = entries.get(usize::from(number(entries, 2)?)..)?;
    }
    Some(is_own)
}
