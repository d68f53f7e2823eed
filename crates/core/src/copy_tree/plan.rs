//! Looking at both trees before anything is copied.

use std::collections::{HashMap, HashSet};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::occupants::Occupants;
use super::options::Purpose;
use super::sides::{Known, resemblance};
use super::{CopyOptions, Sides};
use crate::path::keeps_name;
use crate::place::sync::dir_of;
use crate::search::Walk;
use crate::system::Matching;
use crate::system::ask::tolerate;
use crate::{
    Capability, Error, ErrorCode, Metadata, Operation, Properties, Result, ResultExt, Symlinks,
};

/// One entry to copy.
pub(super) struct Item {
    pub(super) from: PathBuf,
    pub(super) to: PathBuf,
    pub(super) metadata: Metadata,
    /// How many names it is below the top.
    pub(super) depth: usize,
    /// What is at `to` already.
    pub(super) existing: Option<Metadata>,
    /// What the target can do at `to`.
    pub(super) properties: Properties,
    /// Whether `from` is a link, and `metadata` is of what that leads to.
    is_followed: bool,
    /// An earlier item that is the same file under another name.
    pub(super) same_as: Option<usize>,
}

/// The top directory and everything below it, each directory before what it holds.
#[inline]
pub(super) fn plan(
    sides: Sides<'_>,
    from: &Path,
    to: &Path,
    options: &CopyOptions<'_>,
) -> Result<Vec<Item>> {
    let mut items = list(sides, from, to, options)?;
    if overlaps(sides, &items).between(Operation::Copy, from, to)? {
        let reason = "a directory cannot be copied onto or into itself";
        return Err(Error::new(ErrorKind::InvalidInput, reason).between(Operation::Copy, from, to));
    }
    for item in &items {
        if let Some(code) = conflict(item, options.overwrite) {
            let error = Error::from_code(code, item.properties.flavor());
            return Err(error.between(Operation::Copy, &item.from, &item.to));
        }
    }
    require_links_safe(sides, &items)?;
    find_hard_links(&mut items);
    Ok(items)
}

#[inline]
fn list(sides: Sides<'_>, from: &Path, to: &Path, options: &CopyOptions<'_>) -> Result<Vec<Item>> {
    let describe =
        |(from, metadata): (&Path, _), (to, existing): (&Path, Option<_>), around| -> Result<_> {
            // Only a directory that is there already can be another filesystem.
            let is_merged = existing.as_ref().is_some_and(Metadata::is_dir);
            let properties = if is_merged { sides.target.properties_at(to) } else { around };
            check_kind(properties, &metadata)?;
            let (from, to, is_followed, same_as) = (from.into(), to.into(), false, None);
            Ok(Item { from, to, metadata, depth: 0, existing, properties, is_followed, same_as })
        };
    let around = sides.target.properties_at(&dir_of(sides.target, to));
    let describe_top = || -> Result<Item> {
        let is_followed = options.purpose == Purpose::Copy;
        let links = |follows| if follows { Symlinks::Follow } else { Symlinks::NoFollow };
        let metadata = sides.source.stat_entry(from, links(is_followed))?;
        let existing = sides.target.stat_entry(to, links(metadata.is_dir()));
        let existing = tolerate(existing, &[ErrorKind::NotFound])?;
        Ok(Item { is_followed, ..describe((from, metadata), (to, existing), around)? })
    };
    // Described before it is listed, which changes its access time.
    let top = describe_top().between(Operation::Copy, from, to)?;
    if !top.metadata.is_dir() {
        return Ok(vec![top]);
    }
    let occupants_of = |item: &Item, carried| match item.existing {
        Some(_) if item.metadata.is_dir() => Occupants::new(item.properties, carried),
        _ => Occupants::None,
    };
    let walk = Walk::new(sides.source, from, &options.walk).between(Operation::Copy, from, to)?;
    // The directories that the walk is inside, as items and as they are in the target.
    let mut parents = vec![(0, occupants_of(&top, None))];
    let mut items = vec![top];

    let format = around.path_format();
    let mut taken = HashSet::new();
    for entry in walk {
        let entry = entry?;
        parents.truncate(entry.depth());
        let (index, ref mut occupants) = parents[entry.depth() - 1];
        let parent: &Item = &items[index];
        let matching = Matching::of(around.flavor(), parent.properties.case_rule());
        let to = format.append(&parent.to, entry.name());
        let item = if !keeps_name(format, entry.name()) {
            Err(Error::new(ErrorKind::InvalidFilename, "the target cannot have such a name"))
        } else if matching != Matching::Exact
            && !taken.insert((index, matching.key(entry.name().as_encoded_bytes())))
        {
            let reason = "another name differs only in case or accents, which the target ignores";
            Err(Error::new(ErrorKind::InvalidFilename, reason))
        } else {
            entry.metadata(sides.source).and_then(|metadata| {
                let (existing, carried) = occupants.take(sides.target, &parent.to, entry.name())?;
                let item = describe((entry.path(), metadata), (&to, existing), parent.properties)?;
                let is_followed = entry.is_symlink() && !entry.file_type().is_symlink();
                Ok((Item { depth: entry.depth(), is_followed, ..item }, carried))
            })
        };
        let (item, carried) = item.between(Operation::Copy, entry.path(), &to)?;
        parents.push((items.len(), occupants_of(&item, carried)));
        items.push(item);
    }
    Ok(items)
}

