//! Attaching a FUSE connection to a directory, and taking it away again.

use std::ffi::{CStr, CString, OsStr};
use std::io::{self, ErrorKind, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, thread};

use rustix::fs::{AtFlags, CWD, StatxAttributes, StatxFlags, makedev, statfs, statx};
use rustix::io::Errno;
use rustix::mount::{MountFlags, UnmountFlags, mount, unmount};
use rustix::net::{RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, recvmsg};
use rustix::process::{getegid, geteuid};

use crate::MountOptions;

/// The setuid program that mounts for those who may not.
const HELPER: &str = "fusermount3";
const FILESYSTEM_TYPE: &str = "fuse.twinfs";
/// How long a dead mount is left to the rescuer of its own process, which goes by the path and so
/// could take a new mount for it.
const WAIT_FOR_RESCUER: Duration = Duration::from_secs(1);
const WAIT_FOR_ANSWER: Duration = Duration::from_secs(5);

/// A directory to mount on. Dropping it undoes whatever has been done to it.
pub(super) struct MountPoint {
    /// Absolute, and without links.
    dir: CString,
    is_temporary: bool,
    /// The device number of the mount, or 0 while there is none.
    device: AtomicU64,
}

impl MountPoint {
    pub(super) fn temp() -> io::Result<Self> {
        let dir = tempfile::Builder::new().prefix("twinfs-").tempdir()?;
        let point = Self::new(dir.path(), true)?;
        _ = dir.keep();
        Ok(point)
    }

    pub(super) fn at(dir: &Path) -> io::Result<Self> {
        let start = Instant::now();
        while has_our_mount(dir) {
            if !is_disconnected(dir)? {
                if has_our_mount(dir) {
                    return Err(io::Error::new(ErrorKind::ResourceBusy, "it has a mount already"));
                }
            } else if start.elapsed() < WAIT_FOR_RESCUER {
                thread::sleep(Duration::from_millis(10));
            } else {
                Self::new(dir, false)?.detach()?;
            }
        }
        if !fs::metadata(dir)?.is_dir() {
            return Err(Errno::NOTDIR.into());
        }
        Self::new(dir, false)
    }

    fn new(dir: &Path, is_temporary: bool) -> io::Result<Self> {
        let dir = CString::new(fs::canonicalize(dir)?.into_os_string().into_vec())?;
        Ok(Self { dir, is_temporary, device: 0.into() })
    }

    pub(super) fn dir(&self) -> &Path {
        OsStr::from_bytes(self.dir.as_bytes()).as_ref()
    }

    /// Mounts, and gives the device from which the requests are read.
    pub(super) fn attach(&self, options: &MountOptions) -> io::Result<OwnedFd> {
        let device = open_device()?;
        let shared = match options.allow_other {
            true => "default_permissions,allow_other",
            false => "default_permissions",
        };
        let (fd, uid, gid) = (device.as_raw_fd(), geteuid().as_raw(), getegid().as_raw());
        let all = format!("fd={fd},rootmode=40000,user_id={uid},group_id={gid},{shared}");
        let flags = MountFlags::NOSUID | MountFlags::NODEV;
        let device = match mount("twinfs", &self.dir, FILESYSTEM_TYPE, flags, &*CString::new(all)?)
        {
            Ok(()) => device,
            Err(Errno::PERM | Errno::ACCESS) => self.attach_by_helper(shared)?,
            Err(error) => return Err(error.into()),
        };
        self.device.store(self.device_now().unwrap_or(u64::MAX), SeqCst);
        Ok(device)
    }

    /// The helper sends the device back over the socket that `_FUSE_COMMFD` names.
    fn attach_by_helper(&self, options: &str) -> io::Result<OwnedFd> {
        let (ours, theirs) = UnixStream::pair()?;
        let options = format!("{options},fsname=twinfs,subtype=twinfs");
        self.run_helper(&["-o", &options], OwnedFd::from(theirs).into())?;

        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let mut sent = RecvAncillaryBuffer::new(&mut space);
        let flags = RecvFlags::CMSG_CLOEXEC | RecvFlags::DONTWAIT;
        recvmsg(&ours, &mut [IoSliceMut::new(&mut [0])], &mut sent, flags)?;
        let device = sent.drain().find_map(|message| match message {
            RecvAncillaryMessage::ScmRights(mut descriptors) => descriptors.next(),
            _ => None,
        });
        device.ok_or_else(|| io::Error::other(format!("{HELPER} sent no device")))
    }

    fn run_helper(&self, arguments: &[&str], stdin: Stdio) -> io::Result<()> {
        let mut command = Command::new(HELPER);
        command.args(arguments).arg("--").arg(self.dir()).env("_FUSE_COMMFD", "0").stdin(stdin);
        let output = command.env("LC_ALL", "C").output().map_err(|error| {
            let cause = format!("this user may not mount, and {HELPER} does not run: {error}");
            unavailable(&cause, "Install the package fuse3")
        })?;
        let said = String::from_utf8_lossy(&output.stderr);
        match said.trim() {
            _ if output.status.success() => Ok(()),
            said if said.contains("Operation not permitted") => Err(unavailable(
                said,
                "It must be setuid root, and a container needs `--cap-add SYS_ADMIN`",
            )),
            said => Err(io::Error::new(ErrorKind::PermissionDenied, said)),
        }
    }

