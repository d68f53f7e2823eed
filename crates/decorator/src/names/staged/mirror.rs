//! The twin, and bringing entries of the base into it.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};
use twinfs_core::internal::Syntax;
use twinfs_core::internal::ask::{probe, working_dir};
use twinfs_core::internal::place::{IfExists, Leaf, Likeness, Placement, sibling_name, times_of};
use twinfs_core::{
    Capability, ErrorCode, FileSystem, FileSystemExt, Metadata, Properties, Result, Symlinks,
};
use twinfs_memory::{MemoryFileSystem, Snapshot, User};

use super::draft::{Content, Draft, Rights, SharedDraft, Volume};
use super::originals::Originals;
use super::progress::Progress;
use super::slot::{Id, Slot};
use super::steps::Steps;
use crate::names::spellings::Spellings;

/// A file with more names than this is taken for several files.
const MOST_LINKS: u64 = 65_000;

/// Its methods are generic, so that only a program that uses a stage compiles them.
pub(super) struct Stage<B: ?Sized> {
    /// Acts as the base does.
    pub(super) twin: MemoryFileSystem,
    /// The same tree, with no permission in the way.
    pub(super) privileged: MemoryFileSystem,
    pub(super) empty: Snapshot,
    pub(super) properties: Properties,
    pub(super) syntax: Syntax,
    /// The hidden directory of each root that holds the [spares](super::originals::Original).
    pub(super) spares_dir: OsString,
    /// Each open file holds a clone and writes under its shared lock.
    pub(super) gate: Arc<RwLock<()>>,
    pub(super) known: Mutex<Known>,
    pub(super) spellings: Spellings,
    /// The working directory, until a relative path has it mirrored and entered.
    pub(super) unentered: Mutex<Option<Result<PathBuf>>>,
    pub(super) base: B,
}

pub(super) struct Known {
    pub(super) originals: Originals,
    pub(super) progress: Progress,
    /// By the twin's inode number. A number that is used again gets a new draft.
    pub(super) drafts: HashMap<u64, SharedDraft>,
    pub(super) roots: Vec<PathBuf>,
    /// The files with several names, by the base's device and inode number.
    pub(super) linked: HashMap<(u64, u64), Id>,
    /// Those of them that have stayed open through a commit. A base that is staged itself gives
    /// them other numbers when it commits in turn.
    pub(super) held_over: Vec<Id>,
    /// When each name was last given up and whether it was ever left, by the number of its directory's draft and its key.
    pub(super) vacated: HashMap<(u64, Vec<u8>), (u64, Manner)>,
}

/// How an entry has lost its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Manner {
    /// It was moved or removed.
    Left,
    Replaced,
}

impl Known {
    #[inline]
    pub(super) fn new(syntax: Syntax) -> Self {
        let (progress, drafts, roots, linked, held_over, vacated) = Default::default();
        Self {
            originals: Originals::new(syntax),
            progress,
            drafts,
            roots,
            linked,
            held_over,
            vacated,
        }
    }

    /// Whether the stage has met this name or made it.
    pub(super) fn has(&self, dir: Id, name: &OsStr) -> bool {
        self.originals.occupant(dir, name).is_some()
            || self.progress.litter.iter().any(|it| it.name == name)
    }
}

/// What the twin can do, less what a commit could not pass on.
fn limited_by(theirs: Properties, twin: &MemoryFileSystem) -> Properties {
    use Capability::*;

    let as_the_base = [
        Symlinks,
        HardLinks,
        Permissions,
        Ownership,
        Attributes,
        Times,
        CreationTime,
        Xattrs,
        SpecialFiles,
        Holes,
        StableHandles,
        Places,
        Space,
    ];
    let lacking = as_the_base.into_iter().filter(|capability| !theirs.supports(*capability));
    lacking
        .fold(twin.properties().without(Watch), Properties::without)
        .with_blocking(theirs.can_block())
}

impl<B: FileSystem> Stage<B> {
    pub(super) fn over(base: B) -> Self {
        let syntax = Syntax::of(base.properties());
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
        Self {
            // There root may do no more than others, and could not give its entries away.
            privileged: if syntax.is_windows() { twin.clone() } else { twin.as_user(User::root()) },
            empty: twin.snapshot(),
            properties: limited_by(base.properties(), &twin),
            twin,
            syntax,
            spares_dir: sibling_name(None),
            gate: Arc::default(),
            known: Mutex::new(Known::new(syntax)),
            spellings: Spellings::new(),
            unentered: Mutex::new(Some(working_dir(&base))),
            base,
        }
    }
}

impl<B: FileSystem + ?Sized> Stage<B> {
    pub(super) fn steps<'a>(&'a self, known: &'a mut Known) -> Steps<'a, B> {
        Steps { base: &self.base, originals: &mut known.originals, progress: &mut known.progress }
    }

    pub(super) fn draft_at(&self, known: &Known, path: &Path) -> Result<(Metadata, SharedDraft)> {
        let metadata = self.privileged.symlink_metadata(path)?;
        self.draft_of(known, &metadata).map(|draft| (metadata, draft))
    }

    pub(super) fn draft_of(&self, known: &Known, mirror: &Metadata) -> Result<SharedDraft> {
        let draft = known.drafts.get(&mirror.ino()).cloned();
        draft.ok_or_else(|| self.syntax.error(ErrorCode::StaleHandle))
    }

    /// Registers what a call has just created in the twin.
    pub(super) fn adopt(&self, path: &Path, dir: &SharedDraft) -> Result<SharedDraft> {
        let draft = Draft::created(dir.lock().volume.clone()).shared();
        let ino = self.privileged.symlink_metadata(path)?.ino();
        self.known.lock().drafts.insert(ino, draft.clone());
        Ok(draft)
    }

