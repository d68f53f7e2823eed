//! How one filesystem writes paths, compares names and numbers its errors.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::io::ErrorKind;
use std::ops::Deref;
use std::path::{Path, PathBuf};

use super::windows_path::{WindowsPath, is_null_device, needs_verbatim, to_verbatim};
use super::{Matching, System, os_bytes};
use crate::{CaseRule, Error, ErrorCode, FileTimes, Flavor, Properties, Result, Update};

/// A [`System`] with the case rule of one filesystem.
#[derive(Debug, Clone, Copy)]
pub struct Syntax {
    system: &'static System,
    pub case_rule: CaseRule,
}

impl Deref for Syntax {
    type Target = System;

    #[inline]
    fn deref(&self) -> &System {
        self.system
    }
}

/// Errors.
impl Syntax {
    #[inline]
    pub const fn of(properties: Properties) -> Self {
        Self { system: System::of(properties.flavor()), case_rule: properties.case_rule() }
    }

    #[inline]
    pub fn is_windows(self) -> bool {
        self.flavor == Flavor::Windows
    }

    pub fn error(self, code: ErrorCode) -> Error {
        Error::from_code(code, self.flavor)
    }

    pub fn fail<T>(self, code: ErrorCode) -> Result<T> {
        Err(self.error(code))
    }

    /// std refuses a NUL in any path of a call before the system sees one of them.
    pub fn require_no_nul(self, paths: &[&Path]) -> Result<()> {
        if paths.iter().any(|path| os_bytes::of(path).contains(&0)) {
            return Err(Error::new(ErrorKind::InvalidInput, self.nul_in_path));
        }
        Ok(())
    }

    /// Refuses a path that is empty, or longer than a system call takes.
    pub fn require_usable_len(self, path: &Path) -> Result<()> {
        self.check_len(os_bytes::of(path)).map_err(|code| self.error(code))
    }

    /// The checks of `symlink(2)` that come before the new name is looked at.
    pub fn require_usable_target(self, target: &Path, link: &Path) -> Result<()> {
        self.require_no_nul(&[target, link])?;
        self.check_new_target(os_bytes::of(target)).map_err(|code| self.error(code))
    }

    /// Windows has this device in every directory, and so no walk is needed to open it.
    #[inline]
    pub fn is_null_device(self, path: &Path) -> bool {
        self.is_windows() && is_null_device(os_bytes::of(path))
    }

    /// A call that sets no time is answered before the path or the volume is looked at.
    pub fn ignores(update: &Update) -> bool {
        *update == Update::Times(FileTimes::new())
    }

    /// Windows sets the read-only flag of a link itself, whatever the caller says.
    pub fn follows_for(self, update: &Update) -> bool {
        !(self.is_windows() && matches!(update, Update::Permissions(_)))
    }
}

