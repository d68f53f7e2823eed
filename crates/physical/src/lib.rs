//! The disk as a [`FileSystem`](twinfs_core::FileSystem): all of it, or one directory as the root.
//!
//! The `twinfs` crate re-exports [`PhysicalFileSystem`]. A program can also depend on this crate
//! and `twinfs-core` alone.

mod host;
#[cfg(not(any(unix, windows)))]
mod other;
mod physical;
mod places;
mod portable;
#[cfg(unix)]
mod unix;
#[cfg(feature = "watch")]
mod watch;
#[cfg(windows)]
mod windows;

#[cfg(not(any(unix, windows)))]
use other as system;
pub use physical::PhysicalFileSystem;
#[cfg(unix)]
use unix as system;
#[cfg(windows)]
use windows as system;

/// What this system does with names.
#[cfg(any(unix, windows))]
const HOST: &twinfs_core::internal::System =
    twinfs_core::internal::System::of(twinfs_core::Flavor::HOST);

/// The error as the system would have given it.
#[cfg(any(unix, windows))]
fn failure(code: twinfs_core::ErrorCode) -> std::io::Error {
    twinfs_core::Error::from_code(code, twinfs_core::Flavor::HOST).into_cause()
}

/// Fails as std does on a path that the system could not be given whole. rustix would say `EINVAL`.
#[cfg(any(unix, windows))]
fn without_nul(path: &std::path::Path) -> std::io::Result<&std::path::Path> {
    if path.as_os_str().as_encoded_bytes().contains(&0) {
        return Err(std::io::Error::new(std::io::ErrorKind::InvalidInput, HOST.nul_in_path));
    }
    Ok(path)
}
