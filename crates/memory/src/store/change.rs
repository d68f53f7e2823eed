//! The changes that a tree can undergo, as values, so that they can be recorded and replayed.

use twinfs_core::Timestamp;

use super::{Body, Content, Ino, Kind, Name, Ownership, Time, Tree, blocks_of};

/// A name in a directory.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slot<B> {
    pub(crate) dir: Ino,
    pub(crate) name: B,
}

/// A change that has passed every check. `B` holds bytes: borrowed, or owned in a journal.
///
/// An inode that loses its last name stays in the table until it is [released](Tree::release).
#[derive(Debug, Clone, Copy)]
pub(crate) enum Change<B> {
    Link {
        slot: Slot<B>,
        ino: Ino,
    },
    Unlink {
        slot: Slot<B>,
        ino: Ino,
    },
    Move {
        from: Slot<B>,
        to: Slot<B>,
        ino: Ino,
        replaced: Option<Ino>,
    },
    /// `ino` was at `from`, and `other` at `to`.
    Exchange {
        from: Slot<B>,
        to: Slot<B>,
        ino: Ino,
        other: Ino,
    },
    Write {
        ino: Ino,
        offset: u64,
        data: B,
    },
    Resize {
        ino: Ino,
        len: u64,
    },
    /// Reserves blocks, and leaves the length.
    Allocate {
        ino: Ino,
        offset: u64,
        len: u64,
    },
    Punch {
        ino: Ino,
        offset: u64,
        len: u64,
    },
    /// Without a value it removes the attribute.
    SetXattr {
        ino: Ino,
        name: B,
        value: Option<B>,
    },
    SetOwner {
        ino: Ino,
        owner: Ownership,
    },
    SetTimes {
        ino: Ino,
        accessed: Timestamp,
        modified: Timestamp,
        created: Timestamp,
    },
}

impl<B> Change<B> {
    /// The same change with its bytes held in another way.
    pub(crate) fn map<'a, C>(&'a self, convert: impl Fn(&'a B) -> C) -> Change<C> {
        let slot = |slot: &'a Slot<B>| Slot { dir: slot.dir, name: convert(&slot.name) };
        match *self {
            Self::Link { slot: ref at, ino } => Change::Link { slot: slot(at), ino },
            Self::Unlink { slot: ref at, ino } => Change::Unlink { slot: slot(at), ino },
            Self::Move { ref from, ref to, ino, replaced } => {
                Change::Move { from: slot(from), to: slot(to), ino, replaced }
            }
            Self::Exchange { ref from, ref to, ino, other } => {
                Change::Exchange { from: slot(from), to: slot(to), ino, other }
            }
            Self::Write { ino, offset, ref data } => {
                Change::Write { ino, offset, data: convert(data) }
            }
            Self::Resize { ino, len } => Change::Resize { ino, len },
            Self::SetOwner { ino, owner } => Change::SetOwner { ino, owner },
            Self::Allocate { ino, offset, len } => Change::Allocate { ino, offset, len },
            Self::Punch { ino, offset, len } => Change::Punch { ino, offset, len },
            Self::SetXattr { ino, ref name, ref value } => {
                Change::SetXattr { ino, name: convert(name), value: value.as_ref().map(&convert) }
            }
            Self::SetTimes { ino, accessed, modified, created } => {
                Change::SetTimes { ino, accessed, modified, created }
            }
        }
    }

    /// The inodes that lose a name, with [`Ino::NONE`] for each that there is not.
    pub(crate) fn displaced(&self) -> [Ino; 2] {
        match *self {
            Self::Unlink { ino, .. } => [ino, Ino::NONE],
            Self::Move { ino, replaced, .. } => [ino, replaced.unwrap_or(Ino::NONE)],
            Self::Exchange { ino, other, .. } => [ino, other],
            _ => [Ino::NONE; 2],
        }
    }

    /// Every inode that it changes, some of them more than once.
    pub(crate) fn inodes(&self) -> [Ino; 4] {
        match *self {
            Self::Link { ref slot, ino } | Self::Unlink { ref slot, ino } => {
                [slot.dir, ino, ino, ino]
            }
            Self::Move { ref from, ref to, ino, replaced } => {
                [from.dir, to.dir, ino, replaced.unwrap_or(ino)]
            }
            Self::Exchange { ref from, ref to, ino, other } => [from.dir, to.dir, ino, other],
            Self::Write { ino, .. }
            | Self::Resize { ino, .. }
            | Self::Allocate { ino, .. }
            | Self::Punch { ino, .. }
            | Self::SetXattr { ino, .. }
            | Self::SetOwner { ino, .. }
            | Self::SetTimes { ino, .. } => [ino; 4],
        }
    }
}

