//! Carrying out the plan of a tree copy.

use std::borrow::Cow;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::options::Purpose;
use super::plan::Item;
use super::{CopyOptions, CopyProgress, Sides};
use crate::error::if_supported;
use crate::place::inherit::inherit_owner;
use crate::place::sync;
use crate::temp::{Guard, create_unique};
use crate::{
    Capability, DirOptions, File, FileTimes, FileType, Flavor, MoveMode, OpenOptions, Operation,
    Permissions, Result, ResultExt, SymlinkKind, Symlinks, Update, shortcut,
};

const BUFFER_LEN: usize = 128 * 1024;

pub(super) fn transfer(
    sides: Sides<'_>,
    items: &[Item],
    options: &mut CopyOptions<'_>,
) -> Result<u64> {
    let contents = items.iter().filter(|item| item.metadata.is_file() && item.same_as.is_none());
    let progress = CopyProgress {
        path: &items[0].from,
        entries: 0,
        total_entries: items.len() as u64,
        bytes: 0,
        total_bytes: contents.fold(0, |sum, item| item.metadata.len().saturating_add(sum)),
    };
    let (purpose, report) = (options.purpose, &mut *options.report);
    let mut transfer =
        Transfer { sides, purpose, items, progress, report, buffer: vec![0; BUFFER_LEN] };
    for item in items {
        transfer.progress.path = &item.from;
        transfer.copy(item).between(Operation::Copy, &item.from, &item.to)?;
        transfer.progress.entries += 1;
        (transfer.report)(&transfer.progress);
    }
    // Last and from the inside out: filling a directory changes its times, and needs permissions
    // that its copy may not have.
    for item in items.iter().rev().filter(|item| item.metadata.is_dir() && item.existing.is_none())
    {
        transfer.describe(item, &item.to).between(Operation::Copy, &item.from, &item.to)?;
    }
    Ok(transfer.progress.bytes)
}

struct Transfer<'a> {
    sides: Sides<'a>,
    purpose: Purpose,
    items: &'a [Item],
    progress: CopyProgress<'a>,
    report: &'a mut dyn FnMut(&CopyProgress<'_>),
    buffer: Vec<u8>,
}

