//! Random scripts of filesystem calls, to show that two filesystems give the same answers. The
//! referee plays them, and so does the project's comparison with the kernel. This module is no part
//! of the API.
//!
//! Every value is compared, with the kind, number, words, operation and paths of every error, and
//! then the final trees. A difference is shrunk to the steps that it needs.

mod compare;
mod conductor;
mod generate;
mod outcome;
mod player;
mod profile;
mod shrink;
mod step;
mod transcript;
mod word;

use std::fmt;
use std::str::FromStr;

pub use compare::{assert_same_answers, assert_same_transcripts, play, variable};
pub(crate) use conductor::conduct;
pub use conductor::play_on;
pub(crate) use generate::{Purpose, is_usual_name, with_start};
pub use outcome::{Failure, Kind, Outcome, Stamp, Stat, system_time};
pub use player::{Player, read_into};
pub use profile::{Feature, Profile};
pub(crate) use shrink::{message_of_panic, shrink};
pub use step::{Step, USERS};
pub use transcript::{Tally, Transcript};
pub use word::{Flags, Handle, Lock, Mode, Node, Text};

/// Whatever answers steps: a [`Player`] on a filesystem, or the kernel.
pub type Machine<'a> = dyn FnMut(&Step) -> Outcome + 'a;

/// Steps to play in an empty `/`. It prints and parses as one step to a line.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Script(pub Vec<Step>);

impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|step| writeln!(f, "{step}"))
    }
}

impl FromStr for Script {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lines = text.lines().filter(|line| !line.trim().is_empty());
        lines.map(str::parse).collect::<Result<_, _>>().map(Self)
    }
}
