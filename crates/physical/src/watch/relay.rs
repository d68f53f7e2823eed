//! Turning notify's events, which differ between macOS and Windows, into changes.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use notify::event::{ModifyKind, RenameMode};
use notify::{
    Config, Event, EventKind, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher as _,
};
use twinfs_core::watch::{Change, ChangeSender, Watcher};
use twinfs_core::{Error, ErrorCode, FileSystemExt, Flavor, Result};

use super::{Subject, spawn, too_many_watches};
use crate::host::Host;

/// How long the first half of a rename waits for the second, before it counts as a removal.
const PATIENCE: Duration = Duration::from_millis(100);
/// How often the watched directory is looked for. Windows says nothing when that is renamed, and
/// neither system when one above it is.
const ROLL_CALL: Duration = Duration::from_millis(500);

enum Message {
    Event(notify::Result<Event>),
    Wake,
}

pub(super) fn begin(subject: Subject) -> Result<Watcher> {
    let (outbox, inbox) = mpsc::sync_channel(Watcher::CAPACITY);
    let has_lost = Arc::new(AtomicBool::new(false));
    let lose = has_lost.clone();
    let forward = move |event| {
        if outbox.try_send(Message::Event(event)).is_err() {
            lose.store(true, Ordering::Relaxed);
            // In case the relay has emptied its inbox since.
            let _ = outbox.try_send(Message::Wake);
        }
    };
    let config =
        Config::default().with_follow_symlinks(false).with_event_kinds(EventKindMask::CORE);
    let mode =
        if subject.is_tree() { RecursiveMode::Recursive } else { RecursiveMode::NonRecursive };
    let mut source = RecommendedWatcher::new(forward, config).map_err(without_paths)?;
    source.watch(subject.dir(), mode).map_err(without_paths)?;

    let (changes, watcher) = Watcher::channel();
    let relay = Relay { identity: identity(subject.dir()), subject, changes, departure: None };
    spawn(move || {
        let _kept_until_the_end = source;
        relay.run(&inbox, &has_lost);
    })?;
    Ok(watcher)
}

fn identity(dir: &Path) -> Option<(u64, u64)> {
    Host.metadata(dir).ok().map(|found| (found.dev(), found.ino()))
}

/// Every path in here is the host's.
struct Relay {
    subject: Subject,
    /// That of the watched directory.
    identity: Option<(u64, u64)>,
    changes: ChangeSender,
    /// The first half of a rename, with the number that the second will have.
    departure: Option<(PathBuf, Option<usize>)>,
}

impl Relay {
    fn run(mut self, inbox: &Receiver<Message>, has_lost: &AtomicBool) {
        let mut last_roll_call = Instant::now();
        while !self.changes.is_closed() {
            let message =
                inbox.recv_timeout(if self.departure.is_some() { PATIENCE } else { ROLL_CALL });
            if has_lost.swap(false, Ordering::Relaxed) {
                self.changes.send(Change::Overflow);
            }
            match message {
                Ok(Message::Event(Ok(event))) if !event.need_rescan() => self.handle(event),
                // An error here means that some part of the tree goes unwatched.
                Ok(Message::Event(_)) => self.report(Change::Overflow),
                Ok(Message::Wake) => {}
                Err(RecvTimeoutError::Timeout) => self.give_up_departure(),
                Err(RecvTimeoutError::Disconnected) => return,
            }
            if last_roll_call.elapsed() >= ROLL_CALL {
                if identity(self.subject.dir()) != self.identity {
                    return self.changes.send(self.subject.farewell());
                }
                last_roll_call = Instant::now();
            }
        }
    }

    fn handle(&mut self, event: Event) {
        let (kind, tracker) = (event.kind, event.tracker());
        let Some(path) = event.paths.into_iter().next() else { return };
        match kind {
            // Both halves have come already.
            EventKind::Access(_) | EventKind::Modify(ModifyKind::Name(RenameMode::Both)) => {}
            // FSEvents gives all that has lately happened to a path, in no order, and does not say
            // which half of a rename it was. Only the disk knows how it ended.
            _ if cfg!(target_vendor = "apple") => {
                self.report(match (path.symlink_metadata(), kind) {
                    (Err(_), _) => Change::Removed(path),
                    (
                        _,
                        EventKind::Create(_)
                        | EventKind::Remove(_)
                        | EventKind::Modify(ModifyKind::Name(_)),
                    ) => Change::Created(path),
                    _ => Change::Modified(path),
                })
            }
            EventKind::Create(_) => self.report(Change::Created(path)),
            EventKind::Remove(_) => self.report(Change::Removed(path)),
            EventKind::Modify(ModifyKind::Name(RenameMode::To)) => {
                let change = match self.departure.take_if(|(_, expected)| *expected == tracker) {
                    Some((from, _)) => Change::Renamed { from, to: path },
                    None => Change::Created(path),
                };
                self.report(change);
            }
            EventKind::Modify(ModifyKind::Name(_)) => {
                self.give_up_departure();
                self.departure = Some((path, tracker));
            }
            _ => self.report(Change::Modified(path)),
        }
    }

    fn give_up_departure(&mut self) {
        if let Some((path, _)) = self.departure.take() {
            self.report(Change::Removed(path));
        }
    }

    fn report(&mut self, change: Change) {
        self.give_up_departure();
        // The roll call reports that, once and last.
        let is_the_end = matches!(&change, Change::Removed(path) if path == self.subject.dir());
        if let Some(change) =
            change.map_paths(|path| self.subject.translate(&path)).filter(|_| !is_the_end)
        {
            self.changes.send(change);
        }
    }
}

/// notify's errors name paths of the host.
fn without_paths(error: notify::Error) -> Error {
    match error.kind {
        notify::ErrorKind::Io(error) if error.raw_os_error().is_some() => error.into(),
        notify::ErrorKind::Io(error) => error.kind().into(),
        notify::ErrorKind::PathNotFound => Error::from_code(ErrorCode::NotFound, Flavor::HOST),
        notify::ErrorKind::MaxFilesWatch => too_many_watches(),
        _ => Error::new(std::io::ErrorKind::Other, "the system cannot watch this"),
    }
}
