//! What `std::fs` does only through system-specific calls, on Windows.

mod rooted;
mod win32;

use std::os::windows::fs::{OpenOptionsExt, symlink_dir, symlink_file};
use std::path::Path;
use std::sync::LazyLock;
use std::{fs, io};

pub(crate) use rooted::Rooted;
use twinfs_core::{
    Capability, DirOptions, Error, ErrorCode, File, Flavor, Metadata, MoveMode, OpenOptions,
    Properties, Share, Space, SymlinkKind, Symlinks, Update, WriteThrough,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT, FILE_FLAG_WRITE_THROUGH,
    FILE_READ_ATTRIBUTES, FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE,
    FILE_WRITE_ATTRIBUTES, FILE_WRITE_DATA, READ_CONTROL,
};

use crate::failure;
pub(crate) use crate::portable::list;

pub(crate) fn properties() -> Properties {
    let all =
        Properties::local(Flavor::Windows).with(Capability::CreationTime).with(Capability::Xattrs);
    if may_link() { all } else { all.without(Capability::Symlinks) }
}

/// Making a link takes Developer Mode or a privilege, and only an attempt tells of both.
fn may_link() -> bool {
    const ERROR_PRIVILEGE_NOT_HELD: i32 = 1314;
    static MAY_LINK: LazyLock<bool> = LazyLock::new(|| {
        // tempfile finds the name and removes the link. Its own errors have no number.
        let attempt =
            |link: &Path| Ok(symlink_file("target", link).err().and_then(|it| it.raw_os_error()));
        let made = tempfile::Builder::new().prefix("twinfs-").make(attempt);
        !made.is_ok_and(|made| *made.as_file() == Some(ERROR_PRIVILEGE_NOT_HELD))
    });
    *MAY_LINK
}

pub(crate) fn open(path: &Path, options: &OpenOptions) -> io::Result<File> {
    Ok(File::from_std(open_std(path, options)?, path))
}

fn open_std(path: &Path, options: &OpenOptions) -> io::Result<fs::File> {
    if options.get_special().is_some() {
        return Err(Error::unsupported().into());
    } else if options.wants_directory() && options.creates() {
        return Err(failure(ErrorCode::InvalidArgument));
    } else if options.wants_directory() {
        require_dir(path)?;
    }
    if options.is_metadata_only() {
        options.validate()?;
        let access = FILE_READ_ATTRIBUTES
            | READ_CONTROL
            | if options.writes() { FILE_WRITE_ATTRIBUTES } else { 0 };
        return entry_options(access, options.get_symlinks()).open(path);
    }
    let mut std = fs::OpenOptions::from(options);
    std.share_mode(match options.get_share() {
        Share::None => 0,
        Share::Read => FILE_SHARE_READ,
        Share::ReadWrite => FILE_SHARE_READ | FILE_SHARE_WRITE,
        _ => FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
    });
    let flag = |is_set, flag| if is_set { flag } else { 0 };
    std.custom_flags(
        flag(options.get_symlinks() == Symlinks::NoFollow, FILE_FLAG_OPEN_REPARSE_POINT)
            | flag(options.wants_directory(), FILE_FLAG_BACKUP_SEMANTICS)
            | flag(options.get_write_through() != WriteThrough::Off, FILE_FLAG_WRITE_THROUGH),
    );
    std.open(path)
}

/// The options that open an entry of any kind.
fn entry_options(access: u32, symlinks: Symlinks) -> fs::OpenOptions {
    let link = match symlinks {
        Symlinks::Follow => 0,
        Symlinks::NoFollow => FILE_FLAG_OPEN_REPARSE_POINT,
    };
    let mut options = fs::OpenOptions::new();
    options.access_mode(access).custom_flags(FILE_FLAG_BACKUP_SEMANTICS | link);
    options
}

/// Only a handle tells the link count and the file's identity. std knows what to do without one.
pub(crate) fn stat(path: &Path, symlinks: Symlinks) -> io::Result<Metadata> {
    match entry_options(0, symlinks).open(path) {
        Ok(entry) => File::from(entry).metadata().map_err(Error::into_cause),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Err(error),
        Err(_) => crate::portable::stat(path, symlinks),
    }
}

pub(crate) fn make_dir(path: &Path, _: &DirOptions) -> io::Result<()> {
    fs::create_dir(path)
}

pub(crate) fn rename(from: &Path, to: &Path, mode: MoveMode) -> io::Result<()> {
    match mode {
        MoveMode::NoReplace => win32::move_without_replacing(from, to),
        _ => Err(Error::unsupported().into()),
    }
}

pub(crate) fn symlink(target: &Path, link: &Path, kind: SymlinkKind) -> io::Result<()> {
    if !may_link() {
        let reason = "making a symbolic link needs Developer Mode or the privilege to do so";
        return Err(io::Error::new(io::ErrorKind::Unsupported, reason));
    }
    match kind {
        SymlinkKind::Dir => symlink_dir(target, link),
        _ => symlink_file(target, link),
    }
}

pub(crate) fn update(path: &Path, update: &Update, symlinks: Symlinks) -> io::Result<()> {
    match *update {
        // As in std, it is a link's own flag that changes.
        Update::Permissions(wanted) => set_readonly(path, wanted.readonly()),
        Update::Attributes(_) | Update::Times(_) => {
            let options = entry_options(FILE_READ_ATTRIBUTES | FILE_WRITE_ATTRIBUTES, symlinks);
            File::from(options.open(path)?).handle().update(update).map_err(Error::into_cause)
        }
        _ => Err(Error::unsupported().into()),
    }
}

fn set_readonly(path: &Path, readonly: bool) -> io::Result<()> {
    let mut permissions = fs::symlink_metadata(path)?.permissions();
    permissions.set_readonly(readonly);
    fs::set_permissions(path, permissions)
}

pub(crate) fn sync_dir(path: &Path) -> io::Result<()> {
    require_dir(path)?;
    entry_options(FILE_WRITE_DATA, Symlinks::Follow).open(path)?.sync_all()
}

pub(crate) fn space(path: &Path) -> io::Result<Space> {
    let path = fs::canonicalize(path)?;
    win32::space(if path.is_dir() { &path } else { path.parent().unwrap_or(&path) })
}

/// Clears the read-only flags below `dir`, which keep older systems from removing it.
pub(crate) fn purge(dir: &Path) {
    let mut pending = vec![dir.to_owned()];
    while let Some(path) = pending.pop() {
        let Ok(metadata) = fs::symlink_metadata(&path) else { continue };
        if metadata.permissions().readonly() {
            // There is nobody to tell.
            let _ = set_readonly(&path, false);
        }
        if metadata.is_dir() {
            pending.extend(fs::read_dir(path).into_iter().flatten().flatten().map(|it| it.path()));
        }
    }
}

fn require_dir(path: &Path) -> io::Result<()> {
    if fs::metadata(path)?.is_dir() { Ok(()) } else { Err(failure(ErrorCode::NotADirectory)) }
}

/// Windows decides by access lists, which no user id or umask stands for.
pub(crate) const fn credentials() -> Option<twinfs_core::Credentials> {
    None
}
