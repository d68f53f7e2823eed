//! Making the files and links of an archive, in directories that are known to be safe.

use std::io::{self, BufReader, Read};
use std::path::Path;

use twinfs_core::internal::os_bytes;
use twinfs_core::{
    Capability, File, FileSystemExt, FileTimes, FileType, Flavor, Metadata, Permissions, Result,
    Timestamp,
};

use super::destination::Destination;
use crate::entry::{Entry, no_original};
use crate::name::Name;
use crate::place::{IfTaken, is_dir, place, place_file, unless_unsupported};

/// A file that anyone could send must not run as whoever extracted it.
const SET_ID_BITS: u32 = 0o6000;

impl Destination<'_> {
    pub(super) fn put_file(
        &self,
        entry: &Entry,
        at: (&Path, IfTaken),
        content: &mut BufReader<impl Read>,
    ) -> Result<()> {
        let mode = entry.mode.map(|mode| mode & !SET_ID_BITS);
        let write = |mut file: &File| {
            io::copy(content, &mut file).map(drop).map_err(|error| entry.name.blame(error))
        };
        let describe = |path: &Path| self.describe(path, mode, entry.modified);
        place_file(self.fs, at, mode.unwrap_or(0o666), write, describe)
    }

    pub(super) fn put_symlink(
        &self,
        entry: &Entry,
        (path, if_taken): (&Path, IfTaken),
        target: &[u8],
    ) -> Result<()> {
        let target = match self.fs.properties().flavor() {
            Flavor::Windows => String::from_utf8_lossy(target).replace('/', "\\").into(),
            _ => os_bytes::to_path(target).into_owned(),
        };
        let set_time = |(), at: &Path, _| match self.times(entry.modified) {
            Some(times) => unless_unsupported(self.fs.set_times_nofollow(at, times)),
            None => Ok(()),
        };
        place(self.fs, path, if_taken, |at| self.fs.symlink_file(&target, at), set_time)
    }

    /// Windows has another kind of link for a directory, which may have come after the link.
    pub(super) fn mend_kind_of_link(&self, path: &Path) -> Result<()> {
        if self.fs.symlink_metadata(path)?.file_type() != FileType::Symlink {
            return Ok(());
        }
        let target = self.fs.read_link(path)?;
        let format = self.fs.properties().path_format();
        // To look at an absolute target could be to sign in to a server of the archive's choice.
        let is_relative = format.root(&target).as_os_str().is_empty();
        let linked = format.join(&format.parent(path).unwrap_or_default(), &target);
        if is_relative && is_dir(self.fs, &linked) {
            self.fs.remove_file(path)?;
            self.fs.symlink_dir(target, path)?;
        }
        Ok(())
    }

    /// Where there are no hard links, the file is copied.
    pub(super) fn put_hard_link(
        &mut self,
        entry: &Entry,
        at: (&Path, IfTaken),
        original: &Name,
    ) -> Result<()> {
        let source = self.path_of(original)?;
        let found = self.leaves.contains(original).then(|| self.fs.symlink_metadata(&source));
        let found = found.ok_or_else(|| no_original(&entry.name, original))??;
        if found.is_symlink() {
            let target = self.fs.read_link(&source)?;
            return self.put_symlink(entry, at, os_bytes::of(&target));
        }
        if !self.fs.properties().supports(Capability::HardLinks) {
            self.allowance.take_bytes(&entry.name, found.len())?;
            return self.put_file(entry, at, &mut BufReader::new(self.fs.open(&source)?));
        }
        // A rename does nothing if both names are one file, and would leave the temporary one.
        let identity = |found: &Metadata| (found.dev(), found.ino());
        let is_linked = |other| found.ino() != 0 && identity(&other) == identity(&found);
        if self.fs.symlink_metadata(at.0).is_ok_and(is_linked) {
            return Ok(());
        }
        place(self.fs, at.0, at.1, |link| self.fs.hard_link(&source, link), |(), _, _| Ok(()))
    }

    pub(super) fn describe(
        &self,
        path: &Path,
        mode: Option<u32>,
        modified: Option<Timestamp>,
    ) -> Result<()> {
        if let Some(times) = self.times(modified) {
            self.fs.set_times(path, times)?;
        }
        match mode.filter(|_| self.fs.properties().supports(Capability::Permissions)) {
            Some(mode) => self.fs.set_permissions(path, Permissions::from_mode(mode)),
            None => Ok(()),
        }
    }

    fn times(&self, modified: Option<Timestamp>) -> Option<FileTimes> {
        let modified = modified.filter(|_| self.fs.properties().supports(Capability::Times))?;
        Some(FileTimes::new().set_modified(modified.to_system_time()?))
    }
}
