//! The redb database on a twinfs file.

use std::io;

use redb::{Database, StorageBackend};
use twinfs::prelude::*;
use twinfs::{File, OpenOptions};

#[derive(Debug)]
struct Storage(File);

impl StorageBackend for Storage {
    fn len(&self) -> io::Result<u64> {
        Ok(self.0.metadata()?.len())
    }

    fn read(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        Ok(self.0.read_exact_at(buffer, offset)?)
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        Ok(self.0.set_len(len)?)
    }

    fn sync_data(&self) -> io::Result<()> {
        Ok(self.0.sync_data()?)
    }

    fn write(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        Ok(self.0.write_all_at(data, offset)?)
    }
}

/// Opens the database at `path`, or creates it.
///
/// # Errors
/// If the file does not open, or redb refuses it.
pub fn open(fs: &dyn FileSystem, path: &str) -> Result<Database, redb::Error> {
    let file = fs.open_with(path, OpenOptions::new().read(true).write(true).create(true));
    Ok(Database::builder().create_with_backend(Storage(file.map_err(io::Error::from)?))?)
}
