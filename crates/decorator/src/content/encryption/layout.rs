//! Where things lie in a stored file, which docs/encryption.md describes.
//!
//! Format 1 is a header, any number of full chunks, and one last chunk that is never full and may
//! be empty. Format 2 has the same chunks in the same places, their homes, but for an empty one.
//! A journal of later changes follows them.

pub(super) const HEADER_LEN: usize = 64;
pub(super) const NONCE_LEN: usize = 12;
pub(super) const TAG_LEN: usize = 16;
/// What storing adds to each chunk.
pub(super) const OVERHEAD: usize = NONCE_LEN + TAG_LEN;
/// The plaintext in a full chunk. It is the size of std's buffers, whose writes thus fill chunks.
pub(super) const CHUNK_LEN: usize = 8192;
pub(super) const STORED_CHUNK_LEN: usize = CHUNK_LEN + OVERHEAD;

/// How many chunks go to or from the inner file in one call. It is no part of the format.
pub(super) const BATCH_CHUNKS: usize = 16;
pub(super) const BATCH_LEN: usize = BATCH_CHUNKS * CHUNK_LEN;

/// The size at which a journal is emptied into the homes. It bounds the work of opening a file.
pub(super) const JOURNAL_LIMIT: u64 = 1 << 20;

/// The largest offset that a system call takes.
pub(super) const MAX_OFFSET: u64 = i64::MAX as u64;

/// The chunk that holds a plaintext offset, and the place in it.
pub(super) const fn locate(offset: u64) -> (u64, usize) {
    (offset / CHUNK_LEN as u64, (offset % CHUNK_LEN as u64) as usize)
}

/// The stored offset of a chunk. It cannot overflow for a plaintext offset up to [`MAX_OFFSET`].
pub(super) const fn chunk_start(index: u64) -> u64 {
    HEADER_LEN as u64 + index * STORED_CHUNK_LEN as u64
}

/// How many chunks hold some of `len` bytes.
pub(super) const fn chunk_count(len: u64) -> u64 {
    len.div_ceil(CHUNK_LEN as u64)
}

/// The stored offset at which the homes of `len` bytes end.
pub(super) const fn homes_end(len: u64) -> u64 {
    chunk_start(0) + len + chunk_count(len) * OVERHEAD as u64
}

/// The stored offset of the journal behind the homes of `len` bytes. If those fill their chunks it
/// leaves the next home free, so that a chunk can go there while the journal still has its start.
pub(super) const fn journal_start(len: u64) -> u64 {
    homes_end(len) + if locate(len).1 == 0 { STORED_CHUNK_LEN as u64 } else { 0 }
}

/// The length of a file without a journal. It rounds down where no such file has that stored
/// length, so that a damaged one can still be listed.
pub(super) const fn plain_len(stored_len: u64) -> u64 {
    let body = stored_len.saturating_sub(HEADER_LEN as u64);
    let (full, rest) = (body / STORED_CHUNK_LEN as u64, body % STORED_CHUNK_LEN as u64);
    full * CHUNK_LEN as u64 + rest.saturating_sub(OVERHEAD as u64)
}

/// The least stored length from `len` on at which a chunk would start. No file of format 1 has
/// such a length, so it tells `metadata` that [`plain_len`] will not do.
pub(super) const fn padded(len: u64) -> u64 {
    chunk_start(len.saturating_sub(HEADER_LEN as u64).div_ceil(STORED_CHUNK_LEN as u64))
}
