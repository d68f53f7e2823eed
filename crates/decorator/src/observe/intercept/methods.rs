//! The methods of [`Decorator`](crate::Decorator), each described as a [`Call`](super::Call).
//!
//! They are macros because a blanket implementation would collide with those for `&D` and
//! `Box<D>`. They need [`names`](super::names) in scope, and a method
//! `interceptor(&self, inner: &dyn FileSystem)` that gives an interceptor or a reference to one.

/// Writes each method so that it passes the interceptor on its way to `inner`.
#[doc(hidden)]
#[macro_export]
macro_rules! __intercept {
    ($($method:ident($($arg:ident: $type:ty),*) -> $output:ty = $call:expr;)*) => {$(
        #[inline]
        fn $method(&self, inner: &dyn FileSystem, $($arg: $type),*) -> Result<$output> {
            let interceptor = self.interceptor(inner);
            if interceptor.is_idle() {
                return inner.$method($($arg),*);
            }
            interceptor.call($call, || inner.$method($($arg),*))
        }
    )*};
}

/// Every method but the shortcuts that move bytes or remove a tree.
#[doc(hidden)]
#[macro_export]
macro_rules! __intercept_steps {
    () => {
        #[inline]
        fn open_file(
            &self,
            inner: &dyn FileSystem,
            path: &Path,
            options: &OpenOptions,
        ) -> Result<File> {
            self.interceptor(inner).open(inner, path, options)
        }

        /// An answer would spare the caller a question that the interceptor is to see.
        #[inline]
        fn glance(&self, _: &dyn FileSystem, _: &Path) -> Glance {
            Glance::Unknown
        }

        $crate::__intercept! {
            stat_entry(path: &Path, symlinks: Symlinks) -> Metadata
                = Call::at(Operation::Metadata, path);
            list_dir(path: &Path) -> ReadDir = Call::at(Operation::ReadDir, path);
            list_tree(path: &Path) -> ReadDir = Call::at(Operation::ReadDir, path);
            make_dir(path: &Path, options: &DirOptions) -> () = Call::at(Operation::CreateDir, path);
            delete_file(path: &Path) -> () = Call::at(Operation::RemoveFile, path);
            delete_dir(path: &Path) -> () = Call::at(Operation::RemoveDir, path);
            move_entry(from: &Path, to: &Path, mode: MoveMode) -> ()
                = Call::between(Operation::Rename, from, to);
            make_symlink(target: &Path, link: &Path, kind: SymlinkKind) -> ()
                = Call::between(Operation::Symlink, target, link);
            make_hard_link(original: &Path, link: &Path) -> ()
                = Call::between(Operation::HardLink, original, link);
            read_symlink(path: &Path) -> PathBuf = Call::at(Operation::ReadLink, path);
            update_entry(path: &Path, update: &Update, symlinks: Symlinks) -> ()
                = Call::at(update.operation(), path);
            flush_dir(path: &Path) -> () = Call::at(Operation::SyncDir, path);
            stat_volume(path: &Path) -> Space = Call::at(Operation::Space, path);
            locate_dir(place: Place) -> PathBuf = Call::of(Operation::Locate);
            enter_dir(path: &Path) -> () = Call::at(Operation::SetCurrentDir, path);
            watch_entry(path: &Path, scope: WatchScope) -> Watcher = Call::at(Operation::Watch, path);
            entry_exists(path: &Path) -> bool = Call::at(Operation::Exists, path);
            resolve_path(path: &Path) -> PathBuf = Call::at(Operation::Canonicalize, path);
        }
    };
}

/// Every method, for a decorator that only looks on: a shortcut stays one call.
macro_rules! intercept_all {
    () => {
        $crate::__intercept_steps!();
        $crate::__intercept! {
            read_file(path: &Path) -> Vec<u8> = Call::at(Operation::Read, path);
            write_file(path: &Path, data: &[u8]) -> ()
                = Call { bytes: Some(data.len() as u64), ..Call::at(Operation::Write, path) };
            copy_file(from: &Path, to: &Path) -> u64 = Call::between(Operation::Copy, from, to);
            delete_tree(path: &Path) -> () = Call::at(Operation::RemoveDirAll, path);
        }

        #[inline]
        fn credentials(&self, inner: &dyn FileSystem) -> Option<twinfs_core::Credentials> {
            inner.credentials()
        }

        #[inline]
        fn properties(&self, inner: &dyn FileSystem) -> Properties {
            self.interceptor(inner).shown(inner.properties())
        }

        #[inline]
        fn properties_at(&self, inner: &dyn FileSystem, path: &Path) -> Properties {
            self.interceptor(inner).shown(inner.properties_at(path))
        }
    };
}

pub(crate) use intercept_all;
