//! What a stored file comes to: its homes, with the changes of its journal on top.
//!
//! Loading never writes, so a file that a crash left behind can be read as it is.

use std::collections::BTreeMap;

use twinfs_core::Result;

use super::damage::{Damage, if_sound};
use super::header::{Header, Marks};
use super::journal::{Journal, Position, Record};
use super::layout::{
    CHUNK_LEN, HEADER_LEN, JOURNAL_LIMIT, OVERHEAD, STORED_CHUNK_LEN, chunk_count, chunk_start,
    homes_end, journal_start, locate, padded, plain_len,
};
use super::stored::{Stored, pad};

/// No journal is this long, nor the copy of one.
const MAX_JOURNAL: u64 = 2 * JOURNAL_LIMIT;
/// So many bytes at the start of a journal or a record, or at the end of a chunk, are never all zero.
const PROBE_LEN: usize = 16;

/// What must happen before the file takes a change.
#[derive(Debug, Clone, Copy)]
pub(super) enum Phase {
    /// Nothing: the header of format 2 is durable, and only zeros lie behind the end.
    Ready,
    /// A checkpoint, because that is not known.
    Unsettled,
    /// A checkpoint that writes again all that is not known to be durable, because a sync failed.
    /// The system may have dropped those bytes, and would not say so a second time.
    Doubted,
    /// The rest of a checkpoint. Its copy is all that there is of the changed chunks.
    Copied,
    /// It cannot, since what the header vouches for is missing.
    Damaged(Damage),
}

pub(super) struct State {
    pub(super) header: Header,
    /// What the header could say by now, if it is of format 2.
    pub(super) marks: Marks,
    pub(super) phase: Phase,
    pub(super) len: u64,
    /// The length without the journal's changes.
    pub(super) home_len: u64,
    pub(super) journal: Option<Journal>,
    /// The last journal that a stream has written over. The next one takes over its key.
    pub(super) spent: Option<Journal>,
    /// The content of each chunk that the journal changes. Every other is whole in its home.
    pub(super) changed: BTreeMap<u64, Vec<u8>>,
    /// The first chunk that the journal changes or cuts off.
    pub(super) first_changed: u64,
    /// The last chunk, if it went home unfilled. A blind handle could not read it back.
    pub(super) tail: Option<Vec<u8>>,
    /// The stored offset of the next record.
    pub(super) end: u64,
    pub(super) stored_len: u64,
    /// The bytes at the end of the free home and at `end`, which change when somebody else goes on.
    pub(super) probes: [[u8; PROBE_LEN]; 2],
    /// The chunks before this one may hold synced bytes. `None` in a new file that has had no sync.
    pub(super) exposed: Option<u64>,
    /// A write of the header failed, and so did putting it back.
    pub(super) owes_header: bool,
    /// Loading found bytes behind the end that do not authenticate.
    pub(super) has_torn_end: bool,
}

impl State {
    /// A file with `len` bytes in their homes, and nothing else.
    pub(super) fn at_home(header: Header, len: u64, stored_len: u64) -> Self {
        let whole = Marks { base: len, synced: 0, seals: assumed_seals(len) };
        Self {
            marks: header.marks.unwrap_or(whole),
            end: journal_start(len),
            header,
            phase: Phase::Unsettled,
            len,
            home_len: len,
            journal: None,
            spent: None,
            changed: BTreeMap::new(),
            first_changed: u64::MAX,
            tail: None,
            stored_len,
            probes: Default::default(),
            exposed: Some(u64::MAX),
            owes_header: false,
            has_torn_end: false,
        }
    }

    pub(super) fn load(stored: Stored, header: Header) -> Result<Self> {
        let stored_len = stored.len()?;
        let Some(Marks { base, .. }) = header.marks else {
            return Ok(Self::at_home(header, plain_len(stored_len), stored_len));
        };
        let start = || Self::at_home(header.clone(), base, stored_len);
        let mut state = match start().with_copy(stored)? {
            Some(state) => state,
            None => start().with_later_chunks(stored)?.with_journal(stored)?,
        };
        state.probes = state.read_probes(stored)?;
        Ok(state)
    }

    /// The state that a checkpoint was writing home, if all of its copy is there.
    fn with_copy(mut self, stored: Stored) -> Result<Option<Self>> {
        let (end, mut pointer) = (self.stored_len.saturating_sub(8), [0; 8]);
        stored.read(&mut pointer, end)?;
        let start = u64::from_be_bytes(pointer);
        if !(HEADER_LEN as u64..end).contains(&start) || end - start > MAX_JOURNAL {
            return Ok(None);
        }
        let (mut bytes, cipher) =
            (stored.fetch(start, (end - start) as usize)?, self.header.cipher.clone());
        let found = Journal::replay(&cipher, Position::Copy { start, end }, &mut bytes, |it| {
            self.apply(it)
        });
        if found.is_none_or(|(_, taken)| taken as u64 != end - start) {
            return Ok(None);
        }
        // The copy may have reached the disk without chunks that were written before it.
        for index in chunk_count(self.marks.base)..chunk_count(self.len) {
            if if_sound(self.chunk(stored, index))?.is_none() {
                return Ok(None);
            }
            self.marks.seals = self.marks.seals.saturating_add(1);
        }
        self.phase = Phase::Copied;
        Ok(Some(self))
    }

