//! From a state that fails a check to one that loses as little as will do.

use super::CrashState;
use super::outcome::{Outcome, atoms_of};

/// How many steps are tried as the only loss, from the last.
const MOST_SINGLE_TRIES: usize = 100;

impl CrashState {
    /// From this state, for which `fails` is true, finds the one that loses the fewest steps and
    /// still fails. It prints with the syncs that would have prevented it.
    ///
    /// The result has the same checkpoints and the same answer to
    /// [`had_returned`](Self::had_returned), and keeping any step that it loses makes it pass. Each
    /// state that `fails` sees is new, and so is the result, so a check may change what it is given.
    ///
    /// ```
    /// use twinfs::prelude::*;
    /// use twinfs::testing::{CrashState, crash_states, tree};
    ///
    /// let mut states = crash_states(&tree! { "save" => "old" }.to_memory()?, |fs| {
    ///     fs.write("log", "saving").unwrap();
    ///     fs.write("new", "new").unwrap();
    ///     fs.rename("new", "save").unwrap();
    /// });
    /// let is_empty = |state: &CrashState| state.read("save").unwrap().is_empty();
    /// let smallest = states.find(is_empty).unwrap().shrink(is_empty);
    /// assert_eq!(smallest.lost().count(), 1);
    /// println!("{smallest}"); // It ends with `missing: sync_data on "/new" after step 4`.
    /// # Ok::<(), twinfs::Error>(())
    /// ```
    #[must_use]
    pub fn shrink(&self, mut fails: impl FnMut(&Self) -> bool) -> Self {
        let journal = &self.history.journal;
        let mut improve = |best: &mut Outcome, mut other: Outcome| {
            other.trim(journal);
            let state = self.history.state(other);
            let is_better = state.outcome.lost_steps(journal).len()
                < best.lost_steps(journal).len()
                && fails(&state);
            is_better.then(|| *best = state.outcome).is_some()
        };
        let mut best = self.outcome.clone();
        best.trim(journal);

        // Keeps all that is lost, then each half, each quarter and so on.
        let mut width = best.lost_steps(journal).len();
        while width > 0 {
            let mut has_improved = false;
            for steps in best.lost_steps(journal).chunks(width) {
                let mut other = best.clone();
                other.keep(journal, steps.iter().flat_map(|step| atoms_of(journal, *step)));
                has_improved |= improve(&mut best, other);
            }
            width = if width == 1 { has_improved.into() } else { width.div_ceil(2) };
        }

        // The losses that are left need each other, but a different one may fail alone.
        let mut steps: Vec<_> = best.at_risk().rev().map(|it| journal.atoms[it].step).collect();
        steps.dedup();
        for step in steps.into_iter().take(MOST_SINGLE_TRIES) {
            if best.lost_steps(journal).len() > 1 {
                let mut other = best.clone();
                other.lose_only(journal, |atom| journal.atoms[atom].step == step);
                improve(&mut best, other);
            }
        }
        Self { is_shrunk: true, ..self.history.state(best) }
    }
}
