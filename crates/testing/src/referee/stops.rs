//! Stopping a script part of the way through, in each manner.

use std::sync::Arc;

use fastrand::Rng;
use twinfs_core::FileSystemExt;
use twinfs_memory::{CrashState, CrashStates, Loss, MemoryFileSystem, Snapshot, crash_states};

use super::picture::Picture;
use super::rehearsal::{Act, Rehearsal};
use super::rig::{Chain, Disk};
use super::saboteur::{Blow, Saboteur, Target};
use super::start::{Ground, Start};
use super::{Trial, judge};
use crate::script::{Outcome, Player, Step};

const MOST_POWER_CUTS: usize = 10_000;
const BLOCK: u64 = 4096;
/// A full disk has room for fewer blocks than this, or for fewer entries.
const MOST_ROOM: u64 = 6;

#[derive(Debug, Clone, Copy)]
enum Stop {
    /// At the call with this index.
    Blow(usize, Blow),
    FreeBlocks(u64),
    FreeEntries(u64),
}

/// What to do after an act.
enum Cue {
    GoOn,
    /// Go on, and take an error for the end of the run.
    Tolerate,
    Halt,
}

/// The stopped runs of one script.
pub(super) struct Stops<'a> {
    start: &'a Start<'a>,
    rehearsal: Rehearsal,
    count: usize,
    /// What an undisturbed run asks of the disk.
    calls: Vec<Target>,
    /// What a power cut can make of that run, if the disk is a twin.
    cuts: Option<CrashStates<Result<(), String>>>,
}

impl<'a> Stops<'a> {
    pub(super) fn new(start: &'a Start<'a>, steps: &[Step], count: usize) -> Result<Self, String> {
        let rehearsal = Rehearsal::new(start, steps);
        let mut this = Self { start, rehearsal, count, calls: Vec::new(), cuts: None };
        let saboteur = this.saboteur();
        let run = |ground: Ground| {
            let chain = start.open_under(&saboteur, ground.disk)?;
            saboteur.begin(None);
            let after_each = || {
                ground.twin.iter().for_each(|twin| twin.checkpoint("a step has returned"));
                Cue::GoOn
            };
            this.perform(&chain, after_each).map(drop)
        };
        let cuts = match &start.prepared {
            Some(prepared) => Some(crash_states(&prepared.fork(), |twin| run(twin.clone().into()))),
            None => run(start.ground()?).map(|()| None)?,
        };
        cuts.iter().try_for_each(|cuts| cuts.output().clone())?;
        (this.calls, this.cuts) = (saboteur.end(), cuts);
        Ok(this)
    }

    fn saboteur(&self) -> Saboteur {
        Saboteur::new(self.start.contender.properties.flavor())
    }

    /// Gives the number of states that were judged.
    pub(super) fn play(&mut self, trial: Trial, seed: u64) -> Result<u64, String> {
        if trial == Trial::PowerCut {
            return self.cut_power(seed);
        }
        let mut stops = self.all_stops(trial);
        Rng::with_seed(seed).shuffle(&mut stops);
        stops.into_iter().take(self.count).map(|stop| self.run_until(stop)).sum()
    }

    fn all_stops(&self, trial: Trial) -> Vec<Stop> {
        if trial == Trial::FullDisk && self.start.prepared.is_some() {
            return (0..MOST_ROOM)
                .flat_map(|n| [Stop::FreeBlocks(n), Stop::FreeEntries(n)])
                .collect();
        }
        let mut stops = Vec::new();
        for (index, call) in self.calls.iter().enumerate() {
            let blows = match trial {
                Trial::Kill if call.sectors > 1 => {
                    vec![Blow::Kill, Blow::KillWithin(1), Blow::KillWithin(call.sectors - 1)]
                }
                Trial::Kill if call.changes => vec![Blow::Kill],
                Trial::Fault if call.changes => vec![Blow::Fail, Blow::LoseReply],
                Trial::Fault => vec![Blow::Fail],
                Trial::FullDisk if call.stores => vec![Blow::Fill],
                _ => continue,
            };
            stops.extend(blows.into_iter().map(|blow| Stop::Blow(index, blow)));
        }
        stops
    }

    /// Plays the acts and drops their handles. Gives the number that returned as on a bare twin.
    fn perform(&self, chain: &Chain, mut after_each: impl FnMut() -> Cue) -> Result<usize, String> {
        let mut player = Player::new(&*chain.fs, self.start.profile);
        for (done, act) in self.rehearsal.acts.iter().enumerate() {
            let (expected, found) = match act {
                Act::Call(step, expected) => (expected, player.run(step)),
                Act::Commit => (&Outcome::Done, chain.commit().map_or_else(failure, Outcome::from)),
            };
            let has_fallen_short = match (expected, &found) {
                (Outcome::Number(all), Outcome::Number(part)) => part < all,
                _ => !found.is_ok(),
            };
            match after_each() {
                Cue::Halt => return Ok(done),
                Cue::Tolerate if has_fallen_short => return Ok(done),
                _ if found == *expected || !(found.is_ok() || expected.is_ok()) => {}
                _ => {
                    let script = self.rehearsal.describe(done);
                    return Err(format!("the last step gives {found:#}, not {expected}\n{script}"));
                }
            }
        }
        Ok(self.rehearsal.acts.len())
    }

