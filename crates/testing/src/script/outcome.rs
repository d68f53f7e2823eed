//! What a step gave.

use std::fmt;
use std::io::{self, ErrorKind};
use std::time::{Duration, SystemTime};

use super::word::Text;

/// The answer to a step. It prints as `ok VALUE` or `err KIND ERRNO`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Outcome {
    /// Success without a value.
    Done,
    /// The answer of `exists`.
    Bool(bool),
    /// A count, a position or a time.
    Number(u64),
    /// What was read.
    Bytes(Vec<u8>),
    /// A path.
    Path(Text),
    /// A listing, sorted by name.
    Entries(Vec<(Text, Kind)>),
    /// Metadata.
    Stat(Box<Stat>),
    /// The total, free and available bytes of a volume.
    Space([u64; 3]),
    /// An error.
    Failed(Failure),
    /// The step was not played or has no one right answer, for this reason.
    Skipped(&'static str),
}

/// An error, apart from its operation and paths.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Failure {
    /// The kind.
    pub kind: ErrorKind,
    /// The system's number.
    pub errno: Option<i32>,
    /// The message.
    pub words: String,
}

impl From<&io::Error> for Failure {
    fn from(error: &io::Error) -> Self {
        Self { kind: error.kind(), errno: error.raw_os_error(), words: error.to_string() }
    }
}

/// A type of entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// A plain file.
    File,
    /// A directory.
    Dir,
    /// A symbolic link.
    Symlink,
    /// A symbolic link that Windows takes for a directory.
    SymlinkDir,
    /// A named pipe.
    Fifo,
    /// A socket.
    Socket,
    /// A character device.
    Char,
    /// A block device.
    Block,
    /// Nothing that a script can make.
    Other,
}

/// Metadata. A machine fills in all that it has, and what is not compared is then taken out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Stat {
    /// The type.
    pub kind: Kind,
    /// The length.
    pub len: Option<u64>,
    /// The bytes of storage.
    pub allocated: Option<u64>,
    /// The minor number of the device that it stands for.
    pub minor: u32,
    /// The permission bits.
    pub mode: Option<u32>,
    /// The link count.
    pub nlink: Option<u64>,
    /// The user and the group.
    pub owner: Option<(u32, u32)>,
    /// The inode number, and in the final tree its rank among those met so far.
    pub inode: Option<u64>,
    /// Whether the entry has the hidden attribute.
    pub is_hidden: bool,
    /// The times of access, modification, change and birth.
    pub times: [Option<Stamp>; 4],
}

/// One of the times of an entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stamp {
    /// Nanoseconds since 1970.
    At(i64),
    /// While the step of this number was played, counted from 1. It prints as `@3`.
    Step(usize),
}

impl From<SystemTime> for Stamp {
    fn from(time: SystemTime) -> Self {
        Self::At(match time.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i64,
            Err(before) => -(before.duration().as_nanos() as i64),
        })
    }
}

/// The time that is this many nanoseconds after 1970.
pub fn system_time(nanos: i64) -> SystemTime {
    let distance = Duration::from_nanos(nanos.unsigned_abs());
    if nanos < 0 { SystemTime::UNIX_EPOCH - distance } else { SystemTime::UNIX_EPOCH + distance }
}

macro_rules! outcomes_from {
    ($($type:ty: $convert:expr;)*) => {$(
        impl From<$type> for Outcome {
            fn from(value: $type) -> Self {
                $convert(value)
            }
        }
    )*};
}

outcomes_from! {
    (): |()| Self::Done;
    bool: Self::Bool;
    u64: Self::Number;
    Option<u64>: |found: Option<_>| found.map_or(Self::Bool(false), Self::Number);
    Option<Vec<u8>>: |found: Option<_>| found.map_or(Self::Bool(false), Self::Bytes);
    Vec<std::ffi::OsString>: |mut names: Vec<std::ffi::OsString>| {
        // Where SELinux runs, it labels every entry.
        names.retain(|name| name != "security.selinux");
        names.sort();
        Self::Bytes(names.join(",".as_ref()).into_encoded_bytes())
    };
    usize: |count| Self::Number(count as u64);
    Vec<u8>: Self::Bytes;
    String: |text: String| Self::Bytes(text.into());
    std::path::PathBuf: |path| Self::Path(Text::from(path));
    Stat: |stat| Self::Stat(Box::new(stat));
    Vec<(Text, Kind)>: |mut entries: Vec<_>| {
        entries.sort();
        Self::Entries(entries)
    };
}

