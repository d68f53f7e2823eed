//! A rule about paths that no call gets around.

mod attempt;
mod calls;
mod checkpoint;
mod handle;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use attempt::GuardRule;
pub use attempt::{Attempt, Verdict};
use parking_lot::RwLock;

use crate::names::spellings::Spellings;

/// Refuses, with `PermissionDenied`, every call that would read, change, move, link, replace or
/// remove an entry that a rule denies.
///
/// ```
/// use std::io::ErrorKind;
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::Guard;
/// use twinfs::prelude::*;
///
/// let fs = MemoryFileSystem::linux();
/// fs.create_dir("/app")?;
/// fs.write("/app/prod.env", "key")?;
///
/// let fs = fs.decorate(Guard::deny(|path| path.extension().is_some_and(|it| it == "env")));
/// fs.symlink("app/prod.env", "/notes")?;
/// assert_eq!(fs.read("/notes").unwrap_err().kind(), ErrorKind::PermissionDenied);
/// assert_eq!(fs.rename("/app", "/old").unwrap_err().kind(), ErrorKind::PermissionDenied);
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// # What the rule is asked
///
/// The rule gets absolute paths without links, `.` or `..`, in the spelling that the filesystem
/// has stored. A name that is not there yet is as the caller wrote it, so where letter case does
/// not count, compare it without regard to case. On Windows a path starts like `C:\`. The methods
/// of [`Path`] know only the host's format, so on Linux they do not split the path of a Windows twin.
///
/// It is asked about the entry that a call acts on, whether or not that exists, and about each
/// symbolic link that is followed on the way. It is not asked about the directories on the way, so
/// to cover all that a directory holds, use [`Path::starts_with`].
///
/// Before a directory is moved or removed, the rule is asked about every entry in it, and nothing
/// is done unless all are allowed. A directory with a part that cannot be listed is not moved.
///
/// A listing of an allowed directory has the names of denied entries, without their metadata. A
/// watcher reports nothing about them.
///
/// # What it cannot see
///
/// The rule knows a file by its path. A hard link that was made earlier, or a second mount of the
/// same directory, is another path to it.
///
/// A path is checked first and used afterwards. No call through this `Guard` can come between the
/// two, but another process can, and so can code that has the filesystem underneath.
pub struct Guard {
    rule: GuardRule,
    spellings: Spellings,
    /// Held from a check until its call has been made, and held alone by a call that can change
    /// where a path leads.
    names: RwLock<()>,
}

impl Guard {
    /// Denies the entries for which `is_denied` is true.
    #[must_use]
    pub fn deny(is_denied: impl Fn(&Path) -> bool + Send + Sync + 'static) -> Self {
        Self::new(move |attempt| match attempt.paths().any(&is_denied) {
            true => Verdict::Deny,
            false => Verdict::Allow,
        })
    }

    /// Leaves each [`Attempt`] to `rule`.
    ///
    /// ```
    /// use twinfs::MemoryFileSystem;
    /// use twinfs::decorator::{Guard, Verdict};
    /// use twinfs::prelude::*;
    ///
    /// let fs = MemoryFileSystem::linux();
    /// fs.create_dir("/etc")?;
    /// fs.write("/etc/hosts", "localhost")?;
    ///
    /// let fs = fs.decorate(Guard::new(|attempt| {
    ///     let is_in_etc = attempt.paths().any(|path| path.starts_with("/etc"));
    ///     if attempt.is_change() && is_in_etc { Verdict::Deny } else { Verdict::Allow }
    /// }));
    /// fs.copy("/etc/hosts", "/hosts")?;
    /// assert!(fs.rename("/hosts", "/etc/hosts").is_err());
    /// # Ok::<(), twinfs::Error>(())
    /// ```
    #[must_use]
    pub fn new(rule: impl Fn(&Attempt<'_>) -> Verdict + Send + Sync + 'static) -> Self {
        Self {
            rule: GuardRule(Arc::new(rule)),
            spellings: Spellings::new(),
            names: RwLock::new(()),
        }
    }
}

impl fmt::Debug for Guard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Guard").finish_non_exhaustive()
    }
}
