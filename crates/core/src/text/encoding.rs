//! The encodings, their names and their marks.

use std::borrow::Cow;
use std::str::FromStr;
use std::{fmt, io};

#[cfg(feature = "code-pages")]
use super::page::Page;
use super::unicode::Form;
use crate::{Error, Result};

/// A way to store text as bytes, and whether a written file starts with a byte-order mark.
///
/// It parses from a name, in any letter case. With the `code-pages` feature that includes every
/// label that a web browser knows, such as `windows-1252`, `shift_jis` or `koi8-r`, and the
/// code pages of DOS and Windows by number, such as `cp850` or `cp932`. As in a browser, `latin1`
/// and `ascii` mean `windows-1252`.
///
/// ```
/// use twinfs::text::Encoding;
///
/// assert_eq!("utf-16le".parse(), Ok(Encoding::UTF_16_LE));
/// assert!(!Encoding::UTF_16_LE.without_mark().has_mark());
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Encoding {
    pub(super) scheme: Scheme,
    /// Never set for a code page.
    has_mark: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Scheme {
    Unicode(Form),
    #[cfg(feature = "code-pages")]
    CodePage(Page),
}

impl Encoding {
    /// UTF-8, written without a mark.
    pub const UTF_8: Self = Self::marked(Form::Utf8).without_mark();
    /// UTF-16 with the low byte first, written with a mark. Windows calls it "Unicode".
    pub const UTF_16_LE: Self = Self::marked(Form::Utf16Le);
    /// UTF-16 with the high byte first, written with a mark.
    pub const UTF_16_BE: Self = Self::marked(Form::Utf16Be);
    /// UTF-32 with the low byte first, written with a mark.
    pub const UTF_32_LE: Self = Self::marked(Form::Utf32Le);
    /// UTF-32 with the high byte first, written with a mark.
    pub const UTF_32_BE: Self = Self::marked(Form::Utf32Be);

    pub(super) const fn marked(form: Form) -> Self {
        Self { scheme: Scheme::Unicode(form), has_mark: true }
    }

    /// The same, written with a byte-order mark. A code page has none, and stays as it is.
    #[must_use]
    pub const fn with_mark(self) -> Self {
        Self { has_mark: self.form().is_some(), ..self }
    }

    /// The same, written without a byte-order mark.
    #[must_use]
    pub const fn without_mark(self) -> Self {
        Self { has_mark: false, ..self }
    }

    /// Whether a written file starts with a byte-order mark.
    #[must_use]
    pub const fn has_mark(self) -> bool {
        self.has_mark
    }

    pub(super) const fn form(self) -> Option<Form> {
        match self.scheme {
            Scheme::Unicode(form) => Some(form),
            #[cfg(feature = "code-pages")]
            Scheme::CodePage(_) => None,
        }
    }

    /// How many bytes a line feed takes.
    pub(super) fn unit_len(self) -> usize {
        self.form().map_or(1, Form::unit_len)
    }

    pub(super) fn is_single_byte(self) -> bool {
        match self.scheme {
            Scheme::Unicode(_) => false,
            #[cfg(feature = "code-pages")]
            Scheme::CodePage(page) => page.is_single_byte(),
        }
    }

    /// Whether a line can only be decoded by starting before it.
    pub(super) fn has_shifts(self) -> bool {
        match self.scheme {
            Scheme::Unicode(_) => false,
            #[cfg(feature = "code-pages")]
            Scheme::CodePage(page) => page.has_shifts(),
        }
    }

    /// The text of `bytes`, if they are valid. It is for the names in archives, and no part of
    /// the API.
    #[doc(hidden)]
    #[must_use]
    #[inline]
    pub fn __decode(self, bytes: &[u8]) -> Option<String> {
        let mut text = String::new();
        super::Decoder::believing(self).decode(bytes, true, &mut text).ok().map(|_| text)
    }

    /// The bytes of `text`, after the mark if there is one.
    #[inline]
    pub(super) fn encode(self, text: &str) -> Result<Cow<'_, [u8]>> {
        match self.scheme {
            Scheme::Unicode(Form::Utf8) if !self.has_mark => Ok(text.as_bytes().into()),
            Scheme::Unicode(form) => {
                let mut bytes = if self.has_mark { form.mark().to_vec() } else { Vec::new() };
                form.encode(text, &mut bytes);
                Ok(bytes.into())
            }
            #[cfg(feature = "code-pages")]
            Scheme::CodePage(page) => page.encode(text),
        }
    }
}

impl Default for Encoding {
    fn default() -> Self {
        Self::UTF_8
    }
}

/// The name, such as `UTF-16LE`, whether or not there is a mark.
impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.scheme {
            Scheme::Unicode(form) => f.pad(form.name()),
            #[cfg(feature = "code-pages")]
            Scheme::CodePage(page) => page.fmt(f),
        }
    }
}

impl FromStr for Encoding {
    type Err = UnknownEncoding;

    fn from_str(name: &str) -> Result<Self, UnknownEncoding> {
        let unicode = |name: &str| match &*name.trim().replace(['-', '_'], "").to_lowercase() {
            "utf8" => Some(Self::UTF_8),
            "utf16" | "utf16le" => Some(Self::UTF_16_LE),
            "utf16be" => Some(Self::UTF_16_BE),
            "utf32" | "utf32le" => Some(Self::UTF_32_LE),
            "utf32be" => Some(Self::UTF_32_BE),
            _ => None,
        };
        let found = unicode(name);
        #[cfg(feature = "code-pages")]
        let found = found.or_else(|| {
            let page = Page::named(name)?;
            let legacy = Self { scheme: Scheme::CodePage(page), has_mark: false };
            unicode(&page.to_string()).or(Some(legacy))
        });
        found.ok_or_else(|| UnknownEncoding(name.to_owned()))
    }
}

/// The error of parsing an [`Encoding`] from a name that is not one. `?` turns it into an
/// [`Error`] or an [`io::Error`] of the kind `InvalidInput`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct UnknownEncoding(String);

impl std::fmt::Display for UnknownEncoding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "unknown encoding {:?}{FEATURE_HINT}", self.0)
    }
}

impl std::error::Error for UnknownEncoding {}

impl From<UnknownEncoding> for io::Error {
    fn from(error: UnknownEncoding) -> Self {
        Self::new(io::ErrorKind::InvalidInput, error)
    }
}

impl From<UnknownEncoding> for Error {
    fn from(error: UnknownEncoding) -> Self {
        io::Error::from(error).into()
    }
}

pub(super) const FEATURE_HINT: &str =
    if cfg!(feature = "code-pages") { "" } else { " (code pages need the `code-pages` feature)" };
