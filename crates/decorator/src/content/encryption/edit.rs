//! Changing an encrypted file in place.
//!
//! Every step takes a valid file to a valid file with one write, and is undone if that fails. A
//! chunk also holds bytes that the caller did not touch, and those must survive a full disk.

use std::io::{ErrorKind, SeekFrom};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::{MutexGuard, ReentrantMutexGuard};
use twinfs_core::{Error, ErrorCode, File, Result};

use super::cipher::{FileCipher, body};
use super::content::{Access, Content};
use super::layout::{
    BATCH_LEN, CHUNK_LEN, HEADER_LEN, OVERHEAD, STORED_CHUNK_LEN, chunk_start, locate, plain_len,
    stored_len,
};
use super::stored::{Scratch, read_fully};
use super::undo::Undo;

static ZEROS: [u8; BATCH_LEN] = [0; BATCH_LEN];

/// What a handle keeps from one change to the next. It holds only while nobody else changes the
/// file.
#[derive(Debug, Default)]
pub(super) struct History {
    /// [`Content::changes`] after this handle's last change.
    changes_seen: u64,
    /// An undo that itself failed, to be tried again.
    owed: Option<Undo>,
    /// For a [blind](Access::Blind) handle, the stored offset and bytes of the last chunk.
    last_chunk: Option<(u64, Vec<u8>)>,
    scratch: Scratch,
}

/// The sole right in this process to change a file.
pub(super) struct Edit<'a> {
    file: &'a File,
    content: &'a Content,
    cipher: Arc<FileCipher>,
    stored_len: u64,
    history: MutexGuard<'a, History>,
    _turn: ReentrantMutexGuard<'a, ()>,
}

impl Content {
    pub(super) fn edit<'a>(&'a self, file: &'a File) -> Result<Edit<'a>> {
        let _turn = self.turn.lock();
        let mut history = self.history.lock();
        let cipher = match self.access {
            Access::Blind => self.known_cipher(file)?,
            _ => self.current_cipher(file)?,
        };
        if history.changes_seen != self.changes.load(Relaxed) {
            (history.owed, history.last_chunk) = (None, None);
        }
        if let Some(undo) = history.owed.as_ref().filter(|undo| undo.header == *cipher.header()) {
            undo.apply(file)?;
        }
        history.owed = None;
        // Cheaper than asking for metadata, and the inner position is used for nothing.
        let stored_len = file.handle().seek(SeekFrom::End(0))?;
        Ok(Edit { file, content: self, cipher, stored_len, history, _turn })
    }

    /// Finishes an undo that is still owed.
    pub(super) fn repair(&self, file: &File) -> Result<()> {
        let is_owed = self.history.lock().owed.is_some();
        if is_owed { self.edit(file).map(drop) } else { Ok(()) }
    }

    /// Makes the file an empty one with a new id, whatever it held.
    pub(super) fn reset(&self, file: &File) -> Result<()> {
        let cipher = Arc::new(FileCipher::generate(&self.key)?);
        let _turn = self.turn.lock();
        let (history, stored_len) = (self.history.lock(), file.metadata()?.len());
        Edit { file, content: self, cipher, stored_len, history, _turn }.reset()
    }
}

