//! The settings of a twin, which never change once it is built.

use twinfs_core::{CaseRule, Timestamp};

use crate::clock::Clock;
use crate::flavor::Rules;

/// The order in which a twin lists a directory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum ListingOrder {
    /// By the bytes of the names.
    #[default]
    Sorted,
    /// Shuffled, the same way for the same seed and names. No disk promises an order, and this
    /// exposes code that counts on one.
    Shuffled(u64),
}

/// Linux's `fs.protected_regular`: where opening another user's file with `create` is refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum StickyFiles {
    /// Nowhere (0).
    #[default]
    Unprotected,
    /// In sticky directories that everyone can write to (1).
    WorldWritable,
    /// Also in sticky directories that their group can write to (2).
    GroupWritable,
}

/// Linux's `fs.protected_*` settings, which differ from one distribution to the next and matter
/// only between users. By default hard links are protected, and nothing else.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[must_use]
pub struct Protections {
    pub(crate) hard_links: bool,
    pub(crate) symlinks: bool,
    pub(crate) regular: StickyFiles,
}

impl Protections {
    /// The defaults.
    pub const fn new() -> Self {
        Self { hard_links: true, symlinks: false, regular: StickyFiles::Unprotected }
    }

    /// `fs.protected_hardlinks`: linking to another user's file needs read and write access.
    pub const fn with_hard_links(mut self, protected: bool) -> Self {
        self.hard_links = protected;
        self
    }

    /// `fs.protected_symlinks`: another user's link in a sticky, world-writable directory is not
    /// followed.
    pub const fn with_symlinks(mut self, protected: bool) -> Self {
        self.symlinks = protected;
        self
    }

    /// `fs.protected_regular`.
    pub const fn with_sticky_files(mut self, level: StickyFiles) -> Self {
        self.regular = level;
        self
    }
}

impl Default for Protections {
    fn default() -> Self {
        Self::new()
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Config {
    pub(crate) rules: &'static Rules,
    pub(crate) case_rule: CaseRule,
    pub(crate) clock: Clock,
    pub(crate) umask: u32,
    pub(crate) block_limit: u64,
    pub(crate) inode_limit: u64,
    pub(crate) open_file_limit: Option<usize>,
    pub(crate) read_only: bool,
    pub(crate) listing_order: ListingOrder,
    pub(crate) protections: Protections,
}

impl Config {
    /// The time that a change gets.
    #[inline(always)]
    pub(crate) fn now(&self) -> Timestamp {
        self.rules.volume.round(self.clock.now())
    }
}
