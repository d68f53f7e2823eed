//! Work on whole files and trees: checking them, saving what is readable, and changing their key.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::{self, ErrorKind, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use twinfs_core::internal::place::{
    IfExists, Likeness, Placement, copy_content, sibling_name, sync, times_of,
};
use twinfs_core::search::{Unreadable, WalkOptions};
use twinfs_core::{
    Error, FileSystem, FileSystemExt, LockKind, LockWait, OpenOptions, Operation, Result,
    ResultExt, Symlinks,
};

use super::checkpoint::Edit;
use super::creation::is_blank;
use super::damage::{Damage, if_sound};
use super::decorator::Encryption;
use super::header::Header;
use super::layout::{CHUNK_LEN, chunk_count, locate};
use super::state::State;
use crate::Decorated;
use crate::content::version::is_same_content;

/// Starts the name of a copy under the new key, by which the next rotation knows a leftover.
const ROTATING: &str = ".twinfs-rotating";

impl<F: FileSystem> Decorated<F, Encryption> {
    /// Reads a file, or every file below a directory, and gives `report` the error of each that
    /// cannot be read to its end. [`DecryptFailure::of`](crate::DecryptFailure::of) tells why.
    ///
    /// It also reports a torn end, which reading passes over and the next write cuts off.
    ///
    /// # Errors
    /// If any was reported, one with the kind and the words of the first. Also if `path` itself
    /// cannot be found or listed.
    pub fn verify(&self, path: impl AsRef<Path>, mut report: impl FnMut(Error)) -> Result<()> {
        let read = |path: PathBuf| {
            let check = |Edit { stored, state, .. }: &mut Edit| {
                state.require_sound()?;
                (0..stored_chunks(state)).try_for_each(|it| state.chunk(*stored, it).map(drop))?;
                if state.has_torn_end { Err(Damage::TornEnd.into()) } else { Ok(()) }
            };
            self.examine(&path, check)
        };
        let mut outcome = Ok(());
        for error in files(self.inner(), path.as_ref())?.filter_map(|it| it.and_then(read).err()) {
            outcome = outcome.and_then(|()| Err(error.clone()));
            report(error);
        }
        outcome
    }

    /// Writes what can be read of a damaged file to `out`, and gives the ranges that are lost.
    ///
    /// A lost range is written as zeros, so that what follows keeps its offset. If the file's end
    /// is lost, the last range ends at `u64::MAX` and nothing is written for it. Changes that
    /// were lost with the end leave the older content in their place.
    ///
    /// # Errors
    /// `InvalidData` if the header is damaged or fits no key, and those of reading and writing.
    pub fn salvage(&self, path: impl AsRef<Path>, mut out: impl Write) -> Result<Vec<Range<u64>>> {
        self.examine(path.as_ref(), |file| save_chunks(file, &mut out))
    }

    /// What the decorator remembers of a file would stand in for its stored bytes.
    fn examine<T>(&self, path: &Path, work: impl FnOnce(&mut Edit) -> Result<T>) -> Result<T> {
        let (encryption, mut options) = (self.decorator().with_no_memory(), OpenOptions::new());
        let opened = encryption.opening(self.inner(), path, options.read(true)).unchecked();
        opened
            .and_then(|(file, content)| {
                content.ok_or(ErrorKind::IsADirectory)?.with_state(&file, work)
            })
            .at(Operation::Read, path)
    }

    /// Encrypts a file, or every file below a directory, with the current key if it has an
    /// [old one](Encryption::old_key). Gives the number of files that it has changed.
    ///
    /// Each file is replaced all at once by a copy with its owner, mode, times and extended
    /// attributes. So the call can be interrupted at any moment, and another goes on where it
    /// stopped. When it returns `Ok`, the change is durable and the tree needs no old key.
    ///
    /// No other process may have the files open for writing meanwhile, or its later writes would
    /// go to a file that was replaced. Copies are named `.twinfs-rotating.tmp` and 12 characters,
    /// and any file of such a name is removed.
    ///
    /// # Errors
    /// It does all the files that it can, and then gives the first error. A file that is locked or
    /// being written to is `ResourceBusy`. One with several hard links is `TooManyLinks`, because
    /// a copy would part them.
    pub fn rotate_key(&self, path: impl AsRef<Path>) -> Result<u64> {
        let (mut count, mut outcome, mut dirs) = (0, Ok(()), BTreeSet::new());
        for file in files(self.inner(), path.as_ref())? {
            let rotated = file.and_then(|path| {
                // Also for a file that is done, since an interrupted call did not sync its name.
                dirs.insert(sync::dir_of(self.inner(), &path).into_owned());
                self.rotate_file(&path).at(Operation::Write, &path)
            });
            outcome = outcome.and(rotated.map(|is_rotated| count += u64::from(is_rotated)));
        }
        let synced = dirs.iter().try_for_each(|dir| sync::dir(self.inner(), dir));
        outcome.and(synced).map(|()| count)
    }

