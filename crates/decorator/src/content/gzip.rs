//! Compression in the format of `gzip`.

use std::io::{self, ErrorKind, Read};

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use twinfs_core::{Error, File};

use crate::{Codec, Transform};

/// Compresses files on write and expands them on read, in the format of `gzip`.
///
/// It is a [`Transform`], whose methods choose the files and limit their expansion. Appending
/// adds a member, and files of several members are read whole.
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
        Ok(GzEncoder::new(stored, self.level))
    }

    fn decoder(&self, stored: File) -> io::Result<impl Read + Send + 'static> {
        Ok(Decoder(MultiGzDecoder::new(stored)))
    }
}

/// Gives all that is wrong with the stored bytes one kind.
struct Decoder(MultiGzDecoder<File>);

impl Read for Decoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            let reason = match error.kind() {
                _ if error.get_ref().is_some_and(|cause| cause.is::<Error>()) => return error,
                ErrorKind::UnexpectedEof => "the file was cut short, or is not gzip".to_owned(),
                _ => format!("the file is damaged, or is not gzip: {error}"),
            };
            io::Error::new(ErrorKind::InvalidData, reason)
        })
    }
}
