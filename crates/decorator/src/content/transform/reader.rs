//! The handle of a file that is read through a codec.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use twinfs_core::internal::ask::tolerate;
use twinfs_core::{
    Error, File, FileHandle, LockKind, LockWait, Metadata, Operation, Result, ResultExt, Update,
    XattrMode,
};

use super::codec::Codec;
use super::decoding::{Decoding, has_no_length};
use super::known::Ends;
use super::shared::Shared;

pub(super) struct Reader<C> {
    path: PathBuf,
    shared: Shared<C>,
    file: Arc<File>,
    is_regular: bool,
    progress: Mutex<Progress>,
}

#[derive(Default)]
struct Progress {
    position: u64,
    /// Starts as late as it can. A decoder may read ahead, and opening a file takes no copy of it.
    decoding: Option<Decoding>,
    /// Those of a log that is being decoded, with the file as it was when that began.
    gathered: Option<(Metadata, Ends)>,
}

impl<C: Codec> Reader<C> {
    pub(super) fn new(shared: Shared<C>, file: File, stored: &Metadata, path: &Path) -> Self {
        let (file, is_regular) = (Arc::new(file), stored.is_file());
        Self { path: path.into(), shared, file, is_regular, progress: Mutex::default() }
    }

    fn stored(&self) -> Result<Option<Metadata>> {
        tolerate(self.file.metadata(), &[ErrorKind::Unsupported])
    }

    fn decoding<'a>(&self, progress: &'a mut Progress) -> io::Result<&'a mut Decoding> {
        if progress.decoding.is_none() {
            let decoding = progress.decoding.insert(self.shared.decoding(&self.file, None));
            io::copy(&mut decoding.take(progress.position), &mut io::sink())?;
        }
        Ok(progress.decoding.as_mut().expect("it was just set"))
    }

    fn read_on(&self, buffer: &mut [u8]) -> Result<usize> {
        let (progress, known) = (&mut *self.progress.lock(), &self.shared.known);
        if progress.decoding.is_none()
            && let Some(stored) = self.stored()?
        {
            // A decoder that began now would not find what is appended later.
            if C::CONCATENATES && self.is_regular && stored.len() == 0 {
                return Ok(0);
            } else if let Some(mut start) =
                known.ends(&stored).as_ref().and_then(|it| it.start(progress.position))
            {
                let count = start.read(buffer)?;
                progress.position += count as u64;
                return Ok(count);
            }
            let gathers = progress.position == 0 && known.is_log(&stored);
            progress.gathered = gathers.then(|| (stored, Ends::default()));
        }
        let count = self.decoding(progress)?.read(buffer)?;
        match progress.gathered.take_if(|_| count == 0) {
            Some((stored, ends)) => known.keep_ends(&stored, ends.into()),
            None => progress.gathered.iter_mut().for_each(|(_, ends)| ends.push(&buffer[..count])),
        }
        Ok(count)
    }

    fn len(&self, stored: &Metadata) -> Result<u64> {
        let measure = || self.shared.decoding(&self.file, Some(0)).measure().map(|it| it.len);
        match self.shared.known.len(stored).map_or_else(measure, Ok) {
            Err(error) if has_no_length(&error) => Ok(stored.len()),
            outcome => outcome,
        }
    }
}

impl<C: Codec> FileHandle for Reader<C> {
    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        let mut done = 0;
        // A decoder stops where it likes, but a regular file gives all that it has.
        while done < buffer.len() && (done == 0 || self.is_regular) {
            match self.read_on(&mut buffer[done..]) {
                Ok(0) => break,
                Ok(count) => done += count,
                Err(_) if done > 0 => break,
                Err(error) => return Err(error.at(Operation::Read, &self.path)),
            }
        }
        Ok(done)
    }

    /// Answers only for the end of a long log, which spares `append_lines` the rest of it.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        let mut read = || -> Result<usize> {
            let ends = self.stored()?.and_then(|stored| self.shared.known.ends(&stored));
            let mut end =
                ends.as_ref().and_then(|it| it.end(offset)).ok_or_else(Error::unsupported)?;
            Ok(end.read(buffer)?)
        };
        read().at(Operation::Read, &self.path)
    }

    /// The inner handle cannot write either, and says so in the right words.
    fn write(&self, _: &[u8]) -> Result<usize> {
        let refusal = self.file.handle().write(&[]).and(Err(Error::unsupported()));
        refusal.at(Operation::Write, &self.path)
    }

    fn metadata(&self) -> Result<Metadata> {
        let stored = self.file.metadata()?;
        let len = if stored.is_file() { self.len(&stored) } else { Ok(stored.len()) };
        Ok(stored.with_len(len.at(Operation::Metadata, &self.path)?))
    }

    fn update(&self, update: &Update) -> Result<()> {
        self.file.handle().update(update)
    }

    fn get_xattr(&self, name: &OsStr) -> Result<Option<Vec<u8>>> {
        self.file.get_xattr(name)
    }

    fn list_xattrs(&self) -> Result<Vec<OsString>> {
        self.file.list_xattrs()
    }

    fn set_xattr(&self, name: &OsStr, value: &[u8], mode: XattrMode) -> Result<()> {
        self.file.handle().set_xattr(name, value, mode)
    }

    fn remove_xattr(&self, name: &OsStr) -> Result<()> {
        self.file.remove_xattr(name)
    }

    fn sync_all(&self) -> Result<()> {
        let turn = self.stored()?.map(|stored| self.shared.turn(&stored));
        turn.unwrap_or_default().sync(&self.file)
    }

    fn lock(&self, kind: LockKind, wait: LockWait) -> Result<()> {
        self.file.handle().lock(kind, wait)
    }

    fn unlock(&self) -> Result<()> {
        self.file.unlock()
    }

    /// Does not ask for the length first, which would decode the file twice.
    fn read_to_end(&self, buffer: &mut Vec<u8>) -> Result<usize> {
        let progress = &mut *self.progress.lock();
        progress.gathered = None;
        let content = self.decoding(progress);
        content.and_then(|content| content.read_to_end(buffer)).at(Operation::Read, &self.path)
    }
}

impl<C> fmt::Debug for Reader<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("file", &self.file).finish_non_exhaustive()
    }
}