    fn rotate_file(&self, path: &Path) -> Result<bool> {
        let (inner, format) = (self.inner(), self.properties().path_format());
        let name = format.file_name(path).unwrap_or_default();
        if name
            .as_encoded_bytes()
            .strip_prefix(ROTATING.as_bytes())
            .is_some_and(|rest| rest.starts_with(b".tmp") && rest.len() == sibling_name(None).len())
        {
            return inner.delete_file(path).map(|()| false);
        }
        let before = inner.stat_entry(path, Symlinks::NoFollow)?;
        let (stored, content) =
            self.decorator().opening(inner, path, OpenOptions::new().read(true)).unchecked()?;
        let content = content.ok_or(ErrorKind::IsADirectory)?;
        if is_blank(&stored, &before) {
            return Ok(false);
        }
        let header = content.header(&stored)?;
        drop(stored);
        if Header::parse(&self.decorator().keyring.keys[..1], &header.bytes).is_ok() {
            return Ok(false);
        } else if before.nlink() > 1 {
            let reason =
                "the file has several hard links, which a copy under the new key would part";
            return Err(Error::new(ErrorKind::TooManyLinks, reason));
        }

        let busy = || Error::new(ErrorKind::ResourceBusy, "the file is being written to");
        let source = self.open(path)?;
        let locked = source.handle().lock(LockKind::Shared, LockWait::Fail);
        if content.has_writers() || locked.is_err_and(|it| it.kind() == ErrorKind::WouldBlock) {
            return Err(busy());
        }
        let name: OsString = [ROTATING.into(), sibling_name(None)].into_iter().collect();
        let likeness = Likeness::read(inner, path, &before)?.with_times(times_of(&before));
        let placement = Placement::new(self, path, IfExists::Overwrite, likeness);
        let placement = placement.via(format.join(&sync::dir_of(inner, path), name));
        let (mut draft, copy) = placement.begin_file(|fs, path, how| fs.open_file(path, how))?;
        copy_content(&source, &copy, &mut |_| ())?;

        let _turn = content.take_turn();
        let require_unchanged = || {
            let now = inner.stat_entry(path, Symlinks::NoFollow)?;
            if is_same_content(&before, &now) && !content.has_writers() {
                Ok(())
            } else {
                Err(busy())
            }
        };
        require_unchanged()?;
        draft.seal(copy)?;
        if !draft.shows_when_sealed() {
            require_unchanged()?;
        }
        drop(source);
        draft.publish().map(|()| true)
    }
}

/// The file at `path` or the regular files below it. No link below it is followed.
fn files<'a>(
    fs: &'a dyn FileSystem,
    path: &Path,
) -> Result<Box<dyn Iterator<Item = Result<PathBuf>> + 'a>> {
    if !fs.stat_entry(path, Symlinks::Follow)?.is_dir() {
        return Ok(Box::new([Ok(fs.resolve_path(path)?)].into_iter()));
    }
    // Sorting lists a directory whole, before anything in it is replaced.
    let walk = twinfs_core::search::Walk::new(
        fs,
        path,
        WalkOptions::new().sort_by_name().unreadable(Unreadable::Fail),
    )?;
    let walk = walk.filter(|entry| entry.as_ref().map_or(true, |it| it.file_type().is_file()));
    Ok(Box::new(walk.map(|entry| Ok(entry?.into_path()))))
}

/// In format 1 even an empty last chunk counts, as it vouches for the length.
fn stored_chunks(state: &State) -> u64 {
    if state.header.marks.is_some() { chunk_count(state.len) } else { locate(state.len).0 + 1 }
}

fn save_chunks(
    Edit { stored, state, .. }: &mut Edit,
    out: &mut impl Write,
) -> Result<Vec<Range<u64>>> {
    let (mut lost, mut written, mut has_end) = (Vec::new(), 0, true);
    for index in 0..stored_chunks(state) {
        let chunk = if_sound(state.chunk(*stored, index))?;
        has_end = chunk.is_some();
        let (Some(chunk), start) = (chunk, index * CHUNK_LEN as u64) else { continue };
        if start > written {
            io::copy(&mut io::Read::take(io::repeat(0), start - written), out)?;
            lost.push(written..start);
        }
        out.write_all(&chunk)?;
        written = start + chunk.len() as u64;
    }
    if !has_end || state.has_torn_end || state.require_sound().is_err() {
        lost.push(written..u64::MAX);
    }
    Ok(lost)
}
