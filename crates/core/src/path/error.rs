//! Why some text is not a typed path.

use std::ffi::{OsStr, OsString};
use std::{fmt, io};

use crate::system::os_bytes;

/// A rule that typed paths keep. It prints as what is wrong with a path that breaks it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// The text is empty. The current directory is written `.`.
    Empty,
    /// Two separators follow each other.
    EmptyComponent,
    /// Windows takes the name for a device, as it does `nul.txt` and `COM1`.
    ReservedName,
    /// A name starts with a space.
    LeadingSpace,
    /// A name ends in a space.
    TrailingSpace,
    /// A name ends in a dot.
    TrailingDot,
    /// A name has a control character.
    ControlChar,
    /// A component is `.` or `..`.
    DotComponent,
    /// A name has a character that its format never allows.
    ForbiddenChar,
    /// A name that must be valid on every system is not Unicode.
    NotUnicode,
    /// `..` leads above the root.
    AboveRoot,
    /// The path of a file ends in a separator, `.` or `..`.
    NoFileName,
    /// The path is relative, and its type absolute.
    NotAbsolute,
    /// The path has a root, which its type or its format does not allow.
    NotRelative,
    /// A drive has no separator after it, as in `C:a`. Windows would go by a hidden working
    /// directory of that drive.
    DriveRelative,
    /// The path starts with `\\`, but with no network share, drive or volume.
    InvalidRoot,
    /// A Unix path was joined with a Windows path.
    MixedFormats,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Empty => "is empty",
            Self::EmptyComponent => "has an empty component",
            Self::ReservedName => "is a reserved device name",
            Self::LeadingSpace => "starts with a space",
            Self::TrailingSpace => "ends in a space",
            Self::TrailingDot => "ends in a dot",
            Self::ControlChar => "has a control character",
            Self::DotComponent => "is not allowed as a component",
            Self::ForbiddenChar => "has a character that the format forbids",
            Self::NotUnicode => "is not Unicode",
            Self::AboveRoot => "climbs above the root",
            Self::NoFileName => "does not name a file",
            Self::NotAbsolute => "is not absolute",
            Self::NotRelative => "is not relative",
            Self::DriveRelative => "is a drive with no separator after it",
            Self::InvalidRoot => "is not a network share, a drive or a volume",
            Self::MixedFormats => "is in another format than the directory",
        })
    }
}

/// Text that cannot be a typed path: the [`Rule`] that it breaks, and the component that does.
///
/// Joining, renaming and converting give it too, since their results keep the same rules. `?`
/// turns it into an [`Error`](crate::Error) or an [`io::Error`] of the kind `InvalidInput`.
///
/// ```
/// use twinfs::path::{RelFilePath, Rule};
///
/// let error = RelFilePath::parse("logs/nul.txt").unwrap_err();
/// assert_eq!(error.rule(), Rule::ReservedName);
/// assert_eq!(error.component().unwrap(), "nul.txt");
/// assert_eq!(
///     error.to_string(),
///     r#"invalid path "logs/nul.txt": "nul.txt" is a reserved device name"#,
/// );
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ParseError {
    rule: Rule,
    text: OsString,
    component: Option<OsString>,
}

impl ParseError {
    pub(super) fn new(rule: Rule, text: impl AsRef<OsStr>) -> Self {
        Self { rule, text: text.as_ref().to_owned(), component: None }
    }

    pub(super) fn at(self, component: &[u8]) -> Self {
        Self { component: Some(os_bytes::to_os_str(component).into_owned()), ..self }
    }

    /// The rule that was broken. Of several, it is the first in the text.
    #[must_use]
    pub fn rule(&self) -> Rule {
        self.rule
    }

    /// The whole text that was refused.
    #[must_use]
    pub fn text(&self) -> &OsStr {
        &self.text
    }

    /// The name or the root that breaks the rule, unless the text as a whole does.
    #[must_use]
    pub fn component(&self) -> Option<&OsStr> {
        self.component.as_deref()
    }
}

/// The text is quoted and escaped, so that it cannot break the line or steer a terminal.
impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rule, text, component } = self;
        match component {
            Some(name) if !name.is_empty() => write!(f, "invalid path {text:?}: {name:?} {rule}"),
            _ => write!(f, "invalid path {text:?}: it {rule}"),
        }
    }
}

impl std::error::Error for ParseError {}

impl From<ParseError> for io::Error {
    fn from(error: ParseError) -> Self {
        Self::new(io::ErrorKind::InvalidInput, error)
    }
}
