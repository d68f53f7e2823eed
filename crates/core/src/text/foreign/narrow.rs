//! What does not belong in UTF-8 or in a code page.

use super::{Finding, REACH};
use crate::text::Encoding;
use crate::text::diagnosis::{ADDED_UTF_16, starts_with_a_line};
use crate::text::encoding::FEATURE_HINT;

const ESCAPE: u8 = 0x1B;

/// The first finding in `window`, of which `known` bytes were searched before.
#[inline]
pub(super) fn find(
    window: &[u8],
    known: usize,
    is_last: bool,
    encoding: Encoding,
) -> Option<Finding> {
    let utf8 = encoding.form().is_none().then(|| utf8_line(window, known, is_last, encoding));
    let findings = [zero(window, encoding), iso_2022(window, encoding), hz(window), utf8.flatten()];
    findings.into_iter().flatten().min_by_key(|finding| finding.stop)
}

/// Most text has none of the bytes that are looked for, and `contains` is the fast way to see that.
fn places(window: &[u8], wanted: u8) -> impl Iterator<Item = usize> {
    let len = if window.contains(&wanted) { window.len() } else { 0 };
    (0..len).filter(move |at| window[*at] == wanted)
}

/// A zero byte is valid, but far more often half of a UTF-16 character.
#[inline]
fn zero(window: &[u8], encoding: Encoding) -> Option<Finding> {
    let at = places(window, 0).next()?;
    let cause =
        match encoding.has_mark() || starts_with_a_line(&window[at.saturating_sub(REACH)..at]) {
            true => ADDED_UTF_16,
            false => "the file is probably UTF-16 without a byte-order mark, or not text",
        };
    Some(Finding { start: at, stop: at, problem: "zero byte", cause: cause.into() })
}

/// The sequences that switch to another character set. Those that terminals use are not among them.
#[inline]
fn iso_2022(window: &[u8], encoding: Encoding) -> Option<Finding> {
    places(window, ESCAPE).filter(|_| !encoding.has_shifts()).find_map(|at| {
        let cause = match &window[at + 1..] {
            [b'$', b'@' | b'B', ..] | [b'(', b'I' | b'J', ..] => {
                format!("the file is probably ISO-2022-JP{FEATURE_HINT}").into()
            }
            [b'$', b')', b'C', ..] => unreadable("ISO-2022-KR"),
            [b'$', b')'..=b'+', b'A' | b'E' | b'G'..=b'M', ..] => unreadable("ISO-2022-CN"),
            [b'$', b'A', ..] | [b'$', b'(', b'@'..=b'Q', ..] | [b'.', b'A' | b'F', ..] => {
                unreadable("an extension of ISO-2022-JP")
            }
            _ => return None,
        };
        Some(Finding { start: at, stop: at, problem: "escape sequence", cause })
    })
}

/// HZ puts Chinese, two letters to a character, between a tilde with an opening brace and one with
/// a closing brace. Lisp has the same brackets, but always with another tilde between them.
#[inline]
fn hz(window: &[u8]) -> Option<Finding> {
    /// So many characters need no closing bracket to be believed.
    const ENOUGH: usize = 32;

    let is_character = |pair: &&[u8; 2]| matches!(pair, [b'!'..=b'w', b'!'..=b'}']);
    let at = places(window, b'~').find(|at| {
        window[at + 1..].strip_prefix(b"{").is_some_and(|inside| {
            let (pairs, _) = inside.as_chunks();
            let len = pairs.iter().take(ENOUGH).take_while(is_character).count();
            len == ENOUGH || (len > 0 && pairs.get(len) == Some(b"~}"))
        })
    })?;
    Some(Finding { start: at, stop: at, problem: "escape sequence", cause: unreadable("HZ") })
}

fn unreadable(encoding: &str) -> std::borrow::Cow<'static, str> {
    format!("the file is probably {encoding}, which has to be converted first").into()
}

/// A line of UTF-8 in a file that is expected to be in a code page.
#[inline]
fn utf8_line(window: &[u8], known: usize, is_last: bool, page: Encoding) -> Option<Finding> {
    let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
    // Two bytes of a page for East Asia are often valid UTF-8 by chance, and three are seldom.
    let evidence = |character| match character {
        '\u{FEFF}' => 2,
        '\u{800}'.. => 1 + usize::from(page.is_single_byte()),
        _ if character.is_ascii() || !page.is_single_byte() => 0,
        '\u{C0}'..='\u{FF}' => 2,
        _ => 1,
    };
    let ends = (known..window.len()).filter(|at| is_break(&window[*at]));
    ends.chain(is_last.then_some(window.len())).find_map(|stop| {
        let reach = &window[stop.saturating_sub(REACH)..stop];
        let mut line = reach.rsplit(is_break).next()?;
        if line.len() == REACH {
            line = &line[line.iter().take(3).take_while(|byte| **byte & 0xC0 == 0x80).count()..];
        }
        let is_utf8 = str::from_utf8(line).ok()?.chars().map(evidence).sum::<usize>() > 1;
        is_utf8.then(|| Finding {
            start: stop - line.len(),
            stop,
            problem: "a line of UTF-8",
            cause: format!("the file mixes encodings, or is not {page} as the rules expect").into(),
        })
    })
}
