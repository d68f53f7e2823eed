//! The arguments of steps, and how each is written.

use std::fmt;
use std::io::SeekFrom;
use std::ops::BitOr;
use std::path::{Path, PathBuf};

pub(super) trait Word: Sized {
    fn parse(words: &mut dyn Iterator<Item = &str>) -> Option<Self>;
    fn print(&self) -> String;
}

macro_rules! plain_words {
    ($($type:ty),*) => {$(
        impl Word for $type {
            fn parse(words: &mut dyn Iterator<Item = &str>) -> Option<Self> {
                words.next()?.parse().ok()
            }

            fn print(&self) -> String {
                self.to_string()
            }
        }
    )*};
}

plain_words!(bool, Handle, i64, u32, u64, usize);

impl<T: Word> Word for Option<T> {
    fn parse(words: &mut dyn Iterator<Item = &str>) -> Option<Self> {
        match words.next() {
            None | Some("-") => Some(None),
            Some(word) => T::parse(&mut [word].into_iter()).map(Some),
        }
    }

    fn print(&self) -> String {
        self.as_ref().map_or("-".into(), T::print)
    }
}

impl Word for SeekFrom {
    fn parse(words: &mut dyn Iterator<Item = &str>) -> Option<Self> {
        match words.next()? {
            "start" => Word::parse(words).map(Self::Start),
            "current" => Word::parse(words).map(Self::Current),
            "end" => Word::parse(words).map(Self::End),
            _ => None,
        }
    }

    fn print(&self) -> String {
        format!("{self:?}").to_lowercase().replace('(', " ").replace(')', "")
    }
}

/// The name of an open file.
pub type Handle = char;

/// Permission bits, written in octal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mode(pub u32);

impl Word for Mode {
    fn parse(words: &mut dyn Iterator<Item = &str>) -> Option<Self> {
        u32::from_str_radix(words.next()?, 8).ok().map(Self)
    }

    fn print(&self) -> String {
        format!("{:o}", self.0)
    }
}

/// A kind of lock.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lock {
    /// `shared`
    Shared,
    /// `exclusive`
    Exclusive,
}

impl Word for Lock {
    fn parse(words: &mut dyn Iterator<Item = &str>) -> Option<Self> {
        let word = words.next()?;
        [Self::Shared, Self::Exclusive].into_iter().find(|lock| lock.print() == word)
    }

    fn print(&self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// A kind of special file. No driver is behind any of the devices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Node {
    /// `fifo`
    Fifo,
    /// `socket`
    Socket,
    /// `whiteout`: the character device 0, 0.
    Whiteout,
    /// `char`: the character device 0, 300.
    Char,
    /// `block`: the block device 0, 300.
    Block,
}

impl Node {
    pub(super) const ALL: [Self; 5] =
        [Self::Fifo, Self::Socket, Self::Whiteout, Self::Char, Self::Block];

    /// The minor number of the device.
    pub const fn minor(self) -> u32 {
        if matches!(self, Self::Char | Self::Block) { 300 } else { 0 }
    }
}

impl Word for Node {
    fn parse(words: &mut dyn Iterator<Item = &str>) -> Option<Self> {
        let word = words.next()?;
        Self::ALL.into_iter().find(|node| node.print() == word)
    }

