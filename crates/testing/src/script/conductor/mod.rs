//! Playing a script on a machine, in such a way that two right machines give equal transcripts.
//!
//! The conductor knows a machine only by its answers to steps, and treats every machine alike.

mod inspection;
mod removal;

use std::collections::BTreeMap;
use std::io;

use twinfs_core::{Capability, Flavor};

use super::outcome::{Failure, Kind, Outcome, Stamp, Stat};
use super::profile::{Feature, Profile};
use super::step::{Step, USERS};
use super::transcript::{Line, Transcript};
use super::word::{Flags, Handle, Text};
use super::{Machine, Script};

/// A file that is longer is a hole that would take hours to read.
const READABLE_LEN: u64 = 1 << 24;

/// Plays the script, and then describes the tree that it left.
pub fn play_on(machine: &mut Machine<'_>, script: &Script, profile: &Profile) -> Transcript {
    let mut conductor = play_steps(machine, &script.0, profile);
    if !conductor.is_undecided {
        conductor.describe_tree(script.0.iter().any(|step| matches!(step, Step::As(_))));
    }
    Transcript(conductor.lines)
}

/// Plays the steps and closes what they leave open, for a machine that notes what it is asked.
pub(crate) fn conduct(machine: &mut Machine<'_>, steps: &[Step], profile: &Profile) {
    play_steps(machine, steps, profile).close_all(|_, _| true);
}

fn play_steps<'a, 'm>(
    machine: &'a mut Machine<'m>,
    steps: &[Step],
    profile: &'a Profile,
) -> Conductor<'a, 'm> {
    let mut conductor = Conductor {
        machine,
        profile,
        lines: Vec::new(),
        handles: BTreeMap::new(),
        user: USERS[0].0,
        working_dir: None,
        step_starts: None,
        times_set: Vec::new(),
        knows_capacity: false,
        counts_inodes: false,
        is_undecided: false,
    };
    for step in steps {
        conductor.start_step();
        let outcome = conductor.play(step);
        let outcome = conductor.comparable(outcome);
        conductor.lines.push(Line { step: step.clone(), outcome, is_probe: false });
        conductor.keep_working_dir(step);
        if conductor.is_undecided {
            break;
        }
        conductor.survey_times();
    }
    conductor
}

#[derive(Clone, Copy)]
struct Opened {
    user: u32,
    writes: bool,
}

struct Conductor<'a, 'm> {
    machine: &'a mut Machine<'m>,
    profile: &'a Profile,
    lines: Vec<Line>,
    handles: BTreeMap<Handle, Opened>,
    user: u32,
    /// The path and the inode of a working directory that must not be lost.
    working_dir: Option<(Text, Option<u64>)>,
    /// When each step began, if the script has a clock.
    step_starts: Option<Vec<i64>>,
    times_set: Vec<i64>,
    knows_capacity: bool,
    counts_inodes: bool,
    /// Whether the tree is now one of several right ones, which ends the script.
    is_undecided: bool,
}

impl Conductor<'_, '_> {
    fn run(&mut self, step: &Step) -> Outcome {
        (self.machine)(step)
    }

    fn stat(&mut self, step: Step) -> Option<Stat> {
        if let Outcome::Stat(stat) = self.run(&step) { Some(*stat) } else { None }
    }

    /// Runs a step that is not the script's, and has its outcome compared too.
    fn probe(&mut self, step: Step) -> &Outcome {
        let outcome = self.run(&step);
        self.record_probe(step, outcome)
    }

    fn record_probe(&mut self, step: Step, outcome: Outcome) -> &Outcome {
        let outcome = self.comparable(outcome);
        self.lines.push(Line { step, outcome, is_probe: true });
        &self.lines[self.lines.len() - 1].outcome
    }

    fn play(&mut self, step: &Step) -> Outcome {
        self.close_fragile_handles(step);
        if let Step::SetTimes(_, a, m) | Step::LsetTimes(_, a, m) | Step::HSetTimes(_, a, m) = step
        {
            self.times_set.extend(a.iter().chain(m));
        }
        if let Some(handle) = step.handle() {
            return self.play_as_opener(handle, step);
        }
        if self.profile.has(Feature::SpecialFiles) && self.would_open_a_pipe(step) {
            return Outcome::Skipped("it would wait for the other end");
        }
        match step {
            Step::Open(handle, path, flags, _) => self.open(*handle, path, *flags, step),
            Step::Rmtree(path) => self.remove_tree(path),
            Step::Copy(from, _) => self.copy(from, step),
            Step::Chdir(_) => self.enter(step),
            Step::ReadOnly => {
                // The kernel refuses while anything is open for writing, or removed but in use.
                self.close_all(|_, _| true);
                let entered = self.enter(&Step::Chdir("/".into()));
                if entered.is_ok() { self.run(step) } else { Outcome::Skipped("cannot enter /") }
            }
            Step::Clock => {
                let steps_so_far = self.lines.iter().filter(|line| !line.is_probe).count();
                self.step_starts = Some(vec![self.tick(); steps_so_far + 1]);
                Outcome::Done
            }
            Step::As(user) => {
                self.user = *user;
                self.run(step)
            }
            _ => {
                self.knows_capacity |= matches!(step, Step::Capacity(_));
                self.counts_inodes |= matches!(step, Step::InodeLimit(_));
                self.run(step)
            }
        }
    }

