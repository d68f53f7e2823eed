//! The steps of a script. None holds a type of twinfs, since the kernel plays them too.

use std::fmt;
use std::io::SeekFrom;
use std::str::FromStr;

use super::word::{Flags, Handle, Lock, Mode, Node, Text, Word};

macro_rules! steps {
    ($($(#[$doc:meta])* $name:literal $variant:ident $(($($field:ident: $type:ty),+))?;)*) => {
        /// One call. It prints and parses as a line such as `rename /a /b`.
        ///
        /// Times are nanoseconds since 1970, and `-` stands for `None`.
        #[derive(Debug, Clone, PartialEq, Eq)]
        pub enum Step {
            $(#[doc = concat!("`", $name, $($(" ", stringify!($field),)+)? "`")]
            $(#[$doc])* $variant $(($($type),+))?,)*
        }

        impl Step {
            /// The first word of every kind of step.
            pub const NAMES: &'static [&'static str] = &[$($name),*];

            /// The first word.
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$variant { .. } => $name,)*
                }
            }

            fn arguments(&self) -> Vec<String> {
                match self {
                    $(Self::$variant $(($($field),+))? => vec![$($($field.print()),+)?],)*
                }
            }

            fn parse(words: &mut dyn Iterator<Item = &str>) -> Option<Self> {
                Some(match words.next()? {
                    $($name => Self::$variant $(($(<$type>::parse(words)?),+))?,)*
                    _ => return None,
                })
            }
        }
    };
}

steps! {
    "read" Read(path: Text);
    "read_to_string" ReadToString(path: Text);
    "write" Write(path: Text, data: Text);
    "append" Append(path: Text, data: Text);
    "copy" Copy(from: Text, to: Text);
    "rename" Rename(from: Text, to: Text);
    "rename_noreplace" RenameNoReplace(from: Text, to: Text);
    "exchange" Exchange(first: Text, second: Text);
    "unlink" Unlink(path: Text);
    "rmdir" Rmdir(path: Text);
    "rmtree" Rmtree(path: Text);
    "mkdir" Mkdir(path: Text, mode: Option<Mode>);
    "mkdir_all" MkdirAll(path: Text, mode: Option<Mode>);
    "list" List(path: Text);
    "sync_dir" SyncDir(path: Text);
    "stat" Stat(path: Text);
    "lstat" Lstat(path: Text);
    "exists" Exists(path: Text);
    "realpath" Realpath(path: Text);
    "link" Link(original: Text, link: Text);
    "symlink" Symlink(target: Text, link: Text);
    "symlink_file" SymlinkFile(target: Text, link: Text);
    "symlink_dir" SymlinkDir(target: Text, link: Text);
    "mknod" Mknod(path: Text, node: Node, mode: Mode);
    "readlink" Readlink(path: Text);
    "chmod" Chmod(path: Text, mode: Mode);
    "lchmod" Lchmod(path: Text, mode: Mode);
    "chown" Chown(path: Text, uid: Option<u32>, gid: Option<u32>);
    "lchown" Lchown(path: Text, uid: Option<u32>, gid: Option<u32>);
    "set_times" SetTimes(path: Text, accessed: Option<i64>, modified: Option<i64>);
    "lset_times" LsetTimes(path: Text, accessed: Option<i64>, modified: Option<i64>);
    "set_hidden" SetHidden(path: Text, hidden: bool);
    /// answers `false` if there is none.
    "getxattr" GetXattr(path: Text, name: Text);
    /// answers with the sorted names, parted by commas.
    "listxattr" ListXattrs(path: Text);
    "setxattr" SetXattr(path: Text, name: Text, value: Text);
    "lsetxattr" LsetXattr(path: Text, name: Text, value: Text);
    "removexattr" RemoveXattr(path: Text, name: Text);
    "space" Space(path: Text);
    "chdir" Chdir(path: Text);
    "getcwd" Getcwd;

    /// closes what the handle had open, whether it succeeds or not.
    "open" Open(handle: Handle, path: Text, flags: Flags, mode: Option<Mode>);
    "close" Close(handle: Handle);
    "h.clone" TryClone(handle: Handle, clone: Handle);
    "h.read" HRead(handle: Handle, len: usize);
    "h.read_vectored" HReadVectored(handle: Handle, first_len: usize, second_len: usize);
    "h.read_at" HReadAt(handle: Handle, len: usize, offset: u64);
    "h.read_exact_at" HReadExactAt(handle: Handle, len: usize, offset: u64);
    "h.read_to_end" HReadToEnd(handle: Handle);
    "h.write" HWrite(handle: Handle, data: Text);
    "h.write_vectored" HWriteVectored(handle: Handle, first: Text, second: Text);
    "h.write_at" HWriteAt(handle: Handle, data: Text, offset: u64);
    "h.write_all_at" HWriteAllAt(handle: Handle, data: Text, offset: u64);
    "h.seek" HSeek(handle: Handle, to: SeekFrom);
    "h.set_len" HSetLen(handle: Handle, len: u64);
    /// answers `false` if there is none.
    "h.seek_data" HSeekData(handle: Handle, offset: u64);
    "h.seek_hole" HSeekHole(handle: Handle, offset: u64);
    "h.allocate" HAllocate(handle: Handle, offset: u64, len: u64);
    /// allocates, and keeps the length.
    "h.reserve" HReserve(handle: Handle, offset: u64, len: u64);
    "h.punch" HPunch(handle: Handle, offset: u64, len: u64);
    "h.getxattr" HGetXattr(handle: Handle, name: Text);
    "h.listxattr" HListXattrs(handle: Handle);
    "h.setxattr" HSetXattr(handle: Handle, name: Text, value: Text, must_exist: Option<bool>);
    "h.removexattr" HRemoveXattr(handle: Handle, name: Text);
    "h.stat" HStat(handle: Handle);
    "h.chmod" HChmod(handle: Handle, mode: Mode);
    "h.chown" HChown(handle: Handle, uid: Option<u32>, gid: Option<u32>);
    "h.set_times" HSetTimes(handle: Handle, accessed: Option<i64>, modified: Option<i64>);
    "h.flush" HFlush(handle: Handle);
    "h.sync_all" HSyncAll(handle: Handle);
    "h.sync_data" HSyncData(handle: Handle);
    /// is played only if it would not have to wait.
    "h.lock" HLock(handle: Handle, lock: Lock);
    "h.try_lock" HTryLock(handle: Handle, lock: Lock);
    "h.unlock" HUnlock(handle: Handle);

    /// goes on as one of [`USERS`]. A handle is still used by whoever opened it.
    "as" As(uid: u32);
    /// closes all handles, enters `/` and makes the volume read-only.
    "read_only" ReadOnly;
    /// is a setting, and so comes before the other steps.
    "umask" Umask(mask: Mode);
    /// is a setting.
    "capacity" Capacity(bytes: u64);
    /// is a setting.
    "inode_limit" InodeLimit(count: u64);
    /// is a setting.
    "open_limit" OpenLimit(count: u64);
    /// is a setting that has all times compared. A machine answers it by letting time pass, and
    /// gives a time that is after all earlier stamps and not after any later one.
    "clock" Clock;
}

