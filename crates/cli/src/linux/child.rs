//! Running programs in a mount.

use std::ffi::{OsStr, OsString};
use std::io::{self, PipeReader, Read};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{self, Path};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{fmt, os::fd::OwnedFd};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::process::{Pid, PidfdFlags, Signal, kill_process_group, pidfd_open};
use twinfs::MemoryFileSystem;
use twinfs::fuse::Mount;
use twinfs::prelude::*;

use super::signals::GROUPS;

/// How much of the end of a program's output is kept.
const KEPT_BYTES: usize = 4096;

/// The user's command, for a mount of `fs`. A program such as `./app` that is not in there is the
/// one that the user's shell would have found.
pub(super) fn command(words: &[OsString], fs: &MemoryFileSystem, mount: &Mount) -> Command {
    let (program, arguments) = words.split_first().expect("a required argument");
    let is_outside = program.as_encoded_bytes().contains(&b'/')
        && (Path::new(program).starts_with("..") || fs.metadata(program).is_err());
    let outside = is_outside.then(|| path::absolute(program).ok()).flatten();
    let mut command =
        within(outside.as_ref().map_or(program.as_os_str(), |it| it.as_os_str()), mount);
    command.args(arguments);
    command
}

pub(super) fn shell(script: &OsStr, mount: &Mount) -> Command {
    let mut command = within("sh".as_ref(), mount);
    command.arg("-c").arg(script).stdin(Stdio::null());
    command
}

fn within(program: &OsStr, mount: &Mount) -> Command {
    let mut command = Command::new(program);
    command.current_dir(mount).env("PWD", mount.path()).env_remove("TWINFS_FINISHED");
    command
}

/// How a program ended, and what it printed.
pub(super) struct Ended {
    pub(super) end: End,
    output: Vec<u8>,
}

pub(super) enum End {
    Exited(ExitStatus),
    TimedOut(Duration),
    NotStarted(io::Error),
}

impl Ended {
    pub(super) fn is_success(&self) -> bool {
        matches!(self.end, End::Exited(status) if status.success())
    }

    pub(super) fn has_timed_out(&self) -> bool {
        matches!(self.end, End::TimedOut(_))
    }
}

/// Runs a program until it ends or its time is up, and then kills whatever it has left running.
pub(super) fn capture(mut command: Command, timeout: Option<Duration>) -> io::Result<Ended> {
    let (mut pipe, writer) = io::pipe()?;
    command.stdout(writer.try_clone()?).stderr(writer).process_group(0);
    let mut groups = GROUPS.lock();
    let mut child = match command.spawn() {
        Ok(child) => child,
        Err(error) => return Ok(Ended { end: End::NotStarted(error), output: Vec::new() }),
    };
    let group = Pid::from_child(&child);
    groups.push(group);
    drop((groups, command));

    let mut output = Vec::new();
    let has_ended = pidfd_open(group, PidfdFlags::empty())
        .map_err(io::Error::from)
        .and_then(|process| listen(&process, &mut pipe, &mut output, timeout));
    _ = kill_process_group(group, Signal::KILL);
    // It may have left its group.
    _ = child.kill();
    GROUPS.lock().retain(|each| *each != group);
    let status = child.wait()?;
    let end =
        if has_ended? { End::Exited(status) } else { End::TimedOut(timeout.unwrap_or_default()) };
    Ok(Ended { end, output })
}

/// Says whether the process ended in time. The end of the pipe tells nothing, since the process may
/// close it early, or hand it to another that lives on.
fn listen(
    process: &OwnedFd,
    pipe: &mut PipeReader,
    output: &mut Vec<u8>,
    timeout: Option<Duration>,
) -> io::Result<bool> {
    let (start, mut watched) = (Instant::now(), 2);
    // One read takes all that a pipe holds.
    let mut buffer = vec![0; 64 * 1024];
    loop {
        let left = timeout.map(|timeout| timeout.saturating_sub(start.elapsed()));
        let left_to_poll = left.and_then(|left| Timespec::try_from(left).ok());
        let mut both = [PollFd::new(process, PollFlags::IN), PollFd::new(pipe, PollFlags::IN)];
        match poll(&mut both[..watched], left_to_poll.as_ref()) {
            Err(Errno::INTR) => continue,
            polled => polled?,
        };
        let [has_ended, has_output] = both.map(|each| !each.revents().is_empty());
        if has_output {
            let len = pipe.read(&mut buffer)?;
            watched -= usize::from(len == 0);
            output.extend_from_slice(&buffer[..len]);
            output.drain(..output.len().saturating_sub(KEPT_BYTES));
        }
        if has_ended || left == Some(Duration::ZERO) {
            return Ok(has_ended);
        }
    }
}

/// The status as a shell would give it.
pub(super) fn status_number(status: ExitStatus) -> u8 {
    status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8
}

/// What follows "the check" or "the command", with the output on lines of its own.
impl fmt::Display for Ended {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.end {
            End::Exited(status) => match status.signal() {
                Some(signal) => write!(f, "was killed by signal {signal}")?,
                None => write!(f, "exited with status {}", status_number(*status))?,
            },
            End::TimedOut(timeout) => write!(f, "timed out after {timeout:.1?} (see --timeout)")?,
            End::NotStarted(error) => write!(f, "could not be started: {error}")?,
        }
        if self.output.len() == KEPT_BYTES {
            f.write_str("\n  | [...]")?;
        }
        // A damaged file that the check prints must not steer the terminal.
        let shown = |c: char| match c.is_control() && c != '\t' {
            true => c.escape_default().to_string(),
            false => c.to_string(),
        };
        let output = String::from_utf8_lossy(&self.output);
        output
            .lines()
            .try_for_each(|line| write!(f, "\n  | {}", line.chars().map(shown).collect::<String>()))
    }
}
