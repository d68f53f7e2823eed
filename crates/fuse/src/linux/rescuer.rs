//! Ending the connection when the process dies.
//!
//! A process that dies with files open on its own mount never ends, and cannot be killed. Closing
//! a file or a memory map, or finishing a call, waits for an answer from threads that are gone, and
//! the kernel gives up only when `/dev/fuse` is closed, which comes later still.
//!
//! So a second process shares this one's memory and table of descriptors. Because it holds them,
//! no dying thread has to close anything. It then closes the device in the shared table, which
//! fails all requests. An ordinary child could not do that without being root.
#![expect(unsafe_code, reason = "std cannot start a process that shares the table of descriptors")]

use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;
use std::os::fd::{FromRawFd, OwnedFd, RawFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::{fs, io, ptr};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, pread, read, retry_on_intr};
use rustix::process::{self, Pid, Signal, WaitOptions};

use super::mount_point::MountPoint;

const STACK_LEN: usize = 128 * 1024;

/// How many rescuers have yet to close their device.
static OPEN_DEVICES: AtomicUsize = AtomicUsize::new(0);

/// The process that stands by. It must be dropped by the thread that started it, whose end is what
/// it waits for.
pub(super) struct Rescuer {
    pid: Pid,
    _orders: Arc<Orders>,
    _stack: Box<[MaybeUninit<u8>]>,
}

/// All that the rescuer needs, made beforehand: a dead thread may hold any lock, the allocator's
/// too.
struct Orders {
    device: RawFd,
    point: Arc<MountPoint>,
    parent: Pid,
    /// Readable when the rescuer has a signal.
    signals: OwnedFd,
    /// The parent's `/proc/self/status`.
    status: Option<fs::File>,
}

impl Rescuer {
    pub(super) fn start(device: RawFd, point: Arc<MountPoint>) -> io::Result<Self> {
        let mut all = MaybeUninit::uninit();
        // SAFETY: `sigfillset` initialises the set, and a new descriptor has no other owner.
        let signals = unsafe {
            libc::sigfillset(all.as_mut_ptr());
            OwnedFd::from_raw_fd(checked(libc::signalfd(-1, all.as_ptr(), libc::SFD_CLOEXEC))?)
        };
        let status = fs::File::open("/proc/self/status").ok();
        let orders = Arc::new(Orders { device, point, parent: process::getpid(), signals, status });
        let mut stack = Box::new_uninit_slice(STACK_LEN);
        let top = stack.as_mut_ptr_range().end.map_addr(|address| address & !0xf);

        let mut before = MaybeUninit::uninit();
        // SAFETY: The stack and the orders are kept until the child has been waited for. It starts
        // with all signals blocked, so no handler of ours runs in it. It shares this thread's
        // thread-local storage, of which it touches `errno` alone. It sends no signal when it ends,
        // so the program's own `wait` does not see it.
        let pid = unsafe {
            libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), before.as_mut_ptr());
            let (shared, argument) = (libc::CLONE_VM | libc::CLONE_FILES, Arc::as_ptr(&orders));
            let pid =
                checked(libc::clone(stand_by, top.cast(), shared, argument.cast_mut().cast()));
            libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), ptr::null_mut());
            Pid::from_raw_unchecked(pid?)
        };
        OPEN_DEVICES.fetch_add(1, SeqCst);
        // What kills this process's group must spare it.
        _ = process::setpgid(Some(pid), Some(pid));
        Ok(Self { pid, _orders: orders, _stack: stack })
    }
}

impl Drop for Rescuer {
    fn drop(&mut self) {
        OPEN_DEVICES.fetch_sub(1, SeqCst);
        _ = process::kill_process(self.pid, Signal::KILL);
        let also_silent_children = WaitOptions::from_bits_retain(libc::__WALL as u32);
        _ = retry_on_intr(|| process::waitpid(Some(self.pid), also_silent_children));
    }
}

fn checked(result: c_int) -> io::Result<c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

extern "C" fn stand_by(orders: *mut c_void) -> c_int {
    // SAFETY: `Rescuer` keeps the orders for as long as this process lives.
    let orders = unsafe { &*orders.cast::<Orders>() };
    _ = rustix::thread::set_name(c"twinfs-rescuer");
    orders.wait_for_death();
    orders.rescue();
    0
}

impl Orders {
    fn wait_for_death(&self) {
        // The signal comes when the parent *thread* ends, which it can while others are stuck.
        const DEATH: Signal = Signal::URG;
        _ = process::set_parent_process_death_signal(Some(DEATH));
        while process::getppid() == Some(self.parent) && !self.is_dumping_core() {
            let mut signal = [0; size_of::<libc::signalfd_siginfo>()];
            let second = Timespec { tv_sec: 1, tv_nsec: 0 };
            if poll(&mut [PollFd::new(&self.signals, PollFlags::IN)], Some(&second)) == Ok(1)
                && read(&self.signals, &mut signal).is_ok()
                && signal.starts_with(&DEATH.as_raw().to_ne_bytes())
            {
                return;
            }
        }
    }

    /// After an abort no thread ends until all have stopped, which one in a call never does.
    fn is_dumping_core(&self) -> bool {
        const LINE: &[u8] = b"\nCoreDumping:\t1";
        let mut text = [0; 4096];
        self.status.as_ref().is_some_and(|status| pread(status, &mut text, 0).is_ok())
            && text.windows(LINE.len()).any(|window| window == LINE)
    }

    fn rescue(&self) {
        let needs_helper = self.point.is_attached()
            && matches!(self.point.detach_as_root(), Err(Errno::PERM | Errno::ACCESS));
        // SAFETY: Its owner has been killed.
        unsafe { rustix::io::close(self.device) };
        OPEN_DEVICES.fetch_sub(1, SeqCst);
        if !needs_helper {
            return self.point.remove_if_temporary();
        }
        // `execve` copies the table and closes files, so it would be stuck on any other mount.
        for _ in (0..5000).take_while(|_| OPEN_DEVICES.load(SeqCst) > 0) {
            _ = rustix::thread::nanosleep(&Timespec { tv_sec: 0, tv_nsec: 1_000_000 });
        }
        let mut command = [ptr::null(); 6];
        for (place, word) in command.iter_mut().zip(self.point.clearing_command()) {
            *place = word.as_ptr();
        }
        // SAFETY: The list holds C strings and ends in a null pointer.
        unsafe { libc::execv(command[0], command.as_ptr()) };
    }
}
