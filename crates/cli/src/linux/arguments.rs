//! The command line. The comments here are its help.

use std::ffi::OsString;
use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, ValueEnum};
use twinfs::testing::Fault;

use super::fault;

/// Runs any program on an in-memory filesystem, with faults, a full disk and power cuts.
///
/// Each command runs with a fresh one as its working directory, where relative paths in its
/// arguments and in scripts lead. What it does elsewhere still reaches the disk.
#[derive(Parser)]
#[command(name = "twinfs", version)]
pub(super) enum Arguments {
    /// Runs a command, and passes on its output and exit status.
    ///
    /// The status is 125 if twinfs itself fails, 126 if the command cannot be started, and 127 if
    /// it is not found.
    Run(Run),

    /// Runs a check in each state that a power cut during the command could leave.
    ///
    /// The check has TWINFS_FINISHED=1 where the command had ended before the cut. The status is 0
    /// if it passes in every state, 1 if it fails in one, and 2 if nothing could be tested.
    Crash(Crash),

    /// Runs the command once for each call that it makes, fails that call, and runs a check.
    ///
    /// The check has TWINFS_FINISHED=1 where the command reported success. The status is 0 if it
    /// passes after every run, 1 if it fails after one, and 2 if nothing could be tested.
    Sweep(Sweep),
}

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    pub(super) twin: TwinOptions,

    /// Makes calls fail, as in `ENOSPC,on=write,path=*.log,nth=3`. May be repeated
    #[arg(long, value_parser = fault::parse, long_help = fault::help(fault::TIMES))]
    pub(super) fault: Vec<Fault>,

    /// Prints each call to standard error, or writes it to a file
    #[arg(long, value_name = "FILE", require_equals = true)]
    pub(super) log: Option<Option<PathBuf>>,

    /// Prints what the command has changed to standard error
    #[arg(long)]
    pub(super) diff: bool,

    /// Copies what the command leaves to a new or empty directory
    #[arg(long, value_name = "DIR")]
    pub(super) save: Option<PathBuf>,

    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "CMD")]
    pub(super) command: Vec<OsString>,
}

#[derive(Args)]
pub(super) struct Crash {
    #[command(flatten)]
    pub(super) trial: TrialOptions,

    /// Checks only the state that an earlier report named
    #[arg(long, value_name = "STATE")]
    pub(super) replay: Option<String>,
}

#[derive(Args)]
pub(super) struct Sweep {
    #[command(flatten)]
    pub(super) trial: TrialOptions,

    /// What to inject, and into which calls, as in `ENOSPC,on=write`. The sweep decides when
    #[arg(long, value_parser = fault::parse_untimed, long_help = fault::help(""), default_value = "EIO")]
    pub(super) fault: Fault,

    /// Fails all later calls too, so that the command cannot tidy up
    #[arg(long)]
    pub(super) persistent: bool,

    /// Fails only the call that an earlier report named
    #[arg(long, value_name = "CALL")]
    pub(super) replay: Option<NonZero<u64>>,
}

#[derive(Args)]
pub(super) struct TrialOptions {
    /// A shell script that prepares the files. Nothing that it does is lost or fails
    #[arg(long, value_name = "SH")]
    pub(super) setup: Option<OsString>,

    /// A shell script that succeeds if the files are sound
    #[arg(long, value_name = "SH")]
    pub(super) check: OsString,

    /// With more cases than this, checks a sample
    #[arg(long, value_name = "N", default_value = "1000")]
    pub(super) limit: NonZero<usize>,

    /// Chooses the sample
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(super) seed: u64,

    /// How many cases to check at once [default: the number of processors]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    pub(super) jobs: Option<u16>,

    /// A check that takes longer is killed, and has failed
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = parse_seconds)]
    pub(super) timeout: Duration,

    /// Copies the files of the failing or replayed case to a new or empty directory
    #[arg(long, value_name = "DIR")]
    pub(super) save: Option<PathBuf>,

    #[command(flatten)]
    pub(super) twin: TwinOptions,

    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "CMD")]
    pub(super) command: Vec<OsString>,
}

#[derive(Args)]
pub(super) struct TwinOptions {
    /// Starts with a copy of this directory, which is only read
    #[arg(long, value_name = "DIR")]
    pub(super) from: Option<PathBuf>,

    /// The room for content, in bytes or with K, M, G or T. It is rounded up to blocks of 4K
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = parse_size)]
    pub(super) capacity: u64,

    /// The system whose rules for names to follow
    #[arg(long, value_enum, default_value_t = System::Linux)]
    pub(super) flavor: System,

    /// Lets other users enter, with their own permissions
    #[arg(long)]
    pub(super) allow_other: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum System {
    Linux,
    Macos,
    Windows,
}

fn parse_size(text: &str) -> Result<u64, String> {
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let units = [["", "B"], ["K", "KiB"], ["M", "MiB"], ["G", "GiB"], ["T", "TiB"]];
    let power = units.iter().position(|names| names.iter().any(|it| it.eq_ignore_ascii_case(unit)));
    let size = || digits.parse::<u64>().ok()?.checked_mul(1 << (10 * power?));
    size().ok_or_else(|| "expected a size such as 4096, 64K or 2G".to_owned())
}

pub(super) fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| *seconds > 0.0 && *seconds <= 1e9);
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "expected seconds, such as 30 or 0.5".to_owned())
}
