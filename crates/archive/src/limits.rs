//! How much an archive may unpack to.

use std::io::ErrorKind;

use twinfs_core::Result;

use crate::name::Name;

/// How much an archive may unpack to, so that a small one cannot fill a disk or the memory.
///
/// An archive that goes beyond is refused with [`QuotaExceeded`](ErrorKind::QuotaExceeded), before
/// the content of the offending entry is unpacked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[must_use]
pub struct Limits {
    pub(crate) max_bytes: u64,
    max_entries: u64,
}

impl Limits {
    /// 16 GiB and a million entries.
    pub const fn new() -> Self {
        Self { max_bytes: 16 << 30, max_entries: 1_000_000 }
    }

    /// Sets the most content, in bytes once unpacked and over all entries. In an extraction, the
    /// holes of a sparse file count too.
    pub const fn with_max_bytes(mut self, bytes: u64) -> Self {
        self.max_bytes = bytes;
        self
    }

    /// Sets the most entries. Directories that names only imply count too.
    pub const fn with_max_entries(mut self, entries: u64) -> Self {
        self.max_entries = entries;
        self
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

/// What has been used of the limits.
pub(crate) struct Allowance {
    limits: Limits,
    bytes: u64,
    entries: u64,
}

impl Allowance {
    pub(crate) fn new(limits: Limits) -> Self {
        Self { limits, bytes: 0, entries: 0 }
    }

    pub(crate) fn take_entry(&mut self, name: &Name) -> Result<()> {
        take(&mut self.entries, 1, self.limits.max_entries, "entries", name)
    }

    pub(crate) fn take_bytes(&mut self, name: &Name, bytes: u64) -> Result<()> {
        take(&mut self.bytes, bytes, self.limits.max_bytes, "bytes", name)
    }
}

fn take(used: &mut u64, amount: u64, limit: u64, unit: &str, name: &Name) -> Result<()> {
    let exceeded = || {
        let reason = format!("the archive unpacks to more than the limit of {limit} {unit}");
        name.error(ErrorKind::QuotaExceeded, reason)
    };
    *used = used.checked_add(amount).filter(|used| *used <= limit).ok_or_else(exceeded)?;
    Ok(())
}
