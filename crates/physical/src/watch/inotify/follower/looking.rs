//! Looking at the tree, to bring the watches up to date with it.

use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};

use rustix::fs::fstat;
use rustix::io::{Errno, Result};
use twinfs_core::watch::Change;

use super::{Follower, Reason, Spot, Watch};
use crate::unix::{Listing, at};

impl Follower {
    pub(super) fn start_afresh(&mut self) {
        let top = self.watched.top();
        self.forget(top);
        (self.to_look_at, self.looked_at, self.listed, self.blind) = Default::default();
        // The top is looked at as the name `.` in itself.
        self.to_look_at.push_back(((top, ".".into()), Reason::Announced));
    }

    pub(super) fn look_at_all(&mut self) {
        while let Some((spot, reason)) = self.to_look_at.pop_front() {
            let Some(path) = self.watched.path(&spot) else {
                self.blind.remove(&spot);
                continue;
            };
            if reason == Reason::Doubted {
                self.settle_doubt(spot, path);
            } else if self.is_tree {
                self.look_at(spot, &path, reason);
            }
        }
    }

    fn settle_doubt(&mut self, spot: Spot, path: PathBuf) {
        let dir = self.inotify.open(path.parent().unwrap_or(&path));
        match dir.and_then(|dir| at::stat(dir, &spot.1)) {
            Ok(_) => self.changes.push(Change::Created(path)),
            Err(Errno::ACCESS) => self.changes.push(Change::Overflow),
            Err(_) => {}
        }
        self.looked_at.push((spot, Reason::Doubted));
    }

    fn look_at(&mut self, spot: Spot, path: &Path, reason: Reason) {
        let was_blind = self.blind.remove(&spot);
        match self
            .inotify
            .open(path)
            .and_then(|dir| self.enter(&spot, &dir, path, reason, was_blind))
        {
            // It is gone, and the events say where.
            Ok(()) | Err(Errno::NOENT | Errno::NOTDIR | Errno::LOOP) => {}
            // A watch that is in place goes on, whatever the mode has become.
            Err(Errno::ACCESS) if !was_blind && self.watched.at(&spot).is_some() => {}
            Err(error) => {
                self.is_full |= error == Errno::NOSPC;
                self.changes.extend((!was_blind).then_some(Change::Overflow));
                self.blind.insert(spot.clone());
            }
        }
        self.looked_at.extend((spot.1 != ".").then_some((spot, Reason::Expected)));
    }

    /// Watches and lists the directory at a spot, unless that has been done.
    fn enter(
        &mut self,
        spot: &Spot,
        dir: &OwnedFd,
        path: &Path,
        reason: Reason,
        was_blind: bool,
    ) -> Result<()> {
        let is_top = spot.1 == ".";
        let mut watch = self.inotify.watch(dir, path)?;
        if !is_top && (self.watched.at(spot) == Some(watch) || self.is_mounted_twice(watch, dir)) {
            return Ok(());
        }
        if !is_top {
            self.watched.at(spot).into_iter().for_each(|old| self.forget(old));
            if self.watched.knows(watch) {
                // Its events so far are of another path.
                self.forget(watch);
                watch = self.inotify.watch(dir, path)?;
            }
        }
        let listing = Listing::new(at::open(dir, ".", at::LIST)?)?;
        if !self.watched.knows(spot.0) {
            // The spot seemed to be below the directory. The event that brought it there is to come.
            self.inotify.unwatch(watch);
            return Ok(());
        } else if !is_top {
            self.watched.put(watch, spot.clone());
        }
        match reason {
            _ if was_blind => self.changes.push(Change::Overflow),
            Reason::Expected => self.changes.push(Change::Created(path.into())),
            _ => {}
        }
        for entry in listing.flatten() {
            let inner = (watch, entry.file_name());
            if reason == Reason::Made {
                self.changes.push(Change::Created(path.join(entry.name())));
                self.listed.insert(inner.clone());
            }
            let reason = if reason == Reason::Made { reason } else { Reason::Announced };
            self.to_look_at.extend(entry.file_type().is_dir().then_some((inner, reason)));
        }
        Ok(())
    }

    /// Whether a directory is watched under another path, which still leads to it.
    fn is_mounted_twice(&self, watch: Watch, dir: &OwnedFd) -> bool {
        let other = self.watched.spot_of(watch).and_then(|spot| self.watched.path(spot));
        let is_same = |path: PathBuf| {
            Ok::<_, Errno>(at::is_same(&fstat(self.inotify.open(&path)?)?, &fstat(dir)?))
        };
        watch == self.watched.top() || other.is_some_and(|path| is_same(path) == Ok(true))
    }
}
