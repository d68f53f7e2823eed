//! The failures that callers take for an answer.

use std::io::ErrorKind;

use super::{Error, Result};

/// `None` if the step is not supported.
#[expect(clippy::missing_errors_doc, reason = "any other error is passed on")]
pub fn if_supported<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.is_unsupported() => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// Whether nothing is at the path. With a file on the way, Unix says the second and Windows the
/// first.
#[must_use]
pub fn is_absence(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

/// Whether an error is about the path, rather than a failure to find out.
pub(crate) fn leads_nowhere(error: &Error) -> bool {
    use ErrorKind::{InvalidFilename, InvalidInput, NotADirectory, NotFound};
    error.is_filesystem_loop()
        || matches!(error.kind(), NotFound | NotADirectory | InvalidFilename | InvalidInput)
}
