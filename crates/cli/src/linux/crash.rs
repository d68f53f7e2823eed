//! `twinfs crash`.

use std::collections::HashMap;
use std::fmt::Write;

use anyhow::{Result, anyhow, ensure};
use twinfs::testing::{CrashState, Fate, Step, crash_states};

use super::arguments::{Crash, TrialOptions};
use super::child::Ended;
use super::search::{Progress, first_failure};
use super::trial::{Report, Runs, Work};

/// How many of the lost steps a report lists.
const SHOWN_STEPS: usize = 12;
/// After so many checks that hang, a smaller state is not worth the wait.
const MOST_TIMEOUTS: usize = 2;

pub(super) fn crash(Crash { trial, replay }: &Crash) -> Result<Report> {
    let states = crash_states(&trial.prepare()?, |fs| {
        let ended =
            trial.run(fs, trial.twin.mount_options().temp(fs.clone())?, Runs::Once, None)?;
        trial.require_sound(fs, &ended)
    });
    states.output().as_ref().map_err(|error| anyhow!("{error:#}"))?;
    ensure!(
        !states.changed_nothing(),
        "the command changed nothing in its working directory, where alone the power is cut"
    );

    if let Some(key) = replay {
        let state = states.state(key)?;
        let ended = check(trial, &state)?;
        let report = if ended.is_success() { Report::Passed } else { Report::Failed };
        return Ok(report(describe(trial, &state, &ended)?));
    }

    let states = states.limit(trial.limit.get()).seed(trial.seed);
    let extent = match states.is_sampled() {
        true => format!("sampled with seed {}; a higher --limit checks more", trial.seed),
        false => "all that there are".to_owned(),
    };
    let searched = first_failure(states, trial.limit.get(), trial.jobs, |state| {
        Ok(Some(check(trial, &state)?)
            .filter(|ended| !ended.is_success())
            .map(|ended| (state, ended)))
    })?;
    let passed = searched.passed;
    let Some((state, ended)) = searched.failure else {
        return Ok(Report::Passed(format!("the check passed in {passed} states ({extent})")));
    };
    let among = if state.is_sampled() {
        format!(", sampled with seed {}", trial.seed)
    } else {
        String::new()
    };
    let (state, ended) = shrink(trial, state, ended)?;
    let description = describe(trial, &state, &ended)?;
    Ok(Report::Failed(format!("{description}\nStates checked: {}{among}", passed + 1)))
}

fn check(trial: &TrialOptions, state: &CrashState) -> Result<Ended> {
    trial.check(state, Work::finished_if(state.had_returned()))
}

/// The failing state that loses least, with what the check said there.
fn shrink(trial: &TrialOptions, state: CrashState, ended: Ended) -> Result<(CrashState, Ended)> {
    let mut timeouts = usize::from(ended.has_timed_out());
    let mut failures = HashMap::from([(state.key(), ended)]);
    let (mut progress, mut trouble) = (Progress::new(), None);
    let smallest = state.shrink(|smaller| {
        progress.show(format_args!("the check has failed, looking for a smaller state"));
        if timeouts < MOST_TIMEOUTS && trouble.is_none() {
            match check(trial, smaller) {
                Ok(ended) if ended.is_success() => {}
                Ok(ended) => {
                    timeouts += usize::from(ended.has_timed_out());
                    failures.insert(smaller.key(), ended);
                }
                Err(error) => trouble = Some(error),
            }
        }
        failures.contains_key(&smaller.key())
    });
    trouble.map_or(Ok(()), Err)?;
    let ended = failures.remove(&smallest.key()).map_or_else(|| check(trial, &smallest), Ok)?;
    Ok((smallest, ended))
}

fn describe(trial: &TrialOptions, state: &CrashState, check: &Ended) -> Result<String> {
    let mut text = match state.steps().last() {
        _ if state.had_returned() => "a power cut after the command had ended".to_owned(),
        Some(last) => format!("a power cut after step {}, {last}", last.number()),
        None => "a power cut before the first step".to_owned(),
    };
    let lost: Vec<Step> = state.lost().collect();
    for step in lost.iter().take(SHOWN_STEPS) {
        let fate = if step.fate() == Fate::Torn { "torn" } else { "lost" };
        write!(text, "\n  {fate}: step {}, {step}", step.number())?;
    }
    if lost.len() > SHOWN_STEPS {
        write!(text, "\n  and {} more", lost.len() - SHOWN_STEPS)?;
    }
    let mut missing: Vec<(&str, usize)> = Vec::new();
    for (sync, step) in lost.iter().filter_map(|step| Some((step.missing_sync()?, step.number()))) {
        // One sync after the last of its steps would keep them all.
        missing.retain(|(other, _)| *other != sync);
        missing.push((sync, step));
    }
    for (sync, step) in missing.iter().take(SHOWN_STEPS) {
        write!(text, "\n  missing: {sync} after step {step}")?;
    }
    if lost.is_empty() {
        text.push_str("\n  nothing was lost, so no sync would help");
    }
    Ok(format!("{text}\nThe check {check}\n{}", trial.keep(state, &state.key())?))
}
