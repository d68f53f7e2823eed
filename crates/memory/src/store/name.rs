//! The name of a directory entry.

use std::fmt;

use triomphe::Arc;

/// As many bytes as fit beside a length in the room that the long form needs anyway.
const INLINE: usize = 22;

/// A name as it was written. A short one needs no allocation.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Name {
    /// The bytes after `len` are zero.
    Short {
        len: u8,
        bytes: [u8; INLINE],
    },
    Long(Arc<[u8]>),
}

impl Name {
    #[inline]
    pub(crate) fn new(name: &[u8]) -> Self {
        let mut bytes = [0; INLINE];
        match bytes.get_mut(..name.len()) {
            Some(start) => start.copy_from_slice(name),
            None => return Self::Long(name.into()),
        }
        Self::Short { len: name.len() as u8, bytes }
    }

    #[inline]
    pub(crate) fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Short { len, bytes } => &bytes[..usize::from(*len)],
            Self::Long(bytes) => bytes,
        }
    }

    /// The first bytes as one number, which orders most pairs of names without a loop.
    #[inline]
    pub(crate) fn head(&self) -> u128 {
        let padded: &[u8] = match self {
            Self::Short { bytes, .. } => bytes,
            Self::Long(bytes) => bytes,
        };
        padded.first_chunk().map_or(0, |head| u128::from_be_bytes(*head))
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.as_bytes().escape_ascii())
    }
}
