//! One state that a power cut left, and how it came about.

use std::fmt;
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Credentials, DirOptions, File, FileSystem, Metadata, MoveMode, OpenOptions, Place, Properties,
    ReadDir, Result, Space, SymlinkKind, Symlinks, Update,
};

use super::history::History;
use super::outcome::{Outcome, atoms_of};
use crate::MemoryFileSystem;
use crate::session::StepKind;

/// The filesystem as a power cut left it. It is a [`FileSystem`], and derefs to a
/// [`MemoryFileSystem`] of its own.
///
/// It prints as the steps before the cut with the fate of each, so put it in the message of an
/// assertion.
#[derive(Clone)]
pub struct CrashState {
    pub(super) fs: MemoryFileSystem,
    pub(super) history: Arc<History>,
    pub(super) outcome: Outcome,
    /// Of the sample that this is from.
    pub(super) seed: Option<u64>,
    pub(super) is_shrunk: bool,
}

// What a panic can leave half done is in the files, as for the twin itself.
impl UnwindSafe for CrashState {}
impl RefUnwindSafe for CrashState {}

/// What became of a [`Step`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fate {
    /// All of it reached the disk.
    Kept,
    /// A part did: some sectors of a write, or its length without its data.
    Torn,
    /// None of it did.
    Lost,
}

/// A change, a sync or a checkpoint before a cut. It prints as one line.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Step {
    number: usize,
    words: String,
    fate: Fate,
    missing_sync: Option<String>,
}

impl Step {
    /// Its place among the steps of the work. The first is 1.
    #[must_use]
    pub const fn number(&self) -> usize {
        self.number
    }

    /// What became of it. A sync or a checkpoint is always kept.
    #[must_use]
    pub const fn fate(&self) -> Fate {
        self.fate
    }

    /// The sync that would have kept it, such as `sync_dir on "/logs"`. There is none for a step
    /// that was kept, or that was lost because an earlier one was.
    #[must_use]
    pub fn missing_sync(&self) -> Option<&str> {
        self.missing_sync.as_deref()
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.words)
    }
}

impl CrashState {
    /// Whether the cut fell after the work had returned.
    #[must_use]
    pub const fn had_returned(&self) -> bool {
        self.outcome.had_returned
    }

    /// Whether this state is one of a sample, because there were too many to go through.
    #[must_use]
    pub const fn is_sampled(&self) -> bool {
        self.seed.is_some()
    }

    /// The labels of the [`checkpoint`](MemoryFileSystem::checkpoint)s before the cut, in order.
    #[inline]
    pub fn checkpoints(&self) -> impl DoubleEndedIterator<Item = &str> {
        let steps = self.history.checkpoints_before(&self.outcome).iter();
        steps.map(|step| &*self.history.journal.steps[*step].words)
    }

    /// A short word that stands for this state, from which
    /// [`CrashStates::state`](crate::CrashStates::state) makes it again.
    #[must_use]
    #[inline]
    pub fn key(&self) -> String {
        self.outcome.key()
    }

    /// The steps before the cut, which fell after the last of them.
    #[inline]
    pub fn steps(&self) -> impl Iterator<Item = Step> {
        let (journal, outcome) = (&self.history.journal, &self.outcome);
        journal.steps[..outcome.steps_done].iter().enumerate().map(move |(index, step)| {
            let own = atoms_of(journal, index);
            let mut lost = own.clone().filter(|atom| !outcome.keeps(*atom));
            let fate = match lost.clone().count() {
                0 => Fate::Kept,
                count if count == own.len() => Fate::Lost,
                _ => Fate::Torn,
            };
            let is_lost_by_itself =
                lost.any(|atom| journal.atoms[atom].needs.iter().all(|need| outcome.keeps(*need)));
            let words = match step.kind {
                StepKind::Checkpoint => format!("checkpoint {:?}", step.words),
                StepKind::Change | StepKind::Sync => step.words.clone(),
            };
            let missing_sync = is_lost_by_itself.then(|| step.cure.clone());
            Step { number: index + 1, words, fate, missing_sync }
        })
    }

    /// The steps before the cut that were lost, whole or in part.
    #[inline]
    pub fn lost(&self) -> impl Iterator<Item = Step> {
        self.steps().filter(|step| step.fate != Fate::Kept)
    }
}

impl Deref for CrashState {
    type Target = MemoryFileSystem;

    fn deref(&self) -> &MemoryFileSystem {
        &self.fs
    }
}

impl FileSystem for CrashState {
    twinfs_core::__with_methods!(twinfs_core::__to_target);
}

impl fmt::Display for CrashState {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (done, all) = (self.outcome.steps_done, self.history.journal.steps.len());
        let when = if self.outcome.had_returned { "after" } else { "before" };
        write!(f, "power cut after step {done} of {all}, {when} the work returned")?;
        if let Some(seed) = self.seed {
            write!(f, " (one of a sample, seed {seed})")?;
        }
        for step in self.steps() {
            let fate = match step.fate {
                Fate::Kept => "",
                Fate::Torn => "  <- torn",
                Fate::Lost => "  <- lost",
            };
            write!(f, "\n{:4}. {step}{fate}", step.number)?;
        }
        if self.is_shrunk {
            for step in self.steps() {
                if let Some(sync) = step.missing_sync() {
                    write!(f, "\nmissing: {sync} after step {}", step.number)?;
                }
            }
            if self.outcome.lost().next().is_none() {
                f.write_str("\nnothing was lost, so no sync would help")?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for CrashState {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CrashState({self})")
    }
}
