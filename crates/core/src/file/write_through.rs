//! A handle that syncs after each write.

use std::ffi::{OsStr, OsString};
use std::io::SeekFrom;

use super::{Allocation, File, FileHandle, LockKind, LockWait, Region, XattrMode};
use crate::{Metadata, Result, Update, WriteThrough};

/// A decorator may hold back what is written, and a back end may not know the option. Only of a
/// file of the host is it certain that the system has been told.
#[inline]
pub(crate) fn writing_through(file: File, level: WriteThrough) -> File {
    if level == WriteThrough::Off || file.as_std().is_some() {
        return file;
    }
    File::new(Syncing { file, level })
}

#[derive(Debug)]
struct Syncing {
    file: File,
    level: WriteThrough,
}

impl Syncing {
    fn sync(&self, written: usize) -> Result<usize> {
        match self.level {
            _ if written == 0 => {}
            WriteThrough::Data => self.file.sync_data()?,
            _ => self.file.sync_all()?,
        }
        Ok(written)
    }
}

macro_rules! unchanged {
    ($($method:ident($($arg:ident: $type:ty),*) -> $output:ty;)*) => {$(
        fn $method(&self, $($arg: $type),*) -> $output {
            self.file.handle().$method($($arg),*)
        }
    )*};
}

#[deny(clippy::missing_trait_methods)]
impl FileHandle for Syncing {
    unchanged! {
        read(buffer: &mut [u8]) -> Result<usize>;
        read_at(buffer: &mut [u8], offset: u64) -> Result<usize>;
        read_to_end(buffer: &mut Vec<u8>) -> Result<usize>;
        seek(to: SeekFrom) -> Result<u64>;
        seek_region(region: Region, offset: u64) -> Result<Option<u64>>;
        set_len(len: u64) -> Result<()>;
        allocate(allocation: Allocation, offset: u64, len: u64) -> Result<()>;
        metadata() -> Result<Metadata>;
        update(update: &Update) -> Result<()>;
        get_xattr(name: &OsStr) -> Result<Option<Vec<u8>>>;
        list_xattrs() -> Result<Vec<OsString>>;
        set_xattr(name: &OsStr, value: &[u8], mode: XattrMode) -> Result<()>;
        remove_xattr(name: &OsStr) -> Result<()>;
        as_std() -> Option<&std::fs::File>;
        flush() -> Result<()>;
        sync_all() -> Result<()>;
        sync_data() -> Result<()>;
        lock(kind: LockKind, wait: LockWait) -> Result<()>;
        unlock() -> Result<()>;
    }

    fn write(&self, data: &[u8]) -> Result<usize> {
        self.sync(self.file.handle().write(data)?)
    }

    fn write_at(&self, data: &[u8], offset: u64) -> Result<usize> {
        self.sync(self.file.write_at(data, offset)?)
    }

    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        Ok(Box::new(Self { file: self.file.try_clone()?, level: self.level }))
    }

    fn close(self: Box<Self>) -> Result<()> {
        self.file.close()
    }
}
