//! The choices of an extraction.

use std::fmt;

use twinfs_core::text::Encoding;

use crate::progress::Report;
use crate::read::{AbsoluteNames, NameRules};
use crate::{Format, Limits, Progress};

/// How to extract an archive, for [`extract_with`](crate::extract_with), or to open one, for
/// [`ArchiveFileSystem::with_options`](crate::ArchiveFileSystem::with_options).
pub struct ExtractOptions<'a> {
    pub(crate) format: Option<Format>,
    pub(crate) names: NameRules,
    pub(crate) limits: Option<Limits>,
    pub(super) overwrite: bool,
    pub(super) special_files: bool,
    pub(super) report: Box<Report<'a>>,
}

impl<'a> ExtractOptions<'a> {
    /// Tells the format by the content, overwrites nothing, and has the default [`Limits`].
    #[must_use]
    pub fn new() -> Self {
        Self {
            format: None,
            names: NameRules::default(),
            limits: None,
            overwrite: false,
            special_files: false,
            report: Box::new(|_| {}),
        }
    }

    /// Accepts only this format.
    pub fn format(&mut self, format: Format) -> &mut Self {
        self.format = Some(format);
        self
    }

    /// Replaces files and links that are in the way, each only once the new one is complete, and
    /// gives existing directories the mode and time that the archive has. A directory never
    /// replaces what was there before, and one that was there is never replaced.
    pub fn overwrite(&mut self, overwrite: bool) -> &mut Self {
        self.overwrite = overwrite;
        self
    }

    /// Names the code page of the machine that made the archive, such as `cp932` for Japanese
    /// Windows or `cp850` for that of Western Europe.
    ///
    /// It applies to the names in a zip from Windows that are not marked as Unicode, which are
    /// otherwise taken for UTF-8 or else for `cp437`. In a tar or a zip from Unix it applies to
    /// names and link targets that are not UTF-8, which otherwise keep their bytes.
    pub fn name_encoding(&mut self, encoding: Encoding) -> &mut Self {
        self.names.encoding = Some(encoding);
        self
    }

    /// Takes the root or the drive off an absolute name, as `tar` does, so that `/etc/hosts` lands
    /// at `etc/hosts` in the destination. Otherwise such a name is refused. One with `..` always is.
    pub fn strip_absolute(&mut self, strip: bool) -> &mut Self {
        self.names.absolute = if strip { AbsoluteNames::Strip } else { AbsoluteNames::Refuse };
        self
    }

    /// Makes the pipes, sockets and devices of a tar, if the destination has such things. Otherwise
    /// they are [skipped](crate::Summary::skipped), since reading one can block for ever.
    ///
    /// As a rule only root may make a device, and it gets no permissions for anyone else.
    pub fn special_files(&mut self, make: bool) -> &mut Self {
        self.special_files = make;
        self
    }

    /// Sets how much the archive may unpack to.
    pub fn limits(&mut self, limits: Limits) -> &mut Self {
        self.limits = Some(limits);
        self
    }

    /// Calls `report` after each entry, and after each piece of a file.
    pub fn on_progress(&mut self, report: impl FnMut(&Progress<'_>) + 'a) -> &mut Self {
        self.report = Box::new(report);
        self
    }
}

impl Default for ExtractOptions<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for ExtractOptions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ExtractOptions")
            .field("format", &self.format)
            .field("overwrite", &self.overwrite)
            .field("names", &self.names)
            .field("special_files", &self.special_files)
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}
