//! Trying cases in parallel until one fails.

use std::io::{self, IsTerminal, Write};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use parking_lot::Mutex;

const BETWEEN_UPDATES: Duration = Duration::from_millis(100);

/// A line on the terminal that is rewritten, and wiped at the end.
pub(super) struct Progress {
    shown_at: Option<Instant>,
}

impl Progress {
    pub(super) fn new() -> Self {
        Self { shown_at: None }
    }

    pub(super) fn show(&mut self, text: std::fmt::Arguments<'_>) {
        if self.shown_at.is_none_or(|at| at.elapsed() > BETWEEN_UPDATES)
            && io::stderr().is_terminal()
        {
            _ = io::stderr().write_all(format!("\r{text}\x1b[K").as_bytes());
            self.shown_at = Some(Instant::now());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.shown_at.is_some() {
            _ = io::stderr().write_all(b"\r\x1b[K");
        }
    }
}

pub(super) struct Searched<F> {
    /// How many cases passed before the failure, or in all.
    pub(super) passed: usize,
    pub(super) failure: Option<F>,
}

/// Finds the first case for which `attempt` gives a failure. It is the same one however many jobs
/// there are. `most` is for the progress line.
pub(super) fn first_failure<T, F: Send>(
    cases: impl Iterator<Item = T> + Send,
    most: usize,
    jobs: Option<u16>,
    attempt: impl Fn(T) -> Result<Option<F>> + Sync,
) -> Result<Searched<F>> {
    let cases = Mutex::new(cases.fuse().enumerate());
    let stops = Mutex::new(Vec::new());
    let progress = Mutex::new((0, Progress::new()));
    let next = || if stops.lock().is_empty() { cases.lock().next() } else { None };
    let work = || {
        while let Some((index, case)) = next() {
            match attempt(case).transpose() {
                Some(stop) => stops.lock().push((index, stop)),
                None => {
                    let (passed, line) = &mut *progress.lock();
                    *passed += 1;
                    line.show(format_args!("checked {passed} of at most {most}"));
                }
            }
        }
    };
    let processors = || thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| {
        // Fewer threads than were asked for do the same work.
        for _ in 1..jobs.map_or_else(processors, usize::from) {
            _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    Ok(match stops.into_inner().into_iter().min_by_key(|(index, _)| *index) {
        Some((passed, stop)) => Searched { passed, failure: Some(stop?) },
        None => Searched { passed: progress.into_inner().0, failure: None },
    })
}
