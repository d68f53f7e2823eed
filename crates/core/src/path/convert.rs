//! The same path as another type, or in another format.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::marker::{Abs, Anchor, Dir, Either, File, Kind, Rel};
use super::{ParseError, ParseOptions, PathFormat, Rule, TypedPath};
use crate::system::os_bytes;
use crate::system::windows_path::needs_verbatim;

/// Converting.
impl<A: Anchor, K: Kind> TypedPath<A, K> {
    /// The same path in another format.
    ///
    /// ```
    /// use twinfs::path::{PathFormat, RelFilePath};
    ///
    /// let path = RelFilePath::parse_as(r"docs\index.md", PathFormat::Windows)?;
    /// assert_eq!(path.to_format(PathFormat::Universal)?.to_string(), "docs/index.md");
    /// # Ok::<(), twinfs::path::ParseError>(())
    /// ```
    ///
    /// # Errors
    /// If the path has a root, which means nothing on another system, or a name that would be
    /// refused or altered there.
    pub fn to_format(&self, format: PathFormat) -> Result<Self, ParseError> {
        let error = |rule| ParseError::new(rule, self.as_path());
        if format == self.format() {
            return Ok(self.clone());
        } else if self.has_root() {
            return Err(error(Rule::NotRelative));
        }
        // What Windows takes as it is, with no long form, is what is valid everywhere.
        let rules = if format == PathFormat::Unix { format } else { PathFormat::Universal };
        for name in self.name_bytes() {
            ParseOptions::lenient(rules).check(name).map_err(|rule| error(rule).at(name))?;
        }
        Ok(Self::assemble(format, b"", self.name_bytes()))
    }
}

impl<A: Anchor> TypedPath<A, File> {
    /// The same path, taken for a directory.
    #[must_use]
    pub fn into_dir(self) -> TypedPath<A, Dir> {
        self.retype()
    }
}

impl<A: Anchor> TypedPath<A, Dir> {
    /// The same path, taken for a file, if it has a [name](Self::name).
    #[must_use]
    pub fn into_file(self) -> Option<TypedPath<A, File>> {
        self.name().is_some().then(|| self.retype())
    }
}

impl<K: Kind> TypedPath<Abs, K> {
    /// The form for calls to Windows, `\\?\C:\a` or `\\?\UNC\host\share\a`. It is not limited to
    /// 260 characters, and Windows alters none of its names. A Unix path is its own long form.
    #[must_use]
    pub fn to_long_path(&self) -> PathBuf {
        let long = match os_bytes::of(self.as_path()) {
            text @ ([b'/', ..] | [b'\\', b'\\', b'?', ..]) => text.to_owned(),
            [b'\\', b'\\', share @ ..] => [br"\\?\UNC\", share].concat(),
            drive => [br"\\?\", drive].concat(),
        };
        os_bytes::to_path(&long).into_owned()
    }

    /// The shortest form that reaches this very entry. Given `C:\a.`, Windows would open `C:\a`.
    pub(crate) fn for_calls(&self) -> Cow<'_, Path> {
        match self.format() == PathFormat::Windows && self.name_bytes().any(needs_verbatim) {
            true => self.to_long_path().into(),
            false => self.as_path().into(),
        }
    }
}

impl<A: Anchor, K: Kind> AsRef<Path> for TypedPath<A, K> {
    fn as_ref(&self) -> &Path {
        self.as_path()
    }
}

impl<A: Anchor, K: Kind> AsRef<OsStr> for TypedPath<A, K> {
    fn as_ref(&self) -> &OsStr {
        self.as_path().as_os_str()
    }
}

impl<A: Anchor, K: Kind> From<TypedPath<A, K>> for PathBuf {
    fn from(path: TypedPath<A, K>) -> Self {
        path.into_text().into()
    }
}

/// In the host's format, by the [lenient](ParseOptions::lenient) rules: std's paths come from
/// listings and from the system, whose names are never refused.
impl<A: Anchor, K: Kind> TryFrom<&Path> for TypedPath<A, K> {
    type Error = ParseError;

    fn try_from(path: &Path) -> Result<Self, ParseError> {
        Self::parse_with(path, ParseOptions::lenient(PathFormat::HOST))
    }
}

/// As from a `&Path`.
impl<A: Anchor, K: Kind> TryFrom<PathBuf> for TypedPath<A, K> {
    type Error = ParseError;

    fn try_from(path: PathBuf) -> Result<Self, ParseError> {
        path.as_path().try_into()
    }
}

macro_rules! with_either {
    ($($anchor:ident if $is_absolute:literal else $rule:ident;)*) => {$(
        impl<K: Kind> From<TypedPath<$anchor, K>> for TypedPath<Either, K> {
            fn from(path: TypedPath<$anchor, K>) -> Self {
                path.retype()
            }
        }

        impl<K: Kind> TryFrom<TypedPath<Either, K>> for TypedPath<$anchor, K> {
            type Error = ParseError;

            fn try_from(path: TypedPath<Either, K>) -> Result<Self, ParseError> {
                match path.is_absolute() {
                    $is_absolute => Ok(path.retype()),
                    _ => Err(ParseError::new(Rule::$rule, path)),
                }
            }
        }
    )*};
}

with_either! {
    Abs if true else NotAbsolute;
    Rel if false else NotRelative;
}
