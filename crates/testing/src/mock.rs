//! A filesystem whose every answer a test dictates.

use std::path::{Path, PathBuf};

use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Credentials, DirOptions, File, FileSystem, Metadata, MoveMode, OpenOptions, Place, Properties,
    ReadDir, Result, Space, SymlinkKind, Symlinks, Update,
};

/// A [mockall](https://docs.rs/mockall) mock of [`FileSystem`], for a test about which calls
/// are made. A call that nothing expects panics, except that `properties` and `credentials` give
/// their defaults until an expectation is set on them.
///
/// Code under test calls [`FileSystemExt`](twinfs_core::FileSystemExt), and expectations are
/// set on the trait method that each call reaches:
///
/// | Call | Expectation |
/// |---|---|
/// | `read`, `read_to_string`, `read_text` | `expect_read_file` |
/// | `write`, `write_text`, `write_lines` | `expect_write_file` |
/// | `copy` | `expect_copy_file` |
/// | `open`, `create`, `create_new`, `open_with`, `append`, `read_lines` | `expect_open_file` |
/// | `exists` | `expect_entry_exists` |
/// | `metadata`, `symlink_metadata` | `expect_stat_entry` |
/// | `read_dir` | `expect_list_dir` |
/// | `create_dir`, `create_dir_with` | `expect_make_dir` |
/// | `create_dir_all`, `create_dir_all_with` | `expect_make_dir`, and `expect_stat_entry` after `AlreadyExists` |
/// | `remove_file` | `expect_delete_file` |
/// | `remove_dir` | `expect_delete_dir` |
/// | `remove_dir_all` | `expect_delete_tree` |
/// | `rename`, `rename_with` | `expect_move_entry` |
/// | `canonicalize` | `expect_resolve_path` |
/// | `hard_link` | `expect_make_hard_link` |
/// | `symlink` | `expect_make_symlink`, and `expect_stat_entry` for Windows |
/// | `symlink_file`, `symlink_dir` | `expect_make_symlink` |
/// | `read_link` | `expect_read_symlink` |
/// | `set_permissions`, `chown`, `lchown`, `set_times`, `set_times_nofollow`, `set_attributes` | `expect_update_entry` |
/// | `sync_dir` | `expect_flush_dir` |
/// | `space` | `expect_stat_volume` |
/// | `current_dir`, `locate` | `expect_locate_dir` |
/// | `set_current_dir` | `expect_enter_dir` |
/// | `watch`, `watch_with` | `expect_watch_entry` |
///
/// What takes many steps, such as `write_atomic` or a walk, is easier to test on the twin.
/// [`StreamCapture`](crate::StreamCapture) makes the files for `expect_open_file` to return.
///
/// ```
/// use twinfs::prelude::*;
/// use twinfs::testing::MockFileSystem;
///
/// let mut fs = MockFileSystem::new();
/// fs.expect_read_file().withf(|path| path.ends_with("motd")).once().returning(|_| Ok("hi".into()));
///
/// assert_eq!(fs.read_to_string("/etc/motd")?, "hi");
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct MockFileSystem {
    /// mockall has no answer for a method without expectations, nor a way to ask if it has any.
    strict: strict::MockFileSystem,
    expects_properties: bool,
    expects_credentials: bool,
}

impl MockFileSystem {
    /// A mock that expects nothing.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Checks that all expectations so far were met, and drops them.
    ///
    /// # Panics
    /// If one was not.
    pub fn checkpoint(&mut self) {
        (self.expects_properties, self.expects_credentials) = (false, false);
        self.strict.checkpoint();
    }
}

