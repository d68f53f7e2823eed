//! Telling one content of a file from the next.

use std::hash::{DefaultHasher, Hasher};
use std::num::NonZeroU64;

/// Stands for one content of a file, on a filesystem that names each, as an object store does with
/// an ETag. While the version of a path stays the same, so does its content.
///
/// It is a digest of the tag, to be compared within one run of a program.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Version(NonZeroU64);

impl Version {
    /// The version that the filesystem calls `tag`.
    #[must_use]
    pub fn of(tag: impl AsRef<[u8]>) -> Self {
        let mut hasher = DefaultHasher::new();
        hasher.write(tag.as_ref());
        Self(NonZeroU64::new(hasher.finish()).unwrap_or(NonZeroU64::MIN))
    }
}
