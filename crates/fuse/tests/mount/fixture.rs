//! Somewhere to mount, and the small tools of these tests.

use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use rustix::mount::{MountPropagationFlags, mount_change};
use rustix::thread::UnshareFlags;
use twinfs::fuse::Mount;
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Result};

/// Far longer than anything takes that is not stuck.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

/// Ends the test unless it can mount. With `root`, also unless it has a private mount namespace.
macro_rules! require {
    (fuse) => {
        if !$crate::fixture::can_mount() {
            return Ok(());
        }
    };
    (root) => {
        require!(fuse);
        if !$crate::fixture::enter_namespace() {
            $crate::fixture::say_skipped("only root can set this up");
            return Ok(());
        }
    };
}

/// Gives this thread, and all that it starts, mounts of its own. Only root may.
pub(crate) fn enter_namespace() -> bool {
    #[expect(unsafe_code, reason = "the only way to a mount namespace")]
    // SAFETY: The table of descriptors stays shared.
    let entered = unsafe { rustix::thread::unshare_unsafe(UnshareFlags::NEWNS) };
    let private = MountPropagationFlags::PRIVATE | MountPropagationFlags::REC;
    entered.and_then(|()| mount_change("/", private)).is_ok()
}

pub(crate) fn can_mount() -> bool {
    enter_namespace();
    let Err(error) = Mount::temp(MemoryFileSystem::new()) else { return true };
    assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}");
    assert!(env::var_os("TWINFS_REQUIRE_TOOLS").is_none(), "{error}");
    say_skipped(error);
    false
}

pub(crate) fn say_skipped(reason: impl std::fmt::Display) {
    // The harness would swallow `eprintln!`.
    _ = writeln!(io::stderr(), "skipped: {reason}");
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kernel {
    Asks,
    Caches,
}

impl Kernel {
    pub(crate) fn mount(self, fs: impl FileSystem + 'static) -> Result<Mount> {
        Mount::options().kernel_cache(self == Self::Caches).temp(fs)
    }

    pub(crate) fn mount_twin(self) -> Result<(MemoryFileSystem, Mount)> {
        let fs = MemoryFileSystem::linux();
        Ok((fs.clone(), self.mount(fs)?))
    }
}

/// The output of a script that must succeed.
#[track_caller]
pub(crate) fn sh(dir: impl AsRef<Path>, script: &str) -> String {
    let output =
        Command::new("sh").args(["-ec", script]).current_dir(dir).output().expect("a shell");
    assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).expect("text")
}

pub(crate) fn number<T>(outcome: io::Result<T>) -> Option<i32> {
    outcome.err()?.raw_os_error()
}

pub(crate) fn names(dir: impl AsRef<Path>) -> io::Result<Vec<String>> {
    fs::read_dir(dir)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
}

pub(crate) fn open_new(path: impl AsRef<Path>) -> io::Result<fs::File> {
    fs::File::options().read(true).write(true).create_new(true).open(path)
}

/// Whether it comes to hold within [`PATIENCE`].
pub(crate) fn eventually(mut holds: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !holds() {
        if start.elapsed() > PATIENCE {
            return false;
        }
        thread::sleep(Duration::from_millis(5));
    }
    true
}

pub(crate) fn is_mounted(dir: &Path) -> bool {
    let mounts = fs::read_to_string("/proc/thread-self/mountinfo").expect("the list of mounts");
    mounts.contains(&format!(" {} ", dir.display()))
}
