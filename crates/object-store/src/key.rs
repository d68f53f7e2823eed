//! The keys of objects, and the names that can be part of one.

use std::ffi::OsStr;
use std::io::ErrorKind;

use object_store::path::{Path as Location, PathPart};
use object_store::{Attribute, Attributes, ObjectMeta};
use twinfs_core::{Error, ErrorCode, Result};

use crate::failure::os_error;
use crate::limits::MAX_KEY_LEN;

/// The name of the empty object that keeps a directory in being.
pub(crate) const MARKER: &str = ".twinfs-dir";
/// The name of the directory in the root where renames that are under way put up their notices.
pub(crate) const NOTICES: &str = ".twinfs-renames";

/// The key of an object, or what the keys in a directory start with. It is never escaped, so other
/// clients see the names that the caller wrote.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key(Location);

impl Key {
    pub(crate) fn of(object: &ObjectMeta) -> Self {
        Self(object.location.clone())
    }

    /// The key of a name that a caller wrote.
    pub(crate) fn child(&self, name: &OsStr) -> Result<Self> {
        let refuse = |reason| Error::new(ErrorKind::InvalidFilename, reason);
        let name =
            name.to_str().ok_or_else(|| refuse("a name in an object store must be UTF-8"))?;
        if [MARKER, NOTICES].contains(&name) {
            return Err(refuse("this name is reserved for the filesystem's own use"));
        }
        let part = PathPart::parse(name).map_err(|_| {
            refuse("a name in an object store cannot be \".\" or \"..\" or hold control characters")
        })?;
        Self(self.0.clone().join(part)).within_limit()
    }

    /// The key of this directory's marker.
    pub(crate) fn marker(&self) -> Result<Self> {
        Self(self.0.clone().join(MARKER)).within_limit()
    }

    pub(crate) fn notices(&self) -> Result<Self> {
        Self(self.0.clone().join(NOTICES)).within_limit()
    }

    /// `dir/`, the marker that the S3 console and most other tools make.
    ///
    /// Parsing a location drops a final slash, but joining an empty name adds one.
    pub(crate) fn foreign_marker(&self) -> Self {
        Self(self.0.clone().join(""))
    }

    /// Where this key, which lies in `from`, goes when that becomes `to`.
    pub(crate) fn moved(&self, from: &Self, to: &Self) -> Result<Self> {
        let below = self.0.prefix_match(&from.0).into_iter().flatten();
        Self(to.0.parts().chain(below).collect()).within_limit()
    }

    pub(crate) fn parent(&self) -> Option<Self> {
        self.0.parent().map(Self)
    }

    pub(crate) fn name(&self) -> &str {
        self.0.filename().unwrap_or_default()
    }

    /// Whether this key from a listing is our marker of its parent, or another tool's `parent/`.
    pub(crate) fn is_marker(&self) -> bool {
        self.name() == MARKER || self.has_slash()
    }

    /// Whether this key from a listing is another tool's marker.
    pub(crate) fn has_slash(&self) -> bool {
        self.name().is_empty()
    }

    /// The names that lead from `dir` down to this key.
    pub(crate) fn names_below(&self, dir: &Self) -> impl Iterator<Item = String> {
        self.0.prefix_match(&dir.0).into_iter().flatten().map(|name| name.as_ref().to_owned())
    }

    /// The media type that the extension stands for.
    pub(crate) fn content_type(&self) -> Option<&'static str> {
        mime_guess::from_ext(self.0.extension()?).first_raw()
    }

    /// The attributes that a new object gets from its name.
    pub(crate) fn attributes(&self) -> Attributes {
        self.content_type().map(|it| (Attribute::ContentType, it)).into_iter().collect()
    }

    /// Whether this is `dir` or lies below it. `ab` does not lie below `a`.
    pub(crate) fn is_within(&self, dir: &Self) -> bool {
        self.0.prefix_matches(&dir.0)
    }

    pub(crate) fn location(&self) -> &Location {
        &self.0
    }

    fn within_limit(self) -> Result<Self> {
        match self.0.as_ref().len() {
            ..=MAX_KEY_LEN => Ok(self),
            _ => Err(os_error(ErrorCode::NameTooLong)),
        }
    }
}

impl From<Location> for Key {
    fn from(location: Location) -> Self {
        Self(location)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_foreign_marker_keeps_its_final_slash() {
        let dir = Key::default().child("a".as_ref()).unwrap();
        assert_eq!(dir.foreign_marker().location().as_ref(), "a/");
    }
}
