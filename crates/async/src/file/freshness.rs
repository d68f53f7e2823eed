//! Telling whether a job's answer was made for the call that is polling now.
//!
//! The traits for reading and seeking have no word for a call that is dropped: the next poll may
//! come from the same call or from a new one. The same call comes back with the same buffer, and
//! soon after it is woken. Otherwise the answer is dropped and the job is done again, which does no
//! harm if it was the same call after all.

use std::time::{Duration, Instant};

/// After this many answers in a row have been dropped, only their age counts. Some callers bring a
/// new buffer to every poll, and some are polled whenever a neighbour is woken.
const MOST_SUSPICIONS: u32 = 3;

/// The address and the length of a caller's buffer.
pub(super) type Buffer = (usize, usize);

/// What an answer tells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum News {
    /// Where the file ends, which changes most, and costs little to ask again.
    End,
    Other,
}

#[derive(Debug, Default)]
pub(super) struct Freshness {
    /// The buffer that the job is for.
    buffer: Buffer,
    /// The polls that have found the job under way. The one that starts it is the first.
    waits: u32,
    /// The answers in a row that were dropped. Each makes the next one last longer, so that a call
    /// comes to an end however seldom it is polled.
    dropped: u32,
}

impl Freshness {
    pub(super) fn note_question(&mut self, buffer: Buffer) {
        (self.buffer, self.waits) = (buffer, 0);
    }

    pub(super) fn note_wait(&mut self) {
        self.waits = self.waits.saturating_add(1);
    }

    /// Whether a poll may have the answer, which has a time unless it was made within the poll.
    pub(super) fn admits(&mut self, buffer: Buffer, news: News, made: Option<Instant>) -> bool {
        let shelf_life = Duration::from_millis(if news == News::End { 1 } else { 100 });
        let shelf_life = shelf_life.saturating_mul(2_u32.saturating_pow(self.dropped));
        let is_suspect = buffer != self.buffer || (news == News::End && self.waits > 1);
        let is_fresh = made.is_none_or(|made| {
            made.elapsed() <= shelf_life && (!is_suspect || self.dropped >= MOST_SUSPICIONS)
        });
        self.dropped = if is_fresh { 0 } else { self.dropped + 1 };
        is_fresh
    }
}
