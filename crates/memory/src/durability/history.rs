//! A journal that has ended, ready to be cut anywhere.

use std::sync::{Arc, OnceLock};

use super::CrashState;
use super::fingerprint::Footprint;
use super::outcome::Outcome;
use super::replay::Replay;
use crate::MemoryFileSystem;
use crate::session::{Journal, StepKind};
use crate::store::Tree;

pub(super) struct History {
    pub(super) journal: Journal,
    pub(super) replay: Replay,
    /// The steps that are checkpoints.
    pub(super) checkpoints: Vec<usize>,
    footprint: OnceLock<Footprint>,
    /// Only for its settings.
    fs: MemoryFileSystem,
}

impl History {
    #[inline]
    pub(super) fn new(journal: Journal, fs: MemoryFileSystem) -> Arc<Self> {
        let is_checkpoint = |step: &usize| journal.steps[*step].kind == StepKind::Checkpoint;
        let checkpoints = (0..journal.steps.len()).filter(is_checkpoint).collect();
        let replay = Replay::new(&journal);
        Arc::new(Self { journal, replay, checkpoints, footprint: OnceLock::new(), fs })
    }

    #[inline]
    pub(super) fn checkpoints_before(&self, outcome: &Outcome) -> &[usize] {
        &self.checkpoints[..self.checkpoints.partition_point(|step| *step < outcome.steps_done)]
    }

    #[inline]
    pub(super) fn fingerprint(&self, tree: &Tree) -> u64 {
        let Self { journal, replay, .. } = self;
        let footprint = self.footprint.get_or_init(|| {
            Footprint::of(journal, &replay.unswept(journal, &Outcome::default()), &replay.touched)
        });
        footprint.fingerprint(tree, &replay.touched)
    }

    #[inline]
    pub(super) fn state(self: &Arc<Self>, mut outcome: Outcome) -> CrashState {
        let tree = self.replay.tree(&self.journal, &mut outcome);
        self.state_with(tree, outcome)
    }

    /// `tree` is what `outcome` leaves.
    #[inline]
    pub(super) fn state_with(self: &Arc<Self>, tree: Tree, outcome: Outcome) -> CrashState {
        let (fs, history) = (self.fs.with_tree(tree), self.clone());
        CrashState { fs, history, outcome, seed: None, is_shrunk: false }
    }
}
