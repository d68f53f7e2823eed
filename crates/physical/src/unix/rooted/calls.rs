//! The system calls as they would be after `chroot`, each with its checks in the kernel's order.

use std::io;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{AtFlags, OFlags};
use rustix::io::Errno;
use twinfs_core::internal::{Unnamed, os_bytes};
use twinfs_core::{
    Error, File, FileTimes, Metadata, MoveMode, OpenOptions, Space, Symlinks, Update,
};

use super::leap::{self, Bounds};
use super::root::Location;
use super::walk::{Descent, Slot, Target};
use super::{Rooted, tree};
use crate::unix::at::{self, Updated};
use crate::unix::{IS_LINUX, custom_flags, entry, kernel, space_of, update};
use crate::{HOST, failure, without_nul};

impl Rooted {
    fn walk(&self, path: &Path) -> io::Result<Descent<'_>> {
        Ok(Descent::new(&self.root, self.working_dir.get(), within_limits(path)?)?)
    }

    /// Opens a path in one system call, unless it takes a [walk](Self::walk).
    fn leap(
        &self,
        path: &Path,
        mut flags: OFlags,
        mode: u32,
        symlinks: Symlinks,
    ) -> io::Result<Option<OwnedFd>> {
        flags.set(OFlags::NOFOLLOW, symlinks == Symlinks::NoFollow);
        let root = self.root.dir();
        let working_dir = without_nul(path)?.is_relative().then(|| self.working_dir.dir());
        let opened = match working_dir.filter(|dir| !Arc::ptr_eq(dir, root)) {
            Some(dir) => leap::open(&dir, path, flags, mode, Bounds::Below),
            None => leap::open(root, path, flags, mode, Bounds::AsRoot),
        };
        Ok(opened.transpose()?)
    }

    /// Where an entry is made or removed. `refusals` has the call's answer if the path is `/`.
    fn slot(&self, path: &Path, refusals: Unnamed) -> io::Result<Slot> {
        self.walk(path)?.into_slot()?.ok_or_else(|| failure(refusals.root))
    }

    /// Where anything but a directory is made.
    fn slot_for_leaf(&self, path: &Path) -> io::Result<Slot> {
        let slot = self.slot(path, HOST.refusals.create_unnamed)?;
        Ok(slot.require_fit_for(|| false).map(|()| slot)?)
    }

    /// Calls `act` on the existing entry that the path leads to.
    fn find<T>(
        &self,
        path: &Path,
        symlinks: Symlinks,
        act: impl Fn(&Target<'_>, Metadata) -> io::Result<T>,
    ) -> io::Result<T> {
        self.walk(path)?.reach(symlinks, |target| Ok(act(target, target.metadata()?)))?
    }

    pub(super) fn open(&self, path: &Path, options: &OpenOptions) -> io::Result<File> {
        if options.is_atomic() {
            return Err(Error::unsupported().into());
        }
        without_nul(path)?;
        options.validate()?;
        if options.is_metadata_only() {
            return self.open_entry(path, options);
        }
        let flags = open_flags(options);
        // The kernel would refuse these flags before it looked at the path.
        if flags.contains(OFlags::CREATE | OFlags::DIRECTORY) {
            return Err(Errno::INVAL.into());
        }
        if let Some(file) = self.leap(path, flags, options.get_mode(), options.get_symlinks())? {
            return Ok(File::from_std(file.into(), path));
        }
        let file =
            self.walk(path)?.reach(options.get_symlinks(), |target| match target.wants_dir {
                false => at::create(target.dir, target.name, flags, options.get_mode()),
                true if options.creates() && IS_LINUX => {
                    at::require_searchable(target.dir).and(Err(Errno::ISDIR))
                }
                true => {
                    at::open(target.dir, target.name, (flags - OFlags::CREATE) | OFlags::DIRECTORY)
                }
            })?;
        Ok(File::from_std(file.into(), path))
    }

    fn open_entry(&self, path: &Path, options: &OpenOptions) -> io::Result<File> {
        let hold = |dir: BorrowedFd<'_>, name: &Path, trail: &Path| {
            let mut flags = entry::FLAGS | at::LINK_ITSELF | OFlags::CLOEXEC;
            flags.set(OFlags::DIRECTORY, options.wants_directory());
            let entry = rustix::fs::openat(dir, name, flags, at::mode(0))?;
            let on_host = self.host_dir().join(trail.strip_prefix("/").unwrap_or(trail));
            Ok(entry::into_file(entry, on_host, path))
        };
        if let Some(special) = options.get_special() {
            let slot = self.slot_for_leaf(path)?;
            entry::make_special(slot.dir(), &slot.name, special, options.get_mode())?;
            return hold(slot.dir(), &slot.name, &slot.trail());
        }
        self.find(path, options.get_symlinks(), |it, _| hold(it.dir, it.name, it.trail))
    }

    pub(super) fn open_dir(&self, path: &Path, symlinks: Symlinks) -> io::Result<OwnedFd> {
        match self.leap(path, at::LIST, 0, symlinks)? {
            Some(dir) => Ok(dir),
            None => {
                Ok(self.walk(path)?.reach(symlinks, |it| at::open(it.dir, it.name, at::LIST))?)
            }
        }
    }

    pub(super) fn stat(&self, path: &Path, symlinks: Symlinks) -> io::Result<Metadata> {
        match self.leap(path, entry::FLAGS, 0, symlinks)? {
            Some(entry) => std::fs::File::from(entry).metadata().map(Metadata::from),
            None => self.find(path, symlinks, |_, metadata| Ok(metadata)),
        }
    }

    pub(super) fn mkdir(&self, path: &Path, mode: u32) -> io::Result<()> {
        let slot = self.slot(path, HOST.refusals.create_unnamed)?;
        Ok(rustix::fs::mkdirat(slot.dir(), &slot.name, at::mode(mode))?)
    }

    pub(super) fn unlink(&self, path: &Path) -> io::Result<()> {
        let slot = self.slot(path, HOST.refusals.unlink_unnamed)?;
        Ok(rustix::fs::unlinkat(slot.dir(), &slot.name, AtFlags::empty())?)
    }

    pub(super) fn rmdir(&self, path: &Path) -> io::Result<()> {
        let slot = self.slot(path, HOST.refusals.rmdir_unnamed)?;
        Ok(rustix::fs::unlinkat(slot.dir(), &slot.name, AtFlags::REMOVEDIR)?)
    }

    pub(super) fn rename(&self, from: &Path, to: &Path, mode: MoveMode) -> io::Result<()> {
        without_nul(to)?;
        let source = self.walk(from)?.into_slot()?;
        // The kernel is done with one path before it follows any link of the other.
        source.iter().try_for_each(|it| at::require_searchable(it.dir()))?;
        let target = self.walk(to).and_then(|walk| Ok(walk.into_slot()?));
        let (source, target) = match (source, target) {
            (Some(source), Ok(Some(target))) => (source, target),
            (source, target) => return Err(why_no_rename(source, target, mode)),
        };
        target.require_fit_for(|| {
            at::stat(source.dir(), &source.name).is_ok_and(|it| at::type_of(&it).is_dir())
        })?;
        at::rename(source.dir(), &source.name, target.dir(), &target.name, mode)?;
        self.working_dir.note_move(&source.trail(), &target.trail(), mode);
        Ok(())
    }

    pub(super) fn symlink(&self, target: &Path, link: &Path) -> io::Result<()> {
        without_nul(link)?;
        if within_limits(target)?.as_os_str().is_empty() && IS_LINUX {
            return Err(Errno::NOENT.into());
        }
        let slot = self.slot_for_leaf(link)?;
        Ok(rustix::fs::symlinkat(target, slot.dir(), &slot.name)?)
    }

    pub(super) fn link(&self, original: &Path, link: &Path) -> io::Result<()> {
        without_nul(link)?;
        self.find(original, Symlinks::NoFollow, |old, _| {
            let new = self.slot_for_leaf(link)?;
            Ok(rustix::fs::linkat(old.dir, old.name, new.dir(), &new.name, AtFlags::empty())?)
        })
    }

    pub(super) fn readlink(&self, path: &Path) -> io::Result<PathBuf> {
        self.find(path, Symlinks::NoFollow, |link, _| Ok(at::read_link(link.dir, link.name)?))
    }

    pub(super) fn update(&self, path: &Path, update: &Update, links: Symlinks) -> io::Result<()> {
        match *update {
            // Linux does not look at the path when there is nothing to set.
            Update::Times(times) if times == FileTimes::new() && IS_LINUX => {
                return without_nul(path).map(drop);
            }
            Update::Times(times) if times.created().is_some() && IS_LINUX => {
                return Err(Error::unsupported().into());
            }
            Update::Permissions(_) | Update::Owner { .. } | Update::Times(_) => {}
            _ => return Err(Error::unsupported().into()),
        }
        let updated = self.walk(path)?.reach(links, |target| {
            let _ = target.metadata()?;
            match update::apply(target.dir, target.name, update)? {
                // It has just been swapped for a link.
                Updated::Unsupported if target.follows => Err(Errno::LOOP),
                updated => Ok(updated),
            }
        });
        updated?.require_done()
    }

    pub(super) fn space(&self, path: &Path) -> io::Result<Space> {
        self.find(path, Symlinks::Follow, |it, _| Ok(space_of(&kernel::volume(it.dir, it.name)?)))
    }

    pub(super) fn chdir(&self, path: &Path) -> io::Result<()> {
        let location = self.walk(path)?.reach(Symlinks::Follow, |target| {
            let dir = at::open(target.dir, target.name, kernel::SEARCH)?;
            at::require_searchable(&dir)?;
            Ok(Location { dir: Arc::new(dir), trail: target.trail.to_owned() })
        })?;
        self.working_dir.set(location);
        Ok(())
    }

    pub(super) fn remove_tree(&self, path: &Path) -> io::Result<()> {
        if self.stat(path, Symlinks::NoFollow)?.is_symlink() {
            return self.unlink(path);
        }
        tree::empty(self.open_dir(path, Symlinks::NoFollow)?)?;
        match self.rmdir(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            answer => answer,
        }
    }
}

