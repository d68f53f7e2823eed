//! The twin, and bringing entries of the base into it.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};
use twinfs_core::{
    Capability, ErrorCode, FileSystem, FileSystemExt, FileType, Metadata, Place, Properties,
    Result, Symlinks, Update,
};
use twinfs_memory::{MemoryFileSystem, Snapshot, User};

use super::draft::{Draft, SharedDraft, Volume};
use super::originals::Originals;
use super::slot::{Id, Slot};
use crate::ask::tolerate;
use crate::fresh_name::fresh_name;
use crate::imitate::{imitate, kind_of_link, times_of, try_update};
use crate::names::syntax::Syntax;

/// A file with more names than this is taken for several files.
const MOST_LINKS: u64 = 65_000;

pub(super) struct Stage {
    /// Acts as the base does.
    pub(super) twin: MemoryFileSystem,
    /// The same tree, with no permission in the way.
    pub(super) privileged: MemoryFileSystem,
    empty: Snapshot,
    pub(super) properties: Properties,
    pub(super) syntax: Syntax,
    /// The hidden directory of each root that holds the [spares](super::originals::Original).
    pub(super) vault: OsString,
    /// Each open file holds a clone and writes under its shared lock.
    pub(super) gate: Arc<RwLock<()>>,
    pub(super) known: Mutex<Known>,
    /// The working directory, until a relative path has it mirrored and entered.
    pub(super) unentered: Mutex<Option<Result<PathBuf>>>,
}

pub(super) struct Known {
    pub(super) originals: Originals,
    /// By the twin's inode number. A number that is used again gets a new draft.
    pub(super) drafts: HashMap<u64, SharedDraft>,
    pub(super) roots: Vec<PathBuf>,
    /// The files with several names, by the base's device and inode number.
    pub(super) linked: HashMap<(u64, u64), Id>,
}

impl Known {
    fn new(syntax: Syntax) -> Self {
        let (drafts, linked) = Default::default();
        Self { originals: Originals::new(syntax), drafts, roots: Vec::new(), linked }
    }
}

impl Stage {
    pub(super) fn over(base: &dyn FileSystem) -> Self {
        let (theirs, syntax) = (base.properties(), Syntax::of(base.properties()));
        let located =
            tolerate(base.locate_dir(Place::Working), &[ErrorKind::Unsupported]).transpose();
        let builder = MemoryFileSystem::builder().flavor(syntax.flavor).case_rule(syntax.case_rule);
        let builder = match base.credentials() {
            Some(who) => {
                let user =
                    User::new(who.uid(), who.gid()).with_groups(who.groups().iter().copied());
                builder.user(user).umask(who.umask())
            }
            None => builder.user(User::root()),
        };
        let twin = ('A'..='Z').fold(builder, |builder, drive| builder.drive(drive)).build();

        use Capability::*;
        let as_the_base =
            [Symlinks, HardLinks, Permissions, Ownership, Attributes, Times, Places, Space];
        let lacking = as_the_base.into_iter().filter(|capability| !theirs.supports(*capability));
        let properties = lacking.fold(twin.properties().without(Watch), Properties::without);
        Self {
            privileged: twin.as_user(User::root()),
            empty: twin.snapshot(),
            twin,
            properties: properties.with_blocking(theirs.can_block()),
            syntax,
            vault: fresh_name(),
            gate: Arc::default(),
            known: Mutex::new(Known::new(syntax)),
            unentered: Mutex::new(located),
        }
    }

    pub(super) fn has_open_files(&self) -> bool {
        Arc::strong_count(&self.gate) > 1
    }

    /// Forgets everything but the path of the working directory.
    pub(super) fn clear(&self, known: &mut Known) -> Result<()> {
        self.unentered.lock().get_or_insert_with(|| self.twin.current_dir());
        *known = Known::new(self.syntax);
        self.twin.restore(&self.empty)
    }

    pub(super) fn draft_at(&self, known: &Known, path: &Path) -> Result<(Metadata, SharedDraft)> {
        let metadata = self.privileged.symlink_metadata(path)?;
        let draft = known.drafts.get(&metadata.ino()).cloned();
        Ok((metadata, draft.ok_or_else(|| self.syntax.error(ErrorCode::StaleHandle))?))
    }

