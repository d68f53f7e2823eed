//! A handle that is open for metadata only, on a file whose stored length is not its content's.

use std::path::Path;
use std::sync::Arc;

use twinfs_core::{
    Capability, File, FileDecorator, FileHandle, FileSystem, Metadata, OpenOptions, Result,
};

#[derive(Debug, Clone)]
enum ContentLen {
    /// As a handle on the content says.
    Live(Arc<File>),
    /// As it was on opening, for want of such a handle.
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
    // A handle on a mere stream cannot go back to learn the length.
    let can_tell = inner.properties_at(path).supports(Capability::RandomRead);
    let content = can_tell.then(|| outer.open_file(path, OpenOptions::new().read(true)).ok());
    Ok(entry.decorate(match content.flatten() {
        Some(content) => ContentLen::Live(content.into()),
        None => ContentLen::Fixed(outer.stat_entry(path, options.get_symlinks())?.len()),
    }))
}

impl FileDecorator for ContentLen {
    fn metadata(&self, inner: &dyn FileHandle) -> Result<Metadata> {
        let len = match self {
            Self::Live(content) => content.metadata()?.len(),
            Self::Fixed(len) => *len,
        };
        Ok(inner.metadata()?.with_len(len))
    }
}
