//! What a walk looks for, and where it goes.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use super::WalkEntry;
use crate::{CaseRule, DirEntry, FileType};

/// Which kinds of entry a walk yields. It enters directories whether or not it yields them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Select {
    /// Everything, including links, pipes and devices.
    #[default]
    All,
    /// Regular files.
    Files,
    /// Directories.
    Dirs,
}

impl Select {
    pub(super) fn includes(self, file_type: FileType) -> bool {
        match self {
            Self::All => true,
            Self::Files => file_type.is_file(),
            Self::Dirs => file_type.is_dir(),
        }
    }
}

/// What a walk does about a directory that it has no permission to read.
///
/// Any other failure, such as an I/O error, is always reported.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Unreadable {
    /// Fail if it is the starting directory, and take any other as empty.
    #[default]
    FailAtStart,
    /// Report each one.
    Fail,
    /// Take each one as empty.
    Skip,
}

type Prune = dyn Fn(&WalkEntry) -> bool + Send + Sync;
type Compare = dyn Fn(&DirEntry, &DirEntry) -> Ordering + Send + Sync;

/// How to walk a tree, for [`walk_with`](crate::FileSystemExt::walk_with).
#[derive(Clone, Default)]
pub struct WalkOptions {
    pub(super) select: Select,
    pub(super) globs: Vec<String>,
    pub(super) case_rule: Option<CaseRule>,
    pub(super) min_depth: usize,
    pub(super) max_depth: Option<usize>,
    pub(super) prune: Vec<Arc<Prune>>,
    pub(super) compare: Option<Arc<Compare>>,
    pub(super) skip_hidden: bool,
    pub(super) follow_links: bool,
    pub(super) absolute: bool,
    pub(super) unreadable: Unreadable,
}

impl WalkOptions {
    /// Every entry at every depth, in the order of the listings, without following links.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Yields only files, or only directories.
    pub fn select(&mut self, select: Select) -> &mut Self {
        self.select = select;
        self
    }

    /// Yields only entries that match this pattern, or another that was added.
    ///
    /// A pattern without a separator, such as `*.rs`, is for the name, at any depth. One with a
    /// separator, such as `src/*.rs` or `./*.rs`, is for the path from the start, and directories
    /// that cannot hold a match are not read. A final separator asks for a directory.
    ///
    /// | Syntax | Matches |
    /// |---|---|
    /// | `?`, `*` | one character of a name, any number of them; a leading dot too |
    /// | `[a-z]`, `[[:digit:]]` | one character in the set |
    /// | `[!a-z]`, `[^a-z]` | one character outside it |
    /// | `**` | any number of directories |
    /// | `{a,b}`, `{1..3}` | each in turn, for at most 1,024 patterns in all |
    /// | `\*`, `[*]` | a plain `*`. On Windows `\` is a separator, so only the second works there |
    ///
    /// Names are compared as the filesystem compares them. A pattern that is malformed, or uses
    /// other syntax of a shell such as `@(a|b)`, makes the walk fail at its start.
    pub fn glob(&mut self, pattern: impl Into<String>) -> &mut Self {
        self.globs.push(pattern.into());
        self
    }

    /// Sets whether patterns tell letter case apart. By default they do if the filesystem does.
    pub fn case_rule(&mut self, case_rule: CaseRule) -> &mut Self {
        self.case_rule = Some(case_rule);
        self
    }

    /// Yields nothing with a smaller [`depth`](WalkEntry::depth).
    pub fn min_depth(&mut self, depth: usize) -> &mut Self {
        self.min_depth = depth;
        self
    }

    /// Goes no deeper than this. At 1, only the starting directory is listed.
    pub fn max_depth(&mut self, depth: usize) -> &mut Self {
        self.max_depth = Some(depth);
        self
    }

    /// Also leaves out each entry for which `is_pruned` is true, and everything below it.
    pub fn prune(
        &mut self,
        is_pruned: impl Fn(&WalkEntry) -> bool + Send + Sync + 'static,
    ) -> &mut Self {
        self.prune.push(Arc::new(is_pruned));
        self
    }

    /// Goes through each directory in the order of the names' bytes.
    pub fn sort_by_name(&mut self) -> &mut Self {
        self.sort_by(|a, b| a.name().cmp(b.name()))
    }

    /// Goes through each directory in this order.
    pub fn sort_by(
        &mut self,
        compare: impl Fn(&DirEntry, &DirEntry) -> Ordering + Send + Sync + 'static,
    ) -> &mut Self {
        self.compare = Some(Arc::new(compare));
        self
    }

    /// Prunes entries whose name starts with a dot, and on Windows those marked as hidden.
    pub fn skip_hidden(&mut self, skip_hidden: bool) -> &mut Self {
        self.skip_hidden = skip_hidden;
        self
    }

    /// Takes each link for what it leads to. One that leads nowhere is yielded as a link.
    ///
    /// A way back into a directory that the walk is inside is not taken. It is yielded as an error
    /// for which [`is_filesystem_loop`](crate::Error::is_filesystem_loop) holds.
    pub fn follow_links(&mut self, follow_links: bool) -> &mut Self {
        self.follow_links = follow_links;
        self
    }

    /// Makes each [`path`](WalkEntry::path) absolute, by putting the working directory in front of
    /// a relative start. Links are not resolved.
    pub fn absolute(&mut self, absolute: bool) -> &mut Self {
        self.absolute = absolute;
        self
    }

    /// Sets what to do about a directory that may not be read.
    pub fn unreadable(&mut self, unreadable: Unreadable) -> &mut Self {
        self.unreadable = unreadable;
        self
    }
}

impl WalkOptions {
    /// Whether the walk will enter each directory, but for hidden ones.
    pub(super) fn enters_all(&self) -> bool {
        let is_for_any_depth =
            |glob: &String| !glob.contains(['/', '\\']) || glob.starts_with("**/");
        self.max_depth.is_none()
            && self.prune.is_empty()
            && (self.globs.is_empty() || self.globs.iter().any(is_for_any_depth))
    }
}

impl fmt::Debug for WalkOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WalkOptions")
            .field("select", &self.select)
            .field("globs", &self.globs)
            .field("case_rule", &self.case_rule)
            .field("min_depth", &self.min_depth)
            .field("max_depth", &self.max_depth)
            .field("skip_hidden", &self.skip_hidden)
            .field("follow_links", &self.follow_links)
            .field("absolute", &self.absolute)
            .field("unreadable", &self.unreadable)
            .finish_non_exhaustive()
    }
}
