//! The access list of a file on Windows, as the one extended attribute that it has there.
//!
//! Its name and form are those of ntfs-3g: a self-relative security descriptor. What replaces or
//! copies files thus keeps the list as it keeps any attribute.
#![expect(unsafe_code, reason = "std has no access lists")]

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::windows::io::{AsRawHandle, HandleOrInvalid, OwnedHandle};
use std::ptr::{null, null_mut};

use windows_sys::Win32::Security::Authorization::{SE_FILE_OBJECT, SetSecurityInfo};
use windows_sys::Win32::Security::{
    DACL_SECURITY_INFORMATION, GetKernelObjectSecurity, INHERITED_ACE, IsValidAcl,
    PROTECTED_DACL_SECURITY_INFORMATION, SE_DACL_PRESENT, SE_DACL_PROTECTED, SE_SELF_RELATIVE,
    UNPROTECTED_DACL_SECURITY_INFORMATION,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT, FILE_SHARE_DELETE, FILE_SHARE_READ,
    FILE_SHARE_WRITE, READ_CONTROL, ReOpenFile, WRITE_DAC,
};

use super::windows::check;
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
                AccessList::within(&bytes).is_some_and(|list| list.is_own()).then_some(bytes)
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
        }
        AccessList::within(value).ok_or_else(malformed)?.give(file)
    }

    pub(super) fn remove(self, _: &OsStr) -> io::Result<()> {
        Err(Error::unsupported().into())
    }
}

fn require_known(name: &OsStr) -> io::Result<()> {
    if name == NAME { Ok(()) } else { Err(Error::unsupported().into()) }
}

fn malformed() -> io::Error {
    let reason = "not a self-relative security descriptor with only an access list";
    io::Error::new(io::ErrorKind::InvalidInput, reason)
}

struct AccessList<'a> {
    /// As many as its header says, and all its entries lie within them.
    bytes: &'a [u8],
    is_closed_to_inheritance: bool,
    has_own_entry: bool,
}

impl<'a> AccessList<'a> {
    /// It is `None` unless the bytes are a self-relative descriptor with a whole list and nothing
    /// else (MS-DTYP 2.4.6).
    fn within(descriptor: &'a [u8]) -> Option<Self> {
        const REQUIRED: u16 = SE_SELF_RELATIVE | SE_DACL_PRESENT;
        let number =
            |bytes: &[u8], at: usize| Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
        let (control, start) = (number(descriptor, 2)?, number(descriptor, 16)?);
        let has_only_a_list =
            descriptor.get(4..16)? == [0; 12] && number(descriptor, 18)? == 0 && start >= 20;
        let rest = descriptor
            .get(usize::from(start)..)
            .filter(|_| has_only_a_list && control & REQUIRED == REQUIRED)?;
        let bytes = rest.get(..usize::from(number(rest, 2)?))?;
        let (mut entries, mut has_own_entry) = (bytes.get(8..)?, false);
        for _ in 0..number(bytes, 4)? {
            has_own_entry |= u32::from(*entries.get(1)?) & INHERITED_ACE == 0;
            // No kind of entry is shorter than a header, its rights and an identifier.
            entries = entries.get(usize::from(number(entries, 2).filter(|len| *len >= 16)?)..)?;
        }
        let is_closed_to_inheritance = control & SE_DACL_PROTECTED != 0;
        Some(Self { bytes, is_closed_to_inheritance, has_own_entry })
    }

    const fn is_own(&self) -> bool {
        self.is_closed_to_inheritance || self.has_own_entry
    }

    /// Unlike `SetKernelObjectSecurity`, this call works out anew what the file inherits, and what
    /// a directory hands down to the entries that it has already.
    fn give(&self, file: &File) -> io::Result<()> {
        let mut words = vec![0u32; self.bytes.len().div_ceil(4)];
        for (index, byte) in self.bytes.iter().enumerate() {
            words[index / 4] |= u32::from(*byte) << (index % 4 * 8);
        }
        let list = words.as_ptr().cast();
        // SAFETY: the list is aligned, and as long as its header says.
        if unsafe { IsValidAcl(list) } == 0 {
            return Err(malformed());
        }
        let file = reopen_to_change_the_list(file)?;
        let parts = DACL_SECURITY_INFORMATION
            | match self.is_closed_to_inheritance {
                true => PROTECTED_DACL_SECURITY_INFORMATION,
                false => UNPROTECTED_DACL_SECURITY_INFORMATION,
            };
        let (handle, nobody) = (file.as_raw_handle(), null_mut());
        // SAFETY: the handle is open, the list is valid, and `parts` names none of what is null.
        match unsafe {
            SetSecurityInfo(handle, SE_FILE_OBJECT, parts, nobody, nobody, list, null())
        } {
            0 => Ok(()),
            number => Err(io::Error::from_raw_os_error(number.cast_signed())),
        }
    }
}

fn reopen_to_change_the_list(file: &File) -> io::Result<OwnedHandle> {
    let access = READ_CONTROL | WRITE_DAC;
    let share = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    let flags = FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT;
    // SAFETY: the handle is open, and the call gives a new one or the invalid value.
    let reopened = unsafe {
        HandleOrInvalid::from_raw_handle(ReOpenFile(file.as_raw_handle(), access, share, flags))
    };
    OwnedHandle::try_from(reopened).map_err(|_| io::Error::last_os_error())
}
