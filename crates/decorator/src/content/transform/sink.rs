//! The stored file of a writer, which other handles and processes may be writing to as well.

use std::io::{ErrorKind, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use twinfs_core::internal::ask::tolerate;
use twinfs_core::{Error, File, Metadata, Result};

use super::codec::Codec;
use super::decoding::{Extent, has_no_length};
use super::shared::{Shared, Turn};
use crate::content::version::is_same_content;

/// So many of the last bytes written tell them from another writer's. A checksum ends up there.
const SIGNATURE_LEN: usize = 32;

/// What the inner handle can do besides writing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// Nothing. It is a pipe, an upload or another transform, which sees to other writers itself.
    Stream,
    /// Seek and cut.
    Blind,
    /// Also read.
    Full,
}

/// What has happened to the file since this handle last wrote to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Since {
    Nothing,
    Extended,
    Replaced,
}

pub(super) struct Sink {
    pub(super) file: Arc<File>,
    /// A handle that is not bound to the end. One that appends is, and on Windows may not even cut.
    pub(super) editor: Option<Arc<File>>,
    pub(super) reach: Reach,
    pub(super) turn: Arc<Turn>,
    /// The file as this handle last saw it.
    pub(super) seen: Metadata,
    /// Its content then. `None` if that cannot be read.
    pub(super) extent: Option<Extent>,
    /// The bytes with which it ended then, if this handle wrote them.
    signature: Vec<u8>,
    /// How much of a failed write is in the file for sure, if it could not be taken back.
    left_behind: Option<usize>,
}

impl Sink {
    /// For a file that is empty.
    pub(super) fn new(file: File, reach: Reach, seen: Metadata, turn: Arc<Turn>) -> Self {
        let (file, extent) = (Arc::new(file), Some(Extent::default()));
        let (editor, signature) = (Some(file.clone()), Vec::new());
        Self { file, editor, reach, turn, seen, extent, signature, left_behind: None }
    }

    /// Brings [`seen`](Self::seen) and [`extent`](Self::extent) up to date. `pending` is what this
    /// handle is about to write, and may have begun to.
    pub(super) fn catch_up<C: Codec>(
        &mut self,
        shared: &Shared<C>,
        pending: &[u8],
    ) -> Result<Since> {
        if self.reach == Reach::Stream {
            return Ok(Since::Nothing);
        }
        let (now, end) = (self.file.metadata()?, self.seen.len());
        let is_intact =
            now.len() >= end && self.holds(&self.signature, end - self.signature.len() as u64)?;
        let added = now.len().saturating_sub(end);
        if self.left_behind.is_some() {
            let part = pending.get(..added as usize).filter(|_| is_intact);
            self.left_behind = match part {
                Some(part) if self.holds(part, end)? => Some(part.len()),
                _ => None,
            };
        }
        let is_vouched_for = is_intact && (end == 0 || !self.signature.is_empty());
        let is_doubtful = self.extent.map_or(self.reach == Reach::Full, |it| it.torn_at.is_some());
        let is_same =
            is_intact && added == 0 && (is_vouched_for || is_same_content(&self.seen, &now));
        if self.left_behind.is_some() || (is_same && !is_doubtful) {
            return Ok(Since::Nothing);
        }

        self.extent = match shared.known.len(&now) {
            Some(len) => Some(Extent::sound(len)),
            None => self.measure(shared, is_vouched_for && C::CONCATENATES)?,
        };
        (self.seen, self.signature) = (now, Vec::new());
        Ok(if is_vouched_for { Since::Extended } else { Since::Replaced })
    }

