//! An entry of a catalog that is open.

use std::io::SeekFrom;
use std::path::PathBuf;

use super::filesystem::SYNTAX;
use super::refusal;
use crate::{ErrorCode, File, FileHandle, Metadata, Operation, Region, Result, ResultExt, Update};

/// It passes on only what reads, so the catalog's own file cannot be changed through it.
#[derive(Debug)]
pub(super) struct CatalogHandle {
    pub(super) path: PathBuf,
    pub(super) metadata: Metadata,
    /// As on a disk, a directory can be opened but not read.
    pub(super) content: Result<File, ErrorCode>,
}

impl CatalogHandle {
    fn call<T>(
        &self,
        operation: Operation,
        call: impl FnOnce(&dyn FileHandle) -> Result<T>,
    ) -> Result<T> {
        let content = self.content.as_ref().map_err(|code| SYNTAX.error(*code));
        content.and_then(|file| call(file.handle())).at(operation, &self.path)
    }
}

impl FileHandle for CatalogHandle {
    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        self.call(Operation::Read, |file| file.read(buffer))
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.call(Operation::Read, |file| file.read_at(buffer, offset))
    }

    fn seek(&self, to: SeekFrom) -> Result<u64> {
        self.call(Operation::Seek, |file| file.seek(to))
    }

    fn seek_region(&self, region: Region, offset: u64) -> Result<Option<u64>> {
        self.call(Operation::Seek, |file| file.seek_region(region, offset))
    }

    fn write(&self, _: &[u8]) -> Result<usize> {
        SYNTAX.fail(ErrorCode::BadHandle).at(Operation::Write, &self.path)
    }

    fn write_at(&self, data: &[u8], _: u64) -> Result<usize> {
        self.write(data)
    }

    fn metadata(&self) -> Result<Metadata> {
        Ok(self.metadata.clone())
    }

    fn update(&self, update: &Update) -> Result<()> {
        refusal::update(SYNTAX, &self.path, update)
    }

    fn sync_all(&self) -> Result<()> {
        Ok(())
    }
}
