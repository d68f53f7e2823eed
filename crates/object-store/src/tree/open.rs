//! Opening files.

use std::path::Path;

use twinfs_core::{Error, ErrorCode, File, OpenOptions, Result};

use super::lookup::{Ending, Tree};
use crate::entry::Entry;
use crate::failure::os_error;
use crate::file::{MIN_FETCH, ReadAhead, Reader, Writer, no_writes_in_place};
use crate::key::Key;

impl Tree {
    /// `open(2)`.
    pub(crate) fn open_object(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        options.validate()?;
        if options.get_special().is_some() {
            return Err(Error::unsupported());
        }
        if !options.writes() {
            return self.open_to_read(path, options).map(File::new);
        }
        if options.appends() || options.reads() {
            return Err(no_writes_in_place());
        }

        let is_whole = options.creates_new() || (options.creates() && options.truncates());
        if options.is_vetted()
            && is_whole
            && let (key, Ending::Name) = self.resolve(path)?
        {
            return Writer::open(&self.bucket, key, path, options).map(File::new);
        }
        let key = if options.creates_new() {
            self.resolve_new_file(path, ErrorCode::FileExists)?
        } else if options.creates() {
            self.resolve_new_file(path, ErrorCode::IsADirectory)?
        } else {
            let (key, ending) = self.resolve(path)?;
            match self.require(&key, ending)? {
                Entry::Dir { .. } => return Err(os_error(ErrorCode::IsADirectory)),
                Entry::File(_) => key,
            }
        };
        if options.creates_new() && options.is_atomic() {
            // The put at the end decides. This only spares an upload that is bound to fail.
            self.require_no_object(&key, ErrorCode::FileExists)?;
        }
        let keeps_content = !options.truncates() && !options.creates_new();
        if keeps_content && self.find(&key)?.is_some() {
            return Err(no_writes_in_place());
        }
        Writer::open(&self.bucket, key, path, options).map(File::new)
    }

    fn open_to_read(&self, path: &Path, options: &OpenOptions) -> Result<Reader> {
        let (key, ending) = self.resolve(path)?;
        let ending = if options.wants_directory() { Ending::Slash } else { ending };
        // The first range describes the object too. If that fails, the usual way finds out why.
        if options.is_vetted()
            && ending == Ending::Name
            && let Ok((object, start)) = self.bucket.get_start(&key, MIN_FETCH)
        {
            let ahead = ReadAhead::starting_with(start);
            return Ok(Reader::new(&self.bucket, Entry::File(object), ahead, path));
        }
        Ok(Reader::new(&self.bucket, self.require(&key, ending)?, ReadAhead::default(), path))
    }

    /// The key for a file that is to be created or replaced, if the path allows one.
    pub(super) fn resolve_new_file(&self, path: &Path, if_dir: ErrorCode) -> Result<Key> {
        match self.resolve(path)? {
            (key, Ending::Name) => self.require_place_for_file(&key, if_dir).map(|()| key),
            (key, Ending::Slash) => {
                self.require_dir(&self.parent(&key))?;
                Err(os_error(ErrorCode::IsADirectory))
            }
            _ => Err(os_error(if_dir)),
        }
    }
}
