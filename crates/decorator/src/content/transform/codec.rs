//! What a [`Transform`](super::Transform) needs to know about a format.

use std::fmt::{self, Debug};
use std::io::{self, Read, Write};

use twinfs_core::File;

/// The most content that goes into one stream of a codec that concatenates.
pub(crate) const STREAM_LEN: usize = 8 << 20;

/// A way to turn a stream of content into stored bytes and back: a compressor, a cipher or an
/// encoding. [`Transform`](crate::Transform) makes a decorator of it, and has an example.
pub trait Codec: Debug + Send + Sync + 'static {
    /// Whether two encoded streams, one after the other, decode to both contents. Then files can
    /// be appended to, and an empty stored file is an empty file.
    const CONCATENATES: bool = false;

    /// A writer of content that writes the encoding to `stored`.
    ///
    /// The stream ends when the writer is flushed and dropped, so a trailer belongs in its `Drop`.
    /// No error can be lost there: `stored` is a buffer, and writing to it does not fail.
    ///
    /// # Errors
    /// Whatever keeps the codec from starting.
    fn encoder(&self, stored: File) -> io::Result<impl Write + Send + 'static>;

    /// Like [`encoder`](Self::encoder), for a stream that is added to a file and that a crash
    /// could tear. It gets at most 8 MiB. A codec can mark such streams, to know a [`TornEnd`]
    /// from a file that was damaged. By default it is `encoder`.
    ///
    /// # Errors
    /// Whatever keeps the codec from starting.
    fn appender(&self, stored: File) -> io::Result<impl Write + Send + 'static> {
        self.encoder(stored)
    }

    /// A reader of the content that is encoded in `stored`.
    ///
    /// # Errors
    /// Whatever keeps the codec from starting. Bad stored bytes should be `InvalidData`, here or
    /// from the reader.
    fn decoder(&self, stored: File) -> io::Result<impl Read + Send + 'static>;
}

/// The error with which a [decoder](Codec::decoder) says that the content has ended, and that the
/// rest of the file is what a crash left of an append.
///
/// Readers see an ordinary end, and the next append cuts the rest off. The decoder must not have
/// given any content from that rest.
#[derive(Debug, Clone, Copy)]
pub struct TornEnd(pub(super) u64);

impl TornEnd {
    /// The sound streams take `offset` bytes of what the decoder was given.
    #[must_use]
    pub const fn at(offset: u64) -> Self {
        Self(offset)
    }
}

impl fmt::Display for TornEnd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the file has a torn end after {} bytes", self.0)
    }
}

impl std::error::Error for TornEnd {}

impl From<TornEnd> for io::Error {
    fn from(end: TornEnd) -> Self {
        Self::new(io::ErrorKind::InvalidData, end)
    }
}

/// Like [`TornEnd`], for content that has ended in a format which nothing can follow. It names that.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(not(feature = "gzip"), allow(dead_code))]
pub(crate) struct FinalEnd(pub(crate) &'static str);

impl fmt::Display for FinalEnd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} can be read and replaced, but not appended to", self.0)
    }
}

impl std::error::Error for FinalEnd {}

impl From<FinalEnd> for io::Error {
    fn from(end: FinalEnd) -> Self {
        Self::new(io::ErrorKind::Unsupported, end)
    }
}