impl Tree {
    // Each caller passes one known variant, so inlining leaves only its arm.
    #[inline(always)]
    pub(crate) fn apply(&mut self, change: Change<&[u8]>, now: Timestamp) {
        match change {
            Change::Link { slot, ino } => self.link(slot, ino, now),
            Change::Unlink { slot, ino } => self.unlink(slot, ino, now),
            Change::Move { from, to, ino, replaced } => {
                if let Some(replaced) = replaced {
                    self.unlink(to, replaced, now);
                }
                let kind = self.relocate(ino, to, now);
                self.detach(from, kind, now);
                self.attach(to, ino, kind, now);
            }
            Change::Exchange { from, to, ino, other } => {
                let (kind, other_kind) =
                    (self.relocate(ino, to, now), self.relocate(other, from, now));
                self.detach(from, kind, now);
                self.detach(to, other_kind, now);
                self.attach(to, ino, kind, now);
                self.attach(from, other, other_kind, now);
            }
            Change::Write { ino, offset, data } => {
                self.change_content(ino, |content| content.write(offset, data)).mark_modified(now);
            }
            Change::Resize { ino, len } => {
                self.change_content(ino, |content| content.set_len(len)).mark_modified(now);
            }
            Change::SetOwner { ino, owner } => {
                self.inodes.get_mut(ino).owner = owner;
                self.mark_redescribed(ino, now);
            }
            Change::Allocate { ino, offset, len } => {
                self.change_content(ino, |it| it.reserve(blocks_of(offset, len)))
                    .mark_modified(now);
            }
            Change::Punch { ino, offset, len } => {
                self.change_content(ino, |it| it.punch(offset..offset + len)).mark_modified(now);
            }
            Change::SetXattr { ino, name, value } => {
                self.set_xattr(ino, name, value);
                self.mark_redescribed(ino, now);
            }
            Change::SetTimes { ino, accessed, modified, created } => {
                let inode = self.inodes.get_mut(ino);
                inode.set_time(Time::Created, created);
                inode.set_time(Time::Accessed, accessed);
                inode.set_time(Time::Modified, modified);
                inode.set_time(Time::Changed, now);
            }
        }
    }

    /// Who may search a directory depends on its mode, its owner and its access list.
    fn mark_redescribed(&mut self, ino: Ino, now: Timestamp) {
        let inode = self.inodes.get_mut(ino);
        inode.set_time(Time::Changed, now);
        if inode.kind() == Kind::Dir {
            self.disturb(Some(ino));
        }
    }

    #[inline]
    fn link(&mut self, slot: Slot<&[u8]>, ino: Ino, now: Timestamp) {
        let inode = self.inodes.get_mut(ino);
        let kind = inode.kind();
        self.inodes_used += u64::from(inode.nlink > 0);
        inode.nlink += if kind == Kind::Dir { 2 } else { 1 };
        inode.set_time(Time::Changed, now);
        if kind == Kind::Dir {
            self.change_dir(ino, |dir, _| {
                (dir.parent, dir.name) = (slot.dir, Name::new(slot.name))
            });
        }
        self.attach(slot, ino, kind, now);
    }

    #[inline]
    fn unlink(&mut self, slot: Slot<&[u8]>, ino: Ino, now: Timestamp) {
        let kind = self.drop_name(ino, now);
        self.detach(slot, kind, now);
    }

    #[inline]
    fn drop_name(&mut self, ino: Ino, now: Timestamp) -> Kind {
        let inode = self.inodes.get_mut(ino);
        let kind = inode.kind();
        inode.nlink = if kind == Kind::Dir { 0 } else { inode.nlink - 1 };
        inode.set_time(Time::Changed, now);
        self.inodes_used -= u64::from(inode.nlink > 0);
        if kind == Kind::Dir {
            self.mark_removed(ino);
        }
        kind
    }

    /// Tells an inode that it is moving.
    #[inline]
    fn relocate(&mut self, ino: Ino, to: Slot<&[u8]>, now: Timestamp) -> Kind {
        let inode =
            self.change_dir(ino, |dir, _| (dir.parent, dir.name) = (to.dir, Name::new(to.name)));
        inode.set_time(Time::Changed, now);
        let kind = inode.kind();
        if kind == Kind::Dir {
            self.disturb(Some(ino));
        }
        kind
    }

    #[inline]
    fn attach(&mut self, slot: Slot<&[u8]>, ino: Ino, kind: Kind, now: Timestamp) {
        let dir = self.change_dir(slot.dir, |dir, naming| dir.insert(naming, slot.name, ino, kind));
        dir.nlink += u32::from(kind == Kind::Dir && dir.nlink > 0);
        dir.mark_modified(now);
    }

    #[inline]
    fn detach(&mut self, slot: Slot<&[u8]>, kind: Kind, now: Timestamp) {
        let dir = self.change_dir(slot.dir, |dir, naming| dir.remove(naming, slot.name));
        dir.nlink -= u32::from(kind == Kind::Dir && dir.nlink > 0);
        dir.mark_modified(now);
    }

    /// Takes all entries out of directories that are given as by [`Tree::dirs_from`], without looking
    /// up a name. Gives the inodes that have each lost one, for [`drop_names`](Self::drop_names). It
    /// is not a [`Change`], so it is only for when nobody observes.
    pub(crate) fn clear_dirs(&mut self, dirs: &[Ino], now: Timestamp) -> Vec<Ino> {
        let mut inodes = Vec::new();
        for &ino in dirs {
            let inode = self.inodes.get_mut(ino);
            let Body::Dir(dir) = &mut inode.body else { continue };
            if !dir.is_empty() {
                let emptied = triomphe::Arc::new(dir.without_entries());
                let old = std::mem::replace(dir, emptied);
                old.entries()
                    .filter(|entry| entry.kind != Kind::Dir)
                    .for_each(|entry| inodes.push(entry.ino));
                inode.nlink = inode.nlink.min(2);
                inode.mark_modified(now);
            }
        }
        // This is about the order in which their memory was handed out, and far the quickest in
        // which to give it back.
        inodes.sort_unstable();
        inodes.extend(dirs[1..].iter().rev());
        inodes
    }

    /// Takes one link from each, and releases those that are not open.
    pub(crate) fn drop_names(
        &mut self,
        inodes: &[Ino],
        now: Timestamp,
        is_open: impl Fn(Ino) -> bool,
    ) {
        for &ino in inodes {
            self.drop_name(ino, now);
            if !is_open(ino) {
                self.release(ino);
            }
        }
    }

    /// Gives a file the pages of another. Like [`Tree::clear_dirs`], it is not observed.
    pub(crate) fn share_content(&mut self, ino: Ino, shared: Content, now: Timestamp) {
        self.change_content(ino, |content| *content = shared).mark_modified(now);
    }
}
