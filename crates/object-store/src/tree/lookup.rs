//! From a path to a key, and from a key to what is there.
//!
//! A file is an object. A directory is any prefix that has an object below it, which for an empty
//! one is its marker.

use std::io::ErrorKind;
use std::iter::successors;
use std::path::Path;

use twinfs_core::internal::os_bytes;
use twinfs_core::{Error, ErrorCode, Result};

use crate::bucket::Bucket;
use crate::entry::Entry;
use crate::failure::{FLAVOR, os_error};
use crate::key::Key;

/// The objects below one prefix, as files and directories.
#[derive(Clone)]
pub(crate) struct Tree {
    pub(crate) bucket: Bucket,
    pub(crate) root: Key,
}

/// How a path ends, which decides several of the disk's answers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// `a`
    Name,
    /// `a/`
    Slash,
    /// `a/.`
    Dot,
    /// `a/..`
    DotDot,
    /// `/`
    Root,
}

impl Tree {
    /// It asks the store only about `..` and a final `.`, which must come after a directory.
    pub(super) fn resolve(&self, path: &Path) -> Result<(Key, Ending)> {
        let bytes = os_bytes::of(path);
        if bytes.is_empty() {
            return Err(os_error(ErrorCode::NotFound));
        }
        if bytes.contains(&0) {
            let reason = "file name contained an unexpected NUL byte";
            return Err(Error::new(ErrorKind::InvalidInput, reason));
        }

        let format = FLAVOR.path_format();
        let (mut key, mut ending) = (self.root.clone(), Ending::Root);
        for name in format.names(path) {
            (key, ending) = match name.as_encoded_bytes() {
                b"." => (key, Ending::Dot),
                b".." => {
                    self.require_dir(&key)?;
                    (self.parent(&key), Ending::DotDot)
                }
                _ => (key.child(&name)?, Ending::Name),
            };
        }
        match ending {
            Ending::Name if format.has_final_separator(path) => ending = Ending::Slash,
            Ending::Dot => self.require_dir(&key)?,
            _ => {}
        }
        Ok((key, ending))
    }

    /// The root is its own parent, so no path leaves the prefix.
    pub(super) fn parent(&self, key: &Key) -> Key {
        key.parent().filter(|_| *key != self.root).unwrap_or_else(|| self.root.clone())
    }

    /// What is at `key`. Where another tool has made both an object and a prefix, an empty object
    /// only marks the directory, and any other hides it.
    pub(super) fn find(&self, key: &Key) -> Result<Option<Entry>> {
        let dir = Entry::Dir { bare_marker: None };
        if *key == self.root {
            return Ok(Some(dir));
        }
        Ok(match self.bucket.head(key) {
            Ok(object) if object.size == 0 && self.is_dir(key)? => {
                Some(Entry::Dir { bare_marker: Some(key.clone()) })
            }
            Ok(object) => Some(Entry::File(object)),
            Err(error) => self.is_dir_after(key, error)?.then_some(dir),
        })
    }

    /// Whether `key` is a directory, now that asking for it as an object has failed.
    pub(super) fn is_dir_after(&self, key: &Key, failure: Error) -> Result<bool> {
        match failure.kind() {
            ErrorKind::NotFound => self.is_dir(key),
            // Servers that keep objects in real directories, as s3s-fs does, answer 500 for one.
            ErrorKind::Other if matches!(self.is_dir(key), Ok(true)) => Ok(true),
            _ => Err(failure),
        }
    }

    pub(super) fn is_dir(&self, key: &Key) -> Result<bool> {
        Ok(*key == self.root || !self.bucket.sample(key, 1).wait()?.is_empty())
    }

    /// What is at `key`, or the disk's error for why nothing is.
    pub(super) fn require(&self, key: &Key, ending: Ending) -> Result<Entry> {
        match self.find(key)? {
            Some(Entry::File(_)) if ending != Ending::Name => {
                Err(os_error(ErrorCode::NotADirectory))
            }
            Some(entry) => Ok(entry),
            None => Err(self.why_missing(key)),
        }
    }

    /// Like [`require`](Self::require) for a directory, and gives its bare marker.
    pub(super) fn require_dir_entry(&self, key: &Key) -> Result<Option<Key>> {
        match self.require(key, Ending::Name)? {
            Entry::Dir { bare_marker } => Ok(bare_marker),
            Entry::File(_) => Err(os_error(ErrorCode::NotADirectory)),
        }
    }

    pub(super) fn require_dir(&self, key: &Key) -> Result<()> {
        if self.is_dir(key)? { Ok(()) } else { Err(self.why_not_a_dir(key)) }
    }

    /// Checks that a file may be put at `key`: its parent is a directory and it is none itself.
    pub(super) fn require_place_for_file(&self, key: &Key, if_dir: ErrorCode) -> Result<()> {
        let below = self.bucket.sample(key, 1);
        self.require_dir(&self.parent(key))?;
        if below.wait()?.is_empty() { Ok(()) } else { Err(os_error(if_dir)) }
    }

    /// Checks that a key, which was just found to be no directory, is no file either.
    pub(super) fn require_no_object(&self, key: &Key, if_taken: ErrorCode) -> Result<()> {
        match self.bucket.head(key) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            Err(error) => self.is_dir_after(key, error).and(Err(os_error(if_taken))),
            Ok(_) => Err(os_error(if_taken)),
        }
    }

    /// The error for a key at which nothing is.
    pub(super) fn why_missing(&self, key: &Key) -> Error {
        self.require_dir(&self.parent(key)).err().unwrap_or_else(|| os_error(ErrorCode::NotFound))
    }

    /// The error for a key with nothing below it. It climbs to the first entry that exists.
    pub(super) fn why_not_a_dir(&self, key: &Key) -> Error {
        let mut upwards = successors(Some(key.clone()), |key| Some(self.parent(key)));
        match upwards.find_map(|key| self.find(&key).transpose()) {
            Some(Err(error)) => error,
            Some(Ok(Entry::File(_))) => os_error(ErrorCode::NotADirectory),
            _ => os_error(ErrorCode::NotFound),
        }
    }
}