    fn cut_power(&mut self, seed: u64) -> Result<u64, String> {
        let Some(cuts) = self.cuts.take() else { return Ok(0) };
        let judge = |state: &CrashState| {
            self.judge_anew(
                Arc::new((**state).clone()),
                state.checkpoints().count(),
                Loss::Unsynced,
            )
        };
        let mut count = 0;
        // The first of a sample is always the same cut, so it comes on top.
        for state in cuts.limit(self.count.saturating_add(1).min(MOST_POWER_CUTS)).seed(seed) {
            count += 1;
            if let Err(mut wrong) = judge(&state) {
                let state = state.shrink(|state| judge(state).map_err(|it| wrong = it).is_err());
                let script = self.rehearsal.describe(state.checkpoints().count());
                return Err(format!(
                    "after a power cut, {wrong}\n{script}\non the disk, a {state}"
                ));
            }
        }
        Ok(count)
    }

    fn judge_anew(&self, disk: Disk, done: usize, loss: Loss) -> Result<(), String> {
        judge::shows_and_works(&self.start.open(disk)?, &self.rehearsal.owed(done, loss))
    }

    /// Gives the number of states that were judged.
    fn run_until(&self, stop: Stop) -> Result<u64, String> {
        let (ground, aim) = match (stop, &self.start.prepared) {
            (Stop::Blow(index, blow), _) => (self.start.ground()?, Some((index, blow))),
            (_, Some(prepared)) => (cramped(prepared, stop).into(), None),
            (_, None) => return Ok(0),
        };
        let blow = aim.map(|(_, blow)| blow);
        let is_kill = matches!(blow, Some(Blow::Kill | Blow::KillWithin(_)));
        let is_fault = matches!(blow, Some(Blow::Fail | Blow::LoseReply));
        let durability = ground.twin.as_ref().filter(|_| is_fault).map(|it| it.track_durability());
        let saboteur = self.saboteur();
        let chain = self.start.open_under(&saboteur, ground.disk.clone())?;
        let cause = || {
            let call = saboteur.struck().unwrap_or_default();
            match stop {
                Stop::Blow(_, Blow::Kill) => format!("a kill before `{call}`"),
                Stop::Blow(_, Blow::KillWithin(n)) => format!("a kill {n} sectors into `{call}`"),
                Stop::Blow(_, Blow::Fail) => format!("a failure of `{call}`"),
                Stop::Blow(_, Blow::LoseReply) => format!("a lost reply to `{call}`"),
                Stop::Blow(_, Blow::Fill) => format!("the disk filled at `{call}`"),
                Stop::FreeBlocks(count) => format!("a start with {count} free blocks"),
                Stop::FreeEntries(count) => format!("a start with room for {count} entries"),
            }
        };

        saboteur.begin(aim);
        let after_each = || match aim.is_none() || saboteur.struck().is_some() {
            true if is_kill => Cue::Halt,
            true => Cue::Tolerate,
            false => Cue::GoOn,
        };
        let mut done =
            self.perform(&chain, after_each).map_err(|it| format!("after {}, {it}", cause()))?;
        let report = |done, when: &str, wrong| {
            format!("after {}{when}, {wrong}\n{}", cause(), self.rehearsal.describe(done))
        };
        if !is_kill {
            saboteur.end();
            judge::shows(&chain, &self.rehearsal.owed_by_survivor(done))
                .map_err(|wrong| report(done, ", in the same chain", wrong))?;
        }
        if is_fault && matches!(self.rehearsal.acts.get(done), Some(Act::Commit)) {
            let again = chain.commit();
            again.map_err(|error| report(done, "", format!("a second commit fails: {error}")))?;
            done += 1;
        }
        drop(chain);

        let cut = durability.map(|durability| durability.crash());
        let disk = match ground.twin.filter(|_| aim.is_none()) {
            Some(full) => {
                Arc::new(MemoryFileSystem::builder().start_from(&full.snapshot()).build())
            }
            None => ground.disk,
        };
        self.judge_anew(disk, done, Loss::Unfinished).map_err(|wrong| report(done, "", wrong))?;
        let Some(cut) = cut else { return Ok(1) };
        let judged = self.judge_anew(Arc::new(cut), done, Loss::Unsynced);
        judged
            .map(|()| 2)
            .map_err(|wrong| report(done, " and a cut that loses all unsynced", wrong))
    }
}

fn failure(error: twinfs_core::Error) -> Outcome {
    Outcome::Failed((&std::io::Error::from(error)).into())
}

/// The prepared disk, with only as much room as the stop leaves.
fn cramped(prepared: &Snapshot, stop: Stop) -> MemoryFileSystem {
    let (roomy, builder) = (prepared.fork(), MemoryFileSystem::builder().start_from(prepared));
    match stop {
        Stop::FreeBlocks(free) => {
            let used = roomy.space("/").map_or(0, |space| space.total() - space.free());
            builder.capacity(used + free * BLOCK).build()
        }
        Stop::FreeEntries(free) => {
            let used = Picture::of(&roomy).map_or(0, |picture| picture.all().len());
            builder.inode_limit(used as u32 + free as u32).build()
        }
        Stop::Blow(..) => roomy,
    }
}
