//! How one filesystem writes paths, compares names and numbers its errors.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::internal::Matching;
use twinfs_core::internal::os_bytes;
use twinfs_core::path::PathFormat;
use twinfs_core::{CaseRule, Error, ErrorCode, FileTimes, Flavor, Properties, Result, Update};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Syntax {
    pub(crate) flavor: Flavor,
    pub(crate) format: PathFormat,
    pub(crate) case_rule: CaseRule,
}

impl Syntax {
    pub(crate) const fn of(properties: Properties) -> Self {
        let (flavor, case_rule) = (properties.flavor(), properties.case_rule());
        Self { flavor, format: flavor.path_format(), case_rule }
    }

    pub(crate) fn is_windows(self) -> bool {
        self.flavor == Flavor::Windows
    }

    pub(crate) fn error(self, code: ErrorCode) -> Error {
        Error::from_code(code, self.flavor)
    }

    pub(crate) fn fail<T>(self, code: ErrorCode) -> Result<T> {
        Err(self.error(code))
    }

    /// The root of a tree that has only one.
    pub(crate) fn root(self) -> &'static Path {
        Path::new(if self.is_windows() { r"C:\" } else { "/" })
    }

    /// std refuses a NUL in any path of a call before the system sees one of them.
    pub(crate) fn require_no_nul(paths: &[&Path]) -> Result<()> {
        if paths.iter().any(|path| os_bytes::of(path).contains(&0)) {
            let reason = "file name contained an unexpected NUL byte";
            return Err(Error::new(ErrorKind::InvalidInput, reason));
        }
        Ok(())
    }

    /// Refuses a path that is empty, or longer than a system call takes.
    pub(crate) fn require_usable_len(self, path: &Path) -> Result<()> {
        let limit = match self.flavor {
            Flavor::MacOs => 1024,
            Flavor::Windows => 32_767,
            _ => 4096,
        };
        match path.as_os_str().len() {
            0 => self.fail(ErrorCode::ParentNotFound),
            len if len >= limit => self.fail(ErrorCode::NameTooLong),
            _ => Ok(()),
        }
    }

    /// A call that sets neither time is answered before the path or the volume is looked at.
    pub(crate) fn ignores(update: &Update) -> bool {
        *update == Update::Times(FileTimes::new())
    }

    /// Windows sets the read-only flag of a link itself, whatever the caller says.
    pub(crate) fn follows_for(self, update: &Update) -> bool {
        !(self.is_windows() && matches!(update, Update::Permissions(_)))
    }

    /// How many links one lookup follows.
    pub(crate) const fn max_hops(self) -> u32 {
        match self.flavor {
            Flavor::MacOs => 32,
            Flavor::Windows => 63,
            _ => 40,
        }
    }

    /// Puts a name after a directory. Unlike a join, it never takes the name for a root.
    pub(crate) fn append(self, dir: &Path, name: impl AsRef<OsStr>) -> PathBuf {
        let name = name.as_ref();
        let mut path = OsString::with_capacity(dir.as_os_str().len() + 1 + name.len());
        path.push(dir);
        if os_bytes::of(dir).last().is_some_and(|byte| !self.format.is_separator(*byte)) {
            path.push(self.format.separator().encode_utf8(&mut [0]));
        }
        path.push(name);
        path.into()
    }

    /// Puts names from any syntax after a directory, unless one would mean something else here.
    pub(crate) fn append_all<N: AsRef<OsStr>>(
        self,
        dir: &Path,
        names: impl IntoIterator<Item = N>,
    ) -> Result<PathBuf> {
        names.into_iter().try_fold(dir.to_owned(), |path, name| {
            let mut bytes = name.as_ref().as_encoded_bytes().iter();
            if bytes.any(|byte| self.format.is_separator(*byte)) {
                return self.fail(ErrorCode::InvalidName);
            }
            Ok(self.append(&path, name))
        })
    }

    pub(crate) const fn matching(self) -> Matching {
        Matching::of(self.flavor, self.case_rule)
    }

    /// Bytes that are equal for two spellings of one name.
    pub(crate) fn key(self, name: &OsStr) -> Vec<u8> {
        self.matching().key(name.as_encoded_bytes())
    }

    /// The names that lead from `dir` down to `path`, or `None` if `path` is elsewhere.
    pub(crate) fn below<'p>(self, dir: &Path, path: &'p Path) -> Option<Vec<Cow<'p, OsStr>>> {
        let same = |a: &OsStr, b: &OsStr| a == b || self.key(a) == self.key(b);
        let mut names = self.format.names(path);
        let is_inside = same(self.format.root(dir).as_os_str(), self.format.root(path).as_os_str())
            && self.format.names(dir).all(|a| names.next().is_some_and(|b| same(&a, &b)));
        is_inside.then(|| names.collect())
    }

    pub(crate) fn is_same(self, a: &Path, b: &Path) -> bool {
        self.below(a, b).is_some_and(|names| names.is_empty())
    }

    /// Where `path` is once the directory `from` is called `to`, or `None` if it is not in `from`.
    pub(crate) fn rebase(self, path: &Path, from: &Path, to: &Path) -> Option<PathBuf> {
        self.append_all(to, self.below(from, path)?).ok()
    }
}
