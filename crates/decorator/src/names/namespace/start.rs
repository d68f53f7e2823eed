//! Where the walk of a path begins, and which names it takes from there.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::internal::os_bytes;
use twinfs_core::{ErrorCode, Place, Result};

use super::{Goal, Namespace, WorkingDir};
use crate::ask::tolerate;
use crate::names::syntax::Syntax;

/// The names of a path, the first one last.
pub(super) fn stack_of(syntax: Syntax, path: &Path) -> Vec<OsString> {
    syntax.format.names(path).rev().map(Cow::into_owned).collect()
}

/// Finds the root, or the dot, from which a path is walked.
pub(super) struct Start<'a, N: ?Sized> {
    pub(super) namespace: &'a N,
    pub(super) syntax: Syntax,
    pub(super) working_dir: &'a WorkingDir,
}

impl<N: Namespace + ?Sized> Start<'_, N> {
    pub(super) fn of(&self, path: &Path, goal: Goal) -> Result<(PathBuf, Vec<OsString>)> {
        let Self { syntax, working_dir, .. } = *self;
        let mut pending = stack_of(syntax, path);
        let root = syntax.format.root(path);
        let base = match working_dir {
            _ if syntax.format.is_absolute(path) => root.to_path_buf(),
            WorkingDir::Root => syntax.root().to_owned(),
            WorkingDir::Own { removed_levels: 1.., .. } if goal == Goal::Canonical => {
                return syntax.fail(ErrorCode::NotFound);
            }
            WorkingDir::Own { path, removed_levels } => {
                // No call takes dots for a name, and its error depends only on the last of them.
                if goal != Goal::Name || pending.iter().any(|name| name != "." && name != "..") {
                    self.climb(*removed_levels, &mut pending)?;
                }
                path.clone()
            }
            WorkingDir::Inner if goal == Goal::Canonical || syntax.is_windows() => {
                let located = self.namespace.locate(Place::Working);
                let located = tolerate(located, &[ErrorKind::Unsupported])?;
                let located = located.unwrap_or_else(|| syntax.root().to_owned());
                if !syntax.is_windows() {
                    // `realpath(3)` takes the working directory as it is given.
                    return Ok((located, pending));
                }
                located
            }
            WorkingDir::Inner => return Ok((".".into(), pending)),
        };
        let base = self.with_root(base, &root);
        if pending.is_empty() && root.as_os_str().is_empty() {
            pending.push(".".into());
        }
        pending.extend(stack_of(syntax, &base));
        Ok((plain_root(syntax, &base), tidied(syntax, path, pending)))
    }

    /// Applies a root that Windows completes from the working directory: `\` or `D:`.
    fn with_root(&self, base: PathBuf, root: &Path) -> PathBuf {
        let base_root = plain_root(self.syntax, &base);
        match os_bytes::of(root) {
            [_] => base_root,
            drive @ [_, b':']
                if !os_bytes::of(&base_root).starts_with(&drive.to_ascii_uppercase()) =>
            {
                self.syntax.append(root, "")
            }
            _ => base,
        }
    }

    /// Uses up the dots that lead out of removed directories, which hold nothing else.
    fn climb(&self, mut levels: usize, pending: &mut Vec<OsString>) -> Result<()> {
        while levels > 0 {
            match pending.pop() {
                Some(name) if name == "." => {}
                Some(name) if name == ".." => levels -= 1,
                _ => return self.syntax.fail(ErrorCode::NotFound),
            }
        }
        Ok(())
    }
}

/// The root of an absolute path, with the many spellings of a Windows drive made one.
pub(super) fn plain_root(syntax: Syntax, path: &Path) -> PathBuf {
    let root = syntax.format.root(path);
    match os_bytes::of(&root) {
        [drive, b':', _] | [_, _, b'?' | b'.', _, drive, b':', ..] => {
            format!(r"{}:\", char::from(drive.to_ascii_uppercase())).into()
        }
        _ => root.into_owned(),
    }
}

/// Windows settles dots before it looks at the tree, and drops those that end a name, unless the
/// path that they come from is verbatim.
pub(super) fn tidied(syntax: Syntax, path: &Path, pending: Vec<OsString>) -> Vec<OsString> {
    if !syntax.is_windows() || os_bytes::of(path).starts_with(br"\\?\") {
        return pending;
    }
    let mut names = Vec::new();
    for name in pending.into_iter().rev() {
        let bytes = name.as_encoded_bytes();
        match bytes.iter().rposition(|byte| !b". ".contains(byte)) {
            Some(last) => names.push(os_bytes::to_os_str(&bytes[..=last]).into_owned()),
            None if name == ".." => drop(names.pop()),
            None => {}
        }
    }
    names.reverse();
    names
}
