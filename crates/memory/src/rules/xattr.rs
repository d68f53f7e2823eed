//! Extended attributes: `xattr(7)` on tmpfs, and xnu's `vfs_xattr.c`.

use std::ffi::OsString;

use twinfs_core::internal::os_bytes;
use twinfs_core::{ErrorCode, XattrMode};

use super::acl::{self, Acl};
use super::permission::{Rights, require};
use crate::Answer;
use crate::call::{Edit, Query};
use crate::flavor::XattrNames;
use crate::store::{Change, Ino, Kind, Ownership, SETGID, Xattr, xattr_space};

/// The powers that a program gets, which it loses with its set-ID bits.
pub(super) const CAPABILITIES: &[u8] = b"security.capability";
/// Linux moves no more than this in one call, be it a value or a list of names.
const MOST_BYTES: usize = 64 * 1024;

impl Query<'_> {
    /// What the kernel checks while it copies a name in.
    fn check_xattr_name(&self, name: &[u8]) -> Answer<()> {
        require(!name.contains(&0), ErrorCode::InvalidArgument)?;
        match self.config.rules.xattr_names {
            XattrNames::Prefixed => require((1..=255).contains(&name.len()), ErrorCode::OutOfRange),
            XattrNames::Free => {
                require(name.len() <= 127, ErrorCode::NameTooLong)?;
                require(!name.starts_with(b"com.apple.system."), ErrorCode::NotPermitted)?;
                require(
                    !name.is_empty() && str::from_utf8(name).is_ok(),
                    ErrorCode::InvalidArgument,
                )
            }
        }
    }

    /// `xattr_permission`, and then the search for a handler of the name's prefix.
    fn require_xattr_rights(&self, ino: Ino, name: &[u8], wanted: Rights) -> Answer<()> {
        let (kind, writes) = (self.tree.inode(ino).kind(), wanted == Rights::WRITE);
        if self.config.rules.xattr_names == XattrNames::Free {
            require(!kind.is_special(), ErrorCode::NotPermitted)?;
            return self.require_rights(ino, wanted);
        }
        let hidden = if writes { ErrorCode::NotPermitted } else { ErrorCode::NoSuchXattr };
        let prefix = name.split_inclusive(|byte| *byte == b'.').next().unwrap_or_default();
        match prefix {
            b"security." => require(!writes || self.user.is_root(), hidden)?,
            b"trusted." => require(self.user.is_root(), hidden)?,
            b"user." => {
                require(matches!(kind, Kind::File | Kind::Dir), hidden)?;
                require(!writes || kind == Kind::File || self.may_remove_any(ino), hidden)?;
                self.require_rights(ino, wanted)?;
            }
            b"system." => return Err(ErrorCode::NotSupported),
            _ => return self.require_rights(ino, wanted).and(Err(ErrorCode::NotSupported)),
        }
        require(name != prefix, ErrorCode::InvalidArgument)
    }

    fn is_acl(&self, name: &[u8]) -> bool {
        self.config.rules.xattr_names == XattrNames::Prefixed
            && [acl::ACCESS, acl::DEFAULT].contains(&name)
    }

    /// One of an inode's two access lists.
    #[cold]
    pub(super) fn acl(&self, ino: Ino, name: &[u8]) -> Option<Acl> {
        let acl = Acl::parse(self.tree.xattr(ino, name).filter(|_| self.is_acl(name))?).ok()??;
        Some(if name == acl::ACCESS { acl.with_mode(self.owner(ino).mode) } else { acl })
    }

    /// `getxattr(2)`.
    pub(crate) fn get_xattr(&self, ino: Ino, name: &[u8]) -> Answer<Option<Vec<u8>>> {
        self.check_xattr_name(name)?;
        if self.is_acl(name) {
            require(!self.tree.inode(ino).kind().is_symlink(), ErrorCode::NotSupported)?;
            return Ok(self.acl(ino, name).map(|acl| acl.to_bytes()));
        }
        match self.require_xattr_rights(ino, name, Rights::READ) {
            Err(ErrorCode::NoSuchXattr) => Ok(None),
            answer => answer.map(|()| self.tree.xattr(ino, name).map(<[u8]>::to_vec)),
        }
    }

    /// `listxattr(2)`.
    pub(crate) fn list_xattrs(&self, ino: Ino) -> Answer<Vec<OsString>> {
        let is_linux = self.config.rules.xattr_names == XattrNames::Prefixed;
        if !is_linux {
            self.require_xattr_rights(ino, b"", Rights::READ)?;
        }
        let (mut names, mut len) = (Vec::new(), 0);
        for Xattr { name, .. } in self.tree.xattrs(ino) {
            if !is_linux || self.user.is_root() || !name.starts_with(b"trusted.") {
                names.push(os_bytes::to_os_str(name).into_owned());
                len += name.len() + 1;
            }
        }
        require(!is_linux || len <= MOST_BYTES, ErrorCode::TooBig).map(|()| names)
    }
}

