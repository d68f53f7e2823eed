//! How large directories spell their names, so that each lookup need not list them again.

use std::collections::{BTreeMap, HashMap};
use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::Path;
use std::time::SystemTime;
use std::{fmt, mem};

use parking_lot::Mutex;
use twinfs_core::internal::{Matching, ask};
use twinfs_core::{CaseRule, FileSystem, Result, Symlinks};

/// A directory with no more entries is listed each time, which is cheap and never out of date.
const FEW: usize = 32;
/// Once more names are remembered, all other directories are forgotten.
const MOST_NAMES: usize = 1 << 20;

/// A directory's device and inode number.
type Identity = (u64, u64);

/// What shows that a directory has changed, unless that was within one tick of its clock.
#[derive(PartialEq, Eq)]
struct DirStamp {
    modified: SystemTime,
    changed: Option<SystemTime>,
    len: u64,
    nlink: u64,
}

/// `None` if the filesystem cannot tell.
fn stamp_of(fs: &(impl FileSystem + ?Sized), dir: &Path) -> Result<Option<(Identity, DirStamp)>> {
    let found = fs.stat_entry(dir, Symlinks::Follow)?;
    let (changed, len, nlink) = (found.changed().ok(), found.len(), found.nlink());
    let stamp = found.modified().ok().map(|modified| DirStamp { modified, changed, len, nlink });
    Ok(stamp.filter(|_| found.ino() != 0).map(|stamp| ((found.dev(), found.ino()), stamp)))
}

pub(super) fn key_of(fs: &(impl FileSystem + ?Sized), name: &OsStr) -> Vec<u8> {
    Matching::of(fs.properties().flavor(), CaseRule::Insensitive).key(name.as_encoded_bytes())
}

struct DirNames {
    stamp: DirStamp,
    names: HashMap<Vec<u8>, Vec<OsString>>,
    /// It is read again after as many uses as it had names. So a change that the stamp missed
    /// does not stay unseen, and a lookup still costs one entry on average.
    uses_left: usize,
}

#[derive(Default)]
struct Listings {
    by_dir: BTreeMap<Identity, DirNames>,
    /// How many names were added since all were last forgotten.
    added: usize,
}

/// The listings of the directories of one filesystem.
pub(crate) struct Spellings(Mutex<Listings>);

impl Spellings {
    pub(crate) const fn new() -> Self {
        Self(Mutex::new(Listings { by_dir: BTreeMap::new(), added: 0 }))
    }

    /// Like [`ask::spellings`]. It may also give a name that a [`change`](Self::change) removed.
    pub(crate) fn of(
        &self,
        fs: &(impl FileSystem + ?Sized),
        dir: &Path,
        name: &OsStr,
    ) -> Result<Vec<OsString>> {
        let Some((id, stamp)) = stamp_of(fs, dir)? else { return ask::spellings(fs, dir, name) };
        let key = key_of(fs, name);
        if let Some(known) = self.0.lock().by_dir.get_mut(&id)
            && known.stamp == stamp
            && known.uses_left > 0
        {
            known.uses_left -= 1;
            return Ok(known.names.get(&key).cloned().unwrap_or_default());
        }
        let mut names = HashMap::<_, Vec<_>>::new();
        let listing = ask::tolerate(fs.list_dir(dir), &[ErrorKind::PermissionDenied])?;
        for entry in listing.into_iter().flatten() {
            let entry = entry?;
            let spellings = names.entry(key_of(fs, entry.name())).or_default();
            spellings.push(entry.file_name());
            spellings.sort();
        }
        let spellings = names.get(&key).cloned().unwrap_or_default();
        let mut listings = self.0.lock();
        listings.by_dir.remove(&id);
        if names.len() > FEW {
            if listings.added > MOST_NAMES {
                drop(mem::take(&mut *listings));
            }
            listings.added += names.len();
            listings.by_dir.insert(id, DirNames { stamp, uses_left: names.len(), names });
        }
        Ok(spellings)
    }

    /// Runs a call that changes `dir`, and keeps its listing good. After it, `added` is the only
    /// spelling of that name. No other change may run meanwhile.
    pub(crate) fn change<T>(
        &self,
        fs: &(impl FileSystem + ?Sized),
        dir: &Path,
        added: Option<&OsStr>,
        call: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        if self.0.lock().by_dir.is_empty() {
            return call();
        }
        let Some((id, before)) = stamp_of(fs, dir)? else { return call() };
        let was_good = self.0.lock().by_dir.get(&id).is_some_and(|known| known.stamp == before);
        let outcome = call();
        let after = was_good.then(|| stamp_of(fs, dir).ok().flatten()).flatten();
        let mut listings = self.0.lock();
        let (Some(mut known), Some((same, stamp))) = (listings.by_dir.remove(&id), after) else {
            return outcome;
        };
        let replaced = added
            .filter(|_| outcome.is_ok())
            .and_then(|name| known.names.insert(key_of(fs, name), vec![name.to_owned()]));
        // A call that failed may have done a part of its work.
        let is_good =
            (outcome.is_ok() || stamp == before) && replaced.is_none_or(|it| it.len() < 2);
        if same == id && is_good {
            listings.by_dir.insert(id, DirNames { stamp, ..known });
        }
        outcome
    }
}

impl fmt::Debug for Spellings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Spellings").finish_non_exhaustive()
    }
}
