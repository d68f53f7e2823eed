//! Copying entries to the upper layer, which changes nothing that the overlay shows.
//!
//! A copy is durable before anything else happens to it. From then on the upper layer keeps the
//! promises of a sync by itself, as if it had always held the entry.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::internal::place::{IfExists, Leaf, Likeness, Placement, copy_content, times_of};
use twinfs_core::{
    Capability, Error, ErrorCode, File, FileSystem, FileSystemExt, Metadata, OpenOptions, Result,
    Symlinks,
};

use super::layers::Layers;
use super::lookup::Merged;
use super::unseen::{Need, Unseen, clear_scratch};
use crate::names::namespace::Route;

/// What a file's copy starts with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Filling {
    Original,
    Nothing,
}

impl<L: FileSystem + 'static> Layers<L> {
    /// Copies an entry up, and a directory without what it holds.
    pub(super) fn copy_up(&self, entry: &Merged) -> Result<()> {
        if entry.source.lower_layer().is_some() {
            return self.copy_up_path(&entry.path);
        }
        let (mut work, is_merged) = (self.unseen(), !entry.source.lowers.is_empty());
        work.settle().and_then(|()| work.take_over(is_merged.then_some(&entry.path)))
    }

    pub(super) fn copy_up_path(&self, path: &Path) -> Result<()> {
        self.unseen().run(|work| match self.descend(work, path)? {
            Some(mut entry) => self.copy(work, &mut entry),
            None => self.syntax.fail(ErrorCode::NotFound),
        })
    }

    /// Copies an entry up with all that it holds.
    pub(super) fn copy_up_tree(&self, top: &Merged) -> Result<()> {
        if !top.is_dir() {
            return self.copy_up(top);
        }
        self.unseen().run(|work| {
            let Some(mut top) = self.descend(work, &top.path)? else { return Ok(()) };
            self.copy(work, &mut top)?;
            // With each directory, how many above it are unlocked.
            let mut pending = vec![(top, work.depth())];
            while let Some((dir, above)) = pending.pop() {
                work.relock(above)?;
                work.enter(&dir.path, Need::Change)?;
                let depth = work.depth();
                for listed in self.entries(&dir)? {
                    let mut entry = self.look_up(&dir, listed.name())?;
                    self.copy(work, &mut entry)?;
                    work.relock(depth)?;
                    if entry.is_dir() && !entry.source.lowers.is_empty() {
                        pending.push((entry, depth));
                    }
                }
            }
            Ok(())
        })
    }

    /// Opens a lower file that is about to be emptied anyway, without copying its content.
    pub(super) fn open_emptied(
        &self,
        entry: &Merged,
        options: &OpenOptions,
    ) -> Result<Option<File>> {
        let empties = options.truncates()
            && !(options.creates_new() || options.wants_directory() || options.is_metadata_only());
        let Some(layer) = entry.source.lower_layer().filter(|_| empties) else { return Ok(None) };
        let source = self.in_lower(layer, &entry.path)?;
        let model = source.fs.stat_entry(&source.path, Symlinks::NoFollow)?;
        let mode = model.permissions().bits();
        if !model.is_file() || mode & 0o7600 != 0o600 || !self.is_expendable(entry)? {
            return Ok(None);
        }
        let names = [self.as_stored(layer, &entry.path)?];
        self.unseen()
            .run(|work| {
                self.descend(work, &entry.path)?;
                // There a file shows only once it is closed, so the old one has to stay until then.
                if self.upper.properties_at(&names[0]).supports(Capability::AtomicWrite) {
                    return self
                        .upper
                        .open_file(&names[0], options.clone().create(true).mode(mode));
                }
                let copy = self.publish(work, &source, &model, &names, Filling::Nothing)?;
                let file = self.upper.open_file(&names[0], options)?;
                work.keep()?;
                self.former_inodes.inherit(&copy, &source.numbering.of_metadata(model));
                Ok(file)
            })
            .map(Some)
    }

    /// Copies up and enters the directories above `path`, and gives what is there.
    fn descend(&self, work: &mut Unseen<'_, L>, path: &Path) -> Result<Option<Merged>> {
        work.take_over(Some(path))?;
        let mut entry = self.root(&self.syntax.format.root(path));
        for name in self.syntax.format.names(path) {
            if !entry.is_dir() {
                return Ok(None);
            }
            self.copy(work, &mut entry)?;
            work.enter(&entry.path, Need::Search)?;
            entry = self.look_up(&entry, &name)?;
        }
        Ok(Some(entry).filter(Merged::exists))
    }

    /// Copies one entry, under all of its names, so that they stay one file.
    fn copy(&self, work: &mut Unseen<'_, L>, entry: &mut Merged) -> Result<()> {
        let Some(layer) = entry.source.lower_layer() else { return Ok(()) };
        let source = self.in_lower(layer, &entry.path)?;
        let model = source.fs.stat_entry(&source.path, Symlinks::NoFollow)?;
        let mut names = vec![self.as_stored(layer, &entry.path)?];
        if self.properties.supports(Capability::HardLinks) {
            for other in self.other_names(layer, &entry.path, &model)? {
                let shown = self.descend(work, &other)?;
                names.extend(
                    shown.is_some_and(|it| it.source.lower_layer() == Some(layer)).then_some(other),
                );
            }
        }
        let copy = self.publish(work, &source, &model, &names, Filling::Original)?;
        entry.source.in_upper = true;
        self.switch_readers(&names, || {
            work.keep()?;
            self.former_inodes.inherit(&copy, &source.numbering.of_metadata(model));
            Ok(())
        })
    }

    /// Puts a copy at each of `names`, where it stays if the work [keeps](Unseen::keep) it.
    fn publish(
        &self,
        work: &mut Unseen<'_, L>,
        source: &Route<'_>,
        model: &Metadata,
        names: &[PathBuf],
        filling: Filling,
    ) -> Result<Metadata> {
        let (upper, first) = (&self.upper, &names[0]);
        for name in names {
            work.enter(&self.parent(name), Need::Change)?;
        }
        let times = times_of(&self.dated(model.clone()));
        let mut likeness = Likeness::read(source.fs, &source.path, model)?.with_times(times);
        // macOS renames only a directory that can be written, and a sync has to open it.
        if model.is_dir() && work.is_locked(model, Need::Change) {
            work.owe_mode(first, model)?;
            likeness = likeness.with_mode(model.permissions().bits() | Need::Change as u32);
        }
        let scratch = self.beside(first, &self.reserved.scratch);
        clear_scratch(upper, &scratch)?;
        work.owe_copy(names)?;
        let placement = Placement::new(upper, first, IfExists::Overwrite, likeness).via(scratch);
        if model.is_dir() {
            placement.leaf(Leaf::Dir)?;
        } else if model.is_symlink() {
            placement
                .leaf(Leaf::Symlink(&source.fs.read_symlink(&source.path)?, model.file_type()))?;
        } else if let Some(special) = model.special() {
            placement.leaf(Leaf::Special(special))?;
        } else if !model.is_file() {
            return Err(Error::new(
                ErrorKind::Unsupported,
                "an entry of this type cannot be copied",
            ));
        } else if filling == Filling::Nothing {
            placement.file(|_| Ok(()))?;
        } else {
            let original = source.fs.open(&source.path)?;
            placement.file(|copy| copy_content(&original, copy, &mut drop))?;
        }
        names[1..].iter().try_for_each(|name| upper.make_hard_link(first, name))?;
        upper.stat_entry(first, Symlinks::NoFollow)
    }
}
