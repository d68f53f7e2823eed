//! An incremental backup from any filesystem to any other.
//!
//! It asks the target's `Properties` what it can keep, so the same code serves a disk, the twin
//! and an object store.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};

use twinfs::prelude::*;
use twinfs::{
    Capability, Error, File, FileTimes, FileType, Metadata, OpenOptions, Operation, Permissions,
    Result,
};

/// What one run did.
#[derive(Debug, Default)]
pub(crate) struct Report {
    /// The files that were written, as paths of the target.
    pub(crate) files: Vec<PathBuf>,
    /// Their total length.
    pub(crate) bytes: u64,
    /// Symbolic links that were made.
    pub(crate) links: u64,
    /// Files and links that were up to date.
    pub(crate) unchanged: u64,
    /// Entries that the source no longer has.
    pub(crate) removed: u64,
    /// What could not be read, or has no place in the target. An older backup of it stays.
    pub(crate) skipped: Vec<Error>,
}

/// Makes `to` a mirror of `from`, and copies only what differs.
///
/// It fails if `from` cannot be listed or the target cannot be written.
pub(crate) fn back_up(
    source: &dyn FileSystem,
    from: &Path,
    target: &dyn FileSystem,
    to: &Path,
) -> Result<Report> {
    let (entries, metadata) = (list(source, from)?, source.metadata(from)?);
    target.create_dir_all(to)?;
    let mut backup = Backup { source, target, report: Report::default() };
    backup.keep_mode(to, &metadata)?;
    let mut pending = vec![(entries, to.to_owned())];
    while let Some((entries, to)) = pending.pop() {
        pending.extend(backup.directory(entries, &to)?);
    }
    Ok(backup.report)
}

/// The path and type of each name in a directory.
type Listing = BTreeMap<OsString, (PathBuf, FileType)>;

fn list(fs: &dyn FileSystem, dir: &Path) -> Result<Listing> {
    let entries = fs.read_dir(dir)?;
    entries.map(|entry| entry.map(|it| (it.file_name(), (it.path(), it.file_type())))).collect()
}

/// An entry of the source that is ready to be copied.
enum Original {
    Dir(Listing),
    File(File),
    Link(PathBuf),
}

struct Backup<'a> {
    source: &'a dyn FileSystem,
    target: &'a dyn FileSystem,
    report: Report,
}