    /// Decodes only what others have added, where that will do.
    fn measure<C: Codec>(&self, shared: &Shared<C>, is_extended: bool) -> Result<Option<Extent>> {
        if self.reach == Reach::Blind {
            return Ok(None);
        }
        let from = |offset| shared.decoding(&self.file, Some(offset)).measure();
        if let Some(Extent { len, .. }) = self.extent.filter(|_| is_extended)
            && let Ok(added) = from(self.seen.len())
        {
            return Ok(Some(Extent { len: len + added.len, ..added }));
        }
        match from(0) {
            Err(error) if has_no_length(&error) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// A handle that cannot read must go by the length alone.
    fn holds(&self, bytes: &[u8], offset: u64) -> Result<bool> {
        if bytes.is_empty() || self.reach != Reach::Full {
            return Ok(true);
        }
        let mut found = vec![0; bytes.len()];
        let read =
            tolerate(self.file.read_exact_at(&mut found, offset), &[ErrorKind::UnexpectedEof])?;
        Ok(read.is_some() && found == bytes)
    }

    /// Makes the file ready for another stream, by cutting off what a crash has left of one.
    pub(super) fn mend(&mut self) -> Result<()> {
        let extent = self.extent.map(Extent::require_appendable).transpose()?;
        if let Some(Extent { len, torn_at: Some(offset), .. }) = extent {
            self.cut(offset, len)?;
            // Or another power cut could leave the torn bytes mixed with the next ones.
            tolerate(self.sync(), &[ErrorKind::Unsupported])?;
        }
        Ok(())
    }

    pub(super) fn cut(&mut self, stored_len: u64, len: u64) -> Result<()> {
        self.set_len(stored_len)?;
        (self.seen, self.signature) = (self.file.metadata()?, Vec::new());
        self.extent = Some(Extent::sound(len));
        Ok(())
    }

    fn set_len(&self, stored_len: u64) -> Result<()> {
        self.editor.as_ref().unwrap_or(&self.file).set_len(stored_len)
    }

    /// What a failed sync has dropped would take all that follows it along. So it is written again
    /// at once, for whoever syncs next.
    pub(super) fn sync(&self) -> Result<()> {
        self.dispel_doubt()?;
        self.turn.sync(&self.file).inspect_err(|_| drop(self.dispel_doubt()))
    }

    /// Nobody knows how much earlier handles had synced, so it writes the whole file over itself.
    fn dispel_doubt(&self) -> Result<()> {
        if self.reach == Reach::Stream || !self.turn.is_doubted.load(Relaxed) {
            return Ok(());
        }
        let _turn = self.turn.lock.lock();
        let Some(editor) = self.editor.as_ref().filter(|_| self.reach == Reach::Full) else {
            let reason = "an earlier sync failed, and this handle cannot write those bytes again";
            return Err(Error::new(ErrorKind::Other, reason));
        };
        let (mut buffer, mut offset) = (vec![0; 64 << 10], 0);
        while let count @ 1.. = self.file.read_at(&mut buffer, offset)? {
            editor.write_all_at(&buffer[..count], offset)?;
            offset += count as u64;
        }
        self.turn.is_doubted.store(false, Relaxed);
        Ok(())
    }

    pub(super) fn close(self) -> Result<()> {
        drop(self.editor);
        Arc::into_inner(self.file).map_or(Ok(()), File::close)
    }

    /// Adds stored bytes that hold `len` bytes of content. After a failure, the same ones must
    /// come again.
    pub(super) fn write(&mut self, bytes: &[u8], len: u64) -> Result<()> {
        let (start, mut done) = (self.seen.len(), self.left_behind.unwrap_or(0));
        if self.reach != Reach::Stream {
            self.file.handle().seek(SeekFrom::End(0))?;
        }
        while done < bytes.len() {
            let error = match self.file.handle().write(&bytes[done..]) {
                Ok(0) => ErrorKind::WriteZero.into(),
                Ok(count) => {
                    done += count;
                    continue;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => error,
            };
            // A write can take effect and fail all the same, as when a server's reply is lost.
            let added = self.file.metadata().ok().and_then(|now| now.len().checked_sub(start));
            let ours = added.filter(|&len| len == done as u64 || len == bytes.len() as u64);
            let is_undone =
                self.reach != Reach::Stream && ours.is_some() && self.set_len(start).is_ok();
            self.left_behind = (!is_undone).then(|| ours.map_or(done, |len| len as usize));
            return Err(error);
        }
        self.seen = self.seen.clone().with_len(start + bytes.len() as u64);
        self.extent.iter_mut().for_each(|extent| extent.len += len);
        self.signature = bytes[bytes.len().saturating_sub(SIGNATURE_LEN)..].to_vec();
        self.left_behind = None;
        Ok(())
    }
}
