//! Extended attributes.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use fuser::{Errno, FileType, INodeNo};
use twinfs_core::{
    Capability, File, FileHandle, FileSystemExt, OpenOptions, Result, Symlinks, XattrMode,
};

use super::Served;
use super::attributes::Way;
use super::claims::Claim;
use super::handles::Handle;
use super::nodes::Name;
use super::users::Caller;
use crate::host::failure::{Answer, Failure};
use crate::host::replies::XattrAnswer;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Read,
    Change,
}

impl Served {
    pub(crate) fn get_xattr(&self, node: INodeNo, name: &OsStr, room: u32) -> Answer<XattrAnswer> {
        let is_acl = name.as_bytes().starts_with(b"system.posix_acl_");
        let value = match self.with_xattrs(node, Purpose::Read, |file| file.get_xattr(name)) {
            // The kernel asks in order to check a permission, and would deny it.
            Err(Failure(Errno::EOPNOTSUPP)) if is_acl => None,
            value => value?,
        };
        fit(value.ok_or(Failure(Errno::ENODATA))?, room)
    }

    pub(crate) fn list_xattrs(
        &self,
        caller: Caller,
        node: INodeNo,
        room: u32,
    ) -> Answer<XattrAnswer> {
        let names = self.with_xattrs(node, Purpose::Read, |file| file.list_xattrs())?;
        let names = names.iter().map(|name| name.as_bytes());
        // The kernel hides the values of these from other users, and leaves the names to the
        // server.
        let shown = names.filter(|name| caller.uid == 0 || !name.starts_with(b"trusted."));
        fit(shown.flat_map(|name| [name, b"\0"]).flatten().copied().collect(), room)
    }

    pub(crate) fn set_xattr(
        &self,
        caller: Caller,
        node: INodeNo,
        name: &OsStr,
        value: &[u8],
        flags: i32,
    ) -> Answer<()> {
        let mode = match flags {
            0 => XattrMode::Upsert,
            libc::XATTR_CREATE => XattrMode::Create,
            libc::XATTR_REPLACE => XattrMode::Replace,
            _ => return Err(Failure(Errno::EINVAL)),
        };
        // It is how `cp` sets a plain mode.
        let sets_mode = name == "system.posix_acl_access";
        self.uses_xattrs.fetch_or(!sets_mode, Relaxed);
        self.with_xattrs(node, Purpose::Change, |file| file.set_xattr(name, value, mode))?;
        if sets_mode {
            self.restrict_mode(node, |attr| caller.mode_without_foreign_setgid(attr))?;
        }
        Ok(())
    }

    pub(crate) fn remove_xattr(&self, node: INodeNo, name: &OsStr) -> Answer<()> {
        self.with_xattrs(node, Purpose::Change, |file| file.remove_xattr(name))
    }

    /// Whether the entry is in a directory whose access list decides the modes of new entries.
    pub(super) fn inherits_acl(&self, path: &Path) -> bool {
        let has_list =
            |dir| matches!(self.fs.get_xattr(dir, "system.posix_acl_default"), Ok(Some(_)));
        self.uses_xattrs.load(Relaxed) && path.parent().is_some_and(has_list)
    }

    /// Runs what removes `name`. A directory can stay in use after that, and then only a handle
    /// leads to its attributes.
    pub(super) fn keeping_xattrs(
        &self,
        name: &Name,
        path: &Path,
        remove: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        let node = self.nodes.lock().child(name).filter(|_| self.uses_xattrs.load(Relaxed));
        let is_dir =
            |node: &INodeNo| self.last_seen(*node).is_ok_and(|it| it.kind == FileType::Directory);
        let kept = node.filter(is_dir).map(|node| (node, self.open_entry(path, Purpose::Read)));
        remove()?;
        if let Some((node, Ok(file))) = kept
            && let Some(known) = self.nodes.lock().get(node)
        {
            known.handles.push(Arc::new(Handle::of_metadata(node, file)));
        }
        Ok(())
    }

    fn open_entry(&self, path: &Path, purpose: Purpose) -> Result<File> {
        let mut options = OpenOptions::new();
        options.read(true).write(purpose == Purpose::Change);
        self.fs.open_file(path, options.metadata_only(true).symlinks(Symlinks::NoFollow))
    }

    fn with_xattrs<T>(
        &self,
        node: INodeNo,
        purpose: Purpose,
        work: impl FnOnce(&dyn FileHandle) -> Result<T>,
    ) -> Answer<T> {
        // The kernel asks before many a write, and this spares a store the request.
        let lacks_them =
            |claim: Claim<'_>| !self.fs.properties_at(claim.path()).supports(Capability::Xattrs);
        if !self.properties.supports(Capability::Xattrs)
            && self.nodes.claim(node).is_ok_and(lacks_them)
        {
            return Err(Failure(Errno::EOPNOTSUPP));
        }
        let work = |file: &File| {
            let value = work(file.handle())?;
            // An access list changes the mode, and a layer may have put a copy in the entry's
            // place.
            if purpose == Purpose::Change
                && let Ok(metadata) = file.metadata()
            {
                self.observe(node, &metadata);
            }
            Ok(value)
        };
        match self.reach(node)?.0 {
            Way::Handle(handle) => work(handle.file()),
            Way::Path(claim) => work(&self.open_entry(claim.path(), purpose)?),
            Way::Gone => Err(Failure(Errno::EOPNOTSUPP)),
        }
    }
}

/// Without room the caller asks only for the length.
fn fit(bytes: Vec<u8>, room: u32) -> Answer<XattrAnswer> {
    match u32::try_from(bytes.len()) {
        Ok(len) if room == 0 => Ok(XattrAnswer::Len(len)),
        Ok(len) if len <= room => Ok(XattrAnswer::Bytes(bytes)),
        _ => Err(Failure(Errno::ERANGE)),
    }
}
