//! The times of an entry.

use std::fmt;
use std::num::NonZeroU32;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

const NANOS_PER_SECOND: u32 = 1_000_000_000;

/// A moment as filesystems store it: seconds and nanoseconds since 1970.
///
/// It converts to and from [`SystemTime`], but is cheaper to make, and the same on every host.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Timestamp {
    seconds: i64,
    /// One more than the nanoseconds, so that an `Option<Timestamp>` is no larger.
    nanos: NonZeroU32,
}

impl Default for Timestamp {
    fn default() -> Self {
        Self::new(0, 0)
    }
}

impl fmt::Debug for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (seconds, nanos) = (self.seconds(), self.nanos());
        f.debug_struct("Timestamp").field("seconds", &seconds).field("nanos", &nanos).finish()
    }
}

impl Timestamp {
    /// The moment `nanos` after `seconds`. More than a second of `nanos` counts as 999,999,999.
    #[must_use]
    #[inline]
    pub const fn new(seconds: i64, nanos: u32) -> Self {
        let nanos = if nanos < NANOS_PER_SECOND { nanos } else { NANOS_PER_SECOND - 1 };
        Self { seconds, nanos: NonZeroU32::MIN.saturating_add(nanos) }
    }

    /// The moment in a `timespec` of the host. Before 1970, macOS rounds the seconds up and gives
    /// negative nanoseconds.
    #[doc(hidden)]
    #[must_use]
    #[inline]
    pub const fn from_timespec(seconds: i64, nanos: i64) -> Self {
        if nanos < 0 {
            Self::new(seconds.saturating_sub(1), (nanos + NANOS_PER_SECOND as i64) as u32)
        } else {
            Self::new(seconds, nanos as u32)
        }
    }

    /// The whole seconds since 1970, rounded down.
    #[must_use]
    pub const fn seconds(&self) -> i64 {
        self.seconds
    }

    /// The nanoseconds after [`seconds`](Self::seconds).
    #[must_use]
    pub const fn nanos(&self) -> u32 {
        self.nanos.get() - 1
    }

    /// The same moment, or `None` if the host's [`SystemTime`] cannot hold it.
    #[must_use]
    pub fn to_system_time(self) -> Option<SystemTime> {
        let whole = Duration::from_secs(self.seconds.unsigned_abs());
        let second = match self.seconds {
            0.. => UNIX_EPOCH.checked_add(whole),
            _ => UNIX_EPOCH.checked_sub(whole),
        };
        second?.checked_add(Duration::from_nanos(self.nanos().into()))
    }
}

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        match time.duration_since(UNIX_EPOCH) {
            Ok(after) => {
                Self::new(0i64.saturating_add_unsigned(after.as_secs()), after.subsec_nanos())
            }
            Err(error) => {
                let before = error.duration();
                let seconds = 0i64.saturating_sub_unsigned(before.as_secs());
                match before.subsec_nanos() {
                    0 => Self::new(seconds, 0),
                    nanos => Self::new(seconds.saturating_sub(1), NANOS_PER_SECOND - nanos),
                }
            }
        }
    }
}

/// The times to set on an entry, like [`std::fs::FileTimes`]. One that is left out stays as it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[must_use]
pub struct FileTimes {
    accessed: Option<SystemTime>,
    modified: Option<SystemTime>,
    created: Option<SystemTime>,
}

impl FileTimes {
    /// Sets no time.
    pub const fn new() -> Self {
        Self { accessed: None, modified: None, created: None }
    }

    /// Sets the time of the last access.
    pub const fn set_accessed(mut self, time: SystemTime) -> Self {
        self.accessed = Some(time);
        self
    }

    /// Sets the time of the last modification.
    pub const fn set_modified(mut self, time: SystemTime) -> Self {
        self.modified = Some(time);
        self
    }

    /// Sets the time of creation. That needs
    /// [`Capability::CreationTime`](crate::Capability::CreationTime), which macOS and Windows have.
    pub const fn set_created(mut self, time: SystemTime) -> Self {
        self.created = Some(time);
        self
    }

    /// What [`set_created`](Self::set_created) set.
    #[must_use]
    pub const fn created(&self) -> Option<SystemTime> {
        self.created
    }

    /// What [`set_accessed`](Self::set_accessed) set.
    #[must_use]
    pub const fn accessed(&self) -> Option<SystemTime> {
        self.accessed
    }

    /// What [`set_modified`](Self::set_modified) set.
    #[must_use]
    pub const fn modified(&self) -> Option<SystemTime> {
        self.modified
    }
}

/// Keeps the time of creation on macOS and Windows, where std has one.
impl From<FileTimes> for std::fs::FileTimes {
    fn from(times: FileTimes) -> Self {
        #[cfg(target_vendor = "apple")]
        use std::os::darwin::fs::FileTimesExt;
        #[cfg(windows)]
        use std::os::windows::fs::FileTimesExt;

        let std = Self::new();
        #[cfg(any(windows, target_vendor = "apple"))]
        let std = times.created.map_or(std, |time| std.set_created(time));
        let std = times.accessed.map_or(std, |time| std.set_accessed(time));
        times.modified.map_or(std, |time| std.set_modified(time))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_moment_before_1970_rounds_down_and_comes_back() {
        let time = UNIX_EPOCH - Duration::from_millis(1250);
        assert_eq!(Timestamp::from(time), Timestamp::new(-2, 750_000_000));
        assert_eq!(Timestamp::from(time).to_system_time(), Some(time));
        assert_eq!(Timestamp::from_timespec(-1, -250_000_000), Timestamp::from(time));
    }
}
