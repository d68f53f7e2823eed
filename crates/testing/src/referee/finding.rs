//! What a run of the referee comes to.

use std::fmt::{self, Write};

use twinfs_core::Error;

use super::Trial;
use crate::script::Step;

/// Content that is hard to compress would fill the screen.
const LONGEST_LINE: usize = 400;

/// How much a [`Referee`](super::Referee) has checked.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Coverage {
    pub(super) scripts: u64,
    pub(super) states: u64,
}

impl Coverage {
    /// The scripts that each trial played.
    #[must_use]
    pub const fn scripts(&self) -> u64 {
        self.scripts
    }

    /// The states that a stop left, on each of which the chain was built anew.
    #[must_use]
    pub const fn states(&self) -> u64 {
        self.states
    }
}

/// What a [`Referee`](super::Referee) found. It prints what is wrong, the shortest script that
/// shows it, and how to play that again.
#[derive(Clone, thiserror::Error)]
#[error("{report}")]
pub struct Finding {
    trial: Option<Trial>,
    report: String,
}

impl Finding {
    /// The trial that failed, or `None` if the chain could not be built on an empty disk.
    #[must_use]
    pub const fn trial(&self) -> Option<Trial> {
        self.trial
    }

    pub(super) fn unbuilt(error: Error) -> Self {
        Self { trial: None, report: format!("the chain cannot be built: {error}") }
    }

    pub(super) fn new(trial: Trial, seed: u64, start: &[Step], failure: &str) -> Self {
        let mut text = format!("{}\n", failure.trim_end());
        if !start.is_empty() {
            text.push_str("the files at the start were made by:\n");
            start.iter().for_each(|step| _ = writeln!(text, "  {step}"));
        }
        let mut report = String::new();
        for line in text.lines() {
            let _ = match line.char_indices().nth(LONGEST_LINE) {
                Some((end, _)) => writeln!(report, "{}...", &line[..end]),
                None => writeln!(report, "{line}"),
            };
        }
        let _ =
            write!(report, "to replay, add `.trials([Trial::{trial:?}]).seed({seed}).scripts(1)`");
        Self { trial: Some(trial), report }
    }
}

/// As [`Display`](fmt::Display), since `unwrap` and a test's `?` print this.
impl fmt::Debug for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report)
    }
}