/// Linux's names for the numbers that scripts meet.
const ERRNO_NAMES: [(i32, &str); 21] = [
    (1, "EPERM"),
    (2, "ENOENT"),
    (6, "ENXIO"),
    (7, "E2BIG"),
    (9, "EBADF"),
    (13, "EACCES"),
    (16, "EBUSY"),
    (17, "EEXIST"),
    (20, "ENOTDIR"),
    (21, "EISDIR"),
    (22, "EINVAL"),
    (24, "EMFILE"),
    (27, "EFBIG"),
    (28, "ENOSPC"),
    (30, "EROFS"),
    (34, "ERANGE"),
    (36, "ENAMETOOLONG"),
    (39, "ENOTEMPTY"),
    (40, "ELOOP"),
    (61, "ENODATA"),
    (95, "EOPNOTSUPP"),
];

impl Failure {
    /// How the words begin if the error had another operation or other paths than its call.
    pub(super) const MISNAMED: &'static str =
        "an error that does not name the operation and the paths of this call: ";

    fn errno_name(&self) -> Option<String> {
        let errno = self.errno?;
        let known = ERRNO_NAMES.iter().find(|(number, _)| *number == errno && cfg!(unix));
        Some(known.map_or(errno.to_string(), |(_, name)| (*name).to_owned()))
    }
}

impl Outcome {
    /// Whether the step was played and succeeded.
    pub fn is_ok(&self) -> bool {
        !matches!(self, Self::Failed(_) | Self::Skipped(_))
    }

    /// `ok`, `skipped`, the errno, or the kind of an error without one.
    pub(super) fn label(&self) -> String {
        match self {
            Self::Failed(error) => error.errno_name().unwrap_or(format!("{:?}", error.kind)),
            Self::Skipped(_) => "skipped".into(),
            _ => "ok".into(),
        }
    }

    /// Whether a written answer describes this one. That of a success may stop early, and may
    /// pick among the fields of metadata.
    pub fn is_described_by(&self, written: &str) -> bool {
        let printed = self.to_string();
        match self {
            Self::Stat(_) => written.split(' ').all(|word| printed.split(' ').any(|w| w == word)),
            Self::Failed(error) => {
                printed == written && !error.words.starts_with(Failure::MISNAMED)
            }
            _ => format!("{printed} ").starts_with(&format!("{written} ")),
        }
    }
}

/// `{:#}` adds the words of an error.
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Done => f.write_str("ok"),
            Self::Bool(answer) => write!(f, "ok {answer}"),
            Self::Number(number) => write!(f, "ok {number}"),
            Self::Bytes(bytes) if bytes.len() > 40 => write!(f, "ok {}", Text(bytes.clone())),
            Self::Bytes(bytes) => write!(f, "ok \"{}\"", bytes.escape_ascii()),
            Self::Path(path) => write!(f, "ok {path}"),
            Self::Entries(entries) => {
                let names: Vec<_> = entries.iter().map(|(name, _)| name.to_string()).collect();
                write!(f, "ok [{}]", names.join(" "))?;
                entries.iter().try_for_each(|(_, kind)| write!(f, " {kind}"))
            }
            Self::Stat(stat) => write!(f, "ok {stat}"),
            Self::Space([total, free, available]) => write!(f, "ok {total} {free} {available}"),
            Self::Failed(error) => {
                write!(f, "err {:?}", error.kind)?;
                error.errno_name().iter().try_for_each(|name| write!(f, " {name}"))?;
                if f.alternate() { write!(f, ": {}", error.words) } else { Ok(()) }
            }
            Self::Skipped(reason) => write!(f, "skipped: {reason}"),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl fmt::Display for Stat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fields = [
            self.len.map(|len| len.to_string()),
            self.allocated.map(|bytes| format!("allocated={bytes}")),
            (self.minor != 0).then(|| format!("minor={}", self.minor)),
            self.mode.map(|mode| format!("mode={mode:o}")),
            self.nlink.map(|nlink| format!("nlink={nlink}")),
            self.owner.map(|(uid, gid)| format!("owner={uid}:{gid}")),
            self.inode.map(|inode| format!("inode={inode}")),
            self.is_hidden.then(|| "hidden".into()),
        ];
        self.kind.fmt(f)?;
        fields.iter().flatten().try_for_each(|field| write!(f, " {field}"))?;
        for (name, stamp) in ["atime", "mtime", "ctime", "btime"].iter().zip(self.times) {
            match stamp {
                Some(Stamp::At(nanos)) => write!(f, " {name}={nanos}")?,
                Some(Stamp::Step(number)) => write!(f, " {name}=@{number}")?,
                None => {}
            }
        }
        Ok(())
    }
}
