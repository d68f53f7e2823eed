//! How Linux, macOS and Windows differ, as values that the one set of rules consults. What they do
//! with names is in [`System`], which the layers share.

use std::ops::Deref;

use twinfs_core::internal::System;
use twinfs_core::{Capability, Flavor, Properties, Timestamp};

/// What guards an entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Guard {
    /// An owner, a group and mode bits.
    ModeBits,
    /// A read-only flag, which stops writing to a file and removing a directory.
    ReadOnlyFlag,
}

/// What an open handle means for everyone else.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sharing {
    /// Nothing, and locks stop only other locks.
    Advisory,
    /// Share modes hold, locks stop reads and writes, and the working directory is in use.
    Mandatory,
}

/// What becomes of a lock when its handle asks for another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Relocking {
    /// It is given up first, even if the new one is then refused: `flock(2)`.
    GivesUp,
    /// It is given up only to wait: xnu's `lf_setlock`.
    GivesUpToWait,
    /// It stays, and is in the way of an exclusive one: `LockFileEx`.
    Adds,
}

/// Whose ways with the group, the set-ID bits and the sticky bit a system has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lineage {
    /// A new entry gets its creator's group, unless its directory is setgid. A bit that the caller
    /// may not set is left out without a word.
    SystemV,
    /// A new entry gets its directory's group, and none of the three bits (xnu's `openat_internal`
    /// and `mkdir`). Setting one without the right is an error, and `chown` clears both set-ID bits
    /// (`vnode_authattr`). A link has a mode, which counts for `readlink`.
    Bsd,
}

/// What extended attributes may be called.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum XattrNames {
    /// A prefix such as `user.` says who may read and change each.
    Prefixed,
    /// Anything short, and the entry's mode decides.
    Free,
}

/// Where `write_at` writes on a handle that appends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum AppendAt {
    End,
    /// xnu's `vn_write`.
    Offset,
}

/// The filesystem whose lengths, link counts and times are given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Volume {
    Tmpfs,
    /// The link count of a directory counts all its entries, and a modification time before the
    /// time of creation takes that along.
    Apfs,
    /// Directories and links have the length 0, a directory has one link, and times are kept in
    /// steps of 100 nanoseconds.
    Ntfs,
}

impl Volume {
    /// The time as it is stored.
    #[inline(always)]
    pub(crate) const fn round(self, time: Timestamp) -> Timestamp {
        match self {
            Self::Ntfs => Timestamp::new(time.seconds(), time.nanos() / 100 * 100),
            Self::Tmpfs | Self::Apfs => time,
        }
    }
}

/// One system.
#[derive(Debug)]
pub(crate) struct Rules {
    /// A copy, since nearly every call reads it.
    system: System,
    pub(crate) properties: Properties,
    pub(crate) volume: Volume,
    pub(crate) guard: Guard,
    pub(crate) sharing: Sharing,
    pub(crate) relocking: Relocking,
    pub(crate) lineage: Lineage,
    pub(crate) append_at: AppendAt,
    pub(crate) xattr_names: XattrNames,
}

impl Deref for Rules {
    type Target = System;

    #[inline(always)]
    fn deref(&self) -> &System {
        &self.system
    }
}

const fn unix(flavor: Flavor) -> Properties {
    Properties::local(flavor)
        .with(Capability::Watch)
        .with(Capability::Holes)
        .with(Capability::Xattrs)
        .with(Capability::SpecialFiles)
}

const LINUX: Rules = Rules {
    system: *System::of(Flavor::Linux),
    properties: unix(Flavor::Linux),
    volume: Volume::Tmpfs,
    guard: Guard::ModeBits,
    sharing: Sharing::Advisory,
    relocking: Relocking::GivesUp,
    lineage: Lineage::SystemV,
    append_at: AppendAt::End,
    xattr_names: XattrNames::Prefixed,
};

const MACOS: Rules = Rules {
    system: *System::of(Flavor::MacOs),
    properties: unix(Flavor::MacOs).with(Capability::CreationTime),
    volume: Volume::Apfs,
    relocking: Relocking::GivesUpToWait,
    lineage: Lineage::Bsd,
    append_at: AppendAt::Offset,
    xattr_names: XattrNames::Free,
    ..LINUX
};

const WINDOWS: Rules = Rules {
    system: *System::of(Flavor::Windows),
    properties: Properties::local(Flavor::Windows)
        .with(Capability::Watch)
        .with(Capability::CreationTime),
    volume: Volume::Ntfs,
    guard: Guard::ReadOnlyFlag,
    sharing: Sharing::Mandatory,
    relocking: Relocking::Adds,
    ..LINUX
};

impl Rules {
    pub(crate) const fn of(flavor: Flavor) -> &'static Self {
        match flavor {
            Flavor::MacOs => &MACOS,
            Flavor::Windows => &WINDOWS,
            _ => &LINUX,
        }
    }
}
