//! What `std::fs` does only through system-specific calls, on Unix.

mod at;
mod credentials;
#[cfg(target_os = "linux")]
mod getdents;
#[cfg(any(target_os = "linux", target_os = "android"))]
mod linux;
#[cfg(not(any(target_os = "linux", target_os = "android")))]
mod posix;
mod purge;
mod rooted;
mod update;

use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, chown};
use std::path::Path;
use std::{fs, io};

pub(crate) use credentials::credentials;
#[cfg(target_os = "linux")]
pub(crate) use getdents::list;
#[cfg(any(target_os = "linux", target_os = "android"))]
use linux as kernel;
#[cfg(not(any(target_os = "linux", target_os = "android")))]
use posix as kernel;
pub(crate) use purge::purge;
pub(crate) use rooted::Rooted;
use rustix::fs::{AtFlags, CWD, StatVfs};
use twinfs_core::internal::os_bytes;
use twinfs_core::{
    Capability, DirOptions, Flavor, MoveMode, OpenOptions, Properties, Space, SymlinkKind,
    Symlinks, Update,
};

#[cfg(not(target_os = "linux"))]
pub(crate) use crate::portable::list;
pub(crate) use crate::portable::stat;

const IS_LINUX: bool = cfg!(any(target_os = "linux", target_os = "android"));

pub(crate) const PROPERTIES: Properties = if IS_LINUX || cfg!(target_vendor = "apple") {
    Properties::local(Flavor::HOST)
} else {
    Properties::local(Flavor::HOST)
        .without(Capability::MoveNoReplace)
        .without(Capability::MoveExchange)
};

pub(crate) fn open(path: &Path, options: &OpenOptions) -> io::Result<fs::File> {
    let mut std = fs::OpenOptions::from(options);
    if options.get_symlinks() == Symlinks::NoFollow {
        std.custom_flags(libc::O_NOFOLLOW);
    }
    std.open(path)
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
            Ok(update::set_times(CWD, without_nul(path)?, times, AtFlags::empty())?)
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

/// rustix answers a NUL with `EINVAL`, and std with an error of its own that has no number.
fn without_nul(path: &Path) -> io::Result<&Path> {
    if os_bytes::of(path).contains(&0) {
        let reason = "file name contained an unexpected NUL byte";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, reason));
    }
    Ok(path)
}
