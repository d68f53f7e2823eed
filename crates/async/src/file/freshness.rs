//! Telling whether a job's answer was made for the call that is polling now.
//!
//! The file's own `read` knows, since it numbers its calls. The traits have no word for a call that
//! is dropped, and no rule can make up for that: a poll by a new call with the old buffer looks just
//! like the next poll of the old call, and any answer that it gets was made before it. But the
//! same call comes back with the same buffer, and soon after it is woken. Otherwise the answer is
//! dropped and the job is done again, which does no harm if it was the same call after all.

use std::time::{Duration, Instant};

/// After this many answers in a row have been dropped, only their age counts. Some callers bring a
/// new buffer to every poll, and some are polled whenever a neighbour is woken.
const MOST_SUSPICIONS: u32 = 3;

/// Who polls.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum Asker {
    /// This call of [`AsyncFile::read`](super::AsyncFile::read).
    Call(u64),
    /// Some read through a trait, whose buffer has this address and length.
    Buffer(usize, usize),
    #[default]
    Seek,
}

/// What an answer tells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum News {
    /// Where the file ends, which changes most, and costs little to ask again.
    End,
    Other,
}

#[derive(Debug, Default)]
pub(super) struct Freshness {
    /// Whom the job is for.
    asker: Asker,
    calls: u64,
    /// The polls that have found the job under way. The one that starts it is the first.
    waits: u32,
    /// The answers in a row that were dropped. Each makes the next one last longer, so that a call
    /// comes to an end however seldom it is polled.
    dropped: u32,
}

impl Freshness {
    pub(super) fn new_call(&mut self) -> Asker {
        self.calls += 1;
        Asker::Call(self.calls)
    }

    pub(super) fn note_question(&mut self, asker: Asker) {
        (self.asker, self.waits) = (asker, 0);
    }

    pub(super) fn note_wait(&mut self) {
        self.waits = self.waits.saturating_add(1);
    }

    /// Whether a poll may have the answer, which has a time unless it was made within the poll.
    pub(super) fn admits(&mut self, asker: Asker, news: News, made: Option<Instant>) -> bool {
        if let (Asker::Call(_), _) | (_, Asker::Call(_)) = (asker, self.asker) {
            return asker == self.asker;
        }
        let shelf_life = Duration::from_millis(if news == News::End { 1 } else { 100 });
        let shelf_life = shelf_life.saturating_mul(2_u32.saturating_pow(self.dropped));
        let is_suspect = asker != self.asker || (news == News::End && self.waits > 1);
        let is_fresh = made.is_none_or(|made| {
            made.elapsed() <= shelf_life && (!is_suspect || self.dropped >= MOST_SUSPICIONS)
        });
        self.dropped = if is_fresh { 0 } else { self.dropped + 1 };
        is_fresh
    }
}
