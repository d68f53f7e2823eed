//! Deciding what happens to one call, and doing it.

use std::collections::HashSet;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread;

use parking_lot::Mutex;
use twinfs_core::{Error, Operation, Properties, Result};
use twinfs_decorator::internal::{Answer, Call, Interceptor};

use super::fault::{Effect, Fault, Moment, Trigger};
use super::rule::Rule;

#[derive(Debug, Default)]
pub(super) struct State {
    pub(super) rules: Vec<Rule>,
    pub(super) injected: Vec<Error>,
    /// What was failed with `Interrupted` and has not been tried again.
    interrupted: HashSet<(Operation, Option<PathBuf>)>,
}

fn subject(call: Call<'_>) -> (Operation, Option<PathBuf>) {
    (call.operation(), call.path().map(Path::to_owned))
}

/// [`Faults`](super::Faults) over one filesystem.
#[derive(Debug, Clone)]
pub(super) struct Injector {
    pub(super) state: Arc<Mutex<State>>,
    pub(super) properties: Properties,
}

impl Injector {
    /// `len` is `Some` for a transfer, and reaches `run` as the faults have cut it.
    fn inject<T>(
        &self,
        call: Call<'_>,
        mut len: Option<usize>,
        run: impl FnOnce(Option<usize>) -> Result<T>,
    ) -> Result<T> {
        // The lock is let go before anything sleeps, makes an error or touches the filesystem.
        let (striking, just_interrupted) = {
            let mut state = self.state.lock();
            let rules = state.rules.iter_mut();
            let striking: Vec<Fault> = rules
                .filter(|rule| len.is_some() || !rule.fault.needs_transfer())
                .filter_map(|rule| rule.strikes(call, self.properties).then(|| rule.fault.clone()))
                .collect();
            (striking, !state.interrupted.is_empty() && state.interrupted.remove(&subject(call)))
        };

        let mut failure = None;
        for fault in striking {
            let error = match fault.effect {
                Effect::Fail(make) => make.0(self.properties.flavor()),
                Effect::Interrupt => ErrorKind::Interrupted.into(),
                Effect::Short(max) => {
                    len = len.map(|len| len.min(max));
                    continue;
                }
                Effect::Delay(duration) => {
                    thread::sleep(duration);
                    continue;
                }
            };
            let would_never_end = just_interrupted
                && error.kind() == ErrorKind::Interrupted
                && !matches!(fault.trigger, Trigger::Nth(_));
            if !would_never_end {
                failure.get_or_insert((error, fault.moment));
            }
        }

        match failure {
            None => run(len),
            Some((error, Moment::Instead)) => Err(self.record(error, call)),
            Some((error, Moment::After)) => run(len).and_then(|_| Err(self.record(error, call))),
        }
    }

    fn record(&self, error: Error, call: Call<'_>) -> Error {
        let error = call.blame(error);
        let mut state = self.state.lock();
        if error.kind() == ErrorKind::Interrupted {
            state.interrupted.insert(subject(call));
        }
        state.injected.push(error.clone());
        error
    }
}

impl Interceptor for Injector {
    fn call<T: Answer>(&self, call: Call<'_>, run: impl FnOnce() -> Result<T>) -> Result<T> {
        self.inject(call, None, |_| run())
    }

    fn transfer(
        &self,
        call: Call<'_>,
        len: usize,
        run: impl FnOnce(usize) -> Result<usize>,
    ) -> Result<usize> {
        self.inject(call, Some(len), |cut| run(cut.unwrap_or(len)))
    }

    /// Nobody would hear the error, so a drop does not use up a fault.
    fn dropped(&self, _: Call<'_>, run: impl FnOnce()) {
        run();
    }
}
