//! Making directories, links and special files.

use triomphe::Arc;
use twinfs_core::internal::Precedence;
use twinfs_core::path::PathFormat;
use twinfs_core::{Attributes, DeviceId, ErrorCode, SpecialFile, SymlinkKind, Symlinks};

use super::acl;
use super::permission::{GROUP_EXECUTE, has_all, require};
use crate::Answer;
use crate::call::{Edit, Query};
use crate::flavor::{Guard, Lineage};
use crate::resolve::{Location, Resolved};
use crate::store::{Body, Change, Directory, Ino, Inode, Kind, Ownership, SETGID, Slot};

const INODE_SPACE: u64 = 1024;

impl Query<'_> {
    /// The place for a new entry, which must be free. `for_slash` is the answer to a final slash.
    fn locate_new<'p>(&mut self, path: &'p [u8], for_slash: Answer<()>) -> Answer<Location<'p>> {
        let location = self.locate(path)?;
        location.require_plain_name(self.config.rules.refusals.create_unnamed)?;
        let taken = self.look_up(&location)?;
        // Windows minds the slash before it minds a file that is in the way.
        let minds_taken = |taken: Resolved| {
            self.config.rules.format != PathFormat::Windows || taken.kind.is_removed_as_dir()
        };
        if location.has_final_slash && !taken.is_some_and(minds_taken) {
            for_slash?;
        }
        require(taken.is_none(), ErrorCode::AlreadyExists)?;
        self.require_writable_volume()?;
        Ok(location)
    }

    #[inline]
    fn require_free_inode(&self) -> Answer<()> {
        require(self.free_inode_space() >= INODE_SPACE, ErrorCode::StorageFull)
    }

    /// On tmpfs, inodes and extended attributes draw on one allowance.
    #[inline]
    pub(super) fn free_inode_space(&self) -> u64 {
        let used = self.tree.inodes_used() * INODE_SPACE + self.tree.xattr_space_used();
        (self.config.inode_limit * INODE_SPACE).saturating_sub(used)
    }

    #[inline]
    pub(super) fn free_blocks(&self) -> u64 {
        self.config.block_limit.saturating_sub(self.tree.blocks_used())
    }

    /// Windows: the root of the volume that holds a directory. Elsewhere there is only one.
    pub(super) fn volume_of(&self, dir: Ino) -> Option<Ino> {
        (self.config.rules.format == PathFormat::Windows)
            .then(|| self.tree.ancestors(dir).last())?
    }

    /// The owner and mode of a new entry in `dir`.
    #[inline]
    fn new_owner(&self, dir: Ino, kind: Kind, mode: u32, umask: u16) -> Ownership {
        let (rules, parent) = (self.config.rules, self.owner(dir));
        let is_bsd = rules.lineage == Lineage::Bsd;
        let passes_group_on = has_all(parent.mode, SETGID);
        let gid = if passes_group_on || is_bsd { parent.gid } else { self.user.gid() };

        let mode = mode as u16 & 0o7777;
        let mode = match (rules.guard, kind) {
            (Guard::ReadOnlyFlag, Kind::Dir) => 0o777,
            (Guard::ReadOnlyFlag, _) => 0o666,
            _ if is_bsd => mode & 0o777 & !umask,
            (_, Kind::Dir) => mode & 0o1777 & !umask | if passes_group_on { SETGID } else { 0 },
            (_, Kind::Symlink | Kind::DirSymlink) => mode,
            // Nobody gets to make a program that runs as a group that they are not in.
            _ if has_all(mode, SETGID | GROUP_EXECUTE) && !self.user.is_in_or_overrides(gid) => {
                mode & !SETGID & !umask
            }
            _ => mode & !umask,
        };
        Ownership { uid: self.user.uid(), gid, mode, attributes: Attributes::new() }
    }
}

