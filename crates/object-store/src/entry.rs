//! What a key can stand for.

use object_store::ObjectMeta;
use twinfs_core::{FileType, Metadata, Timestamp, Version};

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
    match tag_of(object) {
        Some(tag) => metadata.with_version(Version::of(tag)),
        None => metadata,
    }
}

pub(crate) fn dir_metadata() -> Metadata {
    Metadata::new(FileType::Dir, 0)
}

/// The ETag without its quotes, which Azure has in a header but not in a listing.
pub(crate) fn tag_of(object: &ObjectMeta) -> Option<&str> {
    object.e_tag.as_deref().map(|tag| tag.trim_matches('"'))
}

/// Whether the two describe one version of an object.
pub(crate) fn is_same(one: &ObjectMeta, other: &ObjectMeta) -> bool {
    let same_age = one.e_tag.is_some() || one.last_modified == other.last_modified;
    tag_of(one) == tag_of(other) && one.size == other.size && same_age
}
