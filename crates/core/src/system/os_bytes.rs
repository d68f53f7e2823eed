//! The way back from [`OsStr::as_encoded_bytes`], without `unsafe`.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

/// The bytes of a path, in the host's self-synchronising superset of UTF-8.
#[inline]
pub fn of(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

/// The text whose encoded bytes these are. They must have been cut at ASCII characters only.
#[cfg(unix)]
#[inline]
pub fn to_os_str(bytes: &[u8]) -> Cow<'_, OsStr> {
    Cow::Borrowed(std::os::unix::ffi::OsStrExt::from_bytes(bytes))
}

/// The text whose encoded bytes these are. They must have been cut at ASCII characters only.
#[cfg(not(unix))]
pub fn to_os_str(bytes: &[u8]) -> Cow<'_, OsStr> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(OsStr::new(text)),
        Err(_) => Cow::Owned(from_ill_formed(bytes)),
    }
}

/// The path whose encoded bytes these are.
#[inline]
pub fn to_path(bytes: &[u8]) -> Cow<'_, Path> {
    match to_os_str(bytes) {
        Cow::Borrowed(text) => Cow::Borrowed(Path::new(text)),
        Cow::Owned(text) => Cow::Owned(PathBuf::from(text)),
    }
}

/// Keeps the first `len` bytes, which must end before or after an ASCII character.
pub(crate) fn truncate(path: &mut PathBuf, len: usize) {
    #[cfg(unix)]
    {
        use std::os::unix::ffi::OsStringExt;
        let mut bytes = std::mem::take(path).into_os_string().into_vec();
        bytes.truncate(len);
        *path = std::ffi::OsString::from_vec(bytes).into();
    }
    #[cfg(not(unix))]
    {
        *path = to_path(&of(path)[..len]).into_owned();
    }
}

/// On Windows, all that is not UTF-8 is a lone surrogate in three bytes.
#[cfg(windows)]
fn from_ill_formed(mut bytes: &[u8]) -> std::ffi::OsString {
    let mut wide = Vec::with_capacity(bytes.len());
    while let Some(chunk) = bytes.utf8_chunks().next() {
        wide.extend(chunk.valid().encode_utf16());
        bytes = match &bytes[chunk.valid().len()..] {
            [0xED, high, low, rest @ ..] => {
                wide.push(0xD000 | (u16::from(high & 0x3F) << 6) | u16::from(low & 0x3F));
                rest
            }
            [_, rest @ ..] => {
                wide.push(0xFFFD);
                rest
            }
            [] => break,
        };
    }
    std::os::windows::ffi::OsStringExt::from_wide(&wide)
}

/// Other hosts have no way to make text that is not UTF-8.
#[cfg(not(any(unix, windows)))]
fn from_ill_formed(bytes: &[u8]) -> std::ffi::OsString {
    String::from_utf8_lossy(bytes).into_owned().into()
}
