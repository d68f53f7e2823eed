//! What a directory of the target holds already.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::Path;

use crate::{Capability, CaseRule, DirEntry, FileSystem, Metadata, Properties, Result, Symlinks};

pub(super) enum Occupants {
    /// The directory is new.
    None,
    /// Each name is asked for.
    Unlisted,
    Listed(HashMap<OsString, DirEntry>),
}

impl Occupants {
    /// Those of a directory that exists. `carried` are its entries, if they came with its parent's.
    pub(super) fn of(
        target: &dyn FileSystem,
        (dir, properties): (&Path, Properties),
        carried: Option<Vec<DirEntry>>,
    ) -> Self {
        // On an object store a question costs as much as a thousand entries of a listing. On a
        // disk it costs as much as one, and the directory may hold far more than is copied.
        let is_store = properties.can_block() && !properties.supports(Capability::RandomWrite);
        if !is_store || properties.case_rule() != CaseRule::Sensitive {
            return Self::Unlisted;
        }
        let list = || target.list_tree(dir).and_then(Iterator::collect).ok();
        let by_name = |entry: DirEntry| (entry.file_name(), entry);
        carried.or_else(list).map_or(Self::Unlisted, |entries| {
            Self::Listed(entries.into_iter().map(by_name).collect())
        })
    }

    /// What has this name, whose path is `path`, and the entries that came with it.
    pub(super) fn take(
        &mut self,
        target: &dyn FileSystem,
        name: &OsStr,
        path: &Path,
    ) -> Result<(Option<Metadata>, Option<Vec<DirEntry>>)> {
        let ask = || found(target.stat_entry(path, Symlinks::NoFollow));
        let mut entry = match self {
            Self::None => return Ok((None, None)),
            Self::Unlisted => return Ok((ask()?, None)),
            Self::Listed(entries) => match entries.remove(name) {
                Some(entry) => entry,
                None => return Ok((None, None)),
            },
        };
        let metadata = entry.known_metadata().map_or_else(ask, |known| Ok(Some(known.clone())))?;
        Ok((metadata, entry.take_entries()))
    }
}

pub(super) fn found(outcome: Result<Metadata>) -> Result<Option<Metadata>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        outcome => outcome.map(Some),
    }
}
