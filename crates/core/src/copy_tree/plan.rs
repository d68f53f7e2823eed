//! Looking at both trees before anything is copied.

use std::collections::{HashMap, HashSet};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::options::Purpose;
use super::{CopyOptions, Sides};
use crate::path::keeps_name;
use crate::search::Walk;
use crate::system::os_bytes;
use crate::temp::create_unique;
use crate::{
    Capability, CaseRule, DirOptions, Error, ErrorCode, Metadata, Operation, Result, ResultExt,
    Symlinks,
};

/// One entry to copy.
pub(super) struct Item {
    pub(super) from: PathBuf,
    pub(super) to: PathBuf,
    pub(super) metadata: Metadata,
    /// What is at `to` already.
    pub(super) existing: Option<Metadata>,
    /// An earlier item that is the same file under another name.
    pub(super) same_as: Option<usize>,
}

/// The top directory and everything below it, each directory before what it holds.
pub(super) fn plan(
    sides: Sides<'_>,
    from: &Path,
    to: &Path,
    options: &CopyOptions<'_>,
) -> Result<Vec<Item>> {
    let mut items = list(sides, from, to, options)?;
    let properties = sides.target.properties();
    if overlaps(sides, &items) {
        let reason = "a directory cannot be copied onto or into itself";
        return Err(Error::new(ErrorKind::InvalidInput, reason).between(Operation::Copy, from, to));
    }
    for item in &items {
        if let Some(code) = conflict(item, options.overwrite) {
            let error = Error::from_code(code, properties.flavor());
            return Err(error.between(Operation::Copy, &item.from, &item.to));
        }
    }
    if properties.supports(Capability::HardLinks) {
        find_hard_links(&mut items);
    }
    Ok(items)
}

fn list(sides: Sides<'_>, from: &Path, to: &Path, options: &CopyOptions<'_>) -> Result<Vec<Item>> {
    let describe = |from: &Path, to: &Path, symlinks, may_exist: Option<Symlinks>| {
        let metadata = sides.source.stat_entry(from, symlinks)?;
        let existing =
            may_exist.map_or(Ok(None), |links| found(sides.target.stat_entry(to, links)))?;
        let item = Item { from: from.into(), to: to.into(), metadata, existing, same_as: None };
        check_kind(sides, &item.metadata).map(|()| item)
    };
    let at_top = match options.purpose {
        Purpose::Copy => Symlinks::Follow,
        Purpose::Move => Symlinks::NoFollow,
    };
    // Described before it is listed, which changes its access time.
    let top = describe(from, to, at_top, Some(Symlinks::Follow));
    let top = top.between(Operation::Copy, from, to)?;
    if !top.metadata.is_dir() {
        let top = describe(from, to, at_top, Some(Symlinks::NoFollow));
        return Ok(vec![top.between(Operation::Copy, from, to)?]);
    }
    let walk = Walk::new(sides.source, from, &options.walk).between(Operation::Copy, from, to)?;
    let mut items = vec![top];

    let properties = sides.target.properties();
    let format = properties.path_format();
    let mut folded_paths = HashSet::new();
    // The items of the directories that the walk is inside.
    let mut parents = vec![0];
    for entry in walk {
        let entry = entry?;
        parents.truncate(entry.depth());
        let parent = &items[parents[entry.depth() - 1]];
        let to = format.append(&parent.to, entry.name());
        let item = if !keeps_name(format, entry.name()) {
            Err(Error::new(ErrorKind::InvalidFilename, "the target cannot have such a name"))
        } else if properties.case_rule() == CaseRule::Insensitive
            && !folded_paths.insert(CaseRule::Insensitive.fold(os_bytes::of(&to)))
        {
            let reason = "another name differs only in case, which the target ignores";
            Err(Error::new(ErrorKind::InvalidFilename, reason))
        } else {
            let was_followed = entry.is_symlink() && !entry.file_type().is_symlink();
            let symlinks = if was_followed { Symlinks::Follow } else { Symlinks::NoFollow };
            let may_exist = parent.existing.is_some().then_some(Symlinks::NoFollow);
            describe(entry.path(), &to, symlinks, may_exist)
        };
        parents.push(items.len());
        items.push(item.between(Operation::Copy, entry.path(), &to)?);
    }
    Ok(items)
}

