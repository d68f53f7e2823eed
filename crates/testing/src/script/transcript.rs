//! What happened when a script was played.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use super::{Outcome, Step};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Line {
    pub(super) step: Step,
    pub(super) outcome: Outcome,
    /// Whether the conductor added the step, to look at the tree or to tidy up.
    pub(super) is_probe: bool,
}

/// The answers of one machine to one script, and the tree that it was left with.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Transcript(pub(super) Vec<Line>);

impl Transcript {
    /// The steps of the script that were played, each with its outcome.
    pub fn answers(&self) -> impl Iterator<Item = (&Step, &Outcome)> {
        self.0.iter().filter(|line| !line.is_probe).map(|line| (&line.step, &line.outcome))
    }

    /// Whether the script was played to its end, and left a tree that is the only right one.
    pub(crate) fn is_complete(&self) -> bool {
        self.0.iter().any(|line| line.is_probe && line.step == Step::Lstat("/".into()))
    }

    /// The script up to the first answer that `found` does not share, and both answers to it.
    pub fn difference(&self, found: &Self) -> Option<String> {
        let len = self.0.len().max(found.0.len());
        let at = (0..len).find(|index| self.0.get(*index) != found.0.get(*index))?;
        let mut report = String::new();
        for Line { step, outcome, .. } in self.0[..at].iter().filter(|line| !line.is_probe) {
            _ = writeln!(report, "{step} => {outcome}");
        }
        for (label, transcript) in [("expected", self), ("   found", found)] {
            _ = match transcript.0.get(at) {
                Some(line) => writeln!(report, "{label}: {} => {:#}", line.step, line.outcome),
                None => writeln!(report, "{label}: the end"),
            };
        }
        Some(report)
    }
}

/// How often each kind of step had each outcome.
#[derive(Debug, Default)]
pub struct Tally {
    scripts: u64,
    counts: BTreeMap<&'static str, BTreeMap<String, u64>>,
}

impl Tally {
    pub(super) fn add(&mut self, transcript: &Transcript) {
        self.scripts += 1;
        for (step, outcome) in transcript.answers() {
            *self.counts.entry(step.name()).or_default().entry(outcome.label()).or_default() += 1;
        }
    }

    /// How many scripts were played.
    pub fn scripts(&self) -> u64 {
        self.scripts
    }

    /// How often the step of this name had an outcome: `ok`, an errno such as `ENOENT`, or the
    /// kind of an error without one.
    pub fn count(&self, step: &str, outcome: &str) -> u64 {
        self.counts.get(step).and_then(|counts| counts.get(outcome)).copied().unwrap_or(0)
    }

    /// How often any step had an outcome.
    pub fn total(&self, outcome: &str) -> u64 {
        self.counts.values().filter_map(|counts| counts.get(outcome)).sum()
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (step, counts) in &self.counts {
            write!(f, "{step:>17}:")?;
            counts.iter().try_for_each(|(outcome, count)| write!(f, " {outcome} {count}"))?;
            writeln!(f)?;
        }
        let steps: u64 = self.counts.values().flat_map(BTreeMap::values).sum();
        let (scripts, ok) = (self.scripts, self.total("ok"));
        write!(f, "no difference in {scripts} scripts of {steps} steps, of which {ok} succeeded")
    }
}
