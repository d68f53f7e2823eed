//! Which of the atoms that are not yet durable a cut keeps.

use std::ops::Range;

use fastrand::Rng;

use crate::session::{Journal, StepKind};

/// A cut after some steps, and the fate of each atom at risk. What is kept has all that it needs.
#[derive(Debug, Clone, Default)]
pub(super) struct Outcome {
    pub(super) steps_done: usize,
    /// Whether the cut fell after the last step and after the return of the work.
    pub(super) had_returned: bool,
    /// Each atom that is begun but not durable, in order, and whether it is kept.
    at_risk: Vec<(usize, bool)>,
}

impl Outcome {
    /// The cut at a moment, which is a number of steps, or one more than all for the return.
    #[inline]
    pub(super) fn all_lost(journal: &Journal, moment: usize) -> Self {
        let mut outcome = Self::default();
        outcome.lose_all_at(journal, moment);
        outcome
    }

    /// Moves the cut to a later moment, for the cost of what is at risk and of the steps between.
    #[inline]
    pub(super) fn lose_all_at(&mut self, journal: &Journal, moment: usize) {
        let steps_done = moment.min(journal.steps.len());
        let new = journal.atoms_in(self.steps_done)..journal.atoms_in(steps_done);
        self.at_risk.extend(new.map(|atom| (atom, false)));
        self.at_risk.retain_mut(|(atom, is_kept)| {
            *is_kept = false;
            journal.atoms[*atom].is_at_risk(steps_done)
        });
        (self.steps_done, self.had_returned) = (steps_done, moment > steps_done);
    }

    pub(super) fn moment(&self) -> usize {
        self.steps_done + usize::from(self.had_returned)
    }

    #[inline]
    pub(super) fn at_risk(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.at_risk.iter().map(|(atom, _)| *atom)
    }

    #[inline]
    pub(super) fn lost(&self) -> impl Iterator<Item = usize> {
        self.at_risk.iter().filter(|(_, is_kept)| !is_kept).map(|(atom, _)| *atom)
    }

    /// The steps that are lost or torn, in order.
    #[inline]
    pub(super) fn lost_steps(&self, journal: &Journal) -> Vec<usize> {
        let mut steps: Vec<_> = self.lost().map(|atom| journal.atoms[atom].step).collect();
        steps.dedup();
        steps
    }

    #[inline]
    fn place_of(&self, atom: usize) -> Option<usize> {
        self.at_risk.binary_search_by_key(&atom, |(atom, _)| *atom).ok()
    }

    /// Whether an atom that is begun has reached the disk.
    #[inline]
    pub(super) fn keeps(&self, atom: usize) -> bool {
        self.place_of(atom).is_none_or(|place| self.at_risk[place].1)
    }

    #[inline]
    fn may_keep(&self, journal: &Journal, place: usize) -> bool {
        journal.atoms[self.at_risk[place].0].needs.iter().all(|need| self.keeps(*need))
    }

    /// Keeps these atoms too, with all that they need.
    pub(super) fn keep(&mut self, journal: &Journal, atoms: impl IntoIterator<Item = usize>) {
        let mut pending = Vec::from_iter(atoms);
        while let Some(atom) = pending.pop() {
            if let Some(place) = self.place_of(atom)
                && !std::mem::replace(&mut self.at_risk[place].1, true)
            {
                pending.extend(&journal.atoms[atom].needs);
            }
        }
    }

    /// Loses the chosen atoms and those that need them, and keeps all others.
    pub(super) fn lose_only(
        &mut self,
        journal: &Journal,
        mut is_chosen: impl FnMut(usize) -> bool,
    ) {
        for place in 0..self.at_risk.len() {
            self.at_risk[place].1 =
                !is_chosen(self.at_risk[place].0) && self.may_keep(journal, place);
        }
    }

    /// Moves the cut back over the last changes if they are lost whole, which leaves the same.
    #[inline]
    pub(super) fn trim(&mut self, journal: &Journal) {
        while let Some(last) = self.steps_done.checked_sub(1).filter(|_| !self.had_returned)
            && journal.steps[last].kind == StepKind::Change
            && !atoms_of(journal, last).any(|atom| self.keeps(atom))
        {
            self.at_risk.truncate(self.at_risk.len() - atoms_of(journal, last).len());
            self.steps_done = last;
        }
    }

    /// The places of the atoms before `end` that are lost, for [`advance`](Self::advance).
    #[inline]
    pub(super) fn dials(&self, end: usize) -> Vec<usize> {
        let before = self.at_risk.iter().take_while(|(atom, _)| *atom < end).enumerate();
        before.filter(|(_, (_, is_kept))| !is_kept).map(|(place, _)| place).collect()
    }

    /// Goes to the next outcome as an odometer does, and says whether there was one. An atom needs
    /// only earlier ones, so losing all after some place is always possible.
    #[inline]
    pub(super) fn advance(&mut self, journal: &Journal, dials: &[usize]) -> bool {
        dials.iter().rev().any(|&place| {
            self.at_risk[place].1 = !self.at_risk[place].1 && self.may_keep(journal, place);
            self.at_risk[place].1
        })
    }

    /// Keeps a random part. Tossing one coin for each atom would almost never keep nearly all or
    /// nearly nothing, where the bugs are, so the manner of the loss is drawn first.
    #[inline]
    pub(super) fn scramble(&mut self, journal: &Journal, random: &mut Rng) {
        let pivot = random.usize(..=self.at_risk.len());
        let (sure_until, chance) = match random.u8(..7) {
            6 => {
                let step = self.at_risk.get(pivot).map(|(atom, _)| journal.atoms[*atom].step);
                return self.lose_only(journal, |atom| Some(journal.atoms[atom].step) == step);
            }
            0 => (pivot, 0),
            1 => (pivot, 100),
            2 => (pivot, 50),
            3 => (0, 10),
            4 => (0, 50),
            _ => (0, 90),
        };
        for place in 0..self.at_risk.len() {
            let is_drawn = place < sure_until || (place != pivot && random.u8(..100) < chance);
            self.at_risk[place].1 = is_drawn && self.may_keep(journal, place);
        }
    }

    /// The moment, and after it each run of lost atoms: `12.3.5-7`.
    #[inline]
    pub(super) fn key(&self) -> String {
        let lost: Vec<_> = self.lost().collect();
        let runs = lost.chunk_by(|one, next| one + 1 == *next).map(|run| match run {
            [first, .., last] => format!(".{first}-{last}"),
            _ => format!(".{}", run[0]),
        });
        std::iter::once(self.moment().to_string()).chain(runs).collect()
    }

    /// The outcome that has this key, if the journal allows it.
    #[inline]
    pub(super) fn of_key(journal: &Journal, key: &str) -> Option<Self> {
        let mut parts = key.split('.');
        let mut outcome = Self::all_lost(journal, parts.next()?.parse().ok()?);
        let parse = |run: &str| {
            let (first, last) = run.split_once('-').unwrap_or((run, run));
            Some(first.parse().ok()?..=last.parse().ok()?)
        };
        let runs: Vec<_> = parts.map(parse).collect::<Option<_>>()?;
        outcome.lose_only(journal, |atom| runs.iter().any(|run| run.contains(&atom)));
        (outcome.key() == key).then_some(outcome)
    }
}

#[inline]
pub(super) fn atoms_of(journal: &Journal, step: usize) -> Range<usize> {
    journal.atoms_in(step)..journal.atoms_in(step + 1)
}
