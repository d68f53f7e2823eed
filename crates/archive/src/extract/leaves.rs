//! Making all but the directories of an archive, in directories that are known to be safe.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use twinfs_core::internal::os_bytes;
use twinfs_core::internal::place::{IfExists, Leaf, Likeness, Placement};
use twinfs_core::{
    Capability, File, FileSystem, FileSystemExt, FileTimes, FileType, Flavor, Result,
};

use super::destination::Destination;
use crate::entry::{Entry, Kind, no_original};
use crate::name::Name;

/// A path, and what to do if it is taken.
type Spot<'p> = (&'p Path, IfExists);

/// The recorded owner is no part of it, since the same numbers mean someone else here.
pub(super) fn likeness_of(entry: &Entry) -> Likeness {
    let modified = entry.modified.and_then(|time| time.to_system_time());
    let times = modified.map_or(FileTimes::new(), |time| FileTimes::new().set_modified(time));
    let likeness = Likeness::new().with_times(times);
    if let Some(mode) = entry.safe_mode() { likeness.with_mode(mode) } else { likeness }
}

impl<'a> Destination<'a> {
    pub(super) fn put_leaf(
        &mut self,
        entry: &Entry,
        at: Spot<'_>,
        content: &mut dyn BufRead,
    ) -> Result<()> {
        match &entry.kind {
            Kind::Symlink { target } => self.put_symlink(entry, at, target),
            Kind::HardLink { original } => self.put_hard_link(entry, at, original),
            Kind::Special(special) => self.placement(entry, at).leaf(Leaf::Special(*special)),
            _ => self.put_file(entry, at, content),
        }
    }

    fn placement(
        &self,
        entry: &Entry,
        (path, if_exists): Spot<'_>,
    ) -> Placement<&'a dyn FileSystem> {
        Placement::new(self.fs, path, if_exists, likeness_of(entry)).hastily()
    }

    fn put_file(&self, entry: &Entry, at: Spot<'_>, content: &mut dyn BufRead) -> Result<()> {
        let fill = |file: &File| fill(file, entry, content).map_err(|it| entry.name.blame(it));
        self.placement(entry, at).file(fill)
    }

    fn put_symlink(&self, entry: &Entry, at: Spot<'_>, target: &[u8]) -> Result<()> {
        let target = match self.properties.flavor() {
            Flavor::Windows => String::from_utf8_lossy(target).replace('/', "\\").into(),
            _ => os_bytes::to_path(target).into_owned(),
        };
        self.placement(entry, at).leaf(Leaf::Symlink(&target, FileType::Symlink))
    }

    /// Windows has another kind of link for a directory, which may have come after the link.
    pub(super) fn mend_kind_of_link(&self, path: &Path) -> Result<()> {
        if self.fs.symlink_metadata(path)?.file_type() != FileType::Symlink {
            return Ok(());
        }
        let target = self.fs.read_link(path)?;
        let format = self.properties.path_format();
        // To look at an absolute target could be to sign in to a server of the archive's choice.
        let is_relative = format.root(&target).as_os_str().is_empty();
        let linked = format.join(&format.parent(path).unwrap_or_default(), &target);
        if is_relative && self.fs.symlink_metadata(linked).is_ok_and(|found| found.is_dir()) {
            self.fs.remove_file(path)?;
            self.fs.symlink_dir(target, path)?;
        }
        Ok(())
    }

    /// Where there are no hard links, the original is copied.
    fn put_hard_link(&mut self, entry: &Entry, at: Spot<'_>, original: &Name) -> Result<()> {
        if !self.ledger.made.contains(original) {
            return Err(no_original(&entry.name, original));
        }
        let source = self.path_of(original)?;
        if self.properties.supports(Capability::HardLinks) {
            return self.placement(entry, at).leaf(Leaf::HardLink(&source));
        }
        let found = self.fs.symlink_metadata(&source)?;
        if found.is_symlink() {
            self.put_symlink(entry, at, os_bytes::of(&self.fs.read_link(&source)?))
        } else if let Some(special) = found.special() {
            self.placement(entry, at).leaf(Leaf::Special(special))
        } else {
            self.allowance.take_bytes(&entry.name, found.len())?;
            self.put_file(entry, at, &mut BufReader::new(self.fs.open(&source)?))
        }
    }
}

/// Holes are left where the file knows of such things, and are otherwise filled with zeros.
fn fill(mut file: &File, entry: &Entry, content: &mut dyn BufRead) -> io::Result<()> {
    let Some(extents) = entry.extents() else { return pour(content, file) };
    let has_holes = match file.seek_hole(0).and_then(|_| file.set_len(entry.len())) {
        Err(error) if error.is_unsupported() => false,
        outcome => outcome.map(|()| true)?,
    };
    let mut position = 0;
    for extent in extents.iter().chain([&(entry.len()..entry.len())]) {
        match has_holes {
            true => file.seek(SeekFrom::Start(extent.start))?,
            false => io::copy(&mut io::repeat(0).take(extent.start - position), &mut file)?,
        };
        pour(&mut content.take(extent.end - extent.start), file)?;
        position = extent.end;
    }
    Ok(())
}

/// Unlike `io::copy`, it writes each piece whole and from where it is.
fn pour(content: &mut dyn BufRead, mut file: &File) -> io::Result<()> {
    loop {
        let len = match content.fill_buf() {
            Ok([]) => return Ok(()),
            Ok(piece) => io::Write::write_all(&mut file, piece).map(|()| piece.len())?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
            Err(error) => return Err(error),
        };
        content.consume(len);
    }
}
