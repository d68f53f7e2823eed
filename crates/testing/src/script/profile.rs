//! Which steps scripts are made of, and which parts of the answers are compared.

use twinfs_core::{Capability, CaseRule, Flavor, Properties};

use super::step::Step;
use super::word::Flags;

/// Something that scripts contain or that is compared, apart from the capabilities.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Feature {
    /// `..` in paths, absolute link targets and `/` as the object of a call. Without it, a script
    /// cannot leave the directory that stands for its root.
    Climbing,
    /// `.`, doubled and final slashes, and the empty path.
    OddPaths,
    /// Names and paths at their longest and beyond.
    LongPaths,
    /// Names with a NUL and, on Unix, names that are not UTF-8.
    OddBytes,
    /// Names that differ only in letter case.
    MixedCase,
    /// Backslashes, final dots and spaces, forbidden characters and share modes.
    WindowsSyntax,
    /// Content and offsets around 4 KiB and 64 KiB.
    LargeFiles,
    /// Offsets and lengths around the largest that there are.
    HugeOffsets,
    /// The setuid, setgid and sticky bits.
    SpecialBits,
    /// Modes that let the owner write but not read.
    WriteOnlyModes,
    /// Modes that keep the owner from reading or searching.
    ClosedModes,
    /// Opening a directory to read.
    DirHandles,
    /// Going on in a working directory that was renamed, removed or cut off by permissions.
    /// Without it, the script goes on in `/`.
    LostWorkingDir,
    /// Comparing the link counts of directories.
    DirLinkCounts,
    /// Comparing which names in the final tree have the same inode number.
    Inodes,
    /// Comparing which error a step fails with.
    ErrorKinds,
    /// Comparing the messages of errors.
    Wording,
    /// Checking that the error of a handle names the path that was opened.
    HandlePaths,
    /// Finding holes, punching them and reserving room, and comparing the room that entries take.
    /// This and the next three are only in a profile that asks for them.
    Holes,
    /// Extended attributes, access lists among them.
    Xattrs,
    /// Pipes, sockets and devices. A pipe is never opened.
    SpecialFiles,
    /// `O_DIRECTORY`, `O_NONBLOCK`, `O_NOATIME`, `O_SYNC` and `O_DSYNC`.
    OpenFlags,
    /// The `umask` setting. This and those below need more than a [`Player`](super::Player).
    Umask,
    /// Several users and root, with `as`.
    Users,
    /// The `clock` setting.
    Clock,
    /// The `capacity` and `inode_limit` settings.
    SmallVolume,
    /// The `open_limit` setting.
    OpenLimit,
    /// The `read_only` step.
    ReadOnly,
}

impl Feature {
    /// Whether the profile of a filesystem has it.
    fn is_usual(self, properties: Properties) -> bool {
        use Feature::*;
        let is_windows = properties.flavor() == Flavor::Windows;
        match self {
            Climbing | OddPaths | LargeFiles | WriteOnlyModes | ClosedModes => true,
            LostWorkingDir | HandlePaths | Inodes | ErrorKinds => true,
            LongPaths | OddBytes | SpecialBits | DirHandles | DirLinkCounts | Wording => {
                !is_windows
            }
            MixedCase => properties.case_rule() == CaseRule::Insensitive,
            WindowsSyntax => is_windows,
            Holes | Xattrs | SpecialFiles | OpenFlags => false,
            HugeOffsets | Umask | Users | Clock | SmallVolume | OpenLimit | ReadOnly => false,
        }
    }
}

/// What scripts contain, and which parts of the answers are compared.
#[derive(Debug, Clone)]
#[must_use]
pub struct Profile {
    properties: Properties,
    /// The features that are not as usual. A later entry overrides an earlier one.
    choices: Vec<(Feature, bool)>,
    exclusions: Vec<fn(&Step) -> bool>,
    pub(super) scripts: u32,
}

impl Profile {
    /// All that a filesystem with these properties claims, in the manner of its flavour.
    pub fn of(properties: Properties) -> Self {
        Self { properties, choices: Vec::new(), exclusions: Vec::new(), scripts: 300 }
    }

