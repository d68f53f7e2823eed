//! What `std::fs` does only through system-specific calls, on Unix.

pub(crate) mod at;
mod credentials;
#[cfg_attr(not(any(target_os = "linux", target_os = "android")), path = "posix_entry.rs")]
mod entry;
#[cfg(any(target_os = "linux", target_os = "android"))]
mod linux;
#[cfg_attr(target_os = "linux", path = "getdents.rs")]
#[cfg_attr(not(target_os = "linux"), path = "readdir.rs")]
mod listing;
#[cfg(not(any(target_os = "linux", target_os = "android")))]
mod posix;
mod purge;
mod rooted;
mod update;

use std::os::fd::OwnedFd;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, chown};
use std::path::Path;
use std::{fs, io};

pub(crate) use credentials::credentials;
#[cfg(any(target_os = "linux", target_os = "android"))]
use linux as kernel;
pub(crate) use listing::Listing;
#[cfg(not(any(target_os = "linux", target_os = "android")))]
use posix as kernel;
pub(crate) use purge::purge;
pub(crate) use rooted::Rooted;
use rustix::fs::{AtFlags, CWD, OFlags, StatVfs};
use twinfs_core::internal::os_bytes;
use twinfs_core::path::PathFormat;
use twinfs_core::{
    Capability, DirOptions, File, Flavor, MoveMode, OpenOptions, Properties, ReadDir, Space,
    SymlinkKind, Symlinks, Update, WriteThrough,
};

pub(crate) use crate::portable::stat;
use crate::without_nul;

const IS_LINUX: bool = cfg!(any(target_os = "linux", target_os = "android"));

pub(crate) const fn properties() -> Properties {
    let local = Properties::local(Flavor::HOST);
    if IS_LINUX {
        local.with(Capability::Xattrs).with(Capability::Holes).with(Capability::SpecialFiles)
    } else if cfg!(target_vendor = "apple") {
        local.with(Capability::Xattrs).with(Capability::CreationTime)
    } else {
        local.without(Capability::MoveNoReplace).without(Capability::MoveExchange)
    }
}

/// The flags of `open(2)` that std has no option for, apart from `O_NOFOLLOW`.
#[inline]
fn custom_flags(options: &OpenOptions) -> i32 {
    let flag = |is_set, flag| if is_set { flag } else { 0 };
    // rustix takes `O_DSYNC` for `O_SYNC`, so these are libc's.
    let flags = match options.get_write_through() {
        WriteThrough::Off => 0,
        #[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
        WriteThrough::Data => libc::O_DSYNC,
        _ => libc::O_SYNC,
    };
    #[cfg(any(target_os = "linux", target_os = "android"))]
    let flags = flags | flag(options.keeps_atime(), libc::O_NOATIME);
    flags
        | flag(options.wants_directory(), libc::O_DIRECTORY)
        | flag(options.is_nonblocking(), libc::O_NONBLOCK)
        | flag(options.avoids_ctty(), libc::O_NOCTTY)
}

#[inline]
pub(crate) fn open(path: &Path, options: &OpenOptions) -> io::Result<File> {
    if let Err(error) = options.validate() {
        return without_nul(path).and(Err(error.into()));
    } else if options.is_metadata_only() {
        return open_entry(without_nul(path)?, options);
    }
    let no_follow = if options.get_symlinks() == Symlinks::Follow { 0 } else { libc::O_NOFOLLOW };
    let mut std = fs::OpenOptions::from(options);
    Ok(File::from_std(std.custom_flags(custom_flags(options) | no_follow).open(path)?, path))
}

#[cold]
fn open_entry(path: &Path, options: &OpenOptions) -> io::Result<File> {
    if let Some(special) = options.get_special() {
        entry::make_special(CWD, path, special, options.get_mode())?;
    }
    let mut flags = entry::FLAGS | OFlags::CLOEXEC;
    flags.set(OFlags::DIRECTORY, options.wants_directory());
    flags.set(at::LINK_ITSELF, options.get_symlinks() == Symlinks::NoFollow || options.creates());
    let entry = rustix::fs::openat(CWD, path, flags, at::mode(0))?;
    Ok(entry::into_file(entry, path.to_owned(), path))
}

pub(crate) fn list(path: &Path) -> io::Result<ReadDir> {
    if os_bytes::of(path).contains(&0) {
        // For its words.
        fs::read_dir(path)?;
    }
    let flags = at::LIST | OFlags::NONBLOCK | OFlags::CLOEXEC;
    list_open(rustix::fs::openat(CWD, path, flags, at::mode(0))?, path)
}

fn list_open(dir: OwnedFd, path: &Path) -> io::Result<ReadDir> {
    let entries = Listing::new(dir)?.map(|entry| entry.map_err(|it| io::Error::from(it).into()));
    Ok(ReadDir::new(path, PathFormat::Unix, entries))
}

pub(crate) fn make_dir(path: &Path, options: &DirOptions) -> io::Result<()> {
    fs::DirBuilder::new().mode(options.get_mode()).create(path)
}

pub(crate) fn rename(from: &Path, to: &Path, mode: MoveMode) -> io::Result<()> {
    at::rename(CWD, without_nul(from)?, CWD, without_nul(to)?, mode)
}

pub(crate) fn symlink(target: &Path, link: &Path, _: SymlinkKind) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

pub(crate) fn update(path: &Path, update: &Update, symlinks: Symlinks) -> io::Result<()> {
    match (*update, symlinks) {
        (Update::Permissions(mode), Symlinks::Follow) => fs::set_permissions(path, mode.into()),
        (Update::Owner { uid, gid }, Symlinks::Follow) => chown(path, uid, gid),
        (Update::Times(times), Symlinks::Follow) => {
            update::set_times(CWD, without_nul(path)?, times, AtFlags::empty())?.require_done()
        }
        _ => update::apply(CWD, without_nul(path)?, update)?.require_done(),
    }
}

pub(crate) fn sync_dir(path: &Path) -> io::Result<()> {
    fs::OpenOptions::new().read(true).custom_flags(libc::O_DIRECTORY).open(path)?.sync_all()
}

pub(crate) fn space(path: &Path) -> io::Result<Space> {
    Ok(space_of(&rustix::fs::statvfs(without_nul(path)?)?))
}

fn space_of(volume: &StatVfs) -> Space {
    let bytes = |blocks: u64| blocks.saturating_mul(volume.f_frsize);
    Space::new(bytes(volume.f_blocks), bytes(volume.f_bfree), bytes(volume.f_bavail))
}
