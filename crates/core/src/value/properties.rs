//! What a filesystem says about itself.

use std::fmt;

use crate::CaseRule;
use crate::path::PathFormat;

/// The operating system whose path syntax and error codes a filesystem has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flavor {
    /// Linux.
    Linux,
    /// macOS.
    MacOs,
    /// Windows.
    Windows,
}

impl Flavor {
    /// The flavour of the system that this program was compiled for, and Linux for any other.
    pub const HOST: Self = if cfg!(windows) {
        Self::Windows
    } else if cfg!(target_vendor = "apple") {
        Self::MacOs
    } else {
        Self::Linux
    };

    /// How this system writes paths.
    #[must_use]
    pub const fn path_format(self) -> PathFormat {
        match self {
            Self::Linux | Self::MacOs => PathFormat::Unix,
            Self::Windows => PathFormat::Windows,
        }
    }
}

macro_rules! capabilities {
    ($($(#[$doc:meta])* $variant:ident,)*) => {
        /// Something that a filesystem may or may not be able to do.
        ///
        /// Unless its description says otherwise, a call that needs a missing capability fails
        /// with [`Unsupported`](std::io::ErrorKind::Unsupported) and changes nothing.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Capability {
            $($(#[$doc])* $variant,)*
        }

        impl Capability {
            /// Every capability.
            pub const ALL: &'static [Self] = &[$(Self::$variant,)*];
        }
    };
}

capabilities! {
    /// Changing anything. Without it, changes fail with
    /// [`ReadOnlyFilesystem`](std::io::ErrorKind::ReadOnlyFilesystem).
    Write,
    /// Seeking in a file opened for reading, and `read_at`.
    RandomRead,
    /// Changing a file in place: opening it to read and write, opening an existing one to write
    /// without truncating, seeking while writing, `write_at` and `set_len`. Without it, a file is
    /// written from start to end, and what was written may show only once it is closed.
    RandomWrite,
    /// Opening a file to append.
    Append,
    /// [`File::try_clone`](crate::File::try_clone).
    CloneHandle,
    /// Locking files.
    Locks,
    /// Making symbolic links.
    Symlinks,
    /// Making hard links.
    HardLinks,
    /// Changing permissions.
    Permissions,
    /// Changing the owner and the group.
    Ownership,
    /// Changing [`Attributes`](crate::Attributes).
    Attributes,
    /// Setting the access and modification times.
    Times,
    /// [`MoveMode::NoReplace`](crate::MoveMode::NoReplace).
    MoveNoReplace,
    /// [`MoveMode::Exchange`](crate::MoveMode::Exchange).
    MoveExchange,
    /// Syncing a directory.
    SyncDir,
    /// Reporting disk space.
    Space,
    /// Reading and changing the working directory.
    WorkingDir,
    /// Locating well-known directories, such as the temporary one.
    Places,
    /// Watching for changes.
    Watch,
    /// A rename happens at once or not at all. Without it renames still work, in several steps.
    AtomicMove,
    /// A handle keeps to its file when that is renamed, replaced or removed. Without it, such a
    /// handle may fail.
    StableHandles,
    /// [`OpenOptions::atomic`](crate::OpenOptions::atomic).
    AtomicWrite,
    /// Finding the holes of a file, punching them, and reserving room. A volume, or a decorator
    /// that wraps handles, may refuse these all the same.
    Holes,
    /// Extended attributes. A volume, or a decorator that wraps handles, may refuse them all the
    /// same.
    Xattrs,
    /// Making named pipes, sockets and device nodes.
    SpecialFiles,
    /// [`FileTimes::set_created`](crate::FileTimes::set_created).
    CreationTime,
    /// No entry is a symbolic link, so a layer above need not look for one. This is a promise: a
    /// decorator that shows links must take it away.
    LinkFree,
}

/// What a filesystem is: its path format, its case rule, what it supports, and whether its calls
/// can block.
///
/// ```
/// use twinfs::{Capability, Flavor, Properties};
///
/// let properties = Properties::new(Flavor::Linux).with(Capability::Symlinks);
/// assert!(properties.supports(Capability::Symlinks));
/// assert!(!properties.supports(Capability::HardLinks));
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[must_use]
pub struct Properties {
    flavor: Flavor,
    case_rule: CaseRule,
    /// One bit for each [`Capability`].
    capabilities: u64,
    can_block: bool,
}

impl Properties {
    /// A filesystem of this flavour that can block, and has what the required methods of
    /// [`FileSystem`](crate::FileSystem) give: [`Write`](Capability::Write),
    /// [`RandomRead`](Capability::RandomRead), [`RandomWrite`](Capability::RandomWrite) and
    /// [`Append`](Capability::Append).
    pub const fn new(flavor: Flavor) -> Self {
        let case_rule = match flavor {
            Flavor::Linux => CaseRule::Sensitive,
            Flavor::MacOs | Flavor::Windows => CaseRule::Insensitive,
        };
        Self { flavor, case_rule, capabilities: 0, can_block: true }
            .with(Capability::Write)
            .with(Capability::RandomRead)
            .with(Capability::RandomWrite)
            .with(Capability::Append)
    }

    /// A filesystem with all that a local disk of this flavour has, except
    /// [`Watch`](Capability::Watch). A capability that a later release adds is never among them.
    pub const fn local(flavor: Flavor) -> Self {
        let common = Self::new(flavor)
            .with(Capability::CloneHandle)
            .with(Capability::Locks)
            .with(Capability::Symlinks)
            .with(Capability::HardLinks)
            .with(Capability::Permissions)
            .with(Capability::Times)
            .with(Capability::MoveNoReplace)
            .with(Capability::SyncDir)
            .with(Capability::Space)
            .with(Capability::WorkingDir)
            .with(Capability::Places)
            .with(Capability::AtomicMove)
            .with(Capability::StableHandles);
        match flavor {
            Flavor::Linux | Flavor::MacOs => {
                common.with(Capability::Ownership).with(Capability::MoveExchange)
            }
            Flavor::Windows => common.with(Capability::Attributes),
        }
    }

    /// Adds a capability.
    pub const fn with(mut self, capability: Capability) -> Self {
        self.capabilities |= 1 << capability as u32;
        self
    }

    /// Takes a capability away.
    pub const fn without(mut self, capability: Capability) -> Self {
        self.capabilities &= !(1 << capability as u32);
        self
    }

    /// Sets the case rule, which is otherwise the usual one of the flavour.
    pub const fn with_case_rule(mut self, case_rule: CaseRule) -> Self {
        self.case_rule = case_rule;
        self
    }

    /// Sets whether calls [can block](Self::can_block).
    pub const fn with_blocking(mut self, can_block: bool) -> Self {
        self.can_block = can_block;
        self
    }

    /// Whose path syntax and error codes the filesystem has.
    #[must_use]
    pub const fn flavor(&self) -> Flavor {
        self.flavor
    }

    /// How the filesystem's paths are written.
    #[must_use]
    pub const fn path_format(&self) -> PathFormat {
        self.flavor.path_format()
    }

    /// Whether letter case tells names apart.
    #[must_use]
    pub const fn case_rule(&self) -> CaseRule {
        self.case_rule
    }

    /// Whether the filesystem has a capability.
    #[must_use]
    pub const fn supports(&self, capability: Capability) -> bool {
        self.capabilities & (1 << capability as u32) != 0
    }

    /// Whether a call can wait for a device, a network or a timer. Waiting for a file lock does
    /// not count.
    #[must_use]
    pub const fn can_block(&self) -> bool {
        self.can_block
    }
}

impl Default for Properties {
    fn default() -> Self {
        Self::new(Flavor::HOST)
    }
}

impl fmt::Debug for Properties {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let supported: Vec<_> = Capability::ALL.iter().filter(|c| self.supports(**c)).collect();
        f.debug_struct("Properties")
            .field("flavor", &self.flavor)
            .field("case_rule", &self.case_rule)
            .field("capabilities", &supported)
            .field("can_block", &self.can_block)
            .finish()
    }
}
