//! How Linux, macOS and Windows differ over names, as one value for each.
//!
//! The twin, the disk's rooted walk and [`walk`](super::walk) all read it. It speaks of errors by
//! their [`ErrorCode`], which has each system's number.
//!
//! The values for macOS are read from xnu-11417.101.15 and Libc-1725. Those for Windows are of
//! Windows 10, where that differs from 11.

use std::path::PathBuf;

use super::name_rule::utf16_len;
use super::{Matching, NameRule};
use crate::ErrorCode::{
    self, AccessDenied, AlreadyExists, BadHandle, Busy, DirectoryNotEmpty, InvalidArgument,
    InvalidName, IsADirectory, NotADirectory, NotFound, NotPermitted, ParentNotFound,
    SharingViolation,
};
use crate::path::PathFormat;
use crate::{Error, FileType, Flavor, Place};

/// One system.
#[derive(Debug, Clone, Copy)]
pub struct System {
    pub flavor: Flavor,
    pub format: PathFormat,
    /// The root of a tree that has only one.
    pub first_root: &'static str,
    pub names: NameRule,
    /// How names are compared on a volume where letter case counts.
    pub with_case: Matching,
    /// And on one where it does not.
    pub without_case: Matching,
    /// In bytes, or on Windows in UTF-16 units, without the final NUL.
    pub longest_path: usize,
    /// How many symbolic links one lookup follows.
    pub most_hops: u32,
    /// How many names one file can have.
    pub most_links: u32,
    /// What std says of a path with a NUL, which it refuses before the system sees it.
    pub nul_in_path: &'static str,
    pub final_slash: FinalSlash,
    pub realpath: Realpath,
    pub precedence: Precedence,
    pub refusals: Refusals,
    /// Temporary, home, config, data, cache and executable.
    places: [&'static str; 6],
}

/// What a separator after the last name does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FinalSlash {
    /// Linux: it asks for a directory, through any number of links. A call that makes, removes or
    /// moves a name follows no link for it.
    Insists,
    /// macOS (`lookup_handle_found_vnode`): in every call it has a link followed, and is used up by
    /// that. Anything else but a directory is refused before the call looks at it.
    FollowsOnce,
    /// Windows (pyfakefs's tests of the real system): it follows nothing. It asks that the entry be
    /// a directory, or a link of the kind for directories.
    AsksForKind,
}

/// What `canonicalize` is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Realpath {
    /// A loop in the C library, which takes any length, and asks that a name before a slash be a
    /// directory.
    Glibc,
    /// Apple's `realpath.c`: a loop that asks only that each name exist, so that a slash, `.` or
    /// `..` may follow a file. It follows one more link than the kernel, reads each with
    /// `readlink`, and gives each name as it is stored.
    Apple,
    /// The entry is opened, and the handle is asked for its path.
    ByHandle,
}

/// Which error wins where an entry is of the wrong kind, and may not be removed either.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precedence {
    /// Linux's `may_delete`.
    Rights,
    /// xnu's `vn_authorize_unlink`, `vn_authorize_rmdir`, `vn_authorize_renamex_with_paths` and
    /// `linkat_internal`.
    Kinds,
}

/// The mistakes to which the systems give different answers.
#[derive(Debug, Clone, Copy)]
pub struct Refusals {
    pub empty_path: ErrorCode,
    pub file_on_the_way: ErrorCode,
    pub file_with_final_slash: ErrorCode,
    /// With [`FinalSlash::FollowsOnce`], only where the name is free.
    pub create_file_with_final_slash: ErrorCode,
    /// A new link to a file whose own name ends in a separator.
    pub link_with_final_slash: ErrorCode,
    pub create_new_over_dir: ErrorCode,
    pub list_missing: ErrorCode,
    pub unlink_dir: ErrorCode,
    pub resize_unwritable: ErrorCode,
    /// Removing another's entry from a sticky directory, or setting the times of another's.
    pub not_the_owner: ErrorCode,
    pub rename_into_itself: ErrorCode,
    /// `None` where the directory replaces the file.
    pub rename_dir_over_file: Option<ErrorCode>,
    pub create_unnamed: Unnamed,
    pub unlink_unnamed: Unnamed,
    pub rmdir_unnamed: Unnamed,
    pub rename_unnamed: Unnamed,
}

/// The answers to a path that ends in `.`, in `..`, or is a root.
#[derive(Debug, Clone, Copy)]
pub struct Unnamed {
    pub dot: ErrorCode,
    pub dot_dot: ErrorCode,
    pub root: ErrorCode,
}

impl Unnamed {
    const fn all(code: ErrorCode) -> Self {
        Self { dot: code, dot_dot: code, root: code }
    }
}

