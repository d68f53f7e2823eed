//! The fields of one header of a tar, read as GNU tar reads them.

use std::io;
use std::ops::Range;

use crate::entry::damaged;

pub(in crate::read) const BLOCK_LEN: usize = 512;

pub(super) const MODE: Range<usize> = 100..108;
pub(super) const UID: Range<usize> = 108..116;
pub(super) const GID: Range<usize> = 116..124;
pub(super) const SIZE: Range<usize> = 124..136;
pub(super) const MTIME: Range<usize> = 136..148;
const CHECKSUM: Range<usize> = 148..156;
pub(super) const MAJOR: Range<usize> = 329..337;
pub(super) const MINOR: Range<usize> = 337..345;
pub(super) const SIZE_WITH_HOLES: Range<usize> = 483..495;

/// Whether a file that starts so is a tar, though perhaps a damaged one.
pub(in crate::read) fn looks_like_tar(start: &[u8]) -> bool {
    let block = start.first_chunk().copied().map(Block);
    block.is_some_and(|it| it.is_zero() || it.has_checksum() || it.0[257..].starts_with(b"ustar"))
}

pub(super) struct Block(pub(super) [u8; BLOCK_LEN]);

impl Block {
    pub(super) fn is_zero(&self) -> bool {
        self.0 == [0; BLOCK_LEN]
    }

    /// Old programs summed signed bytes, so either sum will do.
    pub(super) fn has_checksum(&self) -> bool {
        let bytes =
            || self.0[..CHECKSUM.start].iter().chain(&[b' '; 8]).chain(&self.0[CHECKSUM.end..]);
        let unsigned: i64 = bytes().map(|byte| i64::from(*byte)).sum();
        let signed = || bytes().map(|byte| i64::from(byte.cast_signed())).sum::<i64>();
        self.number(CHECKSUM).is_some_and(|sum: i64| sum == unsigned || sum == signed())
    }

    pub(super) fn flag(&self) -> u8 {
        self.0[156]
    }

    pub(super) fn is_gnu(&self) -> bool {
        self.0[257..].starts_with(b"ustar  \0")
    }

    /// Only the magic tells whether there is a prefix. The version after it varies.
    pub(super) fn name(&self) -> Vec<u8> {
        match (up_to_nul(&self.0[345..500]), up_to_nul(&self.0[..100])) {
            (prefix @ [_, ..], name) if self.0[257..].starts_with(b"ustar\0") => {
                [prefix, b"/", name].concat()
            }
            (_, name) => name.to_vec(),
        }
    }

    pub(super) fn target(&self) -> &[u8] {
        up_to_nul(&self.0[157..257])
    }

    /// Octal digits, or base 256 after a byte that marks it. `None` if it is neither or too large.
    pub(super) fn number<T: TryFrom<i128>>(&self, field: Range<usize>) -> Option<T> {
        let add = |sum: i128, byte: &u8| sum << 8 | i128::from(*byte);
        let number = match &self.0[field] {
            [0x80, digits @ ..] => digits.iter().fold(0, add),
            [0xFF, digits @ ..] => digits.iter().fold(-1, add),
            // Some programs let the NUL that ends one field spill into the next.
            [0, digits @ ..] | digits => {
                let digits = digits.trim_ascii_start();
                let digits =
                    digits.split(|byte| *byte == 0 || byte.is_ascii_whitespace()).next()?;
                digits.iter().try_fold(0, |sum, digit| {
                    matches!(digit, b'0'..=b'7').then(|| sum << 3 | i128::from(digit - b'0'))
                })?
            }
        };
        number.try_into().ok()
    }

    pub(super) fn len(&self, field: Range<usize>) -> io::Result<u64> {
        let len = self.number(field).and_then(|len: i64| len.try_into().ok());
        len.ok_or_else(|| damaged("a size in a header of the tar is no number"))
    }
}

pub(super) fn up_to_nul(bytes: &[u8]) -> &[u8] {
    bytes.split(|byte| *byte == 0).next().unwrap_or_default()
}
