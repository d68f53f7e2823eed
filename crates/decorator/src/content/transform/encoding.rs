//! Content on its way into a stored file.
//!
//! If the codec concatenates, only finished streams go to the file, at its end and in one write.
//! So it is always sound, however many handles write to it and even if the disk fills up.
//! Otherwise the stored bytes go out as they come.

use std::io::{self, ErrorKind, Read};
use std::sync::atomic::Ordering::Relaxed;

use twinfs_core::internal::ask::tolerate;
use twinfs_core::{Error, Metadata, Result};

use super::codec::{Codec, STREAM_LEN};
use super::decoding::{Extent, beyond};
use super::encoder::Encoder;
use super::known::Ends;
use super::shared::Shared;
use super::sink::{Reach, Since, Sink};
use crate::content::unnoticed::Unnoticed;

/// How much a codec that does not concatenate gathers for one write.
const WRITE_LEN: usize = 32 << 10;
/// How much content the encoder gets at a time, so that its buffer stays near those sizes.
const PIECE_LEN: usize = 1 << 20;

/// Where a handle writes.
pub(super) enum Position {
    /// At the end, and this is what it has taken since it last stored any.
    End(Ends),
    /// What it has not stored yet belongs at this offset of the content.
    At(u64),
}

pub(super) struct Encoding<C> {
    shared: Shared<C>,
    pub(super) sink: Sink,
    encoder: Encoder<C>,
    position: Position,
    /// How much content the encoder has taken that is not in the file.
    pending: u64,
    /// A stream that has not ended cannot be synced whole, so closing syncs it once more.
    owes_sync: bool,
}

impl<C: Codec> Encoding<C> {
    pub(super) fn new(shared: Shared<C>, sink: Sink, position: Position) -> Self {
        let encoder = Encoder::new(shared.codec.clone(), matches!(position, Position::End(_)));
        Self { shared, sink, encoder, position, pending: 0, owes_sync: false }
    }

    /// The length of the content once all is stored, if it can be known.
    pub(super) fn len(&self, stored: &Metadata) -> Option<u64> {
        let known = if stored.len() == 0 { Some(0) } else { self.shared.known.len(stored) };
        let known = known.filter(|_| self.sink.reach != Reach::Stream);
        let len = known.or(self.sink.extent.map(|it| it.len))?;
        Some(match self.position {
            Position::End(_) => len + self.pending,
            Position::At(_) if self.pending == 0 => len,
            Position::At(offset) => len.max(offset + self.pending),
        })
    }

    /// Makes room before it takes data, so that an error means that none was taken.
    pub(super) fn write(&mut self, data: &[u8]) -> Result<usize> {
        self.require_room(data.len())?;
        let mut done = 0;
        for piece in data.chunks(PIECE_LEN) {
            match self.make_room(piece.len()).and_then(|()| self.encoder.encode(piece)) {
                Ok(()) => done += piece.len(),
                Err(_) if done > 0 => break,
                Err(error) => return Err(error),
            }
            self.pending += piece.len() as u64;
            if let Position::End(taken) = &mut self.position {
                taken.push(piece);
            }
        }
        Ok(done)
    }

    fn require_room(&self, more: usize) -> Result<()> {
        let start = match self.position {
            Position::End(_) => self.sink.extent.map_or(0, |it| it.len),
            Position::At(offset) => offset,
        };
        let fits = start + self.pending + more as u64 <= self.shared.limit;
        if fits { Ok(()) } else { Err(beyond(self.shared.limit)) }
    }

    fn make_room(&mut self, more: usize) -> Result<()> {
        let is_full = match C::CONCATENATES {
            true => self.pending + more as u64 > STREAM_LEN as u64,
            false => self.encoder.output().len() >= WRITE_LEN,
        };
        if is_full {
            self.store(|encoder| if C::CONCATENATES { encoder.drain(true) } else { Ok(()) })
        } else {
            Ok(())
        }
    }

    /// Stores all that was written, as far as the codec can without ending the file.
    pub(super) fn flush(&mut self) -> Result<()> {
        if self.pending > 0 || !C::CONCATENATES {
            self.store(|encoder| encoder.drain(false))?;
            self.encoder.appends = true;
        }
        self.encoder.check()
    }

    /// Like [`flush`](Self::flush), and leaves nothing for closing to write if the codec allows.
    pub(super) fn settle(&mut self) -> Result<()> {
        if C::CONCATENATES && self.pending == 0 {
            self.finish_stream()?;
        }
        self.flush()
    }

    /// A crash could leave a first stream unrecognisable, so even an empty file is synced with one.
    pub(super) fn sync(&mut self) -> Result<()> {
        self.settle()?;
        (self.owes_sync, self.encoder.appends) = (!C::CONCATENATES, true);
        self.sink.sync()
    }

    /// Ends the file.
    pub(super) fn finish(&mut self) -> Result<()> {
        self.finish_stream()?;
        if self.owes_sync {
            tolerate(self.sink.sync(), &[ErrorKind::Unsupported])?;
        }
        Ok(())
    }

