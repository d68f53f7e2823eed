//! Where timestamps come from.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use parking_lot::Mutex;
use twinfs_core::Timestamp;

/// A clock that moves only when told to. Its clones are the same clock.
///
/// ```
/// use std::time::{Duration, UNIX_EPOCH};
/// use twinfs::prelude::*;
/// use twinfs::{MemoryFileSystem, memory::ManualClock};
///
/// let clock = ManualClock::new(UNIX_EPOCH);
/// let fs = MemoryFileSystem::builder().clock(&clock).build();
/// clock.advance(Duration::from_secs(60));
/// fs.write("/a", "")?;
/// assert_eq!(fs.metadata("/a")?.modified()?, UNIX_EPOCH + Duration::from_secs(60));
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ManualClock(Arc<Mutex<SystemTime>>);

impl ManualClock {
    /// A clock that stands at `start`.
    #[must_use]
    pub fn new(start: SystemTime) -> Self {
        Self(Arc::new(Mutex::new(start)))
    }

    /// The time that it shows.
    #[must_use]
    pub fn now(&self) -> SystemTime {
        *self.0.lock()
    }

    /// Moves it forward, unless that is past the end of [`SystemTime`].
    pub fn advance(&self, by: Duration) {
        let mut now = self.0.lock();
        *now = now.checked_add(by).unwrap_or(*now);
    }

    /// Moves it to any time, an earlier one too.
    pub fn set(&self, time: SystemTime) {
        *self.0.lock() = time;
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Clock {
    System,
    Manual(ManualClock),
}

impl Clock {
    #[inline]
    pub(crate) fn now(&self) -> Timestamp {
        match self {
            Self::System => system::now(),
            Self::Manual(clock) => clock.now().into(),
        }
    }

    /// The time to within a few milliseconds, where that is cheaper to get.
    #[inline]
    pub(crate) fn roughly_now(&self) -> Timestamp {
        match self {
            Self::System => system::roughly_now(),
            Self::Manual(clock) => clock.now().into(),
        }
    }
}

#[cfg(target_os = "linux")]
mod system {
    use rustix::time::{ClockId, clock_gettime};
    use twinfs_core::Timestamp;

    #[inline]
    fn read(clock: ClockId) -> Timestamp {
        let time = clock_gettime(clock);
        Timestamp::new(time.tv_sec, time.tv_nsec as u32)
    }

    #[inline]
    pub(super) fn now() -> Timestamp {
        read(ClockId::Realtime)
    }

    #[inline]
    pub(super) fn roughly_now() -> Timestamp {
        read(ClockId::RealtimeCoarse)
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::sync::atomic::{AtomicU64, Ordering};
    use std::time::{Duration, SystemTime, UNIX_EPOCH};

    pub(super) use now as roughly_now;
    use twinfs_core::Timestamp;

    pub(super) fn now() -> Timestamp {
        if !twinfs_core::internal::HAS_CLOCK {
            // Time passes by being looked at.
            static TICKS: AtomicU64 = AtomicU64::new(1);
            return (UNIX_EPOCH + Duration::from_millis(TICKS.fetch_add(1, Ordering::Relaxed)))
                .into();
        }
        SystemTime::now().into()
    }
}
