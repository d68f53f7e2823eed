//! One open file with several owners.

use std::ops::Deref;
use std::sync::Arc;

use super::File;

/// An `Arc<File>` that has `Read`, `Write` and `Seek`, as an `Arc` of std's file does.
///
/// ```
/// use std::io::Write;
/// use twinfs::{MemoryFileSystem, fs};
///
/// fs::scope(MemoryFileSystem::with_places(), || {
///     let mut log = fs::SharedFile::from(fs::File::create("log")?);
///     log.clone().write_all(b"one ")?;
///     log.write_all(b"two")?;
///     assert_eq!(fs::read_to_string("log")?, "one two");
///     Ok::<(), std::io::Error>(())
/// })?;
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct SharedFile(Arc<File>);

impl From<File> for SharedFile {
    fn from(file: File) -> Self {
        Self(Arc::new(file))
    }
}

impl From<Arc<File>> for SharedFile {
    fn from(file: Arc<File>) -> Self {
        Self(file)
    }
}

impl Deref for SharedFile {
    type Target = File;

    fn deref(&self) -> &File {
        &self.0
    }
}
