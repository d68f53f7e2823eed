//! The kinds of archive that can be made.

/// A kind of archive that can be made. More kinds can be read, and are told by their content.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Zip, with deflate, and zip64 where it is needed.
    Zip,
    /// Tar, without compression.
    Tar,
    /// Tar inside gzip.
    TarGz,
}
