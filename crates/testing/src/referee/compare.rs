//! The plain comparison with a bare twin.

use super::start::{Start, commit};
use crate::script::{Script, Step, play};

pub(super) fn with_twin(start: &Start<'_>, steps: &[Step]) -> Result<(), String> {
    let (script, profile) = (Script(steps.into()), start.profile);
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
