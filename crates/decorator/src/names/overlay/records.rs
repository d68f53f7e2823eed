//! The overlay's own files in the upper layer.
//!
//! Each is only ever replaced as a whole. An append that is cut short could spoil the earlier
//! records, or the whole file where the upper layer encrypts or compresses it.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::internal::Syntax;
use twinfs_core::internal::ask::{probe, tolerate};
use twinfs_core::internal::os_bytes;
use twinfs_core::internal::place::sync;
use twinfs_core::{FileSystem, FileSystemExt, Result};

/// How the name of the directory of records starts.
pub(crate) const RECORDS_DIR: &str = ".twinfs-overlay";

/// Where the first release listed what was removed. It is still read, and never written.
const FIRST_LIST: &str = ".twinfs-removed";

/// Each record is a NUL, its text and this, which no resolved path has in it. So one that the
/// first release left cut short is told from a shorter path.
const END: &[u8] = b"//";

/// The names that an overlay keeps for itself.
#[derive(Debug)]
pub(super) struct ReservedNames {
    syntax: Syntax,
    /// Of the directory in the root that holds the records.
    dir: OsString,
    /// Under which a copy is made, so that none shows before it is whole.
    pub(super) scratch: OsString,
}

impl ReservedNames {
    /// An upper layer that is an overlay itself refuses the usual names, and then they get a number.
    pub(super) fn for_layer(upper: &dyn FileSystem) -> Result<Self> {
        const MOST_OVERLAYS: u32 = 64;

        let syntax = Syntax::of(upper.properties());
        let mut depth = 1;
        loop {
            let number = if depth == 1 { String::new() } else { format!("-{depth}") };
            let [dir, scratch] =
                [RECORDS_DIR, ".twinfs-copy"].map(|it| format!("{it}{number}").into());
            let names = Self { syntax, dir, scratch };
            match probe(upper, &names.dir()) {
                Err(error) if error.kind() == ErrorKind::InvalidInput && depth < MOST_OVERLAYS => {}
                outcome => return outcome.map(|_| names),
            }
            depth += 1;
        }
    }

    pub(super) fn has(&self, name: &OsStr) -> bool {
        self.is_dir(name) || self.is(name, &self.scratch) || self.is(name, FIRST_LIST.as_ref())
    }

    pub(super) fn is_dir(&self, name: &OsStr) -> bool {
        self.is(name, &self.dir)
    }

    fn is(&self, name: &OsStr, own: &OsStr) -> bool {
        name.as_encoded_bytes().starts_with(b".") && self.syntax.is_same_name(name, own)
    }

    pub(super) fn may_be_in(&self, path: &Path) -> bool {
        os_bytes::of(path).contains(&b'.')
            && self.syntax.format.names(path).any(|name| self.has(&name))
    }

    pub(super) fn dir(&self) -> PathBuf {
        self.syntax.append(self.syntax.root(), &self.dir)
    }

    pub(super) fn file(&self, name: &str) -> PathBuf {
        self.syntax.append(&self.dir(), name)
    }

    pub(super) fn first_list(&self) -> PathBuf {
        self.syntax.append(self.syntax.root(), FIRST_LIST)
    }
}

pub(super) fn record(text: &[u8]) -> Vec<u8> {
    [b"\0", text, END].concat()
}

pub(super) fn records_in(content: &[u8]) -> impl Iterator<Item = &[u8]> {
    content.split(|byte| *byte == 0).filter_map(|record| record.strip_suffix(END))
}

/// A file that is missing has no records.
pub(super) fn read(upper: &dyn FileSystem, file: &Path) -> Result<Vec<u8>> {
    Ok(tolerate(upper.read_file(file), &[ErrorKind::NotFound])?.unwrap_or_default())
}

/// Replaces a file durably. One without records is removed, which works on a full disk too.
pub(super) fn write(upper: &impl FileSystem, file: &Path, content: &[u8]) -> Result<()> {
    if !content.is_empty() {
        return upper.write_atomic(file, content);
    }
    let removed = upper.delete_file(file);
    let synced = tolerate(removed, &[ErrorKind::NotFound]).and_then(|_| sync::parent(upper, file));
    tolerate(synced, &[ErrorKind::NotFound]).map(drop)
}
