//! Turning the bytes of one file into text, piece by piece.

use std::fmt;

use super::Encoding;
use super::diagnosis::{self, Fault};
use super::encoding::Scheme;
use super::foreign::Lookout;
use super::options::Choice;
#[cfg(feature = "code-pages")]
use super::page::PageDecoder;
use super::unicode::{Decoded, Form};

const MARK: char = '\u{FEFF}';

pub(super) struct Decoder {
    /// It has a mark exactly if the file has.
    encoding: Encoding,
    /// `None` if the caller vouches for the encoding. A mark vouches only for the start of a file.
    lookout: Option<Lookout>,
    /// Where in the file the next byte is.
    offset: u64,
    is_at_line_start: bool,
    state: State,
}

enum State {
    Unicode(Form),
    #[cfg(feature = "code-pages")]
    CodePage(PageDecoder),
}

impl Decoder {
    /// The decoder for what follows the mark of a file that starts with `head`, which is at least
    /// four bytes or the whole file.
    #[inline]
    pub(super) fn new(head: &[u8], choice: Choice) -> Result<Self, Fault> {
        let explicit = choice.encoding.form().filter(|_| choice.is_explicit);
        let marked =
            explicit.into_iter().chain(Form::ALL).find(|form| head.starts_with(form.mark()));
        let (offset, encoding, is_believed) = match marked {
            Some(form) => (form.mark().len(), Encoding::marked(form), marked == explicit),
            None => (0, choice.encoding.without_mark(), choice.is_explicit),
        };
        if marked.is_none() && !is_believed {
            diagnosis::check_expectation(head, choice.encoding)?;
        }
        let lookout = (!is_believed).then(|| Lookout::new(encoding));
        Ok(Self { lookout, offset: offset as u64, ..Self::believing(encoding) })
    }

    pub(super) fn believing(encoding: Encoding) -> Self {
        let state = match encoding.scheme {
            Scheme::Unicode(form) => State::Unicode(form),
            #[cfg(feature = "code-pages")]
            Scheme::CodePage(page) => State::CodePage(page.decoder()),
        };
        Self { encoding, lookout: None, offset: 0, is_at_line_start: true, state }
    }

    /// A decoder for the same file from `offset`, where a character starts.
    pub(super) fn resumed_at(&self, offset: u64) -> Self {
        let lookout = self.lookout.as_ref().map(|_| Lookout::new(self.encoding));
        Self { lookout, offset, ..Self::believing(self.encoding) }
    }

    pub(super) fn encoding(&self) -> Encoding {
        self.encoding
    }

    pub(super) fn mark_len(&self) -> usize {
        self.encoding
            .form()
            .filter(|_| self.encoding.has_mark())
            .map_or(0, |form| form.mark().len())
    }

    /// The bytes that must come between those decoded so far and newly encoded text.
    pub(super) fn unshift(&self) -> &'static [u8] {
        match &self.state {
            State::Unicode(_) => b"",
            #[cfg(feature = "code-pages")]
            State::CodePage(decoder) => decoder.unshift(),
        }
    }

    /// Adds to `text`, and gives the number of bytes used. The others are the start of a
    /// character, and must come again. On a fault, `text` has all the lines that came before it.
    #[inline]
    pub(super) fn decode(
        &mut self,
        bytes: &[u8],
        is_last: bool,
        text: &mut String,
    ) -> Result<usize, Fault> {
        let (start, old_len) = (self.offset, text.len());
        let foreign = self.lookout.as_ref().and_then(|it| it.check(bytes, start, is_last));
        let bytes = foreign.as_ref().map_or(bytes, |(stop, _)| &bytes[..*stop]);
        let is_last = is_last && foreign.is_none();
        let (Decoded { len, is_stuck }, bytes_ahead) = match &mut self.state {
            State::Unicode(form) => (form.decode(bytes, text), 0),
            #[cfg(feature = "code-pages")]
            State::CodePage(decoder) => decoder.decode(bytes, is_last, text),
        };
        self.drop_marks(text, old_len);
        self.offset += len as u64;

        let is_assumed = self.lookout.is_some();
        if is_stuck {
            let is_marked = matches!(bytes[len..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
            return Err(match self.encoding.form() {
                Some(Form::Utf8) if is_marked => diagnosis::late_mark(self.offset),
                _ => {
                    let offset = self.offset.saturating_sub(bytes_ahead);
                    diagnosis::invalid(self.encoding, offset, is_assumed)
                }
            });
        } else if let Some((_, fault)) = foreign {
            return Err(fault);
        } else if is_last && len < bytes.len() {
            return Err(diagnosis::cut_short(self.encoding, self.offset, is_assumed));
        }
        if let Some(lookout) = self.lookout.as_mut().filter(|_| !is_last) {
            lookout.pass(&bytes[..len]);
        }
        Ok(len)
    }

    /// Files that were joined each bring their mark, at the start of a line. Elsewhere it is text.
    #[inline]
    fn drop_marks(&mut self, text: &mut String, from: usize) {
        if text[from..].contains(MARK) {
            for piece in text.split_off(from).split_inclusive(['\n', '\r']) {
                let kept =
                    if self.is_at_line_start { piece.trim_start_matches(MARK) } else { piece };
                text.push_str(kept);
                self.is_at_line_start = kept.is_empty() || kept.ends_with(['\n', '\r']);
            }
        } else if from < text.len() {
            self.is_at_line_start = text.ends_with(['\n', '\r']);
        }
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Decoder({} at {})", self.encoding, self.offset)
    }
}
