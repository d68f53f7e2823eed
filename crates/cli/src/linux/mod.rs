//! From the arguments to the exit status.

mod arguments;
mod child;
mod crash;
mod fault;
mod run;
mod search;
mod signals;
mod sweep;
mod trial;
mod twin;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use self::arguments::Arguments;
use self::trial::Report;

/// As `env` and `timeout` have it, so that it stands apart from the command's own statuses.
const RUN_FAILED: u8 = 125;
const COULD_NOT_TEST: u8 = 2;

pub(crate) fn main() -> ExitCode {
    let (outcome, status_of_error) = match Arguments::parse() {
        Arguments::Run(arguments) => (run::run(&arguments), RUN_FAILED),
        Arguments::Crash(arguments) => {
            (crash::crash(&arguments).map(Report::print), COULD_NOT_TEST)
        }
        Arguments::Sweep(arguments) => {
            (sweep::sweep(&arguments).map(Report::print), COULD_NOT_TEST)
        }
    };
    ExitCode::from(outcome.unwrap_or_else(|error| {
        complain(format_args!("{error:#}"));
        status_of_error
    }))
}

/// Unlike `eprintln!` it does not panic when nobody listens.
fn complain(message: impl std::fmt::Display) {
    _ = writeln!(io::stderr(), "twinfs: {message}");
}
