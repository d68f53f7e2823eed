//! What happened in one operation.

use std::fmt::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use twinfs_core::{Error, OpenOptions, Operation, Result};

use crate::observe::intercept::{Answer, Call};

/// How an operation ended.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Outcome {
    /// It succeeded.
    Done,
    /// It was [`Operation::Exists`], and this is the answer.
    Exists(bool),
    /// It failed.
    Failed(Error),
}

/// One finished operation on a filesystem or an open file. It never holds a file's content.
///
/// It prints as one line, whatever the names hold. `{:#}` leaves out the duration, and so is the
/// same on every run.
///
/// ```text
/// write "notes.txt": 5 bytes [2.1µs]
/// rename "a" to "b": failed: No such file or directory (os error 2) [830.0ns]
/// ```
#[derive(Debug, Clone)]
pub struct Event {
    operation: Operation,
    path: Option<PathBuf>,
    second_path: Option<PathBuf>,
    options: Option<OpenOptions>,
    offset: Option<u64>,
    bytes: Option<u64>,
    outcome: Outcome,
    duration: Duration,
}

impl Event {
    pub(super) fn new(call: Call<'_>, result: &Result<impl Answer>, duration: Duration) -> Self {
        Self {
            operation: call.operation,
            path: call.path.map(Path::to_owned),
            second_path: call.second_path.map(Path::to_owned),
            options: call.options.cloned(),
            offset: call.offset,
            bytes: result.as_ref().ok().and_then(|answer| answer.bytes().or(call.bytes)),
            outcome: match result {
                Ok(answer) => answer.exists().map_or(Outcome::Done, Outcome::Exists),
                Err(error) => Outcome::Failed(error.clone()),
            },
            duration,
        }
    }

    /// What was asked.
    #[must_use]
    pub const fn operation(&self) -> Operation {
        self.operation
    }

    /// The path as the caller wrote it, or the first of two. For an open file it is the path that
    /// was opened. Only [`Operation::Locate`] has none.
    #[must_use]
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The second path of a rename, a copy or a link.
    #[must_use]
    pub fn second_path(&self) -> Option<&Path> {
        self.second_path.as_deref()
    }

    /// The options of an [`Operation::Open`].
    #[must_use]
    pub const fn open_options(&self) -> Option<&OpenOptions> {
        self.options.as_ref()
    }

    /// Where a `read_at` or a `write_at` started.
    #[must_use]
    pub const fn offset(&self) -> Option<u64> {
        self.offset
    }

    /// How many bytes a successful read, write or copy moved.
    #[must_use]
    pub const fn bytes(&self) -> Option<u64> {
        self.bytes
    }

    /// How it ended.
    #[must_use]
    pub const fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// The error, if it failed.
    #[must_use]
    pub const fn error(&self) -> Option<&Error> {
        match &self.outcome {
            Outcome::Failed(error) => Some(error),
            _ => None,
        }
    }

    /// How long the filesystem underneath took. It is zero on `wasm32-unknown-unknown`, which has
    /// no clock.
    #[must_use]
    pub const fn duration(&self) -> Duration {
        self.duration
    }

    fn write_request(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.operation.as_str())?;
        if let Some(path) = &self.path {
            write!(f, " {path:?}")?;
        }
        if let Some(path) = &self.second_path {
            let is_link = matches!(self.operation, Operation::Symlink | Operation::HardLink);
            write!(f, " {} {path:?}", if is_link { "as" } else { "to" })?;
        }
        if let Some(options) = &self.options {
            write!(f, " ({})", chosen(options).join(", "))?;
        }
        self.offset.map_or(Ok(()), |offset| write!(f, " at {offset}"))
    }
}

fn chosen(options: &OpenOptions) -> Vec<&'static str> {
    let words = [
        (options.reads(), "read"),
        (options.writes(), if options.appends() { "append" } else { "write" }),
        (options.creates(), if options.creates_new() { "create new" } else { "create" }),
        (options.truncates(), "truncate"),
        (options.is_atomic(), "atomic"),
        (options.is_metadata_only(), "metadata only"),
        (options.get_special().is_some(), "special"),
    ];
    words.into_iter().filter_map(|(is_chosen, word)| is_chosen.then_some(word)).collect()
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_request(f)?;
        match (&self.outcome, self.bytes) {
            (Outcome::Failed(error), _) => write!(f, ": failed: {}", Reason(error))?,
            (Outcome::Exists(true), _) => f.write_str(": found")?,
            (Outcome::Exists(false), _) => f.write_str(": not found")?,
            (Outcome::Done, Some(1)) => f.write_str(": 1 byte")?,
            (Outcome::Done, Some(bytes)) => write!(f, ": {bytes} bytes")?,
            (Outcome::Done, None) => f.write_str(": ok")?,
        }
        if f.alternate() { Ok(()) } else { write!(f, " [{:.1?}]", self.duration) }
    }
}

/// The cause of an error, escaped: a back end or a server may quote a name in it as it is.
pub(crate) struct Reason<'a>(pub(crate) &'a Error);

impl fmt::Display for Reason<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.cause().to_string().chars().try_for_each(|c| match c {
            '"' | '\'' | '\\' => f.write_char(c),
            _ => write!(f, "{}", c.escape_debug()),
        })
    }
}
