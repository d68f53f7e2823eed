//! Looking for what is owed, and making sure that work can go on.

use std::io::Read;
use std::ops::Range;

use twinfs_core::{Capability, FileSystem, FileSystemExt, FileType, Flavor, Permissions, Result};
use twinfs_memory::{Assured, Guarantee, Loss};

use super::commit::old_or_new;
use super::picture::Picture;
use super::rehearsal::Debt;
use super::rig::Chain;
use super::start::commit;
use crate::script::Text;

const APPENDED: &[u8] = b"appended";
const REPLACEMENT: &[u8] = b"replaced";

/// Checks that the chain shows all that is owed.
pub(super) fn shows(chain: &Chain, debt: &Debt<'_>) -> Result<(), String> {
    settle(&*chain.fs, &picture(chain)?, debt).map(drop)
}

/// Also appends to its files and replaces them.
pub(super) fn shows_and_works(chain: &Chain, debt: &Debt<'_>) -> Result<(), String> {
    let (fs, found) = (&*chain.fs, picture(chain)?);
    let mut logs = settle(fs, &found, debt)?;
    if !fs.properties().supports(Capability::Append) {
        logs.clear();
    }
    let is_read_only = |entry: &&Picture| entry.mode & 0o200 == 0 && !entry.file_type.is_symlink();
    for entry in found.all().into_iter().filter(is_read_only) {
        let unlocked = fs.set_permissions(&entry.path, Permissions::from_mode(entry.mode | 0o200));
        unlocked.map_err(|error| format!("an entry cannot be made writable: {error}"))?;
    }
    for path in logs {
        let before = fs.read(path);
        let after = fs.append(path, APPENDED).and_then(|()| fs.read(path));
        let after = after.map_err(|error| format!("{path:?} takes no append: {error}"))?;
        let kept = after.strip_suffix(APPENDED);
        if kept.is_none() || before.is_ok_and(|before| kept != Some(&before)) {
            return Err(format!("after an append {path:?} holds {}", Text(after)));
        }
    }
    for Picture { path, .. } in found.usual_files() {
        match fs.write(path, REPLACEMENT).and_then(|()| fs.read(path)) {
            Ok(after) if after == REPLACEMENT => {}
            Ok(after) => return Err(format!("once replaced, {path:?} holds {}", Text(after))),
            Err(error) => return Err(format!("{path:?} cannot be replaced: {error}")),
        }
    }
    commit(chain).map_err(|wrong| format!("once each file is made writable and replaced, {wrong}"))
}

fn picture(chain: &Chain) -> Result<Picture, String> {
    Picture::of(&*chain.fs).map_err(|error| format!("the tree cannot be walked: {error}"))
}

/// Gives the paths of the files that have bytes that are sure.
fn settle<'a>(
    fs: &dyn FileSystem,
    found: &'a Picture,
    debt: &Debt<'_>,
) -> Result<Vec<&'a str>, String> {
    let files = found.usual_files().into_iter().map(|file| &*file.path);
    let (guarantee, loss) = match debt {
        Debt::Sure(guarantee, loss) => (guarantee, *loss),
        Debt::OldOrNew(old, new) => {
            return old_or_new(found, [old, new], mode_mask(fs)).map(|()| files.collect());
        }
    };
    let matches = Matcher { fs, guarantee, loss }.entry(found, guarantee.root, Entries::Whole)?;
    let mut survivors = guarantee.entries.iter().filter(|(_, assured)| assured.survives);
    if let Some((_, lost)) = survivors.find(|(id, _)| matches.iter().all(|it| it.1 != **id)) {
        let (what, bytes) = (lost.file_type, Text(lost.bytes.clone()));
        return Err(format!("a {what:?} that was being renamed is in no place (content: {bytes})"));
    }
    let is_log = |path: &&str| {
        let mut own = matches.iter().filter(|(matched, _)| matched == path);
        own.all(|(_, id)| !guarantee.entries[id].bytes.is_empty())
    };
    Ok(files.filter(is_log).collect())
}

fn mode_mask(fs: &dyn FileSystem) -> u32 {
    match fs.properties().flavor() {
        _ if !fs.properties().supports(Capability::Permissions) => 0,
        Flavor::Windows => 0o200,
        _ => 0o7777,
    }
}

/// Whether a directory must have all its entries.
#[derive(Clone, Copy, PartialEq)]
enum Entries {
    Whole,
    /// It is being renamed in several steps.
    Scattered,
}

/// Finds the entries of a guarantee in a picture.
struct Matcher<'a> {
    fs: &'a dyn FileSystem,
    guarantee: &'a Guarantee,
    loss: Loss,
}

