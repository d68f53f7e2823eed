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

#[cfg(not(target_os = "linux"))]
pub(crate) fn list(
    path: &Path,
) -> io::Result<impl Iterator<Item = io::Result<twinfs_core::DirEntry>> + use<>> {
    let describe = |entry: fs::DirEntry| match entry.file_type() {
        // Where listings lack the type, std asks for it, and the entry may be gone by then.
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        found => {
            let described = twinfs_core::DirEntry::new(entry.file_name(), found?.into());
            #[cfg(unix)]
            let described = described.with_ino(std::os::unix::fs::DirEntryExt::ino(&entry));
            Ok(Some(described))
        }
    };
    Ok(fs::read_dir(path)?.filter_map(move |entry| entry.and_then(describe).transpose()))
}
