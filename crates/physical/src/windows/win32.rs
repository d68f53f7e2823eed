//! The two calls that std does not make.
#![expect(unsafe_code, reason = "there is no other way to call Windows")]

use std::io;
use std::os::windows::ffi::OsStrExt;
use std::path::{self, Path};

use twinfs_core::Space;
use windows_sys::Win32::Storage::FileSystem::{GetDiskFreeSpaceExW, MoveFileExW};

use crate::without_nul;

/// From this length on, some calls take only a verbatim path.
const LEGACY_LIMIT: usize = 248;

pub(super) fn move_without_replacing(from: &Path, to: &Path) -> io::Result<()> {
    let (from, to) = (wide(from)?, wide(to)?);
    // SAFETY: both strings end in a NUL and outlive the call.
    check(unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), 0) })
}

pub(super) fn space(dir: &Path) -> io::Result<Space> {
    // The root of a network share must end in a separator.
    let dir = wide(&dir.join(""))?;
    let (mut available, mut total, mut free) = (0, 0, 0);
    // SAFETY: the string ends in a NUL, and the other three point to integers of the right size.
    check(unsafe {
        GetDiskFreeSpaceExW(dir.as_ptr(), &raw mut available, &raw mut total, &raw mut free)
    })?;
    Ok(Space::new(total, free, available))
}

/// The path as a C string, made verbatim if it is long, as std makes it.
fn wide(path: &Path) -> io::Result<Vec<u16>> {
    if without_nul(path)?.as_os_str().is_empty() {
        return Ok(vec![0]);
    }
    let absolute = path::absolute(path)?;
    let (prefix, skipped) = match absolute.as_os_str().as_encoded_bytes() {
        short if short.len() < LEGACY_LIMIT => ("", 0),
        [b'\\', b'\\', b'?' | b'.', b'\\', ..] => (r"\\?\", 4),
        [b'\\', b'\\', ..] => (r"\\?\UNC\", 2),
        _ => (r"\\?\", 0),
    };
    let rest = absolute.as_os_str().encode_wide().skip(skipped);
    Ok(prefix.encode_utf16().chain(rest).chain([0]).collect())
}

fn check(succeeded: i32) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