    /// A file that has no stream gets one even if nothing was written.
    fn finish_stream(&mut self) -> Result<()> {
        let turn = self.sink.turn.clone();
        let (_turn, sink) = (turn.lock.lock(), &self.sink);
        if self.pending == 0 && sink.seen.len() == 0 {
            if sink.reach != Reach::Stream && sink.file.metadata()?.len() > 0 {
                return Ok(());
            }
            let file = sink.file.clone();
            let _unnoticed = Unnoticed::begin(&file, false).ok();
            return self.encoder.encode(&[]).and_then(|()| self.store(|it| it.drain(true)));
        } else if self.pending == 0 && C::CONCATENATES {
            return self.encoder.check();
        }
        self.store(|encoder| encoder.drain(true))
    }

    /// Empties the encoder into the file. What a failure leaves in it goes out with the next try.
    fn store(&mut self, drain: impl FnOnce(&mut Encoder<C>) -> Result<()>) -> Result<()> {
        self.encoder.check()?;
        let turn = self.sink.turn.clone();
        let _turn = turn.lock.lock();
        let since = self.sink.catch_up(&self.shared, &self.encoder.output())?;
        let was_at_end = self.settle_position(since)?;
        let others = if was_at_end { Ok(0) } else { self.merge() };
        let outcome = others.and_then(|others| {
            drain(&mut self.encoder)?;
            self.put_out(others)
        });
        match outcome {
            // The encoder holds another writer's bytes by now, so it cannot take more of ours.
            Err(error) if !was_at_end => Err(self.encoder.failure.insert(error).clone()),
            outcome => outcome,
        }
    }

    /// Whether what is pending goes at the end of the file as that is now.
    fn settle_position(&mut self, since: Since) -> Result<bool> {
        let (len, known, seen) =
            (self.sink.extent.map(|it| it.len), &self.shared.known, &self.sink.seen);
        let was_appended_to =
            || C::CONCATENATES && (known.is_log(seen) || known.len(seen).is_none());
        match (&mut self.position, since) {
            (Position::End(_), _) if len.is_none() && self.sink.reach == Reach::Full => {
                let reason = "the file no longer decodes, so what is appended would be lost";
                return Err(Error::new(ErrorKind::InvalidData, reason));
            }
            (Position::End(_), _) => {}
            (Position::At(offset), Since::Nothing)
                if self.pending == 0 || len.is_none_or(|len| len == *offset) => {}
            // What others have appended behind this handle's bytes stays.
            (Position::At(offset @ 1..), Since::Extended) if was_appended_to() => {
                *offset = len.unwrap_or(*offset);
            }
            (Position::At(_), _) => return Ok(false),
        }
        self.require_room(0).and_then(|()| self.sink.mend()).map(|()| true)
    }

    /// Lays what is pending over what another writer has left, as it would be in a plain file.
    /// Gives how much content that has added to the encoder.
    fn merge(&mut self) -> Result<u64> {
        let Position::At(offset) = self.position else { return Ok(0) };
        let old_len = self.sink.extent.map(|it| it.len);
        let only_adds = C::CONCATENATES && old_len.is_some_and(|len| len <= offset);
        let risks_synced =
            !only_adds && old_len != Some(0) && self.sink.turn.is_synced.load(Relaxed);
        if risks_synced || (offset > 0 && (old_len.is_none() || !C::CONCATENATES)) {
            return Err(Error::new(
                ErrorKind::ResourceBusy,
                "another handle has rewritten the file",
            ));
        }

        let (old_len, mut before) =
            (old_len.unwrap_or(0), Encoder::new(self.shared.codec.clone(), false));
        let mut others = offset.saturating_sub(old_len);
        if !only_adds && old_len > 0 {
            let mut old = self.shared.decoding(&self.sink.file, Some(0));
            others += io::copy(&mut (&mut old).take(offset), &mut before)?;
            io::copy(&mut (&mut old).take(self.pending), &mut io::sink())?;
            if C::CONCATENATES {
                self.encoder.drain(true)?;
                self.encoder.appends = false;
            }
            others += io::copy(&mut old, &mut self.encoder)?;
        }
        io::copy(&mut io::repeat(0).take(offset.saturating_sub(old_len)), &mut before)?;
        before.drain(true)?;
        self.encoder.output().splice(..0, before.output().drain(..));
        if only_adds { self.sink.mend() } else { self.sink.cut(0, 0) }.map(|()| others)
    }

    fn put_out(&mut self, others: u64) -> Result<()> {
        let (before, mut output) = (self.sink.seen.clone(), self.encoder.output());
        if output.is_empty() {
            return Ok(());
        }
        self.sink.write(&output, self.pending + others)?;
        output.clear();
        let appended = match &mut self.position {
            Position::End(taken) => Some(std::mem::take(taken)),
            Position::At(offset) => {
                *offset += self.pending;
                None
            }
        };
        self.pending = 0;
        // A transform underneath holds the bytes back too, and has no version for them until then.
        if self.sink.reach == Reach::Stream && C::CONCATENATES {
            self.sink.file.handle().flush()?;
        }
        match (self.sink.extent, self.sink.file.metadata()) {
            (Some(Extent { len, .. }), Ok(after)) if after.len() == self.sink.seen.len() => {
                self.shared.known.wrote(&before, &after, len, appended.as_ref());
                self.sink.seen = after;
            }
            _ => self.shared.known.forget(&before),
        }
        Ok(())
    }
}
