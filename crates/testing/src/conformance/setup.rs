//! What happens before each test.

use std::any::Any;
use std::path::PathBuf;

use twinfs_core::{FileSystem, FileSystemExt};

use super::subject::{Seeded, Subject};
use super::{list, sample};

/// How one test of [`conformance_suite!`](crate::conformance_suite) gets at its filesystem.
#[derive(Debug)]
pub struct Setup {
    base: PathBuf,
    is_seeded: bool,
    pub(super) has_empty_dirs: bool,
    known_failures: Vec<&'static str>,
    guards: Vec<Box<dyn Any>>,
}

impl Setup {
    pub(super) fn new() -> Self {
        Self {
            base: "/".into(),
            is_seeded: false,
            has_empty_dirs: true,
            known_failures: Vec::new(),
            guards: Vec::new(),
        }
    }

    /// Writes the few files and directories that the test starts with to `source`, which the
    /// filesystem under test is then built on: the content of an archive, or the lower layer of
    /// an overlay. Unless this is called, they are written to the filesystem under test.
    ///
    /// # Panics
    /// If they cannot be written.
    #[inline]
    pub fn seed(&mut self, source: &dyn FileSystem) -> &mut Self {
        let source = self.over(source);
        for (name, content) in sample::entries(self.has_empty_dirs) {
            let written = match content {
                Some(content) => source.write(source.path(name), content),
                None => source.create_dir(source.path(name)),
            };
            written.unwrap_or_else(|error| panic!("cannot seed the filesystem: {error}"));
        }
        self.is_seeded = true;
        self
    }

    /// Has the test work in this empty directory instead of `/`. The path is absolute, and is
    /// given before [`seed`](Self::seed).
    ///
    /// The tests of the working directory move it there for a moment, one at a time.
    pub fn inside(&mut self, dir: impl Into<PathBuf>) -> &mut Self {
        self.base = dir.into();
        self
    }

    /// Declares that a directory exists only while something is in it, as in a table of paths. The
    /// sample then has no empty directory, and the tests that need one do not apply. It is called
    /// before [`seed`](Self::seed).
    pub fn without_empty_dirs(&mut self) -> &mut Self {
        self.has_empty_dirs = false;
        self
    }

    /// Keeps something, such as a temporary directory or a server, until the filesystem has been
    /// dropped.
    pub fn keep(&mut self, guard: impl Any) -> &mut Self {
        self.guards.push(Box::new(guard));
        self
    }

    /// Declares that the filesystem lacks the behaviour of this name. That test then passes only
    /// while the behaviour is lacking.
    ///
    /// # Panics
    /// If the suite has no test of this name.
    #[inline]
    pub fn known_failure(&mut self, test: &'static str) -> &mut Self {
        list::named::<Seeded<'_>>(test);
        self.known_failures.push(test);
        self
    }

    pub(super) fn is_known_failure(&self, test: &str) -> bool {
        self.known_failures.contains(&test)
    }

    #[inline]
    pub(super) fn finish<'a>(&mut self, filesystem: &'a dyn FileSystem) -> Seeded<'a> {
        if !self.is_seeded {
            self.seed(filesystem);
        }
        self.over(filesystem)
    }

    fn over<'a>(&self, filesystem: &'a dyn FileSystem) -> Seeded<'a> {
        Seeded { filesystem, base: self.base.clone(), has_empty_dirs: self.has_empty_dirs }
    }
}
