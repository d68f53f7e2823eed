//! A fault that has been checked, and counts the calls that it matches.

use std::io::ErrorKind;
use std::path::Path;

use twinfs_core::internal::place::stands_in_for;
use twinfs_core::internal::{Anchor, Matching, Patterns};
use twinfs_core::path::PathFormat;
use twinfs_core::{Error, Operation, Properties, Result};
use twinfs_decorator::internal::Call;

use super::fault::{Effect, Fault, Trigger};

#[derive(Debug)]
pub(super) struct Rule {
    pub(super) fault: Fault,
    for_unix: Patterns,
    /// `None` if they make sense only with `\` as an escape, which it then is on Windows too.
    for_windows: Option<Patterns>,
    /// How many calls have matched.
    pub(super) matched: u64,
    random: fastrand::Rng,
}

impl Rule {
    /// Refuses a fault that could never strike, since a test with one would pass for no reason.
    #[inline]
    pub(super) fn new(fault: Fault) -> Result<Self> {
        let refuse = |why: &str| Error::new(ErrorKind::InvalidInput, format!("bad fault: {why}"));
        let seed = match fault.trigger {
            Trigger::Nth(0) | Trigger::FromNth(0) => return Err(refuse("calls count from 1")),
            Trigger::Chance { probability, .. } if !(0.0..=1.0).contains(&probability) => {
                return Err(refuse(&format!("the chance {probability} is not from 0 to 1")));
            }
            Trigger::Chance { seed, .. } => seed,
            _ => 0,
        };
        if matches!(fault.effect, Effect::Short(0)) {
            return Err(refuse("a short read or write moves at least 1 byte"));
        }
        let moves_bytes = |operation: &_| matches!(operation, Operation::Read | Operation::Write);
        if fault.needs_transfer() && !fault.operations.iter().all(moves_bytes) {
            return Err(refuse("only reads and writes can be short or interrupted"));
        }
        let read = |format| Patterns::new(&fault.patterns, format, Anchor::End);
        let for_unix = read(PathFormat::Unix).map_err(|error| refuse(&error.to_string()))?;
        let for_windows = read(PathFormat::Windows).ok();
        Ok(Self {
            fault,
            for_unix,
            for_windows,
            matched: 0,
            random: fastrand::Rng::with_seed(seed),
        })
    }

    /// Counts the call if it matches, and tells whether its turn has come.
    #[inline]
    pub(super) fn strikes(&mut self, call: Call<'_>, properties: Properties) -> bool {
        let operations = &self.fault.operations;
        let mut paths = call.path().into_iter().chain(call.second_path());
        let is_match = (operations.is_empty() || operations.contains(&call.operation()))
            && (self.fault.patterns.is_empty() || paths.any(|path| self.fits(path, properties)));
        if !is_match {
            return false;
        }
        self.matched += 1;
        match self.fault.trigger {
            Trigger::Always => true,
            Trigger::Nth(n) => self.matched == n,
            Trigger::FromNth(n) => self.matched >= n,
            Trigger::Chance { probability, .. } => self.random.f64() < probability,
        }
    }

    #[inline]
    fn fits(&self, path: &Path, properties: Properties) -> bool {
        let format = properties.path_format();
        let patterns = self.for_windows.as_ref().filter(|_| format == PathFormat::Windows);
        let matching = Matching::of(properties.flavor(), properties.case_rule());
        let fits = |path: &Path| patterns.unwrap_or(&self.for_unix).matches(path, format, matching);
        let intended = || {
            let name = format.file_name(path)?;
            Some(format.join(&format.parent(path)?, stands_in_for(&name)?))
        };
        fits(path) || intended().is_some_and(|path| fits(&path))
    }
}

impl Fault {
    /// Whether it only makes sense for a call that may move fewer bytes than it was asked to.
    pub(super) fn needs_transfer(&self) -> bool {
        matches!(self.effect, Effect::Interrupt | Effect::Short(_))
    }
}
