//! The moment between creating a file and writing its header, in which somebody else could take
//! it for one that was cut to nothing.

use std::cell::Cell;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use twinfs_core::internal::place::{IfExists, Likeness, Placement};
use twinfs_core::internal::walk::{Goal, walk_in};
use twinfs_core::{Error, File, FileSystem, Metadata, OpenOptions, Result};

use super::cipher::FileCipher;
use super::header::{Header, Marks};
use super::key::Key;
use super::layout::HEADER_LEN;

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

/// Makes an empty file that has no such moment, at the price of a sync.
pub(super) fn place_header(
    inner: &dyn FileSystem,
    path: &Path,
    options: &OpenOptions,
    key: &Key,
) -> Result<Header> {
    let cipher = Arc::new(FileCipher::generate(key)?);
    let header = Header::new(cipher, Some(Marks::default()));
    // The system may forbid following a link that it lets anyone read, as Linux does in /tmp.
    inner.entry_exists(path)?;
    let target = walk_in(inner, path, Goal::of_opening(options))?.entry;
    if target.exists() || options.wants_directory() {
        return Err(ErrorKind::AlreadyExists.into());
    }
    let placement = Placement::new(inner, &target.path, IfExists::Fail, Likeness::new());
    let (mut draft, file) = placement
        .begin_file(|fs, at, how| fs.open_file(at, how.clone().mode(options.get_mode())))?;
    // With any other mode it could not be opened again, or would lose bits to the header.
    if file.metadata()?.permissions().bits() & 0o6600 != 0o600 {
        return Err(Error::unsupported());
    }
    file.write_all_at(&header.bytes, 0)?;
    draft.seal(file)?;
    draft.publish().map(|()| header)
}

/// Whether a file is new, or its creation was cut short by a crash.
pub(super) fn is_blank(file: &File, metadata: &Metadata) -> bool {
    let mut header = [0; HEADER_LEN];
    metadata.len() == 0
        || (metadata.len() == HEADER_LEN as u64
            && file.read_exact_at(&mut header, 0).is_ok()
            && header == [0; HEADER_LEN])
}
