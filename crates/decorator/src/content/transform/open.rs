//! Opening a file through a transform.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use twinfs_core::internal::Syntax;
use twinfs_core::internal::ask::tolerate;
use twinfs_core::internal::walk::{Goal, walk_in};
use twinfs_core::{
    Capability, Error, File, FileSystem, FileType, Flavor, Metadata, OpenOptions, Properties,
    Result, Symlinks, WriteThrough,
};

use super::decoding::Extent;
use super::encoding::{Encoding, Position};
use super::known::Ends;
use super::reader::Reader;
use super::shared::Turn;
use super::sink::{Reach, Sink};
use super::writer::Writer;
use super::{Codec, Transform};
use crate::content::refusal::is_about_reading;
use crate::content::tracked::{Tracked, Tracker};

/// Keeping the turn is what marks a file as open for writing.
impl Tracker for Arc<Turn> {}

impl<C: Codec> Transform<C> {
    pub(super) fn open(
        &self,
        fs: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        Syntax::of(fs.properties()).require_no_nul(&[path])?;
        options.validate()?;
        // An exclusive creation follows no link.
        let links = if options.creates_new() { Symlinks::NoFollow } else { options.get_symlinks() };
        let properties = fs.properties();
        // On macOS it may still create the target of a link.
        let names_no_file = properties.path_format().has_final_separator(path)
            && !(properties.flavor() == Flavor::MacOs && options.creates());
        match self.choice.covers(fs, path, links) {
            Ok(true) => self.open_coded(fs, path, options),
            Ok(false) => self.open_plain(fs, path, options),
            // Opening such a path has errors of its own.
            Err(_) if names_no_file => self.open_coded(fs, path, options),
            // Opening a path has other errors than resolving it.
            Err(error) => walk_in(fs, path, Goal::of_opening(options)).and(Err(error)),
        }
    }

    fn open_plain(&self, fs: &dyn FileSystem, path: &Path, options: &OpenOptions) -> Result<File> {
        let file = fs.open_file(path, options)?;
        if !options.writes() {
            return Ok(file);
        }
        let turn = self.shared.turn(&describe(&file)?);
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
            let stored = describe(&file)?;
            if stored.is_dir() {
                return Ok(file);
            }
            return Ok(File::new(Reader::new(self.shared.clone(), file, &stored, path)));
        }
        let properties = fs.properties_at(path);
        let found = (!options.creates_new()).then(|| fs.stat_entry(path, options.get_symlinks()));
        let entry = found.and_then(Result::ok);
        let found = entry.as_ref().map(Metadata::file_type);
        if properties.supports(Capability::Write) && asks_too_much::<C>(found, options) {
            return Err(Error::unsupported());
        }
        let (file, reach) = {
            // Another writer may be decoding what this open would cut away.
            let emptied = entry.filter(|entry| entry.is_file() && options.truncates());
            let turn = emptied.map(|entry| self.shared.turn(&entry));
            let _turn = turn.as_ref().map(|turn| turn.lock.lock());
            open_inner(fs, path, options.clone(), properties, found)?
        };
        let undo = |_: &Error| options.creates_new().then(|| fs.delete_file(path)).map_or((), drop);
        let stored = describe(&file).inspect_err(undo)?;
        if stored.is_dir() {
            return Ok(file);
        }
        let turn = self.shared.turn(&stored);
        let mut sink = Sink::new(file, reach, stored.clone().with_len(0), turn.clone());
        let position = if options.appends() && stored.is_file() {
            let _turn = turn.lock.lock();
            sink.seen = sink.file.metadata().inspect_err(undo)?;
            sink.extent = self.inspect(&sink.seen, || match reach {
                Reach::Full => self.shared.decoding(&sink.file, Some(0)).measure(),
                _ => self.measure(fs, path),
            })?;
            let edits = reach == Reach::Full || sink.extent.is_some_and(|it| it.torn_at.is_some());
            sink.editor = edits.then(|| open_again(fs, path, &stored)).flatten();
            Position::End(Ends::default())
        } else {
            self.shared.known.forget(&stored);
            turn.is_synced.fetch_and(stored.len() > 0, Relaxed);
            Position::At(0)
        };
        Ok(File::new(Writer {
            path: path.into(),
            flavor: properties.flavor(),
            is_atomic: options.is_atomic(),
            encoding: Some(Encoding::new(self.shared.clone(), sink, position)).into(),
        }))
    }

    /// Makes sure that the file decodes, since what is appended to one that does not is lost.
    fn inspect(
        &self,
        stored: &Metadata,
        measure: impl FnOnce() -> Result<Extent>,
    ) -> Result<Option<Extent>> {
        let known = if stored.len() == 0 { Some(0) } else { self.shared.known.len(stored) };
        match known.map_or_else(measure, |len| Ok(Extent::sound(len))) {
            Err(error) if is_about_reading(&error) || error.kind() == ErrorKind::NotFound => {
                Ok(None)
            }
            measured => measured?.require_appendable().map(Some),
        }
    }

    pub(super) fn measure(&self, fs: &dyn FileSystem, path: &Path) -> Result<Extent> {
        let file = fs.open_file(path, OpenOptions::new().read(true))?;
        self.shared.decoding(&file.into(), None).measure()
    }
}

/// Opens a file to write to it, and if it may also to see what others have written.
fn open_inner(
    fs: &dyn FileSystem,
    path: &Path,
    mut options: OpenOptions,
    properties: Properties,
    found: Option<FileType>,
) -> Result<(File, Reach)> {
    let seeks = properties.supports(Capability::RandomWrite) && found.is_none_or(|it| it.is_file());
    if !seeks || options.is_atomic() {
        return Ok((fs.open_file(path, &options)?, Reach::Stream));
    }
    match fs.open_file(path, options.read(true)) {
        Err(error) if is_about_reading(&error) => {
            Ok((fs.open_file(path, options.read(false))?, Reach::Blind))
        }
        opened => Ok((opened?, Reach::Full)),
    }
}

/// A second handle on a file that is appended to, unless that is all that it allows.
fn open_again(fs: &dyn FileSystem, path: &Path, stored: &Metadata) -> Option<Arc<File>> {
    let file = fs.open_file(path, OpenOptions::new().write(true)).ok()?;
    let found = file.metadata().ok()?;
    ((found.dev(), found.ino()) == (stored.dev(), stored.ino())).then(|| file.into())
}

/// Whether the options ask for more than writing a stream.
fn asks_too_much<C: Codec>(found: Option<FileType>, options: &OpenOptions) -> bool {
    let needs_streams = options.appends() || options.get_write_through() != WriteThrough::Off;
    if options.reads() || (needs_streams && !C::CONCATENATES) {
        // A directory is refused underneath, with a better reason.
        return found.is_none_or(|it| !it.is_dir());
    }
    let keeps_nothing = options.truncates() || options.is_atomic();
    !keeps_nothing && !options.appends() && found.is_some_and(|it| it.is_file())
}

/// A handle that is only a stream has no metadata.
fn describe(file: &File) -> Result<Metadata> {
    let found = tolerate(file.metadata(), &[ErrorKind::Unsupported])?;
    Ok(found.unwrap_or(Metadata::new(FileType::Other, 0)))
}
