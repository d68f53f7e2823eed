//! How well a cache is doing.

/// The counts of a [`Cache`](crate::Cache) at one moment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct CacheStats {
    pub(super) hits: u64,
    pub(super) misses: u64,
    pub(super) evictions: u64,
    pub(super) bytes: u64,
}

impl CacheStats {
    /// The answers that came from memory, those that were revalidated first included.
    #[must_use]
    pub const fn hits(&self) -> u64 {
        self.hits
    }

    /// The answers that were fetched, errors included.
    #[must_use]
    pub const fn misses(&self) -> u64 {
        self.misses
    }

    /// The entries that were dropped to make room.
    #[must_use]
    pub const fn evictions(&self) -> u64 {
        self.evictions
    }

    /// What the entries take now: their content, their paths and 512 bytes each.
    #[must_use]
    pub const fn bytes(&self) -> u64 {
        self.bytes
    }
}
