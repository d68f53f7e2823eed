//! The one error type of every filesystem operation.

mod code;
pub(crate) mod outcome;

use std::error::Error as StdError;
use std::path::{Path, PathBuf};
use std::{fmt, io};

pub use code::ErrorCode;
use code::ForeignError;
pub(crate) use outcome::{if_supported, is_absence, leads_nowhere};

use crate::path::ParseError;
use crate::{Flavor, Operation};

/// The result of a filesystem operation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failed filesystem operation: what was asked, of which paths, and what the answer was.
///
/// It converts to and from [`io::Error`], and a round trip loses nothing. So the error of a
/// [`Read::read`](io::Read::read) on a [`File`](crate::File) gives up its number and path too.
///
/// ```
/// use std::io;
/// use twinfs::{Error, ErrorCode, Flavor, Operation};
///
/// let error = Error::from_code(ErrorCode::DirectoryNotEmpty, Flavor::Linux)
///     .between(Operation::Rename, "a", "b");
/// assert_eq!(
///     error.to_string(),
///     r#"failed to rename "a" to "b": Directory not empty (os error 39)"#,
/// );
///
/// let as_std = io::Error::from(error);
/// assert_eq!(as_std.kind(), io::ErrorKind::DirectoryNotEmpty);
/// assert_eq!(Error::from(as_std).raw_os_error(), Some(39));
/// ```
pub struct Error(Box<Inner>);

struct Inner {
    /// Never itself wraps an `Error`.
    cause: io::Error,
    operation: Option<Operation>,
    path: Option<PathBuf>,
    second_path: Option<PathBuf>,
}

impl Error {
    /// An error that no operating system reported, like [`io::Error::new`].
    pub fn new(kind: io::ErrorKind, reason: impl Into<Box<dyn StdError + Send + Sync>>) -> Self {
        Self::from_cause(io::Error::new(kind, reason))
    }

    /// The error that a system of this flavour reports, on any host.
    #[must_use]
    pub fn from_code(code: ErrorCode, flavor: Flavor) -> Self {
        Self::from_cause(code.to_io(flavor))
    }

    /// The answer to a call that needs a [`Capability`](crate::Capability) that is missing.
    #[must_use]
    pub fn unsupported() -> Self {
        Self::new(io::ErrorKind::Unsupported, "not supported by this filesystem")
    }

    fn from_cause(cause: io::Error) -> Self {
        Self(Box::new(Inner { cause, operation: None, path: None, second_path: None }))
    }

    /// Says which operation failed on which path, in place of what the error said before.
    #[must_use]
    pub fn at(self, operation: Operation, path: impl AsRef<Path>) -> Self {
        self.describe(operation, Some(path.as_ref()), None)
    }

    /// Like [`at`](Self::at), for an operation on two paths.
    #[must_use]
    pub fn between(
        self,
        operation: Operation,
        from: impl AsRef<Path>,
        to: impl AsRef<Path>,
    ) -> Self {
        self.describe(operation, Some(from.as_ref()), Some(to.as_ref()))
    }

    /// Like [`at`](Self::at), for an operation without a path.
    #[must_use]
    pub fn during(self, operation: Operation) -> Self {
        self.describe(operation, None, None)
    }

    #[cold]
    fn describe(mut self, operation: Operation, path: Option<&Path>, to: Option<&Path>) -> Self {
        self.0.operation = Some(operation);
        self.0.path = path.map(Path::to_owned);
        self.0.second_path = to.map(Path::to_owned);
        self
    }

    /// The kind of the error, as std would give it.
    #[must_use]
    pub fn kind(&self) -> io::ErrorKind {
        self.0.cause.kind()
    }

    /// The operating system's number for the error, if it has one. It is a number of the
    /// filesystem's [`Flavor`], which need not be the host's.
    #[must_use]
    pub fn raw_os_error(&self) -> Option<i32> {
        raw_os_error(&self.0.cause)
    }

    /// What [`raw_os_error`](Self::raw_os_error) means, if it is one of the usual numbers.
    #[must_use]
    pub fn code(&self) -> Option<ErrorCode> {
        ErrorCode::of(&self.0.cause)
    }

