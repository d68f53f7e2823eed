//! Splitting and joining untyped paths by a filesystem's syntax rather than the host's.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::system::os_bytes;

/// A way of writing paths.
///
/// Its methods do for a path of this format what [`Path`]'s do for a path of the host's, so that
/// `C:\a\b` has a parent on Linux too. They check nothing.
///
/// ```
/// use std::path::Path;
/// use twinfs::path::PathFormat;
///
/// let parent = PathFormat::Windows.parent(Path::new(r"C:\a\b")).unwrap();
/// assert_eq!(PathFormat::Windows.join(&parent, "c"), Path::new(r"C:\a\c"));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum PathFormat {
    /// `/` separates names and is the root.
    Unix,
    /// `\` or `/` separates names. A root is a drive, a network share or a bare separator.
    Windows,
    /// Relative paths with `/` that are valid on both.
    Universal,
}

impl PathFormat {
    /// The format of the system that this program was compiled for.
    pub const HOST: Self = if cfg!(windows) { Self::Windows } else { Self::Unix };

    /// The separator that joining puts between names.
    #[must_use]
    pub const fn separator(self) -> char {
        match self {
            Self::Unix | Self::Universal => '/',
            Self::Windows => '\\',
        }
    }

    /// Whether this byte of a path separates names.
    #[must_use]
    #[inline]
    pub const fn is_separator(self, byte: u8) -> bool {
        byte == b'/' || (byte == b'\\' && matches!(self, Self::Windows))
    }

    /// Whether the path means the same from every working directory.
    #[must_use]
    pub fn is_absolute(self, path: &Path) -> bool {
        let bytes = os_bytes::of(path);
        match (self, &bytes[..self.root_len(bytes)]) {
            (Self::Windows, [] | [_] | [_, b':']) => false,
            (_, root) => !root.is_empty(),
        }
    }

