//! Reading one batch of content. What lies before damage is given first, and the error by the
//! next call.

use twinfs_core::Result;

use super::cipher::FileCipher;
use super::damage::Damage;
use super::layout::{
    BATCH_LEN, CHUNK_LEN, MAX_OFFSET, OVERHEAD, STORED_CHUNK_LEN, chunk_start, locate, plain_len,
};
use super::state::State;
use super::stored::{Scratch, Stored};

/// What one step of a read came to.
pub(super) struct Progress {
    pub(super) count: usize,
    pub(super) at_end: bool,
}

/// Reads format 1. It needs no length, so it also serves a stream.
pub(super) fn read_whole(
    file: Stored,
    cipher: &FileCipher,
    scratch: &mut Scratch,
    buffer: &mut [u8],
    offset: u64,
) -> Result<Progress> {
    let (first, mut skip) = locate(offset);
    let chunks = (skip + buffer.len()).min(BATCH_LEN).div_ceil(CHUNK_LEN);
    // The bytes beyond the chunks show whether only an empty one follows them.
    let stored = scratch.take(chunks * STORED_CHUNK_LEN + OVERHEAD + 1);
    let is_reachable = chunk_start(first) + stored.len() as u64 <= MAX_OFFSET;
    let fetched = if is_reachable { file.read(stored, chunk_start(first))? } else { 0 };
    if fetched == 0 {
        let len = authentic_len(file, cipher, scratch)?;
        return Ok(Progress { count: 0, at_end: offset >= len || !is_reachable });
    }

    let (mut rest, mut count) = (&mut stored[..fetched], 0);
    for index in (first..).take(chunks) {
        let chunk;
        (chunk, rest) = rest.split_at_mut(STORED_CHUNK_LEN.min(rest.len()));
        let (plain, at_end, damage) = match cipher.open(index, chunk) {
            Err(damage) => (&[][..], false, Some(damage)),
            Ok(plain) if plain.len() < CHUNK_LEN => (plain, true, None),
            Ok(plain) if rest.len() > OVERHEAD => (plain, false, None),
            // The final byte is given only with proof that it is final. Otherwise a caller
            // who reads as much as the metadata promises would miss a cut at a chunk's edge.
            Ok(plain) => match cipher.open(index + 1, rest) {
                Ok(_) => (plain, true, None),
                Err(damage) => (&plain[..CHUNK_LEN - 1], false, Some(damage)),
            },
        };
        let wanted = plain.get(skip..).unwrap_or_default();
        let len = wanted.len().min(buffer.len() - count);
        buffer[count..count + len].copy_from_slice(&wanted[..len]);
        (count, skip) = (count + len, 0);
        match damage {
            Some(damage) if count == 0 => return Err(damage.into()),
            None if !at_end => {}
            _ => return Ok(Progress { count, at_end }),
        }
    }
    Ok(Progress { count, at_end: false })
}

/// The length, as the last chunk vouches for it.
fn authentic_len(file: Stored, cipher: &FileCipher, scratch: &mut Scratch) -> Result<u64> {
    let len = plain_len(file.len()?);
    let (last, rest) = locate(len);
    let chunk = scratch.take(rest + OVERHEAD);
    let count = file.read(chunk, chunk_start(last))?;
    cipher.open(last, &mut chunk[..count])?;
    Ok(len)
}

/// Reads format 2.
pub(super) fn read_journaled(
    file: Stored,
    state: &State,
    scratch: &mut Scratch,
    buffer: &mut [u8],
    offset: u64,
) -> Result<Progress> {
    state.require_sound()?;
    let (first, mut skip) = locate(offset);
    let wanted = state.len.saturating_sub(offset).min(buffer.len().min(BATCH_LEN - skip) as u64);
    let (mut rest, mut count) = (&mut buffer[..wanted as usize], 0);
    let chunks = if wanted == 0 { 0 } else { (skip + rest.len()).div_ceil(CHUNK_LEN) };
    let indices = first..first + chunks as u64;
    let homes = scratch.take(chunks * STORED_CHUNK_LEN);
    let needs_homes = indices.clone().any(|index| !state.changed.contains_key(&index));
    let fetched = if needs_homes { file.read(homes, chunk_start(first))? } else { 0 };

    for index in indices {
        let start = (index - first) as usize * STORED_CHUNK_LEN;
        let home = homes[..fetched].get_mut(start..start + state.chunk_len(index) + OVERHEAD);
        let plain = match state.changed.get(&index) {
            Some(changed) => Ok(&changed[..]),
            None => home.ok_or(Damage::Cut).and_then(|it| state.header.cipher.open(index, it)),
        };
        let plain = match plain {
            Ok(plain) => &plain[skip..],
            Err(damage) if count == 0 => return Err(damage.into()),
            Err(_) => break,
        };
        let piece;
        (piece, rest) = rest.split_at_mut(plain.len().min(rest.len()));
        piece.copy_from_slice(&plain[..piece.len()]);
        (count, skip) = (count + piece.len(), 0);
    }
    Ok(Progress { count, at_end: offset + count as u64 >= state.len })
}
