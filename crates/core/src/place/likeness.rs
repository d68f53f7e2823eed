//! What a new entry takes over from the one that it copies or stands in for.

use std::io::ErrorKind;
use std::path::Path;

use super::xattrs::Xattrs;
use crate::error::if_supported;
use crate::{
    Attributes, Capability, File, FileSystem, FileTimes, FileType, Flavor, Metadata, Permissions,
    Properties, Result, Symlinks, Update,
};

const SET_ID_BITS: u32 = 0o6000;

/// The metadata that an entry is to have, as far as its filesystem keeps such things.
///
/// The owner and the group are set as far as the user may. A file keeps its set-ID bits only if it
/// ends with both, as POSIX asks of `cp -p` and `mv`: a program must not come to run as someone
/// whom it did not run as before.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Likeness {
    owner: Owner,
    mode: Option<u32>,
    attributes: Option<Attributes>,
    times: FileTimes,
    xattrs: Option<Xattrs>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Owner {
    /// There is no model. The mode is meant for whoever makes the entry.
    #[default]
    Maker,
    /// The model's filesystem has no real owners.
    Unknown,
    /// The model's user and group, which the entry gets only by chance.
    Noted(u32, u32),
    /// The model's user and group, which the entry is given.
    Kept(u32, u32),
}

#[expect(clippy::missing_errors_doc, reason = "each fails with the error of its step")]
impl Likeness {
    /// What any new entry gets.
    pub fn new() -> Self {
        Self::default()
    }

    /// The owner, the mode and the attributes of an entry of a filesystem with these properties.
    pub fn of(model: &Metadata, source: Properties) -> Self {
        let is_from_windows = source.flavor() == Flavor::Windows;
        // Windows shows whatever is not read-only as writable by all, which on Unix would be true.
        let mode = model.permissions().bits() & if is_from_windows { !0o022 } else { !0 };
        let has_attributes = is_from_windows || source.supports(Capability::Attributes);
        Self {
            owner: match source.supports(Capability::Ownership) {
                true => Owner::Kept(model.uid(), model.gid()),
                false => Owner::Unknown,
            },
            mode: Some(mode),
            attributes: has_attributes.then(|| model.attributes()),
            ..Self::default()
        }
    }

    /// Like [`of`](Self::of), with the extended attributes of the entry at `path`, which `model`
    /// describes.
    pub fn read(fs: &dyn FileSystem, path: &Path, model: &Metadata) -> Result<Self> {
        let source = match model.is_symlink() {
            true => fs.properties_at(&super::sync::dir_of(fs, path)),
            false => fs.properties_at(path),
        };
        let xattrs = match source.supports(Capability::Xattrs) {
            true => Xattrs::read(fs, path, model.file_type())?,
            false => None,
        };
        Ok(Self { xattrs, ..Self::of(model, source) })
    }

    /// Leaves the entry to whoever makes it.
    pub fn without_owner(mut self) -> Self {
        if let Owner::Kept(uid, gid) = self.owner {
            self.owner = Owner::Noted(uid, gid);
        }
        self
    }

    /// Sets the permission bits, whatever the umask.
    pub fn with_mode(self, mode: u32) -> Self {
        Self { mode: Some(mode), ..self }
    }

    /// Sets the times.
    pub fn with_times(self, times: FileTimes) -> Self {
        Self { times, ..self }
    }

    /// The mode to create the entry with. It is private until it is complete, if its permissions
    /// can be changed then.
    #[must_use]
    pub fn first_mode(&self, properties: Properties, file_type: FileType) -> u32 {
        let (usual, private) = if file_type.is_dir() { (0o777, 0o700) } else { (0o666, 0o600) };
        match self.mode {
            None => usual,
            Some(_) if properties.supports(Capability::Permissions) => private,
            Some(mode) if file_type.is_dir() => mode & 0o777 | private,
            Some(mode) => mode & 0o777,
        }
    }

    /// Changes the entry at `path`, which is of this type.
    pub fn give(&self, fs: &dyn FileSystem, path: &Path, file_type: FileType) -> Result<()> {
        let properties = match file_type.is_symlink() {
            true => fs.properties_at(&super::sync::dir_of(fs, path)),
            false => fs.properties_at(path),
        };
        self.give_with(properties, fs, path, file_type)
    }

    pub(super) fn give_with(
        &self,
        properties: Properties,
        fs: &dyn FileSystem,
        path: &Path,
        file_type: FileType,
    ) -> Result<()> {
        self.give_to(properties, file_type, Recipient::Entry(fs, path, links_for(file_type)))
    }

    /// Fails with `Unsupported` if the handle cannot do what its filesystem can.
    pub(super) fn give_to_file(&self, properties: Properties, file: &File) -> Result<()> {
        if self.applies_to(properties) {
            file.handle().flush()?;
        }
        self.give_to(properties, FileType::File, Recipient::File(file))
    }

    /// A layer may write once more as its file is closed, which moves the time and clears the
    /// set-ID bits.
    pub(super) fn has_outlasted_close(
        &self,
        properties: Properties,
        fs: &dyn FileSystem,
        path: &Path,
    ) -> Result<bool> {
        let time = self.times.modified().filter(|_| properties.supports(Capability::Times));
        let set_id = self.mode.filter(|_| properties.supports(Capability::Permissions));
        let set_id = set_id.map_or(0, |mode| mode & SET_ID_BITS);
        if time.is_none() && set_id == 0 {
            return Ok(true);
        }
        let actual = fs.stat_entry(path, Symlinks::Follow)?;
        Ok(time.is_none_or(|time| actual.modified().ok() == Some(time))
            && actual.permissions().bits() & set_id == set_id)
    }

