//! A set of characters in square brackets.

use std::ops::RangeInclusive;

use super::Flaw;
use crate::system::Matching;

const NOT_CLOSED: Flaw = "a `[` is not closed; for a plain one, write `[[]`";

#[derive(Debug)]
pub(super) struct Set {
    is_negated: bool,
    members: Vec<Member>,
}

#[derive(Debug)]
enum Member {
    Range(RangeInclusive<char>),
    Class(fn(char) -> bool),
}

impl Set {
    /// Reads what follows a `[`, and gives the text after the `]`.
    pub(super) fn parse(text: &str) -> Result<(Self, &str), Flaw> {
        let mut rest = text.strip_prefix(['!', '^']).unwrap_or(text);
        let mut set = Self { is_negated: rest.len() < text.len(), members: Vec::new() };
        if let Some((name, _)) = rest.strip_prefix(':').and_then(|it| it.split_once(":]"))
            && class(name).is_ok()
        {
            return Err("a class goes inside a set, as in `[[:digit:]]`");
        }
        loop {
            // A set has at least one member, which may be `]`.
            if let Some(after) = rest.strip_prefix(']').filter(|_| !set.members.is_empty()) {
                return Ok((set, after));
            }
            let member;
            (member, rest) = Member::parse(rest)?;
            set.members.push(member);
        }
    }

    /// `None` stands for a byte that is no Unicode, and so is in no set.
    pub(super) fn admits(&self, character: Option<char>, matching: Matching) -> bool {
        let key = |character: char| matching.key(character.to_string().as_bytes()).to_vec();
        let is_member = character.is_some_and(|own| {
            let others = own.to_lowercase().chain(own.to_uppercase());
            let mut spellings = [own].into_iter().chain(others.filter(|it| key(*it) == key(own)));
            spellings.any(|it| self.members.iter().any(|member| member.has(it)))
        });
        is_member != self.is_negated
    }
}

impl Member {
    fn parse(text: &str) -> Result<(Self, &str), Flaw> {
        let enclosed = |open, close| text.strip_prefix(open).and_then(|it| it.split_once(close));
        if let Some((name, rest)) = enclosed("[:", ":]") {
            return Ok((Self::Class(class(name)?), rest));
        } else if enclosed("[.", ".]").or(enclosed("[=", "=]")).is_some() {
            return Err("collating symbols and equivalence classes are not supported");
        }
        let (low, rest) = unescape(text)?;
        let (high, rest) = match rest.strip_prefix('-').filter(|it| !it.starts_with(']')) {
            Some(rest) => unescape(rest)?,
            None => (low, rest),
        };
        if low <= high {
            Ok((Self::Range(low..=high), rest))
        } else {
            Err("a range runs backwards")
        }
    }

    fn has(&self, character: char) -> bool {
        match self {
            Self::Range(range) => range.contains(&character),
            Self::Class(has) => has(character),
        }
    }
}

/// The classes of POSIX, over all of Unicode as in a UTF-8 locale.
fn class(name: &str) -> Result<fn(char) -> bool, Flaw> {
    Ok(match name {
        "alnum" => char::is_alphanumeric,
        "alpha" => char::is_alphabetic,
        "blank" => |it| it == '\t' || (it.is_whitespace() && !it.is_control()),
        "cntrl" => char::is_control,
        "digit" => |it| it.is_ascii_digit(),
        "graph" => |it| !it.is_control() && !it.is_whitespace(),
        "lower" => char::is_lowercase,
        "print" => |it| !it.is_control(),
        "punct" => |it| !it.is_control() && !it.is_whitespace() && !it.is_alphanumeric(),
        "space" => char::is_whitespace,
        "upper" => char::is_uppercase,
        "xdigit" => |it| it.is_ascii_hexdigit(),
        _ => return Err("it names a class of characters that does not exist"),
    })
}

/// The first character, which a backslash may make plain, and the text after it.
pub(super) fn unescape(text: &str) -> Result<(char, &str), Flaw> {
    let mut characters = text.chars();
    let plain = match characters.next().ok_or(NOT_CLOSED)? {
        // A regular expression or a Windows path would otherwise match nothing, in silence.
        '\\' => characters
            .next()
            .filter(|it| !it.is_alphanumeric())
            .ok_or(r"a `\` must come before a special character; for a plain one, write `\\`")?,
        plain => plain,
    };
    Ok((plain, characters.as_str()))
}
