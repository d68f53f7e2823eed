//! Looking names up, and making, removing and renaming them.

use std::os::unix::ffi::OsStringExt;
use std::path::Path;
use std::time::Duration;

use fuser::{Errno, FileAttr, INodeNo, RenameFlags};
use twinfs_core::{
    Capability, DeviceId, DirOptions, FileSystemExt, FileType, Flavor, Metadata, MoveMode,
    OpenOptions, Permissions, SpecialFile, SymlinkKind, Symlinks, Update,
};

use super::Served;
use super::claims::Want;
use super::nodes::Name;
use super::users::{Caller, SETGID};
use crate::host::failure::{Answer, Failure, if_supported, is_lacking};

/// What the kernel is told of a name, and for how long it may believe it.
pub(crate) struct Entry {
    /// With the id of the node in place of the inode number.
    pub(crate) attr: FileAttr,
    pub(crate) attr_ttl: Duration,
    pub(crate) name_ttl: Duration,
}

impl Served {
    pub(crate) fn look_up(&self, name: Name) -> Answer<Entry> {
        let claim = self.nodes.claim(&name)?;
        match self.fs.stat_entry(claim.path(), Symlinks::NoFollow).map_err(Failure::from) {
            Err(Failure(Errno::ENOENT)) => {
                self.nodes.lock().unlink(&name);
                // An entry without an id is how the kernel is let remember that there is none.
                let attr = self.translator.attr(&Metadata::new(FileType::File, 0));
                let absence = Entry { attr, attr_ttl: Duration::ZERO, name_ttl: self.ttl() };
                if self.is_cached { Ok(absence) } else { Err(Failure(Errno::ENOENT)) }
            }
            found => self.enter(name, &found?),
        }
    }

    /// The name must be claimed.
    pub(super) fn enter(&self, name: Name, metadata: &Metadata) -> Answer<Entry> {
        let node = self.nodes.lock().remember(name, &self.translator.attr(metadata));
        self.entry_of(node)
    }

    fn entry_of(&self, node: INodeNo) -> Answer<Entry> {
        let attr = self.with_draft(node, self.last_seen(node)?)?;
        // The kernel takes the id for the inode number until it next asks.
        let attr_ttl = if attr.ino == node { self.ttl() } else { Duration::ZERO };
        Ok(Entry { attr: FileAttr { ino: node, ..attr }, attr_ttl, name_ttl: self.ttl() })
    }

    pub(crate) fn read_link(&self, node: INodeNo) -> Answer<Vec<u8>> {
        let target = self.fs.read_symlink(self.nodes.claim(node)?.path())?;
        let format = self.properties.path_format();
        let for_linux = |byte| if format.is_separator(byte) { b'/' } else { byte };
        Ok(target.into_os_string().into_vec().into_iter().map(for_linux).collect())
    }

    pub(crate) fn make_dir(&self, caller: Caller, name: Name, mode: u32) -> Answer<Entry> {
        self.make(caller, name, mode, |path| self.fs.make_dir(path, DirOptions::new().mode(mode)))
    }

    pub(crate) fn make_symlink(&self, caller: Caller, name: Name, target: &Path) -> Answer<Entry> {
        self.make(caller, name, 0, |path| self.fs.make_symlink(target, path, SymlinkKind::File))
    }

    pub(crate) fn make_node(
        &self,
        caller: Caller,
        name: Name,
        mode: u32,
        device: u32,
    ) -> Answer<Entry> {
        let (bits, device) = (mode & 0o7777, DeviceId::from_raw(device.into()));
        self.make(caller, name, bits, |path| {
            let special = match mode & libc::S_IFMT {
                libc::S_IFIFO => SpecialFile::Fifo,
                libc::S_IFSOCK => SpecialFile::Socket,
                libc::S_IFCHR => SpecialFile::CharDevice(device),
                libc::S_IFBLK => SpecialFile::BlockDevice(device),
                _ => {
                    let mut options = OpenOptions::new();
                    return self
                        .fs
                        .open_file(path, options.write(true).create_new(true).mode(bits))?
                        .close();
                }
            };
            self.fs.create_special(path, special, bits)
        })
    }

    fn make(
        &self,
        caller: Caller,
        name: Name,
        mode: u32,
        create: impl FnOnce(&Path) -> twinfs_core::Result<()>,
    ) -> Answer<Entry> {
        let claim = self.nodes.claim(&name)?;
        create(claim.path()).map_err(as_if_forbidden)?;
        let metadata = self.hand_over(caller, name.dir, claim.path(), mode)?;
        self.enter(name, &metadata)
    }

