//! Finding a thread for each request, so that a call that blocks holds up no other.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};
use std::{io, thread};

use fuser::{Errno, FileHandle, ReplyWrite, Request};
use parking_lot::RwLock;

use super::failure::{Answer, Failure};
use super::replies::Reply;
use super::served::Served;
use super::spool::{ReadBuffers, Spool};

/// How many threads read requests. The last that is free never calls the filesystem itself.
pub(super) const READERS: usize = 3;
const WAIT_FOR_CALLS: Duration = Duration::from_secs(5);

pub(super) struct Dispatcher {
    /// `None` once the mount has been dropped. Each call that is under way holds a clone.
    served: RwLock<Option<Arc<Served>>>,
    /// How many readers are calling the filesystem.
    busy: AtomicUsize,
    spool: Spool,
    pub(super) buffers: ReadBuffers<READERS>,
}

impl Dispatcher {
    pub(super) fn new(served: Served) -> io::Result<Self> {
        let served = RwLock::new(Some(Arc::new(served)));
        Ok(Self { served, busy: 0.into(), spool: Spool::new()?, buffers: ReadBuffers::new() })
    }

    pub(super) fn served(&self) -> Option<Arc<Served>> {
        self.served.read().clone()
    }

    /// Answers with what `job` gives, on this thread if it can be spared.
    pub(super) fn serve<R: Reply>(
        self: &Arc<Self>,
        request: &Request,
        reply: R,
        job: impl FnOnce(&Served) -> Answer<R::Value> + Send + 'static,
    ) {
        self.serve_with(request, reply, &[], |served, _| job(served));
    }

    /// Like [`serve`](Self::serve), with data that is copied only if another thread gets the job.
    pub(super) fn serve_with<R: Reply>(
        self: &Arc<Self>,
        request: &Request,
        reply: R,
        data: &[u8],
        job: impl FnOnce(&Served, &[u8]) -> Answer<R::Value> + Send + 'static,
    ) {
        self.buffers.note(request);
        if self.take_reader() {
            let answer = self.call(|served| job(served, data));
            // The reply may bring the next request before this thread runs again.
            self.busy.fetch_sub(1, SeqCst);
            reply.send(answer);
            self.apply_spooled();
        } else {
            let (this, data) = (Arc::clone(self), data.to_vec());
            // If no thread can be had, the reply is dropped, which answers `EIO`.
            _ = thread::Builder::new()
                .name("twinfs-call".to_owned())
                .spawn(move || reply.send(this.call(|served| job(served, &data))));
        }
    }

    /// Answers a write at once, and applies it afterwards.
    pub(super) fn spool(&self, handle: FileHandle, offset: u64, data: &[u8], reply: ReplyWrite) {
        let pushed = self.spool.push(handle, offset, data);
        reply.send(pushed.map(|()| data.len()).map_err(|error| Failure(error.into())));
        self.apply_spooled();
    }

    /// If no reader can be spared, one of those that are busy comes here when it is done.
    fn apply_spooled(&self) {
        let mut is_served = true;
        while is_served && self.spool.has_writes() && self.take_reader() {
            is_served = self.call(|_| Ok(())) != Err(Failure(Errno::ENOTCONN));
            self.busy.fetch_sub(1, SeqCst);
        }
    }

    fn take_reader(&self) -> bool {
        self.busy
            .fetch_update(SeqCst, SeqCst, |busy| (busy + 1 < READERS).then_some(busy + 1))
            .is_ok()
    }

    fn call<T>(&self, job: impl FnOnce(&Served) -> Answer<T>) -> Answer<T> {
        self.call_on(&*self.served().ok_or(Failure(Errno::ENOTCONN))?, job)
    }

    /// A filesystem that panics fails that one request.
    fn call_on<T>(&self, served: &Served, job: impl FnOnce(&Served) -> Answer<T>) -> Answer<T> {
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            self.spool.drain(|handle, offset, data| served.write_late(handle, offset, data));
            job(served)
        }));
        outcome.unwrap_or(Err(Failure(Errno::EIO)))
    }

    /// Lets no further request reach the filesystem, and closes its files.
    pub(super) fn retire(&self) {
        let Some(served) = self.served.write().take() else { return };
        let start = Instant::now();
        while Arc::strong_count(&served) > 1 && start.elapsed() < WAIT_FOR_CALLS {
            thread::sleep(Duration::from_micros(200));
        }
        _ = self.call_on(&served, |served| {
            served.release_all();
            Ok(())
        });
    }
}
