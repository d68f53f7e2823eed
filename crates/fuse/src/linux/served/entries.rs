//! Looking names up, and removing and renaming them.

use std::os::unix::ffi::OsStringExt;
use std::path::Path;
use std::time::Duration;

use fuser::{Errno, FileAttr, INodeNo, RenameFlags};
use twinfs_core::{FileType, Metadata, MoveMode, Symlinks};

use super::Served;
use super::claims::Want;
use super::nodes::Name;
use crate::host::failure::{Answer, Failure};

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

    pub(super) fn entry_of(&self, node: INodeNo) -> Answer<Entry> {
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

    pub(crate) fn remove_file(&self, name: &Name) -> Answer<()> {
        self.remove(name, |path| self.fs.delete_file(path))
    }

    pub(crate) fn remove_dir(&self, name: &Name) -> Answer<()> {
        self.remove(name, |path| self.keeping_xattrs(name, path, || self.fs.delete_dir(path)))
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
        let rename = || self.fs.move_entry(claim.path(), claim.second_path(), mode);
        let renamed = match mode {
            MoveMode::Replace => self.keeping_xattrs(&to, claim.second_path(), rename),
            _ => rename(),
        };
        match renamed {
            // It is after this error that programs try again without the flag.
            Err(error) if error.is_unsupported() && !flags.is_empty() => {
                return Err(Failure(Errno::EINVAL));
            }
            renamed => renamed?,
        }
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
