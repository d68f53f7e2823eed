//! The conformance suite on filesystems whose directories exist only while they hold something.

use std::path::Path;
use std::sync::Mutex;

use twinfs::decorator::{Decorator, ReadOnly};
use twinfs::prelude::*;
use twinfs::testing::conformance_suite;
use twinfs::{DirOptions, File, MemoryFileSystem, MoveMode, OpenOptions, Result};

/// Makes the parents of each new file, and removes every directory that is left empty.
#[derive(Debug, Default)]
struct Implied {
    /// Changes take turns, so that none meets the empty directories of another.
    turn: Mutex<()>,
}

impl Implied {
    fn pruning<T>(&self, inner: &dyn FileSystem, change: impl FnOnce() -> Result<T>) -> Result<T> {
        let _turn = self.turn.lock().unwrap();
        let outcome = change();
        let entries: Vec<_> = inner.walk("/")?.flatten().collect();
        for dir in entries.iter().rev().filter(|entry| entry.file_type().is_dir()) {
            let _ = inner.remove_dir(dir);
        }
        outcome
    }
}

fn make_parents(inner: &dyn FileSystem, path: &Path) {
    let _ = inner.create_dir_all(path.parent().unwrap_or(path));
}

impl Decorator for Implied {
    fn open_file(&self, inner: &dyn FileSystem, path: &Path, how: &OpenOptions) -> Result<File> {
        if !how.creates() {
            return inner.open_file(path, how);
        }
        self.pruning(inner, || {
            make_parents(inner, path);
            inner.open_file(path, how)
        })
    }

    fn make_dir(&self, inner: &dyn FileSystem, path: &Path, how: &DirOptions) -> Result<()> {
        self.pruning(inner, || {
            make_parents(inner, path);
            inner.make_dir(path, how)
        })
    }

    fn delete_file(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        self.pruning(inner, || inner.delete_file(path))
    }

    fn delete_tree(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        self.pruning(inner, || inner.delete_tree(path))
    }

    fn move_entry(
        &self,
        inner: &dyn FileSystem,
        from: &Path,
        to: &Path,
        how: MoveMode,
    ) -> Result<()> {
        self.pruning(inner, || inner.move_entry(from, to, how))
    }
}

conformance_suite!(read_only, |setup| {
    let fs = MemoryFileSystem::linux().decorate(Implied::default());
    setup.without_empty_dirs().seed(&fs);
    fs.decorate(ReadOnly::new())
});

conformance_suite!(writable, |setup| {
    setup.without_empty_dirs();
    MemoryFileSystem::linux().decorate(Implied::default())
});
