//! The steps that write to a stored file, and their order.
//!
//! Each write takes a sound file to a sound file however it is torn, so a kill loses nothing. A
//! power cut also reorders writes. So wherever synced bytes are at stake, a sync stands between a
//! write and the one that depends on it.

use std::io::ErrorKind;

use twinfs_core::Result;
use twinfs_core::internal::ask::tolerate;

use super::cipher::{body, count_seals};
use super::header::{Header, Marks};
use super::journal::{Journal, Position, RECORD_OVERHEAD, Record, SALT_LEN};
use super::key::random;
use super::layout::{
    BATCH_CHUNKS, CHUNK_LEN, OVERHEAD, STORED_CHUNK_LEN, chunk_count, chunk_start, homes_end,
    locate, padded,
};
use super::state::{Phase, State, assumed_seals};
use super::stored::{Scratch, Stored};

/// How much may go to the homes without the header vouching for it. Opening reads all of that.
pub(super) const MAX_UNVOUCHED: u64 = 256 << 20;

/// The sole right in this process to change a file.
pub(super) struct Edit<'a> {
    pub(super) stored: Stored<'a>,
    pub(super) state: &'a mut State,
    pub(super) scratch: &'a mut Scratch,
}

impl Edit<'_> {
    /// Whether a checkpoint at the edge of a chunk could tear nothing that was synced.
    pub(super) fn risks_nothing(&self) -> bool {
        let State { exposed, first_changed, phase, len, marks, .. } = *self.state;
        exposed.is_none_or(|exposed| {
            matches!(phase, Phase::Ready)
                && first_changed >= exposed
                && len.saturating_sub(marks.base) < MAX_UNVOUCHED
        })
    }

    /// Writes the changed chunks to their homes, and leaves a file of format 2 with no journal.
    ///
    /// The homes may reach into the journal, so the chunks are first copied to beyond both.
    pub(super) fn checkpoint(&mut self) -> Result<()> {
        let (len, is_new) = (self.state.len, self.state.exposed.is_none());
        // Only full chunks can be found without the header's word, which takes a sync.
        let syncs = !(is_new || (self.risks_nothing() && locate(len).1 == 0));
        if let Phase::Doubted = self.state.phase {
            self.rewrite_unvouched()?;
        }
        // The count grows in any case, so that others see by the header that this has begun.
        self.add_seals(self.state.changed.len().max(1))?;
        self.write_marks()?;
        if self.state.journal.is_some() && !matches!(self.state.phase, Phase::Copied) {
            self.write_copy()?;
        }
        if syncs && (self.state.first_changed != u64::MAX || len != self.state.marks.base) {
            self.barrier()?;
        }

        self.state.phase =
            if self.state.first_changed == u64::MAX { Phase::Unsettled } else { Phase::Copied };
        self.write_homes()?;
        let base = if syncs || is_new { len } else { self.state.marks.base };
        self.write_header(Some(Marks { base, synced: 0, ..self.state.marks }))?;
        if syncs {
            self.barrier()?;
        }

        let (end, state) = (homes_end(len), &mut *self.state);
        let is_longer = state.stored_len > end;
        if is_longer {
            self.stored.file.set_len(end)?;
        }
        *state = State {
            tail: state.changed.remove(&locate(len).0).or(state.tail.take()),
            exposed: if syncs { Some(chunk_count(len)) } else { state.exposed },
            ..State::at_home(state.header.clone(), len, end)
        };
        // Or the old journal could come back from under the new one.
        if syncs && is_longer {
            self.barrier()?;
        }
        self.state.phase = Phase::Ready;
        Ok(())
    }

    /// Leaves a new file in format 1, whose every byte is vouched for. `rest` is added to one that
    /// ends at the edge of a chunk, and is less than a chunk.
    pub(super) fn finish(&mut self, rest: &[u8]) -> Result<()> {
        if self.state.stored_len > homes_end(self.state.len) || self.state.journal.is_some() {
            self.checkpoint()?;
        }
        if let (index, 0) = locate(self.state.len) {
            self.add_seals(1)?;
            let mut last = vec![0; rest.len() + OVERHEAD];
            body(&mut last).copy_from_slice(rest);
            self.state.header.cipher.seal(index, &mut last)?;
            self.write_behind(chunk_start(index), &last)?;
            self.stored.file.set_len(chunk_start(index) + last.len() as u64)?;
        }
        self.write_header(None)?;
        let state = &mut *self.state;
        let (len, seals) = (state.len + rest.len() as u64, state.marks.seals);
        let stored_len = homes_end(len) + if locate(len).1 == 0 { OVERHEAD as u64 } else { 0 };
        let (tail, exposed) = (state.tail.take(), state.exposed);
        *state = State { tail, exposed, ..State::at_home(state.header.clone(), len, stored_len) };
        state.marks.seals = seals;
        Ok(())
    }

    /// Makes the file reach to `end` before it is written, so that a write that is cut short leaves
    /// a padded length too.
    pub(super) fn lengthen(&mut self, end: u64) -> Result<()> {
        if end > self.state.stored_len {
            self.stored.file.set_len(padded(end))?;
            self.state.stored_len = padded(end);
        }
        Ok(())
    }

    /// Writes where there are only zeros. What fails is taken back, and if that fails too it is a
    /// torn end like any other.
    pub(super) fn write_behind(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        let (file, before) = (self.stored.file, self.state.stored_len);
        let lengthened = self.lengthen(offset + bytes.len() as u64);
        lengthened.and_then(|()| file.write_all_at(bytes, offset)).inspect_err(|_| {
            self.state.stored_len = before;
            // Zeros need room on some disks, but cutting them off leaves a moment with no padding.
            let zeros = vec![0; before.saturating_sub(offset).min(bytes.len() as u64) as usize];
            if file.set_len(before).and_then(|()| file.write_all_at(&zeros, offset)).is_err() {
                let cut = file.set_len(offset.min(before)).and_then(|()| file.set_len(before));
                if cut.is_err() && matches!(self.state.phase, Phase::Ready) {
                    self.state.phase = Phase::Unsettled;
                }
            }
        })
    }

    pub(super) fn add_seals(&mut self, chunks: usize) -> Result<()> {
        self.state.marks.seals = count_seals(u64::from(self.state.marks.seals) + chunks as u64)?;
        Ok(())
    }

    pub(super) fn write_marks(&mut self) -> Result<()> {
        self.write_header(Some(self.state.marks))
    }

    pub(super) fn write_header(&mut self, marks: Option<Marks>) -> Result<()> {
        let (file, state) = (self.stored.file, &mut *self.state);
        if marks != state.header.marks {
            let header = Header::new(state.header.cipher.clone(), marks);
            file.write_all_at(&header.bytes, 0).inspect_err(|_| {
                state.owes_header = file.write_all_at(&state.header.bytes, 0).is_err();
            })?;
            (state.header, state.marks) = (header, marks.unwrap_or(state.marks));
        }
        Ok(())
    }

    /// Where the handle cannot sync, nothing was promised either.
    pub(super) fn barrier(&mut self) -> Result<()> {
        let synced = tolerate(self.stored.file.sync_data(), &[ErrorKind::Unsupported]);
        synced.map(drop).inspect_err(|_| self.state.doubt())
    }

    /// The copy ends the file, and its last 8 bytes say where it starts.
    fn write_copy(&mut self) -> Result<()> {
        let State { len, stored_len, ref changed, .. } = *self.state;
        let chunks = changed.iter().map(|(index, data)| (index * CHUNK_LEN as u64, &data[..]));
        let records =
            chunks.chain([(len, &[][..])]).map(|(offset, data)| Record { len, offset, data });
        let size =
            SALT_LEN + records.clone().map(|it| RECORD_OVERHEAD + it.data.len()).sum::<usize>();
        let end = padded(stored_len.max(homes_end(len)) + size as u64 + 8) - 8;
        let (start, mut bytes) = (end - size as u64, Vec::with_capacity(size + 8));
        let mut copy = Journal::begin(
            &self.state.header.cipher,
            Position::Copy { start, end },
            None,
            &mut bytes,
        )?;
        for record in records {
            copy.seal(record, random()?, &mut bytes);
            copy.added(&bytes);
        }
        bytes.extend(start.to_be_bytes());
        self.write_behind(start, &bytes)
    }

    fn write_homes(&mut self) -> Result<()> {
        let changed: Vec<_> = self.state.changed.iter().collect();
        let runs = changed.chunk_by(|(a, _), (b, _)| **a + 1 == **b);
        for run in runs.flat_map(|run| run.chunks(BATCH_CHUNKS)) {
            let sealed = self.scratch.take(run.iter().map(|(_, it)| it.len() + OVERHEAD).sum());
            for (chunk, (_, plain)) in sealed.chunks_mut(STORED_CHUNK_LEN).zip(run) {
                body(chunk).copy_from_slice(plain);
            }
            self.state.header.cipher.seal(*run[0].0, sealed)?;
            self.stored.file.write_all_at(sealed, chunk_start(*run[0].0))?;
        }
        Ok(())
    }

    /// Writes the same bytes again, so that the next sync covers them.
    fn rewrite_unvouched(&mut self) -> Result<()> {
        self.stored.file.write_all_at(&self.state.header.bytes, 0)?;
        for index in chunk_count(self.state.marks.base)..locate(self.state.home_len).0 {
            let chunk = self.stored.fetch(chunk_start(index), STORED_CHUNK_LEN)?;
            self.state.header.cipher.open(index, &mut chunk.clone())?;
            self.stored.file.write_all_at(&chunk, chunk_start(index))?;
        }
        Ok(())
    }
}

impl State {
    /// Whether this is a new file that [`Edit::finish`] can leave in format 1.
    pub(super) fn can_finish(&self) -> bool {
        let seals = u64::from(self.marks.seals) + self.changed.len() as u64 + 2;
        self.exposed.is_none()
            && self.header.marks.is_some()
            && seals <= assumed_seals(self.len).into()
    }

    /// Notes that a sync has failed. What follows a copy is written again in any case.
    pub(super) fn doubt(&mut self) {
        if matches!(self.phase, Phase::Ready | Phase::Unsettled) && self.header.marks.is_some() {
            self.phase = Phase::Doubted;
        }
    }

    /// Whether a sync has given the header more to vouch for.
    pub(super) fn has_new_marks(&self) -> bool {
        let Marks { base, synced, .. } = self.marks;
        self.header.marks.is_some_and(|old| (old.base, old.synced) != (base, synced))
    }
}
