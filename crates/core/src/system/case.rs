//! Whether letter case tells names apart, and what it means to ignore it.

/// Whether names that differ only in letter case are different names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CaseRule {
    /// `a` and `A` are two names.
    Sensitive,
    /// `a` and `A` are one name, kept as it was first written.
    Insensitive,
}

impl CaseRule {
    /// The form in which characters are compared, one for one as on NTFS.
    pub(crate) fn fold_char(self, letter: char) -> char {
        if self == Self::Insensitive { capital(letter) } else { letter }
    }

    /// The form in which names are compared. Bytes that are not Unicode stay as they are.
    pub(crate) fn fold(self, name: &[u8]) -> Vec<u8> {
        map_text(name, |text| text.chars().map(|letter| self.fold_char(letter)).collect())
    }
}

/// Changes what is UTF-8, and keeps the rest.
pub(crate) fn map_text(name: &[u8], map: impl Fn(&str) -> String) -> Vec<u8> {
    let mut mapped = Vec::with_capacity(name.len());
    for chunk in name.utf8_chunks() {
        mapped.extend_from_slice(map(chunk.valid()).as_bytes());
        mapped.extend_from_slice(chunk.invalid());
    }
    mapped
}

/// The letter's one capital. `ß` has two, and `ı` and `ſ` have ASCII ones but are not `i` and `s`.
pub(crate) fn capital(letter: char) -> char {
    let mut capitals = letter.to_uppercase();
    let has_one = capitals.len() == 1;
    capitals.next().filter(|it| has_one && it.is_ascii() == letter.is_ascii()).unwrap_or(letter)
}
