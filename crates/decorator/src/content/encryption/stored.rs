//! Getting stored bytes out of the inner file, and room to work on them.

use std::fmt;
use std::io::{ErrorKind, SeekFrom};

use twinfs_core::{File, Result};

/// Reused room for stored chunks. It holds plaintext at times, so it is never printed.
#[derive(Default)]
pub(super) struct Scratch(Vec<u8>);

impl Scratch {
    /// `len` bytes with anything in them.
    pub(super) fn take(&mut self, len: usize) -> &mut [u8] {
        if self.0.len() < len {
            self.0.resize(len, 0);
        }
        &mut self.0[..len]
    }
}

impl fmt::Debug for Scratch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scratch").finish_non_exhaustive()
    }
}

/// Reads until the buffer is full or the file ends, and gives the count.
pub(super) fn read_fully(file: &File, buffer: &mut [u8], offset: u64) -> Result<usize> {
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
}

impl Window {
    /// Like [`read_fully`].
    pub(super) fn read(&mut self, file: &File, buffer: &mut [u8], offset: u64) -> Result<usize> {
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