/// In a walk the kernel sees only a part of the path, so it cannot refuse the whole.
fn within_limits(path: &Path) -> io::Result<&Path> {
    if os_bytes::of(without_nul(path)?).len() >= libc::PATH_MAX as usize {
        return Err(Errno::NAMETOOLONG.into());
    }
    Ok(path)
}

fn open_flags(options: &OpenOptions) -> OFlags {
    let mut flags = match (options.reads(), options.writes()) {
        (true, true) => OFlags::RDWR,
        (false, true) => OFlags::WRONLY,
        (_, false) => OFlags::RDONLY,
    };
    flags.set(OFlags::APPEND, options.appends());
    flags.set(OFlags::TRUNC, options.truncates());
    flags.set(OFlags::CREATE, options.creates());
    flags.set(OFlags::EXCL, options.creates_new());
    flags | OFlags::from_bits_retain(custom_flags(options).cast_unsigned())
}

/// The first error of a rename that names the root, or whose target was not reached.
fn why_no_rename(
    source: Option<Slot>,
    target: io::Result<Option<Slot>>,
    mode: MoveMode,
) -> io::Error {
    let reached = || -> io::Result<()> {
        Ok(target?.iter().try_for_each(|it| at::require_searchable(it.dir()))?)
    };
    let is_plain = |slot: &Slot| slot.name.file_name().is_some();
    match reached() {
        Err(error) => error,
        Ok(()) if mode == MoveMode::NoReplace && source.as_ref().is_some_and(is_plain) => {
            Errno::EXIST.into()
        }
        Ok(()) => failure(HOST.refusals.rename_unnamed.root),
    }
}
