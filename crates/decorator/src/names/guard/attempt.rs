//! The question that a rule is asked, and its answer.

use std::fmt;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use twinfs_core::internal::Syntax;
use twinfs_core::{Error, Operation, Result};

/// What a call is about to do to one entry, for the rule of [`Guard::new`](super::Guard::new).
#[derive(Debug, Clone, Copy)]
pub struct Attempt<'a> {
    operation: Operation,
    is_change: bool,
    path: &'a Path,
    second_path: Option<&'a Path>,
}

impl<'a> Attempt<'a> {
    /// What is asked. Reading, writing and copying a file are all [`Open`](Operation::Open), and
    /// following a symbolic link is [`ReadLink`](Operation::ReadLink). An open file asks again
    /// before it changes metadata.
    #[must_use]
    pub const fn operation(&self) -> Operation {
        self.operation
    }

    /// Whether the call would change anything. Opening a file to write does.
    #[must_use]
    pub const fn is_change(&self) -> bool {
        self.is_change
    }

    /// The entry. For a new symbolic link it is the link, whose target is only text.
    #[must_use]
    pub const fn path(&self) -> &'a Path {
        self.path
    }

    /// The new name that a rename or a hard link would give the entry.
    #[must_use]
    pub const fn second_path(&self) -> Option<&'a Path> {
        self.second_path
    }

    /// The one or two paths.
    pub fn paths(&self) -> impl Iterator<Item = &'a Path> + use<'a> {
        [self.path].into_iter().chain(self.second_path)
    }
}

/// What the rule of a [`Guard`](super::Guard) says to an [`Attempt`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The call goes on.
    Allow,
    /// The call fails with `PermissionDenied`.
    Deny,
}

#[derive(Clone)]
pub(super) struct GuardRule(pub(super) Arc<dyn Fn(&Attempt<'_>) -> Verdict + Send + Sync>);

impl fmt::Debug for GuardRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("GuardRule")
    }
}

/// All of an attempt but its paths.
#[derive(Debug, Clone, Copy)]
pub(super) enum Intent {
    Look(Operation),
    Change(Operation),
}

impl Intent {
    pub(super) const fn operation(self) -> Operation {
        let (Self::Look(operation) | Self::Change(operation)) = self;
        operation
    }
}

impl GuardRule {
    pub(super) fn permit(
        &self,
        syntax: Syntax,
        intent: Intent,
        path: &Path,
        second_path: Option<&Path>,
    ) -> Result<()> {
        let (path, second_path) =
            (syntax.without_verbatim(path), second_path.map(|it| syntax.without_verbatim(it)));
        let attempt = Attempt {
            operation: intent.operation(),
            is_change: matches!(intent, Intent::Change(_)),
            path: &path,
            second_path: second_path.as_deref(),
        };
        match (self.0)(&attempt) {
            Verdict::Allow => Ok(()),
            Verdict::Deny => Err(denial("a guard denies it")),
        }
    }
}

pub(super) fn denial(reason: &str) -> Error {
    Error::new(ErrorKind::PermissionDenied, reason)
}
