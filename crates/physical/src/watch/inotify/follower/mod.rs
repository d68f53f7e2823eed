//! Turning events into changes, and keeping a watch on every directory of the tree.
//!
//! A path that is worked out from the events may be out of date by the time it is opened. Then the
//! rename that made it so is in the queue already. So whatever one round has looked at is looked at
//! again if the next finds that a directory has moved.

mod looking;

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::mem::take;
use std::path::PathBuf;

use rustix::fs::inotify::ReadFlags as Flags;
use rustix::io::{Errno, Result};
use twinfs_core::watch::Change;

use super::kernel::{Event, Inotify, Watch};
use super::watched::{Spot, Watched};

/// Why a spot is looked at, which decides what is reported of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Reason {
    /// A directory was made there, so all that is in it is news.
    Made,
    /// A directory came there, and that has been reported.
    Announced,
    /// A directory should be there. It is news if that is not the one that is watched.
    Expected,
    /// Something left just after something came, which is also how an exchange looks.
    Doubted,
}

/// What one round has to say. The paths are from the top.
pub(super) struct Round {
    pub(super) changes: Vec<Change>,
    /// Whether the top has been removed or renamed.
    pub(super) has_ended: bool,
    /// Whether there is nothing to do until more happens.
    pub(super) is_quiet: bool,
}

pub(super) struct Follower {
    inotify: Inotify,
    is_tree: bool,
    watched: Watched,
    changes: Vec<Change>,
    to_look_at: VecDeque<(Spot, Reason)>,
    /// What has been looked at since the queue was last found empty.
    looked_at: Vec<(Spot, Reason)>,
    /// What a listing has reported since then, and an event may announce again.
    listed: HashSet<Spot>,
    /// The directories that could not be watched.
    blind: BTreeSet<Spot>,
    /// Whether the limit on watches has been met.
    is_full: bool,
    /// Whither and whence the last rename went.
    last_move: Option<(Spot, Option<Spot>)>,
}

impl Follower {
    pub(super) fn new(inotify: Inotify, is_tree: bool) -> Result<Self> {
        let top = inotify.watch(&inotify.open("".as_ref())?, "".as_ref())?;
        let mut this = Self {
            inotify,
            is_tree,
            watched: Watched::new(top),
            changes: Vec::new(),
            to_look_at: VecDeque::new(),
            looked_at: Vec::new(),
            listed: HashSet::new(),
            blind: BTreeSet::new(),
            is_full: false,
            last_move: None,
        };
        this.start_afresh();
        this.look_at_all();
        if this.is_full { Err(Errno::NOSPC) } else { Ok(this) }
    }

    pub(super) const fn inotify(&self) -> &Inotify {
        &self.inotify
    }

    pub(super) fn round(&mut self) -> Round {
        // Asked first, so that all that came before the removal is in the queue.
        let is_removed = self.inotify.is_top_removed();
        let events = self.inotify.read();
        let is_quiet = events.is_empty();
        let mut events = events.into_iter().peekable();
        while let Some(event) = events.next() {
            if event.watch == self.watched.top() && event.flags.contains(Flags::MOVE_SELF) {
                return Round { changes: take(&mut self.changes), has_ended: true, is_quiet };
            }
            let is_first_half = event.flags.contains(Flags::MOVED_FROM);
            let second_half = events.next_if(|next| is_first_half && next.cookie == event.cookie);
            self.follow(event, second_half);
        }
        if is_quiet {
            (self.looked_at, self.listed) = Default::default();
        }
        self.look_at_all();
        Round { changes: take(&mut self.changes), has_ended: is_removed && is_quiet, is_quiet }
    }
}

/// Events.
impl Follower {
    fn follow(&mut self, event: Event, second_half: Option<Event>) {
        let (flags, is_dir) = (event.flags, event.flags.contains(Flags::ISDIR));
        if flags.intersects(Flags::QUEUE_OVERFLOW | Flags::UNMOUNT) {
            self.changes.push(Change::Overflow);
            return self.start_afresh();
        } else if is_dir && flags.contains(Flags::ATTRIB) {
            // Its mode may have opened the way to any of them.
            self.to_look_at.extend(self.blind.iter().map(|spot| (spot.clone(), Reason::Expected)));
        }
        if event.watch == self.watched.top()
            && event.name.is_none()
            && flags.contains(Flags::ATTRIB)
        {
            self.changes.push(Change::Modified(PathBuf::new()));
        }
        let spot = self.spot(event);
        if flags.contains(Flags::MOVED_FROM) {
            let to = second_half.and_then(|event| self.spot(event));
            return self.follow_move(spot, to, is_dir);
        } else if flags.contains(Flags::MOVED_TO) {
            return self.follow_move(None, spot, is_dir);
        }
        let Some(spot) = spot else { return };
        if flags.contains(Flags::DELETE) {
            self.report(Change::Removed, &spot);
            self.vacate(&spot);
        } else if !flags.contains(Flags::CREATE) {
            self.report(Change::Modified, &spot);
        } else if !self.listed.remove(&spot) {
            self.report(Change::Created, &spot);
            self.to_look_at.extend(is_dir.then_some((spot, Reason::Made)));
        }
    }