    fn applies_to(&self, properties: Properties) -> bool {
        use Capability::{Attributes, Ownership, Permissions, Times, Xattrs};

        let may_have_rights = [Ownership, Permissions, Attributes, Xattrs];
        (self.times != FileTimes::new() && properties.supports(Times))
            || (self.mode.is_some() && may_have_rights.iter().any(|it| properties.supports(*it)))
    }

    /// Only an entry's owner may change it, so what is right already is left alone.
    fn give_to(
        &self,
        properties: Properties,
        file_type: FileType,
        to: Recipient<'_>,
    ) -> Result<()> {
        if !self.applies_to(properties) {
            return Ok(());
        }
        let mut actual = to.metadata()?;
        if self.times != FileTimes::new() && properties.supports(Capability::Times) {
            to.update(Update::Times(self.times))?;
        }
        if let Owner::Kept(uid, gid) = self.owner
            && properties.supports(Capability::Ownership)
            && (uid, gid) != (actual.uid(), actual.gid())
        {
            if !to.try_to_own(Some(uid), gid)? && gid != actual.gid() {
                to.try_to_own(None, gid)?;
            }
            actual = to.metadata()?;
        }
        let has_same_owner = match self.owner {
            Owner::Maker => true,
            Owner::Unknown => false,
            Owner::Noted(uid, gid) | Owner::Kept(uid, gid) => {
                (uid, gid) == (actual.uid(), actual.gid())
            }
        };
        let mut allowed = if has_same_owner || file_type.is_dir() { !0 } else { !SET_ID_BITS };
        if let Some(xattrs) = &self.xattrs {
            // Not even its owner may set them on an entry that is read-only.
            let bits = actual.permissions().bits();
            if !xattrs.is_empty()
                && bits & 0o200 == 0
                && !file_type.is_symlink()
                && properties.supports(Capability::Permissions)
            {
                to.update(Update::Permissions(Permissions::from_mode(bits | 0o200)))?;
                actual = to.metadata()?;
            }
            allowed &= match to {
                _ if !properties.supports(Capability::Xattrs) => xattrs.give(None, has_same_owner),
                Recipient::File(file) => xattrs.give(Some(file), has_same_owner),
                Recipient::Entry(fs, path, _) => {
                    xattrs.give_at(fs, (path, file_type), has_same_owner)
                }
            }?;
        }
        // Only on Windows has a link a read-only flag and attributes of its own.
        if file_type.is_symlink() && properties.flavor() != Flavor::Windows {
            return Ok(());
        }
        if let Some(attributes) = self.attributes.filter(|it| *it != actual.attributes())
            && properties.supports(Capability::Attributes)
        {
            to.update(Update::Attributes(attributes))?;
        }
        // An access list that was set has moved the mode.
        let is_stale = self.xattrs.as_ref().is_some_and(Xattrs::has_access_list);
        if let Some(mode) = self.mode.map(|mode| mode & allowed)
            && (mode != actual.permissions().bits() || is_stale)
            && properties.supports(Capability::Permissions)
        {
            to.update(Update::Permissions(Permissions::from_mode(mode)))?;
        }
        Ok(())
    }
}

/// The access and modification times of an entry, to give to another.
pub fn times_of(model: &Metadata) -> FileTimes {
    let times = FileTimes::new();
    let times = model.accessed().map_or(times, |time| times.set_accessed(time));
    model.modified().map_or(times, |time| times.set_modified(time))
}

/// Linux changes no mode without following, so only a link is spared that.
pub(super) const fn links_for(file_type: FileType) -> Symlinks {
    if file_type.is_symlink() { Symlinks::NoFollow } else { Symlinks::Follow }
}

#[derive(Clone, Copy)]
enum Recipient<'a> {
    File(&'a File),
    Entry(&'a dyn FileSystem, &'a Path, Symlinks),
}

impl Recipient<'_> {
    fn metadata(self) -> Result<Metadata> {
        match self {
            Self::File(file) => file.metadata(),
            Self::Entry(fs, path, symlinks) => fs.stat_entry(path, symlinks),
        }
    }

    /// What a handle cannot do is tried again by path. What a path cannot do, the volume lacks.
    fn update(self, update: Update) -> Result<()> {
        match self {
            Self::File(file) => file.handle().update(&update),
            Self::Entry(fs, path, symlinks) => {
                if_supported(fs.update_entry(path, &update, symlinks)).map(drop)
            }
        }
    }

    fn try_to_own(self, uid: Option<u32>, gid: u32) -> Result<bool> {
        match self.update(Update::Owner { uid, gid: Some(gid) }).map_err(|e| (e.kind(), e)) {
            Ok(()) => Ok(true),
            // The second is for an ID that has no meaning in this user namespace.
            Err((ErrorKind::PermissionDenied | ErrorKind::InvalidInput, _)) => Ok(false),
            Err((_, error)) => Err(error),
        }
    }
}
