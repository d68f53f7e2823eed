//! The host's `O_*` flags as options.

use rustix::fs::OFlags;

use crate::{OpenOptions, Symlinks, WriteThrough};

type Setter = fn(&mut OpenOptions, bool) -> &mut OpenOptions;

impl OpenOptions {
    /// Turns on the options that these flags of the host's `open(2)` stand for. As in std, the
    /// access mode among them is ignored.
    ///
    /// It knows `O_APPEND`, `O_CLOEXEC`, `O_CREAT`, `O_DIRECTORY`, `O_DSYNC`, `O_EXCL`,
    /// `O_LARGEFILE`, `O_NOATIME`, `O_NOCTTY`, `O_NOFOLLOW`, `O_NONBLOCK`, `O_PATH`, `O_SYNC` and
    /// `O_TRUNC`. With any other, such as `O_TMPFILE`, opening fails with `EOPNOTSUPP`, on which
    /// callers fall back.
    pub fn custom_flags(&mut self, flags: i32) -> &mut Self {
        let mut rest =
            OFlags::from_bits_retain(flags.cast_unsigned()) - OFlags::ACCMODE - OFlags::CLOEXEC;
        let mut take = |flag: OFlags| {
            let found = rest & flag;
            rest -= flag;
            found
        };
        // On Linux `O_SYNC` is the bit of `O_DSYNC` and one more.
        let sync = take(OFlags::SYNC);
        #[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
        let data = !(sync | take(OFlags::DSYNC)).is_empty();
        #[cfg(not(any(target_os = "linux", target_os = "android", target_vendor = "apple")))]
        let data = false;
        if sync == OFlags::SYNC {
            self.write_through(WriteThrough::All);
        } else if data {
            self.write_through(WriteThrough::Data);
        }
        let exclusive = !take(OFlags::EXCL).is_empty();
        let options: &[(OFlags, Setter)] = &[
            (OFlags::APPEND, Self::append),
            (OFlags::CREATE, Self::create),
            (OFlags::TRUNC, Self::truncate),
            (OFlags::DIRECTORY, Self::directory),
            (OFlags::NONBLOCK, Self::nonblocking),
            (OFlags::NOFOLLOW, |options, _| options.symlinks(Symlinks::NoFollow)),
            #[cfg(target_os = "linux")]
            (OFlags::NOATIME, Self::no_atime),
            #[cfg(target_os = "linux")]
            (OFlags::PATH, Self::metadata_only),
            #[cfg(target_os = "linux")]
            (OFlags::LARGEFILE, |options, _| options),
        ];
        for (flag, turn_on) in options {
            if !take(*flag).is_empty() {
                turn_on(self, true);
            }
        }
        if exclusive && self.creates() {
            self.create_new(true);
        }
        self.no_ctty = !take(OFlags::NOCTTY).is_empty();
        self.unknown_flags = !rest.is_empty();
        self
    }

    /// Whether the custom flags had `O_NOCTTY`, which means something only to the disk.
    #[doc(hidden)]
    #[must_use]
    pub const fn avoids_ctty(&self) -> bool {
        self.no_ctty
    }
}