    /// Whether too many symbolic links were met. Stable Rust cannot name that error's kind.
    #[must_use]
    pub fn is_filesystem_loop(&self) -> bool {
        self.code() == Some(ErrorCode::SymlinkLoop)
    }

    /// Whether the filesystem cannot do what was asked. That is the kind `Unsupported`, and also
    /// the numbers by which macOS and Windows say so, to which std gives no kind.
    #[must_use]
    pub fn is_unsupported(&self) -> bool {
        self.kind() == io::ErrorKind::Unsupported || self.code() == Some(ErrorCode::NotSupported)
    }

    /// The operation that failed.
    #[must_use]
    pub fn operation(&self) -> Option<Operation> {
        self.0.operation
    }

    /// The path of the operation as the caller wrote it, or the first of two.
    #[must_use]
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The second path of a rename, a copy or a link.
    #[must_use]
    pub fn second_path(&self) -> Option<&Path> {
        self.0.second_path.as_deref()
    }

    /// The error without its operation and paths, as `std::fs` would have returned it.
    #[must_use]
    pub fn cause(&self) -> &io::Error {
        &self.0.cause
    }

    /// Like [`cause`](Self::cause), by value.
    #[must_use]
    pub fn into_cause(self) -> io::Error {
        self.0.cause
    }
}

/// The operating system's number for an [`io::Error`], also for one that was made from an
/// [`Error`]. Such an error carries a path, so its own [`io::Error::raw_os_error`] is `None`.
///
/// ```
/// use twinfs::{MemoryFileSystem, prelude::*};
///
/// let error = std::io::Error::from(MemoryFileSystem::linux().read("missing").unwrap_err());
/// assert_eq!(twinfs::raw_os_error(&error), Some(2));
/// ```
#[must_use]
pub fn raw_os_error(error: &io::Error) -> Option<i32> {
    let cause = cause_of(error);
    cause.raw_os_error().or_else(|| ForeignError::within(cause).map(|foreign| foreign.number))
}

fn cause_of(error: &io::Error) -> &io::Error {
    error.get_ref().and_then(|inner| inner.downcast_ref()).map_or(error, Error::cause)
}

/// A cause that came from outside twinfs is cloned as its kind and its words.
impl Clone for Error {
    fn clone(&self) -> Self {
        let Inner { cause, operation, path, second_path } = &*self.0;
        let cause = if let Some(number) = cause.raw_os_error() {
            io::Error::from_raw_os_error(number)
        } else if let Some(foreign) = ForeignError::within(cause) {
            io::Error::new(cause.kind(), foreign)
        } else {
            io::Error::new(cause.kind(), cause.to_string())
        };
        let (path, second_path) = (path.clone(), second_path.clone());
        Self(Box::new(Inner { cause, operation: *operation, path, second_path }))
    }
}

/// Paths are quoted and escaped, so that no name can break the line or steer a terminal.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(operation) = self.0.operation {
            write!(f, "failed to {operation}")?;
            match &self.0.path {
                Some(path) => write!(f, " {path:?}")?,
                // These words would otherwise hang in the air.
                None if [" of", " in", " for"]
                    .iter()
                    .any(|it| operation.as_str().ends_with(it)) =>
                {
                    f.write_str(" a file")?;
                }
                None => {}
            }
            if let Some(path) = &self.0.second_path {
                let is_link = matches!(operation, Operation::Symlink | Operation::HardLink);
                write!(f, " {} {path:?}", if is_link { "as" } else { "to" })?;
            }
            f.write_str(": ")?;
        }
        self.0.cause.fmt(f)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}({self})", self.kind())
    }
}

impl StdError for Error {
    /// The cause is part of the message already, so the chain goes on behind it.
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        self.0.cause.source()
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::from_cause)
    }
}

impl From<ParseError> for Error {
    fn from(error: ParseError) -> Self {
        io::Error::from(error).into()
    }
}

impl From<io::ErrorKind> for Error {
    fn from(kind: io::ErrorKind) -> Self {
        Self::from_cause(kind.into())
    }
}

