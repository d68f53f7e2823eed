//! Where things lie in a stored file of format 1, which docs/encryption.md describes.
//!
//! A file is a header, any number of full chunks, and one last chunk that is never full and may
//! be empty. So a chunk's length tells whether it is the last, and appending rewrites only that one.

use twinfs_core::Metadata;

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

pub(super) const fn stored_len(plain_len: u64) -> u64 {
    let (last, rest) = locate(plain_len);
    chunk_start(last) + (rest + OVERHEAD) as u64
}

/// Rounds down where no file has that stored length, so that a damaged one can still be listed.
pub(super) const fn plain_len(stored_len: u64) -> u64 {
    let body = stored_len.saturating_sub(HEADER_LEN as u64);
    let (full, rest) = (body / STORED_CHUNK_LEN as u64, body % STORED_CHUNK_LEN as u64);
    full * CHUNK_LEN as u64 + rest.saturating_sub(OVERHEAD as u64)
}

pub(super) fn with_plain_len(stored: Metadata) -> Metadata {
    let len = if stored.is_file() { plain_len(stored.len()) } else { stored.len() };
    stored.with_len(len)
}
