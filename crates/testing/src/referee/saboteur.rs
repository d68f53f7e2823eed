//! What stands between the chain and its disk, counts the calls, and spoils one of them.

use std::sync::Arc;

use parking_lot::Mutex;
use twinfs_core::{Error, ErrorCode, Flavor};
use twinfs_decorator::Decorator;
use twinfs_decorator::internal::Answer;
use twinfs_decorator::internal::names::*;

/// A kill cuts a write short only after a multiple of this, since the kernel copies a small one whole.
const SECTOR: usize = 512;

/// What is done to a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Blow {
    /// It fails, and so does every later one.
    Kill,
    /// It writes this many sectors, and every later one fails.
    KillWithin(usize),
    Fail,
    /// It has its effect, and fails.
    LoseReply,
    /// It fails for want of space, and so does every later one that stores data.
    Fill,
}

/// A call that an undisturbed run makes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Target {
    pub(super) changes: bool,
    pub(super) stores: bool,
    pub(super) sectors: usize,
}

#[derive(Debug, Default)]
struct Plan {
    is_counting: bool,
    calls: Vec<Target>,
    aim: Option<(usize, Blow)>,
    /// The call that was struck, in words.
    struck: Option<String>,
}

#[derive(Debug, Clone)]
pub(super) struct Saboteur {
    plan: Arc<Mutex<Plan>>,
    flavor: Flavor,
}

impl Saboteur {
    pub(super) fn new(flavor: Flavor) -> Self {
        Self { plan: Arc::default(), flavor }
    }

    /// Counts calls from now on, and strikes the one with this index.
    pub(super) fn begin(&self, aim: Option<(usize, Blow)>) {
        *self.plan.lock() = Plan { is_counting: true, aim, ..Plan::default() };
    }

    /// Lets all calls pass from now on, and gives those that were counted.
    pub(super) fn end(&self) -> Vec<Target> {
        let mut plan = self.plan.lock();
        plan.is_counting = false;
        std::mem::take(&mut plan.calls)
    }

    pub(super) fn struck(&self) -> Option<String> {
        self.plan.lock().struck.clone()
    }

    fn interceptor(&self, _: &dyn FileSystem) -> &Self {
        self
    }

    fn blow_for(&self, call: Call<'_>, len: usize) -> Option<Blow> {
        let mut plan = self.plan.lock();
        if !plan.is_counting {
            return None;
        }
        let stores = call.operation() == Operation::Write;
        let sectors = if stores { len.div_ceil(SECTOR) } else { 0 };
        let index = plan.calls.len();
        plan.calls.push(Target { changes: changes(call), stores, sectors });
        let (aimed_at, blow) = plan.aim.filter(|(aimed_at, _)| *aimed_at <= index)?;
        if aimed_at == index {
            let paths = call.path().into_iter().chain(call.second_path());
            let paths = paths.map(|path| format!(" {path:?}"));
            plan.struck = Some(format!("{}{}", call.operation(), String::from_iter(paths)));
        }
        match blow {
            Blow::Fill => stores.then_some(blow),
            _ if aimed_at == index => Some(blow),
            Blow::Kill | Blow::KillWithin(_) => Some(Blow::Kill),
            Blow::Fail | Blow::LoseReply => None,
        }
    }

    fn deal<T>(&self, blow: Blow, call: Call<'_>, run: impl FnOnce() -> Result<T>) -> Result<T> {
        if blow == Blow::LoseReply {
            run()?;
        }
        let code = if blow == Blow::Fill { ErrorCode::StorageFull } else { ErrorCode::Io };
        Err(call.blame(Error::from_code(code, self.flavor)))
    }
}

fn changes(call: Call<'_>) -> bool {
    use Operation::*;
    match call.operation() {
        Open => call.open_options().is_some_and(OpenOptions::writes),
        Read | Metadata | Exists | ReadDir | ReadLink | Canonicalize | Space | Locate => false,
        Seek | Lock | Unlock | TryClone | GetXattr | ListXattrs | SetCurrentDir => false,
        _ => true,
    }
}

impl Interceptor for Saboteur {
    fn call<T: Answer>(&self, call: Call<'_>, run: impl FnOnce() -> Result<T>) -> Result<T> {
        match self.blow_for(call, 0) {
            Some(blow) => self.deal(blow, call, run),
            None => run(),
        }
    }

    fn transfer(
        &self,
        call: Call<'_>,
        len: usize,
        run: impl FnOnce(usize) -> Result<usize>,
    ) -> Result<usize> {
        match self.blow_for(call, len) {
            Some(Blow::KillWithin(sectors)) => run(len.min(sectors * SECTOR)),
            Some(blow) => self.deal(blow, call, || run(len)),
            None => run(len),
        }
    }

    fn dropped(&self, _: Call<'_>, run: impl FnOnce()) {
        run();
    }
}

/// The shortcuts keep their defaults, so that each of their steps is a call.
impl Decorator for Saboteur {
    twinfs_decorator::__intercept_steps!();
}
