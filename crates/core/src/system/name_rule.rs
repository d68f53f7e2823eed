//! Which names are allowed.

use crate::ErrorCode;

const LONGEST_NAME: usize = 255;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NameRule {
    /// Any 255 bytes.
    Bytes,
    /// UTF-8 of 255 UTF-16 units, with only characters that Unicode has assigned (Apple's APFS FAQ).
    Apfs,
    /// 255 UTF-16 units without `<>:"|?*` or controls.
    Ntfs,
}

impl NameRule {
    /// Why a name that is not in a directory could not even be looked for.
    #[inline(always)]
    pub fn check_lookup(self, name: &[u8]) -> Result<(), ErrorCode> {
        if self == Self::Bytes && name.len() <= LONGEST_NAME {
            Ok(())
        } else {
            self.scrutinise(name)
        }
    }

    #[cold]
    fn scrutinise(self, name: &[u8]) -> Result<(), ErrorCode> {
        let units = || utf16_len(name);
        let is_forbidden = |byte: &u8| *byte < b' ' || br#"<>:"|?*\"#.contains(byte);
        match self {
            Self::Bytes => Err(ErrorCode::NameTooLong),
            Self::Apfs if units() > LONGEST_NAME => Err(ErrorCode::NameTooLong),
            Self::Ntfs if units() > LONGEST_NAME || name.iter().any(is_forbidden) => {
                Err(ErrorCode::InvalidName)
            }
            _ => Ok(()),
        }
    }

    /// Why a name that could be looked for cannot be stored.
    #[inline]
    pub fn check_creation(self, name: &[u8]) -> Result<(), ErrorCode> {
        match self {
            Self::Apfs if !str::from_utf8(name).is_ok_and(|name| name.chars().all(is_assigned)) => {
                Err(ErrorCode::InvalidName)
            }
            _ => Ok(()),
        }
    }
}

fn is_assigned(letter: char) -> bool {
    let is_private = matches!(letter, '\u{E000}'..='\u{F8FF}' | '\u{F0000}'..='\u{FFFFD}' | '\u{100000}'..='\u{10FFFD}');
    letter.is_ascii() || is_private || unicode_normalization::char::is_public_assigned(letter)
}

pub(super) fn utf16_len(text: &[u8]) -> usize {
    String::from_utf8_lossy(text).encode_utf16().count()
}
