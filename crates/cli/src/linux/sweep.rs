//! `twinfs sweep`.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use twinfs::MemoryFileSystem;
use twinfs::prelude::*;
use twinfs::testing::{Faults, diff};

use super::arguments::Sweep;
use super::child::Ended;
use super::complain;
use super::search::first_failure;
use super::trial::{Report, Runs, Work};

/// One run of the command under a fault.
struct Struck {
    fs: MemoryFileSystem,
    faults: Faults,
    command: Ended,
}

pub(super) fn sweep(arguments: &Sweep) -> Result<Report> {
    let trial = &arguments.trial;
    let prepared = trial.prepare()?;
    let start = Instant::now();
    let unharmed = strike(arguments, &prepared, u64::MAX, None)?;
    // A command may take longer under a fault, as when it tries again, but not for ever.
    let timeout = trial.timeout + 10 * start.elapsed();
    trial.require_sound(&unharmed.fs, &unharmed.command)?;
    let calls = unharmed.faults.matched();
    ensure!(calls > 0, "the command makes no call that the fault matches");
    // To fail the calls of one that only reads is a test too, so this is no error.
    if diff(&prepared, &unharmed.fs).is_ok_and(|changes| changes.is_empty()) {
        complain("the command changed nothing in its working directory, where alone calls fail");
    }

    let attempt = |call| {
        let struck = strike(arguments, &prepared, call, Some(timeout))?;
        let check = trial.check(&struck.fs, Work::finished_if(struck.command.is_success()))?;
        let is_sound = check.is_success() && !struck.command.has_timed_out();
        anyhow::Ok((is_sound, (call, struck, check)))
    };
    let describe = |(call, struck, check): (u64, Struck, Ended)| {
        let injected = struck.faults.injected();
        let injected =
            injected.first().map(|error| format!("\n  injected: {error}")).unwrap_or_default();
        let (command, keep) = (struck.command, trial.keep(&struck.fs, &call.to_string())?);
        anyhow::Ok(format!(
            "a fault in call {call} of {calls}{injected}\n\
            The command {command}\nThe check {check}\n{keep}"
        ))
    };

    if let Some(call) = arguments.replay {
        ensure!(call.get() <= calls, "there is no call {call}: the command makes {calls}");
        let (is_sound, case) = attempt(call.get())?;
        return describe(case).map(if is_sound { Report::Passed } else { Report::Failed });
    }

    let count = trial.limit.get().min(calls.try_into()?);
    let mut chosen = fastrand::Rng::with_seed(trial.seed).choose_multiple(1..=calls, count);
    chosen.sort_unstable();
    let searched = first_failure(chosen.into_iter(), count, trial.jobs, |call| {
        attempt(call).map(|(is_sound, case)| (!is_sound).then_some(case))
    })?;
    let extent = match count as u64 {
        count if count == calls => {
            format!("each of {calls} calls (all that there are)")
        }
        _ => format!("{count} of {calls} calls (sampled with seed {})", trial.seed),
    };
    Ok(match searched.failure {
        Some(case) => Report::Failed(describe(case)?),
        None => Report::Passed(format!("the check passed after a fault in {extent}")),
    })
}

fn strike(
    arguments: &Sweep,
    prepared: &MemoryFileSystem,
    call: u64,
    timeout: Option<Duration>,
) -> Result<Struck> {
    let Sweep { trial, fault, persistent, .. } = arguments;
    let (fs, faults) = (prepared.fork(), Faults::new());
    let mount = trial.twin.mount_options().temp(fs.clone().decorate(faults.clone()))?;
    faults.add(if *persistent { fault.clone().from_nth(call) } else { fault.clone().nth(call) })?;
    let command = trial.run(&fs, mount, Runs::Often, timeout)?;
    Ok(Struck { fs, faults, command })
}
