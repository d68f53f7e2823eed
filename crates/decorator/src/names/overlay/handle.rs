//! Files that were opened in a lower layer, and move to the copy when one is made.

use std::ffi::{OsStr, OsString};
use std::io::{self, ErrorKind, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use twinfs_core::internal::ask::{capability_for, tolerate};
use twinfs_core::internal::if_supported;
use twinfs_core::{
    Allocation, Capability, ErrorCode, File, FileHandle, FileSystem, FileSystemExt, LockKind,
    LockWait, Metadata, OpenOptions, Region, Result, Update, XattrMode,
};

use super::layers::Layers;
use super::lookup::Merged;
use super::readers::{Reading, Shared};

impl<L: FileSystem + 'static> Layers<L> {
    pub(super) fn open_lower(
        self: &Arc<Self>,
        entry: &Merged,
        layer: usize,
        options: &OpenOptions,
    ) -> Result<File> {
        let source = self.in_lower(layer, &entry.path)?;
        let file = source.fs.open_file(&source.path, options)?;
        let lower =
            Some(Reading { path: entry.path.clone(), options: options.clone(), position: 0 });
        let shared = Arc::new(Mutex::new(Shared { file: Arc::new(file), lower }));
        self.readers.add(self.syntax.key(entry.path.as_os_str()), &shared);
        Ok(File::new(Reader { layers: self.clone(), layer, shared }))
    }

    /// Moves the handles of a file to the copy at `names`: all of them once `keep` has succeeded,
    /// or none. One that was left behind would miss what is written from now on.
    pub(super) fn switch_readers(
        &self,
        names: &[PathBuf],
        keep: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        let keys: Vec<_> = names.iter().map(|name| self.syntax.key(name.as_os_str())).collect();
        let readers: Vec<_> = keys.iter().flat_map(|key| self.readers.of(key)).collect();
        let mut switches = Vec::new();
        for shared in readers.iter().map(|reader| reader.lock()) {
            if let Some(reading) = &shared.lower {
                switches.push((self.open_copy(reading)?, shared));
            }
        }
        keep()?;
        for (copy, mut shared) in switches {
            *shared = Shared { file: Arc::new(self.former_inodes.of_file(copy)), lower: None };
        }
        keys.iter().for_each(|key| self.readers.forget(key));
        Ok(())
    }

    fn open_copy(&self, Reading { path, options, position }: &Reading) -> Result<File> {
        let copy = self.upper.open_file(path, options)?;
        if *position > 0 && self.upper.properties_at(path).supports(Capability::RandomRead) {
            copy.handle().seek(SeekFrom::Start(*position))?;
        } else {
            io::copy(&mut io::Read::take(&copy, *position), &mut io::sink())?;
        }
        Ok(copy)
    }
}

#[derive(Debug)]
struct Reader<L> {
    layers: Arc<Layers<L>>,
    layer: usize,
    shared: Arc<Mutex<Shared>>,
}

impl<L: FileSystem + 'static> Reader<L> {
    fn call<T>(&self, call: impl FnOnce(&dyn FileHandle) -> Result<T>) -> Result<T> {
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
        match self.call(change) {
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
        let _changing = self.layers.working_dir.write();
        let lower = self.shared.lock().lower.clone();
        match lower {
            Some(reading) => self.layers.copy_up_path(&reading.path)?,
            None => self.layers.unseen().settle()?,
        }
        // If there is none, someone else has changed a layer.
        self.copy().ok_or_else(|| self.layers.syntax.error(ErrorCode::StaleHandle))
    }

    /// Makes a call that gives the position which it has reached.
    fn moving<T>(
        &self,
        call: impl FnOnce(&dyn FileHandle) -> Result<T>,
        reached: impl FnOnce(u64, &T) -> u64,
    ) -> Result<T> {
        let mut shared = self.shared.lock();
        let answer = call(shared.file.handle())?;
        if let Some(reading) = &mut shared.lower {
            reading.position = reached(reading.position, &answer);
        }
        Ok(answer)
    }
}

