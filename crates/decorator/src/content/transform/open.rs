//! Opening a file through a transform.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use twinfs_core::{
    Capability, Error, File, FileSystem, FileType, Metadata, OpenOptions, Result, Symlinks,
};

use super::encoding::{Encoding, Turn};
use super::reader::{Decoding, Reader};
use super::writer::{Open, Start, Writer};
use super::{Codec, Transform};
use crate::ask::tolerate;
use crate::handle::tracked::{Tracked, Tracker};

/// Keeping the turn is what marks a file as open for writing.
impl Tracker for Arc<Turn> {}

impl<C: Codec> Transform<C> {
    pub(super) fn open(
        &self,
        fs: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        options.validate()?;
        // An exclusive creation follows no link.
        let links = if options.creates_new() { Symlinks::NoFollow } else { options.get_symlinks() };
        match self.choice.covers(fs, path, links) {
            Ok(true) => self.open_coded(fs, path, options),
            Ok(false) => self.open_plain(fs, path, options),
            // No file has such a name, and opening it has errors of its own.
            Err(_) if fs.properties().path_format().has_final_separator(path) => {
                self.open_coded(fs, path, options)
            }
            Err(error) => Err(error),
        }
    }

    fn open_plain(&self, fs: &dyn FileSystem, path: &Path, options: &OpenOptions) -> Result<File> {
        let file = fs.open_file(path, options)?;
        if !options.writes() {
            return Ok(file);
        }
        let turn = self.turns.get(&describe(&file)?);
        Ok(Tracked::wrap(file, turn))
    }

    pub(super) fn open_coded(
        &self,
        fs: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        if !options.writes() {
            let file = fs.open_file(path, options)?;
            if describe(&file)?.is_dir() {
                return Ok(file);
            }
            return Ok(File::new(Reader::new(self.codec.clone(), file, path, self.limit)));
        }
        if fs.properties().supports(Capability::Write) && changes_in_place::<C>(fs, path, options) {
            return Err(Error::unsupported());
        }
        let file = fs.open_file(path, options)?;
        let stored = describe(&file)?;
        let turn = self.turns.get(&stored);
        let start = if options.appends() && stored.is_file() {
            let _turn = turn.lock();
            self.inspect(fs, path, file.metadata()?)?
        } else {
            self.lengths.forget(&stored);
            Start { stored_len: 0, len: Some(0) }
        };
        let encoding = Encoding::new(self.codec.clone(), file, turn);
        Ok(File::new(Writer {
            path: path.into(),
            is_atomic: options.is_atomic(),
            start,
            lengths: self.lengths.clone(),
            open: Some(Open { encoding, owes_sync: false }).into(),
        }))
    }

    /// Makes sure that the file decodes, since what is appended to one that does not is lost.
    fn inspect(&self, fs: &dyn FileSystem, path: &Path, stored: Metadata) -> Result<Start> {
        let known = if stored.len() == 0 { Some(0) } else { self.lengths.get(&stored) };
        let len = match known.map_or_else(|| self.measure(fs, path), Ok) {
            Ok(len) => Some(len),
            Err(e) if matches!(e.kind(), ErrorKind::PermissionDenied | ErrorKind::NotFound) => None,
            Err(error) => return Err(error),
        };
        Ok(Start { stored_len: stored.len(), len })
    }

    pub(super) fn measure(&self, fs: &dyn FileSystem, path: &Path) -> Result<u64> {
        let file = fs.open_file(path, OpenOptions::new().read(true))?;
        Decoding::start(&*self.codec, Arc::new(file), self.limit).measure()
    }
}

/// Whether the options ask for more than writing a stream.
fn changes_in_place<C: Codec>(fs: &dyn FileSystem, path: &Path, options: &OpenOptions) -> bool {
    let found = || fs.stat_entry(path, options.get_symlinks());
    if options.reads() || (options.appends() && !C::CONCATENATES) {
        // A directory is refused underneath, with a better reason.
        return !found().is_ok_and(|entry| entry.is_dir());
    }
    let keeps_nothing = options.truncates() || options.creates_new() || options.is_atomic();
    !keeps_nothing && !options.appends() && found().is_ok_and(|entry| entry.is_file())
}

/// A handle that is only a stream has no metadata.
fn describe(file: &File) -> Result<Metadata> {
    let found = tolerate(file.metadata(), &[ErrorKind::Unsupported])?;
    Ok(found.unwrap_or(Metadata::new(FileType::Other, 0)))
}
