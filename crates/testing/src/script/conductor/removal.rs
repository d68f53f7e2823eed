//! `remove_dir_all`, which stops at the first obstacle in the order of its listings.
//!
//! What is gone by then, and which obstacle it reports, differs between right machines. So after a
//! failure the conductor removes all else that can be removed. The tree is then the same on every
//! machine that removed nothing that it should not have, and the error must be that of one of the
//! obstacles met.

use std::collections::BTreeSet;

use super::Conductor;
use crate::script::{Failure, Kind, Outcome, Step, Text};

#[derive(Default)]
struct Sweep {
    obstacles: BTreeSet<Failure>,
    removed: usize,
}

impl Conductor<'_, '_> {
    pub(super) fn remove_tree(&mut self, path: &Text) -> Outcome {
        let step = Step::Rmtree(path.clone());
        if self.stat(Step::Lstat(path.clone())).is_none_or(|stat| stat.kind != Kind::Dir) {
            return self.run(&step);
        }
        // The path itself may lead through something that is about to go.
        let lasting = match self.run(&Step::Realpath(path.clone())) {
            Outcome::Path(real) => self.stat(Step::Lstat(real.clone())).map(|_| real),
            _ => None,
        };
        let outcome = self.run(&step);
        let Outcome::Failed(failure) = &outcome else { return outcome };
        let Some(dir) = lasting else {
            self.is_undecided = true;
            return Outcome::Skipped("it failed in a directory that no absolute path reaches");
        };

        let mut sweep = Sweep::default();
        self.empty(&dir, &mut sweep);
        if self.step_starts.is_some() {
            // A later listing leaves each access time ahead, however the first fell among changes.
            self.tick();
            self.empty(&dir, &mut Sweep::default());
        }
        if sweep.obstacles.is_empty() {
            // Only the last removal can have failed, so nothing else may have been left.
            self.record_probe(step, sweep.removed.into());
        }
        match sweep.obstacles.first() {
            Some(first) if sweep.obstacles.contains(failure) => Outcome::Failed(first.clone()),
            _ => outcome,
        }
    }

    /// Removes what it can below `dir`, and tells whether that was everything.
    fn empty(&mut self, dir: &Text, sweep: &mut Sweep) -> bool {
        let Outcome::Entries(entries) = self.attempt(Step::List(dir.clone()), sweep) else {
            return false;
        };
        let mut left = entries.len();
        for (name, kind) in entries {
            let path = dir.child(&name.0);
            let removal = match kind {
                Kind::Dir if !self.empty(&path, sweep) => continue,
                Kind::Dir | Kind::SymlinkDir => Step::Rmdir(path),
                _ => Step::Unlink(path),
            };
            if self.attempt(removal, sweep).is_ok() {
                sweep.removed += 1;
                left -= 1;
            }
        }
        left == 0
    }

    fn attempt(&mut self, step: Step, sweep: &mut Sweep) -> Outcome {
        let outcome = self.run(&step);
        if let Outcome::Failed(failure) = &outcome {
            sweep.obstacles.insert(failure.clone());
        }
        outcome
    }
}