    /// Registers what a call has just created in the twin.
    pub(super) fn adopt(&self, path: &Path, dir: &SharedDraft) -> Result<SharedDraft> {
        let draft = Draft::created(dir.lock().volume.clone()).shared();
        let ino = self.privileged.symlink_metadata(path)?.ino();
        self.known.lock().drafts.insert(ino, draft.clone());
        Ok(draft)
    }

    pub(super) fn mirror_root(
        &self,
        base: &dyn FileSystem,
        known: &mut Known,
        root: &Path,
    ) -> Result<()> {
        if !known.roots.iter().any(|other| self.syntax.is_same(other, root)) {
            let stamp = base.stat_entry(root, Symlinks::NoFollow)?;
            let volume = Arc::new(Volume { dev: stamp.dev(), top: root.to_owned() });
            let mirror = self.dress(root, &stamp)?;
            let id = known.originals.add_root(stamp, root.to_owned());
            known.drafts.insert(mirror.ino(), Draft::mirroring(id, volume, &mirror).shared());
            known.roots.push(root.to_owned());
        }
        Ok(())
    }

    /// Puts the base's entry at `slot` into the twin's directory `dir`, whose times stay.
    pub(super) fn mirror(
        &self,
        base: &dyn FileSystem,
        known: &mut Known,
        dir: &Path,
        slot: Slot,
        stamp: Metadata,
    ) -> Result<Id> {
        let (before, parent) = self.draft_at(known, dir)?;
        let (path, source) = (self.syntax.append(dir, &slot.name), known.originals.path_of(&slot));
        let met =
            known.linked.get(&(stamp.dev(), stamp.ino())).copied().filter(|_| stamp.nlink() > 1);
        let id = match met.and_then(|id| Some((id, known.originals[id].spares.pop()?))) {
            Some((id, spare)) => self.privileged.rename(spare, &path).map(|()| id)?,
            None => {
                self.make_placeholder(base, &source, &path, &stamp)?;
                let mirror = self.dress(&path, &stamp)?;
                let mut volume = parent.lock().volume.clone();
                if stamp.is_dir() && stamp.dev() != volume.dev {
                    volume = Arc::new(Volume { dev: stamp.dev(), top: source.clone() });
                }
                let id = known.originals.add(stamp);
                known.drafts.insert(mirror.ino(), Draft::mirroring(id, volume, &mirror).shared());
                self.make_spares(known, id, &path, &source);
                id
            }
        };
        known.originals.fill(slot, id);
        try_update(&self.privileged, dir, FileType::Dir, Update::Times(times_of(&before)))?;
        Ok(id)
    }

    fn make_placeholder(
        &self,
        base: &dyn FileSystem,
        source: &Path,
        path: &Path,
        stamp: &Metadata,
    ) -> Result<()> {
        match stamp.file_type() {
            FileType::Dir => self.privileged.create_dir(path),
            link if link.is_symlink() => {
                self.privileged.make_symlink(&base.read_symlink(source)?, path, kind_of_link(link))
            }
            _ => self.privileged.create_new(path)?.set_len(stamp.len().min(i64::MAX as u64)),
        }
    }

    fn dress(&self, path: &Path, stamp: &Metadata) -> Result<Metadata> {
        try_update(&self.privileged, path, stamp.file_type(), Update::Times(times_of(stamp)))?;
        imitate(&self.privileged, path, stamp)?;
        self.privileged.symlink_metadata(path)
    }

    /// Gives a mirror as many names as its original has, so that its link count is right and a
    /// name that is met later finds it, even after all others were removed.
    fn make_spares(&self, known: &mut Known, id: Id, path: &Path, source: &Path) {
        let original = &mut known.originals[id];
        let stamp = &original.stamp;
        if stamp.is_dir() || stamp.ino() == 0 || stamp.nlink() < 2 {
            return;
        }
        known.linked.insert((stamp.dev(), stamp.ino()), id);
        let vault = self.syntax.append(&self.syntax.format.root(source), &self.vault);
        let spares = (1..stamp.nlink().min(MOST_LINKS)).map_while(|_| {
            let spare = self.syntax.append(&vault, fresh_name());
            self.privileged
                .create_dir_all(&vault)
                .and_then(|()| self.privileged.hard_link(path, &spare))
                .ok()?;
            Some(spare)
        });
        original.spares.extend(spares);
    }

    pub(super) fn is_vault(&self, name: &OsStr) -> bool {
        name == self.vault
    }
}
