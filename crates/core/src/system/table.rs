//! How Linux, macOS and Windows differ over names, as one value for each.
//!
//! The twin, the disk's rooted walk and [`walk`](super::walk) all read it. It speaks of errors by
//! their [`ErrorCode`], which has each system's number.

use super::name_rule::utf16_len;
use super::{Matching, NameRule};
use crate::ErrorCode::{
    self, AccessDenied, AlreadyExists, BadHandle, Busy, DirectoryNotEmpty, InvalidArgument,
    InvalidName, IsADirectory, NotADirectory, NotFound, NotPermitted, ParentNotFound,
};
use crate::Flavor;
use crate::path::PathFormat;

/// One system.
#[derive(Debug)]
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
    pub refusals: Refusals,
}

/// The mistakes to which the systems give different answers.
#[derive(Debug)]
pub struct Refusals {
    pub empty_path: ErrorCode,
    pub file_on_the_way: ErrorCode,
    pub file_with_final_slash: ErrorCode,
    pub create_file_with_final_slash: ErrorCode,
    pub create_new_over_dir: ErrorCode,
    pub list_missing: ErrorCode,
    pub unlink_dir: ErrorCode,
    pub resize_unwritable: ErrorCode,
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
};

const MACOS: System = System {
    flavor: Flavor::MacOs,
    names: NameRule::Apfs,
    with_case: Matching::Accents,
    longest_path: 1023,
    most_hops: 32,
    refusals: Refusals {
        unlink_dir: NotPermitted,
        unlink_unnamed: Unnamed::all(NotPermitted),
        rename_unnamed: Unnamed::all(InvalidArgument),
        ..LINUX.refusals
    },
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
}
