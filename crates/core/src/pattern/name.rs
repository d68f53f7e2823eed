//! The pattern for one name.

use unicode_normalization::UnicodeNormalization;

use super::Flaw;
use super::set::{Set, unescape};
use crate::system::Matching;

#[derive(Debug)]
pub(super) struct NamePattern(Vec<Token>);

#[derive(Debug)]
enum Token {
    Text(String),
    One,
    Set(Set),
    Any,
}

/// A name as its filesystem compares it.
pub(super) struct Spelling {
    matching: Matching,
    /// The keys of all its characters. One character can fold to several, as `ß` does to `ss`.
    key: Vec<u8>,
    /// Each character, and where its key starts. A byte that is no Unicode counts as `None`.
    characters: Vec<(Option<char>, usize)>,
}

impl Spelling {
    #[inline]
    pub(super) fn new(name: &[u8], matching: Matching) -> Self {
        let mut spelling = Self { matching, key: Vec::new(), characters: Vec::new() };
        let ignores_accents =
            || matching.key("\u{e9}".as_bytes()) == matching.key("e\u{301}".as_bytes());
        for chunk in name.utf8_chunks() {
            let text = chunk.valid();
            if text.is_ascii() {
                let starts = spelling.key.len()..;
                spelling.characters.extend(text.chars().map(Some).zip(starts));
                spelling.key.extend_from_slice(&matching.key(text.as_bytes()));
            } else if ignores_accents() {
                text.nfc().for_each(|character| spelling.push(character));
            } else {
                text.chars().for_each(|character| spelling.push(character));
            }
            for byte in chunk.invalid() {
                spelling.characters.push((None, spelling.key.len()));
                spelling.key.push(*byte);
            }
        }
        spelling
    }

    fn push(&mut self, character: char) {
        self.characters.push((Some(character), self.key.len()));
        let mut buffer = [0; 4];
        self.key
            .extend_from_slice(&self.matching.key(character.encode_utf8(&mut buffer).as_bytes()));
    }

    /// The index of the character after `text`, if that is at the character `index`.
    fn skip(&self, index: usize, text: &[u8]) -> Option<usize> {
        let start = self.characters.get(index)?.1;
        let end = self.key[start..].starts_with(text).then_some(start + text.len())?;
        match end == self.key.len() {
            true => Some(self.characters.len()),
            false => self.characters.binary_search_by_key(&end, |it| it.1).ok(),
        }
    }
}

impl NamePattern {
    pub(super) fn parse(mut rest: &str) -> Result<Self, Flaw> {
        let mut tokens = Vec::new();
        while let Some(first) = rest.chars().next() {
            let after = &rest[first.len_utf8()..];
            if is_extended(first, after) {
                return Err("extended patterns such as `@(a|b)` are not supported: write `{a,b}`");
            }
            let token;
            (token, rest) = match first {
                '*' if after.starts_with('*') => return Err("`**` must be a whole name"),
                '*' => (Token::Any, after),
                '?' => (Token::One, after),
                '[' => Set::parse(after).map(|(set, rest)| (Token::Set(set), rest))?,
                _ => unescape(rest).map(|(plain, rest)| (Token::Text(plain.into()), rest))?,
            };
            match (tokens.last_mut(), token) {
                (Some(Token::Text(text)), Token::Text(more)) => text.push_str(&more),
                (_, token) => tokens.push(token),
            }
        }
        Ok(Self(tokens))
    }

    /// Only the last `*` ever takes more, so the time is at most the product of the two lengths.
    #[inline]
    pub(super) fn matches(&self, name: &Spelling) -> bool {
        let key_of = |token: &Token| match token {
            Token::Text(text) => Spelling::new(text.as_bytes(), name.matching).key,
            _ => Vec::new(),
        };
        let keys: Vec<_> = self.0.iter().map(key_of).collect();
        let (mut token, mut index, mut last_star) = (0, 0, None);
        loop {
            let character = name.characters.get(index).map(|it| it.0);
            let next = match self.0.get(token) {
                None if character.is_none() => return true,
                None => None,
                Some(Token::Any) => {
                    last_star = Some((token, index));
                    Some(index)
                }
                Some(Token::One) => character.map(|_| index + 1),
                Some(Token::Set(set)) => {
                    character.filter(|it| set.admits(*it, name.matching)).map(|_| index + 1)
                }
                Some(Token::Text(_)) => name.skip(index, &keys[token]),
            };
            (token, index) = match (next, last_star) {
                (Some(next), _) => (token + 1, next),
                (None, Some((star, at))) if at < name.characters.len() => (star, at + 1),
                (None, _) => return false,
            };
        }
    }
}

/// Whether bash's `extglob` starts here. `*(1).txt` is what it seems, unless it has choices.
fn is_extended(first: char, after: &str) -> bool {
    let inside = after.strip_prefix('(').and_then(|rest| rest.split_once(')'));
    inside.is_some_and(|(inside, _)| match first {
        '@' | '+' | '!' => true,
        '*' | '?' => inside.contains('|'),
        _ => false,
    })
}
