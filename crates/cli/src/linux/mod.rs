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
    #[cfg(target_env = "gnu")]
    map_large_buffers();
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

/// Each mount has several buffers of 16 MiB, of which it uses little. Once glibc has seen one freed
/// it takes the next from its heap and clears it, which costs more than all the rest of a check.
#[cfg(target_env = "gnu")]
#[expect(unsafe_code, reason = "std cannot tune the allocator")]
fn map_large_buffers() {
    // SAFETY: They are plain settings, and there is no other thread yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 8 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 16 << 20);
    }
}
