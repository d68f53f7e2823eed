//! Iterators that can block, as streams.

use std::collections::VecDeque;
use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use futures_core::Stream;
use twinfs_core::Result;
use twinfs_core::text::Lines;

use crate::pool::{Commuter, Venue};

/// A batch ends when it is this long or has taken this much time, so that a slow walk still
/// hands over what it has found.
const BATCH_LEN: usize = 1024;
const BATCH_TIME: Duration = Duration::from_millis(5);

/// A listing, a walk or the lines of a file, as a [`Stream`] of `Result<T>`.
///
/// It has the items of the synchronous iterator, in their order. Where that can block they are
/// fetched a little ahead of the caller: up to 1,024 entries, or the lines of one read. Dropping a
/// pending [`next`](Self::next) loses no item.
#[must_use = "a stream does nothing unless it is polled"]
pub struct AsyncIter<T: Send + 'static>(Commuter<Source<T>>);

struct Source<T> {
    /// `None` once it has ended.
    items: Option<Box<dyn Iterator<Item = Result<T>> + Send + Sync>>,
    pace: Pace,
    batch: VecDeque<Result<T>>,
}

#[derive(Clone, Copy)]
enum Pace {
    /// The next item is there to be had.
    Steady,
    /// The next item may take for ever, as a line from a pipe does, unless `size_hint` promises it.
    Uncertain,
}

impl<T> Source<T> {
    fn pull(&mut self) -> Option<Result<T>> {
        let item = self.items.as_mut()?.next();
        if item.is_none() {
            self.items = None;
        }
        item
    }

    fn fetch(&mut self) {
        let start = Instant::now();
        while let Some(item) = self.pull() {
            self.batch.push_back(item);
            let is_enough = match self.pace {
                Pace::Steady => self.batch.len() == BATCH_LEN || start.elapsed() > BATCH_TIME,
                Pace::Uncertain => self.items.as_ref().is_none_or(|rest| rest.size_hint().0 == 0),
            };
            if is_enough {
                break;
            }
        }
    }
}

impl AsyncIter<String> {
    pub(crate) fn lines(lines: Lines, venue: Venue) -> Self {
        let (items, batch) = (Box::new(lines), VecDeque::new());
        Self(Commuter::new(venue, Source { items: Some(items), pace: Pace::Uncertain, batch }))
    }
}

impl<T: Send + 'static> AsyncIter<T> {
    /// Called in the job that opens the directory, so that a small one needs no second hop.
    pub(crate) fn entries(
        entries: impl Iterator<Item = Result<T>> + Send + Sync + 'static,
        venue: Venue,
    ) -> Self {
        let mut source =
            Source { items: Some(Box::new(entries)), pace: Pace::Steady, batch: VecDeque::new() };
        if venue == Venue::Pool {
            source.fetch();
        }
        let venue = if source.items.is_some() { venue } else { Venue::Inline };
        Self(Commuter::new(venue, source))
    }

    /// The next item, with no need for a `StreamExt` trait.
    pub async fn next(&mut self) -> Option<Result<T>> {
        poll_fn(|context| Pin::new(&mut *self).poll_next(context)).await
    }
}

impl<T: Send + 'static> Stream for AsyncIter<T> {
    type Item = Result<T>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<T>>> {
        let venue = self.0.venue();
        loop {
            let source = ready!(self.0.poll_home(context));
            if let Some(item) = source.batch.pop_front() {
                return Poll::Ready(Some(item));
            } else if venue == Venue::Inline {
                return Poll::Ready(source.pull());
            } else if source.items.is_none() {
                self.0.retire();
                return Poll::Ready(None);
            }
            self.0.send(Source::fetch);
        }
    }
}

impl<T: Send + 'static> fmt::Debug for AsyncIter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AsyncIter").field(&self.0).finish()
    }
}
