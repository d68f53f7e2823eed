//! Resolving a path one name at a time, as `path_resolution(7)` describes it.
//!
//! A [`Lookup`] says what one name in one directory is. [`walk`] does the rest: dots, links, final
//! separators, limits, and the errors of each flavour in the order in which its kernel meets them.

mod checks;
mod own_names;
mod resolved;
mod start;
mod terms;
mod walker;
mod working_dir;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

pub use own_names::{OwnNames, walk_in};
pub use resolved::{Ending, Entry, Goal, Resolved};
pub use start::{plain_path, tidied};
pub use walker::walk;
pub use working_dir::WorkingDir;

use super::Syntax;
use crate::{Error, Result};

/// A tree of names.
pub trait Lookup {
    /// What the tree keeps of each entry on the way, such as the layer that holds it.
    type Source: Clone;

    fn syntax(&self) -> Syntax;

    /// The directory at a root. With [`WorkingDir::Inner`], also that at or above the working
    /// directory.
    fn start(&self, path: &Path) -> Result<Entry<Self::Source>>;

    /// Turns a directory, which must be searchable, into what `name` is in it, by way of
    /// [`Syntax::push`]. A link is not followed. After an error the entry is not used again.
    fn step(&self, entry: &mut Entry<Self::Source>, name: &OsStr) -> Result<()>;

    fn read_link(&self, link: &Entry<Self::Source>) -> Result<PathBuf>;

    /// Is asked before `.` and `..`, which are never looked up.
    fn require_searchable(&self, _: &Entry<Self::Source>) -> Result<()> {
        Ok(())
    }

    /// The absolute path of [`WorkingDir::Inner`].
    fn working_dir(&self) -> Result<PathBuf> {
        Ok(self.syntax().root().to_owned())
    }

    /// Whether a directory that was reached from [`WorkingDir::Inner`] is the root.
    fn is_root(&self, _: &Entry<Self::Source>) -> bool {
        false
    }

    /// The source of a directory, if it is known at once that [`start`](Self::start) and steps
    /// through plain directories would lead there. `None` is always right.
    fn leap(&self, _: &Path) -> Option<Self::Source> {
        None
    }

    /// Whether a name on the way that is missing still leads on to `rest`.
    fn bridges(&self, _missing: &Entry<Self::Source>, _rest: &Path) -> bool {
        false
    }

    /// Why an entry counts as missing, if the system's own words would mislead.
    fn absence(&self, _: &Entry<Self::Source>) -> Option<Error> {
        None
    }
}
