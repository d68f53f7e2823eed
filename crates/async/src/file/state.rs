//! An open file with what is left over from its last jobs. Everything here can block.

use std::io::{ErrorKind, SeekFrom, Write};
use std::time::Instant;

use twinfs_core::{Error, File, Result};

use super::backlog::Backlog;

/// The most that one call reads or writes.
pub(super) const MAX_TRANSFER: usize = 2 * 1024 * 1024;

/// A job's answer, kept for the poll that asks again.
pub(super) enum Answer {
    /// The bytes are in [`State::unread`].
    Read(Result<()>),
    Seek(SeekFrom, Result<u64>),
    Flush(Result<()>),
    Close(Result<()>),
}

pub(super) struct State {
    /// `None` once it is closed.
    file: Option<File>,
    /// Its first `end` bytes came from the file, and `start` of those have reached the caller. So
    /// the file's own position is ahead of the caller's by the rest.
    incoming: Vec<u8>,
    start: usize,
    end: usize,
    /// Kept for its capacity.
    outgoing: Vec<u8>,
    pub(super) last_seek: u64,
    pub(super) answer: Option<Answer>,
    /// When the answer was made, if that was on the pool.
    pub(super) answered_at: Option<Instant>,
    /// The failure of an accepted write, until a call has returned it.
    pub(super) unreported: Option<Error>,
    /// The first such failure, which closing reports again.
    lost_write: Option<Error>,
}

impl State {
    pub(super) fn new(file: File) -> Self {
        Self {
            file: Some(file),
            incoming: Vec::new(),
            start: 0,
            end: 0,
            outgoing: Vec::new(),
            last_seek: 0,
            answer: None,
            answered_at: None,
            unreported: None,
            lost_write: None,
        }
    }

    pub(super) fn file(&self) -> Result<&File> {
        self.file.as_ref().ok_or_else(closed)
    }

    pub(super) fn unread(&self) -> &[u8] {
        &self.incoming[self.start..self.end]
    }

    pub(super) fn consume(&mut self, len: usize) -> &[u8] {
        let len = len.min(self.unread().len());
        self.start += len;
        &self.incoming[self.start - len..self.start]
    }

    /// What is unread is read again, unless the file cannot go back to it.
    pub(super) fn read(&mut self, len: usize) -> Result<()> {
        self.settled()?;
        if !self.unread().is_empty() {
            return Ok(());
        }
        let file = self.file.as_ref().ok_or_else(closed)?;
        if self.incoming.len() < len {
            self.incoming = vec![0; len];
        }
        (self.start, self.end) = (0, file.handle().read(&mut self.incoming[..len])?);
        Ok(())
    }

    /// The file, with its position where the caller believes it to be.
    pub(super) fn settled(&mut self) -> Result<&File> {
        if !self.unread().is_empty() {
            match self.seek(SeekFrom::Current(0)) {
                // A pipe has no position to put right, and its bytes stay for the next read.
                Err(e) if matches!(e.kind(), ErrorKind::NotSeekable | ErrorKind::Unsupported) => {}
                outcome => drop(outcome?),
            }
        }
        self.file()
    }

    pub(super) fn seek(&mut self, to: SeekFrom) -> Result<u64> {
        let to = match to {
            SeekFrom::Current(by) => {
                SeekFrom::Current(by.saturating_sub(self.unread().len() as i64))
            }
            absolute => absolute,
        };
        self.last_seek = self.file()?.handle().seek(to)?;
        self.start = self.end;
        Ok(self.last_seek)
    }

    pub(super) fn write_backlog(&mut self, backlog: &Backlog) {
        let mut batch = std::mem::take(&mut self.outgoing);
        while backlog.next_batch(&mut batch) {
            if let Err(error) = self.settled().and_then(|mut file| Ok(file.write_all(&batch)?)) {
                backlog.abandon();
                self.lost_write.get_or_insert_with(|| error.clone());
                self.unreported = Some(error);
                break;
            }
        }
        self.outgoing = batch;
    }

    pub(super) fn close(&mut self) -> Result<()> {
        (self.unreported, self.start) = (None, self.end);
        let closed = self.file.take().map_or(Ok(()), File::close);
        self.lost_write.clone().map_or(closed, Err)
    }

    /// Drops the file, which for one that is written atomically is not the same as closing it.
    pub(super) fn abandon(&mut self) {
        self.file = None;
    }
}

fn closed() -> Error {
    Error::new(ErrorKind::InvalidInput, "the file is closed")
}
