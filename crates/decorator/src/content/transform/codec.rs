//! What a [`Transform`](super::Transform) needs to know about a format.

use std::fmt::Debug;
use std::io::{self, Read, Write};

use twinfs_core::File;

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

    /// A reader of the content that is encoded in `stored`.
    ///
    /// # Errors
    /// Whatever keeps the codec from starting. Bad stored bytes should be `InvalidData`, here or
    /// from the reader.
    fn decoder(&self, stored: File) -> io::Result<impl Read + Send + 'static>;
}
