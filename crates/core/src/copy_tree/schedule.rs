//! In which order the entries of a tree are copied, and how many at a time.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;

use parking_lot::Mutex;

use super::plan::Item;
use crate::{Capability, Properties, Result};

/// A tree with no more entries is copied in order, on the caller's thread.
const FEW: usize = 16;

/// A larger file may hold tens of mebibytes in a store's buffers, and keeps a link busy by itself.
const SMALL_LEN: u64 = 4 << 20;
const SMALL_AT_ONCE: usize = 16;
const LARGE_AT_ONCE: usize = 4;

/// Whether each call is likely to be a request over a network. Other filesystems gain little from
/// threads, and tests that count their calls need those in one order.
pub(super) fn is_store(properties: Properties) -> bool {
    // A read-only view of a store has only the second.
    let signs = [Capability::AtomicWrite, Capability::LinkFree];
    properties.can_block() && signs.into_iter().any(|sign| properties.supports(sign))
}

/// What has become of an item.
#[derive(Clone, Copy)]
pub(super) enum Step {
    /// This many more bytes are copied.
    Bytes(u64),
    Done,
}

/// Entries that do not need one another, in the order in which they can be made.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Round {
    Dirs { depth: usize },
    Small,
    Large,
    HardLinks,
}

impl Round {
    fn of(item: &Item) -> Self {
        match item.metadata.len() {
            _ if item.metadata.is_dir() => Self::Dirs { depth: item.depth },
            _ if item.same_as.is_some() => Self::HardLinks,
            ..=SMALL_LEN => Self::Small,
            _ => Self::Large,
        }
    }
}

type Work<'a> = dyn Fn(&Item, &mut dyn FnMut(Step)) -> Result<()> + Sync + 'a;
type Report<'a, 'i> = dyn FnMut(&'i Item, Step) + 'a;

/// Does `work` for each item until one fails. `report` is called on the caller's thread.
#[inline]
pub(super) fn run<'i>(
    items: &'i [Item],
    has_store: bool,
    work: &Work<'_>,
    report: &mut Report<'_, 'i>,
) -> Result<()> {
    if !has_store || items.len() <= FEW {
        return in_order(items, work, report);
    }
    let mut rounds = BTreeMap::<_, Vec<_>>::new();
    items.iter().for_each(|item| rounds.entry(Round::of(item)).or_default().push(item));
    rounds.into_iter().try_for_each(|(round, items)| {
        let threads = if round == Round::Large { LARGE_AT_ONCE } else { SMALL_AT_ONCE };
        match items.len().min(threads) {
            1 => in_order(items, work, report),
            threads => side_by_side(items, threads, work, report),
        }
    })
}

fn in_order<'i>(
    items: impl IntoIterator<Item = &'i Item>,
    work: &Work<'_>,
    report: &mut Report<'_, 'i>,
) -> Result<()> {
    items.into_iter().try_for_each(|item| work(item, &mut |step| report(item, step)))
}

/// After a failure, what has begun is finished. The error is that of the first item that failed.
#[inline]
fn side_by_side<'i>(
    items: Vec<&'i Item>,
    threads: usize,
    work: &Work<'_>,
    report: &mut Report<'_, 'i>,
) -> Result<()> {
    let (queue, has_stopped) = (Mutex::new(items.into_iter().enumerate()), AtomicBool::new(false));
    let next = || if has_stopped.load(Relaxed) { None } else { queue.lock().next() };
    let stop = || has_stopped.store(true, Relaxed);
    let failure = thread::scope(|scope| {
        let (sender, steps) = mpsc::sync_channel(16 * threads);
        let worker = move || {
            while let Some((index, item)) = next() {
                // Nobody listens once `report` has panicked.
                let mut tell = |step| sender.send((item, step)).unwrap_or_else(|_| stop());
                if let Err(error) = work(item, &mut tell) {
                    stop();
                    return Some((index, error));
                }
            }
            None
        };
        let spawn = |worker| thread::Builder::new().spawn_scoped(scope, worker).ok();
        let workers: Vec<_> = std::iter::repeat_n(worker, threads).map_while(spawn).collect();
        steps.into_iter().for_each(|(item, step)| report(item, step));
        let failures = workers.into_iter().filter_map(|worker| {
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        failures.min_by_key(|(index, _)| *index)
    });
    match failure {
        Some((_, error)) => Err(error),
        // All is left where there are no threads, as on wasm32.
        None => in_order(queue.into_inner().map(|(_, item)| item), work, report),
    }
}
