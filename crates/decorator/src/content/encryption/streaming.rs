//! Appends that go straight to their homes, so that a stream is encrypted and written about once.
//!
//! The journal holds only the start of the last chunk, and lies behind that chunk's free home. One
//! write fills the home, goes on over the journal and leaves a new one further on. Wherever a kill
//! ends that write, the old journal or the chunk that replaces it is whole.

use twinfs_core::Result;

use super::checkpoint::Edit;
use super::cipher::body;
use super::journal::{Journal, Position, Record};
use super::layout::{
    BATCH_LEN, CHUNK_LEN, JOURNAL_LIMIT, STORED_CHUNK_LEN, chunk_start, journal_start, locate,
};
use super::state::State;
use super::stored::pad;

/// The most by which a file is lengthened beyond need.
const MAX_LEAD: u64 = JOURNAL_LIMIT / 2;

impl Edit<'_> {
    /// Whether the last chunk has a free home, and nothing is lost with the journal once it is there.
    pub(super) fn can_go_home(&self) -> bool {
        let (last, state) = (locate(self.state.len).0, &*self.state);
        let is_dispensable =
            || state.first_changed == last && self.risks_nothing() && !self.stored.is_blind();
        state.home_len == last * CHUNK_LEN as u64 && (state.journal.is_none() || is_dispensable())
    }

    /// Appends some of `data`, which at least fills the last chunk.
    pub(super) fn add_chunks(&mut self, data: &[u8]) -> Result<usize> {
        let (before, (first, filled)) = (self.state.len, locate(self.state.len));
        let count = if filled + data.len() < BATCH_LEN + CHUNK_LEN {
            data.len()
        } else {
            BATCH_LEN - filled
        };
        let (len, (last, left)) = (before + count as u64, locate(before + count as u64));
        let (full, rest) = data[..count].split_at(count - left);
        self.add_seals((last - first) as usize)?;

        let (state, mut bytes) = (&*self.state, std::mem::take(&mut self.scratch.0));
        let size = (last - first) as usize * STORED_CHUNK_LEN;
        bytes.truncate(size);
        pad(&mut bytes, size);
        lay_out(state.changed.get(&first).map_or(&[], |known| known), full, &mut bytes);
        let nonce = state.header.cipher.seal(first, &mut bytes)?;
        let (start, home_len) = (chunk_start(first), len - left as u64);
        let (mut journal, mut end) = (None, journal_start(home_len));
        let record = Record { len, offset: home_len, data: rest };
        if left > 0 {
            pad(&mut bytes, (end - start) as usize);
            let new = journal.insert(state.begin_journal(end, &mut bytes)?);
            new.seal(record, nonce, &mut bytes);
            new.added(&bytes);
            end = start + bytes.len() as u64;
        }

        let has_journal = state.journal.is_some();
        if has_journal {
            pad(&mut bytes, (state.end - start) as usize);
        }
        let needed = start + bytes.len() as u64;
        self.lengthen_ahead(needed);
        if !has_journal {
            self.write_behind(start, &bytes)?;
        } else if let Err(error) =
            self.lengthen(needed).and_then(|()| self.stored.file.write_all_at(&bytes, start))
        {
            // It cannot be taken back once the journal is gone, so it counts as far as it got.
            *self.state = State::load(self.stored, self.state.header.clone())?;
            let count = self.state.len.saturating_sub(before) as usize;
            return if count > 0 { Ok(count) } else { Err(error) };
        }
        self.scratch.0 = bytes;

        let state = &mut *self.state;
        (state.len, state.home_len, state.end) = (len, home_len, end);
        state.spent = std::mem::replace(&mut state.journal, journal).or(state.spent.take());
        state.first_changed = if left > 0 { last } else { u64::MAX };
        let mut tail = state.changed.remove(&first).unwrap_or_default();
        rest.clone_into(&mut tail);
        state.changed.extend((left > 0).then_some((last, tail)));
        Ok(count)
    }

    /// Setting the length for each write of a stream would cost nearly as much as the write.
    pub(super) fn lengthen_ahead(&mut self, needed: u64) {
        let State { home_len, stored_len, marks, .. } = *self.state;
        let lead = (home_len.saturating_sub(marks.base) / 4).min(MAX_LEAD);
        if needed > stored_len && lead > 0 {
            let _ = self.lengthen(needed + lead);
        }
    }
}

impl State {
    /// A journal at the stored offset `start`, whose salt is added to `out`.
    pub(super) fn begin_journal(&self, start: u64, out: &mut Vec<u8>) -> Result<Journal> {
        let earlier = self.journal.as_ref().or(self.spent.as_ref());
        Journal::begin(&self.header.cipher, Position::Behind { start }, earlier, out)
    }
}

/// Puts `known` and then `data` where the ciphertext of these full chunks will be.
fn lay_out(mut known: &[u8], mut data: &[u8], chunks: &mut [u8]) {
    for chunk in chunks.chunks_mut(STORED_CHUNK_LEN) {
        let (old, new) = body(chunk).split_at_mut(known.len());
        old.copy_from_slice(known);
        new.copy_from_slice(&data[..new.len()]);
        (known, data) = (&[], &data[new.len()..]);
    }
}
