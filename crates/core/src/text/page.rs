//! The legacy code pages: those of the web, and those of DOS.

use std::borrow::Cow;
use std::{fmt, io};

use encoding_rs::{DecoderResult, ISO_2022_JP};
use oem_cp::code_table::{DECODING_TABLE_CP_MAP, ENCODING_TABLE_CP_MAP};

use super::unicode::Decoded;
use crate::{Error, Result};

const ESCAPE: u8 = 0x1B;
const BACK_TO_ASCII: &[u8] = b"\x1B(B";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Page {
    Web(&'static encoding_rs::Encoding),
    /// By its number. A Windows console writes these, and so does Explorer in the names of a zip.
    Dos(u16),
}

impl Page {
    pub(super) fn named(label: &str) -> Option<Self> {
        let web = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        web(label).map(Self::Web).or_else(|| {
            let label = label.trim().replace(['-', '_'], "").to_lowercase();
            let digits = ["cp", "ibm", "windows"].iter().find_map(|it| label.strip_prefix(it));
            match digits?.parse().ok()? {
                866 => web("ibm866").map(Self::Web),
                874 => web("windows-874").map(Self::Web),
                932 => web("shift_jis").map(Self::Web),
                936 => web("gbk").map(Self::Web),
                949 => web("euc-kr").map(Self::Web),
                950 => web("big5").map(Self::Web),
                number @ 1250..=1258 => web(&format!("windows-{number}")).map(Self::Web),
                number => DECODING_TABLE_CP_MAP.contains_key(&number).then_some(Self::Dos(number)),
            }
        })
    }

    pub(super) fn is_single_byte(self) -> bool {
        !matches!(self, Self::Web(page) if !page.is_single_byte())
    }

    /// Whether the meaning of a byte depends on an escape sequence that may lie lines before it.
    pub(super) fn has_shifts(self) -> bool {
        self == Self::Web(ISO_2022_JP)
    }

    /// `encoding_rs` replaces what a page lacks, and in a few cases does not say so: `¥` becomes
    /// the byte of `\` in Shift JIS. Only reading the bytes back shows that nothing changed.
    pub(super) fn encode(self, text: &str) -> Result<Cow<'_, [u8]>> {
        let bytes = match self {
            Self::Web(page) => page.encode(text).0,
            Self::Dos(number) => {
                oem_cp::encode_string_lossy(text, ENCODING_TABLE_CP_MAP[&number]).into()
            }
        };
        let mut back = String::new();
        self.decoder().decode(&bytes, true, &mut back);
        if back == text {
            return Ok(bytes);
        }
        let mut back = back.chars();
        let (offset, lacking) =
            text.char_indices().find(|(_, c)| back.next() != Some(*c)).unwrap_or_default();
        let reason = format!(
            "{self} has no {lacking:?}, at offset {offset} of the text; choose another encoding \
             with `TextOptions::encoding`",
        );
        Err(Error::new(io::ErrorKind::InvalidInput, reason))
    }

    pub(super) fn decoder(self) -> PageDecoder {
        match self {
            Self::Web(page) => PageDecoder::Web {
                decoder: page.new_decoder_without_bom_handling(),
                shift: self.has_shifts().then(|| BACK_TO_ASCII.to_vec()),
            },
            Self::Dos(number) => PageDecoder::Dos(number),
        }
    }
}

impl fmt::Display for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Web(page) => f.pad(page.name()),
            Self::Dos(number) => f.pad(&format!("IBM{number}")),
        }
    }
}

pub(super) enum PageDecoder {
    Web {
        decoder: encoding_rs::Decoder,
        /// The latest escape sequence, if the page has such.
        shift: Option<Vec<u8>>,
    },
    Dos(u16),
}

impl PageDecoder {
    /// Also gives how far past the start of an invalid sequence the decoder has read.
    pub(super) fn decode(
        &mut self,
        bytes: &[u8],
        is_last: bool,
        text: &mut String,
    ) -> (Decoded, u64) {
        match self {
            Self::Web { decoder, shift } => {
                if let Some(shift) = shift {
                    let escape = bytes.iter().rposition(|byte| *byte == ESCAPE);
                    let start = escape.inspect(|_| shift.clear()).unwrap_or(0);
                    shift.extend(bytes[start..].iter().take(BACK_TO_ASCII.len() - shift.len()));
                }
                decode_web(decoder, bytes, is_last, text)
            }
            Self::Dos(number) => {
                let (table, mut len) = (&DECODING_TABLE_CP_MAP[number], 0);
                let characters = bytes.iter().map_while(|byte| table.decode_char_checked(*byte));
                text.extend(characters.inspect(|_| len += 1));
                (Decoded { len, is_stuck: len < bytes.len() }, 0)
            }
        }
    }

    /// The bytes after which text can follow that was encoded by itself.
    pub(super) fn unshift(&self) -> &'static [u8] {
        match self {
            Self::Web { shift: Some(shift), .. } if shift != BACK_TO_ASCII => BACK_TO_ASCII,
            _ => b"",
        }
    }
}

fn decode_web(
    decoder: &mut encoding_rs::Decoder,
    bytes: &[u8],
    is_last: bool,
    text: &mut String,
) -> (Decoded, u64) {
    let mut len = 0;
    loop {
        // It writes only to spare capacity, and needs room for a character or two.
        text.reserve(bytes.len() - len + 16);
        let (outcome, read) =
            decoder.decode_to_string_without_replacement(&bytes[len..], text, is_last);
        len += read;
        match outcome {
            DecoderResult::OutputFull => {}
            DecoderResult::InputEmpty => return (Decoded { len, is_stuck: false }, 0),
            DecoderResult::Malformed(invalid, after) => {
                return (Decoded { len, is_stuck: true }, u64::from(invalid) + u64::from(after));
            }
        }
    }
}
