//! Removing what a directory holds, by descriptors.

use std::ffi::OsString;
use std::os::fd::OwnedFd;

use rustix::fs::{AtFlags, unlinkat};
use rustix::io::{Errno, Result};

use crate::unix::{Listing, at};

/// Takes the steps of [`std::fs::remove_dir_all`], and so meets the same error first.
pub(super) fn empty(dir: OwnedFd) -> Result<()> {
    let mut open = vec![(Listing::new(dir)?, OsString::new())];
    while let Some((listing, _)) = open.last_mut() {
        let outcome = match listing.next().transpose()? {
            Some(entry) if entry.file_type().is_dir() => {
                match at::open(listing.dir()?, entry.name(), at::LIST) {
                    Err(Errno::NOTDIR | Errno::LOOP) => {
                        unlinkat(listing.dir()?, entry.name(), AtFlags::empty())
                    }
                    opened => opened
                        .and_then(Listing::new)
                        .map(|listing| open.push((listing, entry.file_name()))),
                }
            }
            Some(entry) => unlinkat(listing.dir()?, entry.name(), AtFlags::empty()),
            None => match (open.pop(), open.last()) {
                (Some((_, name)), Some((parent, _))) => {
                    unlinkat(parent.dir()?, name, AtFlags::REMOVEDIR)
                }
                _ => Ok(()),
            },
        };
        // What someone else removed meanwhile is as good as removed.
        outcome.or_else(|error| if error == Errno::NOENT { Ok(()) } else { Err(error) })?;
    }
    Ok(())
}
