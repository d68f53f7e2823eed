//! Which names a filesystem takes for one.

use unicode_normalization::UnicodeNormalization;

use super::System;
use crate::{CaseRule, Flavor};

/// What a filesystem ignores when it compares two names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Matching {
    /// Nothing.
    Exact,
    /// How accents are encoded, as case-sensitive APFS does.
    Accents,
    /// That, and case over all of Unicode.
    CaseAndAccents,
    /// Case where one letter has one capital, as NTFS does.
    Capitals,
}

impl Matching {
    /// That of the usual filesystem of a flavour.
    #[must_use]
    pub const fn of(flavor: Flavor, case_rule: CaseRule) -> Self {
        match case_rule {
            CaseRule::Sensitive => System::of(flavor).with_case,
            CaseRule::Insensitive => System::of(flavor).without_case,
        }
    }

    /// Whether two names are one.
    #[must_use]
    pub fn is_same(self, one: &[u8], other: &[u8]) -> bool {
        match self {
            _ if one == other => true,
            Self::Exact => false,
            _ if one.is_ascii() && other.is_ascii() => {
                self != Self::Accents && one.eq_ignore_ascii_case(other)
            }
            _ => self.key(one) == self.key(other),
        }
    }

    /// Bytes that are equal for names that match. Whatever is not UTF-8 is kept as it is.
    #[must_use]
    pub fn key(self, name: &[u8]) -> Vec<u8> {
        match self {
            Self::Exact => name.to_vec(),
            Self::Accents if name.is_ascii() => name.to_vec(),
            Self::CaseAndAccents if name.is_ascii() => name.to_ascii_lowercase(),
            Self::Accents => map_text(name, |text| text.nfd().collect()),
            Self::CaseAndAccents => {
                map_text(name, |text| text.nfd().flat_map(small_letters).nfd().collect())
            }
            Self::Capitals => map_text(name, |text| text.chars().map(capital).collect()),
        }
    }
}

/// Going through the capital joins the small letters that share one, such as `σ` and `ς`.
fn small_letters(letter: char) -> impl Iterator<Item = char> {
    // The dotless `ı` shares `I` with `i`, but is another letter.
    let is_dotless = letter == 'ı';
    let capitals = letter.to_lowercase().flat_map(char::to_uppercase);
    capitals.flat_map(char::to_lowercase).map(move |small| if is_dotless { 'ı' } else { small })
}

/// Changes what is UTF-8, and keeps the rest.
fn map_text(name: &[u8], map: impl Fn(&str) -> String) -> Vec<u8> {
    let mut mapped = Vec::with_capacity(name.len());
    for chunk in name.utf8_chunks() {
        mapped.extend_from_slice(map(chunk.valid()).as_bytes());
        mapped.extend_from_slice(chunk.invalid());
    }
    mapped
}

/// The letter's one capital. `ß` has two, and `ı` and `ſ` have ASCII ones but are not `i` and `s`.
fn capital(letter: char) -> char {
    let mut capitals = letter.to_uppercase();
    // NTFS has a table from one UTF-16 unit to another.
    let has_one = capitals.len() == 1 && letter.len_utf16() == 1;
    capitals.next().filter(|it| has_one && it.is_ascii() == letter.is_ascii()).unwrap_or(letter)
}
