//! What a cache keeps, and for how long it believes it.

use std::fmt::Debug;
use std::path::Path;
use std::time::{Duration, Instant};

use twinfs_core::internal::HAS_CLOCK;

/// Decides what a [`Cache`](crate::Cache) keeps, and when it looks for changes that were not made
/// through it. Changes made through it are always seen, and when it is full the entry that was
/// used longest ago goes, under any policy. A policy must not use the cache that asks it.
///
/// ```
/// use std::path::Path;
/// use std::time::Duration;
/// use twinfs::decorator::{Cache, CachePolicy, Freshness};
///
/// /// Assets never change, and anything else might.
/// #[derive(Debug)]
/// struct TrustAssets;
///
/// impl CachePolicy for TrustAssets {
///     fn freshness(&self, path: &Path, _age: Duration) -> Freshness {
///         if path.starts_with("assets") { Freshness::Fresh } else { Freshness::Revalidate }
///     }
/// }
///
/// let cache = Cache::new(64 << 20, TrustAssets);
/// ```
pub trait CachePolicy: Debug + Send + Sync + 'static {
    /// Whether to believe the entry of `path`, as the caller wrote it. Its `age` is the time on
    /// [`now`](Self::now) since it was fetched or last revalidated on this method's advice.
    fn freshness(&self, path: &Path, age: Duration) -> Freshness;

    /// Whether to keep `len` bytes of content for `path`. For metadata `len` is 0. By default,
    /// whatever fits is kept.
    fn admits(&self, path: &Path, len: u64) -> bool {
        let _ = (path, len);
        true
    }

    /// The time since any fixed moment. By default it stands still, so every age is zero and a hit
    /// reads no clock.
    fn now(&self) -> Duration {
        Duration::ZERO
    }
}

/// What a [`CachePolicy`] thinks of an entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Freshness {
    /// Serve it.
    Fresh,
    /// Ask for the file's metadata, and serve the content if that is as it was.
    Revalidate,
    /// Fetch it again.
    Expired,
}

/// Thinks the same of every entry.
#[derive(Debug)]
pub(super) struct Always(pub(super) Freshness);

impl CachePolicy for Always {
    fn freshness(&self, _: &Path, _: Duration) -> Freshness {
        self.0
    }
}

#[derive(Debug)]
pub(super) struct TimeToLive {
    lifetime: Duration,
    /// `None` where std has no clock. Then nothing is known to be young enough.
    origin: Option<Instant>,
}

impl TimeToLive {
    pub(super) fn new(lifetime: Duration) -> Self {
        Self { lifetime, origin: HAS_CLOCK.then(Instant::now) }
    }
}

impl CachePolicy for TimeToLive {
    fn freshness(&self, _: &Path, age: Duration) -> Freshness {
        if self.origin.is_some() && age < self.lifetime {
            Freshness::Fresh
        } else {
            Freshness::Expired
        }
    }

    fn now(&self) -> Duration {
        self.origin.map_or(Duration::ZERO, |origin| origin.elapsed())
    }
}