    fn print(&self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// How to open a file, written as `read,write` or `none`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Flags(pub(super) u16);

macro_rules! flags {
    ($($flag:ident $bit:literal $word:literal,)*) => {
        impl Flags {
            $(#[doc = concat!("`", $word, "`")] pub const $flag: Self = Self(1 << $bit);)*
            const WORDS: &'static [(Self, &'static str)] = &[$((Self::$flag, $word)),*];
        }
    };
}

flags! {
    READ 0 "read",
    WRITE 1 "write",
    APPEND 2 "append",
    CREATE 3 "create",
    TRUNCATE 4 "truncate",
    CREATE_NEW 5 "create_new",
    NO_FOLLOW 6 "nofollow",
    SHARE_READ 7 "share_read",
    SHARE_NONE 8 "share_none",
    DIRECTORY 9 "directory",
    NONBLOCK 10 "nonblock",
    NO_ATIME 11 "noatime",
    SYNC 12 "sync",
    DSYNC 13 "dsync",
}

impl Flags {
    /// Whether any of these flags is set.
    pub fn has(self, flags: Self) -> bool {
        self.0 & flags.0 != 0
    }
}

impl BitOr for Flags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Word for Flags {
    fn parse(words: &mut dyn Iterator<Item = &str>) -> Option<Self> {
        let mut names = words.next()?.split(',').filter(|name| *name != "none");
        names.try_fold(Self(0), |flags, name| {
            Some(flags | Self::WORDS.iter().find(|(_, word)| *word == name)?.0)
        })
    }

    fn print(&self) -> String {
        let set = Self::WORDS.iter().filter(|(flag, _)| self.has(*flag));
        let words: Vec<_> = set.map(|(_, word)| *word).collect();
        if words.is_empty() { "none".into() } else { words.join(",") }
    }
}

/// A path or some content. `""` is empty, `<FF>` is one byte, and `{x*3}` is `xxx`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Text(pub Vec<u8>);

impl Text {
    /// The path with these bytes. Only on Unix can they be other than UTF-8.
    pub fn path(&self) -> &Path {
        #[cfg(unix)]
        return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(&self.0).as_ref();
        #[cfg(not(unix))]
        return str::from_utf8(&self.0).expect("a path in UTF-8").as_ref();
    }

    /// The path of an entry of this directory.
    pub(super) fn child(&self, name: &[u8]) -> Self {
        Self([self.0.strip_suffix(b"/").unwrap_or(&self.0), b"/", name].concat())
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl From<PathBuf> for Text {
    fn from(path: PathBuf) -> Self {
        Self(path.into_os_string().into_encoded_bytes())
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let escape = |bytes: &[u8]| -> String {
            let is_plain = |byte: &u8| byte.is_ascii_graphic() && !b"<{}*\"".contains(byte);
            let one =
                |b: &u8| if is_plain(b) { char::from(*b).into() } else { format!("<{b:02X}>") };
            bytes.iter().map(one).collect()
        };
        let mut rest = &self.0[..];
        if rest.is_empty() {
            return f.write_str("\"\"");
        }
        while !rest.is_empty() {
            let repeats =
                |len| rest.chunks(len).take_while(move |unit| rest.get(..len) == Some(unit));
            let run = (1..=8).map(|len| (len, repeats(len).count())).find(|(_, count)| *count > 8);
            match run {
                Some((len, count)) => write!(f, "{{{}*{count}}}", escape(&rest[..len]))?,
                None => f.write_str(&escape(&rest[..1]))?,
            }
            rest = &rest[run.map_or(1, |(len, count)| len * count)..];
        }
        Ok(())
    }
}

fn expand(mut word: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some((plain, rest)) = word.split_at_checked(word.find(['<', '{']).unwrap_or(!0)) {
        bytes.extend(plain.bytes());
        if let Some(rest) = rest.strip_prefix('<') {
            let (digits, rest) = rest.split_once('>')?;
            bytes.push(u8::from_str_radix(digits, 16).ok()?);
            word = rest;
        } else {
            let (run, rest) = rest[1..].split_once('}')?;
            let (unit, count) = run.split_once('*')?;
            bytes.extend(expand(unit)?.repeat(count.parse().ok()?));
            word = rest;
        }
    }
    bytes.extend(word.bytes());
    Some(bytes)
}

impl Word for Text {
    fn parse(words: &mut dyn Iterator<Item = &str>) -> Option<Self> {
        words.next().and_then(|word| expand(if word == "\"\"" { "" } else { word })).map(Self)
    }

    fn print(&self) -> String {
        self.to_string()
    }
}
