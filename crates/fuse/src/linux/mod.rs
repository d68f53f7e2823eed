//! Mounting on Linux.
//!
//! A request comes from the kernel through fuser to `requests`, which only translates. `dispatch`
//! finds it a thread, and `served` turns it into calls of the filesystem. The server usually shares
//! its process with the code that uses the mount, and two things follow from that: `rescuer` ends
//! the connection when the process dies, and `spool` takes writes that must not wait for memory.

mod dispatch;
mod failure;
mod mount_point;
mod replies;
mod requests;
mod rescuer;
mod served;
mod spool;

use std::os::fd::AsRawFd;
use std::path::Path;
use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{io, thread};

use fuser::{Config, Notifier, SessionACL};
use parking_lot::Mutex;
use twinfs_core::{Error, FileSystem, Result};

use self::dispatch::{Dispatcher, READERS};
use self::mount_point::MountPoint;
use self::requests::Requests;
use self::rescuer::Rescuer;
use self::served::Served;
use crate::MountOptions;

/// How long a drop waits for the threads. They end at once, unless a call blocks or open files keep
/// the connection alive, which only root can cut.
const WAIT_FOR_THREADS: Duration = Duration::from_millis(200);

/// One mount, from its start to its end.
pub(crate) struct Session {
    point: Arc<MountPoint>,
    dispatcher: Arc<Dispatcher>,
    notifier: Notifier,
    /// Disconnects when the threads and the rescuer have ended.
    running: Mutex<mpsc::Receiver<()>>,
}

impl Session {
    /// Mounts on `dir`, or else on a temporary directory.
    pub(crate) fn start(
        fs: Box<dyn FileSystem>,
        dir: Option<&Path>,
        options: &MountOptions,
    ) -> Result<Self> {
        Self::serve(Served::new(fs, options)?, dir, options).map_err(|error| {
            let place = dir.map(|dir| format!(" on {dir:?}")).unwrap_or_default();
            Error::new(error.kind(), format!("failed to mount{place}: {error}"))
        })
    }

    fn serve(served: Served, dir: Option<&Path>, options: &MountOptions) -> io::Result<Self> {
        let dispatcher = Arc::new(Dispatcher::new(served)?);
        let point = Arc::new(dir.map_or_else(MountPoint::temp, MountPoint::at)?);
        let device = point.attach(options)?;
        let descriptor = device.as_raw_fd();

        let mut config = Config::default();
        config.n_threads = Some(READERS);
        // The kernel has turned away those who may not enter.
        let requests = Requests(Arc::clone(&dispatcher));
        let session = fuser::Session::from_fd(requests, device, SessionACL::All, config)?;
        let notifier = session.notifier();

        let (is_running, running) = mpsc::channel();
        let rescued = Arc::clone(&point);
        thread::Builder::new().name("twinfs-mount".to_owned()).spawn(move || {
            // A sandbox may forbid the rescuer, and the mount is of use without it.
            let _rescuer = Rescuer::start(descriptor, rescued);
            _ = is_running.send(());
            _ = session.run();
        })?;
        _ = running.recv();
        Ok(Self { point, dispatcher, notifier, running: Mutex::new(running) })
    }

    pub(crate) fn dir(&self) -> &Path {
        self.point.dir()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // This has the kernel write out what has been changed in memory maps.
        for node in self.dispatcher.served().map(|it| it.mappable_nodes()).unwrap_or_default() {
            _ = self.notifier.inval_inode(node, 0, 0);
        }
        self.point.clear();
        self.dispatcher.retire();
        _ = self.running.get_mut().recv_timeout(WAIT_FOR_THREADS);
    }
}