fn check_kind(target: Properties, metadata: &Metadata) -> Result<()> {
    let reason = if metadata.is_symlink() && !target.supports(Capability::Symlinks) {
        "the target has no symbolic links: follow or prune them with `CopyOptions`"
    } else if metadata.is_file()
        || metadata.is_dir()
        || metadata.is_symlink()
        || (metadata.special().is_some() && target.supports(Capability::SpecialFiles))
    {
        return Ok(());
    } else {
        "the target has no pipes, sockets or devices: prune them with `CopyOptions`"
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
#[inline]
fn overlaps(sides: Sides<'_>, items: &[Item]) -> Result<bool> {
    let dirs = || items.iter().filter(|item| item.metadata.is_dir());
    let read: Vec<Known<'_>> = dirs().map(|item| (&*item.from, &item.metadata)).collect();
    let is_new = !read.is_empty() && items[0].existing.is_none();
    let above = is_new.then(|| sides.last_existing_dir(&items[0].to)).flatten();
    let merged = dirs().filter_map(|item| Some((&*item.to, item.existing.as_ref()?)));
    let written = above.iter().map(|(dir, found)| (&**dir, found)).chain(merged);
    sides.share_a_dir(&read, &Vec::from_iter(written.filter(|(_, found)| found.is_dir())))
}

/// Refuses to replace a file that a link of the source stands for: with a link, which may lead to
/// itself, or with another file, before the link has been followed.
#[inline]
fn require_links_safe(sides: Sides<'_>, items: &[Item]) -> Result<()> {
    let mut replaced = HashMap::<_, Vec<&Item>>::new();
    let key = |file: &Metadata| (resemblance(file), file.modified().ok());
    let mut has_link_over_file = false;
    for item in items {
        if let Some(old) = item.existing.as_ref().filter(|old| !old.is_symlink() && !old.is_dir()) {
            replaced.entry(key(old)).or_default().push(item);
            has_link_over_file |= item.metadata.is_symlink();
        }
    }
    let check = |link: &Item| -> Result<()> {
        let is_kept = link.metadata.is_symlink();
        let file = match is_kept {
            true if has_link_over_file => leads_to(sides, &link.from)?,
            _ => (link.is_followed && link.metadata.is_file()).then(|| link.metadata.clone()),
        };
        // A link that leads nowhere stands for nothing.
        let Some(file) = file else { return Ok(()) };
        let others = replaced.get(&key(&file)).into_iter().flatten().copied();
        let others = others.filter(|it| it.to != link.to && (!is_kept || it.metadata.is_symlink()));
        for item in others.chain(is_kept.then_some(link)) {
            if let Some(old) = item.existing.as_ref().filter(|old| !old.is_symlink())
                && sides.is_same((&link.from, &file), (&item.to, old))?
            {
                let reason = "a file that it would replace is what this link leads to";
                return Err(Error::new(ErrorKind::InvalidInput, reason));
            }
        }
        Ok(())
    };
    items.iter().try_for_each(|item| check(item).between(Operation::Copy, &item.from, &item.to))
}

fn leads_to(sides: Sides<'_>, link: &Path) -> Result<Option<Metadata>> {
    match sides.source.stat_entry(link, Symlinks::Follow) {
        Err(error) if crate::error::is_absence(&error) || error.is_filesystem_loop() => Ok(None),
        Err(error) if error.kind() == ErrorKind::PermissionDenied => Ok(None),
        found => found.map(Some),
    }
}

#[inline]
fn find_hard_links(items: &mut [Item]) {
    // More than the inode, since a filesystem made of several can have one number twice.
    let mut seen = HashMap::<(u64, u64, u64, Option<SystemTime>), usize>::new();
    for (index, Item { metadata, same_as, properties, .. }) in items.iter_mut().enumerate() {
        if !metadata.is_dir()
            && metadata.nlink() > 1
            && metadata.ino() != 0
            && properties.supports(Capability::HardLinks)
            && !metadata.is_symlink()
        {
            let key = (metadata.dev(), metadata.ino(), metadata.len(), metadata.changed().ok());
            *same_as = Some(*seen.entry(key).or_insert(index)).filter(|first| *first != index);
        }
    }
}