    /// The root that the path starts with, such as `/`, `C:\` or `\\host\share\`. It is empty for
    /// a plain relative path.
    #[must_use]
    pub fn root(self, path: &Path) -> Cow<'_, Path> {
        let bytes = os_bytes::of(path);
        os_bytes::to_path(&bytes[..self.root_len(bytes)])
    }

    /// The names after the [`root`](Self::root), with `.` and `..` as they were written.
    pub fn names(self, path: &Path) -> impl DoubleEndedIterator<Item = Cow<'_, OsStr>> {
        let bytes = os_bytes::of(path);
        bytes[self.root_len(bytes)..]
            .split(move |byte| self.is_separator(*byte))
            .filter(|name| !name.is_empty())
            .map(os_bytes::to_os_str)
    }

    /// Whether the path ends in a separator that is not part of its root.
    #[must_use]
    pub fn has_final_separator(self, path: &Path) -> bool {
        let bytes = os_bytes::of(path);
        bytes[self.root_len(bytes)..].last().is_some_and(|byte| self.is_separator(*byte))
    }

    /// Like [`Path::parent`].
    #[must_use]
    pub fn parent(self, path: &Path) -> Option<Cow<'_, Path>> {
        let (parent, _) = self.split_last(os_bytes::of(path))?;
        Some(os_bytes::to_path(parent))
    }

    /// Like [`Path::file_name`].
    #[must_use]
    pub fn file_name(self, path: &Path) -> Option<Cow<'_, OsStr>> {
        let (_, name) = self.split_last(os_bytes::of(path))?;
        (!matches!(name, b"." | b"..")).then(|| os_bytes::to_os_str(name))
    }

    /// Like [`Path::join`]: a `path` with a root replaces `base`, except that on Windows `\a`
    /// keeps the drive of `base`.
    #[must_use]
    pub fn join(self, base: &Path, path: impl AsRef<Path>) -> PathBuf {
        let path = path.as_ref();
        let head = os_bytes::of(base);
        match self.root_len(os_bytes::of(path)) {
            0 => self.append(base, path.as_os_str()),
            1 if self == Self::Windows => {
                let root = &head[..self.root_len(head)];
                let drive = root.strip_suffix(b"\\").or(root.strip_suffix(b"/")).unwrap_or(root);
                let mut joined = os_bytes::to_os_str(drive).into_owned();
                joined.push(path);
                joined.into()
            }
            _ => path.to_owned(),
        }
    }

    /// Whether the text, put after a directory, is an entry of that directory.
    pub(crate) fn is_name(self, text: &OsStr) -> bool {
        let text = text.as_encoded_bytes();
        !matches!(text, b"" | b"." | b"..") && !text.iter().any(|byte| self.is_separator(*byte))
    }

    /// Puts `tail` after `base`, whatever it looks like.
    pub(crate) fn append(self, base: &Path, tail: &OsStr) -> PathBuf {
        let head = os_bytes::of(base);
        let mut joined = std::ffi::OsString::with_capacity(head.len() + 1 + tail.len());
        joined.push(base);
        let is_bare_drive = self == Self::Windows && matches!(head, [_, b':']);
        if head.last().is_some_and(|byte| !self.is_separator(*byte)) && !is_bare_drive {
            joined.push(if self == Self::Windows { "\\" } else { "/" });
        }
        joined.push(tail);
        joined.into()
    }

    /// The length of the root, with the separator that ends it.
    fn root_len(self, path: &[u8]) -> usize {
        let is_separator = |byte: &u8| self.is_separator(*byte);
        let after_names = |start: usize, count: usize| {
            let names = path[start..].split_inclusive(is_separator).take(count);
            start + names.map(<[u8]>::len).sum::<usize>()
        };
        match (self, path) {
            (Self::Windows, [a, b, rest @ ..]) if is_separator(a) && is_separator(b) => {
                match rest {
                    [b'?' | b'.', b'\\' | b'/', unc @ ..]
                        if unc.get(..3).is_some_and(|unc| unc.eq_ignore_ascii_case(b"UNC"))
                            && unc.get(3).is_some_and(is_separator) =>
                    {
                        after_names(2, 4)
                    }
                    _ => after_names(2, 2),
                }
            }
            (Self::Windows, [drive, b':', rest @ ..]) if drive.is_ascii_alphabetic() => {
                2 + usize::from(rest.first().is_some_and(is_separator))
            }
            (_, [first, ..]) => usize::from(is_separator(first)),
            (_, []) => 0,
        }
    }

    /// The parent and the last name, passing over final separators and `.` as std does.
    fn split_last(self, path: &[u8]) -> Option<(&[u8], &[u8])> {
        let root = self.root_len(path);
        let path = self.trim_end(path, root);
        let body = &path[root..];
        let start = root + body.iter().rposition(|b| self.is_separator(*b)).map_or(0, |i| i + 1);
        (!body.is_empty()).then(|| (self.trim_end(&path[..start], root), &path[start..]))
    }

    fn trim_end(self, mut path: &[u8], root: usize) -> &[u8] {
        while path.len() > root {
            match path {
                [rest @ .., last] if self.is_separator(*last) => path = rest,
                [.., before, b'.'] if self.is_separator(*before) => path = &path[..path.len() - 1],
                _ => break,
            }
        }
        path
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(unix)]
    fn every_short_unix_path_splits_as_in_std() {
        let mut paths = vec![String::new()];
        for index in 0..(3usize.pow(7) - 1) / 2 {
            let longer = ["a", ".", "/"].map(|piece| format!("{}{piece}", paths[index]));
            paths.extend(longer);
        }
        for path in paths.iter().map(Path::new) {
            let parent = PathFormat::Unix.parent(path);
            let parent = parent.as_deref().map(Path::as_os_str);
            assert_eq!(parent, path.parent().map(Path::as_os_str), "{path:?}");
            assert_eq!(PathFormat::Unix.file_name(path).as_deref(), path.file_name(), "{path:?}");
            assert_eq!(PathFormat::Unix.join(path, "x").as_os_str(), path.join("x").as_os_str());
        }
    }

    #[test]
    fn windows_roots_are_found_on_any_host() {
        for (path, root, is_absolute) in [
            (r"C:\a\b", r"C:\", true),
            ("c:/a", "c:/", true),
            ("C:a", "C:", false),
            (r"\a", r"\", false),
            (r"a\b", "", false),
            (r"\\host\share\a", r"\\host\share\", true),
            (r"\\?\C:\a", r"\\?\C:\", true),
            (r"\\?\UNC\host\share\a", r"\\?\UNC\host\share\", true),
        ] {
            let path = Path::new(path);
            assert_eq!(PathFormat::Windows.root(path).as_os_str(), root);
            assert_eq!(PathFormat::Windows.is_absolute(path), is_absolute, "{path:?}");
        }
    }

    #[test]
    fn a_rooted_windows_path_keeps_the_drive_of_its_base() {
        assert_eq!(PathFormat::Windows.join(Path::new(r"D:\x"), r"\a").as_os_str(), r"D:\a");
    }
}
