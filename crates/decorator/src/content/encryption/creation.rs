//! The moment between creating a file and writing its header, in which somebody else could take
//! it for one that was cut to nothing.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use twinfs_core::{File, Metadata, Result};

/// How many milliseconds a header is waited for that another process might be writing.
const WAIT_FOR_PROCESS: u32 = 20;
/// The same while this process is creating any file, as which one is not known until it is open.
const WAIT_FOR_THREAD: u32 = 2000;

static CREATIONS: AtomicUsize = AtomicUsize::new(0);
/// Those of them that are themselves waiting for a header.
static STALLED: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// Those of this thread, which has several if there is another decorator further out.
    static OWN: Cell<usize> = const { Cell::new(0) };
}

/// Exists while an open that may create a file is under way.
pub(super) struct Creation(());

impl Creation {
    pub(super) fn begin() -> Self {
        CREATIONS.fetch_add(1, SeqCst);
        OWN.set(OWN.get() + 1);
        Self(())
    }
}

impl Drop for Creation {
    fn drop(&mut self) {
        OWN.set(OWN.get() - 1);
        CREATIONS.fetch_sub(1, SeqCst);
    }
}

/// Gives a file without bytes a little time to get some.
pub(super) fn wait_for_header(file: &File, found: &Metadata) -> Result<()> {
    if found.len() > 0 {
        return Ok(());
    }
    let own = OWN.get();
    let wait = || {
        for waited in 0..WAIT_FOR_THREAD {
            // Creators that wait would only hold each other up, and each can write the header.
            let ignored = if own > 0 { STALLED.load(SeqCst) } else { 0 };
            let is_likely = CREATIONS.load(SeqCst) > ignored;
            if (waited >= WAIT_FOR_PROCESS && !is_likely) || file.metadata()?.len() > 0 {
                break;
            }
            thread::sleep(Duration::from_millis(1));
        }
        Ok(())
    };
    STALLED.fetch_add(own, SeqCst);
    let outcome = wait();
    STALLED.fetch_sub(own, SeqCst);
    outcome
}