impl Transfer<'_> {
    fn copy(&mut self, item: &Item) -> Result<()> {
        let target = self.sides.target;
        let format = target.properties().path_format();
        let dir = format.parent(&item.to).unwrap_or_default();
        if self.progress.entries == 0 && item.existing.is_none() {
            shortcut::create_dir_all(target, &dir, &DirOptions::new())?;
        }
        if item.metadata.is_dir() {
            if item.existing.is_some() {
                return Ok(());
            }
            return target.make_dir(&item.to, DirOptions::new().mode(self.first_mode(item, 0o700)));
        }

        let (path, file) = match item.existing {
            Some(_) => create_unique(format, &dir, |sibling| self.create(item, sibling))?,
            None => (item.to.clone(), self.create(item, &item.to)?),
        };
        let mut unfinished = Guard::new(target, path, FileType::File);
        if let Some(file) = file {
            self.fill(item, file)?;
        }
        if item.same_as.is_none() {
            self.describe(item, &unfinished.path)?;
        }
        if item.existing.is_some() {
            target.move_entry(&unfinished.path, &item.to, MoveMode::Replace)?;
        }
        unfinished.keep();
        Ok(())
    }

    /// Makes a link, or an empty file that is still open.
    fn create(&self, item: &Item, path: &Path) -> Result<Option<File>> {
        let target = self.sides.target;
        if let Some(first) = item.same_as {
            target.make_hard_link(&self.items[first].to, path).map(|()| None)
        } else if item.metadata.is_symlink() {
            let (original, kind) = self.read_link(item)?;
            target.make_symlink(&original, path, kind).map(|()| None)
        } else {
            let mut options = OpenOptions::new();
            options.write(true).create_new(true).mode(self.first_mode(item, 0o600));
            target.open_file(path, &options).map(Some)
        }
    }

    fn fill(&mut self, item: &Item, mut file: File) -> Result<()> {
        let source = self.sides.source.open_file(&item.from, OpenOptions::new().read(true))?;
        loop {
            match source.handle().read(&mut self.buffer) {
                Ok(0) => break,
                Ok(len) => {
                    file.write_all(&self.buffer[..len])?;
                    self.progress.bytes += len as u64;
                    (self.report)(&self.progress);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        if item.existing.is_some() {
            // Or a power cut could leave neither the old content nor the new.
            sync::file(self.sides.target.properties(), &file)?;
        }
        file.close()
    }

    /// The link as the target needs it: a relative one gets the target's separators.
    fn read_link(&self, item: &Item) -> Result<(PathBuf, SymlinkKind)> {
        let Sides { source, target } = self.sides;
        let (from, to) = (source.properties().path_format(), target.properties().path_format());
        let mut original = source.read_symlink(&item.from)?;
        let mut is_dir = item.metadata.file_type() == FileType::SymlinkDir;
        if from != to {
            is_dir |=
                source.stat_entry(&item.from, Symlinks::Follow).is_ok_and(|found| found.is_dir());
            if from.root(&original).as_os_str().is_empty() {
                let append = |path: PathBuf, name: Cow<'_, _>| to.append(&path, &name);
                original = from.names(&original).fold(PathBuf::new(), append);
            }
        }
        Ok((original, if is_dir { SymlinkKind::Dir } else { SymlinkKind::File }))
    }

    /// An entry is private until it is complete, if its permissions can be changed then.
    fn first_mode(&self, item: &Item, private: u32) -> u32 {
        let can_change = self.sides.target.properties().supports(Capability::Permissions);
        if can_change { private } else { (self.mode(item) & 0o777) | private }
    }

    fn mode(&self, item: &Item) -> u32 {
        let bits = item.metadata.permissions().bits();
        // Windows shows whatever is not read-only as writable by all, which on Unix would be true.
        let is_from_windows = self.sides.source.properties().flavor() == Flavor::Windows;
        if is_from_windows { bits & !0o022 } else { bits }
    }

    /// Gives the copy at `path` the times, attributes and permissions of the item.
    fn describe(&self, item: &Item, path: &Path) -> Result<()> {
        let Sides { source, target } = self.sides;
        let Item { metadata, .. } = item;
        let apply = |capability, update, symlinks| -> Result<()> {
            if target.properties().supports(capability) {
                if_supported(target.update_entry(path, &update, symlinks))?;
            }
            Ok(())
        };
        if self.purpose == Purpose::Move && target.properties().supports(Capability::Ownership) {
            let give = |owner: &Update| target.update_entry(path, owner, Symlinks::NoFollow);
            if_supported(inherit_owner(metadata, &give))?;
        }
        let times = FileTimes::new();
        let times = metadata.accessed().map_or(times, |time| times.set_accessed(time));
        let times = metadata.modified().map_or(times, |time| times.set_modified(time));
        if metadata.is_symlink() {
            return apply(Capability::Times, Update::Times(times), Symlinks::NoFollow);
        }
        apply(Capability::Times, Update::Times(times), Symlinks::Follow)?;
        if source.properties().flavor() == Flavor::Windows {
            let attributes = Update::Attributes(metadata.attributes());
            apply(Capability::Attributes, attributes, Symlinks::Follow)?;
        }
        let mut mode = self.mode(item);
        if metadata.is_file() && mode & 0o6000 != 0 {
            let copy = target.stat_entry(path, Symlinks::Follow)?;
            if (copy.uid(), copy.gid()) != (metadata.uid(), metadata.gid()) {
                mode &= !0o6000;
            }
        }
        let permissions = Update::Permissions(Permissions::from_mode(mode));
        apply(Capability::Permissions, permissions, Symlinks::Follow)
    }
}
