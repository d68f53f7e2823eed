//! A handle that is open for metadata only, on a file whose stored length is not its content's.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use twinfs_core::{File, FileHandle, FileSystem, Metadata, OpenOptions, Result, Update, XattrMode};

#[derive(Debug)]
struct Described {
    entry: File,
    len: Len,
}

#[derive(Debug)]
enum Len {
    /// As a handle on the content says.
    Live(File),
    /// As it was on opening, because the content may not be opened.
    Fixed(u64),
}

/// Opens an entry of `inner` for metadata only, with the length that `outer` gives it.
pub(crate) fn open_described(
    inner: &dyn FileSystem,
    outer: &dyn FileSystem,
    path: &Path,
    options: &OpenOptions,
) -> Result<File> {
    let entry = inner.open_file(path, options)?;
    if !entry.metadata()?.is_file() {
        return Ok(entry);
    }
    let len = match outer.open_file(path, OpenOptions::new().read(true)) {
        Ok(content) => Len::Live(content),
        Err(_) => Len::Fixed(outer.stat_entry(path, options.get_symlinks())?.len()),
    };
    Ok(File::new(Described { entry, len }))
}

impl FileHandle for Described {
    fn metadata(&self) -> Result<Metadata> {
        let len = match &self.len {
            Len::Live(content) => content.metadata()?.len(),
            Len::Fixed(len) => *len,
        };
        Ok(self.entry.metadata()?.with_len(len))
    }

    fn update(&self, update: &Update) -> Result<()> {
        self.entry.handle().update(update)
    }

    fn get_xattr(&self, name: &OsStr) -> Result<Option<Vec<u8>>> {
        self.entry.get_xattr(name)
    }

    fn list_xattrs(&self) -> Result<Vec<OsString>> {
        self.entry.list_xattrs()
    }

    fn set_xattr(&self, name: &OsStr, value: &[u8], mode: XattrMode) -> Result<()> {
        self.entry.handle().set_xattr(name, value, mode)
    }

    fn remove_xattr(&self, name: &OsStr) -> Result<()> {
        self.entry.remove_xattr(name)
    }
}
