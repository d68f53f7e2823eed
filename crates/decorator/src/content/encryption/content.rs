//! The plaintext of an open file, and how it is read.
//!
//! No plaintext and no length is remembered between calls, so any number of handles agree.

use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use parking_lot::{Mutex, ReentrantMutex};
use twinfs_core::{Error, ErrorCode, File, Flavor, Result};

use super::cipher::FileCipher;
use super::edit::History;
use super::key::Key;
use super::layout::{
    BATCH_LEN, CHUNK_LEN, HEADER_LEN, MAX_OFFSET, OVERHEAD, STORED_CHUNK_LEN, chunk_start, locate,
    plain_len,
};
use super::stored::{Scratch, Window, read_fully};

/// Held while a file is changed. One `Encryption` over another takes it twice.
pub(super) type Turn = ReentrantMutex<()>;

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

/// What a handle and its clones know about their file.
#[derive(Debug)]
pub(super) struct Content {
    pub(super) key: Key,
    pub(super) flavor: Flavor,
    pub(super) max_gap: u64,
    pub(super) access: Access,
    pub(super) turn: Arc<Turn>,
    /// Counts the changes that any handle of this decorator has made to the file.
    pub(super) changes: Arc<AtomicU64>,
    pub(super) history: Mutex<History>,
    /// That of the header as last seen. Truncating the file gives it another.
    pub(super) cipher: Mutex<Option<Arc<FileCipher>>>,
    pub(super) scratch: Mutex<Scratch>,
}

/// What one step of a read came to.
struct Progress {
    count: usize,
    at_end: bool,
}

impl Content {
    /// What opening checks. Like a read, it takes a turn only for a second look.
    pub(super) fn check(&self, file: &File) -> Result<()> {
        match self.check_start(file) {
            Err(error) if self.may_pass(&error) => {
                let _turn = self.turn.lock();
                self.check_start(file)
            }
            // On Windows a lock forbids reading, but a file must be opened to wait for its lock.
            Err(error) if error.code() == Some(ErrorCode::Locked) => Ok(()),
            outcome => outcome,
        }
    }

    /// Whether what looks like damage may be another handle's change.
    fn may_pass(&self, error: &Error) -> bool {
        matches!(self.access, Access::Direct) && error.kind() == ErrorKind::InvalidData
    }

    /// Checks the key. A file that claims to be empty is authenticated here, since a caller who
    /// believes the length will never read it.
    fn check_start(&self, file: &File) -> Result<()> {
        let mut start = [0; HEADER_LEN + OVERHEAD + 1];
        let count = self.fetch(file, &mut start, 0)?;
        let cipher = self.adopt_header(&start[..count.min(HEADER_LEN)])?;
        if count < start.len() {
            cipher.open(0, &mut start[HEADER_LEN..count])?;
        }
        Ok(())
    }

    /// The cipher of the header that the file has now.
    pub(super) fn current_cipher(&self, file: &File) -> Result<Arc<FileCipher>> {
        let mut header = [0; HEADER_LEN];
        let count = self.fetch(file, &mut header, 0)?;
        self.adopt_header(&header[..count])
    }

    fn adopt_header(&self, header: &[u8]) -> Result<Arc<FileCipher>> {
        let mut known = self.cipher.lock();
        match &*known {
            Some(cipher) if cipher.header() == header => Ok(cipher.clone()),
            _ => Ok(known.insert(Arc::new(FileCipher::from_header(&self.key, header)?)).clone()),
        }
    }

    pub(super) fn known_cipher(&self, file: &File) -> Result<Arc<FileCipher>> {
        let known = self.cipher.lock().clone();
        known.map_or_else(|| self.current_cipher(file), Ok)
    }

    fn fetch(&self, file: &File, buffer: &mut [u8], offset: u64) -> Result<usize> {
        match &self.access {
            Access::Forward(window) => window.lock().read(file, buffer, offset),
            Access::Direct | Access::Blind => read_fully(file, buffer, offset),
        }
    }

