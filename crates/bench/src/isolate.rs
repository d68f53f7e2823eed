//! Measuring in a process of its own.
//!
//! What one workload leaves in the heap decides how often the next one meets fresh pages, and that
//! can change a result severalfold. Contenders that are compared always share a process.

use std::env;
use std::process::{Command, Stdio};

const PART: &str = "TWINFS_BENCH_PART";

/// What this process is to measure, if it was started by [`run`].
pub(crate) fn own_part() -> Option<String> {
    env::var(PART).ok()
}

/// Runs a section in a new process, and gives what that prints.
pub(crate) fn run(section: &str, part: Option<&str>) -> String {
    let mut command = Command::new(env::current_exe().expect("the path of this program"));
    command.arg(section).envs(part.map(|part| (PART, part))).stderr(Stdio::inherit());
    let output = command.output().expect("this program can be started again");
    assert!(output.status.success(), "{section} failed: {}", output.status);
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// The figures that a part prints, one to a line, from the middle one of three processes by `rank`.
/// The seeds of hashes and the places of pages differ from one process to the next.
pub(crate) fn middle(section: &str, part: &str, rank: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let parse = |line: &str| line.parse().expect("a figure");
    let mut runs = [(); 3].map(|()| Vec::from_iter(run(section, Some(part)).lines().map(parse)));
    runs.sort_by(|one, other| rank(one).total_cmp(&rank(other)));
    let [_, middle, _] = runs;
    middle
}
