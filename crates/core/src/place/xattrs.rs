//! Carrying extended attributes from one entry to another.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::Path;

use super::likeness::links_for;
use crate::error::{if_supported, is_absence};
use crate::{ErrorCode, File, FileSystem, FileType, Flavor, OpenOptions, Result, XattrMode};

const ACCESS_LIST: &str = "system.posix_acl_access";
/// What a new entry can inherit from its directory, and must not have if its model has not.
const INHERITED: [&str; 2] = [ACCESS_LIST, "system.posix_acl_default"];
/// It grants rights as a set-ID bit does, and so follows their rule.
const CAPABILITIES: &str = "security.capability";
/// These vouch for one inode's content, and are the kernel's to compute.
const DIGESTS: [&str; 2] = ["security.ima", "security.evm"];

/// The names and values that an entry has.
#[derive(Debug, Clone, Default)]
pub(super) struct Xattrs(Vec<(OsString, Vec<u8>)>);

impl Xattrs {
    /// `None` if the volume, or a layer on the way, knows of no such thing.
    pub(super) fn read(fs: &dyn FileSystem, path: &Path, kind: FileType) -> Result<Option<Self>> {
        let Some(entry) = open(fs, path, kind, OpenOptions::new().read(true))? else {
            return Ok(None);
        };
        let Some(names) = if_supported(entry.handle().list_xattrs())? else { return Ok(None) };
        let mut pairs = Vec::new();
        for name in names.into_iter().filter(|name| !DIGESTS.iter().any(|it| name == it)) {
            pairs.extend(entry.handle().get_xattr(&name)?.map(|value| (name, value)));
        }
        Ok(Some(Self(pairs)))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn has_access_list(&self) -> bool {
        self.value(ACCESS_LIST).is_some()
    }

    /// Sets them on an entry, and gives the permission bits that it may have as a result.
    pub(super) fn give(&self, entry: Option<&File>, has_same_owner: bool) -> Result<u32> {
        let present = entry.map(|entry| if_supported(entry.handle().list_xattrs())).transpose()?;
        let (Some(entry), Some(present)) = (entry, present.flatten()) else {
            return Ok(self.bits_without_access_list());
        };
        for name in INHERITED.into_iter().filter(|name| self.value(name).is_none()) {
            if present.iter().any(|it| it == name) {
                entry.handle().remove_xattr(name.as_ref())?;
            }
        }
        // The access list comes last, since it can take away the right to set the others.
        let (lists, others): (Vec<_>, Vec<_>) = self.0.iter().partition(|it| it.0 == ACCESS_LIST);
        let mut allowed = !0;
        for (name, value) in others.into_iter().chain(lists) {
            if (has_same_owner || name != CAPABILITIES)
                && !try_to_set(entry, name, value)?
                && name == ACCESS_LIST
            {
                allowed = self.bits_without_access_list();
            }
        }
        Ok(allowed)
    }

    /// Like [`give`](Self::give), by path. The entry is opened for a change only if there is one to
    /// make, since a decorator may take that for a write of the content.
    pub(super) fn give_at(
        &self,
        fs: &dyn FileSystem,
        (path, kind): (&Path, FileType),
        has_same_owner: bool,
    ) -> Result<u32> {
        let present = Self::read(fs, path, kind)?.unwrap_or_default();
        if self.0.iter().all(|pair| present.0.contains(pair))
            && INHERITED.iter().all(|name| present.value(name) == self.value(name))
        {
            return Ok(!0);
        }
        self.give(open(fs, path, kind, OpenOptions::new().write(true))?.as_ref(), has_same_owner)
    }

    fn value(&self, name: &str) -> Option<&[u8]> {
        self.0.iter().find(|(other, _)| other == name).map(|(_, value)| &**value)
    }

    /// With a list, the group's bits in the mode are the most that any named user may do. Without
    /// it they would all go to the owning group, so they are cut to what the list gave that.
    fn bits_without_access_list(&self) -> u32 {
        const OWNING_GROUP: u8 = 4;
        let Some(list) = self.value(ACCESS_LIST) else { return !0 };
        // A version of four bytes, and then a tag, the rights and an ID for each entry.
        let mut entries = list.get(4..).unwrap_or_default().chunks_exact(8);
        let rights = entries.find(|entry| entry[0] == OWNING_GROUP).map_or(0, |entry| entry[2]);
        !0o070 | u32::from(rights & 7) << 3
    }
}

/// A decorator that is older than such handles takes one for an open of the content. It may fail in
/// its own words, or with an error that only the content can give.
fn open(
    fs: &dyn FileSystem,
    path: &Path,
    kind: FileType,
    how: &mut OpenOptions,
) -> Result<Option<File>> {
    // xnu refuses even to list them for anything else.
    let may_have_any = kind.is_file() || kind.is_dir() || kind.is_symlink();
    if !may_have_any && fs.properties().flavor() == Flavor::MacOs {
        return Ok(None);
    }
    match fs.open_file(path, how.metadata_only(true).symlinks(links_for(kind))) {
        Err(error)
            if error.raw_os_error().is_none()
                || error.code() == Some(ErrorCode::BadHandle)
                || matches!(
                    error.kind(),
                    ErrorKind::IsADirectory | ErrorKind::PermissionDenied
                )
                || (kind.is_symlink() && (is_absence(&error) || error.is_filesystem_loop())) =>
        {
            Ok(None)
        }
        outcome => if_supported(outcome),
    }
}

/// The system's own attributes, such as security labels, may be closed to this user.
fn try_to_set(entry: &File, name: &OsStr, value: &[u8]) -> Result<bool> {
    let is_the_systems = ["security.", "trusted."]
        .iter()
        .any(|it| name.as_encoded_bytes().starts_with(it.as_bytes()));
    match entry.handle().set_xattr(name, value, XattrMode::Upsert) {
        Err(error) if is_the_systems && error.kind() == ErrorKind::PermissionDenied => Ok(false),
        outcome => Ok(if_supported(outcome)?.is_some()),
    }
}