    /// All that a disk of Linux does.
    pub fn linux() -> Self {
        Self::of(Properties::local(Flavor::Linux))
    }

    /// All that a disk of Windows does.
    pub fn windows() -> Self {
        Self::of(Properties::local(Flavor::Windows))
    }

    /// Adds a feature.
    pub fn with(mut self, feature: Feature) -> Self {
        self.choices.push((feature, true));
        self
    }

    /// Takes a feature away.
    pub fn without(mut self, feature: Feature) -> Self {
        self.choices.push((feature, false));
        self
    }

    /// Neither uses nor compares what needs this capability.
    pub fn lacking(mut self, capability: Capability) -> Self {
        self.properties = self.properties.without(capability);
        self
    }

    /// Leaves out the steps that `is_excluded` picks.
    pub fn excluding(mut self, is_excluded: fn(&Step) -> bool) -> Self {
        self.exclusions.push(is_excluded);
        self
    }

    /// Sets how many scripts are played, unless `TWINFS_SCRIPTS` does. The default is 300.
    pub fn scripts(mut self, count: u32) -> Self {
        self.scripts = count;
        self
    }

    /// Whether the profile has a feature.
    pub fn has(&self, feature: Feature) -> bool {
        let choice = self.choices.iter().rfind(|(chosen, _)| *chosen == feature);
        choice.map_or_else(|| feature.is_usual(self.properties), |(_, is_on)| *is_on)
    }

    /// Whether scripts use a capability.
    pub fn can(&self, capability: Capability) -> bool {
        self.properties.supports(capability)
    }

    /// The system whose manner the scripts have.
    pub fn flavor(&self) -> Flavor {
        self.properties.flavor()
    }

    pub(crate) fn allows(&self, step: &Step) -> bool {
        use Capability as C;
        use Step::*;
        let needed: &[Capability] = match step {
            Append(..) => &[C::Append],
            RenameNoReplace(..) => &[C::MoveNoReplace],
            Exchange(..) => &[C::MoveExchange],
            SyncDir(_) => &[C::SyncDir],
            Link(..) => &[C::HardLinks],
            Symlink(..) | SymlinkFile(..) | SymlinkDir(..) | Readlink(_) => &[C::Symlinks],
            Chmod(..) | Lchmod(..) | HChmod(..) => &[C::Permissions],
            Chown(..) | Lchown(..) | HChown(..) => &[C::Ownership],
            SetTimes(..) | LsetTimes(..) | HSetTimes(..) => &[C::Times],
            SetHidden(..) => &[C::Attributes],
            Space(_) => &[C::Space],
            Chdir(_) | Getcwd => &[C::WorkingDir],
            TryClone(..) => &[C::CloneHandle],
            HReadAt(..) | HReadExactAt(..) | HSeek(..) | HStat(_) => &[C::RandomRead],
            HWriteAt(..) | HWriteAllAt(..) | HSetLen(..) | HAllocate(..) | HReserve(..)
            | HPunch(..) => &[C::RandomWrite],
            // On Windows a handle waits even for the lock that it holds itself.
            HLock(..) if self.flavor() == Flavor::Windows => return false,
            HLock(..) | HTryLock(..) | HUnlock(_) => &[C::Locks],
            Open(_, _, flags, _) if !self.allows_opening(*flags) => return false,
            _ => &[],
        };
        needed.iter().all(|capability| self.can(*capability))
            && !self.exclusions.iter().any(|is_excluded| is_excluded(step))
    }

    fn allows_opening(&self, flags: Flags) -> bool {
        let starts_afresh = flags.has(Flags::TRUNCATE | Flags::CREATE_NEW | Flags::APPEND);
        let is_in_place =
            flags.has(Flags::WRITE | Flags::APPEND) && (flags.has(Flags::READ) || !starts_afresh);
        (self.can(Capability::Append) || !flags.has(Flags::APPEND))
            && (self.can(Capability::RandomWrite) || !is_in_place)
    }
}
