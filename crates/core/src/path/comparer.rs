//! Comparing typed paths with or without regard to letter case.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::TypedPath;
use super::marker::{Anchor, Dir, Kind};
use crate::CaseRule;
use crate::system::Matching;

/// A way to compare paths, as a value that can be chosen at run time.
///
/// Case is ignored one character at a time, as on NTFS: `É` is `é`, but `ß` is not `ss`, and an
/// accent that is a character of its own is not composed with its letter.
///
/// ```
/// use std::collections::HashMap;
/// use twinfs::path::{PathComparer, RelFilePath};
///
/// let comparer = PathComparer::IGNORE_CASE;
/// let sizes = HashMap::from([(comparer.key(RelFilePath::parse("Café.txt")?), 12)]);
/// assert_eq!(sizes[&comparer.key(RelFilePath::parse("CAFÉ.TXT")?)], 12);
/// # Ok::<(), twinfs::path::ParseError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct PathComparer(CaseRule);

impl PathComparer {
    /// Compares as the paths' own `Eq` and `Ord` do.
    pub const EXACT: Self = Self(CaseRule::Sensitive);

    /// Takes names that differ only in letter case for one.
    pub const IGNORE_CASE: Self = Self(CaseRule::Insensitive);

    /// The comparer for a filesystem's [`case_rule`](crate::Properties::case_rule).
    #[must_use]
    pub const fn new(case_rule: CaseRule) -> Self {
        Self(case_rule)
    }

    /// Whether two paths are the same.
    #[must_use]
    pub fn equals<A: Anchor, K: Kind>(self, a: &TypedPath<A, K>, b: &TypedPath<A, K>) -> bool {
        self.fold(a) == self.fold(b)
    }

    /// How two paths sort.
    #[must_use]
    pub fn compare<A: Anchor, K: Kind>(self, a: &TypedPath<A, K>, b: &TypedPath<A, K>) -> Ordering {
        self.fold(a).cmp(&self.fold(b))
    }

    /// Like [`TypedPath::is_descendant_of`].
    #[must_use]
    pub fn is_descendant_of<A: Anchor, K: Kind>(
        self,
        path: &TypedPath<A, K>,
        dir: &TypedPath<A, Dir>,
    ) -> bool {
        self.fold(path).is_descendant_of(&self.fold(dir))
    }

    /// The path as a key for a map or a set, all of whose keys should come from one comparer.
    #[must_use]
    pub fn key<A: Anchor, K: Kind>(self, path: TypedPath<A, K>) -> PathKey<TypedPath<A, K>> {
        PathKey { folded: self.fold(&path).into_owned(), path }
    }

    fn fold<A: Anchor, K: Kind>(self, path: &TypedPath<A, K>) -> Cow<'_, TypedPath<A, K>> {
        if self.0 == CaseRule::Sensitive {
            return Cow::Borrowed(path);
        }
        let names: Vec<_> = path.name_bytes().map(|name| Matching::Capitals.key(name)).collect();
        let root = Matching::Capitals.key(path.root_bytes());
        Cow::Owned(TypedPath::assemble(path.format(), &root, names.iter().map(Vec::as_slice)))
    }
}

impl Default for PathComparer {
    fn default() -> Self {
        Self::EXACT
    }
}

/// A path whose `Eq`, `Ord` and `Hash` are those of the [`PathComparer`] that made it.
#[derive(Clone)]
pub struct PathKey<P> {
    path: P,
    folded: P,
}

impl<P> PathKey<P> {
    /// The path, as it was written.
    pub fn path(&self) -> &P {
        &self.path
    }

    /// The path, by value.
    pub fn into_path(self) -> P {
        self.path
    }
}

impl<P: PartialEq> PartialEq for PathKey<P> {
    fn eq(&self, other: &Self) -> bool {
        self.folded == other.folded
    }
}

impl<P: Eq> Eq for PathKey<P> {}

impl<P: Hash> Hash for PathKey<P> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.folded.hash(state);
    }
}

impl<P: Ord> Ord for PathKey<P> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.folded.cmp(&other.folded)
    }
}

impl<P: Ord> PartialOrd for PathKey<P> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<P: fmt::Debug> fmt::Debug for PathKey<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PathKey").field(&self.path).finish()
    }
}
