//! Making an entry under a name that nobody else has.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::hash::{BuildHasher, RandomState};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use crate::Result;
use crate::path::PathFormat;
use crate::system::os_bytes;

/// With 60 random bits, only a filesystem that calls every name taken gets this far.
const ATTEMPTS: u32 = 16;
const PREFIX: &str = ".tmp";
const RANDOM_LEN: usize = 12;
/// A longer name is left out of its sibling's, which then fits wherever the name itself does.
const LONGEST_QUOTED: usize = 100;

/// Calls `create` with a [`sibling_name`] in `dir` until one is free. It must fail with
/// `AlreadyExists` on a name that is taken.
pub(crate) fn create_unique<T>(
    format: PathFormat,
    dir: &Path,
    target: Option<&OsStr>,
    mut create: impl FnMut(&Path) -> Result<T>,
) -> Result<(PathBuf, T)> {
    let mut attempt = 1;
    loop {
        let path = format.append(dir, &sibling_name(target));
        match create(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists && attempt < ATTEMPTS => {
                attempt += 1;
            }
            outcome => return outcome.map(|made| (path, made)),
        }
    }
}

/// A random name, such as `.tmp4k0d9qs2m1vb`. That of an entry which is going to be called
/// `app.json` goes on with `-app.json~`, so that logs and faults can tell, while `*.json` misses it.
///
/// The digits are in one case, for filesystems that ignore it. Each `RandomState` has new keys, and
/// needs neither a clock nor a source of entropy where there is none.
#[must_use]
pub fn sibling_name(target: Option<&OsStr>) -> OsString {
    const DIGITS: &[u8; 32] = b"0123456789abcdefghijklmnopqrstuv";
    let bits = RandomState::new().hash_one(());
    let digit = |index| char::from(DIGITS[(bits >> (5 * index)) as usize % 32]);
    let mut name =
        OsString::from(PREFIX.chars().chain((0..RANDOM_LEN).map(digit)).collect::<String>());
    if let Some(target) = target.filter(|target| target.len() <= LONGEST_QUOTED) {
        name.extend(["-".as_ref(), target, "~".as_ref()]);
    }
    name
}

/// The name that an entry with this [`sibling_name`] is going to have.
#[must_use]
pub fn stands_in_for(name: &OsStr) -> Option<Cow<'_, OsStr>> {
    let rest = name.as_encoded_bytes().strip_prefix(PREFIX.as_bytes())?.get(RANDOM_LEN..)?;
    Some(os_bytes::to_os_str(rest.strip_prefix(b"-")?.strip_suffix(b"~")?))
}
