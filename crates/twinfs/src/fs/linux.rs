//! The trait of [`std::os::linux::fs`], which has other names for what Unix's has.

use std::os::linux::fs::MetadataExt;
use std::os::unix::fs::MetadataExt as Unix;

use super::Metadata;

macro_rules! renamed {
    ($($name:ident = $unix:ident: $type:ty,)*) => {$(
        #[inline]
        fn $name(&self) -> $type {
            Unix::$unix(self)
        }
    )*};
}

impl MetadataExt for Metadata {
    renamed! {
        st_dev = dev: u64,
        st_ino = ino: u64,
        st_mode = mode: u32,
        st_nlink = nlink: u64,
        st_uid = uid: u32,
        st_gid = gid: u32,
        st_rdev = rdev: u64,
        st_size = size: u64,
        st_atime = atime: i64,
        st_atime_nsec = atime_nsec: i64,
        st_mtime = mtime: i64,
        st_mtime_nsec = mtime_nsec: i64,
        st_ctime = ctime: i64,
        st_ctime_nsec = ctime_nsec: i64,
        st_blksize = blksize: u64,
        st_blocks = blocks: u64,
    }

    /// # Panics
    /// Away from the disk. This deprecated method can neither fail nor lend what does not exist.
    #[expect(deprecated, reason = "the trait requires it")]
    fn as_raw_stat(&self) -> &std::os::linux::raw::stat {
        self.as_std().expect("only the disk has a raw `stat`: use the `st_` methods").as_raw_stat()
    }
}