fn found(outcome: Result<Metadata>) -> Result<Option<Metadata>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        outcome => outcome.map(Some),
    }
}

fn check_kind(sides: Sides<'_>, metadata: &Metadata) -> Result<()> {
    let reason =
        if metadata.is_symlink() && !sides.target.properties().supports(Capability::Symlinks) {
            "the target has no symbolic links: follow or prune them with `CopyOptions`"
        } else if !metadata.is_file() && !metadata.is_dir() && !metadata.is_symlink() {
            "a pipe, socket or device cannot be copied: prune it with `CopyOptions`"
        } else {
            return Ok(());
        };
    Err(Error::new(ErrorKind::Unsupported, reason))
}

/// Why the item cannot take the place of what is there, if it cannot.
fn conflict(item: &Item, overwrite: bool) -> Option<ErrorCode> {
    match (item.metadata.is_dir(), item.existing.as_ref()?.is_dir()) {
        (true, true) => None,
        _ if !overwrite => Some(ErrorCode::AlreadyExists),
        (true, false) => Some(ErrorCode::NotADirectory),
        (false, true) => Some(ErrorCode::IsADirectory),
        (false, false) => None,
    }
}

/// Whether a directory that the copy would write in is one that it reads.
///
/// Two filesystem values can be views of one tree, and a fork shares its inode numbers with
/// another tree. So directories that look alike are told apart by making an entry in one and
/// looking for it in the other.
fn overlaps(sides: Sides<'_>, items: &[Item]) -> bool {
    let looks = |metadata: &Metadata| (metadata.ino(), metadata.modified().ok());
    let mut read = HashMap::<_, Vec<&Path>>::new();
    for item in items.iter().filter(|item| item.metadata.is_dir()) {
        read.entry(looks(&item.metadata)).or_default().push(&item.from);
    }
    let above = items[0].existing.is_none().then(|| existing_ancestor(sides, &items[0].to));
    let merged = items.iter().filter_map(|item| Some((item.to.clone(), item.existing.clone()?)));
    let mut written = above.flatten().into_iter().chain(merged).filter(|(_, found)| found.is_dir());
    written.any(|(dir, found)| {
        read.get(&looks(&found)).is_some_and(|alike| is_among(sides, &dir, alike))
    })
}

fn existing_ancestor(sides: Sides<'_>, path: &Path) -> Option<(PathBuf, Metadata)> {
    let format = sides.target.properties().path_format();
    let parent = |path: &PathBuf| format.parent(path).map(PathBuf::from);
    std::iter::successors(Some(path.to_owned()), parent).find_map(|dir| {
        let dir = if dir.as_os_str().is_empty() { ".".into() } else { dir };
        sides.target.stat_entry(&dir, Symlinks::Follow).ok().map(|found| (dir, found))
    })
}

pub(super) fn is_among(sides: Sides<'_>, target_dir: &Path, source_dirs: &[&Path]) -> bool {
    let format = sides.target.properties().path_format();
    let Ok((probe, ())) =
        create_unique(format, target_dir, |path| sides.target.make_dir(path, &DirOptions::new()))
    else {
        return false;
    };
    let name = format.file_name(&probe).unwrap_or_default();
    let source_format = sides.source.properties().path_format();
    let holds_probe = |dir: &&Path| sides.source.entry_exists(&source_format.append(dir, &name));
    let is_among = source_dirs.iter().any(|dir| holds_probe(dir).unwrap_or(false));
    let _ = sides.target.delete_dir(&probe);
    is_among
}

fn find_hard_links(items: &mut [Item]) {
    // More than the inode, since a filesystem made of several can have one number twice.
    let mut seen = HashMap::<(u64, u64, u64, Option<SystemTime>), usize>::new();
    for (index, Item { metadata, same_as, .. }) in items.iter_mut().enumerate() {
        if metadata.is_file() && metadata.nlink() > 1 && metadata.ino() != 0 {
            let key = (metadata.dev(), metadata.ino(), metadata.len(), metadata.changed().ok());
            *same_as = Some(*seen.entry(key).or_insert(index)).filter(|first| *first != index);
        }
    }
}