impl Edit<'_> {
    pub(super) const fn len(&self) -> u64 {
        plain_len(self.stored_len)
    }

    /// `pwrite(2)` of at least one byte.
    pub(super) fn write(&mut self, data: &[u8], offset: u64) -> Result<usize> {
        let len = self.len();
        self.grow(offset)?;
        let mut done = 0;
        while done < data.len() {
            match self.put(&data[done..], offset + done as u64) {
                Ok(count) => done += count,
                Err(_) if done > 0 => break,
                Err(error) => return Err(self.give_back(len, error)),
            }
        }
        Ok(done)
    }

    /// `ftruncate(2)`.
    pub(super) fn set_len(&mut self, len: u64) -> Result<()> {
        if len > self.len() { self.grow(len) } else { self.shrink(len) }
    }

    fn reset(&mut self) -> Result<()> {
        let mut empty = [0; HEADER_LEN + OVERHEAD];
        empty[..HEADER_LEN].copy_from_slice(self.cipher.header());
        self.cipher.seal(0, &mut empty[HEADER_LEN..])?;
        let old = match self.content.access {
            Access::Blind => Vec::new(),
            _ => self.fetch(0..empty.len() as u64)?,
        };
        self.replace(0, old, &empty, stored_len(0))?;
        *self.content.cipher.lock() = Some(self.cipher.clone());
        self.remember(stored_len(0), &empty);
        Ok(())
    }

    /// Adds zeros up to `len`. They are encrypted like all else, as a hole could not be told from
    /// a chunk that was wiped.
    fn grow(&mut self, len: u64) -> Result<()> {
        let (before, limit) = (self.len(), self.content.max_gap);
        if len.saturating_sub(before) > limit {
            let reason = format!(
                "an encrypted file has no holes, and one call adds at most {limit} bytes of zeros"
            );
            return Err(Error::new(ErrorKind::FileTooLarge, reason));
        }
        while self.len() < len {
            let zeros = &ZEROS[..(len - self.len()).min(BATCH_LEN as u64) as usize];
            self.put(zeros, self.len()).map_err(|error| self.give_back(before, error))?;
        }
        Ok(())
    }

    /// Takes back the zeros of a call that failed. If that fails too they stay, in a valid file.
    fn give_back(&mut self, len: u64, error: Error) -> Error {
        if self.len() > len && self.history.owed.is_none() {
            let _ = self.shrink(len);
        }
        error
    }

    /// Needs only the chunk that `len` falls in, so it can cut damage off.
    fn shrink(&mut self, len: u64) -> Result<()> {
        let (index, kept) = locate(len);
        let start = chunk_start(index);
        let old = self.fetch(start..chunk_start(index + 1))?;
        let mut chunk = old.clone();
        if kept > 0 {
            self.cipher.open(index, &mut chunk)?;
        }
        chunk.resize(kept + OVERHEAD, 0);
        self.cipher.seal(index, &mut chunk)?;
        self.replace(start, old, &chunk, stored_len(len))?;
        self.remember(stored_len(len), &chunk);
        Ok(())
    }

    /// Writes up to one batch of `data` at an offset that is not beyond the end.
    fn put(&mut self, data: &[u8], offset: u64) -> Result<usize> {
        let (first, skip) = locate(offset);
        let data = &data[..data.len().min(BATCH_LEN - skip)];
        let (old_len, end) = (self.len(), offset + data.len() as u64);
        // Growing to a chunk's edge brings a new, empty last chunk.
        let (last, _) = locate(if end > old_len { end } else { end - 1 });
        let new_stored_len = if end > old_len { stored_len(end) } else { self.stored_len };
        let span = chunk_start(first)..chunk_start(last + 1).min(new_stored_len);
        let old = self.fetch(span.clone())?;

        let mut scratch = std::mem::take(&mut self.history.scratch);
        let new = scratch.take((span.end - span.start) as usize);
        let (mut old_chunks, mut rest, mut skip) = (old.chunks(STORED_CHUNK_LEN), data, skip);
        for (index, chunk) in (first..).zip(new.chunks_mut(STORED_CHUNK_LEN)) {
            let piece;
            (piece, rest) = rest.split_at(rest.len().min(CHUNK_LEN - skip));
            let old_chunk = old_chunks.next().unwrap_or_default();
            // The old end is authenticated even if none of it stays, or a write would hide a cut.
            let (old_last, _) = locate(old_len);
            if index == old_last || (index < old_last && piece.len() < CHUNK_LEN) {
                chunk[..old_chunk.len()].copy_from_slice(old_chunk);
                self.cipher.open(index, &mut chunk[..old_chunk.len()])?;
            }
            body(chunk)[skip..skip + piece.len()].copy_from_slice(piece);
            skip = 0;
        }
        self.cipher.seal(first, new)?;
        self.replace(span.start, old, new, new_stored_len)?;
        self.remember(span.end, new);
        self.history.scratch = scratch;
        Ok(data.len())
    }

    /// The stored bytes in a range, as far as the file goes.
    fn fetch(&self, range: Range<u64>) -> Result<Vec<u8>> {
        let range = range.start..range.end.min(self.stored_len).max(range.start);
        if let Access::Blind = self.content.access {
            return match &self.history.last_chunk {
                Some((at, chunk)) if range == (*at..at + chunk.len() as u64) => Ok(chunk.clone()),
                _ => Err(Error::from_code(ErrorCode::AccessDenied, self.content.flavor)),
            };
        }
        let mut bytes = vec![0; (range.end - range.start) as usize];
        let count = read_fully(self.file, &mut bytes, range.start)?;
        bytes.truncate(count);
        Ok(bytes)
    }

    /// Lets a blind handle go on from the last chunk, with which `written` ends.
    fn remember(&mut self, end: u64, written: &[u8]) {
        if let Access::Blind = self.content.access {
            let chunk = &written[written.len() - (locate(self.len()).1 + OVERHEAD)..];
            self.history.last_chunk = Some((end - chunk.len() as u64, chunk.to_vec()));
        }
    }

    /// Puts `new` in place of `old` and leaves the file `stored_len` long, or leaves it as it was.
    fn replace(&mut self, offset: u64, old: Vec<u8>, new: &[u8], stored_len: u64) -> Result<()> {
        self.history.changes_seen = self.content.changes.fetch_add(1, Relaxed) + 1;
        let undo = Undo { header: *self.cipher.header(), offset, old, stored_len: self.stored_len };
        undo.guard(self.file, new, stored_len).map_err(|failure| {
            self.history.owed = failure.owed.map(|undo| *undo);
            failure.error
        })?;
        self.stored_len = stored_len;
        Ok(())
    }
}