    /// Makes a new entry the caller's, with the bits that the filesystem's own umask took away, and
    /// describes it. If that fails the entry is removed, since the caller is told that there is none.
    pub(super) fn hand_over(
        &self,
        caller: Caller,
        dir: INodeNo,
        path: &Path,
        mode: u32,
    ) -> Answer<Metadata> {
        let update = |update, symlinks| if_supported(self.fs.update_entry(path, &update, symlinks));
        let attempt = || {
            let mut made = self.fs.stat_entry(path, Symlinks::NoFollow)?;
            let takes_group_of_dir = self.last_seen(dir)?.perm & SETGID != 0
                || self.properties.flavor() == Flavor::MacOs;
            let (uid, gid) = (caller.uid, if takes_group_of_dir { made.gid() } else { caller.gid });
            if self.translator.owners.follow_caller && (made.uid(), made.gid()) != (uid, gid) {
                update(Update::Owner { uid: Some(uid), gid: Some(gid) }, Symlinks::NoFollow)?;
                made = self.fs.stat_entry(path, Symlinks::NoFollow)?;
            }
            let (bits, wanted) = (made.permissions().bits(), mode & 0o7777);
            let lacks = |mask| wanted & !bits & mask != 0;
            let wanted =
                if lacks(0o777) && self.inherits_acl(path) { wanted & !0o777 } else { wanted };
            if bits & wanted != wanted
                && self.fs.properties_at(path).supports(Capability::Permissions)
            {
                update(
                    Update::Permissions(Permissions::from_mode(bits | wanted)),
                    Symlinks::Follow,
                )?;
                made = self.fs.stat_entry(path, Symlinks::NoFollow)?;
            }
            Ok(made)
        };
        attempt()
            .inspect_err(|_| _ = self.fs.delete_file(path).or_else(|_| self.fs.delete_dir(path)))
    }

    pub(crate) fn make_hard_link(&self, node: INodeNo, name: Name) -> Answer<Entry> {
        let claim = self.nodes.claim_all(&[Want::Node(node), Want::Name(&name)])?;
        let link = claim.second_path();
        self.fs.make_hard_link(claim.path(), link).map_err(as_if_forbidden)?;
        let made = self.fs.stat_entry(link, Symlinks::NoFollow);
        let made = made.inspect_err(|_| _ = self.fs.delete_file(link))?;
        self.nodes.lock().remember_as(node, name, &self.translator.attr(&made));
        self.entry_of(node)
    }

    pub(crate) fn remove_file(&self, name: &Name) -> Answer<()> {
        self.remove(name, |path| self.fs.delete_file(path))
    }

    pub(crate) fn remove_dir(&self, name: &Name) -> Answer<()> {
        self.remove(name, |path| self.fs.delete_dir(path))
    }

    fn remove(
        &self,
        name: &Name,
        delete: impl FnOnce(&Path) -> twinfs_core::Result<()>,
    ) -> Answer<()> {
        let claim = self.nodes.claim(Want::Move(name))?;
        delete(claim.path())?;
        self.nodes.lock().unlink(name);
        Ok(())
    }

    pub(crate) fn rename(&self, from: Name, to: Name, flags: RenameFlags) -> Answer<()> {
        let mode = match flags {
            RenameFlags::RENAME_NOREPLACE => MoveMode::NoReplace,
            RenameFlags::RENAME_EXCHANGE => MoveMode::Exchange,
            _ if flags.is_empty() => MoveMode::Replace,
            _ => return Err(Failure(Errno::EINVAL)),
        };
        let claim = self.nodes.claim_all(&[Want::Move(&from), Want::Move(&to)])?;
        match self.fs.move_entry(claim.path(), claim.second_path(), mode).map_err(Failure::from) {
            // It is after this error that programs try again without the flag.
            Err(Failure(Errno::EOPNOTSUPP)) if !flags.is_empty() => Err(Failure(Errno::EINVAL)),
            outcome => outcome,
        }?;
        let mut nodes = self.nodes.lock();
        let moved = nodes.take_name(&from);
        if mode != MoveMode::Exchange {
            nodes.unlink(&to);
        } else if let Some(other) = nodes.take_name(&to) {
            nodes.give_name(other, from);
        }
        if let Some(moved) = moved {
            nodes.give_name(moved, to);
        }
        Ok(())
    }
}

/// Linux answers `EPERM` for a kind of entry that a filesystem cannot have, and programs know it.
fn as_if_forbidden(error: twinfs_core::Error) -> Failure {
    if is_lacking(&error) { Failure(Errno::EPERM) } else { error.into() }
}
