//! Emptying a temporary directory, whatever a test has made of it.

use std::os::fd::BorrowedFd;
use std::path::Path;

use rustix::fs::{AtFlags, CWD, Mode};
use rustix::io::Result;

use super::{Listing, at, kernel};

/// Each level holds a descriptor and a stack frame, so what lies deeper is first moved to the top.
const MAX_DEPTH: u32 = 16;

/// Removes all that can be removed below `dir`. There is nobody to tell about the rest.
pub(crate) fn purge(dir: &Path) {
    let Ok(top) = unlock(CWD, dir) else { return };
    let Ok(top) = top.dir() else { return };
    let mut purge = Purge { top, hoisted: 0 };
    loop {
        let hoisted = purge.hoisted;
        if purge.empty(top, Path::new("."), 0).is_err() || purge.hoisted == hoisted {
            return;
        }
    }
}

fn unlock(parent: BorrowedFd<'_>, name: &Path) -> Result<Listing> {
    // If this fails and was needed, what follows fails too.
    let _ = kernel::chmod(parent, name, Mode::RWXU);
    Listing::new(at::open(parent, name, at::LIST)?)
}

struct Purge<'a> {
    top: BorrowedFd<'a>,
    /// How many directories have been moved to the top.
    hoisted: u64,
}

impl Purge<'_> {
    fn empty(&mut self, parent: BorrowedFd<'_>, name: &Path, depth: u32) -> Result<()> {
        let mut listing = unlock(parent, name)?;
        let entries: Vec<_> = listing.by_ref().flatten().collect();
        let dir = listing.dir()?;
        for entry in entries {
            let name = Path::new(entry.name());
            let _ = match entry.file_type().is_dir() {
                false => rustix::fs::unlinkat(dir, name, AtFlags::empty()),
                true if depth == MAX_DEPTH => self.hoist(dir, name),
                true => (self.empty(dir, name, depth + 1))
                    .and_then(|()| rustix::fs::unlinkat(dir, name, AtFlags::REMOVEDIR)),
            };
        }
        Ok(())
    }

    fn hoist(&mut self, dir: BorrowedFd<'_>, name: &Path) -> Result<()> {
        // Moving a directory rewrites its `..`.
        unlock(dir, name)?;
        let mut names = (self.hoisted..).map(|number| format!(".deep{number}"));
        let free = names.find(|name| at::stat(self.top, name).is_err()).unwrap_or_default();
        rustix::fs::renameat(dir, name, self.top, free)?;
        self.hoisted += 1;
        Ok(())
    }
}
