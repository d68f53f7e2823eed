//! The calls of `inotify(7)`, on directories that are reached from a descriptor. The watch thus
//! goes on when a directory above it is renamed, and never follows a link.

use std::ffi::{OsStr, OsString};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
use rustix::fs::{CWD, OFlags, fstat};
use rustix::io::{Errno, Result, retry_on_intr};
use twinfs_core::watch::Watcher;

use crate::unix::at;

const NAMES: WatchFlags = WatchFlags::DELETE.union(WatchFlags::MOVE).union(WatchFlags::ONLYDIR);
const ALL: WatchFlags = NAMES
    .union(WatchFlags::CREATE)
    .union(WatchFlags::MODIFY)
    .union(WatchFlags::ATTRIB)
    .union(WatchFlags::MOVE_SELF)
    .union(WatchFlags::EXCL_UNLINK);
const HOLD: OFlags = OFlags::PATH.union(OFlags::DIRECTORY);

/// How long the first half of a rename waits for the second, before it counts as a removal.
const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 20_000_000 };
/// How often the top is looked at, if its parent cannot be watched.
const ROLL_CALL: Timespec = Timespec { tv_sec: 0, tv_nsec: 500_000_000 };

/// A watch descriptor, which stands for one directory wherever that is moved.
pub(super) type Watch = i32;

pub(super) struct Event {
    pub(super) watch: Watch,
    pub(super) flags: ReadFlags,
    /// The same for the two halves of a rename.
    pub(super) cookie: u32,
    /// `None` for the directory itself.
    pub(super) name: Option<OsString>,
}

pub(super) struct Inotify {
    queue: OwnedFd,
    top: OwnedFd,
    /// Stands in where `/proc` is missing.
    top_path: PathBuf,
    hears_from_parent: bool,
}

impl Inotify {
    pub(super) fn at(dir: &Path) -> Result<Self> {
        let queue = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK)?;
        let top = at::open(CWD, dir, HOLD)?;
        let mut this = Self { queue, top, top_path: dir.into(), hears_from_parent: false };
        // A directory tells of its own removal only once nothing in it is open.
        let parent = at::open(&this.top, "..", HOLD);
        this.hears_from_parent =
            parent.and_then(|parent| this.add(&parent, "..".as_ref(), NAMES)).is_ok();
        Ok(this)
    }

    /// The directory at a path from the top.
    pub(super) fn open(&self, path: &Path) -> Result<OwnedFd> {
        let top = rustix::io::fcntl_dupfd_cloexec(&self.top, 0)?;
        path.iter().try_fold(top, |dir, name| at::open(dir, name, HOLD))
    }

    /// Gives the same watch each time for one directory, which is at `path`.
    pub(super) fn watch(&self, dir: &OwnedFd, path: &Path) -> Result<Watch> {
        self.add(dir, path, ALL)
    }

    fn add(&self, dir: &OwnedFd, path: &Path, flags: WatchFlags) -> Result<Watch> {
        match inotify::add_watch(&self.queue, format!("/proc/self/fd/{}", dir.as_raw_fd()), flags) {
            Err(Errno::NOENT) => inotify::add_watch(&self.queue, self.top_path.join(path), flags),
            answer => answer,
        }
    }

    pub(super) fn unwatch(&self, watch: Watch) {
        // The kernel has dropped it already if its directory is gone.
        let _ = inotify::remove_watch(&self.queue, watch);
    }

    pub(super) fn is_top_removed(&self) -> bool {
        !fstat(&self.top).is_ok_and(|top| top.st_nlink > 0)
    }

    /// What has happened so far, or as much of that as a watcher could hold.
    pub(super) fn read(&self) -> Vec<Event> {
        let mut buffer = [MaybeUninit::uninit(); 16 << 10];
        let mut reader = inotify::Reader::new(&self.queue, &mut buffer);
        let mut events: Vec<Event> = Vec::new();
        loop {
            let is_half = events.last().is_some_and(|it| it.flags.contains(ReadFlags::MOVED_FROM));
            if events.len() >= Watcher::CAPACITY && reader.is_buffer_empty() {
                return events;
            }
            match reader.next() {
                Ok(event) => events.push(Event {
                    watch: event.wd(),
                    flags: event.events(),
                    cookie: event.cookie(),
                    name: event.file_name().map(|name| OsStr::from_bytes(name.to_bytes()).into()),
                }),
                Err(_)
                    if is_half && poll(&mut [readable(&self.queue)], Some(&PATIENCE)) == Ok(1) => {}
                Err(_) => return events,
            }
        }
    }

    /// Waits until something has happened, or `stop` is closed.
    pub(super) fn wait(&self, stop: &impl AsFd) -> Result<()> {
        let timeout = Some(&ROLL_CALL).filter(|_| !self.hears_from_parent);
        retry_on_intr(|| poll(&mut [readable(&self.queue), readable(stop)], timeout)).map(drop)
    }
}

fn readable(source: &impl AsFd) -> PollFd<'_> {
    PollFd::new(source, PollFlags::IN)
}