    /// Unmounts, and removes a temporary directory.
    pub(super) fn clear(&self) {
        if self.is_attached() {
            _ = self.detach();
        }
        self.device.store(0, SeqCst);
        self.remove_if_temporary();
    }

    fn detach(&self) -> io::Result<()> {
        match self.detach_as_root() {
            Err(Errno::PERM | Errno::ACCESS) => self.run_helper(&["-u", "-z"], Stdio::null()),
            outcome => Ok(outcome?),
        }
    }
}

/// What the rescuer may call too, since it neither allocates nor locks.
impl MountPoint {
    /// Somebody may have unmounted by hand, and what is there now must be left alone.
    pub(super) fn is_attached(&self) -> bool {
        let ours = self.device.load(SeqCst);
        ours != 0 && self.device_now().is_none_or(|device| device == ours)
    }

    /// It sends the mount no request.
    fn device_now(&self) -> Option<u64> {
        let stat = statx(CWD, &*self.dir, AtFlags::STATX_DONT_SYNC, StatxFlags::empty()).ok()?;
        Some(makedev(stat.stx_dev_major, stat.stx_dev_minor))
    }

    /// Also cuts the connection, so that files which are open cannot keep it alive.
    pub(super) fn detach_as_root(&self) -> Result<(), Errno> {
        unmount(&*self.dir, UnmountFlags::FORCE | UnmountFlags::DETACH | UnmountFlags::NOFOLLOW)
    }

    /// Never what is in it, which would be the filesystem's own files if unmounting had failed.
    pub(super) fn remove_if_temporary(&self) {
        if self.is_temporary {
            _ = rustix::fs::rmdir(&*self.dir);
        }
    }

    /// The arguments of a shell that does what [`clear`](Self::clear) does, for any user.
    pub(super) fn clearing_command(&self) -> [&CStr; 5] {
        let script = match self.is_temporary {
            true => cr#"fusermount3 -u -q -z -- "$1" && rmdir -- "$1""#,
            false => cr#"fusermount3 -u -q -z -- "$1""#,
        };
        [c"/bin/sh", c"-c", script, c"twinfs", &self.dir]
    }
}

impl Drop for MountPoint {
    fn drop(&mut self) {
        self.clear();
    }
}

/// A mount whose process was killed together with its rescuer is still connected, and never answers.
fn is_disconnected(dir: &Path) -> io::Result<bool> {
    let (dir, (sender, answer)) = (dir.to_owned(), mpsc::channel());
    thread::Builder::new().spawn(move || sender.send(statfs(dir).err()))?;
    let failure = answer.recv_timeout(WAIT_FOR_ANSWER).map_err(|_| {
        let reason = "it has a mount that does not answer. If the process of that was killed, have \
                      root run `umount --force` on it";
        io::Error::new(ErrorKind::ResourceBusy, reason)
    })?;
    Ok(matches!(failure, Some(Errno::NOTCONN | Errno::CONNABORTED)))
}

fn open_device() -> io::Result<OwnedFd> {
    let opened = fs::File::options().read(true).write(true).open("/dev/fuse");
    opened.map(OwnedFd::from).map_err(|error| {
        let cure = match Errno::from_io_error(&error) {
            Some(Errno::ACCESS) => "Have root run `chmod 666 /dev/fuse`",
            Some(Errno::NOENT | Errno::NODEV | Errno::NXIO | Errno::PERM) => {
                "Have root run `modprobe fuse`, or start the container with `--device /dev/fuse`"
            }
            _ => return error,
        };
        unavailable(&format!("/dev/fuse cannot be opened: {error}"), cure)
    })
}

fn unavailable(cause: &str, cure: &str) -> io::Error {
    io::Error::new(ErrorKind::Unsupported, format!("FUSE is not available: {cause}. {cure}"))
}

/// Whether a twinfs mount, live or dead, is on this very directory. It sends that mount no request.
fn has_our_mount(dir: &Path) -> bool {
    let Ok(stat) = statx(CWD, dir, AtFlags::STATX_DONT_SYNC, StatxFlags::MNT_ID) else {
        return false;
    };
    let (start, kind) = (format!("{} ", stat.stx_mnt_id), format!(" - {FILESYSTEM_TYPE} "));
    stat.stx_attributes.contains(StatxAttributes::MOUNT_ROOT)
        && fs::read("/proc/thread-self/mountinfo").is_ok_and(|mounts| {
            let mounts = String::from_utf8_lossy(&mounts);
            mounts.lines().any(|line| line.starts_with(&start) && line.contains(&kind))
        })
}