impl<L: FileSystem + 'static> FileHandle for Reader<L> {
    fn metadata(&self) -> Result<Metadata> {
        let shared = self.shared.lock();
        let found = shared.file.metadata()?;
        Ok(if shared.lower.is_some() { self.layers.shown(self.layer, found) } else { found })
    }

    fn get_xattr(&self, name: &OsStr) -> Result<Option<Vec<u8>>> {
        self.layers.require(Capability::Xattrs)?;
        match self.call(|file| file.get_xattr(name)) {
            // With a number, it is the system's answer about this name.
            Err(error) if error.is_unsupported() && error.raw_os_error().is_none() => {
                // The entry has none, and the upper layer knows whether there can be such a name.
                let asked = self.layers.upper.get_xattr(self.layers.syntax.root(), name);
                tolerate(asked, &[ErrorKind::PermissionDenied]).map(|_| None)
            }
            outcome => outcome,
        }
    }

    fn list_xattrs(&self) -> Result<Vec<OsString>> {
        self.layers.require(Capability::Xattrs)?;
        Ok(if_supported(self.call(|file| file.list_xattrs()))?.unwrap_or_default())
    }

    fn set_xattr(&self, name: &OsStr, value: &[u8], mode: XattrMode) -> Result<()> {
        self.layers.require(Capability::Xattrs)?;
        self.copy_up()?.handle().set_xattr(name, value, mode)
    }

    fn remove_xattr(&self, name: &OsStr) -> Result<()> {
        self.layers.require(Capability::Xattrs)?;
        self.copy_up()?.handle().remove_xattr(name)
    }

    fn allocate(&self, how: Allocation, offset: u64, len: u64) -> Result<()> {
        self.layers.require(Capability::Holes)?;
        // Linux looks at the range before the handle.
        let is_range = len > 0 && i64::try_from(offset | len).is_ok();
        let code = if is_range { ErrorCode::BadHandle } else { ErrorCode::InvalidArgument };
        self.refuse(code, |file| file.allocate(how, offset, len))
    }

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
        self.moving(|file| file.read(buffer), |position, count| position + *count as u64)
    }

    fn read_to_end(&self, buffer: &mut Vec<u8>) -> Result<usize> {
        let mut shared = self.shared.lock();
        let before = buffer.len();
        let outcome = shared.file.handle().read_to_end(buffer);
        if let Some(reading) = &mut shared.lower {
            reading.position += (buffer.len() - before) as u64;
        }
        outcome
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.layers.require(Capability::RandomRead)?;
        self.call(|file| file.read_at(buffer, offset))
    }

    fn seek(&self, to: SeekFrom) -> Result<u64> {
        self.layers.require(Capability::RandomRead)?;
        self.moving(|file| file.seek(to), |_, reached| *reached)
    }

    fn seek_region(&self, region: Region, offset: u64) -> Result<Option<u64>> {
        self.layers.require(Capability::Holes)?;
        self.moving(
            |file| seek_region(file, region, offset),
            |position, found| found.unwrap_or(position),
        )
    }

    fn update(&self, update: &Update) -> Result<()> {
        self.layers.require(capability_for(update))?;
        self.copy_up()?.handle().update(update)
    }

    fn sync_all(&self) -> Result<()> {
        match self.copy() {
            Some(copy) => copy.sync_all(),
            None if self.layers.syntax.is_windows() => {
                self.refuse(ErrorCode::AccessDenied, |file| file.sync_all())
            }
            None => Ok(()),
        }
    }

    /// A lock on the lower file would not keep out those who open the copy.
    fn lock(&self, kind: LockKind, wait: LockWait) -> Result<()> {
        self.layers.require(Capability::Locks)?;
        self.copy_up()?.handle().lock(kind, wait)
    }

    fn unlock(&self) -> Result<()> {
        self.layers.require(Capability::Locks)?;
        if_supported(self.call(|file| file.unlock())).map(drop)
    }

    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        self.layers.require(Capability::CloneHandle)?;
        Ok(Box::new(Self { layers: self.layers.clone(), shared: self.shared.clone(), ..*self }))
    }
}

/// A file that knows nothing of holes is data from start to end.
fn seek_region(file: &dyn FileHandle, region: Region, offset: u64) -> Result<Option<u64>> {
    if let Some(found) = if_supported(file.seek_region(region, offset))? {
        return Ok(found);
    }
    let len = file.metadata()?.len();
    let found = (offset < len).then_some(if region == Region::Data { offset } else { len });
    found.map(|position| file.seek(SeekFrom::Start(position))).transpose()
}
