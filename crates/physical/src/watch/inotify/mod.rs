//! Watching on Linux.
//!
//! inotify watches single directories, and tells of changes after the fact. So the work goes in
//! rounds: read what has happened, bring the watches up to date with the tree, and only then
//! report. Whoever looks at a directory that has been reported thus misses nothing in it.

mod follower;
mod kernel;
mod watched;

use std::io;

use follower::Follower;
use kernel::Inotify;
use rustix::io::Errno;
use twinfs_core::Result;
use twinfs_core::watch::{Change, ChangeSender, Watcher};

use super::{Subject, spawn, too_many_watches};

pub(super) fn begin(subject: Subject) -> Result<Watcher> {
    let explain = |error| {
        if error == Errno::NOSPC { too_many_watches() } else { io::Error::from(error).into() }
    };
    let inotify = Inotify::at(subject.dir()).map_err(explain)?;
    let follower = Follower::new(inotify, subject.is_tree()).map_err(explain)?;
    // The thread wakes up when the end that the watcher holds is closed.
    let (stop, running) = io::pipe()?;
    let (changes, watcher) = Watcher::channel();
    spawn(move || run(follower, &subject, &changes, &stop))?;
    Ok(watcher.holding(running))
}

fn run(mut follower: Follower, subject: &Subject, changes: &ChangeSender, stop: &io::PipeReader) {
    // Whether a watched file is there matters for the last word on it.
    let mut is_there = true;
    while !changes.is_closed() {
        let round = follower.round();
        for change in round.changes {
            if let Some(change) =
                change.map_paths(|path| subject.translate(&subject.dir().join(path)))
            {
                is_there = change != subject.farewell();
                changes.send(change);
            }
        }
        if round.has_ended {
            return is_there
                .then(|| subject.farewell())
                .into_iter()
                .for_each(|last| changes.send(last));
        } else if round.is_quiet && follower.inotify().wait(stop).is_err() {
            return changes.send(Change::Overflow);
        }
    }
}
