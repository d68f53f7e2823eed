//! Changing the content: which changes go to the journal, and which straight to their homes.
//!
//! A chunk that holds bytes is never written in place, except by a checkpoint.

use std::io::ErrorKind;

use twinfs_core::{Error, Result};

use super::checkpoint::{Edit, MAX_UNVOUCHED};
use super::header::Marks;
use super::journal::Record;
use super::key::random;
use super::layout::{
    BATCH_LEN, CHUNK_LEN, JOURNAL_LIMIT, chunk_count, homes_end, journal_start, locate, padded,
};
use super::state::{Phase, State};
use super::stored::{ZEROS, pad};

/// From this size on, a journal and an append are worth a checkpoint that needs no sync.
const BULK_LEN: u64 = 4 * CHUNK_LEN as u64;

impl Edit<'_> {
    /// `pwrite(2)` of at least one byte.
    pub(super) fn write(&mut self, data: &[u8], offset: u64, max_gap: u64) -> Result<usize> {
        let len = self.state.len;
        self.grow(offset, max_gap)?;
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
    pub(super) fn set_len(&mut self, len: u64, max_gap: u64) -> Result<()> {
        if len > self.state.len { self.grow(len, max_gap) } else { self.shrink(len) }
    }

    /// Gives an empty new file all of its content, with no journal on the way.
    pub(super) fn fill(&mut self, data: &[u8]) -> Result<()> {
        let (mut full, rest) = data.split_at(data.len() - data.len() % CHUNK_LEN);
        while !full.is_empty() {
            full = &full[self.put(full, self.state.len)?..];
        }
        self.finish(rest)
    }

    /// Adds zeros up to `len`. They are encrypted like all else, as a hole could not be told from
    /// a chunk that was wiped.
    fn grow(&mut self, len: u64, max_gap: u64) -> Result<()> {
        let before = self.state.len;
        if len.saturating_sub(before) > max_gap {
            let reason = format!(
                "an encrypted file has no holes, and one call adds at most {max_gap} bytes of zeros"
            );
            return Err(Error::new(ErrorKind::FileTooLarge, reason));
        }
        while self.state.len < len {
            let zeros = &ZEROS[..(len - self.state.len).min(BATCH_LEN as u64) as usize];
            self.put(zeros, self.state.len).map_err(|error| self.give_back(before, error))?;
        }
        Ok(())
    }

    /// Takes back the zeros of a call that failed. If that fails too they stay, in a sound file.
    fn give_back(&mut self, len: u64, error: Error) -> Error {
        if self.state.len > len {
            let _ = self.reload().and_then(|()| self.shrink(len));
        }
        error
    }

    /// Finds out what a failed write has left.
    fn reload(&mut self) -> Result<()> {
        if !self.stored.is_blind()
            && !self.state.is_current(self.stored, &self.state.header.bytes)?
        {
            *self.state = State::load(self.stored, self.state.header.clone())?;
        }
        Ok(())
    }

    /// Needs only the chunk that `len` falls in, so it can cut damage off.
    fn shrink(&mut self, len: u64) -> Result<()> {
        let (index, kept) = locate(len);
        // A checkpoint may come first and empty the journal, so the record has all that stays.
        let chunk = if kept > 0 { self.state.chunk(self.stored, index)? } else { Vec::new() };
        let record = Record { len, offset: len - kept as u64, data: &chunk[..kept] };
        match self.prepare().and_then(|()| self.add_record(record)) {
            Err(error) if is_out_of_room(&error) => self.shrink_without_room(record, error),
            // The cut has happened. If its room cannot be given back now, that comes later.
            Ok(())
                if self.state.stored_len - homes_end(len).min(self.state.stored_len)
                    > BATCH_LEN as u64 =>
            {
                let _ = self.checkpoint();
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Cutting a file is how a full disk is relieved, so it must not need room itself. Whole
    /// chunks can go at once, provided that the journal is about none of those that stay.
    fn shrink_without_room(&mut self, record: Record, error: Error) -> Result<()> {
        self.reload()?;
        let Record { len, .. } = record;
        if matches!(self.state.phase, Phase::Ready)
            && self.state.changed.contains_key(&locate(len).0)
            && self.add_record(Record { len, offset: len, data: &[] }).is_ok()
        {
            return Ok(());
        }
        let (kept, state) = (chunk_count(record.len), &*self.state);
        let is_clear = state.first_changed >= kept && !matches!(state.phase, Phase::Copied);
        if record.len > 0 && !(is_clear && kept * CHUNK_LEN as u64 <= state.home_len) {
            return Err(error);
        }
        let (len, exposed) = (kept * CHUNK_LEN as u64, state.exposed);
        let marks = Marks { base: len.min(state.marks.base), synced: 0, ..state.marks };
        self.write_header(Some(marks))?;
        self.barrier()?;
        self.stored.file.set_len(homes_end(len))?;
        *self.state =
            State { exposed, ..State::at_home(self.state.header.clone(), len, homes_end(len)) };
        if len > record.len {
            self.prepare().and_then(|()| self.add_record(record))
        } else {
            Ok(())
        }
    }

    /// Writes some of `data`, at an offset that is not beyond the end.
    fn put(&mut self, data: &[u8], offset: u64) -> Result<usize> {
        if self.state.header.marks.is_none() && !self.stored.is_blind() {
            // The header of format 2 will vouch for the length, which would hide a cut.
            self.state.chunk(self.stored, locate(self.state.len).0)?;
        }
        let (is_append, room) = (offset == self.state.len, CHUNK_LEN - locate(offset).1);
        // A journal that is emptied at the edge of a chunk lets later appends go straight home.
        let due = if self.risks_nothing() { BULK_LEN } else { JOURNAL_LIMIT * 3 / 4 };
        let ends_journal = is_append && self.journal_len() + data.len() as u64 > due;
        if ends_journal && room == CHUNK_LEN && self.state.journal.is_some() {
            self.checkpoint()?;
        }
        self.prepare()?;
        if is_append && data.len() >= room && self.can_go_home() {
            return self.add_chunks(data);
        }
        let data = &data[..data.len().min(if ends_journal { room } else { BATCH_LEN })];
        self.add_change(data, offset).map(|()| data.len())
    }

    fn journal_len(&self) -> u64 {
        self.state.end - journal_start(self.state.home_len)
    }

    /// Makes the file ready for one more write.
    fn prepare(&mut self) -> Result<()> {
        let State { phase, home_len, exposed, marks, .. } = *self.state;
        let is_overdue = self.journal_len() > JOURNAL_LIMIT
            || (exposed.is_some() && home_len.saturating_sub(marks.base) >= MAX_UNVOUCHED);
        match phase {
            Phase::Ready if !is_overdue && self.state.has_new_marks() => self.write_marks(),
            Phase::Ready if !is_overdue => Ok(()),
            _ => self.checkpoint(),
        }
    }

    /// Records a write, with the rest of each chunk that the journal does not have yet.
    fn add_change(&mut self, data: &[u8], offset: u64) -> Result<()> {
        let (state, end) = (&*self.state, offset + data.len() as u64);
        let ((first, skip), (last, reached)) = (locate(offset), locate(end));
        let lacks = |index| !state.changed.contains_key(&index);
        let needs_before = skip > 0 && lacks(first);
        let needs_after = reached > 0 && reached < state.chunk_len(last) && lacks(last);
        let fetch =
            |index, is_needed: bool| is_needed.then(|| state.chunk(self.stored, index)).transpose();
        let first_chunk = fetch(first, needs_before || (needs_after && first == last))?;
        let last_chunk = fetch(last, needs_after && first != last)?;

        let before = first_chunk.as_ref().map_or(&[][..], |chunk| &chunk[..skip]);
        let last_chunk = last_chunk.as_ref().or(first_chunk.as_ref()).filter(|_| needs_after);
        let after = last_chunk.map_or(&[][..], |chunk| &chunk[reached..]);
        let (len, offset) = (state.len.max(end), offset - before.len() as u64);
        match (before, after) {
            ([], []) => self.add_record(Record { len, offset, data }),
            _ => self.add_record(Record { len, offset, data: &[before, data, after].concat() }),
        }
    }

    /// A sync costs much more if the file has taken new blocks since the last. So a journal that
    /// is being synced takes several at a time, by writing zeros ahead of itself.
    fn extend_ahead(&mut self, bytes: &[u8]) -> Result<()> {
        let State { end, stored_len, marks, .. } = *self.state;
        let needed = end + bytes.len() as u64;
        if marks.synced > 0 && needed > stored_len {
            let mut ahead = bytes.to_vec();
            pad(
                &mut ahead,
                (padded(needed + self.journal_len().min(JOURNAL_LIMIT / 4)) - end) as usize,
            );
            match self.write_behind(end, &ahead) {
                Err(error) if is_out_of_room(&error) => {}
                outcome => return outcome,
            }
        }
        self.lengthen_ahead(needed);
        self.write_behind(end, bytes)
    }

    fn add_record(&mut self, record: Record) -> Result<()> {
        let (state, mut bytes) = (&*self.state, Vec::new());
        let mut begun = None;
        let journal = match &state.journal {
            Some(journal) => journal,
            None => begun.insert(state.begin_journal(state.end, &mut bytes)?),
        };
        journal.seal(record, random()?, &mut bytes);
        self.extend_ahead(&bytes)?;

        let state = &mut *self.state;
        state.journal = state.journal.take().or(begun);
        state.journal.iter_mut().for_each(|journal| journal.added(&bytes));
        state.end += bytes.len() as u64;
        state.apply(record);
        Ok(())
    }
}

pub(super) fn is_out_of_room(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
}
