//! The moment between creating a file and writing its header, in which somebody else could take
//! it for one that was cut to nothing.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use twinfs_core::{File, Metadata, Result};

/// How many milliseconds a header is waited for that another process might be writing.
const WAIT_FOR_PROCESS: u32 = 20;
/// The same while this process is creating any file, as which one is not known until it is open.
/// It is bounded because that creation may be the caller's own, in a decorator further out.
const WAIT_FOR_THREAD: u32 = 2000;

static CREATIONS: AtomicUsize = AtomicUsize::new(0);

/// Exists while an open that may create a file is under way.
pub(super) struct Creation(());

impl Creation {
    pub(super) fn begin() -> Self {
        CREATIONS.fetch_add(1, SeqCst);
        Self(())
    }
}

impl Drop for Creation {
    fn drop(&mut self) {
        CREATIONS.fetch_sub(1, SeqCst);
    }
}

/// Gives a file without bytes a little time to get some.
pub(super) fn wait_for_header(file: &File, found: &Metadata, own: Option<&Creation>) -> Result<()> {
    if found.len() == 0 {
        for waited in 0..WAIT_FOR_THREAD {
            let is_likely = CREATIONS.load(SeqCst) > usize::from(own.is_some());
            if (waited >= WAIT_FOR_PROCESS && !is_likely) || file.metadata()?.len() > 0 {
                break;
            }
            thread::sleep(Duration::from_millis(1));
        }
    }
    Ok(())
}
