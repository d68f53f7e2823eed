//! The header of a member that was appended, by which a torn one is told from a damaged one.
//!
//! It is an ordinary header with one extra field, `tw`, which holds the size of the member.

/// The magic, the method, the flag for extra fields, no time, no hint at the level, no system, and
/// the start of the field.
pub(super) const MARK: &[u8; 16] = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x08\0tw\x04\0";
pub(super) const MARKED_HEADER_LEN: usize = MARK.len() + 4;

/// The size that the member at the start of `stored` claims, if it has the mark.
pub(super) fn marked_size(stored: &[u8]) -> Option<usize> {
    usize::try_from(u32::from_le_bytes(*stored.strip_prefix(MARK)?.first_chunk()?)).ok()
}

/// The header for a member of which `rest` bytes follow.
pub(super) fn marked_header(rest: usize) -> Vec<u8> {
    [&MARK[..], &((MARKED_HEADER_LEN + rest) as u32).to_le_bytes()].concat()
}
