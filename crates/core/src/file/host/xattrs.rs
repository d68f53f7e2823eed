//! Extended attributes on the host, by descriptor or by path.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::fs::{self, XattrFlags};
use rustix::io::Errno;

use crate::XattrMode;

#[cfg(target_vendor = "apple")]
const MISSING: Errno = Errno::NOATTR;
#[cfg(not(target_vendor = "apple"))]
const MISSING: Errno = Errno::NODATA;

/// The longest value or list of names.
const MOST_BYTES: usize = if cfg!(target_vendor = "apple") { 1 << 31 } else { 64 << 10 };

/// Whose extended attributes are meant.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub enum HostXattrs<'a> {
    /// Those of an open file.
    File(&'a File),
    /// Those of what a path leads to.
    Target(&'a Path),
    /// Those of an entry, which is not followed if it is a link.
    Entry(&'a Path),
}

#[expect(clippy::missing_errors_doc, reason = "each fails as its system call does")]
impl HostXattrs<'_> {
    pub fn get(self, name: &OsStr) -> io::Result<Option<Vec<u8>>> {
        let value = sized(|room| match self {
            Self::File(file) => fs::fgetxattr(file, name, room),
            Self::Target(path) => fs::getxattr(path, name, room),
            Self::Entry(path) => fs::lgetxattr(path, name, room),
        });
        match value {
            Err(MISSING) => Ok(None),
            value => Ok(Some(value?)),
        }
    }

    pub fn list(self) -> io::Result<Vec<OsString>> {
        let list = sized(|room| match self {
            Self::File(file) => fs::flistxattr(file, room),
            Self::Target(path) => fs::listxattr(path, room),
            Self::Entry(path) => fs::llistxattr(path, room),
        })?;
        let names = list.split(|byte| *byte == 0).filter(|name| !name.is_empty());
        Ok(names.map(|name| OsStr::from_bytes(name).to_owned()).collect())
    }

    pub fn set(self, name: &OsStr, value: &[u8], mode: XattrMode) -> io::Result<()> {
        let flags = match mode {
            XattrMode::Upsert => XattrFlags::empty(),
            XattrMode::Create => XattrFlags::CREATE,
            XattrMode::Replace => XattrFlags::REPLACE,
        };
        Ok(match self {
            Self::File(file) => fs::fsetxattr(file, name, value, flags),
            Self::Target(path) => fs::setxattr(path, name, value, flags),
            Self::Entry(path) => fs::lsetxattr(path, name, value, flags),
        }?)
    }

    pub fn remove(self, name: &OsStr) -> io::Result<()> {
        Ok(match self {
            Self::File(file) => fs::fremovexattr(file, name),
            Self::Target(path) => fs::removexattr(path, name),
            Self::Entry(path) => fs::lremovexattr(path, name),
        }?)
    }
}

/// Asks with more and more room, until there is enough. rustix does not pass on the size that a
/// call without any room gives.
fn sized(ask: impl Fn(&mut [u8]) -> Result<usize, Errno>) -> Result<Vec<u8>, Errno> {
    let mut bytes = vec![0; 1024];
    loop {
        match ask(&mut bytes) {
            // Linux answers a name that is too long in the same way, however much room there is.
            Err(Errno::RANGE) if bytes.len() < MOST_BYTES => bytes.resize(bytes.len() * 8, 0),
            // macOS cuts a resource fork short without a word.
            Ok(len) if len == bytes.len() && len < MOST_BYTES => bytes.resize(len * 8, 0),
            len => {
                bytes.truncate(len?);
                return Ok(bytes);
            }
        }
    }
}