    fn would_open_a_pipe(&mut self, step: &Step) -> bool {
        use Step::{Append, Copy, Open, Read, ReadToString, Stat, Write};
        let opened = match step {
            Read(path) | ReadToString(path) | Write(path, _) | Append(path, _) => vec![path],
            Open(_, path, ..) => vec![path],
            Copy(from, to) => vec![from, to],
            _ => Vec::new(),
        };
        opened
            .into_iter()
            .any(|path| self.stat(Stat(path.clone())).is_some_and(|it| it.kind == Kind::Fifo))
    }

    fn open(&mut self, handle: Handle, path: &Text, flags: Flags, step: &Step) -> Outcome {
        self.close_all(|open, _| open == handle);
        let is_dir = |stat: Stat| stat.kind == Kind::Dir;
        if !self.profile.has(Feature::DirHandles)
            && !flags.has(Flags::WRITE | Flags::APPEND)
            && self.stat(Step::Stat(path.clone())).is_some_and(is_dir)
        {
            return Outcome::Skipped("a directory");
        }
        let outcome = self.run(step);
        if outcome.is_ok() {
            let writes = flags.has(Flags::WRITE | Flags::APPEND);
            self.handles.insert(handle, Opened { user: self.user, writes });
        }
        outcome
    }

    /// Two users are two processes, which do not use each other's handles.
    fn play_as_opener(&mut self, handle: Handle, step: &Step) -> Outcome {
        let Some(&opened) = self.handles.get(&handle) else { return Outcome::Skipped("not open") };
        if opened.user == self.user {
            return self.play_on_handle(handle, opened, step);
        }
        self.run(&Step::As(opened.user));
        let outcome = self.play_on_handle(handle, opened, step);
        self.run(&Step::As(self.user));
        outcome
    }

    fn play_on_handle(&mut self, handle: Handle, opened: Opened, step: &Step) -> Outcome {
        if !self.profile.can(Capability::RandomWrite) && !suits_a_stream(step, opened) {
            return Outcome::Skipped("a stream");
        }
        match step {
            Step::HSeek(..) | Step::HSeekData(..) | Step::HSeekHole(..)
                if self.stat(Step::HStat(handle)).is_some_and(|stat| stat.kind == Kind::Dir) =>
            {
                return Outcome::Skipped("each filesystem has its own positions in a directory");
            }
            Step::HRead(_, 0) | Step::HReadAt(_, 0, _) | Step::HReadVectored(_, 0, 0)
                if self.step_starts.is_some() =>
            {
                return Outcome::Skipped("it moves the access time on tmpfs, and not on ext4");
            }
            Step::HLock(_, lock) if !self.probe(Step::HTryLock(handle, *lock)).is_ok() => {
                return Outcome::Skipped("it would wait");
            }
            _ => {}
        }
        let outcome = self.run(step);
        match step {
            Step::Close(_) => _ = self.handles.remove(&handle),
            Step::TryClone(_, clone) if outcome.is_ok() => _ = self.handles.insert(*clone, opened),
            _ => {}
        }
        outcome
    }

    /// Closes the handles that the filesystem makes no promise about once this step is played.
    fn close_fragile_handles(&mut self, step: &Step) {
        if !self.profile.can(Capability::RandomWrite) {
            let changes = step.handle().is_none();
            self.close_all(|open, how| step.handle() != Some(open) && (how.writes || changes));
        }
        use Step::{Exchange, Rename, RenameNoReplace, Rmdir, Rmtree, Unlink};
        let moves = matches!(step, Rename(..) | RenameNoReplace(..) | Exchange(..));
        if !self.profile.can(Capability::StableHandles)
            && (moves || matches!(step, Unlink(_) | Rmdir(_) | Rmtree(_)))
        {
            self.close_all(|_, _| true);
        }
        // The kernel's cache of names keeps a removed directory in use while a file that was in it
        // is open, and that shows in the count of free inodes.
        if let (true, Rmdir(path) | Rmtree(path) | Rename(_, path)) = (self.counts_inodes, step)
            && self.stat(Step::Lstat(path.clone())).is_some_and(|stat| stat.kind == Kind::Dir)
        {
            self.close_all(|_, _| true);
        }
    }

    fn close_all(&mut self, is_chosen: impl Fn(Handle, Opened) -> bool) {
        for (handle, opened) in self.handles.clone() {
            if is_chosen(handle, opened) {
                self.handles.remove(&handle);
                self.probe(Step::Close(handle));
            }
        }
    }

