//! What one name of a typed path may be.

use std::ffi::OsStr;

use super::{PathFormat, Rule};
use crate::system::windows_path::{is_device, needs_verbatim};

/// The format that a path is parsed in, and the rules that it is held to.
///
/// The rules are the same in every format, since a name that is legal here is often on its way to
/// a system where it is not. Allowing something never lets in what the format itself forbids.
///
/// ```
/// use twinfs::path::{ParseOptions, PathFormat, RelFilePath};
///
/// assert!(RelFilePath::parse_as("src/aux.c", PathFormat::Unix).is_err());
/// let options = ParseOptions::new(PathFormat::Unix).allow_reserved_names(true);
/// assert!(RelFilePath::parse_with("src/aux.c", options).is_ok());
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[must_use]
pub struct ParseOptions {
    pub(super) format: PathFormat,
    empty_components: bool,
    reserved_names: bool,
    leading_spaces: bool,
    trailing_spaces: bool,
    trailing_dots: bool,
    control_chars: bool,
    dot_components: bool,
}

macro_rules! switches {
    ($($(#[$doc:meta])* $method:ident: $field:ident,)*) => {$(
        $(#[$doc])*
        pub const fn $method(mut self, allow: bool) -> Self {
            self.$field = allow;
            self
        }
    )*};
}

impl ParseOptions {
    /// The strict rules, which allow nothing but `.` and `..`.
    pub const fn new(format: PathFormat) -> Self {
        Self::allowing_all(format, false)
    }

    /// Allows all that the format does. It is for paths that come from the system, not a person.
    pub const fn lenient(format: PathFormat) -> Self {
        Self::allowing_all(format, true)
    }

    const fn allowing_all(format: PathFormat, allow: bool) -> Self {
        Self {
            format,
            empty_components: allow,
            reserved_names: allow,
            leading_spaces: allow,
            trailing_spaces: allow,
            trailing_dots: allow,
            control_chars: allow,
            dot_components: true,
        }
    }

    switches! {
        /// Whether `a//b` is read as `a/b`.
        allow_empty_components: empty_components,
        /// Whether a name may be one of Windows' devices, such as `nul.txt`. A universal one never
        /// may.
        allow_reserved_names: reserved_names,
        /// Whether a name may start with a space.
        allow_leading_spaces: leading_spaces,
        /// Whether a name may end in a space. A universal one never may.
        allow_trailing_spaces: trailing_spaces,
        /// Whether a name may end in a dot. A universal one never may.
        allow_trailing_dots: trailing_dots,
        /// Whether a name may have control characters. None may have NUL, and only a Unix one may
        /// have the others below U+0020.
        allow_control_chars: control_chars,
        /// Whether `.` and `..` are folded, as they are by default, or refused.
        allow_dot_components: dot_components,
    }

    /// The first rule that the text between two separators breaks.
    pub(super) fn check(self, component: &[u8]) -> Result<(), Rule> {
        match component {
            b"" => refuse(!self.empty_components, Rule::EmptyComponent),
            b"." | b".." => refuse(!self.dot_components, Rule::DotComponent),
            name => self.check_name(name),
        }
    }

    fn check_name(self, name: &[u8]) -> Result<(), Rule> {
        let universal = self.format == PathFormat::Universal;
        let refuses = |allowed: bool| universal || !allowed;
        refuse(!self.control_chars && has_control_char(name), Rule::ControlChar)?;
        refuse(name.iter().any(|byte| is_forbidden(self.format, *byte)), Rule::ForbiddenChar)?;
        refuse(universal && str::from_utf8(name).is_err(), Rule::NotUnicode)?;
        refuse(!self.leading_spaces && name.starts_with(b" "), Rule::LeadingSpace)?;
        refuse(refuses(self.trailing_spaces) && name.ends_with(b" "), Rule::TrailingSpace)?;
        refuse(refuses(self.trailing_dots) && name.ends_with(b"."), Rule::TrailingDot)?;
        refuse(refuses(self.reserved_names) && is_device(name), Rule::ReservedName)
    }
}

/// The strict rules in the host's format.
impl Default for ParseOptions {
    fn default() -> Self {
        Self::new(PathFormat::HOST)
    }
}

fn refuse(broken: bool, rule: Rule) -> Result<(), Rule> {
    if broken { Err(rule) } else { Ok(()) }
}

fn has_control_char(name: &[u8]) -> bool {
    name.utf8_chunks().any(|chunk| chunk.valid().contains(char::is_control))
}

fn is_forbidden(format: PathFormat, byte: u8) -> bool {
    match format {
        PathFormat::Unix => matches!(byte, 0 | b'/'),
        PathFormat::Windows | PathFormat::Universal => {
            byte < b' ' || br#"/\<>:"|?*"#.contains(&byte)
        }
    }
}

/// Whether a system of this format would store an entry under exactly this name. Windows would
/// take `..\a` for a path, `a:b` for a stream, `a.` for `a` and `nul` for a device.
pub(crate) fn keeps_name(format: PathFormat, name: &OsStr) -> bool {
    let bytes = name.as_encoded_bytes();
    format.is_name(name)
        && !bytes.iter().any(|byte| is_forbidden(format, *byte))
        && !(format == PathFormat::Windows && needs_verbatim(bytes))
}
