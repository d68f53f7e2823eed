//! The conformance suite on filesystems whose directories exist only while they hold something.

use std::path::Path;

use twinfs::decorator::{Decorator, ReadOnly};
use twinfs::prelude::*;
use twinfs::testing::conformance_suite;
use twinfs::{DirOptions, File, MemoryFileSystem, MoveMode, OpenOptions, Result};

/// Makes the parents of each new file, and removes every directory that is left empty.
#[derive(Debug)]
struct Implied;

fn pruning<T>(inner: &dyn FileSystem, outcome: Result<T>) -> Result<T> {
    let entries: Vec<_> = inner.walk("/")?.flatten().collect();
    for dir in entries.iter().rev().filter(|entry| entry.file_type().is_dir()) {
        let _ = inner.remove_dir(dir);
    }
    outcome
}

fn make_parents(inner: &dyn FileSystem, path: &Path) {
    let _ = inner.create_dir_all(path.parent().unwrap_or(path));
}

impl Decorator for Implied {
    fn open_file(&self, inner: &dyn FileSystem, path: &Path, how: &OpenOptions) -> Result<File> {
        if how.creates() {
            make_parents(inner, path);
        }
        inner.open_file(path, how).or_else(|error| pruning(inner, Err(error)))
    }

    fn make_dir(&self, inner: &dyn FileSystem, path: &Path, how: &DirOptions) -> Result<()> {
        make_parents(inner, path);
        pruning(inner, inner.make_dir(path, how))
    }

    fn delete_file(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        pruning(inner, inner.delete_file(path))
    }

    fn delete_tree(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        pruning(inner, inner.delete_tree(path))
    }

    fn move_entry(
        &self,
        inner: &dyn FileSystem,
        from: &Path,
        to: &Path,
        how: MoveMode,
    ) -> Result<()> {
        pruning(inner, inner.move_entry(from, to, how))
    }
}

conformance_suite!(read_only, |setup| {
    let fs = MemoryFileSystem::linux().decorate(Implied);
    setup.without_empty_dirs().seed(&fs);
    fs.decorate(ReadOnly::new())
});

conformance_suite!(writable, |setup| {
    setup.without_empty_dirs();
    MemoryFileSystem::linux().decorate(Implied)
});
