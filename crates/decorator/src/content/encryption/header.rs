//! The first 64 bytes of a stored file. They lie in one sector, so a crash leaves old or new ones.

use std::fmt;
use std::hint::black_box;
use std::ops::Range;
use std::sync::Arc;

use ring::digest::{SHA256, digest};

use super::cipher::FileCipher;
use super::damage::Damage;
use super::key::Key;
use super::layout::HEADER_LEN;

/// The first byte starts no UTF-8 text.
const MAGIC: &[u8; 7] = b"\x89twinfs";
const FORMAT_AT: usize = 7;
const FILE_ID: Range<usize> = 8..40;
const BASE: Range<usize> = 40..46;
const SYNCED: Range<usize> = 46..48;
const SEALS: Range<usize> = 48..52;

/// Where each format has the bytes that only the key can make. They tell a wrong key from damage,
/// and tie the file to one key, which GCM alone does not. A checksum fills the rest of the header.
const fn key_check(format: u8) -> Range<usize> {
    if format == 1 { 40..56 } else { 52..62 }
}

/// What a header of format 2 vouches for. All that lies beyond may have been torn by a crash.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Marks {
    /// So many bytes of content are in their homes.
    pub(super) base: u64,
    /// So many records of the journal are durable.
    pub(super) synced: u16,
    /// So many chunks the file key has sealed.
    pub(super) seals: u32,
}

/// A header that is known to be right.
#[derive(Clone)]
pub(super) struct Header {
    pub(super) bytes: [u8; HEADER_LEN],
    pub(super) cipher: Arc<FileCipher>,
    /// `None` in format 1.
    pub(super) marks: Option<Marks>,
}

impl Header {
    pub(super) fn new(cipher: Arc<FileCipher>, marks: Option<Marks>) -> Self {
        let format = if marks.is_some() { 2 } else { 1 };
        let mut bytes = [0; HEADER_LEN];
        bytes[..FORMAT_AT].copy_from_slice(MAGIC);
        bytes[FORMAT_AT] = format;
        bytes[FILE_ID].copy_from_slice(&cipher.id);
        let check = match marks {
            None => cipher.expand(&[b"twinfs 1 key check"]),
            Some(Marks { base, synced, seals }) => {
                bytes[BASE].copy_from_slice(&base.to_be_bytes()[8 - BASE.len()..]);
                bytes[SYNCED].copy_from_slice(&synced.to_be_bytes());
                bytes[SEALS].copy_from_slice(&seals.to_be_bytes());
                cipher.expand(&[b"twinfs 2 header", &bytes[BASE.start..SEALS.end]])
            }
        };
        let place = key_check(format);
        bytes[place.clone()].copy_from_slice(&check[..place.len()]);
        Self { bytes: with_checksum(bytes), cipher, marks }
    }

    /// The header of the file that starts with `stored`, under whichever of the keys made it.
    pub(super) fn parse(keys: &[Key], stored: &[u8]) -> Result<Self, Damage> {
        let Some(bytes) = stored.first_chunk::<HEADER_LEN>() else {
            return Err(match stored {
                [] => Damage::Empty,
                _ if stored.starts_with(MAGIC) || MAGIC.starts_with(stored) => Damage::Cut,
                _ => Damage::NotEncrypted,
            });
        };
        let format = format_of(bytes)?;
        let number = |place: Range<usize>| bytes[place].iter().fold(0, |n, &b| n << 8 | b as u64);
        let marks = (format == 2).then(|| Marks {
            base: number(BASE),
            synced: number(SYNCED) as u16,
            seals: number(SEALS) as u32,
        });
        let id = std::array::from_fn(|at| bytes[FILE_ID.start + at]);
        // Every byte is compared, so that the time taken tells nothing of the right check.
        let fits = |it: &Self| {
            black_box(it.bytes.iter().zip(bytes).fold(0, |all, (a, b)| all | (a ^ b))) == 0
        };
        let under = |key| Self::new(Arc::new(FileCipher::derive(key, id)), marks);
        keys.iter().map(under).find(fits).ok_or(Damage::WrongKey)
    }
}

fn format_of(bytes: &[u8; HEADER_LEN]) -> Result<u8, Damage> {
    let repaired = |format| {
        let mut header = *bytes;
        header[..FORMAT_AT].copy_from_slice(MAGIC);
        header[FORMAT_AT] = format;
        with_checksum(header)
    };
    let (format, has_magic) = (bytes[FORMAT_AT], bytes.starts_with(MAGIC));
    if matches!(format, 1 | 2) && repaired(format) == *bytes {
        return Ok(format);
    }
    // A header that is right once it has our first bytes was ours before they were damaged. The
    // short checksum of format 2 could fit by chance, so there some of them must be left.
    let was = |format| repaired(format)[FILE_ID.start..] == bytes[FILE_ID.start..];
    let was_ours = was(1) || (was(2) && (format == 2 || has_magic));
    Err(match format {
        _ if was_ours => Damage::Header,
        _ if !has_magic => Damage::NotEncrypted,
        ..=2 => Damage::Header,
        later => Damage::LaterFormat(later),
    })
}

/// The checksum tells a damaged header from a wrong key. It is no defence: anyone can compute it.
fn with_checksum(mut header: [u8; HEADER_LEN]) -> [u8; HEADER_LEN] {
    let at = key_check(header[FORMAT_AT]).end;
    let (covered, checksum) = header.split_at_mut(at);
    checksum.copy_from_slice(&digest(&SHA256, covered).as_ref()[..checksum.len()]);
    header
}

impl fmt::Debug for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Header").field("marks", &self.marks).finish_non_exhaustive()
    }
}
