//! Copying entries to the upper layer, which changes nothing that the overlay shows.

use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use twinfs_core::{
    Capability, CaseRule, DirOptions, Error, ErrorCode, FileSystem, FileSystemExt, FileType,
    Metadata, OpenOptions, Result, Symlinks, Update,
};

use super::layers::{Layers, Merged, SCRATCH};
use super::unlocked::Unlocked;
use crate::ask::{spellings, tolerate, type_at};
use crate::imitate::{imitate, kind_of_link, sync_dir, times_of, try_update};
use crate::names::namespace::Route;

impl Layers {
    /// Copies an entry up, and a directory without what it holds.
    pub(super) fn copy_up(&self, entry: &Merged) -> Result<()> {
        if entry.source.lower_layer().is_some() { self.copy_up_path(&entry.path) } else { Ok(()) }
    }

    pub(super) fn copy_up_path(&self, path: &Path) -> Result<()> {
        Unlocked::run(&self.upper, |unlocked| match self.descend(unlocked, path)? {
            Some(mut entry) => self.copy(unlocked, &mut entry),
            None => self.syntax.fail(ErrorCode::NotFound),
        })
    }

    /// Copies an entry up with all that it holds.
    pub(super) fn copy_up_tree(&self, top: &Merged) -> Result<()> {
        if !top.is_dir() {
            return self.copy_up(top);
        }
        Unlocked::run(&self.upper, |unlocked| {
            let mut pending = Vec::from_iter(self.descend(unlocked, &top.path)?);
            pending.iter_mut().try_for_each(|top| self.copy(unlocked, top))?;
            while let Some(dir) = pending.pop() {
                unlocked.add(&dir.path)?;
                for listed in self.entries(&dir)? {
                    let mut entry = self.look_up(&dir, listed.name())?;
                    self.copy(unlocked, &mut entry)?;
                    if entry.is_dir() && !entry.source.lowers.is_empty() {
                        pending.push(entry);
                    }
                }
                sync_dir(&self.upper, &dir.path)?;
            }
            Ok(())
        })
    }

    /// Copies up and unlocks the directories above `path`, and gives what is there.
    fn descend(&self, unlocked: &mut Unlocked<'_>, path: &Path) -> Result<Option<Merged>> {
        let mut entry = self.root(&self.syntax.format.root(path));
        for name in self.syntax.format.names(path) {
            if !entry.is_dir() {
                return Ok(None);
            }
            self.copy(unlocked, &mut entry)?;
            unlocked.add(&entry.path)?;
            entry = self.look_up(&entry, &name)?;
        }
        Ok(Some(entry).filter(Merged::exists))
    }

    /// Copies one entry into a directory that is unlocked.
    fn copy(&self, unlocked: &mut Unlocked<'_>, entry: &mut Merged) -> Result<()> {
        let Some(layer) = entry.source.lower_layer() else { return Ok(()) };
        let source = self.in_lower(layer, &entry.path)?;
        let model = source.fs.stat_entry(&source.path, Symlinks::NoFollow)?;
        let mut names = vec![self.as_spelled(&entry.path, &source)?];
        if self.properties.supports(Capability::HardLinks) {
            for other in self.other_names(layer, &entry.path, &model)? {
                let shown = self.descend(unlocked, &other)?;
                names.extend(
                    shown.is_some_and(|it| it.source.lower_layer() == Some(layer)).then_some(other),
                );
            }
        }
        let scratch = self.beside(&entry.path, SCRATCH);
        self.clear_scratch(&scratch)?;
        let copied = self.replicate(&source, &model, &scratch).and_then(|copy| {
            self.publish(&scratch, &names)?;
            self.inherit_inode(&copy, &source, model);
            Ok(())
        });
        if copied.is_err() {
            // The first error is the one to report, and the next copy here tries this again.
            let _ = self.clear_scratch(&scratch);
        }
        copied?;
        entry.source.in_upper = true;
        names.iter().try_for_each(|name| self.switch_readers(name))
    }

    fn replicate(&self, source: &Route<'_>, model: &Metadata, copy: &Path) -> Result<Metadata> {
        let upper = &*self.upper;
        match model.file_type() {
            FileType::Dir => upper.make_dir(copy, DirOptions::new().mode(0o700))?,
            FileType::File => {
                let mut from =
                    io::BufReader::with_capacity(128 * 1024, source.fs.open(&source.path)?);
                let mut to = upper
                    .open_with(copy, OpenOptions::new().write(true).create_new(true).mode(0o600))?;
                io::copy(&mut from, &mut to)?;
                // An empty copy after a power cut would hide the whole original.
                tolerate(to.sync_all(), &[ErrorKind::Unsupported])?;
                to.close()?;
            }
            link if link.is_symlink() => {
                upper.make_symlink(
                    &source.fs.read_symlink(&source.path)?,
                    copy,
                    kind_of_link(link),
                )?;
            }
            _ => {
                let reason = "a pipe, a socket or a device cannot be copied to the upper layer";
                return Err(Error::new(ErrorKind::Unsupported, reason));
            }
        }
        try_update(upper, copy, model.file_type(), Update::Times(times_of(model)))?;
        imitate(upper, copy, model)?;
        upper.stat_entry(copy, Symlinks::NoFollow)
    }

    /// Gives the copy all of its names or none, so that they stay one file.
    fn publish(&self, scratch: &Path, names: &[PathBuf]) -> Result<()> {
        let (first, others) = (&names[0], &names[1..]);
        let mut linked = 0;
        let outcome = others
            .iter()
            .try_for_each(|name| self.upper.make_hard_link(scratch, name).map(|()| linked += 1))
            .and_then(|()| self.upper.rename(scratch, first));
        if outcome.is_err() {
            others[..linked].iter().for_each(|name| drop(self.upper.delete_file(name)));
        }
        outcome
    }

    /// Removes what an interrupted copy left behind.
    pub(super) fn clear_scratch(&self, scratch: &Path) -> Result<()> {
        match type_at(&self.upper, scratch)? {
            None => Ok(()),
            Some(FileType::Dir | FileType::SymlinkDir) => self.upper.delete_dir(scratch),
            Some(_) => self.upper.delete_file(scratch),
        }
    }

    pub(super) fn beside(&self, path: &Path, name: impl AsRef<OsStr>) -> PathBuf {
        self.syntax.append(&self.syntax.format.parent(path).unwrap_or_default(), name)
    }

    /// The path with its last name in the case that the lower layer has it in.
    pub(super) fn as_spelled(&self, path: &Path, source: &Route<'_>) -> Result<PathBuf> {
        let (own, name) = (source.fs.properties(), self.syntax.format.file_name(path));
        let (CaseRule::Insensitive, Some(name)) = (own.case_rule(), name) else {
            return Ok(path.to_owned());
        };
        let dir = own.path_format().parent(&source.path).unwrap_or_default();
        Ok(match &spellings(source.fs, &dir, &name)?[..] {
            [stored] if self.syntax.key(stored) == self.syntax.key(&name) => {
                self.beside(path, stored)
            }
            _ => path.to_owned(),
        })
    }
}
