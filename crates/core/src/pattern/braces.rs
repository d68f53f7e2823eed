//! Spelling out the alternatives of a pattern.

use std::ops::Range;

use super::Flaw;
use super::set::Set;

/// Each pattern is tried against every name, and a few braces can stand for millions.
const MAX_PATTERNS: usize = 1024;
const TOO_MANY: Flaw = "its braces stand for more than 1024 patterns";
/// The longest path of any system. It bounds the work and the memory of spelling out.
const MAX_LEN: usize = 32_767;

/// The patterns that `pattern` stands for: `*.{c,h}` gives `*.c` and `*.h`.
///
/// As in a shell, braces with neither a comma nor a sequence between them are plain characters.
#[inline]
pub(super) fn expand(pattern: &str) -> Result<Vec<String>, Flaw> {
    if pattern.len() > MAX_LEN {
        return Err("it is longer than 32,767 bytes");
    }
    let (mut done, mut pending) = (Vec::new(), vec![pattern.to_owned()]);
    // Counted apart from the patterns, since a group such as `{1..1}` adds none.
    let mut groups = 0;
    while let Some(pattern) = pending.pop() {
        let Some((span, choices)) = first_group(&pattern)? else {
            done.push(pattern);
            continue;
        };
        groups += 1;
        if groups.max(done.len() + pending.len() + choices.len()) > MAX_PATTERNS {
            return Err(TOO_MANY);
        }
        let (before, after) = (&pattern[..span.start], &pattern[span.end..]);
        pending.extend(choices.iter().map(|choice| [before, choice, after].concat()));
    }
    Ok(done)
}

/// Where a group is, and its choices.
type Group = (Range<usize>, Vec<String>);

/// The first outermost group.
#[inline]
fn first_group(pattern: &str) -> Result<Option<Group>, Flaw> {
    let bytes = pattern.as_bytes();
    let (mut open, mut first, mut index) = (Vec::<Vec<usize>>::new(), None::<Group>, 0);
    while let Some(byte) = bytes.get(index) {
        match byte {
            b'\\' => index += 1,
            b'[' => index = pattern.len() - Set::parse(&pattern[index + 1..])?.1.len() - 1,
            b'{' => open.push(vec![index]),
            b',' => open.last_mut().into_iter().for_each(|cuts| cuts.push(index)),
            b'}' if !open.is_empty() => {
                let mut cuts = open.pop().unwrap_or_default();
                cuts.push(index);
                let mut parts = cuts.windows(2).map(|pair| &pattern[pair[0] + 1..pair[1]]);
                let choices = match parts.len() {
                    1 => parts.next().map(sequence).transpose()?.flatten(),
                    _ => Some(parts.map(str::to_owned).collect()),
                };
                if first.as_ref().is_none_or(|(inner, _)| cuts[0] < inner.start) {
                    first = choices.map(|choices| (cuts[0]..index + 1, choices)).or(first);
                }
            }
            _ => {}
        }
        index += 1;
    }
    match open.iter().any(|cuts| cuts.len() > 1) {
        true => Err("a `{` is not closed; for a plain one, write `[{]`"),
        false => Ok(first),
    }
}

/// The members of `1..3`, `01..10`, `a..e` or `0..10..5`.
#[inline]
fn sequence(text: &str) -> Result<Option<Vec<String>>, Flaw> {
    const MALFORMED: Flaw = "a sequence runs between two numbers or two letters, as in `{1..3}`";
    let (from, to, step) = match text.splitn(3, "..").collect::<Vec<_>>()[..] {
        [from, to] => (from, to, 1),
        [from, to, step] => (from, to, step.parse::<i32>().map_err(|_| MALFORMED)?),
        _ => return Ok(None),
    };
    let between = |from: i64, to: i64| {
        let step = u64::from(step.unsigned_abs().max(1));
        let count = from.abs_diff(to) / step;
        let step = i128::from(step) * if from <= to { 1 } else { -1 };
        let members = (0..=count).map(move |n| i128::from(from) + i128::from(n) * step);
        if count < MAX_PATTERNS as u64 { Ok(members) } else { Err(TOO_MANY) }
    };
    let is_padded = |end: &str| end.len() > 1 && end.trim_start_matches('-').starts_with('0');
    let width = if is_padded(from) || is_padded(to) { from.len().max(to.len()) } else { 0 };
    Ok(Some(match (from.parse(), to.parse(), from.as_bytes(), to.as_bytes()) {
        (Ok(from), Ok(to), ..) => between(from, to)?.map(|n| format!("{n:0width$}")).collect(),
        (_, _, &[from @ b'a'..=b'z'], &[to @ b'a'..=b'z'])
        | (_, _, &[from @ b'A'..=b'Z'], &[to @ b'A'..=b'Z']) => {
            between(from.into(), to.into())?.map(|n| char::from(n as u8).into()).collect()
        }
        _ => return Err(MALFORMED),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn braces_expand_as_in_a_shell() {
        for (pattern, expected) in [
            ("*.{c,h}", "*.c *.h"),
            ("{a,b}/{é,}x", "a/x a/éx b/x b/éx"),
            ("{a,b{1,2}}", "a b1 b2"),
            ("{guid},{", "{guid},{"),
            ("{{a},b}", "b {a}"),
            ("[{]a,b}", "[{]a,b}"),
            (r"\{a,b}", r"\{a,b}"),
            ("{3..1}", "1 2 3"),
            ("{08..10}{a..c..2}", "08a 08c 09a 09c 10a 10c"),
            ("{[],}],[!],]}", "[!],] [],}]"),
        ] {
            let mut patterns = expand(pattern).unwrap();
            patterns.sort();
            patterns.dedup();
            assert_eq!(patterns.join(" "), expected, "{pattern}");
        }
    }

    #[test]
    fn the_number_of_patterns_is_limited() {
        assert_eq!(expand(&"{a,b}".repeat(10)).unwrap().len(), MAX_PATTERNS);
        assert!(expand(&"{a,b}".repeat(11)).is_err());
        assert!(expand("{-9223372036854775808..9223372036854775807}").is_err());
        assert!(expand(&"{a,b}".repeat(10_000)).is_err());
        assert!(expand(&format!("{{1..1000}}{}", "{1..1}".repeat(20))).is_err());
    }
}
