//! What a signal to this process does to its children.

use std::{io, thread};

use parking_lot::Mutex;
use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::exfiltrator::WithRawSiginfo;
use signal_hook::iterator::{Signals, SignalsInfo};
use signal_hook::low_level::emulate_default_handler;

const ENDING: [i32; 4] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM];

/// The process groups that are running, each led by a child that has not been waited for.
pub(super) static GROUPS: Mutex<Vec<Pid>> = Mutex::new(Vec::new());

/// Lets a signal end this process as usual, but kills the [`GROUPS`] first, which no terminal
/// would.
pub(super) fn take_groups_along() -> io::Result<()> {
    let mut signals = Signals::new(ENDING)?;
    let wait = move || {
        for signal in &mut signals {
            // It stays locked, so that no other is started.
            let groups = GROUPS.lock();
            groups.iter().for_each(|group| _ = kill_process_group(*group, Signal::KILL));
            _ = emulate_default_handler(signal);
        }
    };
    thread::Builder::new().spawn(wait).map(drop)
}

/// Keeps this process, and so the mount, alive for a child that wants to tidy up after a signal.
pub(super) struct Relay(SignalsInfo<WithRawSiginfo>);

impl Relay {
    pub(super) fn new() -> io::Result<Self> {
        SignalsInfo::new(ENDING).map(Self)
    }

    /// Passes signals on to `child` while `wait` runs.
    pub(super) fn during<T>(mut self, child: Pid, wait: impl FnOnce() -> T) -> T {
        let handle = self.0.handle();
        thread::scope(|scope| {
            scope.spawn(|| {
                // What the terminal sends has a positive code, and has reached the child already.
                let from_programs = self.0.forever().filter(|info| info.si_code <= 0);
                for signal in from_programs.filter_map(|info| Signal::from_named_raw(info.si_signo))
                {
                    _ = kill_process(child, signal);
                }
            });
            let outcome = wait();
            handle.close();
            outcome
        })
    }
}
