//! The names of entries.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::io::ErrorKind;
use std::path::Path;

use twinfs_core::internal::os_bytes;
use twinfs_core::text::Encoding;
use twinfs_core::{Error, Result};

/// The longest name and the longest target of a link, in bytes: Linux's `PATH_MAX`.
pub(crate) const MAX_LEN: usize = 4096;

pub(crate) const ABSOLUTE: &str = "the name is absolute, and would leave the destination; \
                                  `ExtractOptions::strip_absolute` puts it inside";

/// A path that cannot leave the directory that it starts in: names with `/` between them, none of
/// which is empty, `.` or `..`. That directory itself is the empty path.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Name(Vec<u8>);

impl Name {
    /// A lone `/`, which the zips of some web services start with, is the directory itself.
    pub(crate) fn parse(raw: &[u8]) -> Result<Self> {
        let refuse = |reason| Err(entry_error(ErrorKind::InvalidData, raw, reason));
        let parts = || raw.split(|byte| *byte == b'/');
        if raw.len() > MAX_LEN {
            refuse("the name is longer than 4096 bytes")
        } else if raw.contains(&0) {
            refuse("the name has a NUL byte")
        } else if raw.starts_with(b"/") && parts().any(|part| !part.is_empty()) {
            refuse(ABSOLUTE)
        } else if parts().any(|part| part == b"..") {
            refuse("the name has \"..\", and could leave the destination")
        } else {
            let kept: Vec<_> = parts().filter(|part| !matches!(*part, b"" | b".")).collect();
            Ok(Self(kept.join(&b'/')))
        }
    }

    /// The text of a name or a link target as an archive has it.
    pub(crate) fn decode(raw: &[u8], encoding: Encoding) -> Result<String> {
        let invalid = || entry_error(ErrorKind::InvalidData, raw, format!("it is not {encoding}"));
        encoding.__decode(raw).ok_or_else(invalid)
    }

    /// `name` must come from a listing, and so be a single name.
    pub(crate) fn child(&self, name: &OsStr) -> Self {
        let separator: &[u8] = if self.is_root() { b"" } else { b"/" };
        Self([&self.0, separator, name.as_encoded_bytes()].concat())
    }

    pub(crate) fn parent(&self) -> Self {
        Self(self.0[..self.0.iter().rposition(|byte| *byte == b'/').unwrap_or(0)].to_vec())
    }

    pub(crate) fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn parts(&self) -> impl DoubleEndedIterator<Item = Cow<'_, OsStr>> {
        self.0.split(|byte| *byte == b'/').filter(|part| !part.is_empty()).map(os_bytes::to_os_str)
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    pub(crate) fn as_path(&self) -> Cow<'_, Path> {
        os_bytes::to_path(&self.0)
    }

    /// An error about the entry with this name.
    pub(crate) fn error(&self, kind: ErrorKind, reason: impl std::fmt::Display) -> Error {
        entry_error(kind, &self.0, reason)
    }

    /// Blames this entry for an error of a decoder. One that came from a filesystem stays as it is.
    pub(crate) fn blame(&self, error: impl Into<Error>) -> Error {
        blame(format_args!("entry {}", quoted(&self.0)), error.into())
    }
}

pub(crate) fn blame(culprit: impl std::fmt::Display, error: Error) -> Error {
    if error.operation().is_some() {
        return error;
    }
    let kind = match error.kind() {
        kind @ (ErrorKind::Unsupported | ErrorKind::OutOfMemory) => kind,
        _ => ErrorKind::InvalidData,
    };
    // The words of a decoder may quote the archive.
    Error::new(kind, format!("{culprit}: {}", error.to_string().replace(char::is_control, " ")))
}

fn entry_error(kind: ErrorKind, name: &[u8], reason: impl std::fmt::Display) -> Error {
    Error::new(kind, format!("entry {}: {reason}", quoted(name)))
}

/// Escaped, so that a name can neither break a line nor steer a terminal.
pub(crate) fn quoted(name: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&name[..name.len().min(MAX_LEN)]))
}
