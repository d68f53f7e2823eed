//! Telling what a file is by its start.

use std::fmt;
use std::io::ErrorKind;

use twinfs_core::{Error, Result};

use super::codec::Codec;
use super::tar::looks_like_tar;
use super::zip::ENTRY_MAGIC;
use crate::Format;

const OTHER_FORMATS: [(&str, &[u8]); 9] = [
    ("7z", b"7z\xbc\xaf\x27\x1c"),
    ("RAR", b"Rar!\x1a\x07"),
    ("lzop", b"\x89LZO\0"),
    ("cpio", b"07070"),
    ("cpio", b"\xc7\x71"),
    ("ar (.a, .deb)", b"!<arch>\n"),
    ("RPM", b"\xed\xab\xee\xdb"),
    ("CAB", b"MSCF\0"),
    ("xar", b"xar!\0"),
];

const CIPHERS: [(&str, &[u8]); 10] = [
    ("`Encryption`", b"\x89twinfs"),
    ("age", b"age-encryption.org/"),
    ("age", b"-----BEGIN AGE ENCRYPTED"),
    ("OpenSSL", b"Salted__"),
    ("OpenPGP", b"-----BEGIN PGP MESSAGE"),
    ("OpenPGP", b"\x8c\x0d\x04"),
    ("OpenPGP", b"\x84\x5e\x03"),
    ("OpenPGP", b"\x85\x01\x0c\x03"),
    ("OpenPGP", b"\x85\x01\x8c\x03"),
    ("OpenPGP", b"\x85\x02\x0c\x03"),
];

/// A kind of archive that can be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Container {
    Zip,
    Tar,
    CompressedTar(Codec),
}

impl Container {
    /// How to read an archive that has this start.
    ///
    /// Zip is what remains, since it is known by its end and may start with anything. So nothing
    /// else may be read as one: a tar whose last file is a zip would pass for that file.
    pub(super) fn choose(start: &[u8], wanted: Option<Format>) -> Result<Self> {
        match (Self::recognise(start), wanted.map(Self::from)) {
            (Some(found), Some(wanted)) if found != wanted => {
                let reason = format!("it starts as a {found}, not as a {wanted}");
                Err(Error::new(ErrorKind::InvalidData, reason))
            }
            (Some(found), _) => Ok(found),
            (None, wanted) => {
                let unsupported = |reason| Err(Error::new(ErrorKind::Unsupported, reason));
                if let Some(name) = name_in(&OTHER_FORMATS, start) {
                    unsupported(format!("{name} is not supported"))
                } else if let Some(name) = name_in(&CIPHERS, start) {
                    unsupported(format!("it is encrypted with {name}, and must be decrypted first"))
                } else if let Some(tar) = wanted.filter(|wanted| *wanted != Self::Zip) {
                    Err(no_archive(start, tar))
                } else {
                    Ok(Self::Zip)
                }
            }
        }
    }

    fn recognise(start: &[u8]) -> Option<Self> {
        let zip = || start.starts_with(ENTRY_MAGIC).then_some(Self::Zip);
        let tar = looks_like_tar(start).then_some(Self::Tar);
        tar.or_else(|| Codec::of(start).map(Self::CompressedTar)).or_else(zip)
    }
}

impl From<Format> for Container {
    fn from(format: Format) -> Self {
        match format {
            Format::Zip => Self::Zip,
            Format::Tar => Self::Tar,
            Format::TarGz => Self::CompressedTar(Codec::Gzip),
        }
    }
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Zip => f.write_str("zip"),
            Self::Tar => f.write_str("tar"),
            Self::CompressedTar(codec) => write!(f, "tar.{}", codec.extension()),
        }
    }
}

fn name_in(table: &[(&'static str, &[u8])], start: &[u8]) -> Option<&'static str> {
    table.iter().find(|(_, magic)| start.starts_with(magic)).map(|(name, _)| *name)
}

pub(super) fn no_archive(start: &[u8], expected: impl fmt::Display) -> Error {
    Error::new(ErrorKind::InvalidData, format!("it is no {expected}, but {}", describe(start)))
}

/// Names what often turns up where an archive is expected.
pub(super) fn describe(start: &[u8]) -> &'static str {
    let text = start.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let is_text = text.len() + 3 >= start.len()
        && !text.contains(|c: char| c.is_control() && !c.is_whitespace());
    let opening = text.trim_start().to_lowercase();
    match Container::recognise(start) {
        _ if start.is_empty() => "an empty file",
        Some(Container::Zip) => "a zip",
        Some(Container::CompressedTar(_)) => "a compressed file",
        _ if opening.starts_with("<!doctype html") || opening.starts_with("<html") => "a web page",
        _ if opening.starts_with("version https://git-lfs") => "a pointer to a file in Git LFS",
        _ if start.starts_with(b"%PDF") => "a PDF document",
        _ if start.starts_with(b"\x7fELF") || start.starts_with(b"MZ") => "a program",
        _ if is_text => "text",
        _ => "data of an unknown kind",
    }
}
