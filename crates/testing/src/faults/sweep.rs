//! Failing each call of a piece of work in turn.

use std::any::Any;
use std::fmt::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use twinfs_core::{ErrorCode, FileSystem};
use twinfs_decorator::{Decorate, Recorder};

use super::{Fault, Faults};

/// How many of the last operations a report shows.
const SHOWN_OPERATIONS: usize = 30;

/// Runs some work once for each call that it makes, fails that call, and checks an invariant.
///
/// ```
/// use twinfs::prelude::*;
/// use twinfs::testing::{FaultSweep, tree};
///
/// FaultSweep::new().run(
///     || tree! { "save.dat" => "old" }.to_memory().unwrap(),
///     |fs| fs.write_atomic("save.dat", "new"),
///     |fs, saved| {
///         let content = fs.read_to_string("save.dat").unwrap();
///         assert!(content == "new" || (content == "old" && saved.is_err()));
///     },
/// )?;
/// # Ok::<(), twinfs::testing::SweepError>(())
/// ```
#[derive(Debug, Clone)]
#[must_use = "a sweep does nothing until it is run"]
pub struct FaultSweep {
    fault: Fault,
    /// Aims the fault at a call.
    aim: fn(Fault, u64) -> Fault,
    only: Option<u64>,
}

impl FaultSweep {
    /// Fails every call in turn with [`ErrorCode::Io`].
    pub fn new() -> Self {
        Self { fault: Fault::code(ErrorCode::Io), aim: Fault::nth, only: None }
    }

    /// Injects this fault instead, into each call that it matches. The sweep decides when it
    /// strikes.
    pub fn fault(mut self, fault: Fault) -> Self {
        self.fault = fault;
        self
    }

    /// Goes on failing after the chosen call, so that the work's attempts to tidy up fail too.
    pub fn persistent(mut self) -> Self {
        self.aim = Fault::from_nth;
        self
    }

    /// Replays only the run in which this call fails. The first is 1.
    pub fn only(mut self, call: u64) -> Self {
        self.only = Some(call);
        self
    }

    /// Runs the sweep, and gives the number of calls that it failed.
    ///
    /// Each run takes a filesystem from `setup` and lends it to `work` under the fault, as an
    /// `Arc` that can be cloned or passed as a `&dyn FileSystem`. Then the fault is lifted, and
    /// `check` gets the filesystem and what `work` returned, to assert on.
    /// A first run without a fault counts the calls, so `work` should make the same ones each time.
    ///
    /// # Errors
    /// The first run in which `work` or `check` panics, with how to replay it. It is also an error
    /// if the fault is malformed or there is no call to fail, since nothing was tested then.
    pub fn run<F: FileSystem + 'static, T>(
        &self,
        mut setup: impl FnMut() -> F,
        mut work: impl FnMut(&Arc<dyn FileSystem>) -> T,
        mut check: impl FnMut(&F, T),
    ) -> Result<u64, SweepError> {
        // Gives the number of calls that matched.
        let mut run = |call: Option<u64>| {
            let (fs, faults, recorder) = (Arc::new(setup()), Faults::new(), Recorder::new());
            let fault = (self.aim)(self.fault.clone(), call.unwrap_or(u64::MAX));
            faults.add(fault).map_err(|error| SweepError { call, report: error.to_string() })?;
            let faulty = Arc::clone(&fs).decorate(faults.clone()).decorate(recorder.eventing());

            let output = panic::catch_unwind(AssertUnwindSafe(|| work(&(Arc::new(faulty) as _))));
            let matched = faults.state.lock().rules.drain(..).map(|rule| rule.matched).sum::<u64>();
            let operations = recorder.lines();
            output
                .and_then(|output| panic::catch_unwind(AssertUnwindSafe(|| check(&fs, output))))
                .map_err(|panic| SweepError::broken(call, &*panic, &faults, &operations))?;
            Ok(matched)
        };

        let untested = |report| Err(SweepError { call: None, report });
        match self.only {
            Some(call) => match run(Some(call))? {
                calls if calls < call => {
                    untested(format!("no call {call}: the work makes {calls}"))
                }
                _ => Ok(1),
            },
            None => match run(None)? {
                0 => untested("the work makes no call that the fault matches".to_owned()),
                calls => (1..=calls).try_for_each(|call| run(Some(call)).map(drop)).map(|()| calls),
            },
        }
    }
}

impl Default for FaultSweep {
    fn default() -> Self {
        Self::new()
    }
}

/// Why a [`FaultSweep`] failed. It prints the fault, the operations of the run, and how to replay
/// it.
#[derive(Clone)]
pub struct SweepError {
    call: Option<u64>,
    report: String,
}

impl std::fmt::Display for SweepError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.report)
    }
}

impl std::error::Error for SweepError {}

impl SweepError {
    /// The call to give to [`FaultSweep::only`], unless the sweep failed without a fault.
    #[must_use]
    pub const fn call(&self) -> Option<u64> {
        self.call
    }

    fn broken(call: Option<u64>, panic: &dyn Any, faults: &Faults, operations: &[String]) -> Self {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        let message = message.or(panic.downcast_ref().copied()).unwrap_or("a panic");
        let mut report = match call {
            Some(call) => format!("with a fault in call {call}: {message}"),
            None => format!("without any fault: {message}"),
        };
        if let Some(error) = faults.injected().first() {
            let _ = write!(report, "\ninjected: {error}");
        }
        report.push_str("\noperations:");
        let hidden = operations.len().saturating_sub(SHOWN_OPERATIONS);
        if hidden > 0 {
            let _ = write!(report, "\n  ({hidden} earlier)");
        }
        report.extend(operations[hidden..].iter().flat_map(|line| ["\n  ", line]));
        if let Some(call) = call {
            let _ = write!(report, "\nto replay this run, add `.only({call})` to the sweep");
        }
        Self { call, report }
    }
}

/// As [`Display`](fmt::Display), since `unwrap` and a test's `?` print this.
impl fmt::Debug for SweepError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report)
    }
}
