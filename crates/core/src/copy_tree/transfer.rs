//! Carrying out the plan of a tree copy.

use std::borrow::Cow;
use std::io::ErrorKind;
use std::path::PathBuf;

use super::options::Purpose;
use super::plan::Item;
use super::schedule::{self, Step, is_store};
use super::{CopyOptions, CopyProgress, Sides};
use crate::place::{IfExists, Leaf, Likeness, Placement, copy_content, times_of};
use crate::{
    DirOptions, FileSystem, FileType, OpenOptions, Operation, Result, ResultExt, Symlinks, shortcut,
};

#[inline]
pub(super) fn transfer(
    sides: Sides<'_>,
    items: &[Item],
    options: &mut CopyOptions<'_>,
) -> Result<u64> {
    let contents = items.iter().filter(|item| item.metadata.is_file() && item.same_as.is_none());
    let mut progress = CopyProgress {
        path: &items[0].from,
        entries: 0,
        total_entries: items.len() as u64,
        bytes: 0,
        total_bytes: contents.fold(0, |sum, item| item.metadata.len().saturating_add(sum)),
    };
    let transfer = Transfer { sides, purpose: options.purpose, items };
    let copy = |item: &Item, tell: &mut dyn FnMut(Step)| {
        let outcome = transfer.copy(item, &mut |len| tell(Step::Bytes(len)));
        outcome.map(|()| tell(Step::Done)).between(Operation::Copy, &item.from, &item.to)
    };
    let ends = [items[0].properties, sides.source.properties_at(&items[0].from)];
    schedule::run(items, ends.into_iter().any(is_store), &copy, &mut |item, step| {
        progress.path = &item.from;
        match step {
            Step::Bytes(len) => progress.bytes += len,
            Step::Done => progress.entries += 1,
        }
        (options.report)(&progress);
    })?;
    // Last and from the inside out: filling a directory changes its times, and needs permissions
    // that its copy may not have.
    for item in items.iter().rev().filter(|item| item.metadata.is_dir() && item.existing.is_none())
    {
        let give = |likeness: Likeness| likeness.give(sides.target, &item.to, FileType::Dir);
        transfer.likeness(item).and_then(give).between(Operation::Copy, &item.from, &item.to)?;
    }
    Ok(progress.bytes)
}

struct Transfer<'a> {
    sides: Sides<'a>,
    purpose: Purpose,
    items: &'a [Item],
}

impl<'a> Transfer<'a> {
    #[inline]
    fn copy(&self, item: &Item, advance: &mut dyn FnMut(u64)) -> Result<()> {
        let Sides { source, target, .. } = self.sides;
        if item.depth == 0 && item.existing.is_none() {
            let dir = item.properties.path_format().parent(&item.to).unwrap_or_default();
            shortcut::create_dir_all(target, &dir, &DirOptions::new())?;
        }
        if item.metadata.is_dir() {
            if item.existing.is_some() {
                return Ok(());
            }
            let likeness = Likeness::of(&item.metadata, source.properties());
            let mode = likeness.first_mode(item.properties, FileType::Dir);
            return target.make_dir(&item.to, DirOptions::new().mode(mode));
        }
        if let Some(first) = item.same_as {
            match self.placement(item, Likeness::new()).leaf(Leaf::HardLink(&self.items[first].to))
            {
                // The target is made of several filesystems, so each gets a copy.
                Err(error) if error.kind() == ErrorKind::CrossesDevices => {}
                outcome => return outcome,
            }
        }
        let placement = self.placement(item, self.likeness(item)?);
        if item.metadata.is_symlink() {
            let (original, file_type) = self.read_link(item)?;
            return placement.leaf(Leaf::Symlink(&original, file_type));
        } else if let Some(special) = item.metadata.special() {
            return placement.leaf(Leaf::Special(special));
        }
        // The plan has looked at both places, so a store need not.
        let mut to_read = OpenOptions::new();
        let original =
            source.open_file(&item.from, to_read.read(true).vetted(item.metadata.len() > 0))?;
        let (mut draft, copy) =
            placement.begin_file(|fs, path, how| fs.open_file(path, how.clone().vetted(true)))?;
        copy_content(&original, &copy, advance).map_err(|error| draft.blame_target(error))?;
        draft.seal(copy)?;
        draft.publish()
    }

    fn placement(&self, item: &Item, likeness: Likeness) -> Placement<&'a dyn FileSystem> {
        match item.existing {
            Some(_) => Placement::new(self.sides.target, &item.to, IfExists::Overwrite, likeness),
            None => Placement::new(self.sides.target, &item.to, IfExists::Fail, likeness).hastily(),
        }
    }

    fn likeness(&self, item: &Item) -> Result<Likeness> {
        let likeness = Likeness::read(self.sides.source, &item.from, &item.metadata)?;
        Ok(match self.purpose {
            Purpose::Copy => likeness.without_owner(),
            Purpose::Move => likeness,
        }
        .with_times(times_of(&item.metadata)))
    }

    /// The link as the target needs it: a relative one gets the target's separators.
    fn read_link(&self, item: &Item) -> Result<(PathBuf, FileType)> {
        let Sides { source, target, .. } = self.sides;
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
        Ok((original, if is_dir { FileType::SymlinkDir } else { FileType::Symlink }))
    }
}
