//! Targets that are neither Unix nor Windows, such as WebAssembly, have only what is portable in
//! `std::fs`. On some, every call of that answers `Unsupported`.

use std::ops::Deref;
use std::path::Path;
use std::{fs, io};

use twinfs_core::{
    Credentials, DirOptions, Error, File, Flavor, MoveMode, OpenOptions, Properties, Space,
    SymlinkKind, Symlinks, Update, WriteThrough,
};

use crate::host::Host;
pub(crate) use crate::portable::{list, stat};

pub(crate) const fn properties() -> Properties {
    Properties::new(Flavor::HOST)
}

/// There is none here.
pub(crate) enum Rooted {}

impl Rooted {
    pub(crate) fn new(_: &Path) -> io::Result<Self> {
        unsupported()
    }

    pub(crate) fn host_dir(&self) -> &Path {
        match *self {}
    }
}

impl Deref for Rooted {
    type Target = Host;

    fn deref(&self) -> &Host {
        match *self {}
    }
}

pub(crate) fn open(path: &Path, options: &OpenOptions) -> io::Result<File> {
    let is_plain = options.get_symlinks() == Symlinks::Follow
        && options.get_write_through() == WriteThrough::Off
        && !(options.is_metadata_only() || options.wants_directory());
    if is_plain {
        Ok(File::from_std(fs::OpenOptions::from(options).open(path)?, path))
    } else {
        unsupported()
    }
}

pub(crate) fn make_dir(path: &Path, _: &DirOptions) -> io::Result<()> {
    fs::create_dir(path)
}

pub(crate) fn rename(_: &Path, _: &Path, _: MoveMode) -> io::Result<()> {
    unsupported()
}

pub(crate) fn symlink(_: &Path, _: &Path, _: SymlinkKind) -> io::Result<()> {
    unsupported()
}

pub(crate) fn update(_: &Path, _: &Update, _: Symlinks) -> io::Result<()> {
    unsupported()
}

pub(crate) fn sync_dir(_: &Path) -> io::Result<()> {
    unsupported()
}

pub(crate) fn space(_: &Path) -> io::Result<Space> {
    unsupported()
}

pub(crate) const fn credentials() -> Option<Credentials> {
    None
}

pub(crate) const fn purge(_: &Path) {}

fn unsupported<T>() -> io::Result<T> {
    Err(Error::unsupported().into())
}