    /// `pread(2)`. What lies before damage is given first, and the error by the next call.
    pub(super) fn read(&self, file: &File, buffer: &mut [u8], offset: u64) -> Result<usize> {
        // Threads that read through one handle do not wait for each other's room.
        let (mut kept, mut spare) = (self.scratch.try_lock(), Scratch::default());
        let scratch = kept.as_deref_mut().unwrap_or(&mut spare);
        let mut done = 0;
        while done < buffer.len() {
            match self.read_settled(file, scratch, &mut buffer[done..], offset + done as u64) {
                Ok(Progress { count, at_end: true }) => return Ok(done + count),
                Ok(Progress { count, at_end: false }) => done += count,
                Err(_) if done > 0 => break,
                Err(error) => return Err(error),
            }
        }
        Ok(done)
    }

    /// What authenticates is right, so a read takes no turn at first. What does not may only be
    /// in the middle of a change, or under a new header, and gets a second look.
    fn read_settled(
        &self,
        file: &File,
        scratch: &mut Scratch,
        buffer: &mut [u8],
        offset: u64,
    ) -> Result<Progress> {
        match self.read_batch(file, &*self.known_cipher(file)?, scratch, buffer, offset) {
            Err(error) if self.may_pass(&error) => {
                let _turn = self.turn.lock();
                self.read_batch(file, &*self.current_cipher(file)?, scratch, buffer, offset)
            }
            outcome => outcome,
        }
    }

    fn read_batch(
        &self,
        file: &File,
        cipher: &FileCipher,
        scratch: &mut Scratch,
        buffer: &mut [u8],
        offset: u64,
    ) -> Result<Progress> {
        let (first, mut skip) = locate(offset);
        let chunks = (skip + buffer.len()).min(BATCH_LEN).div_ceil(CHUNK_LEN);
        // The bytes beyond the chunks show whether only an empty one follows them.
        let stored = scratch.take(chunks * STORED_CHUNK_LEN + OVERHEAD + 1);
        let is_reachable = chunk_start(first) + stored.len() as u64 <= MAX_OFFSET;
        let fetched = if is_reachable { self.fetch(file, stored, chunk_start(first))? } else { 0 };
        if fetched == 0 {
            let len = self.authentic_len(file, cipher, scratch)?;
            return Ok(Progress { count: 0, at_end: offset >= len || !is_reachable });
        }

        let (mut rest, mut count) = (&mut stored[..fetched], 0);
        for index in (first..).take(chunks) {
            let chunk;
            (chunk, rest) = rest.split_at_mut(STORED_CHUNK_LEN.min(rest.len()));
            let (plain, at_end, damage) = match cipher.open(index, chunk) {
                Err(damage) => (&[][..], false, Some(damage)),
                Ok(plain) if plain.len() < CHUNK_LEN => (plain, true, None),
                Ok(plain) if rest.len() > OVERHEAD => (plain, false, None),
                // The final byte is given only with proof that it is final. Otherwise a caller
                // who reads as much as the metadata promises would miss a cut at a chunk's edge.
                Ok(plain) => match cipher.open(index + 1, rest) {
                    Ok(_) => (plain, true, None),
                    Err(damage) => (&plain[..CHUNK_LEN - 1], false, Some(damage)),
                },
            };
            let wanted = plain.get(skip..).unwrap_or_default();
            let len = wanted.len().min(buffer.len() - count);
            buffer[count..count + len].copy_from_slice(&wanted[..len]);
            (count, skip) = (count + len, 0);
            match damage {
                Some(damage) if count == 0 => return Err(damage.into()),
                None if !at_end => {}
                _ => return Ok(Progress { count, at_end }),
            }
        }
        Ok(Progress { count, at_end: false })
    }

    /// The length, as the last chunk vouches for it.
    fn authentic_len(
        &self,
        file: &File,
        cipher: &FileCipher,
        scratch: &mut Scratch,
    ) -> Result<u64> {
        let len = plain_len(file.metadata()?.len());
        let (last, rest) = locate(len);
        let chunk = scratch.take(rest + OVERHEAD);
        let count = self.fetch(file, chunk, chunk_start(last))?;
        cipher.open(last, &mut chunk[..count])?;
        Ok(len)
    }
}
