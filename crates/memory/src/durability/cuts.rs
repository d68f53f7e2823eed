//! Going through the outcomes of all cuts, or through a sample of them.

use std::ops::Range;

use fastrand::Rng;

use super::outcome::{Outcome, atoms_of};
use crate::session::{Journal, StepKind};

/// How many draws sampling may make for each state that it is allowed to yield.
const DRAWS_PER_STATE: usize = 4;

pub(super) enum Cuts {
    All(Exhaustive),
    Sample { random: Rng, draws: usize },
}

impl Cuts {
    #[inline]
    pub(super) fn new(journal: &Journal, limit: usize, seed: u64) -> Self {
        match Self::are_more_than(journal, limit) {
            true => Self::Sample { random: Rng::with_seed(seed), draws: 0 },
            false => Self::All(Exhaustive::default()),
        }
    }

    #[inline]
    pub(super) fn are_more_than(journal: &Journal, limit: usize) -> bool {
        let mut all = Exhaustive::default();
        (0..=limit).all(|_| all.advance(journal))
    }

    #[inline]
    pub(super) fn next(&mut self, journal: &Journal, limit: usize) -> Option<Outcome> {
        let after_return = journal.steps.len() + 1;
        match self {
            Self::All(all) => all.advance(journal).then(|| all.outcome.clone()),
            Self::Sample { draws, .. } if *draws >= limit.saturating_mul(DRAWS_PER_STATE) => None,
            // Losing everything after the work has returned is the plainest test of its syncs.
            Self::Sample { draws: draws @ 0, .. } => {
                *draws += 1;
                Some(Outcome::all_lost(journal, after_return))
            }
            Self::Sample { random, draws } => {
                *draws += 1;
                // Most is expected of the work once it has returned.
                let is_at_end = random.u8(..8) == 0;
                let moment = if is_at_end { after_return } else { random.usize(..=after_return) };
                let mut outcome = Outcome::all_lost(journal, moment);
                outcome.scramble(journal, random);
                Some(outcome)
            }
        }
    }
}

/// Every outcome of every cut, but for those that an earlier cut has too. So the cut after a change
/// has only those that keep a part of it, and the cut after a sync has none.
#[derive(Default)]
pub(super) struct Exhaustive {
    next_moment: usize,
    outcome: Outcome,
    /// The atoms of the last step that have not had their turn at being the last one kept.
    last_kept: Range<usize>,
    /// What is free to be kept or lost in this turn.
    dials: Vec<usize>,
}

impl Exhaustive {
    /// Goes to the next outcome, and says whether there was one.
    #[inline]
    fn advance(&mut self, journal: &Journal) -> bool {
        if self.outcome.advance(journal, &self.dials) {
            return true;
        }
        self.dials.clear();
        loop {
            if let Some(atom) = self.last_kept.next() {
                self.outcome.lose_all_at(journal, self.next_moment - 1);
                self.outcome.keep(journal, [atom]);
                self.dials = self.outcome.dials(atom);
                return true;
            }
            let moment = self.next_moment;
            if moment > journal.steps.len() + 1 {
                return false;
            }
            self.next_moment += 1;
            match moment.checked_sub(1).and_then(|last| journal.steps.get(last)).map(|it| it.kind) {
                Some(StepKind::Sync) => {}
                Some(StepKind::Change) => self.last_kept = atoms_of(journal, moment - 1),
                Some(StepKind::Checkpoint) | None => {
                    self.outcome.lose_all_at(journal, moment);
                    self.dials = self.outcome.dials(usize::MAX);
                    return true;
                }
            }
        }
    }
}
