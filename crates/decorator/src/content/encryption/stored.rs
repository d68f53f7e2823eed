//! The stored bytes of the inner file, and room to work on them.

use std::fmt;
use std::io::{ErrorKind, Read, SeekFrom};

use parking_lot::Mutex;
use twinfs_core::{Error, ErrorCode, File, Flavor, Result};

use super::layout::BATCH_LEN;

pub(super) static ZEROS: [u8; BATCH_LEN] = [0; BATCH_LEN];

/// Adds zeros up to `len`. Unoptimised, `resize` takes ten times as long as encrypting them.
pub(super) fn pad(bytes: &mut Vec<u8>, len: usize) {
    while bytes.len() < len {
        bytes.extend_from_slice(&ZEROS[..BATCH_LEN.min(len - bytes.len())]);
    }
}

/// How the inner handle can be read.
#[derive(Debug)]
pub(super) enum Access {
    /// At any offset.
    Direct,
    /// As a stream. Such a file does not change while it is open.
    Forward(Mutex<Window>),
    /// Not at all, because its permissions allow only writing.
    Blind,
}

/// The inner handle, with the way to read it.
#[derive(Clone, Copy)]
pub(super) struct Stored<'a> {
    pub(super) file: &'a File,
    pub(super) access: &'a Access,
    pub(super) flavor: Flavor,
}

impl Stored<'_> {
    /// Reads until the buffer is full or the file ends, and gives the count.
    pub(super) fn read(self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        match self.access {
            Access::Direct => read_fully(self.file, buffer, offset),
            Access::Forward(window) => window.lock().read(self.file, buffer, offset),
            Access::Blind => Err(self.denied()),
        }
    }

    /// Up to `len` bytes, as far as the file goes.
    pub(super) fn fetch(self, offset: u64, len: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        let count = self.read(&mut bytes, offset)?;
        bytes.truncate(count);
        Ok(bytes)
    }

    pub(super) fn len(self) -> Result<u64> {
        match self.access {
            Access::Forward(window) => window.lock().len(self.file),
            // Cheaper than asking for metadata, and the inner position is used for nothing.
            _ => self.file.handle().seek(SeekFrom::End(0)),
        }
    }

    pub(super) const fn is_blind(self) -> bool {
        matches!(self.access, Access::Blind)
    }

    pub(super) fn denied(self) -> Error {
        Error::from_code(ErrorCode::AccessDenied, self.flavor)
    }
}

/// Reused room for stored chunks. It holds plaintext at times, so it is never printed.
#[derive(Default)]
pub(super) struct Scratch(pub(super) Vec<u8>);

impl Scratch {
    /// `len` bytes with anything in them.
    pub(super) fn take(&mut self, len: usize) -> &mut [u8] {
        pad(&mut self.0, len);
        &mut self.0[..len]
    }
}

impl fmt::Debug for Scratch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scratch").finish_non_exhaustive()
    }
}

fn read_fully(file: &File, buffer: &mut [u8], offset: u64) -> Result<usize> {
    let mut done = 0;
    while done < buffer.len() {
        match file.read_at(&mut buffer[done..], offset + done as u64) {
            Ok(0) => break,
            Ok(count) => done += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(done)
}

/// The bytes last read from a file that is best read from start to end, as a pipe or a download
/// is. Reading them again, or going on from them, needs no seek.
#[derive(Default)]
pub(super) struct Window {
    start: u64,
    /// The inner file's position is at their end.
    bytes: Vec<u8>,
    /// They are the whole file.
    is_whole: bool,
}

impl Window {
    /// Takes the rest of a file that is still at its start, for want of a way to seek in it.
    pub(super) fn hold_all(&mut self, file: &File) -> Result<()> {
        file.handle().read_to_end(&mut self.bytes)?;
        self.is_whole = true;
        Ok(())
    }

    fn len(&self, file: &File) -> Result<u64> {
        Ok(if self.is_whole { self.bytes.len() as u64 } else { file.metadata()?.len() })
    }

    fn read(&mut self, file: &File, buffer: &mut [u8], offset: u64) -> Result<usize> {
        if self.is_whole {
            let mut rest = &self.bytes[offset.min(self.bytes.len() as u64) as usize..];
            return Ok(rest.read(buffer)?);
        }
        match offset.checked_sub(self.start).filter(|&passed| passed <= self.bytes.len() as u64) {
            Some(passed) => drop(self.bytes.drain(..passed as usize)),
            None => {
                file.handle().seek(SeekFrom::Start(offset))?;
                self.bytes.clear();
            }
        }
        self.start = offset;
        while self.bytes.len() < buffer.len() {
            let missing = &mut buffer[self.bytes.len()..];
            match file.handle().read(missing) {
                Ok(0) => break,
                Ok(count) => self.bytes.extend_from_slice(&missing[..count]),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        let count = self.bytes.len().min(buffer.len());
        buffer[..count].copy_from_slice(&self.bytes[..count]);
        Ok(count)
    }
}

impl fmt::Debug for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Window").field("start", &self.start).finish_non_exhaustive()
    }
}
