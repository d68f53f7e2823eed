//! The records in which format 2 stores changes before they go to the homes of their chunks.
//!
//! A journal is a salt and then records. Each tag covers the one before, so the records that
//! authenticate are always the first ones that were written, in their order.

use std::sync::Arc;

use ring::aead::{Aad, Nonce};
use twinfs_core::Result;

use super::cipher::{AesKey, FileCipher};
use super::key::random;
use super::layout::{NONCE_LEN, TAG_LEN};

pub(super) const SALT_LEN: usize = 16;
/// What storing adds to the data of a record: its size, nonce, two numbers and tag.
pub(super) const RECORD_OVERHEAD: usize = 4 + NONCE_LEN + 16 + TAG_LEN;

/// Where a journal is stored. Its first tag covers that, so it counts nowhere else.
#[derive(Clone, Copy)]
pub(super) enum Position {
    /// Behind the homes, where it grows.
    Behind { start: u64 },
    /// At the end of the file, while a checkpoint writes the homes. It counts only if it is whole.
    Copy { start: u64, end: u64 },
}

impl Position {
    fn bytes(self) -> [u8; TAG_LEN] {
        let (start, end) = match self {
            Self::Behind { start } => (start, 0),
            Self::Copy { start, end } => (start, end),
        };
        (u128::from(start) << 64 | u128::from(end)).to_be_bytes()
    }
}

/// One change: `data` is written at `offset`, and the content then has `len` bytes.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub(super) len: u64,
    pub(super) offset: u64,
    pub(super) data: &'a [u8],
}

#[derive(Clone)]
pub(super) struct Journal {
    salt: [u8; SALT_LEN],
    key: Arc<AesKey>,
    last_tag: [u8; TAG_LEN],
    pub(super) records: u16,
    /// How many records the key has sealed in earlier journals.
    inherited: u32,
}

impl Journal {
    /// A new journal, whose salt is added to `out`. It takes over the key of an `earlier` one that
    /// is far from the limit of random nonces, since a stream begins a journal with every write.
    pub(super) fn begin(
        cipher: &FileCipher,
        position: Position,
        earlier: Option<&Self>,
        out: &mut Vec<u8>,
    ) -> Result<Self> {
        let journal = match earlier.filter(|it| it.inherited < 1 << 24) {
            Some(it) => {
                let inherited = it.inherited + u32::from(it.records);
                Self { last_tag: position.bytes(), records: 0, inherited, ..it.clone() }
            }
            None => Self::with_salt(cipher, position, random()?),
        };
        out.extend(journal.salt);
        Ok(journal)
    }

    /// Gives `apply` the records at the start of `stored`, as far as they authenticate. Returns
    /// the journal and the bytes that it takes, unless there is no record.
    pub(super) fn replay(
        cipher: &FileCipher,
        position: Position,
        stored: &mut [u8],
        mut apply: impl FnMut(Record),
    ) -> Option<(Self, usize)> {
        let mut journal = Self::with_salt(cipher, position, *stored.first_chunk()?);
        let mut taken = SALT_LEN;
        while let Some(record) = journal.open(&mut stored[taken..]) {
            taken += RECORD_OVERHEAD + record.data.len();
            apply(record);
        }
        (journal.records > 0).then_some((journal, taken))
    }

    fn with_salt(cipher: &FileCipher, position: Position, salt: [u8; SALT_LEN]) -> Self {
        let key = Arc::new(AesKey::new(&cipher.expand(&[b"twinfs 2 journal key", &salt])));
        Self { salt, key, last_tag: position.bytes(), records: 0, inherited: 0 }
    }

    /// Adds the stored form of the next record to `out`. It counts once it is [`added`](Self::added).
    pub(super) fn seal(&self, record: Record, nonce: [u8; NONCE_LEN], out: &mut Vec<u8>) {
        out.reserve(RECORD_OVERHEAD + record.data.len());
        out.extend((record.data.len() as u32).to_be_bytes());
        out.extend(nonce);
        let body = out.len();
        out.extend(record.len.to_be_bytes());
        out.extend(record.offset.to_be_bytes());
        out.extend_from_slice(record.data);
        let (nonce, context) = (Nonce::assume_unique_for_key(nonce), Aad::from(self.last_tag));
        let tag = self.key.0.seal_in_place_separate_tag(nonce, context, &mut out[body..]);
        out.extend(tag.expect("a record is far below the limit of GCM").as_ref());
    }

    /// Goes on behind the record with which `stored` ends.
    pub(super) fn added(&mut self, stored: &[u8]) {
        self.last_tag = *stored.last_chunk().expect("a record ends with its tag");
        self.records += 1;
    }

    fn open<'a>(&mut self, stored: &'a mut [u8]) -> Option<Record<'a>> {
        let (size, rest) = stored.split_first_chunk_mut()?;
        let (nonce, rest) = rest.split_first_chunk_mut()?;
        let size = usize::try_from(u32::from_be_bytes(*size)).ok()?;
        let sealed = rest.get_mut(..size.checked_add(16 + TAG_LEN)?)?;
        let tag: [u8; TAG_LEN] = *sealed.last_chunk()?;
        let (nonce, context) = (Nonce::assume_unique_for_key(*nonce), Aad::from(self.last_tag));
        let (len, rest) =
            self.key.0.open_in_place(nonce, context, sealed).ok()?.split_first_chunk()?;
        let (offset, data) = rest.split_first_chunk()?;
        self.added(&tag);
        Some(Record { len: u64::from_be_bytes(*len), offset: u64::from_be_bytes(*offset), data })
    }
}
