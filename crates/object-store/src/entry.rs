//! What a key can stand for.

use object_store::ObjectMeta;
use ring::digest::{SHA256, digest};
use twinfs_core::{FileType, Metadata, Timestamp};

use crate::key::Key;

pub(crate) enum Entry {
    File(ObjectMeta),
    Dir {
        /// An empty object with the directory's own key, by which some tools mark one.
        bare_marker: Option<Key>,
    },
}

impl Entry {
    pub(crate) fn metadata(&self) -> Metadata {
        match self {
            Self::File(object) => file_metadata(object),
            Self::Dir { .. } => dir_metadata(),
        }
    }
}

pub(crate) fn file_metadata(object: &ObjectMeta) -> Metadata {
    // Only listings have fractions of a second, and one file must not have two times.
    let metadata = Metadata::new(FileType::File, object.size)
        .with_modified(Timestamp::new(object.last_modified.timestamp(), 0));
    let Some(tag) = tag_of(object) else { return metadata };
    let hash = digest(&SHA256, tag.as_bytes());
    metadata.with_revision(hash.as_ref()[..8].iter().fold(0, |sum, byte| sum << 8 | u64::from(*byte)))
}

pub(crate) fn dir_metadata() -> Metadata {
    Metadata::new(FileType::Dir, 0)
}

/// The ETag without its quotes, which Azure has in a header but not in a listing.
pub(crate) fn tag_of(object: &ObjectMeta) -> Option<&str> {
    object.e_tag.as_deref().map(|tag| tag.trim_matches('"'))
}
