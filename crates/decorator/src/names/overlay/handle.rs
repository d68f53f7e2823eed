//! Files that were opened in a lower layer, and move to the copy when one is made.

use std::io::{self, ErrorKind, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;
use twinfs_core::{
    Capability, ErrorCode, File, FileHandle, FileSystemExt, LockKind, LockWait, OpenOptions,
    Operation, Result, Update,
};

use super::layers::{Layers, Merged};
use super::readers::Shared;
use crate::ask::capability_for;
use crate::handle::forward::forward_to_file;

impl Layers {
    pub(super) fn open_lower(
        self: &Arc<Self>,
        entry: &Merged,
        layer: usize,
        options: &OpenOptions,
    ) -> Result<File> {
        let source = self.in_lower(layer, &entry.path)?;
        let file = source.numbering.of_file(source.fs.open_file(&source.path, options)?);
        let lower = Some((entry.path.clone(), 0));
        let shared = Arc::new(Mutex::new(Shared { file: Arc::new(file), lower }));
        self.readers.add(self.syntax.key(entry.path.as_os_str()), &shared);
        Ok(File::new(Reader { layers: self.clone(), shared }))
    }

    /// Moves the handles of `path` to the copy that has just been made of it.
    pub(super) fn switch_readers(&self, path: &Path) -> Result<()> {
        for reader in self.readers.take(&self.syntax.key(path.as_os_str())) {
            let (copy, mut shared) = (self.renumbered(self.upper.open(path)?), reader.lock());
            if let Some((_, position @ 1..)) = shared.lower {
                if self.upper.properties().supports(Capability::RandomRead) {
                    copy.handle().seek(SeekFrom::Start(position))?;
                } else {
                    io::copy(&mut io::Read::take(&copy, position), &mut io::sink())?;
                }
            }
            *shared = Shared { file: Arc::new(copy), lower: None };
        }
        Ok(())
    }
}

#[derive(Debug)]
struct Reader {
    layers: Arc<Layers>,
    shared: Arc<Mutex<Shared>>,
}

impl Reader {
    fn call<T>(&self, _: Operation, call: impl FnOnce(&dyn FileHandle) -> Result<T>) -> Result<T> {
        let file = self.shared.lock().file.clone();
        call(file.handle())
    }

    /// Leaves the refusal of a change to the file. One from an archive or a store knows of no such
    /// call, and then the overlay gives the `code` of a disk.
    fn refuse<T>(
        &self,
        code: ErrorCode,
        change: impl FnOnce(&dyn FileHandle) -> Result<T>,
    ) -> Result<T> {
        let writes_in_place = self.layers.properties.supports(Capability::RandomWrite);
        match self.call(Operation::Write, change) {
            Err(error) if error.kind() == ErrorKind::Unsupported && writes_in_place => {
                self.layers.syntax.fail(code)
            }
            outcome => outcome,
        }
    }

    fn copy(&self) -> Option<Arc<File>> {
        let shared = self.shared.lock();
        shared.lower.is_none().then(|| shared.file.clone())
    }

    fn copy_up(&self) -> Result<Arc<File>> {
        if let Some(copy) = self.copy() {
            return Ok(copy);
        }
        let _changing = self.layers.working_dir.write();
        let lower = self.shared.lock().lower.clone();
        lower.map_or(Ok(()), |(path, _)| self.layers.copy_up_path(&path))?;
        // If there is none, the copy was made earlier and could not be opened then.
        self.copy().ok_or_else(|| self.layers.syntax.error(ErrorCode::StaleHandle))
    }
}

impl FileHandle for Reader {
    forward_to_file!(metadata);

    fn write(&self, data: &[u8]) -> Result<usize> {
        self.refuse(ErrorCode::BadHandle, |file| file.write(data))
    }

    fn write_at(&self, data: &[u8], offset: u64) -> Result<usize> {
        self.refuse(ErrorCode::BadHandle, |file| file.write_at(data, offset))
    }

    fn set_len(&self, len: u64) -> Result<()> {
        let is_windows = self.layers.syntax.is_windows();
        let code = if is_windows { ErrorCode::AccessDenied } else { ErrorCode::InvalidArgument };
        self.refuse(code, |file| file.set_len(len))
    }

    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        let mut shared = self.shared.lock();
        let count = shared.file.handle().read(buffer)?;
        if let Some((_, position)) = &mut shared.lower {
            *position += count as u64;
        }
        Ok(count)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.layers.require(Capability::RandomRead)?;
        self.call(Operation::Read, |file| file.read_at(buffer, offset))
    }

    fn seek(&self, to: SeekFrom) -> Result<u64> {
        self.layers.require(Capability::RandomRead)?;
        let mut shared = self.shared.lock();
        let reached = shared.file.handle().seek(to)?;
        if let Some((_, position)) = &mut shared.lower {
            *position = reached;
        }
        Ok(reached)
    }

    fn update(&self, update: &Update) -> Result<()> {
        self.layers.require(capability_for(update))?;
        self.copy_up()?.handle().update(update)
    }

    fn sync_all(&self) -> Result<()> {
        self.copy().map_or(Ok(()), |copy| copy.sync_all())
    }

    /// A lock on the lower file would not keep out those who open the copy.
    fn lock(&self, kind: LockKind, wait: LockWait) -> Result<()> {
        self.layers.require(Capability::Locks)?;
        self.copy_up()?.handle().lock(kind, wait)
    }

    fn unlock(&self) -> Result<()> {
        self.layers.require(Capability::Locks)?;
        self.copy().map_or(Ok(()), |copy| copy.unlock())
    }

    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        self.layers.require(Capability::CloneHandle)?;
        Ok(Box::new(Self { layers: self.layers.clone(), shared: self.shared.clone() }))
    }
}