    /// Adds the chunks that went straight to their homes since the header was written.
    fn with_later_chunks(mut self, stored: Stored) -> Result<Self> {
        while let (index, 0) = locate(self.len) {
            let mut chunk = stored.fetch(chunk_start(index), STORED_CHUNK_LEN)?;
            let Ok(plain @ [_, ..]) = self.header.cipher.open(index, &mut chunk) else { break };
            self.len += plain.len() as u64;
            self.marks.seals = self.marks.seals.saturating_add(1);
        }
        (self.home_len, self.end) = (self.len, journal_start(self.len));
        Ok(self)
    }

    fn with_journal(mut self, stored: Stored) -> Result<Self> {
        let (behind, start, cipher) = (homes_end(self.len), self.end, self.header.cipher.clone());
        let Some(size) = self.stored_len.checked_sub(behind) else {
            self.phase = Phase::Damaged(Damage::Cut);
            return Ok(self);
        };
        let mut bytes = stored.fetch(behind, size.min(MAX_JOURNAL) as usize)?;
        let free_len = bytes.len().min((start - behind) as usize);
        let (free_home, bytes) = bytes.split_at_mut(free_len);
        // Trying a torn record overwrites it.
        let used = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        let found =
            Journal::replay(&cipher, Position::Behind { start }, bytes, |it| self.apply(it));
        self.has_torn_end = used > found.as_ref().map_or(0, |(_, taken)| *taken)
            || free_home.iter().any(|&byte| byte != 0);
        if let Some((journal, taken)) = found {
            (self.journal, self.end) = (Some(journal), start + taken as u64);
            // No record is written before the header is durable.
            if !self.has_torn_end
                && self.stored_len == padded(self.stored_len)
                && size <= MAX_JOURNAL
            {
                self.phase = Phase::Ready;
            }
        }
        if self.records() < self.marks.synced {
            self.phase = Phase::Damaged(Damage::Journal);
        }
        Ok(self)
    }

    /// Whether nobody else has changed the file, which now starts with `header`.
    pub(super) fn is_current(&self, stored: Stored, header: &[u8]) -> Result<bool> {
        // Whoever loads a file without a journal begins with a checkpoint, which shows in the
        // header. That spares a stream the reading of holes, which slows its writes down.
        let is_ours = matches!(self.phase, Phase::Ready) && self.journal.is_none();
        Ok(self.header.bytes == header
            && self.stored_len == stored.len()?
            && (is_ours || self.probes == self.read_probes(stored)?))
    }

    fn read_probes(&self, stored: Stored) -> Result<[[u8; PROBE_LEN]; 2]> {
        let mut probes = [[0; PROBE_LEN]; 2];
        let start = journal_start(self.home_len);
        if locate(self.home_len).1 == 0 && start <= self.stored_len {
            stored.read(&mut probes[0], start - PROBE_LEN as u64)?;
        }
        if self.end < self.stored_len {
            stored.read(&mut probes[1], self.end)?;
        }
        Ok(probes)
    }

    /// The first record to change a chunk holds all of it, so this needs nothing from the homes.
    pub(super) fn apply(&mut self, Record { len, offset, mut data }: Record) {
        let (mut index, mut skip) = locate(offset);
        self.first_changed = self.first_changed.min(index);
        while !data.is_empty() {
            let piece;
            (piece, data) = data.split_at(data.len().min(CHUNK_LEN - skip));
            let chunk = self.changed.entry(index).or_default();
            pad(chunk, skip + piece.len());
            chunk[skip..skip + piece.len()].copy_from_slice(piece);
            (index, skip) = (index + 1, 0);
        }
        if len < self.len {
            let (last, kept) = locate(len);
            self.changed.split_off(&chunk_count(len));
            self.changed.entry(last).and_modify(|chunk| chunk.truncate(kept));
        }
        (self.len, self.tail) = (len, None);
    }

    pub(super) fn records(&self) -> u16 {
        self.journal.as_ref().map_or(0, |journal| journal.records)
    }

    pub(super) fn require_sound(&self) -> Result<(), Damage> {
        if let Phase::Damaged(damage) = self.phase { Err(damage) } else { Ok(()) }
    }

    /// How many bytes of content a chunk has.
    pub(super) fn chunk_len(&self, index: u64) -> usize {
        self.len.saturating_sub(index * CHUNK_LEN as u64).min(CHUNK_LEN as u64) as usize
    }

    /// The content of one chunk.
    pub(super) fn chunk(&self, stored: Stored, index: u64) -> Result<Vec<u8>> {
        let tail = self.tail.as_ref().filter(|_| index == locate(self.len).0);
        if let Some(known) = self.changed.get(&index).or(tail) {
            return Ok(known.clone());
        }
        let mut chunk = vec![0; self.chunk_len(index) + OVERHEAD];
        if stored.read(&mut chunk, chunk_start(index))? < chunk.len() {
            return Err(Damage::Cut.into());
        }
        Ok(self.header.cipher.open(index, &mut chunk)?.to_vec())
    }

    /// Notes that all the content may be durable by now.
    pub(super) fn expose(&mut self) {
        // The records of a journal count as well, whichever chunks they are about.
        self.exposed = Some(if self.journal.is_some() { u64::MAX } else { chunk_count(self.len) });
    }
}

/// Format 1 keeps no count, so a file is left in it only if this is no less than the true one.
pub(super) fn assumed_seals(len: u64) -> u32 {
    (2 * chunk_count(len) + 1024).try_into().unwrap_or(u32::MAX)
}
