//! The rules that choose a file's encoding and line ending.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;

use super::Encoding;
use crate::FileSystem;

/// What ends a line that is written. Reading accepts all three, even mixed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum LineEnding {
    /// `\n`.
    #[default]
    Lf,
    /// `\r\n`.
    CrLf,
    /// `\r`.
    Cr,
}

impl LineEnding {
    /// The characters.
    #[must_use]
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Lf => "\n",
            Self::CrLf => "\r\n",
            Self::Cr => "\r",
        }
    }

    /// The lines, each followed by this ending.
    pub(crate) fn join(self, lines: impl IntoIterator<Item: AsRef<str>>) -> String {
        lines.into_iter().fold(String::new(), |text, line| text + line.as_ref() + self.as_str())
    }
}

/// The rules for reading and writing text.
///
/// A file's encoding is the first of these that applies:
///
/// 1. its byte-order mark, when reading or appending;
/// 2. the explicit [`encoding`](Self::encoding);
/// 3. the [one that a closure gives for its path](Self::path_encoding);
/// 4. the [one for its extension](Self::extension_encoding);
/// 5. the [default](Self::default_encoding), which is UTF-8 unless set.
///
/// An explicit encoding is believed, and only bytes that are not valid in it are an error. The
/// others are expectations, so a file is an error if any part of it looks like something else:
///
/// - a zero byte in UTF-8 or in a code page, which nearly always means UTF-16 or a binary file;
/// - the escape sequences of ISO-2022 or HZ, or the mark of UTF-7;
/// - UTF-8 where a code page is expected;
/// - single bytes, the other byte order or the other width where UTF-16 or UTF-32 is expected.
///
/// Some files cannot be told apart: one code page from another, UTF-7 without a mark from ASCII,
/// or a few Chinese characters in UTF-16 from the ASCII letters that have the same bytes, where
/// neither has a line break.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TextOptions {
    explicit: Option<Encoding>,
    by_path: Option<PathRule>,
    /// Each key is in lower case and starts with a dot.
    by_extension: Vec<(String, Encoding)>,
    default: Encoding,
    pub(crate) line_ending: LineEnding,
    pub(super) max_line_len: usize,
}

type ChooseByPath = dyn Fn(&Path) -> Option<Encoding> + Send + Sync;

/// Two are equal if one is a clone of the other.
struct PathRule(AssertUnwindSafe<Arc<ChooseByPath>>);

impl Clone for PathRule {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(Arc::clone(&self.0)))
    }
}

impl PartialEq for PathRule {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for PathRule {}

impl fmt::Debug for PathRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PathRule").finish_non_exhaustive()
    }
}

/// The encoding that the options give one file.
#[derive(Debug, Clone, Copy)]
pub(super) struct Choice {
    pub(super) encoding: Encoding,
    pub(super) is_explicit: bool,
}

impl TextOptions {
    /// UTF-8 without a mark, LF, and lines of up to 64 MiB.
    #[must_use]
    pub const fn new() -> Self {
        Self {
            explicit: None,
            by_path: None,
            by_extension: Vec::new(),
            default: Encoding::UTF_8,
            line_ending: LineEnding::Lf,
            max_line_len: 64 * 1024 * 1024,
        }
    }

    /// Says what the encoding is, whatever the rules expect.
    pub fn encoding(&mut self, encoding: Encoding) -> &mut Self {
        self.explicit = Some(encoding);
        self
    }

    /// Lets `choose` give the encoding of each file, from its path as the caller wrote it. Where
    /// it answers `None`, the extension or the default decides.
    ///
    /// ```
    /// use twinfs::text::{Encoding, TextOptions};
    /// # use twinfs::prelude::*;
    /// # let fs = twinfs::MemoryFileSystem::linux();
    /// # fs.create_dir("exports")?;
    ///
    /// let mut rules = TextOptions::new();
    /// rules.path_encoding(|path| path.starts_with("exports").then_some(Encoding::UTF_16_LE));
    /// fs.write_text_with("exports/keys", "a", &rules)?;
    /// assert_eq!(fs.read("exports/keys")?, b"\xFF\xFEa\0");
    /// # Ok::<(), twinfs::Error>(())
    /// ```
    pub fn path_encoding(
        &mut self,
        choose: impl Fn(&Path) -> Option<Encoding> + Send + Sync + 'static,
    ) -> &mut Self {
        self.by_path = Some(PathRule(AssertUnwindSafe(Arc::new(choose))));
        self
    }

    /// Sets the encoding of files with this extension, such as `csv` or `utf16.txt`, in any letter
    /// case. The longest extension that fits applies.
    pub fn extension_encoding(&mut self, extension: &str, encoding: Encoding) -> &mut Self {
        let suffix = format!(".{}", extension.trim_start_matches('.').to_lowercase());
        self.by_extension.retain(|(other, _)| *other != suffix);
        self.by_extension.push((suffix, encoding));
        self
    }

    /// Sets the encoding of files that no other rule covers.
    pub fn default_encoding(&mut self, encoding: Encoding) -> &mut Self {
        self.default = encoding;
        self
    }

    /// Sets what ends each written line. Appending follows the file's usual line ending instead,
    /// if it has one. That is LF or CRLF, whichever it has more of. It is CR only in a file that
    /// has neither, and does not look like a progress bar.
    pub fn line_ending(&mut self, line_ending: LineEnding) -> &mut Self {
        self.line_ending = line_ending;
        self
    }

    /// Sets the longest line that [`Lines`](super::Lines) yields, in bytes of UTF-8 without its
    /// ending. That keeps a file with no line breaks from filling the memory.
    pub fn max_line_len(&mut self, len: usize) -> &mut Self {
        self.max_line_len = len;
        self
    }

    pub(super) fn choose(&self, fs: &dyn FileSystem, path: &Path) -> Choice {
        let by_path = || self.by_path.as_ref().and_then(|PathRule(choose)| (choose.0)(path));
        let encoding = self.explicit.or_else(by_path).or_else(|| self.for_extension(fs, path));
        Choice { encoding: encoding.unwrap_or(self.default), is_explicit: self.explicit.is_some() }
    }

    fn for_extension(&self, fs: &dyn FileSystem, path: &Path) -> Option<Encoding> {
        if self.by_extension.is_empty() {
            return None;
        }
        let name = fs.properties().path_format().file_name(path)?.to_string_lossy().to_lowercase();
        let fits = |suffix: &str| name.strip_suffix(suffix).is_some_and(|stem| !stem.is_empty());
        let rules = self.by_extension.iter().filter(|(suffix, _)| fits(suffix));
        rules.max_by_key(|(suffix, _)| suffix.len()).map(|(_, encoding)| *encoding)
    }
}

impl Default for TextOptions {
    fn default() -> Self {
        Self::new()
    }
}