    fn spot(&self, event: Event) -> Option<Spot> {
        Some((event.watch, event.name?)).filter(|_| self.watched.knows(event.watch))
    }

    /// A side that is not watched is `None`.
    fn follow_move(&mut self, from: Option<Spot>, to: Option<Spot>, is_dir: bool) {
        let path = |spot: &Option<Spot>| self.watched.path(spot.as_ref()?);
        self.changes.extend(match (path(&from), path(&to)) {
            (Some(from), Some(to)) => Some(Change::Renamed { from, to }),
            (Some(from), None) => Some(Change::Removed(from)),
            (None, to) => to.map(Change::Created),
        });
        let last_move =
            std::mem::replace(&mut self.last_move, to.clone().map(|to| (to, from.clone())));
        if let Some((came_to, came_from)) =
            last_move.filter(|(came_to, _)| from.as_ref() == Some(came_to))
        {
            if let Some(back) = came_from.filter(|came_from| to.as_ref() == Some(came_from)) {
                self.report(Change::Created, &back);
            }
            self.to_look_at.push_back((came_to, Reason::Doubted));
        }

        let moved = from.as_ref().and_then(|from| self.watched.at(from));
        if let Some(to) = to {
            self.vacate(&to);
            // Where the picture of the tree is wrong for now, a directory may seem to move into itself.
            if let Some(moved) =
                moved.filter(|it| self.watched.knows(*it) && !self.watched.is_within(to.0, *it))
            {
                self.watched.put(moved, to.clone());
            }
            let reason = if from.is_some() { Reason::Expected } else { Reason::Announced };
            self.to_look_at.extend(is_dir.then_some((to, reason)));
        }
        from.iter().for_each(|from| self.vacate(from));
        if is_dir {
            self.to_look_at.extend(take(&mut self.looked_at));
            self.to_look_at.extend(self.blind.iter().map(|spot| (spot.clone(), Reason::Expected)));
        }
    }

    fn report(&mut self, change: fn(PathBuf) -> Change, spot: &Spot) {
        self.changes.extend(self.watched.path(spot).map(change));
    }

    /// Forgets what was at a spot.
    fn vacate(&mut self, spot: &Spot) {
        self.listed.remove(spot);
        self.blind.remove(spot);
        self.watched.at(spot).into_iter().for_each(|watch| self.forget(watch));
    }

    fn forget(&mut self, watch: Watch) {
        self.watched.take(watch).into_iter().for_each(|watch| self.inotify.unwatch(watch));
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::unix::fs::FileExt;

    use super::*;

    /// A watcher's own thread would empty the kernel's queue in time.
    #[test]
    fn a_directory_that_was_made_during_an_overflow_is_watched_afterwards() {
        let dir = tempfile::tempdir().unwrap();
        let mut follower = Follower::new(Inotify::at(dir.path()).unwrap(), true).unwrap();
        let mut changes = || {
            let rounds = std::iter::repeat_with(|| follower.round());
            Vec::from_iter(rounds.take_while(|round| !round.is_quiet).flat_map(|it| it.changes))
        };
        let room = fs::read_to_string("/proc/sys/fs/inotify/max_queued_events").unwrap();
        // The kernel merges an event with an equal one just before it, so two files take turns.
        let files = ["a", "b"].map(|name| fs::File::create(dir.path().join(name)).unwrap());
        for _ in 0..room.trim().parse::<u32>().unwrap() / 2 {
            files.iter().for_each(|file| file.write_all_at(b"x", 0).unwrap());
        }
        fs::create_dir_all(dir.path().join("new/inner")).unwrap();
        assert_eq!(changes().last(), Some(&Change::Overflow));

        fs::File::create(dir.path().join("new/inner/file")).unwrap();
        assert_eq!(changes(), [Change::Created("new/inner/file".into())]);
    }
}
