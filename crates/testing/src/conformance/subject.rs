//! The filesystem under test, and the assertions that the behaviours are written with.

use std::io::ErrorKind;
use std::ops::Deref;

use twinfs_core::{Capability, Credentials, Error, ErrorCode, FileSystemExt, Flavor};
use twinfs_decorator::internal::names::*;

use super::sample;
use crate::{Tree, assert_same_tree};

/// A filesystem that holds the sample tree in `base`.
#[derive(Debug)]
pub(super) struct Seeded<'a> {
    pub(super) filesystem: &'a dyn FileSystem,
    pub(super) base: PathBuf,
    pub(super) has_empty_dirs: bool,
}

impl<'a> Deref for Seeded<'a> {
    type Target = dyn FileSystem + 'a;

    fn deref(&self) -> &Self::Target {
        self.filesystem
    }
}

impl FileSystem for Seeded<'_> {
    twinfs_core::__with_methods!(twinfs_core::__to_target);
}

impl Subject for Seeded<'_> {
    fn base(&self) -> &Path {
        &self.base
    }

    fn has_empty_dirs(&self) -> bool {
        self.has_empty_dirs
    }
}

/// The behaviours are generic over this, so that only a program which runs the suite compiles them.
pub(super) trait Subject: FileSystem + Sized {
    fn base(&self) -> &Path;

    fn has_empty_dirs(&self) -> bool;

    /// The absolute path of a name that is written with `/`.
    fn path(&self, name: &str) -> PathBuf {
        self.properties().path_format().join(self.base(), self.relative(name))
    }

    fn paths<const N: usize>(&self, names: [&str; N]) -> [PathBuf; N] {
        names.map(|name| self.path(name))
    }

    /// A name that is written with `/`, in the filesystem's own format.
    fn relative(&self, name: &str) -> PathBuf {
        name.replace('/', &self.properties().path_format().separator().to_string()).into()
    }

    /// What `canonicalize` must give for a name that takes no detour.
    fn canonical(&self, name: &str) -> Result<PathBuf> {
        let base = self.canonicalize(self.base())?;
        Ok(self.properties().path_format().join(&base, self.relative(name)))
    }

    fn can(&self, capability: Capability) -> bool {
        self.properties_at(self.base()).supports(capability)
    }

    fn is_unix(&self) -> bool {
        self.properties().flavor() != Flavor::Windows
    }

    fn unix_or_windows(&self, unix: ErrorCode, windows: ErrorCode) -> ErrorCode {
        if self.is_unix() { unix } else { windows }
    }

    fn text(&self, name: &str) -> Result<String> {
        self.read_to_string(self.path(name))
    }

    fn has(&self, name: &str) -> Result<bool> {
        self.exists(self.path(name))
    }

    /// The sorted names in a directory.
    fn names(&self, dir: &str) -> Result<Vec<String>> {
        let name = |entry: Result<twinfs_core::DirEntry>| Ok(entry?.name().display().to_string());
        let mut names = self.read_dir(self.path(dir))?.map(name).collect::<Result<Vec<_>>>()?;
        names.retain(|name| self.has_empty_dirs() || name != sample::PLACEHOLDER);
        names.sort();
        Ok(names)
    }

    /// Asserts that the tree is still the one that the test started with.
    #[track_caller]
    fn assert_untouched(&self) -> Result<()> {
        let found = Tree::read(self, self.base())?;
        assert_same_tree(&found.without_modes(), &sample::tree(self.has_empty_dirs()));
        Ok(())
    }

    /// Asserts that a call failed as a disk would with this code.
    #[track_caller]
    fn fails<T>(&self, result: Result<T>, code: ErrorCode) -> Failure {
        let expected = Error::from_code(code, self.properties().flavor());
        let failure = fails_as(result, &[expected.kind()]);
        // Among the numbers of one kind, Windows chooses by version and volume.
        if self.is_unix() && failure.0.raw_os_error().is_some() {
            assert_eq!(failure.0.raw_os_error(), expected.raw_os_error(), "{:?}", failure.0);
        }
        failure
    }

    /// Asserts that a change was refused for the lack of its own capability.
    #[track_caller]
    fn refuses_change<T>(&self, result: Result<T>) -> Failure {
        if self.can(Capability::Write) {
            unsupported(result)
        } else {
            fails_as(result, &[ErrorKind::Unsupported, ErrorKind::ReadOnlyFilesystem])
        }
    }
}

/// Asserts that a call failed with one of these kinds.
#[track_caller]
pub(super) fn fails_as<T>(result: Result<T>, kinds: &[ErrorKind]) -> Failure {
    let Err(error) = result else { panic!("succeeded, but must fail with one of {kinds:?}") };
    assert!(kinds.contains(&error.kind()), "{error:?} must be one of {kinds:?}");
    Failure(error)
}

#[track_caller]
pub(super) fn unsupported<T>(result: Result<T>) -> Failure {
    fails_as(result, &[ErrorKind::Unsupported])
}

/// An error of the right kind, whose operation and paths are still to be checked.
#[must_use]
pub(super) struct Failure(Error);

impl Failure {
    #[track_caller]
    pub(super) fn at(self, operation: Operation, path: &Path) {
        self.names(operation, [Some(path), None]);
    }

    #[track_caller]
    pub(super) fn between(self, operation: Operation, from: &Path, to: &Path) {
        self.names(operation, [Some(from), Some(to)]);
    }

    /// For a call without a path, and for a refusal by a handle that need not know its path.
    #[track_caller]
    pub(super) fn during(self, operation: Operation) {
        assert_eq!(self.0.operation(), Some(operation), "{:?}", self.0);
    }

    #[track_caller]
    fn names(self, operation: Operation, paths: [Option<&Path>; 2]) {
        // As paths, `a/` and `a` would be equal.
        let named = [self.0.path(), self.0.second_path()].map(|path| path.map(Path::as_os_str));
        assert_eq!(named, paths.map(|path| path.map(Path::as_os_str)), "{:?}", self.0);
        self.during(operation);
    }
}
