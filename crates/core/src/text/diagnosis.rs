//! Why some bytes cannot be read as text for certain, and what to do about it.
//!
//! The guesses here only ever word or raise an error. No text is decoded by a guess.

use std::collections::HashSet;
use std::io::ErrorKind;
use std::str::Utf8Error;

use super::Encoding;
use super::encoding::FEATURE_HINT;
use super::unicode::Form;
use crate::Error;

/// How much of a file's start is judged, and how much is read at a time.
pub(super) const BLOCK_LEN: usize = 64 * 1024;

const SPACING: [char; 3] = [' ', '\n', '\r'];
const REMEDY: &str = "choose the encoding with `TextOptions::encoding`";
pub(super) const ADDED_UTF_16: &str =
    "the file mixes encodings, as when PowerShell appends UTF-16, or it is not text";

#[derive(Debug)]
pub(super) struct Fault {
    problem: String,
    offset: u64,
    advice: String,
}

impl Fault {
    pub(super) fn new(problem: impl Into<String>, offset: u64, cause: &str) -> Self {
        Self { problem: problem.into(), offset, advice: format!("{cause}; {REMEDY}") }
    }

    pub(super) fn on_line(self, line: u64) -> Error {
        self.into_error(&format!(" (line {line})"))
    }

    fn into_error(self, line: &str) -> Error {
        let Self { problem, offset, advice } = self;
        Error::new(ErrorKind::InvalidData, format!("{problem} at offset {offset}{line}: {advice}"))
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        fault.into_error("")
    }
}

pub(super) fn invalid(encoding: Encoding, offset: u64, is_assumed: bool) -> Fault {
    let problem = format!("invalid {encoding}");
    if encoding.has_mark() {
        let advice =
            "the file is damaged or mixes encodings, since its byte-order mark names this one";
        Fault { problem, offset, advice: advice.into() }
    } else if encoding == Encoding::UTF_8 && is_assumed {
        let cause = "the file is probably in a legacy code page such as windows-1252";
        Fault::new(problem, offset, &format!("{cause}{FEATURE_HINT}"))
    } else {
        Fault::new(problem, offset, "the file is damaged or in another encoding")
    }
}

pub(super) fn cut_short(encoding: Encoding, offset: u64, is_assumed: bool) -> Fault {
    let Fault { advice, .. } = invalid(encoding, offset, is_assumed);
    let problem = format!("incomplete {encoding} character");
    Fault { problem, offset, advice: format!("unless it was cut short, {advice}") }
}

/// For the mark of UTF-16 after the start of a file in UTF-8.
pub(super) fn late_mark(offset: u64) -> Fault {
    let advice = "the file mixes encodings, as when files are joined".into();
    Fault { problem: "a byte-order mark of UTF-16".into(), offset, advice }
}

/// Whether a whole line of ASCII comes first, and is too long to be a word in UTF-16.
pub(super) fn starts_with_a_line(bytes: &[u8]) -> bool {
    let len = bytes.iter().take_while(|byte| matches!(byte, b' '..=b'~' | b'\t' | b'\r')).count();
    len > 2 && bytes.len() > 5 && bytes.get(len) == Some(&b'\n')
}

/// Refuses a file without a mark that would decode as `expected`, but into nonsense.
#[inline]
pub(super) fn check_expectation(head: &[u8], expected: Encoding) -> Result<(), Fault> {
    let head = &head[..head.len().min(BLOCK_LEN)];
    let zero = head.iter().position(|byte| *byte == 0);
    if let Some(form) = expected.form().filter(|form| form.unit_len() > 1) {
        return check_wide(head, zero, expected, form);
    }
    // The line with the zero is then blamed, once those before it have been read.
    let has_line_first = zero.is_some_and(|zero| starts_with_a_line(&head[..zero]));
    if let Some(form) = wide_form(head, zero).filter(|_| !has_line_first) {
        let problem = if zero.is_some() { "zero byte" } else { "control characters" };
        return Err(Fault::new(problem, zero.unwrap_or(0) as u64, &likely(&unmarked(form))));
    }
    if matches!(head, [b'+', b'/', b'v', b'8' | b'9' | b'+' | b'/', ..]) {
        let cause = "the file is probably UTF-7, which has to be converted first";
        return Err(Fault::new("a byte-order mark", 0, cause));
    }
    let first_wide = expected.form().is_none().then(|| head.iter().position(|it| !it.is_ascii()));
    let first_wide = first_wide.flatten().filter(|_| is_utf8(head));
    first_wide.map_or(Ok(()), |at| against_rule(expected, at, "UTF-8"))
}

