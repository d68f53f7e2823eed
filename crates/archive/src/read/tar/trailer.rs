//! What follows the end marker of a tar.
//!
//! Tars are written in records of twenty blocks, and some programs fill the last one with whatever
//! their buffer held. That must pass. But a header that was zeroed looks like the end marker too,
//! and so does the end of the first of two joined tars. Those would hide entries.

use std::collections::VecDeque;

use super::block::{BLOCK_LEN, Block};

const RECORD_LEN: u64 = 20 * BLOCK_LEN as u64;
/// As many as the largest buffer of a tar program holds.
const MAX_RECENT: usize = 2048;

/// The checksums of the last headers, of which stale bytes may have copies.
#[derive(Default)]
pub(super) struct RecentHeaders(VecDeque<u32>);

impl RecentHeaders {
    pub(super) fn add(&mut self, header: &Block) {
        if self.0.len() == MAX_RECENT {
            self.0.pop_front();
        }
        self.0.push_back(crc32fast::hash(&header.0));
    }
}

/// Whether `trailer`, which follows the first block of zeros and starts at `offset`, has entries
/// or the remains of one.
pub(super) fn hides_entries(trailer: &[u8], offset: u64, recent: &RecentHeaders) -> bool {
    let (blocks, _) = trailer.as_chunks::<BLOCK_LEN>();
    let is_new_header = |bytes: &[u8; BLOCK_LEN]| {
        let block = Block(*bytes);
        !block.is_zero() && block.has_checksum() && !recent.0.contains(&crc32fast::hash(bytes))
    };
    let is_data = |bytes: &[u8; BLOCK_LEN]| *bytes != [0; BLOCK_LEN];
    // The content of a last file that has lost its header is followed by the true end marker.
    let is_content = |last: usize| {
        let record_end = (offset + BLOCK_LEN as u64).next_multiple_of(RECORD_LEN);
        let could_be_stale =
            !is_data(&blocks[0]) && offset + ((last * BLOCK_LEN) as u64) < record_end;
        blocks.len() > last + 2 && !could_be_stale
    };
    blocks.iter().any(is_new_header) || blocks.iter().rposition(is_data).is_some_and(is_content)
}