    fn copy(&mut self, from: &Text, step: &Step) -> Outcome {
        if self.profile.has(Feature::HugeOffsets)
            && self.stat(Step::Stat(from.clone())).is_some_and(|s| s.len > Some(READABLE_LEN))
        {
            return Outcome::Skipped("too long");
        }
        if let (true, Step::Copy(_, to)) = (self.profile.can(Capability::AtomicWrite), step)
            && let Outcome::Path(real) = self.run(&Step::Realpath(from.clone()))
            && self.leads_to(to, &real)
        {
            return Outcome::Skipped("only a copy in place empties a file that is its own source");
        }
        let outcome = self.run(step);
        // A file that is copied onto itself is changed and then read, perhaps within one tick of
        // the clock. A later read leaves the access time ahead either way.
        if self.step_starts.is_some() && outcome == Outcome::Number(0) {
            self.tick();
            self.run(&Step::Read(from.clone()));
        }
        outcome
    }

    fn enter(&mut self, step: &Step) -> Outcome {
        let outcome = self.run(step);
        if outcome.is_ok() && !self.profile.has(Feature::LostWorkingDir) {
            let Outcome::Path(path) = self.run(&Step::Getcwd) else { return outcome };
            let inode = self.stat(Step::Stat(".".into())).and_then(|stat| stat.inode);
            self.working_dir = Some((path, inode));
        }
        outcome
    }

    /// Goes back to `/` if the path that led to the working directory no longer does.
    fn keep_working_dir(&mut self, step: &Step) {
        let kept = self.working_dir.clone().filter(|_| !self.is_undecided);
        let Some((path, inode)) = kept else { return };
        // Without inode numbers, there is no telling whether a rename has replaced it.
        if (matches!(step, Step::Rename(..)) && !self.profile.can(Capability::HardLinks))
            || self.stat(Step::Stat(path.child(b"."))).is_none_or(|stat| stat.inode != inode)
            || !self.leads_to(&path, &path)
        {
            self.working_dir = None;
            self.is_undecided = !self.probe(Step::Chdir("/".into())).is_ok();
        }
    }

    /// Whether `path` leads to the canonical path `real`. Where case is ignored, systems differ in
    /// which spelling they give.
    fn leads_to(&mut self, path: &Text, real: &Text) -> bool {
        let Outcome::Path(found) = self.run(&Step::Realpath(path.clone())) else { return false };
        found == *real
            || (self.profile.has(Feature::MixedCase) && found.0.eq_ignore_ascii_case(&real.0))
    }

    /// Takes out what differs between right machines, and what the profile does not compare.
    fn comparable(&self, mut outcome: Outcome) -> Outcome {
        match &mut outcome {
            Outcome::Space(_) if !self.knows_capacity => return Outcome::Done,
            Outcome::Stat(stat) => self.make_comparable(stat),
            Outcome::Failed(_) if !self.profile.has(Feature::ErrorKinds) => {
                return Outcome::Failed((&io::Error::other("any error")).into());
            }
            Outcome::Failed(Failure { words, .. })
                if !self.profile.has(Feature::Wording) && !words.starts_with(Failure::MISNAMED) =>
            {
                words.clear();
            }
            _ => {}
        }
        outcome
    }

    fn make_comparable(&self, stat: &mut Stat) {
        let (profile, is_dir) = (self.profile, stat.kind == Kind::Dir);
        let is_windows = profile.flavor() == Flavor::Windows;
        let counts_links = !is_dir || profile.has(Feature::DirLinkCounts);
        // Whether a listing ends before or after the removal of its directory is not fixed.
        if is_dir && stat.nlink == Some(0) {
            stat.times[0] = None;
        }
        stat.len = stat.len.filter(|_| stat.kind == Kind::File || !(is_dir || is_windows));
        stat.mode = stat.mode.filter(|_| profile.can(Capability::Permissions));
        stat.mode = stat.mode.map(|mode| if is_windows { mode & 0o200 } else { mode });
        stat.nlink = stat.nlink.filter(|_| profile.can(Capability::HardLinks) && counts_links);
        stat.owner = stat.owner.filter(|_| profile.can(Capability::Ownership));
        stat.allocated = stat.allocated.filter(|_| profile.has(Feature::Holes));
        stat.inode = None;
        let is_set = |stamp: &Stamp| matches!(stamp, Stamp::At(t) if self.times_set.contains(t));
        stat.times = match &self.step_starts {
            None => [None, stat.times[1].filter(is_set), None, None],
            Some(starts) => stat.times.map(|stamp| match stamp? {
                Stamp::At(time) if !self.times_set.contains(&time) => {
                    Some(Stamp::Step(starts.partition_point(|start| *start <= time)))
                }
                set => Some(set),
            }),
        };
    }
}

/// Whether a filesystem that cannot change files in place answers this step as a disk does.
fn suits_a_stream(step: &Step, opened: Opened) -> bool {
    use Step::*;
    match step {
        Close(_) | HFlush(_) => true,
        HWrite(..) | HWriteVectored(..) | HSyncAll(_) | HSyncData(_) => opened.writes,
        _ => !opened.writes,
    }
}
