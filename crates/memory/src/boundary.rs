//! What happens around a rule: the checks that std makes before it, and the error made after it.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use twinfs_core::internal::os_bytes;
use twinfs_core::{Capability, Error, ErrorCode, FileSystem, FileTimes, Result, Timestamp, Update};

use crate::call::{Edit, Query};
use crate::flavor::Volume;
use crate::rules::WholeRead;
use crate::shared::Shared;
use crate::{Answer, MemoryFileSystem, scan};

/// One place under the open-file limit, given back on drop.
#[derive(Debug)]
pub(crate) struct Permit(Option<Arc<Shared>>);

impl Permit {
    pub(crate) const NONE: Self = Self(None);
}

impl Drop for Permit {
    #[inline]
    fn drop(&mut self) {
        if let Some(shared) = &self.0 {
            shared.descriptors.fetch_sub(1, Relaxed);
        }
    }
}

impl MemoryFileSystem {
    /// The bytes of a path, which std refuses to pass on if a NUL would cut them short.
    #[inline(always)]
    pub(crate) fn text<'p>(&self, path: &'p Path) -> Result<&'p [u8]> {
        let bytes = os_bytes::of(path);
        if scan::has_nul(bytes) { Err(self.nul_error()) } else { Ok(bytes) }
    }

    #[cold]
    fn nul_error(&self) -> Error {
        Error::new(ErrorKind::InvalidInput, self.shared.config.rules.nul_in_path)
    }

    #[cold]
    pub(crate) fn error(&self, code: ErrorCode) -> Error {
        Error::from_code(code, self.shared.config.rules.flavor)
    }

    #[inline(always)]
    pub(crate) fn look<T>(&self, rule: impl FnOnce(&mut Query<'_>) -> Answer<T>) -> Result<T> {
        self.shared.read(&self.user, rule).map_err(|code| self.error(code))
    }

    #[inline(always)]
    pub(crate) fn change<T>(&self, rule: impl FnOnce(&mut Edit<'_>) -> Answer<T>) -> Result<T> {
        self.shared.write(&self.user, rule).map_err(|code| self.error(code))
    }

    /// The kernel takes a descriptor after it has copied the path in, and before it walks it.
    #[inline(always)]
    pub(crate) fn permit_for(&self, path: &[u8]) -> Result<Permit> {
        if self.shared.config.open_file_limit.is_none() {
            return Ok(Permit::NONE);
        }
        self.look(|query| query.config.rules.check_len(path))?;
        self.permit()
    }

    pub(crate) fn permit(&self) -> Result<Permit> {
        let Some(limit) = self.shared.config.open_file_limit else { return Ok(Permit::NONE) };
        let take = |open: usize| (open < limit).then_some(open + 1);
        match self.shared.descriptors.fetch_update(Relaxed, Relaxed, take) {
            Ok(_) => Ok(Permit(Some(self.shared.clone()))),
            Err(_) => Err(self.error(ErrorCode::TooManyOpenFiles)),
        }
    }

    pub(crate) fn spare_permits(&self) -> Option<usize> {
        Some(self.shared.config.open_file_limit? - self.shared.descriptors.load(Relaxed))
    }

    pub(crate) fn require(&self, capability: Capability) -> Result<()> {
        if self.properties().supports(capability) { Ok(()) } else { Err(Error::unsupported()) }
    }

    /// Whether an update is worth a call: the kernel answers one that sets no time before it
    /// even looks at the path.
    pub(crate) fn needs_update(&self, update: &Update) -> Result<bool> {
        match update {
            Update::Permissions(_) => Ok(true),
            Update::Owner { .. } => self.require(Capability::Ownership).map(|()| true),
            Update::Attributes(_) => self.require(Capability::Attributes).map(|()| true),
            Update::Times(times) => {
                if times.created().is_some() {
                    self.require(Capability::CreationTime)?;
                }
                if self.shared.config.rules.volume == Volume::Ntfs {
                    require_filetimes(times)?;
                }
                Ok(*times != FileTimes::new())
            }
            _ => Err(Error::unsupported()),
        }
    }
}

/// Windows counts from 1601 and takes 0 for "no change", so std's `File::set_times` refuses that.
fn require_filetimes(times: &FileTimes) -> Result<()> {
    const FIRST: Timestamp = Timestamp::new(-11_644_473_600, 100);
    let all = [times.accessed(), times.modified(), times.created()];
    if all.into_iter().flatten().any(|time| Timestamp::from(time) < FIRST) {
        return Err(Error::new(ErrorKind::InvalidInput, "cannot set file timestamp to 0"));
    }
    Ok(())
}

impl WholeRead {
    #[inline]
    pub(crate) fn into_len(self, fs: &MemoryFileSystem) -> Result<usize> {
        match self {
            Self::Done(len) => Ok(len),
            Self::Overshot => Err(fs.error(ErrorCode::InvalidArgument)),
            Self::OutOfMemory => Err(ErrorKind::OutOfMemory.into()),
        }
    }
}