/// Keeps the kind and the message. An `io::Error` cannot hold both a message and a number, so to
/// read the number, call [`raw_os_error`].
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error.operation() {
            Some(_) => Self::new(error.kind(), error),
            None => error.into_cause(),
        }
    }
}

mod sealed {
    pub trait Sealed {}
    impl<T, E: Into<super::Error>> Sealed for Result<T, E> {}
}

/// [`Error::at`] and its siblings on a result, for back ends and decorators.
pub trait ResultExt<T>: sealed::Sealed {
    /// Applies [`Error::at`] to a failure.
    ///
    /// # Errors
    /// The error of `self`, with this operation and path.
    fn at(self, operation: Operation, path: &Path) -> Result<T>;

    /// Applies [`Error::between`] to a failure.
    ///
    /// # Errors
    /// The error of `self`, with this operation and these paths.
    fn between(self, operation: Operation, from: &Path, to: &Path) -> Result<T>;

    /// Applies [`Error::during`] to a failure.
    ///
    /// # Errors
    /// The error of `self`, with this operation.
    fn during(self, operation: Operation) -> Result<T>;
}

impl<T, E: Into<Error>> ResultExt<T> for Result<T, E> {
    #[inline]
    fn at(self, operation: Operation, path: &Path) -> Result<T> {
        self.map_err(|error| error.into().at(operation, path))
    }

    #[inline]
    fn between(self, operation: Operation, from: &Path, to: &Path) -> Result<T> {
        self.map_err(|error| error.into().between(operation, from, to))
    }

    #[inline]
    fn during(self, operation: Operation) -> Result<T> {
        self.map_err(|error| error.into().during(operation))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_io_error_comes_back_unchanged() {
        let back = io::Error::from(Error::from(io::Error::from_raw_os_error(2)));
        assert_eq!(back.raw_os_error(), Some(2));
    }

    #[test]
    fn an_error_of_another_system_keeps_everything_through_io_error_and_clone() {
        let error = Error::from_code(ErrorCode::DirectoryNotEmpty, Flavor::MacOs);
        let back = Error::from(io::Error::from(error.between(Operation::Rename, "a", "b"))).clone();
        assert_eq!(back.kind(), io::ErrorKind::DirectoryNotEmpty);
        assert_eq!(back.raw_os_error(), Some(66));
        assert_eq!(back.code(), Some(ErrorCode::DirectoryNotEmpty));
        assert_eq!(back.operation(), Some(Operation::Rename));
        assert_eq!((back.path(), back.second_path()), (Some("a".as_ref()), Some("b".as_ref())));
    }

    #[test]
    fn a_loop_is_recognised_in_every_flavour() {
        for flavor in [Flavor::Linux, Flavor::MacOs, Flavor::Windows] {
            assert!(Error::from_code(ErrorCode::SymlinkLoop, flavor).is_filesystem_loop());
            assert!(!Error::from_code(ErrorCode::NotFound, flavor).is_filesystem_loop());
        }
    }

    #[test]
    fn a_message_without_a_path_is_a_whole_sentence() {
        let message =
            |operation| Error::new(io::ErrorKind::Other, "no").during(operation).to_string();
        assert_eq!(message(Operation::Seek), "failed to seek in a file: no");
        assert_eq!(message(Operation::SetLen), "failed to set length of a file: no");
        assert_eq!(message(Operation::Read), "failed to read: no");
    }

    #[test]
    fn the_number_is_found_through_io_error_in_every_flavour() {
        for flavor in [Flavor::Linux, Flavor::MacOs, Flavor::Windows] {
            let code = ErrorCode::DirectoryNotEmpty;
            let error = Error::from_code(code, flavor).at(Operation::RemoveDir, "a").into();
            assert_eq!(raw_os_error(&error), Some(code.number(flavor)));
            assert_eq!(ErrorCode::of(&error), Some(code));
        }
    }

    #[test]
    fn a_name_cannot_break_the_line() {
        let error = Error::new(io::ErrorKind::Other, "no").at(Operation::Open, "a\n\u{1b}[2J");
        assert_eq!(error.to_string(), r#"failed to open "a\n\u{1b}[2J": no"#);
    }
}
