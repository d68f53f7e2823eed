//! The names of the things that can be asked of a filesystem or an open file.

use std::fmt;

macro_rules! operations {
    ($($(#[$doc:meta])* $variant:ident => $words:literal,)*) => {
        /// What was asked of a filesystem or an open file. Errors, events, logs and faults all
        /// use this one vocabulary.
        ///
        /// It prints as the verb of an error message, such as `rename` or `create directory`.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Operation {
            $($(#[$doc])* $variant,)*
        }

        impl Operation {
            /// Every operation.
            pub const ALL: &'static [Self] = &[$(Self::$variant,)*];

            /// The words that [`Display`](fmt::Display) prints.
            #[must_use]
            pub const fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $words,)*
                }
            }
        }
    };
}

operations! {
    /// Opening or creating a file.
    Open => "open",
    /// Reading a whole file, or from an open one.
    Read => "read",
    /// Writing a whole file, or to an open one.
    Write => "write",
    /// Copying a file.
    Copy => "copy",
    /// Asking for the metadata of an entry or an open file.
    Metadata => "get metadata of",
    /// Asking whether an entry exists.
    Exists => "look for",
    /// Listing a directory.
    ReadDir => "list",
    /// Creating a directory.
    CreateDir => "create directory",
    /// Removing a file or a link.
    RemoveFile => "remove file",
    /// Removing an empty directory.
    RemoveDir => "remove directory",
    /// Removing a directory with all that is in it.
    RemoveDirAll => "remove tree",
    /// Renaming an entry, or exchanging two.
    Rename => "rename",
    /// Creating a symbolic link. The paths are the target and the link.
    Symlink => "symlink",
    /// Creating a hard link. The paths are the original and the link.
    HardLink => "hard link",
    /// Reading a symbolic link.
    ReadLink => "read link",
    /// Resolving a path to its canonical form.
    Canonicalize => "canonicalize",
    /// Changing permissions.
    SetPermissions => "set permissions of",
    /// Changing the owner or the group.
    SetOwner => "set owner of",
    /// Changing attributes.
    SetAttributes => "set attributes of",
    /// Changing times.
    SetTimes => "set times of",
    /// Making the entries of a directory durable.
    SyncDir => "sync directory",
    /// Asking for disk space.
    Space => "get disk space of",
    /// Asking for the working directory or a well-known one. It has no path.
    Locate => "locate a directory",
    /// Changing the working directory.
    SetCurrentDir => "enter",
    /// Starting to watch for changes.
    Watch => "watch",
    /// Moving the position of an open file.
    Seek => "seek in",
    /// Changing the length of an open file.
    SetLen => "set length of",
    /// Pushing out what an open file has buffered.
    Flush => "flush",
    /// Making an open file durable.
    Sync => "sync",
    /// Locking an open file.
    Lock => "lock",
    /// Unlocking an open file.
    Unlock => "unlock",
    /// Making a second handle on an open file.
    TryClone => "clone handle of",
    /// Closing an open file.
    Close => "close",
    /// Reserving room in an open file, or punching a hole in it.
    Allocate => "allocate in",
    /// Creating a named pipe, a socket or a device node. Decorators see it as an [`Open`](Self::Open).
    CreateSpecial => "create special file",
    /// Reading an extended attribute.
    GetXattr => "get extended attribute of",
    /// Listing the extended attributes.
    ListXattrs => "list extended attributes of",
    /// Setting an extended attribute.
    SetXattr => "set extended attribute of",
    /// Removing an extended attribute.
    RemoveXattr => "remove extended attribute of",
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
