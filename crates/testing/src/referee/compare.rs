//! The plain comparison with a bare twin.

use std::time::SystemTime;

use twinfs_core::{Capability, FileSystem};

use super::start::{Start, commit};
use crate::script::{Outcome, Player, Profile, Script, Step, Transcript, play_on};

/// Looking at every time after every step is slow, so only one script in this many does.
const SCRIPTS_PER_TIMED_ONE: u64 = 4;

pub(super) fn with_twin(start: &Start<'_>, steps: &[Step], seed: u64) -> Result<(), String> {
    let profile = start.profile;
    // A stream is written, and so stamped, when it is closed.
    let is_timed = seed.is_multiple_of(SCRIPTS_PER_TIMED_ONE)
        && [Capability::Times, Capability::RandomWrite].into_iter().all(|it| profile.can(it));
    let clock = is_timed.then_some(Step::Clock);
    let script = Script(clock.into_iter().chain(steps.iter().cloned()).collect());

    let (bare, disk) = (start.bare_twin(), start.ground()?.disk);
    let chain = start.open(disk.clone())?;
    let expected = play(&bare, &script, profile);
    if let Some(report) = expected.difference(&play(&*chain.fs, &script, profile)) {
        return Err(format!("the chain answers otherwise than a bare twin:\n{report}"));
    }
    if !expected.is_complete() {
        return Ok(());
    }

    let reopened = commit(&chain).and_then(|()| {
        drop(chain);
        let (chain, look) = (start.open(disk)?, Script(Vec::new()));
        let difference = play(&bare, &look, profile).difference(&play(&*chain.fs, &look, profile));
        difference.map_or(Ok(()), |it| Err(format!("once built anew, the chain differs:\n{it}")))
    });
    reopened.map_err(|report| {
        let lines = expected.answers().map(|(step, outcome)| format!("\n  {step} => {outcome}"));
        format!("{}\nthe script:{}", report.trim_end(), String::from_iter(lines))
    })
}

/// Of the four times it keeps that of the last modification. The others move when a layer reads or
/// rewrites a file for reasons of its own, and cannot all be put back. The room that a file
/// takes is the layer's own matter too.
fn play(fs: &dyn FileSystem, script: &Script, profile: &Profile) -> Transcript {
    let mut player = Player::new(fs, profile);
    let mut machine = |step: &Step| match player.run(step) {
        _ if *step == Step::Clock => tick(),
        Outcome::Stat(mut stat) => {
            stat.times = [None, stat.times[1], None, None];
            stat.allocated = None;
            Outcome::Stat(stat)
        }
        other => other,
    };
    play_on(&mut machine, script, profile)
}

/// A time after every stamp so far, and after none that is to come. It is the system's, since a
/// layer may have a twin of its own.
fn tick() -> Outcome {
    /// The Windows flavour rounds its stamps down to so many nanoseconds.
    const RESOLUTION: u64 = 100;
    let now = || SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as u64;
    let start = now();
    let next = (start + 1).next_multiple_of(RESOLUTION);
    while (start..next).contains(&now()) {}
    Outcome::Number(next)
}
