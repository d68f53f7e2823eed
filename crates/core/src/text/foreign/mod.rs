//! Finding, anywhere in a file, bytes that would decode but were written in another encoding.
//!
//! That is what joining files leaves, or appending with another shell. As in `diagnosis`, a guess
//! here only ever raises an error. Each looks back a fixed distance, so the answer does not depend
//! on where reads end.

mod narrow;
mod wide;

use std::borrow::Cow;

use super::Encoding;
use super::diagnosis::Fault;
use super::unicode::Form;

/// How many bytes a guess may look back. It is a multiple of every unit.
const REACH: usize = 256;

/// Foreign bytes, by their indices in what was searched.
struct Finding {
    start: usize,
    /// Decoding may go on up to here, which is before the line that has them ends.
    stop: usize,
    problem: &'static str,
    cause: Cow<'static, str>,
}

pub(super) struct Lookout {
    encoding: Encoding,
    /// The last bytes that were decoded.
    behind: Vec<u8>,
}

impl Lookout {
    pub(super) fn new(encoding: Encoding) -> Self {
        Self { encoding, behind: Vec::new() }
    }

    /// How many of the `bytes` at `offset` in the file may be decoded, if not all, and why.
    #[inline]
    pub(super) fn check(&self, bytes: &[u8], offset: u64, is_last: bool) -> Option<(usize, Fault)> {
        let known = self.behind.len();
        let window: Cow<'_, [u8]> =
            if known == 0 { bytes.into() } else { [&self.behind, bytes].concat().into() };
        let found = match self.encoding.form() {
            // Hardly anything is valid UTF-32 by chance.
            Some(Form::Utf32Le | Form::Utf32Be) => None,
            Some(Form::Utf16Le) => wide::find(&window, known, is_last, u16::from_le_bytes),
            Some(Form::Utf16Be) => wide::find(&window, known, is_last, u16::from_be_bytes),
            Some(Form::Utf8) | None => narrow::find(&window, known, is_last, self.encoding),
        }?;
        let start = offset + found.start as u64 - known as u64;
        Some((found.stop.saturating_sub(known), Fault::new(found.problem, start, &found.cause)))
    }

    pub(super) fn pass(&mut self, bytes: &[u8]) {
        self.behind.extend(&bytes[bytes.len().saturating_sub(REACH)..]);
        self.behind.drain(..self.behind.len().saturating_sub(REACH));
    }
}
