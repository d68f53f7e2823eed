//! A fault that has been checked, and counts the calls that it matches.

use std::io::ErrorKind;
use std::path::Path;

use glob::{MatchOptions, Pattern};
use twinfs_core::path::PathFormat;
use twinfs_core::{CaseRule, Error, Operation, Properties, Result};
use twinfs_decorator::internal::Call;

use super::fault::{Effect, Fault, Trigger};

#[derive(Debug)]
pub(super) struct Rule {
    pub(super) fault: Fault,
    patterns: Vec<Pattern>,
    /// How many calls have matched.
    pub(super) matched: u64,
    random: fastrand::Rng,
}

impl Rule {
    /// Refuses a fault that could never strike, since a test with one would pass for no reason.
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
        let compile = |glob: &String| match spelled(Path::new(glob), PathFormat::Unix).0 {
            plain if plain.is_empty() => Err(refuse(&format!("{glob:?} fits no name"))),
            plain => {
                Pattern::new(&plain).map_err(|error| refuse(&format!("{glob:?}: {}", error.msg)))
            }
        };
        let patterns = fault.patterns.iter().map(compile).collect::<Result<_>>()?;
        Ok(Self { fault, patterns, matched: 0, random: fastrand::Rng::with_seed(seed) })
    }

    /// Counts the call if it matches, and tells whether its turn has come.
    pub(super) fn strikes(&mut self, call: Call<'_>, properties: Properties) -> bool {
        let operations = &self.fault.operations;
        let mut paths = call.path.into_iter().chain(call.second_path);
        let is_match = (operations.is_empty() || operations.contains(&call.operation))
            && (self.patterns.is_empty() || paths.any(|path| self.fits(path, properties)));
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

    fn fits(&self, path: &Path, properties: Properties) -> bool {
        let (whole, names) = spelled(path, properties.path_format());
        let options = MatchOptions {
            case_sensitive: properties.case_rule() == CaseRule::Sensitive,
            require_literal_separator: true,
            require_literal_leading_dot: false,
        };
        (0..names.len())
            .map(|start| names[start..].join("/"))
            .chain([whole])
            .any(|text| self.patterns.iter().any(|glob| glob.matches_with(&text, options)))
    }
}

/// A path or a glob with `/` and without `.`, doubled or final separators, and its names.
fn spelled(path: &Path, format: PathFormat) -> (String, Vec<String>) {
    let names = format.names(path).map(|name| name.to_string_lossy().into_owned());
    let names: Vec<_> = names.filter(|name| name != ".").collect();
    (format.root(path).to_string_lossy().replace('\\', "/") + &names.join("/"), names)
}

impl Fault {
    /// Whether it only makes sense for a call that may move fewer bytes than it was asked to.
    pub(super) fn needs_transfer(&self) -> bool {
        matches!(self.effect, Effect::Interrupt | Effect::Short(_))
    }
}