const LINUX: System = System {
    flavor: Flavor::Linux,
    format: PathFormat::Unix,
    first_root: "/",
    names: NameRule::Bytes,
    with_case: Matching::Exact,
    without_case: Matching::CaseAndAccents,
    longest_path: 4095,
    most_hops: 40,
    most_links: u32::MAX,
    nul_in_path: "file name contained an unexpected NUL byte",
    final_slash: FinalSlash::Insists,
    realpath: Realpath::Glibc,
    precedence: Precedence::Rights,
    refusals: Refusals {
        empty_path: NotFound,
        file_on_the_way: NotADirectory,
        file_with_final_slash: NotADirectory,
        create_file_with_final_slash: IsADirectory,
        link_with_final_slash: NotFound,
        create_new_over_dir: AlreadyExists,
        list_missing: NotFound,
        unlink_dir: IsADirectory,
        resize_unwritable: InvalidArgument,
        not_the_owner: NotPermitted,
        rename_into_itself: InvalidArgument,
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

const MACOS: System = System {
    flavor: Flavor::MacOs,
    names: NameRule::Apfs,
    with_case: Matching::Accents,
    longest_path: 1023,
    most_hops: 32,
    final_slash: FinalSlash::FollowsOnce,
    realpath: Realpath::Apple,
    precedence: Precedence::Kinds,
    refusals: Refusals {
        // `lookup_validate_creation_path`.
        create_file_with_final_slash: NotFound,
        // `vn_authorize_unlink`.
        unlink_dir: NotPermitted,
        // `vnode_authorize_delete` and `vnode_authattr`.
        not_the_owner: AccessDenied,
        // The answers for the root are those of `lookup_handle_emptyname`.
        unlink_unnamed: Unnamed { root: IsADirectory, ..Unnamed::all(NotPermitted) },
        rmdir_unnamed: Unnamed { root: IsADirectory, ..LINUX.refusals.rmdir_unnamed },
        rename_unnamed: Unnamed { root: IsADirectory, ..Unnamed::all(InvalidArgument) },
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

const WINDOWS: System = System {
    flavor: Flavor::Windows,
    format: PathFormat::Windows,
    first_root: r"C:\",
    names: NameRule::Ntfs,
    with_case: Matching::Exact,
    without_case: Matching::Capitals,
    longest_path: 32_767,
    most_hops: 63,
    most_links: 1024,
    nul_in_path: "strings passed to WinAPI cannot contain NULs",
    final_slash: FinalSlash::AsksForKind,
    realpath: Realpath::ByHandle,
    precedence: Precedence::Rights,
    refusals: Refusals {
        empty_path: ParentNotFound,
        file_on_the_way: ParentNotFound,
        file_with_final_slash: InvalidName,
        create_file_with_final_slash: InvalidName,
        link_with_final_slash: InvalidName,
        create_new_over_dir: AccessDenied,
        list_missing: ParentNotFound,
        unlink_dir: AccessDenied,
        resize_unwritable: BadHandle,
        not_the_owner: AccessDenied,
        // CPython's pull request 120883. Windows 11 says 87.
        rename_into_itself: SharingViolation,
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
};

impl System {
    #[inline]
    pub const fn of(flavor: Flavor) -> &'static Self {
        match flavor {
            Flavor::Linux => &LINUX,
            Flavor::MacOs => &MACOS,
            Flavor::Windows => &WINDOWS,
        }
    }

    /// Where a place is on a filesystem that has no environment to ask.
    pub fn place(&self, place: Place) -> crate::Result<PathBuf> {
        let [temp, home, config, data, cache, executable] = self.places;
        Ok(PathBuf::from(match place {
            Place::Temp => temp,
            Place::Home => home,
            Place::Config => config,
            Place::Data => data,
            Place::Cache => cache,
            Place::Executable => executable,
            Place::Working => return Err(Error::unsupported()),
        }))
    }

    /// What the kernel checks while it copies a path in.
    #[inline]
    pub fn check_len(&self, path: &[u8]) -> Result<(), ErrorCode> {
        match path.len() {
            0 => Err(self.refusals.empty_path),
            len if len <= self.longest_path => Ok(()),
            _ if self.flavor == Flavor::Windows && utf16_len(path) <= self.longest_path => Ok(()),
            _ => Err(ErrorCode::NameTooLong),
        }
    }

    /// Why no link can be made with this target.
    pub fn check_new_target(&self, target: &[u8]) -> Result<(), ErrorCode> {
        match self.flavor {
            // `symlinkat_internal` takes an empty one, which then leads nowhere.
            Flavor::MacOs if target.is_empty() => Ok(()),
            // MS-FSA allows a reparse point 16 KiB. It holds a header, and the target twice.
            Flavor::Windows if 20 + 4 * utf16_len(target) > 16 * 1024 => {
                self.check_len(target).and(Err(ErrorCode::TargetTooLong))
            }
            _ => self.check_len(target),
        }
    }

    /// Why a link with this target cannot be followed, with `rest` bytes of the path still to go.
    #[inline]
    pub fn check_target(&self, target: &[u8], rest: usize) -> Result<(), ErrorCode> {
        match self.flavor {
            _ if target.is_empty() => Err(self.refusals.empty_path),
            // `lookup_handle_symlink` puts the two together in one buffer.
            Flavor::MacOs if target.len() + rest > self.longest_path => Err(ErrorCode::NameTooLong),
            // Only absolute targets are tidied, when they are made (cap-std's tests of links).
            Flavor::Windows if target.contains(&b'/') => Err(InvalidName),
            _ => Ok(()),
        }
    }

    /// Why the link at the end of a path cannot lead to what its target names. One that is
    /// about to be made counts as a file. Windows holds a link to its kind (cap-std's tests of links).
    pub const fn check_link_kind(&self, link: FileType, target: FileType) -> Result<(), ErrorCode> {
        match (link, target) {
            _ if !matches!(self.flavor, Flavor::Windows) => Ok(()),
            (FileType::SymlinkDir, FileType::Dir | FileType::SymlinkDir) => Ok(()),
            (FileType::SymlinkDir, _) => Err(NotADirectory),
            (_, FileType::Dir | FileType::SymlinkDir) => Err(AccessDenied),
            _ => Ok(()),
        }
    }
}
