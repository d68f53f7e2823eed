//! Making entries, with the owner and the mode that the caller would get on a disk.

use std::path::Path;

use fuser::{Errno, FileHandle, FopenFlags, INodeNo};
use twinfs_core::{
    Capability, DeviceId, DirOptions, Error, FileSystemExt, Flavor, Metadata, OpenOptions,
    Permissions, SpecialFile, SymlinkKind, Symlinks, Update,
};

use super::Served;
use super::claims::Want;
use super::entries::Entry;
use super::nodes::Name;
use super::users::{Caller, SETGID};
use crate::host::failure::{Answer, Failure, is_lacking, unless_lacking};

/// A request to make an entry.
pub(crate) struct Creation {
    pub(crate) caller: Caller,
    pub(crate) name: Name,
    pub(crate) mode: u32,
    pub(crate) umask: u32,
}

impl Served {
    pub(crate) fn create(
        &self,
        creation: Creation,
        flags: i32,
    ) -> Answer<(Entry, FileHandle, FopenFlags)> {
        let caller = creation.caller;
        self.make(creation, |path, mode| {
            match self.open_source(path, flags, OpenOptions::new().create_new(true).mode(mode)) {
                // It has appeared since the kernel looked, and this makes the kernel look again.
                Err(Failure(Errno::EEXIST)) if flags & libc::O_EXCL == 0 => {
                    Err(Failure(Errno::ESTALE))
                }
                source => source,
            }
        })
        .map(|(entry, source)| {
            let (handle, caching) = self.register(caller, entry.attr.ino, source, flags);
            (entry, handle, caching)
        })
    }

    pub(crate) fn make_dir(&self, creation: Creation) -> Answer<Entry> {
        self.make_entry(creation, |path, mode| self.fs.make_dir(path, DirOptions::new().mode(mode)))
    }

    pub(crate) fn make_symlink(&self, creation: Creation, target: &Path) -> Answer<Entry> {
        self.make_entry(creation, |path, _| self.fs.make_symlink(target, path, SymlinkKind::File))
    }

    pub(crate) fn make_node(&self, creation: Creation, device: u32) -> Answer<Entry> {
        let device = DeviceId::from_raw(device.into());
        let special = match creation.mode & libc::S_IFMT {
            libc::S_IFIFO => Some(SpecialFile::Fifo),
            libc::S_IFSOCK => Some(SpecialFile::Socket),
            libc::S_IFCHR => Some(SpecialFile::CharDevice(device)),
            libc::S_IFBLK => Some(SpecialFile::BlockDevice(device)),
            _ => None,
        };
        self.make_entry(creation, |path, mode| match special {
            Some(special) => self.fs.create_special(path, special, mode),
            None => self
                .fs
                .open_file(path, OpenOptions::new().write(true).create_new(true).mode(mode))?
                .close(),
        })
    }

    pub(crate) fn make_hard_link(&self, node: INodeNo, name: Name) -> Answer<Entry> {
        let claim = self.nodes.claim_all(&[Want::Node(node), Want::Name(&name)])?;
        let link = claim.second_path();
        self.fs.make_hard_link(claim.path(), link).map_err(as_if_forbidden)?;
        let made =
            self.fs.stat_entry(link, Symlinks::NoFollow).inspect_err(|_| self.take_back(link))?;
        self.nodes.lock().remember_as(node, name, &self.translator.attr(&made));
        self.entry_of(node)
    }

    fn make_entry(
        &self,
        creation: Creation,
        create: impl FnOnce(&Path, u32) -> twinfs_core::Result<()>,
    ) -> Answer<Entry> {
        Ok(self.make(creation, |path, mode| create(path, mode).map_err(as_if_forbidden))?.0)
    }

    fn make<T>(
        &self,
        creation: Creation,
        create: impl FnOnce(&Path, u32) -> Answer<T>,
    ) -> Answer<(Entry, T)> {
        let Creation { caller, name, mode, umask } = creation;
        let claim = self.nodes.claim(&name)?;
        let path = claim.path();
        // A default access list takes the place of both umasks.
        let (mode, own_umask) = match self.inherits_acl(path) {
            true => (mode & 0o7777, 0),
            false => (mode & 0o7777 & !umask, self.umask),
        };
        let created = create(path, mode)?;
        let made = self
            .hand_over(caller, name.dir, path)
            .and_then(|made| self.restore_bits(path, made, mode, own_umask));
        Ok((self.enter(name, &made.inspect_err(|_| self.take_back(path))?)?, created))
    }

    /// Gives a new entry to its caller if owners follow callers, and describes it.
    fn hand_over(&self, caller: Caller, dir: INodeNo, path: &Path) -> Answer<Metadata> {
        let made = self.fs.stat_entry(path, Symlinks::NoFollow)?;
        let takes_group_of_dir =
            self.last_seen(dir)?.perm & SETGID != 0 || self.properties.flavor() == Flavor::MacOs;
        let (uid, gid) = (caller.uid, if takes_group_of_dir { made.gid() } else { caller.gid });
        if !self.translator.owners.follow_caller || (made.uid(), made.gid()) == (uid, gid) {
            return Ok(made);
        }
        self.amend(path, &Update::Owner { uid: Some(uid), gid: Some(gid) }, Symlinks::NoFollow)
    }

    /// Puts back the bits of `mode` that the filesystem's own umask or the change of owner took.
    fn restore_bits(
        &self,
        path: &Path,
        made: Metadata,
        mode: u32,
        own_umask: u32,
    ) -> Answer<Metadata> {
        let bits = made.permissions().bits();
        // Otherwise something else has decided, such as an access list, and is not overruled.
        let is_by_umask = bits & 0o777 == mode & 0o777 & !own_umask;
        let wanted = bits | mode & if is_by_umask { 0o7777 } else { 0o7000 };
        if wanted == bits || !self.fs.properties_at(path).supports(Capability::Permissions) {
            return Ok(made);
        }
        self.amend(path, &Update::Permissions(Permissions::from_mode(wanted)), Symlinks::Follow)
    }

    fn amend(&self, path: &Path, update: &Update, symlinks: Symlinks) -> Answer<Metadata> {
        unless_lacking(self.fs.update_entry(path, update, symlinks))?;
        Ok(self.fs.stat_entry(path, Symlinks::NoFollow)?)
    }

    /// Removes a new entry, whose maker is about to be told that there is none.
    fn take_back(&self, path: &Path) {
        _ = self.fs.delete_file(path).or_else(|_| self.fs.delete_dir(path));
    }
}

/// Linux answers `EPERM` for a kind of entry that a filesystem cannot have, and programs know it.
fn as_if_forbidden(error: Error) -> Failure {
    if is_lacking(&error) { Failure(Errno::EPERM) } else { error.into() }
}
