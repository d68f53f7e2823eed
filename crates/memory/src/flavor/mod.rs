//! How Linux, macOS and Windows differ, as values that the one set of rules consults.

mod names;
pub(crate) mod windows_path;

pub(crate) use names::{NameRule, utf16_len};
use twinfs_core::ErrorCode::{
    self, AccessDenied, AlreadyExists, BadHandle, Busy, DirectoryNotEmpty, InvalidArgument,
    InvalidName, IsADirectory, NotADirectory, NotFound, NotPermitted, ParentNotFound,
};
use twinfs_core::path::PathFormat;
use twinfs_core::{Capability, Flavor, Place, Properties};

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

/// Whose group a new entry gets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NewGroup {
    /// Its creator's, unless the directory is setgid.
    Creator,
    /// Its directory's.
    Directory,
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
    Offset,
}

/// The answers to a path that ends in `.`, in `..`, or is a root.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Unnamed {
    pub(crate) dot: ErrorCode,
    pub(crate) dot_dot: ErrorCode,
    pub(crate) root: ErrorCode,
}

impl Unnamed {
    const fn all(code: ErrorCode) -> Self {
        Self { dot: code, dot_dot: code, root: code }
    }
}

/// The mistakes to which the systems give different answers.
#[derive(Debug)]
pub(crate) struct Refusals {
    pub(crate) empty_path: ErrorCode,
    pub(crate) file_on_the_way: ErrorCode,
    pub(crate) file_with_final_slash: ErrorCode,
    pub(crate) create_file_with_final_slash: ErrorCode,
    pub(crate) create_new_over_dir: ErrorCode,
    pub(crate) list_missing: ErrorCode,
    pub(crate) unlink_dir: ErrorCode,
    pub(crate) resize_unwritable: ErrorCode,
    /// `None` where the directory replaces the file.
    pub(crate) rename_dir_over_file: Option<ErrorCode>,
    pub(crate) create_unnamed: Unnamed,
    pub(crate) unlink_unnamed: Unnamed,
    pub(crate) rmdir_unnamed: Unnamed,
    pub(crate) rename_unnamed: Unnamed,
}

/// One system.
#[derive(Debug)]
pub(crate) struct Rules {
    pub(crate) flavor: Flavor,
    pub(crate) properties: Properties,
    pub(crate) format: PathFormat,
    pub(crate) names: NameRule,
    /// In bytes, without the final NUL.
    pub(crate) longest_path: usize,
    pub(crate) most_hops: u32,
    pub(crate) most_links: u32,
    pub(crate) guard: Guard,
    pub(crate) sharing: Sharing,
    pub(crate) new_group: NewGroup,
    pub(crate) append_at: AppendAt,
    pub(crate) xattr_names: XattrNames,
    /// The bits of the umask that apply to a symbolic link.
    pub(crate) symlink_umask: u32,
    pub(crate) refusals: Refusals,
    /// Temporary, home, config, data, cache and executable.
    places: [&'static str; 6],
}

const fn unix(flavor: Flavor) -> Properties {
    Properties::local(flavor)
        .with(Capability::Watch)
        .with(Capability::Holes)
        .with(Capability::Xattrs)
        .with(Capability::SpecialFiles)
}

const LINUX: Rules = Rules {
    flavor: Flavor::Linux,
    properties: unix(Flavor::Linux),
    format: PathFormat::Unix,
    names: NameRule::Bytes,
    longest_path: 4095,
    most_hops: 40,
    most_links: u32::MAX,
    guard: Guard::ModeBits,
    sharing: Sharing::Advisory,
    new_group: NewGroup::Creator,
    append_at: AppendAt::End,
    xattr_names: XattrNames::Prefixed,
    symlink_umask: 0,
    refusals: Refusals {
        empty_path: NotFound,
        file_on_the_way: NotADirectory,
        file_with_final_slash: NotADirectory,
        create_file_with_final_slash: IsADirectory,
        create_new_over_dir: AlreadyExists,
        list_missing: NotFound,
        unlink_dir: IsADirectory,
        resize_unwritable: InvalidArgument,
        rename_dir_over_file: Some(NotADirectory),
        create_unnamed: Unnamed::all(AlreadyExists),
        unlink_unnamed: Unnamed::all(IsADirectory),
        rmdir_unnamed: Unnamed { dot: InvalidArgument, dot_dot: DirectoryNotEmpty, root: Busy },
        rename_unnamed: Unnamed::all(Busy),
    },
    places: [
        "/tmp",
        "/home/user",
        "/home/user/.config",
        "/home/user/.local/share",
        "/home/user/.cache",
        "/usr/bin",
    ],
};

const MACOS: Rules = Rules {
    flavor: Flavor::MacOs,
    properties: unix(Flavor::MacOs).with(Capability::CreationTime),
    names: NameRule::Apfs,
    longest_path: 1023,
    most_hops: 32,
    new_group: NewGroup::Directory,
    append_at: AppendAt::Offset,
    xattr_names: XattrNames::Free,
    symlink_umask: 0o777,
    refusals: Refusals {
        unlink_dir: NotPermitted,
        unlink_unnamed: Unnamed::all(NotPermitted),
        rename_unnamed: Unnamed::all(InvalidArgument),
        ..LINUX.refusals
    },
    places: [
        "/tmp",
        "/Users/user",
        "/Users/user/Library/Application Support",
        "/Users/user/Library/Application Support",
        "/Users/user/Library/Caches",
        "/usr/local/bin",
    ],
    ..LINUX
};

const WINDOWS: Rules = Rules {
    flavor: Flavor::Windows,
    properties: Properties::local(Flavor::Windows)
        .with(Capability::Watch)
        .with(Capability::CreationTime),
    format: PathFormat::Windows,
    names: NameRule::Ntfs,
    longest_path: 32_767,
    most_hops: 63,
    most_links: 1024,
    guard: Guard::ReadOnlyFlag,
    sharing: Sharing::Mandatory,
    refusals: Refusals {
        empty_path: ParentNotFound,
        file_on_the_way: ParentNotFound,
        file_with_final_slash: InvalidName,
        create_file_with_final_slash: InvalidName,
        create_new_over_dir: AccessDenied,
        list_missing: ParentNotFound,
        unlink_dir: AccessDenied,
        resize_unwritable: BadHandle,
        rename_dir_over_file: None,
        create_unnamed: Unnamed::all(AccessDenied),
        unlink_unnamed: Unnamed::all(AccessDenied),
        rmdir_unnamed: Unnamed::all(AccessDenied),
        rename_unnamed: Unnamed::all(AccessDenied),
    },
    places: [
        r"C:\Users\user\AppData\Local\Temp",
        r"C:\Users\user",
        r"C:\Users\user\AppData\Roaming",
        r"C:\Users\user\AppData\Roaming",
        r"C:\Users\user\AppData\Local",
        r"C:\Program Files",
    ],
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

    pub(crate) const fn place(&self, place: Place) -> Option<&'static str> {
        let [temp, home, config, data, cache, executable] = self.places;
        match place {
            Place::Temp => Some(temp),
            Place::Home => Some(home),
            Place::Config => Some(config),
            Place::Data => Some(data),
            Place::Cache => Some(cache),
            Place::Executable => Some(executable),
            _ => None,
        }
    }
}