/// Who can act in a script: the user, whose own group has the same number, and further groups.
/// The first starts it, and owns `/`.
pub const USERS: [(u32, &[u32]); 4] =
    [(1000, &[]), (1001, &[1000, 2000]), (1002, &[2000]), (0, &[])];

impl Step {
    /// The open handle that the step uses.
    pub fn handle(&self) -> Option<Handle> {
        use Step::*;
        match *self {
            Close(handle) | TryClone(handle, _) | HStat(handle) | HSeek(handle, _) => Some(handle),
            HRead(handle, _) | HReadVectored(handle, ..) | HReadToEnd(handle) => Some(handle),
            HReadAt(handle, ..) | HReadExactAt(handle, ..) => Some(handle),
            HWrite(handle, _) | HWriteVectored(handle, ..) | HSetLen(handle, _) => Some(handle),
            HWriteAt(handle, ..) | HWriteAllAt(handle, ..) => Some(handle),
            HChmod(handle, _) | HChown(handle, ..) | HSetTimes(handle, ..) => Some(handle),
            HFlush(handle) | HSyncAll(handle) | HSyncData(handle) => Some(handle),
            HLock(handle, _) | HTryLock(handle, _) | HUnlock(handle) => Some(handle),
            HSeekData(handle, _) | HSeekHole(handle, _) => Some(handle),
            HAllocate(handle, ..) | HReserve(handle, ..) | HPunch(handle, ..) => Some(handle),
            HGetXattr(handle, _) | HListXattrs(handle) => Some(handle),
            HSetXattr(handle, ..) | HRemoveXattr(handle, _) => Some(handle),
            _ => None,
        }
    }

    /// Whether the step changes the surroundings, which no method of a filesystem does.
    pub fn is_setting(&self) -> bool {
        use Step::*;
        matches!(
            self,
            As(_) | ReadOnly | Umask(_) | Capacity(_) | InodeLimit(_) | OpenLimit(_) | Clock
        )
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut arguments = self.arguments();
        while arguments.pop_if(|last| last == "-").is_some() {}
        f.write_str(self.name())?;
        arguments.iter().try_for_each(|argument| write!(f, " {argument}"))
    }
}

impl FromStr for Step {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let mut words = line.split_whitespace();
        let step = Self::parse(&mut words).filter(|_| words.next().is_none());
        step.ok_or_else(|| format!("not a step: {line}"))
    }
}