impl Backup<'_> {
    /// Mirrors one directory, and gives those below it.
    fn directory(&mut self, entries: Listing, dir: &Path) -> Result<Vec<(Listing, PathBuf)>> {
        let mut present = BTreeMap::new();
        for (name, (path, file_type)) in list(self.target, dir)? {
            if entries.contains_key(&name) {
                present.insert(name, file_type);
            } else {
                self.remove(&path, file_type)?;
                self.report.removed += 1;
            }
        }

        let mut below = Vec::new();
        for (name, (from, _)) in entries {
            let (original, metadata) = match self.examine(&from) {
                Ok(found) => found,
                Err(error) => {
                    self.report.skipped.push(error);
                    continue;
                }
            };
            let to = self.target.properties().path_format().join(dir, &name);
            let is_present = match present.get(&name) {
                Some(file_type) if *file_type != metadata.file_type() => {
                    self.remove(&to, *file_type).map(|()| false)?
                }
                found => found.is_some(),
            };
            match original {
                Original::File(file) if is_present => self.update(file, &from, &metadata, &to)?,
                Original::File(file) => self.create(file, &metadata, &to)?,
                Original::Link(text) if is_present && self.link_holds(&to, &text)? => {
                    self.report.unchanged += 1;
                }
                Original::Link(text) => {
                    if is_present {
                        self.remove(&to, metadata.file_type())?;
                    }
                    self.link(&text, &metadata, &to)?;
                }
                Original::Dir(entries) => {
                    if !is_present {
                        self.target.create_dir(&to)?;
                    }
                    self.keep_mode(&to, &metadata)?;
                    below.push((entries, to));
                }
            }
        }
        Ok(below)
    }

    fn examine(&self, path: &Path) -> Result<(Original, Metadata)> {
        let metadata = self.source.symlink_metadata(path)?;
        let refuse = |why| Err(Error::new(ErrorKind::Unsupported, why).at(Operation::Copy, path));
        let original = match metadata.file_type() {
            FileType::Dir => Original::Dir(list(self.source, path)?),
            FileType::File => Original::File(self.source.open(path)?),
            _ if !metadata.is_symlink() => return refuse("not a file, a directory or a link"),
            _ if !self.can(Capability::Symlinks) => return refuse("the target has no links"),
            _ => Original::Link(self.source.read_link(path)?),
        };
        Ok((original, metadata))
    }

    /// There is nothing to lose yet, and a copy that is cut short fails the next comparison.
    fn create(&mut self, mut file: File, metadata: &Metadata, to: &Path) -> Result<()> {
        let mut options = OpenOptions::new();
        options.write(true).create_new(true).mode(mode_for(metadata));
        let mut copy = self.target.open_with(to, &options)?;
        let bytes = io::copy(&mut buffered(&mut file), &mut copy)?;
        copy.close()?;
        self.finish(to, metadata, bytes)
    }

    /// The old copy stays until the new one is whole.
    fn update(&mut self, file: File, from: &Path, metadata: &Metadata, to: &Path) -> Result<()> {
        let old = self.target.metadata(to)?;
        let is_current = old.len() == metadata.len()
            && match metadata.modified() {
                Ok(time) if self.can(Capability::Times) => old.modified().ok() == Some(time),
                _ => same_bytes(self.source.open(from)?, self.target.open(to)?)?,
            };
        if is_current {
            self.report.unchanged += 1;
            let is_mode_current = old.permissions().bits() == mode_for(metadata);
            return if is_mode_current { Ok(()) } else { self.keep_mode(to, metadata) };
        }
        let mut copy = self.target.create_atomic(to)?;
        let bytes = io::copy(&mut buffered(file), &mut copy)?;
        copy.commit()?;
        self.finish(to, metadata, bytes)
    }

    fn finish(&mut self, to: &Path, metadata: &Metadata, bytes: u64) -> Result<()> {
        self.keep_mode(to, metadata)?;
        if let (true, Ok(time)) = (self.can(Capability::Times), metadata.modified()) {
            self.target.set_times(to, FileTimes::new().set_modified(time))?;
        }
        self.report.files.push(to.to_owned());
        self.report.bytes += bytes;
        Ok(())
    }

    fn link_holds(&self, link: &Path, text: &Path) -> Result<bool> {
        Ok(self.target.read_link(link)?.as_os_str() == text.as_os_str())
    }

    fn link(&mut self, text: &Path, metadata: &Metadata, to: &Path) -> Result<()> {
        let made = match metadata.file_type() {
            FileType::SymlinkDir => self.target.symlink_dir(text, to),
            _ => self.target.symlink_file(text, to),
        };
        match made {
            Err(error) if error.is_unsupported() => self.report.skipped.push(error),
            made => self.report.links += made.map(|()| 1)?,
        }
        Ok(())
    }

    fn remove(&self, path: &Path, file_type: FileType) -> Result<()> {
        match file_type {
            FileType::Dir | FileType::SymlinkDir => self.target.remove_dir_all(path),
            _ => self.target.remove_file(path),
        }
    }

    fn keep_mode(&self, path: &Path, metadata: &Metadata) -> Result<()> {
        if self.can(Capability::Permissions) {
            self.target.set_permissions(path, Permissions::from_mode(mode_for(metadata)))?;
        }
        Ok(())
    }

    fn can(&self, capability: Capability) -> bool {
        self.target.properties().supports(capability)
    }
}

/// The original's mode without set-ID bits, and never one that shuts out the next run.
fn mode_for(metadata: &Metadata) -> u32 {
    (metadata.permissions().bits() & 0o777) | if metadata.is_dir() { 0o700 } else { 0o600 }
}

fn buffered(file: impl Read) -> impl BufRead {
    BufReader::with_capacity(64 * 1024, file)
}

fn same_bytes(left: File, right: File) -> io::Result<bool> {
    let (mut left, mut right) = (buffered(left), buffered(right));
    loop {
        let (ours, theirs) = (left.fill_buf()?, right.fill_buf()?);
        let len = ours.len().min(theirs.len());
        if len == 0 || ours[..len] != theirs[..len] {
            return Ok(ours.is_empty() && theirs.is_empty());
        }
        left.consume(len);
        right.consume(len);
    }
}
