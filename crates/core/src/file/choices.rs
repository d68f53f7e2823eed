//! The small choices that the methods of [`FileHandle`](super::FileHandle) take.

/// Who else may hold a lock at the same time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum LockKind {
    /// Others with a shared lock.
    Shared,
    /// Nobody.
    Exclusive,
}

/// What to do about a lock that someone else holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum LockWait {
    /// Wait until it is free.
    Block,
    /// Fail with [`WouldBlock`](std::io::ErrorKind::WouldBlock).
    Fail,
}

/// A stretch of a file that may have holes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Region {
    /// One that is stored, though it may hold only zeros.
    Data,
    /// One that reads as zeros without being stored. The end of a file counts as one.
    Hole,
}

/// What to do about the storage for a range of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Allocation {
    /// Reserve it, and extend the file if the range ends beyond it.
    Extend,
    /// Reserve it, and leave the length: `FALLOC_FL_KEEP_SIZE`.
    KeepLen,
    /// Free it, so that the range reads as zeros, and leave the length: `FALLOC_FL_PUNCH_HOLE`.
    PunchHole,
}

/// Whether the extended attribute that is set may exist already.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum XattrMode {
    /// It may or may not.
    #[default]
    Upsert,
    /// It must not: `XATTR_CREATE`.
    Create,
    /// It must: `XATTR_REPLACE`.
    Replace,
}
