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

/// Asks with no room for the size, and then for the bytes, until they have not grown in between.
fn sized(ask: impl Fn(&mut [u8]) -> Result<usize, Errno>) -> Result<Vec<u8>, Errno> {
    loop {
        let mut bytes = vec![0; ask(&mut [])?];
        match if bytes.is_empty() { Ok(0) } else { ask(&mut bytes) } {
            Err(Errno::RANGE) => {}
            len => {
                bytes.truncate(len?);
                return Ok(bytes);
            }
        }
    }
}
