//! The free functions.

use std::io;
use std::path::{Path, PathBuf};

use super::dir::Listing;
use super::scope::redirection;
use super::{Metadata, Permissions, ReadDir, Source, bare};
use crate::FileSystemExt;

/// Functions whose arguments and answers are the same in std and in [`FileSystemExt`].
macro_rules! same_in_both {
    ($($(#[$doc:meta])* $name:ident($($arg:ident: $type:ident as $as:ty),*) -> $output:ty;)*) => {$(
        $(#[$doc])*
        #[doc = concat!("See [`std::fs::", stringify!($name), "`].")]
        #[inline]
        pub fn $name<$($type: AsRef<$as>),*>($($arg: $type),*) -> io::Result<$output> {
            match redirection() {
                None => std::fs::$name($($arg),*),
                Some(fs) => bare(fs.$name($($arg),*)),
            }
        }
    )*};
}

same_in_both! {
    /// The absolute path without links, `.` or `..`.
    canonicalize(path: P as Path) -> PathBuf;
    /// Copies the content and permissions of a file, and gives its length.
    copy(from: P as Path, to: Q as Path) -> u64;
    /// Creates a directory.
    create_dir(path: P as Path) -> ();
    /// Creates a directory and its missing parents.
    create_dir_all(path: P as Path) -> ();
    /// Whether a path leads to anything.
    exists(path: P as Path) -> bool;
    /// Gives a file a second name.
    hard_link(original: P as Path, link: Q as Path) -> ();
    /// Reads a whole file.
    read(path: P as Path) -> Vec<u8>;
    /// The target of a link.
    read_link(path: P as Path) -> PathBuf;
    /// Reads a whole file that is UTF-8.
    read_to_string(path: P as Path) -> String;
    /// Removes an empty directory.
    remove_dir(path: P as Path) -> ();
    /// Removes a directory and all that it holds.
    remove_dir_all(path: P as Path) -> ();
    /// Removes a file or a link.
    remove_file(path: P as Path) -> ();
    /// Renames an entry, replacing what is at `to`.
    rename(from: P as Path, to: Q as Path) -> ();
    /// Replaces the content of a file, or creates it.
    write(path: P as Path, contents: C as [u8]) -> ();
}

/// Describes what a path leads to. See [`std::fs::metadata`].
#[inline]
pub fn metadata<P: AsRef<Path>>(path: P) -> io::Result<Metadata> {
    match redirection() {
        None => std::fs::metadata(path).map(Metadata::from),
        Some(fs) => bare(fs.metadata(path)).map(Metadata::from),
    }
}

/// Describes an entry without following it. See [`std::fs::symlink_metadata`].
#[inline]
pub fn symlink_metadata<P: AsRef<Path>>(path: P) -> io::Result<Metadata> {
    match redirection() {
        None => std::fs::symlink_metadata(path).map(Metadata::from),
        Some(fs) => bare(fs.symlink_metadata(path)).map(Metadata::from),
    }
}

/// Whether a path leads to anything, with any error taken for a no. See [`Path::exists`].
#[inline]
pub fn path_exists<P: AsRef<Path>>(path: P) -> bool {
    metadata(path).is_ok()
}

/// Whether a path leads to a directory. See [`Path::is_dir`].
#[inline]
pub fn is_dir<P: AsRef<Path>>(path: P) -> bool {
    metadata(path).is_ok_and(|found| found.is_dir())
}

/// Whether a path leads to a plain file. See [`Path::is_file`].
#[inline]
pub fn is_file<P: AsRef<Path>>(path: P) -> bool {
    metadata(path).is_ok_and(|found| found.is_file())
}

/// Whether an entry is a symbolic link. See [`Path::is_symlink`].
#[inline]
pub fn is_symlink<P: AsRef<Path>>(path: P) -> bool {
    symlink_metadata(path).is_ok_and(|found| found.is_symlink())
}

/// Lists a directory. See [`std::fs::read_dir`].
#[inline]
pub fn read_dir<P: AsRef<Path>>(path: P) -> io::Result<ReadDir> {
    Ok(ReadDir(match redirection() {
        None => Source::Std(std::fs::read_dir(path)?),
        Some(fs) => Source::Redirected(Listing::new(fs, path.as_ref())?),
    }))
}

/// Changes permissions. See [`std::fs::set_permissions`].
pub fn set_permissions<P: AsRef<Path>>(path: P, perm: Permissions) -> io::Result<()> {
    let perm = super::permissions_of(perm);
    match redirection() {
        None => bare(crate::PhysicalFileSystem::new().set_permissions(path, perm)),
        Some(fs) => bare(fs.set_permissions(path, perm)),
    }
}

macro_rules! links {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        pub fn $name<P: AsRef<Path>, Q: AsRef<Path>>(original: P, link: Q) -> io::Result<()> {
            bare(super::current().$name(original, link))
        }
    )*};
}

links! {
    /// Creates a symbolic link: `std::os::unix::fs::symlink`, on any system.
    symlink,
    /// Creates a link to a file: `std::os::windows::fs::symlink_file`, on any system.
    symlink_file,
    /// Creates a link to a directory: `std::os::windows::fs::symlink_dir`, on any system.
    symlink_dir,
}

/// Creates a symbolic link, which on Windows is one to a file. See [`std::fs::soft_link`].
#[deprecated = "use `symlink`, `symlink_file` or `symlink_dir`"]
pub fn soft_link<P: AsRef<Path>, Q: AsRef<Path>>(original: P, link: Q) -> io::Result<()> {
    symlink_file(original, link)
}