    pub(super) fn mirror_root(&self, known: &mut Known, root: &Path) -> Result<()> {
        if !known.roots.iter().any(|other| self.syntax.is_same(other, root)) {
            let stamp = self.base.stat_entry(root, Symlinks::NoFollow)?;
            self.likeness_of(&stamp).give(&self.privileged, root, stamp.file_type())?;
            let volume = self.volume_at(root, &stamp);
            let id = known.originals.add_root(stamp, root.to_owned());
            self.register(known, root, id, volume)?;
            known.roots.push(root.to_owned());
        }
        Ok(())
    }

    /// Puts the base's entry at `slot` into the twin's directory `dir`, whose times stay.
    pub(super) fn mirror(
        &self,
        known: &mut Known,
        dir: &Path,
        slot: Slot,
        stamp: Metadata,
    ) -> Result<Id> {
        let (before, parent) = self.draft_at(known, dir)?;
        let (path, source) = (self.syntax.append(dir, &slot.name), known.originals.path_of(&slot));
        let met = self.met_by_another_name(known, &stamp)?;
        let id = match met.and_then(|id| Some((id, known.originals[id].spares.pop()?))) {
            Some((id, spare)) => {
                self.privileged.hard_link(&spare, &path)?;
                // On Windows a file that is open may keep its names.
                if self.privileged.remove_file(&spare).is_err() {
                    self.draft_at(known, &path)?.1.lock().surplus_links += 1;
                }
                id
            }
            None => {
                self.make_placeholder(&source, &path, &stamp)?;
                let mut volume = parent.lock().volume.clone();
                if stamp.is_dir() && (stamp.dev(), stamp.mount()) != volume.id {
                    volume = self.volume_at(&source, &stamp);
                }
                let id = known.originals.add(stamp);
                self.register(known, &path, id, volume)?;
                self.make_spares(known, id, &path, &source)?;
                id
            }
        };
        known.originals.fill(slot, id);
        self.privileged.set_times(dir, times_of(&before))?;
        Ok(id)
    }

    fn met_by_another_name(&self, known: &Known, file: &Metadata) -> Result<Option<Id>> {
        let identity = |of: &Metadata| (of.dev(), of.ino());
        if file.is_dir() || file.nlink() < 2 {
            return Ok(None);
        } else if let Some(id) = known.linked.get(&identity(file)) {
            return Ok(Some(*id));
        }
        for (id, path) in
            known.held_over.iter().filter_map(|id| Some((*id, known.originals.path(*id)?)))
        {
            if probe(&self.base, &path)?.is_some_and(|now| identity(&now) == identity(file)) {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }

    fn volume_at(&self, top: &Path, stamp: &Metadata) -> Arc<Volume> {
        let properties = limited_by(self.base.properties_at(top), &self.twin);
        Arc::new(Volume { id: (stamp.dev(), stamp.mount()), top: top.to_owned(), properties })
    }

    fn likeness_of(&self, stamp: &Metadata) -> Likeness {
        let times =
            stamp.created().into_iter().fold(times_of(stamp), |times, it| times.set_created(it));
        let can_backdate = self.twin.properties().supports(Capability::CreationTime);
        Likeness::of(stamp, self.twin.properties()).with_times(if can_backdate {
            times
        } else {
            times_of(stamp)
        })
    }

    fn make_placeholder(&self, source: &Path, path: &Path, stamp: &Metadata) -> Result<()> {
        let placement =
            Placement::new(&self.privileged, path, IfExists::Fail, self.likeness_of(stamp))
                .hastily();
        match stamp.special() {
            Some(special) if self.twin.properties().supports(Capability::SpecialFiles) => {
                placement.leaf(Leaf::Special(special))
            }
            _ if stamp.is_dir() => placement.leaf(Leaf::Dir),
            _ if stamp.is_symlink() => {
                placement.leaf(Leaf::Symlink(&self.base.read_symlink(source)?, stamp.file_type()))
            }
            _ => placement.file(|file| file.set_len(stamp.len().min(i64::MAX as u64))),
        }
    }

    fn register(&self, known: &mut Known, path: &Path, id: Id, volume: Arc<Volume>) -> Result<()> {
        let mirror = self.privileged.symlink_metadata(path)?;
        let has_xattrs = volume.properties.supports(Capability::Xattrs);
        let mut draft = Draft::created(volume);
        (draft.original, draft.agreed) = (Some(id), Some(Rights::of(&mirror)));
        draft.content = Content::InBase { allocated: known.originals[id].stamp.allocated() };
        draft.lacks_xattrs = has_xattrs;
        known.drafts.insert(mirror.ino(), draft.shared());
        Ok(())
    }

    /// Gives a mirror as many names as its original has, so that its link count is right and a
    /// name that is met later finds it, even after all others were removed.
    fn make_spares(&self, known: &mut Known, id: Id, path: &Path, source: &Path) -> Result<()> {
        let original = &mut known.originals[id];
        let stamp = &original.stamp;
        if stamp.is_dir() || stamp.ino() == 0 || stamp.nlink() < 2 {
            return Ok(());
        }
        known.linked.insert((stamp.dev(), stamp.ino()), id);
        let (twin, root) = (&self.privileged, self.syntax.format.root(source));
        let dir = self.syntax.append(&root, &self.spares_dir);
        if !twin.exists(&dir)? {
            let before = twin.metadata(&root)?;
            twin.create_dir(&dir).and_then(|()| twin.set_times(&root, times_of(&before)))?;
        }
        let spares = (1..stamp.nlink().min(MOST_LINKS)).map_while(|_| {
            let spare = self.syntax.append(&dir, sibling_name(None));
            twin.hard_link(path, &spare).ok().map(|()| spare)
        });
        original.spares.extend(spares);
        Ok(())
    }
}
