//! Going through the states that a power cut at any moment could leave.

use std::collections::HashSet;
use std::fmt;
use std::io::ErrorKind;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use twinfs_core::{Error, Result};

use super::CrashState;
use super::cuts::Cuts;
use super::history::History;
use super::outcome::Outcome;
use crate::MemoryFileSystem;

/// Runs `work` on a fork of `fs`, which is taken as durable, and yields each distinct state that
/// a power cut at any moment could leave.
///
/// The content of a file is durable after a sync of the file, and the entries of a directory after
/// a sync of the directory. Anything else may survive or not. Writes are lost, reordered and torn
/// at the edges of 512-byte sectors, and a length survives without its data. A rename is atomic.
/// Changes to one name, to one sector, or to the length of one file keep their order.
///
/// States that differ only in their times are one state. One that can be left both before and
/// after `work` returns, or a [`checkpoint`](MemoryFileSystem::checkpoint), comes once for each.
/// Each has the working directory of `fs`. Making one costs as much as what the work touched,
/// however large the rest of the tree is. Lower the [`limit`](CrashStates::limit) for work that
/// writes megabytes.
///
/// A work that fails has states too. Unwrap inside it, or check [`output`](CrashStates::output).
/// So has one that ignores its argument, which [`changed_nothing`](CrashStates::changed_nothing)
/// reveals.
///
/// ```
/// use twinfs::prelude::*;
/// use twinfs::{MemoryFileSystem, testing::crash_states};
///
/// let fs = MemoryFileSystem::new();
/// fs.write("/save", "old")?;
///
/// for state in crash_states(&fs, |fs| fs.write_atomic("/save", "new").unwrap()) {
///     let text = state.read_to_string("/save")?;
///     assert!(text == "new" || (text == "old" && !state.had_returned()), "{state}");
/// }
/// # Ok::<(), twinfs::Error>(())
/// ```
pub fn crash_states<T>(
    fs: &MemoryFileSystem,
    work: impl FnOnce(&MemoryFileSystem) -> T,
) -> CrashStates<T> {
    let fork = fs.fork();
    let durability = fork.track_durability();
    let output = work(&fork);
    let history = History::new(durability.into_journal(), fork);
    CrashStates { output, history, limit: 10_000, seed: 0, cuts: None, seen: HashSet::new() }
}

/// The states that a power cut could leave, from [`crash_states`].
#[must_use = "no state is looked at unless this is iterated"]
pub struct CrashStates<T> {
    output: T,
    pub(super) history: Arc<History>,
    limit: usize,
    seed: u64,
    /// Chosen at the first state.
    cuts: Option<Cuts>,
    /// Each state so far, with the checkpoints before it and whether the work had returned.
    seen: HashSet<(u64, usize, bool)>,
}

impl<T> UnwindSafe for CrashStates<T> where T: UnwindSafe {}
impl<T> RefUnwindSafe for CrashStates<T> where T: RefUnwindSafe {}

impl<T> CrashStates<T> {
    /// With more possible outcomes than this, a sample of at most this many states is yielded.
    /// The default is 10,000, and 0 counts as 1. The states start again from the first.
    pub fn limit(self, limit: usize) -> Self {
        Self { limit: limit.max(1), cuts: None, seen: HashSet::new(), ..self }
    }

    /// Chooses the sample. The default is 0. The states start again from the first.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, cuts: None, seen: HashSet::new(), ..self }
    }

    /// Whether there are too many outcomes to go through, so that the states are a sample.
    #[must_use]
    pub fn is_sampled(&self) -> bool {
        Cuts::are_more_than(&self.history.journal, self.limit)
    }

    /// Whether the work made no change to the filesystem that it was given, so that the states
    /// test nothing. The usual cause is a closure that uses the original in place of its argument.
    #[must_use]
    pub fn changed_nothing(&self) -> bool {
        self.history.journal.atoms.is_empty()
    }

    /// A new copy of the state with this [`key`](CrashState::key), which may come from an earlier
    /// run of the same work.
    ///
    /// # Errors
    /// `InvalidInput` if no cut of this work has the key.
    pub fn state(&self, key: &str) -> Result<CrashState> {
        let outcome = Outcome::of_key(&self.history.journal, key);
        let state = outcome.map(|outcome| self.history.state(outcome));
        state.filter(|state| state.key() == key).ok_or_else(|| {
            Error::new(ErrorKind::InvalidInput, format!("this work has no crash state {key:?}"))
        })
    }

    /// What the work returned.
    pub const fn output(&self) -> &T {
        &self.output
    }
}

impl<T> Iterator for CrashStates<T> {
    type Item = CrashState;

    fn next(&mut self) -> Option<CrashState> {
        let (history, journal) = (&self.history, &self.history.journal);
        let cuts = self.cuts.get_or_insert_with(|| Cuts::new(journal, self.limit, self.seed));
        while self.seen.len() < self.limit {
            let mut outcome = cuts.next(journal, self.limit)?;
            let tree = history.replay.tree(journal, &mut outcome);
            let checkpoints = history.checkpoints_before(&outcome).len();
            if self.seen.insert((history.fingerprint(&tree), checkpoints, outcome.had_returned)) {
                let seed = matches!(cuts, Cuts::Sample { .. }).then_some(self.seed);
                return Some(CrashState { seed, ..history.state_with(tree, outcome) });
            }
        }
        None
    }
}

impl<T> fmt::Debug for CrashStates<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CrashStates")
            .field("steps", &self.history.journal.steps.len())
            .field("limit", &self.limit)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}
