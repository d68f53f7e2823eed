//! The choices in making an archive.

use std::fmt;

use crate::progress::Report;
use crate::{Format, Progress};

/// How to make an archive, for [`create_with`](crate::create_with).
pub struct CreateOptions<'a> {
    pub(super) format: Format,
    pub(super) overwrite: bool,
    pub(super) sockets: bool,
    pub(super) report: Box<Report<'a>>,
}

impl<'a> CreateOptions<'a> {
    /// Makes a new archive of this format.
    #[must_use]
    pub fn new(format: Format) -> Self {
        Self { format, overwrite: false, sockets: false, report: Box::new(|_| {}) }
    }

    /// Replaces a file that has the name of the archive, once the new one is complete.
    pub fn overwrite(&mut self, overwrite: bool) -> &mut Self {
        self.overwrite = overwrite;
        self
    }

    /// Puts sockets into a tar, which otherwise [skips](crate::Summary::skipped) them. The format has
    /// no type for one, so other programs take it for an empty file.
    pub fn sockets(&mut self, keep: bool) -> &mut Self {
        self.sockets = keep;
        self
    }

    /// Calls `report` after each entry, and as the content of a file is read.
    pub fn on_progress(&mut self, report: impl FnMut(&Progress<'_>) + 'a) -> &mut Self {
        self.report = Box::new(report);
        self
    }
}

impl fmt::Debug for CreateOptions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { format, overwrite, sockets, .. } = self;
        let mut debug = f.debug_struct("CreateOptions");
        debug
            .field("format", format)
            .field("overwrite", overwrite)
            .field("sockets", sockets)
            .finish_non_exhaustive()
    }
}
