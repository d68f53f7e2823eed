//! Keys, content and filesystems that several topics need.

use std::fmt::Debug;
use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use twinfs::decorator::{Encryption, Eventing, Key};
use twinfs::prelude::*;
use twinfs::{Error, MemoryFileSystem, Permissions, Result};

pub(crate) fn encryption() -> Encryption {
    Encryption::new(Key::from_bytes([7; 32]))
}

pub(crate) fn linux() -> MemoryFileSystem {
    MemoryFileSystem::linux()
}

/// Bytes that do not compress and have no period.
pub(crate) fn noise(len: usize) -> Vec<u8> {
    let mut state = 0x9e37_79b9_7f4a_7c15_u64 ^ len as u64;
    let next = |_| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 56) as u8
    };
    (0..len).map(next).collect()
}

pub(crate) fn chmod(fs: &impl FileSystem, path: &str, mode: u32) {
    fs.set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

#[track_caller]
pub(crate) fn kind<T: Debug>(result: Result<T, impl Into<Error>>) -> ErrorKind {
    result.map_err(Into::into).unwrap_err().kind()
}

pub(crate) fn names(fs: &impl FileSystem, dir: &str) -> Vec<String> {
    let listing = fs.read_dir(dir).unwrap();
    let mut names: Vec<_> = listing.map(|it| it.unwrap().name().display().to_string()).collect();
    names.sort();
    names
}

/// The calls that `work` makes on a new twin, and the bytes that they move, added up.
pub(crate) fn cost(work: impl FnOnce(&dyn FileSystem)) -> u64 {
    let total = Arc::new(AtomicU64::new(0));
    let counted = total.clone();
    work(&linux().decorate(Eventing::new(move |event| {
        counted.fetch_add(1 + event.bytes().unwrap_or(0), Relaxed);
    })));
    total.load(Relaxed)
}
