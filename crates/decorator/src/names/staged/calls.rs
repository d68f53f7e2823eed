//! The calls of a stage: each has what it will look at mirrored, and is then left to the twin.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Capability, CaseRule, Credentials, DirEntry, Error, ErrorCode, File, FileSystem, FileSystemExt,
    FileType, Metadata, MoveMode, OpenOptions, Place, Properties, ReadDir, Result, Space, Symlinks,
    Update,
};

use super::conflict::take_fingerprint;
use super::draft::{Content, SharedDraft};
use super::handle::StagedFile;
use super::mirror::{Known, Stage};
use super::slot::{Id, Slot};
use crate::ask::{probe, require, spellings, tolerate};
use crate::names::namespace::{
    Entry, Goal, Namespace, Removal, Resolved, Route, WorkingDir, move_along, update_along, walk,
};

/// The draft of an entry, or for a missing one that of its directory.
type Staged = Entry<SharedDraft>;

pub(super) struct Staging<'a> {
    pub(super) base: &'a dyn FileSystem,
    pub(super) stage: &'a Stage,
}

/// The twin has a file in place of a pipe, a socket or a device.
fn is_special(file_type: FileType) -> bool {
    !(file_type.is_file() || file_type.is_dir() || file_type.is_symlink())
}

/// The original of an entry with its path in the base, if it has one there.
fn origin(known: &Known, entry: &Staged) -> Option<(Id, PathBuf)> {
    let id = entry.source.lock().original.filter(|_| entry.exists())?;
    Some((id, known.originals.path(id)?))
}

impl Staging<'_> {
    fn enter_working_dir(&self) -> Result<()> {
        let Some(path) = self.stage.unentered.lock().clone().transpose()? else { return Ok(()) };
        let dir = walk(self, &WorkingDir::Root, &path, Goal::Existing(Symlinks::Follow))?.entry;
        self.stage.privileged.set_current_dir(dir.path)?;
        *self.stage.unentered.lock() = None;
        Ok(())
    }

    fn child(&self, dir: &Staged, name: &OsStr) -> Result<Staged> {
        let (stage, path) = (self.stage, self.stage.syntax.append(&dir.path, name));
        let mut known = stage.known.lock();
        if probe(&stage.twin, &path)?.is_none() {
            self.meet(&mut known, dir, name)?;
            if probe(&stage.twin, &path)?.is_none() {
                return Ok(Entry { path, file_type: None, source: dir.source.clone() });
            }
        }
        let (metadata, draft) = stage.draft_at(&known, &path)?;
        Ok(Entry { path, file_type: Some(true_type(&known, &metadata, &draft)), source: draft })
    }

    /// Mirrors `name` if the base has it and the stage has not met it.
    fn meet(&self, known: &mut Known, dir: &Staged, name: &OsStr) -> Result<()> {
        let Some((id, source)) =
            origin(known, dir).filter(|(id, _)| !known.originals.knows(*id, name))
        else {
            return Ok(());
        };
        let Some(stamp) = probe(self.base, &self.stage.syntax.append(&source, name))? else {
            return Ok(());
        };
        let mut slot = Slot { dir: id, name: name.to_owned() };
        if self.stage.syntax.case_rule == CaseRule::Insensitive
            && let [stored] = &spellings(self.base, &source, name)?[..]
        {
            slot.name.clone_from(stored);
        }
        self.stage.mirror(self.base, known, &dir.path, slot, stamp).map(drop)
    }

    /// The entries of the base's directory that the stage has not met.
    fn unmet(&self, known: &Known, dir: &Staged) -> Result<Vec<DirEntry>> {
        let Some((id, source)) = origin(known, dir) else { return Ok(Vec::new()) };
        let mut entries = self.base.list_dir(&source)?.collect::<Result<Vec<_>>>()?;
        entries.retain(|entry| !known.originals.knows(id, entry.name()));
        Ok(entries)
    }

    /// Readies an entry that a call may remove or replace.
    fn prepare_loss(&self, entry: &Staged) -> Result<()> {
        let mut known = self.stage.known.lock();
        let Some((id, source)) = origin(&known, entry) else { return Ok(()) };
        if !entry.is_dir() {
            return take_fingerprint(self.base, &source, &mut known.originals[id]);
        }
        if self.stage.privileged.list_dir(&entry.path)?.next().is_some() {
            return Ok(());
        }
        // One entry is enough for the twin to find the directory not empty, in its turn.
        let unmet = tolerate(self.unmet(&known, entry), &[ErrorKind::PermissionDenied])?;
        let Some(witness) = unmet.iter().flatten().next() else { return Ok(()) };
        let met =
            tolerate(self.meet(&mut known, entry, witness.name()), &[ErrorKind::PermissionDenied])?;
        met.ok_or_else(|| self.stage.syntax.error(ErrorCode::DirectoryNotEmpty))
    }

    /// Readies the content of a file to be opened, and gives the base's file if reads go there.
    fn prepare_content(&self, entry: &Staged, options: &OpenOptions) -> Result<Option<File>> {
        let mut known = self.stage.known.lock();
        let Some((id, source)) = origin(&known, entry) else { return Ok(None) };
        take_fingerprint(self.base, &source, &mut known.originals[id])?;
        let mut draft = entry.source.lock();
        if draft.content != Content::InBase || options.truncates() {
            return Ok(None);
        }
        let file = self.base.open(&source)?;
        if options.writes() || !self.base.properties().supports(Capability::RandomRead) {
            return self.stage.load(file, &entry.path, &mut draft).map(|()| None);
        }
        let len = tolerate(file.metadata(), &[ErrorKind::Unsupported])?.map(|now| now.len());
        len.map_or(Ok(()), |len| self.stage.resize(&entry.path, len))?;
        Ok(Some(file))
    }
}

