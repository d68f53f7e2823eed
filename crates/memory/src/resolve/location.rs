//! What a walk ends at.

use std::borrow::Cow;

use twinfs_core::ErrorCode;
use twinfs_core::internal::Unnamed;

use crate::Answer;
use crate::store::{Ino, Kind, Slot};

/// What the last part of a path is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Last {
    Name,
    Dot,
    DotDot,
    /// The path is only slashes.
    Root,
}

/// The directory that holds the last part of a path, and that part, not yet looked up.
#[derive(Debug)]
pub(crate) struct Location<'path> {
    pub(crate) dir: Ino,
    pub(crate) last: Last,
    pub(crate) name: Cow<'path, [u8]>,
    pub(crate) has_final_slash: bool,
}

impl Location<'_> {
    #[inline]
    pub(crate) fn require_plain_name(&self, otherwise: Unnamed) -> Answer<()> {
        match self.last {
            Last::Name => Ok(()),
            Last::Dot => Err(otherwise.dot),
            Last::DotDot => Err(otherwise.dot_dot),
            Last::Root => Err(otherwise.root),
        }
    }

    #[inline]
    pub(crate) fn slot(&self) -> Slot<&[u8]> {
        Slot { dir: self.dir, name: &self.name }
    }

    pub(super) fn into_owned(self) -> Location<'static> {
        Location { name: Cow::Owned(self.name.into_owned()), ..self }
    }
}

/// An inode that a name led to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Resolved {
    pub(crate) ino: Ino,
    pub(crate) kind: Kind,
}

impl Resolved {
    pub(super) const fn dir(ino: Ino) -> Self {
        Self { ino, kind: Kind::Dir }
    }

    pub(crate) fn is_dir(self) -> bool {
        self.kind == Kind::Dir
    }

    #[inline]
    pub(crate) fn require_dir(self) -> Answer<Ino> {
        if self.is_dir() { Ok(self.ino) } else { Err(ErrorCode::NotADirectory) }
    }
}

/// What is known of a path without a walk.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Recalled {
    /// It is no link.
    Entry(Resolved),
    Missing,
    Unknown,
}