/// Nearly any bytes are valid UTF-16, so a rule that expects wide text needs the closest look.
#[inline]
fn check_wide(
    head: &[u8],
    zero: Option<usize>,
    expected: Encoding,
    form: Form,
) -> Result<(), Fault> {
    /// In fewer bytes, Chinese in UTF-16 can pass for ASCII.
    const TELLING_LEN: usize = 32;

    let single_bytes = if is_utf8(head) { "UTF-8" } else { "a legacy code page" };
    match zero {
        Some(zero) => match wide_form(head, Some(zero)) {
            Some(other) if !reads_as_text(form, head, zero) && is_telling(other, head) => {
                against_rule(expected, 0, &unmarked(other))
            }
            _ => Ok(()),
        },
        None if expected.has_mark() && !head.is_empty() => against_rule(expected, 0, single_bytes),
        None if head.len() >= TELLING_LEN && is_prose(head) => {
            against_rule(expected, 0, single_bytes)
        }
        None => Ok(()),
    }
}

/// Whether the bytes, taken singly, are spaced words in UTF-8 or in mostly Latin letters.
#[inline]
fn is_prose(head: &[u8]) -> bool {
    let count = |is_counted: fn(&u8) -> bool| head.iter().filter(|byte| is_counted(byte)).count();
    let spacing = count(u8::is_ascii_whitespace);
    let is_latin = 3 * (count(u8::is_ascii_alphanumeric) + spacing) > 2 * head.len();
    // In wide text of one script, every other byte is one of a few.
    let varies = |side: usize| head.iter().skip(side).step_by(2).collect::<HashSet<_>>().len() > 4;
    spacing > 1 && (is_latin || is_utf8(head)) && varies(0) && varies(1)
}

fn is_utf8(head: &[u8]) -> bool {
    let is_cut_by_us = |error: Utf8Error| error.error_len().is_none() && head.len() == BLOCK_LEN;
    str::from_utf8(head).map_or_else(is_cut_by_us, |_| true)
}

fn against_rule(expected: Encoding, offset: usize, found: &str) -> Result<(), Fault> {
    let cause = format!("{}, whatever the rules expect", likely(found));
    Err(Fault::new(format!("unlikely {expected}"), offset as u64, &cause))
}

fn likely(encoding: &str) -> String {
    format!("the file is probably {encoding}")
}

fn unmarked(form: Form) -> String {
    format!("{} without a byte-order mark", form.name())
}

/// The form of UTF-16 or UTF-32 that `head` looks like.
#[inline]
fn wide_form(head: &[u8], zero: Option<usize>) -> Option<Form> {
    let Some(zero) = zero else {
        // A lone word of Greek, Cyrillic, Hebrew or Arabic has no zero, and may be valid UTF-8,
        // but every other byte is the same control character.
        let (units, _) = head.as_chunks::<2>();
        let is_script = |side: usize| {
            let high = units[0][side];
            matches!(high, 1..=6 | 0x0E..=0x19) && units.iter().all(|unit| unit[side] == high)
        };
        let sides = [(1, Form::Utf16Le), (0, Form::Utf16Be)];
        return sides
            .into_iter()
            .find(|(side, _)| units.len() > 1 && is_script(*side))
            .map(|s| s.1);
    };
    let mut wide = Form::ALL.into_iter().filter(|form| form.unit_len() > 1);
    wide.find(|form| reads_as_text(*form, head, zero))
}

#[inline]
fn reads_as_text(form: Form, head: &[u8], zero: usize) -> bool {
    let mut text = String::new();
    let is_valid = !form.decode(head, &mut text).is_stuck;
    // Spaces and line breaks are what put zeros into the text of any script.
    let is_spaced = text.contains(SPACING) || (zero < 4 && text.is_ascii());
    // Hardly anything is valid UTF-32 by chance, and nearly everything is valid UTF-16.
    is_valid && (is_spaced || form.unit_len() == 4) && !text.is_empty() && !text.contains('\0')
}

/// One character proves nothing: in UTF-16, `N` and `一` differ only in the order of their bytes.
#[inline]
fn is_telling(form: Form, head: &[u8]) -> bool {
    let mut text = String::new();
    form.decode(head, &mut text);
    text.contains(SPACING) || text.chars().collect::<HashSet<_>>().len() > 1
}
