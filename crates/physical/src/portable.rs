//! What `std::fs` does well enough where a system has nothing better.

use std::path::Path;
use std::{fs, io};

use twinfs_core::{Metadata, Symlinks};

#[inline(always)]
pub(crate) fn stat(path: &Path, symlinks: Symlinks) -> io::Result<Metadata> {
    let found = match symlinks {
        Symlinks::Follow => fs::metadata(path),
        Symlinks::NoFollow => fs::symlink_metadata(path),
    };
    // By reference, since moving std's large value about costs several percent of the call.
    match found {
        Ok(ref found) => Ok(found.into()),
        Err(error) => Err(error),
    }
}

#[cfg(not(unix))]
pub(crate) fn list(path: &Path) -> io::Result<twinfs_core::ReadDir> {
    let entries = fs::read_dir(path)?.map(|entry| {
        let entry = entry?;
        Ok(twinfs_core::DirEntry::new(entry.file_name(), entry.file_type()?.into()))
    });
    Ok(twinfs_core::ReadDir::new(path, twinfs_core::path::PathFormat::HOST, entries))
}