impl Edit<'_> {
    /// `setxattr(2)`.
    pub(crate) fn set_xattr(
        &mut self,
        ino: Ino,
        name: &[u8],
        value: &[u8],
        mode: XattrMode,
    ) -> Answer<()> {
        let query = self.query();
        let is_linux = query.config.rules.xattr_names == XattrNames::Prefixed;
        query.check_xattr_name(name)?;
        require(!is_linux || value.len() <= MOST_BYTES, ErrorCode::TooBig)?;
        query.require_writable_volume()?;
        if query.is_acl(name) {
            return self.set_acl(ino, name, Acl::parse(value)?);
        }
        if is_linux && name == CAPABILITIES {
            // `cap_convert_nscap` knows two revisions, each with its length.
            let is_known = matches!(
                (value.get(..4), value.len()),
                (_, 0) | (Some([0 | 1, 0, 0, 2]), 20) | (Some([0 | 1, 0, 0, 3]), 24)
            );
            require(is_known, ErrorCode::InvalidArgument)?;
        }
        query.require_xattr_rights(ino, name, Rights::WRITE)?;
        require(xattr_space(name, value) <= query.free_inode_space(), ErrorCode::StorageFull)?;
        match (mode, query.tree.xattr(ino, name)) {
            (XattrMode::Create, Some(_)) => return Err(ErrorCode::AlreadyExists),
            (XattrMode::Replace, None) => return Err(ErrorCode::NoSuchXattr),
            _ => self.apply(Change::SetXattr { ino, name, value: Some(value) }),
        }
        Ok(())
    }

    /// `removexattr(2)`.
    pub(crate) fn remove_xattr(&mut self, ino: Ino, name: &[u8]) -> Answer<()> {
        let query = self.query();
        query.check_xattr_name(name)?;
        query.require_writable_volume()?;
        if query.is_acl(name) {
            return self.set_acl(ino, name, None);
        }
        query.require_xattr_rights(ino, name, Rights::WRITE)?;
        query.tree.xattr(ino, name).ok_or(ErrorCode::NoSuchXattr)?;
        self.apply(Change::SetXattr { ino, name, value: None });
        Ok(())
    }

    /// `set_posix_acl` and `posix_acl_update_mode`.
    fn set_acl(&mut self, ino: Ino, name: &[u8], acl: Option<Acl>) -> Answer<()> {
        let query = self.query();
        let (kind, old) = (query.tree.inode(ino).kind(), query.owner(ino));
        require(!kind.is_symlink(), ErrorCode::NotSupported)?;
        if name == acl::DEFAULT && kind != Kind::Dir {
            return require(acl.is_none(), ErrorCode::AccessDenied);
        }
        require(query.acts_as_owner(ino), ErrorCode::NotPermitted)?;
        require(acl.as_ref().is_none_or(Acl::is_valid), ErrorCode::InvalidArgument)?;

        let mut mode = old.mode;
        if name == acl::ACCESS {
            mode = acl.as_ref().map_or(mode, |acl| mode & !0o777 | acl.mode());
            mode &= if self.user.is_in_or_overrides(old.gid) { !0 } else { !SETGID };
        }
        let value =
            acl.filter(|it| name == acl::DEFAULT || it.is_extended()).map(|it| it.to_bytes());
        // The list comes first, or a power cut could give its mask to the owning group.
        self.apply(Change::SetXattr { ino, name, value: value.as_deref() });
        if mode != old.mode {
            self.apply(Change::SetOwner { ino, owner: Ownership { mode, ..old } });
        }
        Ok(())
    }

    /// `posix_acl_create`: a new entry gets the default list of its directory.
    #[cold]
    pub(super) fn inherit_acl(&mut self, ino: Ino, acl: &Acl) {
        let value = acl.to_bytes();
        if acl.is_extended() {
            self.apply(Change::SetXattr { ino, name: acl::ACCESS, value: Some(&value) });
        }
        if self.tree.inode(ino).kind() == Kind::Dir {
            self.apply(Change::SetXattr { ino, name: acl::DEFAULT, value: Some(&value) });
        }
    }
}
