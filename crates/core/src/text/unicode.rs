//! UTF-8, UTF-16 and UTF-32, to and from bytes.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Utf8,
    Utf16Le,
    Utf16Be,
    Utf32Le,
    Utf32Be,
}

/// How far decoding got.
pub(super) struct Decoded {
    /// The bytes that became text.
    pub(super) len: usize,
    /// Whether what follows them is invalid, rather than nothing or the start of a character.
    pub(super) is_stuck: bool,
}

impl Form {
    /// UTF-32 comes first, since the mark of UTF-16LE is the start of that of UTF-32LE.
    pub(super) const ALL: [Self; 5] =
        [Self::Utf32Le, Self::Utf32Be, Self::Utf16Le, Self::Utf16Be, Self::Utf8];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Utf16Le => "UTF-16LE",
            Self::Utf16Be => "UTF-16BE",
            Self::Utf32Le => "UTF-32LE",
            Self::Utf32Be => "UTF-32BE",
        }
    }

    pub(super) fn mark(self) -> &'static [u8] {
        match self {
            Self::Utf8 => b"\xEF\xBB\xBF",
            Self::Utf16Le => b"\xFF\xFE",
            Self::Utf16Be => b"\xFE\xFF",
            Self::Utf32Le => b"\xFF\xFE\0\0",
            Self::Utf32Be => b"\0\0\xFE\xFF",
        }
    }

    pub(super) fn unit_len(self) -> usize {
        match self {
            Self::Utf8 => 1,
            Self::Utf16Le | Self::Utf16Be => 2,
            Self::Utf32Le | Self::Utf32Be => 4,
        }
    }

    #[inline]
    pub(super) fn encode(self, text: &str, bytes: &mut Vec<u8>) {
        let scalars = text.chars().map(u32::from);
        match self {
            Self::Utf8 => bytes.extend(text.as_bytes()),
            Self::Utf16Le => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            Self::Utf16Be => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
            Self::Utf32Le => bytes.extend(scalars.flat_map(u32::to_le_bytes)),
            Self::Utf32Be => bytes.extend(scalars.flat_map(u32::to_be_bytes)),
        }
    }

    /// Adds to `text` as many whole, valid characters as `bytes` starts with.
    #[inline]
    pub(super) fn decode(self, bytes: &[u8], text: &mut String) -> Decoded {
        match self {
            Self::Utf8 => decode_utf8(bytes, text),
            Self::Utf16Le => decode_utf16(bytes, u16::from_le_bytes, text),
            Self::Utf16Be => decode_utf16(bytes, u16::from_be_bytes, text),
            Self::Utf32Le => decode_utf32(bytes, u32::from_le_bytes, text),
            Self::Utf32Be => decode_utf32(bytes, u32::from_be_bytes, text),
        }
    }
}

#[inline]
fn decode_utf8(bytes: &[u8], text: &mut String) -> Decoded {
    let (valid, is_stuck) = match str::from_utf8(bytes) {
        Ok(valid) => (valid, false),
        Err(error) => {
            let valid = str::from_utf8(&bytes[..error.valid_up_to()]).unwrap_or_default();
            (valid, error.error_len().is_some())
        }
    };
    text.push_str(valid);
    Decoded { len: valid.len(), is_stuck }
}

fn decode_utf16(bytes: &[u8], unit: impl Fn([u8; 2]) -> u16, text: &mut String) -> Decoded {
    let (units, _) = bytes.as_chunks();
    let mut len = 0;
    for decoded in char::decode_utf16(units.iter().copied().map(unit)) {
        match decoded {
            Ok(character) => {
                text.push(character);
                len += 2 * character.len_utf16();
            }
            Err(lone) => {
                let awaits_pair = lone.unpaired_surrogate() < 0xDC00 && bytes.len() < len + 4;
                return Decoded { len, is_stuck: !awaits_pair };
            }
        }
    }
    Decoded { len, is_stuck: false }
}

fn decode_utf32(bytes: &[u8], unit: impl Fn([u8; 4]) -> u32, text: &mut String) -> Decoded {
    let (units, _) = bytes.as_chunks();
    let mut count = 0;
    text.extend(
        units.iter().map_while(|bytes| char::from_u32(unit(*bytes))).inspect(|_| count += 1),
    );
    Decoded { len: 4 * count, is_stuck: count < units.len() }
}
