//! Compression in the format of `gzip`.

mod encoder;
mod foreign;
mod input;
mod mark;
mod members;

use std::io::{self, Read};

use encoder::{Encoder, Header};
use flate2::Compression;
use members::Members;
use twinfs_core::File;

use crate::{Codec, Transform};

/// Compresses files on write and expands them on read, in the format of `gzip`.
///
/// It is a [`Transform`], whose methods choose the files and limit their expansion. Appending
/// adds a member, and files of several members are read whole. An append that a crash has torn
/// counts as never made, and the next one cuts it off.
///
/// Like `gzip`, it also reads the formats of `compress` (`.Z`), `pack` and SCO's `compress -H`, and
/// a zip archive of one stored or deflated entry. Appending to those fails with `Unsupported`.
///
/// ```
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::Gzip;
/// use twinfs::prelude::*;
///
/// let gzip = Gzip::new().only(|path| path.extension() == Some("gz".as_ref()));
/// let fs = MemoryFileSystem::new().decorate(gzip.limit(1 << 20));
/// fs.write("log.gz", "again ".repeat(1000))?;
/// fs.append("log.gz", "and again")?;
/// assert_eq!(fs.read("log.gz")?.len(), 6009);
/// assert!(fs.inner().read("log.gz")?.len() < 200);
/// # Ok::<(), twinfs::Error>(())
/// ```
pub type Gzip = Transform<GzipCodec>;

impl Gzip {
    /// Compresses every file, at the level that `gzip` has by default.
    #[must_use]
    pub fn new() -> Self {
        Self::with_codec(GzipCodec::default())
    }

    /// Sets how hard to compress, from 0 (not at all) to 9. More counts as 9.
    #[must_use]
    pub fn level(self, level: u32) -> Self {
        self.replace_codec(GzipCodec { level: Compression::new(level.min(9)) })
    }
}

/// The [`Codec`] of [`Gzip`].
#[derive(Debug, Clone, Default)]
pub struct GzipCodec {
    level: Compression,
}

impl Codec for GzipCodec {
    const CONCATENATES: bool = true;

    fn encoder(&self, stored: File) -> io::Result<impl io::Write + Send + 'static> {
        Encoder::new(stored, self.level, Header::Plain)
    }

    fn appender(&self, stored: File) -> io::Result<impl io::Write + Send + 'static> {
        Encoder::new(stored, self.level, Header::Marked)
    }

    fn decoder(&self, stored: File) -> io::Result<impl Read + Send + 'static> {
        Ok(Members::new(stored))
    }
}
