//! Syncing files and directories, on filesystems that may have no such thing.

use std::io::ErrorKind;
use std::path::Path;

use crate::error::if_supported;
use crate::{Capability, ErrorCode, File, FileSystem, Properties, Result};

/// Makes a file durable, if its filesystem knows what that is.
///
/// Where directories are synced, a handle that cannot be is a wrapper that forgot to pass the call
/// on. Going on without it would let a power cut leave an empty file in place of the old one.
pub(crate) fn file(properties: Properties, file: &File) -> Result<()> {
    let may_lack_it = !properties.supports(Capability::SyncDir);
    match file.sync_all() {
        Err(error)
            if error.kind() == ErrorKind::Unsupported
                && (may_lack_it || error.raw_os_error().is_some()) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Makes the entries of a directory durable, if its filesystem knows what that is.
pub(crate) fn dir(fs: &dyn FileSystem, dir: &Path) -> Result<()> {
    if !fs.properties().supports(Capability::SyncDir) {
        return Ok(());
    }
    match fs.flush_dir(if dir.as_os_str().is_empty() { Path::new(".") } else { dir }) {
        // How some network filesystems say that they have no such thing.
        Err(error) if error.code() == Some(ErrorCode::InvalidArgument) => Ok(()),
        outcome => if_supported(outcome).map(drop),
    }
}

/// Makes the name of an entry durable.
pub(crate) fn parent(fs: &dyn FileSystem, path: &Path) -> Result<()> {
    fs.properties().path_format().parent(path).map_or(Ok(()), |parent| dir(fs, &parent))
}
