//! A decorator from any pair of a writer and a reader.

mod choice;
mod codec;
mod decoding;
mod encoder;
mod encoding;
mod known;
mod open;
mod reader;
mod rename;
mod shared;
mod sink;
mod writer;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use choice::Choice;
pub use codec::{Codec, TornEnd};
#[cfg(feature = "gzip")]
pub(crate) use codec::{FinalEnd, STREAM_LEN};
use decoding::has_no_length;
use rename::Crossing;
use shared::Shared;
use twinfs_core::{
    Capability, Error, ErrorCode, File, FileSystem, Metadata, MoveMode, OpenOptions, Operation,
    Properties, Result, ResultExt, Symlinks,
};

use crate::content::described::open_described;
use crate::{Decorate, Decorator};

/// Passes the content of files through a [`Codec`]: encoded on write, and decoded on read.
///
/// Files are read and written from start to end, and what a handle writes may show only once it
/// is flushed, synced or closed. Metadata has the content's length, which takes decoding the file.
/// One that cannot be decoded, or may not be read, shows its stored length.
///
/// ```
/// use std::io::{self, Read, Write};
/// use twinfs::decorator::{Codec, Transform};
/// use twinfs::prelude::*;
/// use twinfs::{File, MemoryFileSystem};
///
/// /// Puts a signature in front of the content.
/// #[derive(Debug)]
/// struct Signed;
///
/// impl Codec for Signed {
///     fn encoder(&self, mut stored: File) -> io::Result<impl Write + Send + 'static> {
///         stored.write_all(b"v1:").map(|()| stored)
///     }
///
///     fn decoder(&self, mut stored: File) -> io::Result<impl Read + Send + 'static> {
///         let signature = io::read_to_string((&mut stored).take(3))?;
///         if signature == "v1:" { Ok(stored) } else { Err(io::ErrorKind::InvalidData.into()) }
///     }
/// }
///
/// let fs = MemoryFileSystem::new().decorate(Transform::with_codec(Signed));
/// fs.write("note", "hello")?;
/// assert_eq!(fs.read_to_string("note")?, "hello");
/// assert_eq!(fs.inner().read_to_string("note")?, "v1:hello");
/// # Ok::<(), twinfs::Error>(())
/// ```
pub struct Transform<C> {
    shared: Shared<C>,
    choice: Choice,
}

impl<C: Codec> Transform<C> {
    /// Applies the codec to every file.
    #[must_use]
    pub fn with_codec(codec: C) -> Self {
        let shared = Shared { codec: Arc::new(codec), limit: 4 << 30, known: Arc::default() };
        Self { shared, choice: Choice::All }
    }

    /// Applies it only to the files whose path `matches`, and leaves the others as they are.
    ///
    /// The path is the canonical one, so it is absolute and no link or spelling changes the
    /// answer. Renaming a file to the other side converts it, unless it is open for writing. A
    /// hard link, an exchange, a directory's rename or a change of case alone that would take a
    /// file across fails with `CrossesDevices`.
    ///
    /// The path is in the format of the filesystem underneath. The methods of [`Path`] know only the
    /// host's, so on Linux they do not split the path of a Windows twin.
    #[must_use]
    pub fn only(mut self, matches: impl Fn(&Path) -> bool + Send + Sync + 'static) -> Self {
        self.choice = Choice::Matching(Arc::new(matches));
        self
    }

    /// Sets how many bytes a file may decode to. Writing or reading more fails with `FileTooLarge`. The
    /// default is 4 GiB.
    #[must_use]
    pub fn limit(mut self, bytes: u64) -> Self {
        (self.shared.limit, self.shared.known) = (bytes, Arc::default());
        self
    }

    #[cfg(feature = "gzip")]
    pub(crate) fn replace_codec(self, codec: C) -> Self {
        Self { shared: Shared { codec: Arc::new(codec), ..self.shared }, ..self }
    }

    fn stat(&self, fs: &dyn FileSystem, path: &Path, symlinks: Symlinks) -> Result<Metadata> {
        let stored = fs.stat_entry(path, symlinks)?;
        if !stored.is_file() || !self.choice.covers(fs, path, Symlinks::Follow)? {
            return Ok(stored);
        }
        match self
            .shared
            .known
            .len(&stored)
            .map_or_else(|| self.measure(fs, path).map(|it| it.len), Ok)
        {
            Ok(len) => Ok(stored.with_len(len)),
            Err(error) if has_no_length(&error) => Ok(stored),
            Err(error) => Err(error),
        }
    }
}

impl<C: Codec> Decorator for Transform<C> {
    fn open_file(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        if options.is_metadata_only() {
            return open_described(inner, &inner.decorate(self), path, options);
        }
        self.open(inner, path, options).at(Operation::Open, path)
    }

    fn stat_entry(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        symlinks: Symlinks,
    ) -> Result<Metadata> {
        self.stat(inner, path, symlinks).at(Operation::Metadata, path)
    }

    fn move_entry(
        &self,
        inner: &dyn FileSystem,
        from: &Path,
        to: &Path,
        mode: MoveMode,
    ) -> Result<()> {
        self.rename(inner, from, to, mode).between(Operation::Rename, from, to)
    }

    fn make_hard_link(&self, inner: &dyn FileSystem, original: &Path, link: &Path) -> Result<()> {
        let make = || match self.crossing(inner, original, link)? {
            Crossing::None | Crossing::Tree => inner.make_hard_link(original, link),
            _ => Err(Error::from_code(ErrorCode::CrossesDevices, inner.properties().flavor())),
        };
        make().between(Operation::HardLink, original, link)
    }

    fn read_file(&self, inner: &dyn FileSystem, path: &Path) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        let file = self.open(inner, path, OpenOptions::new().read(true));
        file.and_then(|file| file.handle().read_to_end(&mut content)).at(Operation::Read, path)?;
        Ok(content)
    }

    pass_names_on!();

    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        let mut properties = (inner.properties())
            .without(Capability::RandomRead)
            .without(Capability::RandomWrite)
            .without(Capability::Holes)
            .without(Capability::CloneHandle);
        if !C::CONCATENATES {
            properties = properties.without(Capability::Append);
        }
        match self.choice {
            Choice::All => properties,
            Choice::Matching(_) => properties.without(Capability::AtomicMove),
        }
    }
}

impl<C: Codec + Default> Default for Transform<C> {
    fn default() -> Self {
        Self::with_codec(C::default())
    }
}

impl<C> Clone for Transform<C> {
    fn clone(&self) -> Self {
        Self { shared: self.shared.clone(), choice: self.choice.clone() }
    }
}

impl<C: fmt::Debug> fmt::Debug for Transform<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Transform").field("codec", &self.shared.codec))
            .field("choice", &self.choice)
            .field("limit", &self.shared.limit)
            .finish_non_exhaustive()
    }
}
