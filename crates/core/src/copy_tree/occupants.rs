//! What a directory of the target holds already.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::schedule::is_store;
use crate::system::ask::probe;
use crate::{CaseRule, DirEntry, FileSystem, Metadata, Properties, Result};

/// So many names are asked for before a directory is listed, since it may hold far more than is
/// copied.
const QUESTIONS_BEFORE_LISTING: usize = 4;

pub(super) enum Occupants {
    /// The directory is new.
    None,
    /// Each name is asked for.
    Unlisted,
    /// The same, until a listing seems worth its cost.
    ToList {
        asked: usize,
    },
    Listed(HashMap<OsString, DirEntry>),
}

impl Occupants {
    /// Those of a directory that exists. `carried` are its entries, if they came with its parent's.
    #[inline]
    pub(super) fn new(properties: Properties, carried: Option<Vec<DirEntry>>) -> Self {
        // On an object store a question costs as much as a thousand entries of a listing.
        if !is_store(properties) || properties.case_rule() != CaseRule::Sensitive {
            return Self::Unlisted;
        }
        carried.map_or(Self::ToList { asked: 0 }, Self::listed)
    }

    #[inline]
    fn listed(entries: Vec<DirEntry>) -> Self {
        Self::Listed(entries.into_iter().map(|entry| (entry.file_name(), entry)).collect())
    }

    /// What has this name in `dir`, and the entries that came with it.
    #[inline]
    pub(super) fn take(
        &mut self,
        target: &dyn FileSystem,
        dir: &Path,
        name: &OsStr,
    ) -> Result<(Option<Metadata>, Option<Vec<DirEntry>>)> {
        match self {
            Self::ToList { asked: QUESTIONS_BEFORE_LISTING } => {
                let entries = target.list_tree(dir).and_then(Iterator::collect);
                *self = entries.map_or(Self::Unlisted, Self::listed);
            }
            Self::ToList { asked } => *asked += 1,
            _ => {}
        }
        let path = || target.properties().path_format().append(dir, name);
        let ask = || probe(target, &path());
        let listed = match self {
            Self::None => None,
            Self::Unlisted | Self::ToList { .. } => return Ok((ask()?, None)),
            Self::Listed(entries) => entries.remove(name),
        };
        let Some(mut entry) = listed else { return Ok((None, None)) };
        let metadata = entry.known_metadata().map_or_else(ask, |known| Ok(Some(known.clone())))?;
        Ok((metadata, entry.take_entries()))
    }
}
