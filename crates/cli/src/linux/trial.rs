//! What `crash` and `sweep` share: the setup, the command, the check and the report.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::process::Stdio;
use std::time::Duration;

use anyhow::{Result, ensure};
use twinfs::MemoryFileSystem;
use twinfs::fuse::Mount;

use super::arguments::TrialOptions;
use super::child::{self, Ended, capture};
use super::{signals, twin};

/// Whether the check may expect all that the command was to do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Work {
    Unfinished,
    Finished,
}

impl Work {
    pub(super) fn finished_if(is_finished: bool) -> Self {
        if is_finished { Self::Finished } else { Self::Unfinished }
    }
}

/// How often the command is run, which decides whether it can be given a pipe.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Runs {
    Once,
    Often,
}

impl TrialOptions {
    /// The twin after the setup, which has passed the check.
    pub(super) fn prepare(&self) -> Result<MemoryFileSystem> {
        signals::take_groups_along()?;
        twin::require_room_to_save(self.save.as_deref())?;
        let fs = self.twin.build()?;
        if let Some(setup) = &self.setup {
            let ended = capture(child::shell(setup, &self.mount_cached(fs.clone())?), None)?;
            ensure!(ended.is_success(), "the setup {ended}");
        }
        let ended = self.check(&fs, Work::Unfinished)?;
        ensure!(ended.is_success(), "before the command has run, the check {ended}");
        Ok(fs)
    }

    /// Runs the command in a mount of `fs`.
    pub(super) fn run(
        &self,
        fs: &MemoryFileSystem,
        mount: Mount,
        runs: Runs,
        timeout: Option<Duration>,
    ) -> Result<Ended> {
        let mut command = child::command(&self.command, fs, &mount);
        command.stdin(input(runs));
        Ok(capture(command, timeout)?)
    }

    /// Makes sure that the command and the check pass when nothing goes wrong.
    pub(super) fn require_sound(&self, fs: &MemoryFileSystem, command: &Ended) -> Result<()> {
        ensure!(command.is_success(), "with nothing going wrong, the command {command}");
        let ended = self.check(fs, Work::Finished)?;
        ensure!(ended.is_success(), "after a run in which nothing went wrong, the check {ended}");
        Ok(())
    }

    /// Runs the check on a copy, since recovery changes files.
    pub(super) fn check(&self, fs: &MemoryFileSystem, work: Work) -> Result<Ended> {
        let mount = self.mount_cached(fs.fork())?;
        let mut command = child::shell(&self.check, &mount);
        command.envs((work == Work::Finished).then_some(("TWINFS_FINISHED", "1")));
        let ended = capture(command, Some(self.timeout))?;
        ensure!(!matches!(ended.end, child::End::NotStarted(_)), "the check {ended}");
        Ok(ended)
    }

    fn mount_cached(&self, fs: MemoryFileSystem) -> Result<Mount> {
        Ok(self.twin.mount_options().kernel_cache(true).temp(fs)?)
    }

    /// Saves the files of a case if that was asked for, and gives the last lines of its report.
    pub(super) fn keep(&self, fs: &MemoryFileSystem, key: &str) -> Result<String> {
        let replay = format!("To see this again, add: --replay {key}");
        Ok(match &self.save {
            Some(dir) => {
                twin::save(fs, dir).map(|()| format!("{replay}\nIts files are in {dir:?}."))?
            }
            None => format!("{replay}\nTo keep its files, add: --save DIR"),
        })
    }
}

/// A file is read anew by each run. A pipe can be read only once, and a terminal not at all, since
/// the command is in a process group of its own.
fn input(runs: Runs) -> Stdio {
    const STDIN: &str = "/proc/self/fd/0";
    match runs {
        Runs::Once if !io::stdin().is_terminal() => Stdio::inherit(),
        Runs::Often if std::fs::metadata(STDIN).is_ok_and(|it| it.is_file()) => {
            File::open(STDIN).map_or_else(|_| Stdio::null(), Stdio::from)
        }
        _ => Stdio::null(),
    }
}

pub(super) enum Report {
    Passed(String),
    Failed(String),
}

impl Report {
    /// Gives the exit status, which holds even if nobody reads the text.
    pub(super) fn print(self) -> u8 {
        let (word, text, status) = match self {
            Self::Passed(text) => ("ok", text, 0),
            Self::Failed(text) => ("FAILED", text, 1),
        };
        _ = writeln!(io::stdout(), "{word}: {text}");
        status
    }
}