impl Matcher<'_> {
    /// If `found` can be the entry `id`, gives each path in it with each entry that it can be.
    fn entry<'p>(
        &self,
        found: &'p Picture,
        id: usize,
        mut entries: Entries,
    ) -> Result<Vec<(&'p str, usize)>, String> {
        let (assured, path) = (&self.guarantee.entries[&id], &*found.path);
        if found.file_type != assured.file_type {
            return Err(format!(
                "{path:?} is a {:?}, not a {:?}",
                found.file_type, assured.file_type
            ));
        }
        self.mode(found, assured)?;
        if found.file_type != FileType::Dir {
            return self.content(found, assured).map(|()| vec![(path, id)]);
        }
        if assured.is_moving && !self.fs.properties().supports(Capability::AtomicMove) {
            entries = Entries::Scattered;
        }
        let mut matches = vec![(path, id)];
        for child in found.usual_children() {
            let named =
                assured.names.iter().find(|(name, _)| name.eq_ignore_ascii_case(child.name()));
            let mut objection = Some(format!(
                "{:?} is a {:?} that should not be there",
                child.path, child.file_type
            ));
            for &choice in named.into_iter().flat_map(|(_, choices)| choices).flatten() {
                let is_alike = self.guarantee.entries[&choice].file_type == child.file_type;
                match self.entry(child, choice, entries) {
                    Ok(below) => {
                        objection = None;
                        matches.extend(below);
                    }
                    Err(why) if is_alike && objection.is_some() => objection = Some(why),
                    Err(_) => {}
                }
            }
            objection.map_or(Ok(()), Err)?;
        }
        let is_missing = |(name, choices): &&(Vec<u8>, Vec<_>)| {
            let is_there = found.children.iter().any(|it| it.name().eq_ignore_ascii_case(name));
            !is_there && !choices.contains(&None) && entries == Entries::Whole
        };
        match assured.names.iter().find(is_missing) {
            Some((name, _)) => {
                Err(format!("\"{}/{}\" is gone", path.trim_end_matches('/'), name.escape_ascii()))
            }
            None => Ok(matches),
        }
    }

    fn mode(&self, found: &Picture, assured: &Assured) -> Result<(), String> {
        // Removing a tree on Windows makes each entry writable first.
        let is_free = self.fs.properties().flavor() == Flavor::Windows && !assured.survives;
        let mask = if is_free { 0 } else { mode_mask(self.fs) };
        if found.file_type.is_symlink()
            || assured.modes.iter().any(|it| (it ^ found.mode) & mask == 0)
        {
            return Ok(());
        }
        let modes: Vec<_> = assured.modes.iter().map(|mode| format!("{mode:o}")).collect();
        Err(format!("{:?} has the mode {:o}, not {}", found.path, found.mode, modes.join(" or ")))
    }

    fn content(&self, found: &Picture, assured: &Assured) -> Result<(), String> {
        let (path, sure) = (&found.path, sure_ranges(assured));
        let is_settled = assured.unsure.is_empty();
        // An empty file may never have been synced.
        let must_read = is_settled
            && (!assured.bytes.is_empty() || (self.loss == Loss::Unfinished && assured.survives));
        let salvaged;
        let bytes = match &found.content {
            Ok(bytes) if bytes.len() < assured.bytes.len() => Err(bytes),
            Ok(bytes) if bytes.len() > assured.bytes.len().max(assured.most_len as usize) => {
                Err(bytes)
            }
            Ok(bytes) => Ok(bytes),
            Err(error) if must_read => return Err(format!("{path:?} cannot be read: {error}")),
            Err(_) => {
                salvaged = self.salvage(path, &sure).map_err(|error| {
                    format!("{path:?} cannot be read as far as it was safe: {error}")
                })?;
                Ok(&salvaged)
            }
        };
        match bytes {
            Ok(bytes) if sure.iter().all(|it| bytes[it.clone()] == assured.bytes[it.clone()]) => {
                Ok(())
            }
            Ok(bytes) | Err(bytes) => Err(format!(
                "{path:?} has the wrong content\n   found: {} bytes, {}\nexpected: {} to {} bytes, of which {sure:?} as in {}",
                bytes.len(),
                Text(bytes.clone()),
                assured.bytes.len(),
                assured.most_len,
                Text(assured.bytes.clone()),
            )),
        }
    }

    /// Reads only these ranges, if the filesystem can skip the rest.
    fn salvage(&self, path: &str, ranges: &[Range<usize>]) -> Result<Vec<u8>> {
        let Some(last) = ranges.last() else { return Ok(Vec::new()) };
        let (mut file, mut bytes) = (self.fs.open(path)?, vec![0; last.end]);
        if self.fs.properties().supports(Capability::RandomRead) {
            for range in ranges {
                file.read_exact_at(&mut bytes[range.clone()], range.start as u64)?;
            }
        } else {
            file.read_exact(&mut bytes)?;
        }
        Ok(bytes)
    }
}

fn sure_ranges(assured: &Assured) -> Vec<Range<usize>> {
    let (len, mut unsure) = (assured.bytes.len(), assured.unsure.clone());
    unsure.sort_by_key(|range| range.start);
    let (mut sure, mut start) = (Vec::new(), 0);
    for gap in unsure.into_iter().chain(std::iter::once(len..len)) {
        sure.extend(Some(start..gap.start.min(len)).filter(|range| !range.is_empty()));
        start = start.max(gap.end);
    }
    sure
}
