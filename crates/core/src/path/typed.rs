//! The typed path itself, and its parts.

use std::cmp::Ordering;
use std::ffi::{OsStr, OsString};
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::path::Path;

use super::marker::{Anchor, Kind};
use super::{PathFormat, parse};
use crate::system::os_bytes;

/// A path that was checked once, whose type says whether it is absolute and whether it names a
/// file. Use it by the six names in [the module](super).
///
/// It is kept in normal form: the format's own separator, a capital drive letter, no final
/// separator, and `..` only at the start of a relative path. All of that is done to the text, with
/// no look at a filesystem, so `link/..` is `.` wherever `link` leads.
///
/// Two paths are equal if their formats and their texts are, letter case included, and they sort
/// name by name. [`PathComparer`](super::PathComparer) can ignore case.
#[derive(Clone)]
pub struct TypedPath<A, K> {
    /// In normal form, and `.` if there is neither a root nor a name.
    text: OsString,
    /// A root that is not empty ends in a separator.
    root_len: usize,
    format: PathFormat,
    marker: PhantomData<(A, K)>,
}

impl<A: Anchor, K: Kind> TypedPath<A, K> {
    /// The format that the path is written in.
    #[must_use]
    pub fn format(&self) -> PathFormat {
        self.format
    }

    /// The text as a path of std's, whose own methods read it in the host's format.
    #[must_use]
    pub fn as_path(&self) -> &Path {
        Path::new(&self.text)
    }

    /// The text, if it is Unicode.
    #[must_use]
    pub fn to_str(&self) -> Option<&str> {
        self.text.to_str()
    }

    /// Whether the path means the same from every working directory.
    #[must_use]
    pub fn is_absolute(&self) -> bool {
        parse::is_absolute(self.format, self.root_bytes())
    }

    /// Whether the path is absolute, or is one like `\a` that starts at the root of some drive.
    #[must_use]
    pub fn has_root(&self) -> bool {
        self.root_len > 0
    }

    /// The names after the root. Those of a relative path may start with `..`.
    pub fn names(&self) -> impl DoubleEndedIterator<Item = &OsStr> {
        self.name_bytes().map(|name| self.part(name))
    }

    /// Puts together a root and names that are in normal form and fit `A` and `K`.
    pub(super) fn assemble<'a>(
        format: PathFormat,
        root: &[u8],
        names: impl IntoIterator<Item = &'a [u8]>,
    ) -> Self {
        let mut text = root.to_owned();
        for name in names {
            if text.len() > root.len() {
                text.push(format.separator() as u8);
            }
            text.extend_from_slice(name);
        }
        let text = os_bytes::to_os_str(if text.is_empty() { b"." } else { &text }).into_owned();
        Self { text, root_len: root.len(), format, marker: PhantomData }
    }

    /// The same path under a type that it fits.
    pub(super) fn retype<B, L>(self) -> TypedPath<B, L> {
        let Self { text, root_len, format, .. } = self;
        TypedPath { text, root_len, format, marker: PhantomData }
    }

    pub(super) fn into_text(self) -> OsString {
        self.text
    }

    pub(super) fn root_bytes(&self) -> &[u8] {
        &self.text.as_encoded_bytes()[..self.root_len]
    }

    pub(super) fn name_bytes(&self) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
        let separator = self.format.separator() as u8;
        self.text.as_encoded_bytes()[self.root_len..]
            .split(move |byte| *byte == separator)
            .filter(|name| !matches!(*name, b"" | b"."))
    }

    /// Lends a piece of the text, which was cut at separators and dots.
    #[cfg(unix)]
    pub(super) fn part<'a>(&'a self, piece: &'a [u8]) -> &'a OsStr {
        std::os::unix::ffi::OsStrExt::from_bytes(piece)
    }

    /// Lends a piece of the text, which was cut at separators and dots.
    #[cfg(not(unix))]
    #[expect(unsafe_code, reason = "std has no safe way to slice an OsStr")]
    pub(super) fn part<'a>(&'a self, piece: &'a [u8]) -> &'a OsStr {
        let text = self.text.as_encoded_bytes();
        let start = piece.as_ptr().addr() - text.as_ptr().addr();
        let is_cut = |at: usize| at == 0 || at == text.len() || text[at - 1].min(text[at]) < 0x80;
        assert!(is_cut(start) && is_cut(start + piece.len()));
        // SAFETY: the bytes are those of an `OsStr`, cut at its ends or next to ASCII characters.
        unsafe { OsStr::from_encoded_bytes_unchecked(&text[start..start + piece.len()]) }
    }
}

impl<A: Anchor, K: Kind> PartialEq for TypedPath<A, K> {
    fn eq(&self, other: &Self) -> bool {
        (self.format, self.root_len, &self.text) == (other.format, other.root_len, &other.text)
    }
}

impl<A: Anchor, K: Kind> Eq for TypedPath<A, K> {}

impl<A: Anchor, K: Kind> Hash for TypedPath<A, K> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.format, &self.text).hash(state);
    }
}

/// Name by name, so that what is inside a directory comes right after it.
impl<A: Anchor, K: Kind> Ord for TypedPath<A, K> {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.format, self.root_bytes())
            .cmp(&(other.format, other.root_bytes()))
            .then_with(|| self.name_bytes().cmp(other.name_bytes()))
    }
}

impl<A: Anchor, K: Kind> PartialOrd for TypedPath<A, K> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The text, which parses back to an equal path in the same format and by the same rules. What is
/// not Unicode prints as U+FFFD, and parses back only from [`as_path`](TypedPath::as_path).
impl<A: Anchor, K: Kind> fmt::Display for TypedPath<A, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text.to_string_lossy())
    }
}

impl<A: Anchor, K: Kind> fmt::Debug for TypedPath<A, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}Path({:?}, {:?})", A::NAME, K::NAME, self.text, self.format)
    }
}