/// Building paths.
impl Syntax {
    /// The root of a tree that has only one.
    #[inline]
    pub fn root(self) -> &'static Path {
        Path::new(self.system.first_root)
    }

    /// Puts a name after a directory. Unlike a join, it never takes the name for a root, and it
    /// turns to the verbatim form for a name that Windows would otherwise trim.
    pub fn push(self, dir: &mut PathBuf, name: &OsStr) {
        let bytes = name.as_encoded_bytes();
        if self.is_windows() && !matches!(bytes, b"." | b"..") && needs_verbatim(bytes) {
            *dir = self.canonical(std::mem::take(dir));
        }
        if os_bytes::of(dir).last().is_some_and(|byte| !self.format.is_separator(*byte)) {
            dir.as_mut_os_string().push(if self.is_windows() { "\\" } else { "/" });
        }
        dir.as_mut_os_string().push(name);
    }

    /// Like [`push`](Self::push), into a new path.
    pub fn append(self, dir: &Path, name: impl AsRef<OsStr>) -> PathBuf {
        let name = name.as_ref();
        let mut path = PathBuf::with_capacity(dir.as_os_str().len() + 2 + name.len());
        path.as_mut_os_string().push(dir);
        self.push(&mut path, name);
        path
    }

    /// Puts names from any syntax after a directory, unless one would mean something else here.
    pub fn append_all<N: AsRef<OsStr>>(
        self,
        dir: &Path,
        names: impl IntoIterator<Item = N>,
    ) -> Result<PathBuf> {
        let mut path = dir.to_owned();
        for name in names {
            if name.as_ref().as_encoded_bytes().iter().any(|byte| self.format.is_separator(*byte)) {
                return self.fail(ErrorCode::InvalidName);
            }
            self.push(&mut path, name.as_ref());
        }
        Ok(path)
    }

    /// A resolved path in the form that `canonicalize` gives, which on Windows is the verbatim one.
    pub fn canonical(self, path: PathBuf) -> PathBuf {
        if !self.is_windows() {
            return path;
        }
        os_bytes::to_path(&to_verbatim(os_bytes::of(&path))).into_owned()
    }

    /// The root of a path, with the many spellings of a Windows volume made one.
    pub fn plain_root(self, path: &Path) -> Cow<'_, Path> {
        let root = self.format.root(path);
        let is_volume = self.is_windows() && self.format.is_absolute(path);
        match is_volume.then(|| WindowsPath::root(b"").join(os_bytes::of(&root))) {
            Some(Ok(plain)) => os_bytes::to_path(&plain.to_text()).into_owned().into(),
            _ => root,
        }
    }

    /// The same names after the [`plain_root`](Self::plain_root), for a user's function to look at.
    pub fn without_verbatim(self, path: &Path) -> Cow<'_, Path> {
        if !self.is_windows() {
            return path.into();
        }
        let names = &os_bytes::of(path)[self.format.root(path).as_os_str().len()..];
        os_bytes::to_path(&[os_bytes::of(&self.plain_root(path)), names].concat())
            .into_owned()
            .into()
    }

    /// Whether the text is one or more names with one separator between each two, none of which
    /// is `.` or `..`, holds a NUL or would be tidied.
    #[inline]
    pub fn is_plain(self, names: &[u8]) -> bool {
        let is_dots = |name: &[u8]| matches!(name, b"" | b"." | b"..");
        if self.is_windows() {
            let is_odd = |name| needs_verbatim(name) || self.names.check_lookup(name).is_err();
            let mut names = names.split(|byte| *byte == b'\\');
            return !names.any(|name| is_dots(name) || name.contains(&b'/') || is_odd(name));
        }
        // Without branches, so that it is done many bytes at a time. Most paths stop here.
        let is_doubtful = |before: u8, byte: u8| {
            (byte == 0) | ((before == b'/') & ((byte == b'/') | (byte == b'.')))
        };
        let (Some(&first), Some(&last)) = (names.first(), names.last()) else { return false };
        let pairs = names.iter().zip(&names[1..]);
        let has_doubt = pairs.fold(false, |any, (before, byte)| any | is_doubtful(*before, *byte));
        !(has_doubt || is_doubtful(b'/', first) || last == b'/')
            || !(names.contains(&0) || names.split(|byte| *byte == b'/').any(is_dots))
    }
}

/// Comparing paths that are resolved.
impl Syntax {
    #[inline]
    pub const fn matching(self) -> Matching {
        Matching::of(self.system.flavor, self.case_rule)
    }

    /// Bytes that are equal for two spellings of one name.
    pub fn key(self, name: &OsStr) -> Vec<u8> {
        self.matching().key(name.as_encoded_bytes())
    }

    pub fn is_same_name(self, one: &OsStr, other: &OsStr) -> bool {
        self.matching().is_same(one.as_encoded_bytes(), other.as_encoded_bytes())
    }

    /// The names that lead from `dir` down to `path`, or `None` if `path` is elsewhere.
    pub fn below<'p>(self, dir: &Path, path: &'p Path) -> Option<Vec<Cow<'p, OsStr>>> {
        let same = |a: &OsStr, b: &OsStr| self.is_same_name(a, b);
        let mut names = self.format.names(path);
        let is_inside = same(self.plain_root(dir).as_os_str(), self.plain_root(path).as_os_str())
            && self.format.names(dir).all(|a| names.next().is_some_and(|b| same(&a, &b)));
        is_inside.then(|| names.collect())
    }

    pub fn is_same(self, a: &Path, b: &Path) -> bool {
        self.below(a, b).is_some_and(|names| names.is_empty())
    }

    /// Where `path` is once the directory `from` is called `to`, or `None` if it is not in `from`.
    pub fn rebase(self, path: &Path, from: &Path, to: &Path) -> Option<PathBuf> {
        self.append_all(to, self.below(from, path)?).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_short_text_is_plain_if_it_has_only_real_names() {
        let syntax = Syntax::of(Properties::new(Flavor::Linux));
        let mut texts = vec![String::new()];
        for index in 0..(4usize.pow(6) - 1) / 3 {
            let longer = ["a", ".", "/", "\0"].map(|piece| format!("{}{piece}", texts[index]));
            texts.extend(longer);
        }
        for text in texts {
            let is_name = |name: &str| !["", ".", ".."].contains(&name) && !name.contains('\0');
            assert_eq!(syntax.is_plain(text.as_bytes()), text.split('/').all(is_name), "{text:?}");
        }
    }
}
