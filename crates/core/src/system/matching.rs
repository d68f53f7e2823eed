//! Which names a filesystem takes for one.

use unicode_normalization::UnicodeNormalization;

use crate::system::case::{capital, map_text};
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
        match (flavor, case_rule) {
            (Flavor::Windows, CaseRule::Insensitive) => Self::Capitals,
            (_, CaseRule::Insensitive) => Self::CaseAndAccents,
            (Flavor::MacOs, _) => Self::Accents,
            _ => Self::Exact,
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
            // NTFS has a table from one UTF-16 unit to another.
            Self::Capitals => map_text(name, |text| {
                text.chars()
                    .map(|letter| if letter.len_utf16() == 1 { capital(letter) } else { letter })
                    .collect()
            }),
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