impl Namespace for Staging<'_> {
    type Source = SharedDraft;

    const CHANGES_IN_STEPS: bool = true;

    fn properties(&self) -> Properties {
        self.stage.properties
    }

    fn credentials(&self) -> Option<Credentials> {
        self.base.credentials()
    }

    fn admit(&self, capability: Capability) -> Result<()> {
        require(self.stage.properties, capability)
    }

    fn start(&self, path: &Path) -> Result<Staged> {
        let is_root = self.stage.syntax.format.names(path).next().is_none();
        if !is_root {
            self.enter_working_dir()?;
        }
        let mut known = self.stage.known.lock();
        known.originals.settle(self.base)?;
        if is_root {
            self.stage.mirror_root(self.base, &mut known, path)?;
        }
        Ok(Entry::dir(path, self.stage.draft_at(&known, path)?.1))
    }

    fn step(&self, entry: &mut Staged, name: &OsStr) -> Result<()> {
        self.child(entry, name).map(|child| *entry = child)
    }

    fn route(&self, entry: &Staged) -> Result<Route<'_>> {
        Ok(Route::to(&self.stage.twin, &entry.path))
    }

    fn is_same_mount(&self, a: &Staged, b: &Staged) -> bool {
        let dev = |entry: &Staged| entry.source.lock().volume.dev;
        dev(a) == dev(b)
    }

    fn stat(&self, entry: &Staged) -> Result<Metadata> {
        let metadata = self.stage.twin.symlink_metadata(&entry.path)?;
        let Some(special) = entry.file_type.filter(|it| is_special(*it)) else {
            return Ok(metadata);
        };
        let disguised =
            Metadata::new(special, metadata.len()).with_permissions(metadata.permissions());
        let disguised =
            disguised.with_owner(metadata.uid(), metadata.gid()).with_nlink(metadata.nlink());
        let disguised = disguised.with_identity(metadata.dev(), metadata.ino());
        Ok(disguised.with_modified(metadata.modified()?).with_accessed(metadata.accessed()?))
    }

    fn list(&self, dir: &Staged) -> Result<ReadDir> {
        let (stage, known) = (self.stage, self.stage.known.lock());
        let (mut entries, mut seen) = (Vec::new(), HashSet::new());
        for entry in stage.twin.list_dir(&dir.path)? {
            let name = entry?.file_name();
            if !stage.is_vault(&name) {
                let (metadata, draft) =
                    stage.draft_at(&known, &stage.syntax.append(&dir.path, &name))?;
                seen.insert(stage.syntax.key(&name));
                entries.push(DirEntry::new(name, true_type(&known, &metadata, &draft)));
            }
        }
        let unmet = self.unmet(&known, dir)?.into_iter();
        entries.extend(unmet.filter(|entry| !seen.contains(&stage.syntax.key(entry.name()))));
        entries.sort_by(|a, b| a.name().cmp(b.name()));
        Ok(ReadDir::new(&dir.path, stage.syntax.format, entries.into_iter().map(Ok)))
    }

    fn open(&self, found: &Resolved<SharedDraft>, options: &OpenOptions) -> Result<File> {
        let (entry, stage) = (&found.entry, self.stage);
        let path = self.route_as_written(found)?.path;
        let mut in_base = None;
        if let Some(file_type) = entry.file_type.filter(|_| !options.creates_new()) {
            if is_special(file_type) {
                let reason = "what goes through a pipe, a socket or a device cannot be staged";
                return Err(Error::new(ErrorKind::Unsupported, reason));
            }
            if file_type.is_file() {
                // The twin's refusal comes first, and before anything is read or emptied.
                stage.twin.open_file(&path, options.clone().truncate(false))?;
                in_base = self.prepare_content(entry, options)?;
            }
        }
        let file = stage.twin.open_file(&path, options)?;
        let draft = if entry.exists() {
            entry.source.clone()
        } else {
            stage.adopt(&entry.path, &entry.source)?
        };
        if options.truncates() {
            draft.lock().content = Content::Changed;
        }
        Ok(File::new(StagedFile::new(stage, file, in_base, draft)))
    }

    fn create(
        &self,
        at: &Resolved<SharedDraft>,
        make: &dyn Fn(Route<'_>) -> Result<()>,
    ) -> Result<()> {
        make(self.route_as_written(at)?)?;
        self.stage.adopt(&at.entry.path, &at.dir.source).map(drop)
    }

    fn link(&self, original: &Staged, link: &Resolved<SharedDraft>) -> Result<()> {
        self.stage.twin.hard_link(&original.path, self.route_as_written(link)?.path)
    }

    fn remove(&self, found: &Resolved<SharedDraft>, removal: Removal) -> Result<()> {
        if found.entry.is_dir() == (removal == Removal::Dir) {
            self.prepare_loss(&found.entry)?;
        }
        removal.apply(&self.route_as_written(found)?)
    }

    fn rename(
        &self,
        from: &Resolved<SharedDraft>,
        to: &Resolved<SharedDraft>,
        mode: MoveMode,
    ) -> Result<()> {
        if mode == MoveMode::Replace
            && from.entry.exists()
            && from.entry.is_dir() == to.entry.is_dir()
        {
            self.prepare_loss(&to.entry)?;
        }
        move_along(&self.route_as_written(from)?, &self.route_as_written(to)?, mode)
    }

    fn update(&self, entry: &Staged, update: &Update) -> Result<()> {
        update_along(&self.route(entry)?, entry, update)?;
        entry.source.lock().note_update(update);
        Ok(())
    }

    fn space(&self, entry: &Staged) -> Result<Space> {
        let volume = entry.source.lock().volume.clone();
        self.base.stat_volume(&volume.top)
    }

    fn locate(&self, place: Place) -> Result<PathBuf> {
        match place {
            Place::Working => {
                self.stage.unentered.lock().clone().unwrap_or_else(|| self.stage.twin.current_dir())
            }
            _ => self.base.locate_dir(place),
        }
    }

    fn enter(&self, dir: &Staged) -> Result<()> {
        self.stage.twin.set_current_dir(&dir.path)?;
        *self.stage.unentered.lock() = None;
        Ok(())
    }

    /// The twin would report mirroring as creation.
    fn watch(&self, _: &Staged, _: WatchScope) -> Result<Watcher> {
        Err(Error::unsupported())
    }
}

fn true_type(known: &Known, mirror: &Metadata, draft: &SharedDraft) -> FileType {
    draft.lock().original.map_or(mirror.file_type(), |id| known.originals[id].stamp.file_type())
}
