//! The choices of a tree copy, and what it reports.

use std::fmt;
use std::path::Path;

use crate::search::{Unreadable, WalkEntry, WalkOptions};

type Report<'a> = dyn FnMut(&CopyProgress<'_>) + 'a;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Copy,
    /// The copy stands in for the source: a link at the top is not followed, and owners are kept.
    Move,
}

/// How to copy a tree, for [`copy_tree_with`](crate::copy_tree_with).
pub struct CopyOptions<'a> {
    pub(super) overwrite: bool,
    pub(super) purpose: Purpose,
    pub(super) walk: WalkOptions,
    pub(super) report: Box<Report<'a>>,
}

impl<'a> CopyOptions<'a> {
    /// The options of [`copy_tree`](crate::copy_tree()).
    #[must_use]
    pub fn new() -> Self {
        let mut walk = WalkOptions::new();
        walk.sort_by_name().unreadable(Unreadable::Fail);
        Self { overwrite: false, purpose: Purpose::Copy, walk, report: Box::new(|_| {}) }
    }

    pub(crate) fn for_move() -> Self {
        Self { purpose: Purpose::Move, ..Self::new() }
    }

    /// Replaces files and links that are in the way, each only once its copy is complete. A
    /// directory never replaces anything, and is never replaced.
    pub fn overwrite(&mut self, overwrite: bool) -> &mut Self {
        self.overwrite = overwrite;
        self
    }

    /// Copies what each link leads to, in place of the link. A loop is an error.
    pub fn follow_links(&mut self, follow_links: bool) -> &mut Self {
        self.walk.follow_links(follow_links);
        self
    }

    /// Also leaves out each entry for which `is_pruned` is true, and everything below it.
    pub fn prune(
        &mut self,
        is_pruned: impl Fn(&WalkEntry) -> bool + Send + Sync + 'static,
    ) -> &mut Self {
        self.walk.prune(is_pruned);
        self
    }

    /// Calls `report` after each entry, and after each piece of a file, on the caller's thread. The
    /// reports of files that are copied side by side are mixed.
    pub fn on_progress(&mut self, report: impl FnMut(&CopyProgress<'_>) + 'a) -> &mut Self {
        self.report = Box::new(report);
        self
    }
}

impl Default for CopyOptions<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for CopyOptions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CopyOptions").field("overwrite", &self.overwrite).finish_non_exhaustive()
    }
}

/// How far a tree copy has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CopyProgress<'a> {
    pub(super) path: &'a Path,
    pub(super) entries: u64,
    pub(super) total_entries: u64,
    pub(super) bytes: u64,
    pub(super) total_bytes: u64,
}

impl CopyProgress<'_> {
    /// The entry of the source that is being copied, or has just been.
    #[must_use]
    pub fn path(&self) -> &Path {
        self.path
    }

    /// How many files, links and directories are done, the top one included.
    #[must_use]
    pub fn entries(&self) -> u64 {
        self.entries
    }

    /// How many there are in all.
    #[must_use]
    pub fn total_entries(&self) -> u64 {
        self.total_entries
    }

    /// How many bytes of content are copied.
    #[must_use]
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// How many there were to copy at the start. Content that hard links share counts once.
    #[must_use]
    pub fn total_bytes(&self) -> u64 {
        self.total_bytes
    }
}
