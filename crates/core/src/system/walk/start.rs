//! Where the walk of a path begins, and which names it takes from there.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::{Goal, Lookup, WorkingDir};
use crate::system::windows_path::WindowsPath;
use crate::system::{Precedence, Syntax, os_bytes};
use crate::{ErrorCode, Result};

/// The name that stands for a removed directory on the way. No path of a caller has a NUL.
pub(super) const REMOVED: &[u8] = b"\0";

/// A root or a working directory, and the text that is walked from it.
pub(super) struct Way<'a> {
    pub(super) start: Cow<'a, Path>,
    pub(super) names: Cow<'a, [u8]>,
}

impl<'a> Way<'a> {
    pub(super) fn of<L: Lookup + ?Sized>(
        lookup: &L,
        syntax: Syntax,
        working_dir: &WorkingDir,
        path: &'a Path,
        goal: Goal,
    ) -> Result<Self> {
        let text = os_bytes::of(path);
        if syntax.is_windows() {
            let dir = match working_dir.path(syntax) {
                _ if syntax.format.is_absolute(path) => Cow::Borrowed(syntax.root()),
                Some(dir) => dir.into(),
                None => lookup.working_dir()?.into(),
            };
            // std lists `path\*`, so the last name keeps its final dots and spaces.
            if goal == Goal::Listing && matches!(text, [.., b'.' | b' ']) {
                let mut way = Self::tidied(syntax, &dir, &[text, b"\\"].concat())?;
                way.names.to_mut().pop_if(|byte| *byte == b'\\');
                return Ok(way);
            }
            return Self::tidied(syntax, &dir, text);
        }
        let (start, names) = match (text, working_dir) {
            ([b'/', names @ ..], _) => (syntax.root().into(), names.into()),
            (_, WorkingDir::Root) => (syntax.root().into(), text.into()),
            // `realpath(3)` takes the working directory as it is given.
            (_, WorkingDir::Inner) if goal == Goal::Canonical => {
                (lookup.working_dir()?.into(), text.into())
            }
            // macOS compares the two paths of a rename before it refuses their dots.
            ([.., b'.'] | [.., b'.', b'/'], WorkingDir::Inner)
                if goal == Goal::Name && syntax.precedence == Precedence::Kinds =>
            {
                (lookup.working_dir().unwrap_or_else(|_| ".".into()).into(), text.into())
            }
            (_, WorkingDir::Inner) => (Path::new(".").into(), text.into()),
            (_, WorkingDir::Own { removed_levels: 1.., .. }) if goal == Goal::Canonical => {
                return syntax.fail(ErrorCode::NotFound);
            }
            (_, WorkingDir::Own { path: dir, removed_levels }) => {
                (syntax.root().into(), below(dir, *removed_levels, text))
            }
            (_, WorkingDir::Pinned { text: dir, .. }) => {
                (syntax.root().into(), below(dir, 0, text))
            }
        };
        Ok(Self { start, names })
    }

    /// Windows settles the text of a path, or of a link in `dir`, before it looks at the tree.
    pub(super) fn tidied(syntax: Syntax, dir: &Path, text: &[u8]) -> Result<Self> {
        let dir = WindowsPath::root(b"").join(os_bytes::of(&syntax.append(dir, "")));
        let path = dir.and_then(|dir| dir.join(text)).map_err(|code| syntax.error(code))?;
        let mut names = path.names().join(&b'\\');
        if path.has_final_separator() {
            names.push(b'\\');
        }
        let start = os_bytes::to_path(&[path.volume(), b"\\"].concat()).into_owned();
        Ok(Self { start: start.into(), names: names.into() })
    }
}

/// The path from the first root, if its names are [plain](Syntax::is_plain). It then means just
/// those names, unless one of them is a link.
#[inline]
pub fn plain_path<'a, L: Lookup + ?Sized>(
    lookup: &L,
    working_dir: &WorkingDir,
    path: &'a Path,
) -> Option<Cow<'a, Path>> {
    let syntax = lookup.syntax();
    syntax.check_len(os_bytes::of(path)).ok()?;
    if let ([b'/', names @ ..], false) = (os_bytes::of(path), syntax.is_windows()) {
        return syntax.is_plain(names).then_some(path.into());
    }
    let way = Way::of(lookup, syntax, working_dir, path, Goal::Name).ok()?;
    let is_plain = way.start.as_os_str() == syntax.root() && syntax.is_plain(&way.names);
    is_plain.then(|| syntax.append(&way.start, os_bytes::to_os_str(&way.names)).into())
}

/// The path as Windows keeps it for a working directory: absolute and tidied, with its links.
pub fn tidied<L: Lookup + ?Sized>(
    lookup: &L,
    working_dir: &WorkingDir,
    path: &Path,
) -> Result<PathBuf> {
    let syntax = lookup.syntax();
    let way = Way::of(lookup, syntax, working_dir, path, Goal::Name)?;
    let names = way.names.strip_suffix(b"\\").unwrap_or(&way.names);
    Ok(os_bytes::to_path(&[os_bytes::of(&way.start), names].concat()).into_owned())
}

/// The names from the root to `rest`, by way of `dir` and the removed directories below it.
fn below(dir: &Path, removed_levels: usize, rest: &[u8]) -> Cow<'static, [u8]> {
    let mut names = match os_bytes::of(dir) {
        [_, names @ ..] if !names.is_empty() => [names, b"/"].concat(),
        _ => Vec::new(),
    };
    (0..removed_levels).for_each(|_| names.extend([REMOVED, b"/"].concat()));
    names.extend(rest);
    names.into()
}

/// The first name, and all that comes after it.
#[inline]
pub(super) fn split_first(
    text: &[u8],
    is_separator: impl Fn(u8) -> bool,
) -> Option<(&[u8], &[u8])> {
    let text = &text[text.iter().position(|byte| !is_separator(*byte))?..];
    Some(text.split_at(text.iter().position(|byte| is_separator(*byte)).unwrap_or(text.len())))
}
