//! Paths of any system, on any host, whose type says what they name.
//!
//! |               | Absolute        | Relative        | Either       |
//! |---------------|-----------------|-----------------|--------------|
//! | **File**      | [`AbsFilePath`] | [`RelFilePath`] | [`FilePath`] |
//! | **Directory** | [`AbsDirPath`]  | [`RelDirPath`]  | [`DirPath`]  |
//!
//! All six are names for [`TypedPath`], which has the methods.
//!
//! ```
//! use twinfs::path::{AbsDirPath, AbsFilePath, PathFormat, RelFilePath};
//!
//! let project = AbsDirPath::parse_as("c:/work/app", PathFormat::Windows)?;
//! let readme = RelFilePath::parse_as("docs/../README.md", PathFormat::Universal)?;
//! let file: AbsFilePath = project.join(&readme)?;
//! assert_eq!(file.to_string(), r"C:\work\app\README.md");
//! # Ok::<(), twinfs::path::ParseError>(())
//! ```
//!
//! # Formats
//!
//! | `PathFormat` | Separator | Absolute | Relative | Never in a name |
//! |---|---|---|---|---|
//! | `Unix` | `/` | `/a` | `a` | NUL |
//! | `Windows` | `\` or `/` | `C:\a`, `\\host\share\a`, `\\?\C:\a`, `\\?\UNC\host\share\a`, `\\?\Volume{…}\a` | `a`, `\a` | `<>:"\|?*`, and characters below U+0020 |
//! | `Universal` | `/` | none | `a` | Whatever either system refuses or alters |
//!
//! `Universal` is for paths that travel, in a manifest or an archive. `C:a` is refused, because it depends on a hidden
//! working directory of that drive. So are devices such as `\\.\pipe\a`, and streams such as `a:b`.
//!
//! A path is kept in normal form: one kind of separator and none at the end, a capital drive letter, and no `\\?\` where
//! there is a form without it. `.` and `..` are folded **as text**, so `link/..` is `.` wherever `link` leads. Call
//! `canonicalize` first where that matters.
//!
//! # Rules
//!
//! | `Rule` | Refuses | Switch of `ParseOptions` |
//! |---|---|---|
//! | `EmptyComponent` | `a//b` | `allow_empty_components` |
//! | `ReservedName` | `nul.txt`, `COM1`, `aux.c` | `allow_reserved_names` |
//! | `LeadingSpace` | `" a"` | `allow_leading_spaces` |
//! | `TrailingSpace` | `"a "` | `allow_trailing_spaces` |
//! | `TrailingDot` | `a.` | `allow_trailing_dots` |
//! | `ControlChar` | `"a\tb"` | `allow_control_chars` |
//! | `DotComponent` | any `.` or `..`, if switched off | `allow_dot_components`, on by default |
//! | `AboveRoot` | `/..` | none |
//! | `NoFileName` | a file path that ends in a separator, `.` or `..` | none |
//!
//! A `ParseError` names the rule and the component, and `?` turns it into a `twinfs::Error` or an `io::Error`.
//!
//! Names that come from the system are never refused, UTF-8 or not. A view's `entries()` holds them to no rule, and
//! `TryFrom<&Path>` and `TryFrom<PathBuf>` use `ParseOptions::lenient`, which lifts every rule that has a switch.

mod comparer;
mod convert;
mod error;
mod format;
pub mod marker;
mod name;
mod navigate;
mod parse;
mod rules;
#[cfg(feature = "serde")]
mod serde;
mod typed;

pub use comparer::{PathComparer, PathKey};
pub use error::{ParseError, Rule};
pub use format::PathFormat;
use marker::{Abs, Dir, Either, File, Rel};
pub use rules::ParseOptions;
pub(crate) use rules::keeps_name;
pub use typed::TypedPath;

/// An absolute path to a file, such as `/etc/hosts` or `C:\notes.txt`.
pub type AbsFilePath = TypedPath<Abs, File>;
/// An absolute path to a directory, such as `/` or `\\host\share\docs`.
pub type AbsDirPath = TypedPath<Abs, Dir>;
/// A relative path to a file, such as `../notes.txt`.
pub type RelFilePath = TypedPath<Rel, File>;
/// A relative path to a directory, such as `.` or `src/bin`.
pub type RelDirPath = TypedPath<Rel, Dir>;
/// A path to a file, absolute or relative.
pub type FilePath = TypedPath<Either, File>;
/// A path to a directory, absolute or relative.
pub type DirPath = TypedPath<Either, Dir>;