/// Types are taken token by token, since mockall cannot look into a `ty`.
macro_rules! mocked {
    ($(
        $expect:ident, $module:ident: $method:ident($($arg:ident: $(&$lent:tt)? $($owned:ident)?),*)
            -> $output:tt $(<$of:tt>)?;
    )*) => {
        #[allow(missing_debug_implementations, missing_docs, unreachable_pub, reason = "mockall writes it")]
        mod strict {
            use super::*;

            mockall::mock! {
                #[derive(Debug)]
                pub FileSystem {}

                impl FileSystem for FileSystem {
                    $(fn $method(&self, $($arg: $(&$lent)? $($owned)?),*) -> Result<$output $(<$of>)?>;)*
                    fn properties(&self) -> Properties;
                    fn credentials(&self) -> Option<Credentials>;
                }
            }

            use __mock_MockFileSystem_FileSystem as expectations;

            impl super::MockFileSystem {
                $(
                    #[doc = concat!("Expects a call of [`FileSystem::", stringify!($method), "`].")]
                    pub fn $expect(&mut self) -> &mut expectations::$module::Expectation {
                        self.strict.$expect()
                    }
                )*

                /// Expects a call of [`FileSystem::properties`].
                pub fn expect_properties(&mut self) -> &mut expectations::__properties::Expectation {
                    self.expects_properties = true;
                    self.strict.expect_properties()
                }

                /// Expects a call of [`FileSystem::credentials`].
                pub fn expect_credentials(&mut self) -> &mut expectations::__credentials::Expectation {
                    self.expects_credentials = true;
                    self.strict.expect_credentials()
                }
            }
        }

        impl FileSystem for MockFileSystem {
            $(fn $method(&self, $($arg: $(&$lent)? $($owned)?),*) -> Result<$output $(<$of>)?> {
                self.strict.$method($($arg),*)
            })*

            fn properties(&self) -> Properties {
                if self.expects_properties { self.strict.properties() } else { Properties::default() }
            }

            fn credentials(&self) -> Option<Credentials> {
                self.expects_credentials.then(|| self.strict.credentials())?
            }
        }
    };
}

mocked! {
    expect_open_file, __open_file: open_file(path: &Path, options: &OpenOptions) -> File;
    expect_stat_entry, __stat_entry: stat_entry(path: &Path, symlinks: Symlinks) -> Metadata;
    expect_list_dir, __list_dir: list_dir(path: &Path) -> ReadDir;
    expect_make_dir, __make_dir: make_dir(path: &Path, options: &DirOptions) -> ();
    expect_delete_file, __delete_file: delete_file(path: &Path) -> ();
    expect_delete_dir, __delete_dir: delete_dir(path: &Path) -> ();
    expect_move_entry, __move_entry: move_entry(from: &Path, to: &Path, mode: MoveMode) -> ();
    expect_make_symlink, __make_symlink: make_symlink(target: &Path, link: &Path, kind: SymlinkKind) -> ();
    expect_make_hard_link, __make_hard_link: make_hard_link(original: &Path, link: &Path) -> ();
    expect_read_symlink, __read_symlink: read_symlink(path: &Path) -> PathBuf;
    expect_update_entry, __update_entry: update_entry(path: &Path, update: &Update, symlinks: Symlinks) -> ();
    expect_flush_dir, __flush_dir: flush_dir(path: &Path) -> ();
    expect_stat_volume, __stat_volume: stat_volume(path: &Path) -> Space;
    expect_locate_dir, __locate_dir: locate_dir(place: Place) -> PathBuf;
    expect_enter_dir, __enter_dir: enter_dir(path: &Path) -> ();
    expect_watch_entry, __watch_entry: watch_entry(path: &Path, scope: WatchScope) -> Watcher;
    expect_read_file, __read_file: read_file(path: &Path) -> Vec<u8>;
    expect_write_file, __write_file: write_file(path: &Path, data: &[u8]) -> ();
    expect_copy_file, __copy_file: copy_file(from: &Path, to: &Path) -> u64;
    expect_entry_exists, __entry_exists: entry_exists(path: &Path) -> bool;
    expect_delete_tree, __delete_tree: delete_tree(path: &Path) -> ();
    expect_resolve_path, __resolve_path: resolve_path(path: &Path) -> PathBuf;
}
