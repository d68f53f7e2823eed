//! The header of a member that was appended, by which a torn one is told from a damaged one.
//!
//! It is an ordinary header with one extra field, `tw`, which holds the size of the member.

use std::io::{self, Write};

use flate2::write::GzEncoder;
use flate2::{Compression, GzBuilder};
use twinfs_core::File;

/// The magic, the method, the flag for extra fields, no time, no hint at the level, no system, and
/// the start of the field.
pub(super) const MARK: &[u8; 16] = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x08\0tw\x04\0";
pub(super) const MARKED_HEADER_LEN: usize = MARK.len() + 4;

/// The size that the member at the start of `stored` claims, if it has the mark.
pub(super) fn marked_size(stored: &[u8]) -> Option<usize> {
    usize::try_from(u32::from_le_bytes(*stored.strip_prefix(MARK)?.first_chunk()?)).ok()
}

/// Writes one member when it is dropped, since only then is its size known.
pub(super) struct Appender {
    member: GzEncoder<Vec<u8>>,
    stored: File,
}

impl Appender {
    pub(super) fn new(stored: File, level: Compression) -> Self {
        Self { member: GzBuilder::new().extra([0; 8]).write(Vec::new(), level), stored }
    }
}

impl Write for Appender {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.member.write(data)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Both writes go to buffers, so neither fails.
impl Drop for Appender {
    fn drop(&mut self) {
        let _ = self.member.try_finish();
        let member = self.member.get_mut();
        let size = (member.len() as u32).to_le_bytes();
        member[..MARKED_HEADER_LEN].copy_from_slice(&[&MARK[..], &size].concat());
        let _ = self.stored.write_all(member);
    }
}