impl Edit<'_> {
    /// Makes an inode and gives it a name that is free.
    #[inline]
    pub(super) fn create(&mut self, slot: Slot<&[u8]>, body: Body, mode: u32) -> Answer<Ino> {
        let query = self.query();
        query.require_may_add(slot.dir, slot.name)?;
        query.require_free_inode()?;
        require(body.blocks() <= query.free_blocks(), ErrorCode::StorageFull)?;
        let inherits = query.tree.has_xattrs() && !body.kind().is_symlink();
        let acl = if inherits { query.acl(slot.dir, acl::DEFAULT) } else { None };
        let umask = acl.as_ref().map_or(query.config.umask as u16, |acl| !acl.mode() & 0o777);
        let owner = query.new_owner(slot.dir, body.kind(), mode, umask);

        let inode = Inode::new(body, owner, self.now());
        let ino = self.allocate(inode);
        if let Some(acl) = &acl {
            self.inherit_acl(ino, acl);
        }
        self.apply(Change::Link { slot, ino });
        Ok(ino)
    }

    /// `mkdir(2)`.
    pub(crate) fn make_dir(&mut self, path: &[u8], mode: u32) -> Answer<()> {
        let location = self.query().locate_new(path, Ok(()))?;
        let body = Body::Dir(Arc::new(Directory::new(location.dir)));
        self.create(location.slot(), body, mode).map(drop)
    }

    /// `mknod(2)`.
    pub(super) fn make_special(
        &mut self,
        path: &[u8],
        special: SpecialFile,
        mode: u32,
    ) -> Answer<Ino> {
        let kind = match special {
            SpecialFile::Fifo => Kind::Fifo,
            SpecialFile::Socket => Kind::Socket,
            SpecialFile::CharDevice(_) => Kind::CharDevice,
            SpecialFile::BlockDevice(_) => Kind::BlockDevice,
            _ => return Err(ErrorCode::InvalidArgument),
        };
        let device = special.device().unwrap_or_default();
        require(device.major() < 1 << 12 && device.minor() < 1 << 20, ErrorCode::InvalidArgument)?;
        let mut query = self.query();
        // xnu's `mknodat_internal` asks who is calling before all else.
        let is_bsd = query.config.rules.lineage == Lineage::Bsd;
        require(
            !is_bsd || special.device().is_none() || query.user.is_root(),
            ErrorCode::NotPermitted,
        )?;
        let location = query.locate_new(path, Err(ErrorCode::NotFound))?;
        query.require_may_add(location.dir, &location.name)?;
        // Anyone may make the device 0, 0, by which overlayfs marks what has been removed.
        let is_harmless =
            special.device().is_none() || special == SpecialFile::CharDevice(DeviceId::default());
        require(is_harmless || query.user.is_root(), ErrorCode::NotPermitted)?;
        self.create(location.slot(), Body::Special(kind, device), mode)
    }

    /// `symlink(2)`.
    pub(crate) fn make_symlink(
        &mut self,
        target: &[u8],
        link: &[u8],
        kind: SymlinkKind,
    ) -> Answer<()> {
        let rules = self.config.rules;
        let stored = self.tree.working_path().map(|working| working.to_target(target));
        let target = stored.as_deref().unwrap_or(target);
        rules.check_new_target(target)?;
        let (body, for_slash) = match (rules.format, kind) {
            (PathFormat::Windows, SymlinkKind::Dir) => (Body::DirSymlink(target.into()), Ok(())),
            _ => (Body::Symlink(target.into()), Err(rules.refusals.link_with_final_slash)),
        };
        let location = self.query().locate_new(link, for_slash)?;
        self.create(location.slot(), body, 0o777).map(drop)
    }

    /// `linkat(2)`.
    pub(crate) fn make_hard_link(&mut self, original: &[u8], link: &[u8]) -> Answer<()> {
        let mut query = self.query();
        let (source, original) = query.resolve_located(original, Symlinks::NoFollow)?;
        let is_windows = query.config.rules.format == PathFormat::Windows;
        // macOS refuses a directory before it looks at the new name, and Windows before it cares
        // whether that is free.
        if original.is_dir() && query.config.rules.precedence == Precedence::Kinds {
            return Err(ErrorCode::NotPermitted);
        } else if is_windows && original.kind.is_removed_as_dir() {
            query.locate(link).and_then(|location| query.look_up(&location))?;
            return Err(ErrorCode::IsADirectory);
        }
        // Windows drops a final separator here (pyfakefs's tests of `os.link`).
        let location = query.locate_new(link, require(is_windows, ErrorCode::NotFound))?;
        require(
            query.volume_of(source.dir) == query.volume_of(location.dir),
            ErrorCode::CrossesDevices,
        )?;
        query.require_may_link(original)?;
        query.require_may_add(location.dir, &location.name)?;
        require(!original.kind.is_removed_as_dir(), ErrorCode::NotPermitted)?;
        let links = query.tree.inode(original.ino).nlink;
        require(links < query.config.rules.most_links, ErrorCode::TooManyLinks)?;
        query.require_free_inode()?;

        self.apply(Change::Link { slot: location.slot(), ino: original.ino });
        Ok(())
    }
}
