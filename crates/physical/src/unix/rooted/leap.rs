//! Having the kernel resolve many names in one call, where it can be told to stay in a directory.

use std::os::fd::OwnedFd;
use std::path::Path;

use rustix::fs::OFlags;
use rustix::io::Result;

/// Where a path may lead from the directory at which it starts.
#[derive(Debug, Clone, Copy)]
pub(super) enum Bounds {
    /// The directory is `/`, for `..` and for links too.
    AsRoot,
    /// Nowhere above the directory, nor to the root.
    Below,
    /// The same, and through no link.
    BelowWithoutLinks,
}

/// `openat2(2)`. It gives `None`, having changed nothing, if only a walk can tell the answer.
#[cfg(target_os = "linux")]
#[inline]
pub(super) fn open(
    dir: &OwnedFd,
    path: &Path,
    flags: OFlags,
    mode: u32,
    bounds: Bounds,
) -> Option<Result<OwnedFd>> {
    use rustix::fs::{ResolveFlags, openat2};
    use rustix::io::Errno;

    let bounds = match bounds {
        Bounds::AsRoot => ResolveFlags::IN_ROOT | ResolveFlags::NO_MAGICLINKS,
        Bounds::Below => ResolveFlags::BENEATH | ResolveFlags::NO_MAGICLINKS,
        Bounds::BelowWithoutLinks => ResolveFlags::BENEATH | ResolveFlags::NO_SYMLINKS,
    };
    // Unlike `openat`, it refuses a mode that it has no use for.
    let mode = crate::unix::at::mode(if flags.contains(OFlags::CREATE) { mode } else { 0 });
    match openat2(dir, path, flags | OFlags::CLOEXEC, mode, bounds) {
        // Linux has had the call since 5.6, and a sandbox refuses it with either.
        Err(Errno::NOSYS | Errno::PERM) => None,
        // The path leaves the bounds, or has a link that they forbid, such as one of `/proc`.
        Err(Errno::XDEV | Errno::LOOP) => None,
        // A rename or a mount anywhere on the machine makes the kernel doubt a `..`.
        Err(Errno::AGAIN | Errno::INTR) => None,
        answer => Some(answer),
    }
}

/// Android kills a process for a call that it does not know, and other systems have none.
#[cfg(not(target_os = "linux"))]
pub(super) fn open(_: &OwnedFd, _: &Path, _: OFlags, _: u32, _: Bounds) -> Option<Result<OwnedFd>> {
    None
}
