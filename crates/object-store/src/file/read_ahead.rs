//! The ranges of an object that a reader has, and those that it will soon want.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use object_store::ObjectMeta;
use parking_lot::Mutex;
use twinfs_core::Result;

use crate::bucket::Bucket;
use crate::runtime::Pending;

/// A request fetches at least this much, and twice as much as the last while reads run on.
pub(crate) const MIN_FETCH: u64 = 256 << 10;
const MAX_FETCH: u64 = 8 << 20;
/// How many ranges are held or under way: the one that is being read, and those after it.
const MAX_RANGES: usize = 5;

/// Ranges that follow one another without a gap.
#[derive(Default)]
pub(crate) struct ReadAhead(Mutex<VecDeque<Arc<Fetch>>>);

impl ReadAhead {
    pub(crate) fn starting_with(data: Bytes) -> Self {
        let fetch = Fetch { range: 0..data.len() as u64, state: Mutex::new(State::Done(Ok(data))) };
        Self(Mutex::new([Arc::new(fetch)].into()))
    }

    /// Some bytes from `at`, which is inside the object, for a caller that wants `wanted`.
    ///
    /// The lock is not held during a request, so that several threads can read at once.
    pub(super) fn bytes_at(
        &self,
        bucket: &Bucket,
        object: &ObjectMeta,
        at: u64,
        wanted: u64,
    ) -> Result<Bytes> {
        let fetch = self.plan(bucket, object, at, wanted);
        // What has failed is forgotten, so that the next read asks again.
        let data = fetch.wait().inspect_err(|_| self.0.lock().clear())?;
        Ok(data.slice((at - fetch.range.start) as usize..))
    }

    fn plan(&self, bucket: &Bucket, object: &ObjectMeta, at: u64, wanted: u64) -> Arc<Fetch> {
        let begin = |start: u64, len: u64| {
            let range =
                start..object.size.min(start.saturating_add(len.clamp(MIN_FETCH, MAX_FETCH)));
            let state = Mutex::new(State::Pending(bucket.get_range(object, range.clone())));
            Arc::new(Fetch { range, state })
        };
        let mut ranges = self.0.lock();
        // Each range that is read to its end earns two more, so that little is fetched in vain
        // for a reader that soon stops.
        if ranges.front().is_some_and(|current| current.range.end == at) {
            for _ in 0..2 {
                let Range { start, end } = ranges[ranges.len() - 1].range;
                if end < object.size && ranges.len() <= MAX_RANGES {
                    ranges.push_back(begin(end, wanted.max(2 * (end - start))));
                }
            }
        }
        let passed = ranges.iter().take_while(|fetch| !fetch.range.contains(&at)).count();
        ranges.drain(..passed);
        if ranges.is_empty() {
            ranges.push_back(begin(at, wanted));
        }
        ranges[0].clone()
    }
}

struct Fetch {
    range: Range<u64>,
    state: Mutex<State>,
}

enum State {
    Pending(Pending<Bytes>),
    Done(Result<Bytes>),
}

impl Fetch {
    fn wait(&self) -> Result<Bytes> {
        let mut state = self.state.lock();
        let outcome = match std::mem::replace(&mut *state, State::Done(Ok(Bytes::new()))) {
            State::Pending(pending) => pending.wait(),
            State::Done(outcome) => outcome,
        };
        *state = State::Done(outcome.clone());
        outcome
    }
}

impl Drop for Fetch {
    fn drop(&mut self) {
        if let State::Pending(pending) = self.state.get_mut() {
            pending.cancel();
        }
    }
}
