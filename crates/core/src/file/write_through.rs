//! A handle that syncs after each write.

use super::{File, FileDecorator, FileHandle, Transfer};
use crate::{Result, WriteThrough};

/// A decorator may hold back what is written, and a back end may not know the option. Only of a
/// file of the host is it certain that the system has been told.
#[inline]
pub(crate) fn writing_through(file: File, level: WriteThrough) -> File {
    if level == WriteThrough::Off || file.as_std().is_some() {
        return file;
    }
    file.decorate(Syncing(level))
}

#[derive(Debug, Clone)]
struct Syncing(WriteThrough);

impl FileDecorator for Syncing {
    const PASSES_HOLES: bool = true;

    fn read_to_end(&self, inner: &dyn FileHandle, buffer: &mut Vec<u8>) -> Result<usize> {
        inner.read_to_end(buffer)
    }

    fn write(&self, to: Transfer<'_>, data: &[u8]) -> Result<usize> {
        let written = to.write(data)?;
        match self.0 {
            _ if written == 0 => {}
            WriteThrough::Data => to.file().sync_data()?,
            _ => to.file().sync_all()?,
        }
        Ok(written)
    }
}
