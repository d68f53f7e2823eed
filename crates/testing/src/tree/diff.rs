//! How two trees differ.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt::{self, Formatter};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use similar::{Algorithm, capture_diff_slices_deadline, group_diff_ops};
use twinfs_core::internal::HAS_CLOCK;
use twinfs_core::{FileSystem, Result};

use super::{Address, Kind, Node, Tree, print};

/// Unchanged lines shown around a change.
const CONTEXT: usize = 2;
/// Lines shown for one file.
const MOST_LINES: usize = 200;
/// After this the search for the shortest diff settles for a longer one.
const PATIENCE: Duration = Duration::from_secs(2);

/// What can be compared: a [`Tree`], or a whole filesystem from its root.
///
/// For one directory use [`Tree::read`], and for a snapshot of the twin its `fork()`.
pub trait ToTree {
    /// The tree that this is or holds.
    ///
    /// # Errors
    /// As [`Tree::read`].
    fn to_tree(&self) -> Result<Cow<'_, Tree>>;
}

impl ToTree for Tree {
    fn to_tree(&self) -> Result<Cow<'_, Tree>> {
        Ok(Cow::Borrowed(self))
    }
}

impl<F: FileSystem + ?Sized> ToTree for F {
    fn to_tree(&self) -> Result<Cow<'_, Tree>> {
        Tree::read(self, "/").map(Cow::Owned)
    }
}

/// What was added, removed and changed on the way from `before` to `after`.
///
/// ```
/// use std::path::Path;
/// use twinfs::prelude::*;
/// use twinfs::testing::{diff, tree};
///
/// let fs = tree! { "a" => "one\n" }.to_memory()?;
/// let before = fs.fork();
/// fs.write("b", "two\n")?;
///
/// let diff = diff(&before, &fs)?;
/// assert_eq!(diff.added(), [Path::new("b")]);
/// assert_eq!(diff.to_string(), "+ b = \"two\\n\"\n");
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// # Errors
/// As [`Tree::read`], if either is a filesystem.
pub fn diff(before: &(impl ToTree + ?Sized), after: &(impl ToTree + ?Sized)) -> Result<Diff> {
    let (before, after) = (before.to_tree()?, after.to_tree()?);
    let addresses: BTreeSet<_> = before.nodes.keys().chain(after.nodes.keys()).collect();
    let changes = addresses.into_iter().filter_map(|address| {
        let change = match (before.nodes.get(address), after.nodes.get(address)) {
            (None, Some(new)) => Change::Added(new.clone()),
            (Some(old), None) => Change::Removed(old.clone()),
            (Some(old), Some(new)) if old != new => Change::Changed(old.clone(), new.clone()),
            _ => return None,
        };
        Some((address.clone(), change))
    });
    Ok(Diff { changes: changes.collect() })
}

/// Asserts that two trees or filesystems have the same names, contents, links and modes.
///
/// # Panics
/// With the [`Diff`] from `expected` to `actual` if they differ, or if either cannot be read.
#[track_caller]
pub fn assert_same_tree(actual: &(impl ToTree + ?Sized), expected: &(impl ToTree + ?Sized)) {
    match diff(expected, actual) {
        Ok(diff) => assert!(diff.is_empty(), "the trees differ (- expected, + actual):\n{diff}"),
        Err(error) => panic!("the trees cannot be compared: {error}"),
    }
}

/// How two trees differ, made by [`diff`]. It prints each entry, with the lines that changed.
///
/// Its paths are sorted, written with `/`, and start at the top of the trees.
#[derive(Clone, PartialEq, Eq)]
#[must_use]
pub struct Diff {
    changes: Vec<(Address, Change)>,
}

#[derive(Clone, PartialEq, Eq)]
enum Change {
    Added(Node),
    Removed(Node),
    Changed(Node, Node),
}

impl Diff {
    /// Whether the trees are the same.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    /// The entries that only the second tree has.
    #[must_use]
    pub fn added(&self) -> Vec<PathBuf> {
        self.paths(|change| matches!(change, Change::Added(_)))
    }

    /// The entries that only the first tree has.
    #[must_use]
    pub fn removed(&self) -> Vec<PathBuf> {
        self.paths(|change| matches!(change, Change::Removed(_)))
    }

    /// The entries whose type, content, target or mode differs.
    #[must_use]
    pub fn changed(&self) -> Vec<PathBuf> {
        self.paths(|change| matches!(change, Change::Changed(..)))
    }

    fn paths(&self, is_wanted: fn(&Change) -> bool) -> Vec<PathBuf> {
        let wanted = self.changes.iter().filter(|(_, change)| is_wanted(change));
        wanted.map(|(address, _)| address.to_path()).collect()
    }
}

impl fmt::Display for Diff {
    #[inline]
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.changes.iter().try_for_each(|(address, change)| {
            let name = print::quoted(address.to_path().as_os_str());
            let whole = |f: &mut Formatter<'_>, sign, node| {
                print::entry(f, &format!("{sign} {name}"), node, "  ")?;
                writeln!(f)
            };
            match change {
                Change::Added(new) => whole(f, '+', new),
                Change::Removed(old) => whole(f, '-', old),
                Change::Changed(old, new) => match (&old.kind, &new.kind) {
                    (Kind::File(before), Kind::File(after)) => {
                        heading(f, &name, old, new)?;
                        content(f, before, after)
                    }
                    (Kind::Dir, Kind::Dir) => heading(f, &format!("{name}/"), old, new),
                    _ => whole(f, '-', old).and_then(|()| whole(f, '+', new)),
                },
            }
        })
    }
}

impl fmt::Debug for Diff {
    #[inline]
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "Diff {{\n{self}}}")
    }
}

fn heading(f: &mut Formatter<'_>, name: &str, old: &Node, new: &Node) -> fmt::Result {
    match (old.effective_mode(), new.effective_mode()) {
        (Some(old), Some(new)) if old != new => writeln!(f, "~ {name} ({old:03o} -> {new:03o})"),
        _ => writeln!(f, "~ {name}"),
    }
}

#[inline]
fn content(f: &mut Formatter<'_>, before: &[u8], after: &[u8]) -> fmt::Result {
    if before == after {
        return Ok(());
    }
    let (Some(old), Some(new)) = (print::as_text(before), print::as_text(after)) else {
        let same = before.iter().zip(after).take_while(|(old, new)| old == new).count();
        writeln!(f, "    @ byte {same}")?;
        return writeln!(f, "    - {}\n    + {}", print::summary(before), print::summary(after));
    };
    let old: Vec<_> = old.split_inclusive('\n').collect();
    let new: Vec<_> = new.split_inclusive('\n').collect();
    let deadline = HAS_CLOCK.then(|| Instant::now() + PATIENCE);
    let steps = capture_diff_slices_deadline(Algorithm::Myers, &old, &new, deadline);
    let mut lines = Vec::new();
    for hunk in group_diff_ops(steps, CONTEXT) {
        lines.extend(hunk.first().map(|op| format!("@ line {}", op.old_range().start + 1)));
        let changes = hunk.iter().flat_map(|op| op.iter_changes(&old, &new));
        lines.extend(changes.map(|it| format!("{}{}", it.tag(), print::line(it.value()))));
    }
    lines.iter().take(MOST_LINES).try_for_each(|line| writeln!(f, "    {line}"))?;
    match lines.len().saturating_sub(MOST_LINES) {
        0 => Ok(()),
        more => writeln!(f, "    ({more} more lines)"),
    }
}
