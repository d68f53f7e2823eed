//! What does not belong in UTF-16.
//!
//! Any two bytes are a character there, so a line that a shell appended reads as Chinese. It shows
//! by being a *stretch*, a run of units without a zero or another control byte, whose bytes spell
//! text better than its units do.

use super::{Finding, REACH};

/// A line feed that is read one byte out of step, or in the other order. Unicode leaves it unused.
const SWAPPED_LF: u16 = 0x0A00;
const SWAPPED_MARK: u16 = 0xFFFE;
/// CR and LF as single bytes, read with the low byte first. It is unused too.
const NARROW_CRLF: u16 = 0x0A0D;

/// The first finding in `window`, of which `known` bytes were searched before.
#[inline]
pub(super) fn find(
    window: &[u8],
    known: usize,
    is_last: bool,
    value: fn([u8; 2]) -> u16,
) -> Option<Finding> {
    let (units, half) = window.as_chunks::<2>();
    let mixed = |start: usize, stop: usize, problem| Finding {
        start: 2 * start,
        stop: 2 * stop,
        problem,
        cause: "the file mixes encodings, as when files are joined or another shell appends".into(),
    };
    let narrow_before = |end: usize, ends_file| {
        let reach = &units[end.saturating_sub(REACH / 2)..end];
        let len = reach.iter().rev().take_while(|unit| is_narrow(unit)).count();
        let (before, stretch) = reach.split_at(reach.len() - len);
        let is_foreign = len > 0 && Stretch { before, units: stretch, value }.is_text(ends_file);
        is_foreign.then(|| mixed(end - len, end, "single-byte text in UTF-16"))
    };
    let found = (known / 2..units.len()).find_map(|at| match value(units[at]) {
        SWAPPED_LF | SWAPPED_MARK => Some(mixed(at, at, "UTF-16 with its bytes swapped")),
        NARROW_CRLF => {
            narrow_before(at + 1, false).or(Some(mixed(at, at, "single-byte text in UTF-16")))
        }
        0 if at > 1 && units[at - 2] == [0; 2] && units[at - 1] != [0; 2] => {
            Some(mixed(at - 2, at, "UTF-32 in UTF-16"))
        }
        _ if at > 0 && is_narrow(&units[at - 1]) && !is_narrow(&units[at]) => {
            narrow_before(at, false)
        }
        _ => None,
    });
    found.or_else(|| narrow_before(units.len(), true).filter(|_| is_last && half.is_empty()))
}

/// Whether both bytes could be part of single-byte text.
fn is_narrow(unit: &[u8; 2]) -> bool {
    unit.iter().all(|byte| matches!(byte, b' '..|b'\t'| b'\n' | b'\r' | 0x1B))
}

struct Stretch<'a> {
    before: &'a [[u8; 2]],
    /// Never empty.
    units: &'a [[u8; 2]],
    value: fn([u8; 2]) -> u16,
}

impl Stretch<'_> {
    /// Evidence is counted in bits, roughly. The more often real text could end in the way that
    /// the stretch does, the more is needed.
    #[inline]
    fn is_text(&self, ends_file: bool) -> bool {
        let Some((last, rest)) = self.units.split_last() else { return false };
        let (value, has_lf) = ((self.value)(*last), last[1] == b'\n');
        // As a letter, a final LF is Gurmukhi or Gujarati, and a final CRLF can be Malayalam.
        let is_stray = has_lf
            && matches!(value, 0x0A01..=0x0AFF | 0x0D0A)
            && (last.is_ascii() || !rest.is_empty())
            && !self.before.iter().chain(rest.last()).any(|unit| self.block(unit) == value >> 8);
        let (units, needed) = match (is_stray, ends_file) {
            (true, true) => (rest, 3),
            (true, false) => (rest, 4),
            // With the high byte first, Chinese can end so: 上 is `N` and LF.
            (false, true) if has_lf && matches!(value >> 8, 0x0A | 0x30 | 0x4E) => (self.units, 15),
            (false, true) if has_lf => (self.units, 13),
            (false, true) => (self.units, 30),
            (false, false) => (self.units, 60),
        };
        let starts_line = self.before.last().is_some_and(|it| matches!((self.value)(*it), 10 | 13));
        let bonus = if starts_line { 3 } else { 0 };
        // Most stretches are too short to need a look.
        5 * units.len() as i32 + bonus >= needed && self.evidence(units) + bonus >= needed
    }

    /// The most that speaks for single bytes in any end of `units`, since real text may precede.
    #[inline]
    fn evidence(&self, units: &[[u8; 2]]) -> i32 {
        let bytes = self.units.as_flattened();
        let last_chunk = bytes.utf8_chunks().last().filter(|chunk| chunk.invalid().is_empty());
        let utf8_len = last_chunk.map_or(0, |chunk| chunk.valid().len());
        let weight = |at: usize| match (self.value)(units[at]) {
            _ if !units[at].is_ascii() && 2 * at < bytes.len() - utf8_len => -3,
            // Letters of one alphabet, kana, lines that are drawn, and repetitions.
            value if at > 0 && self.block(&units[at - 1]) == value >> 8 => 0,
            0x3041..=0x30FF => 0,
            _ if units[at + 1..].contains(&units[at]) => 0,
            _ if units[at].iter().all(|byte| matches!(byte, b'a'..=b'z' | b' ')) => 5,
            // Rare ideographs and signs, which are what digits and capitals make.
            0x3200..=0x4DFF => 5,
            0x0A00..=0x0AFF => 3,
            0x4E00.. if units[at].is_ascii() => 1,
            _ => 2,
        };
        let sums = (0..units.len()).rev().scan(0, |sum, at| {
            *sum += weight(at);
            Some(*sum)
        });
        sums.fold(0, i32::max)
    }

    /// The high byte, which the letters of one script share.
    fn block(&self, unit: &[u8; 2]) -> u16 {
        (self.value)(*unit) >> 8
    }
}
