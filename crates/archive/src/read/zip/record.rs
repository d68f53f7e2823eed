//! One record of the directory of a zip.

use std::io::{self, ErrorKind, Read};
use std::sync::LazyLock;

use twinfs_core::Result;
use twinfs_core::text::Encoding;

use super::RECORD_MAGIC;
use super::extra::Extra;
use super::fields::Fields;
use crate::entry::{Entry, Kind};
use crate::name::{ABSOLUTE, Name};
use crate::read::{AbsoluteNames, NameRules};
use crate::time;
use crate::zip_format::{TYPE_BITS, TYPE_DIR, TYPE_FILE, TYPE_SYMLINK, starts_with_drive};

const FLAG_ENCRYPTED: u64 = 1;
const FLAG_UTF8: u64 = 1 << 11;
const DOS_READ_ONLY: u64 = 0x01;
const DOS_DIRECTORY: u64 = 0x10;

/// What the specification says that names are in, unless they are marked.
static CP437: LazyLock<Encoding> = LazyLock::new(|| "cp437".parse().unwrap_or_default());

/// The fixed part, and what follows it.
pub(super) struct Record {
    fixed: [u8; 46],
    name: Vec<u8>,
    extra: Vec<u8>,
}

impl Record {
    /// `None` if something else comes next.
    pub(super) fn read(directory: &mut impl Read) -> io::Result<Option<Self>> {
        let mut record = Self { fixed: [0; 46], name: Vec::new(), extra: Vec::new() };
        directory.read_exact(&mut record.fixed[..4])?;
        if !record.fixed.starts_with(RECORD_MAGIC) {
            return Ok(None);
        }
        directory.read_exact(&mut record.fixed[4..])?;
        let lens = [28, 30, 32].map(|at| record.number(at, 2) as usize);
        let mut comment = Vec::new();
        for (part, len) in [&mut record.name, &mut record.extra, &mut comment].into_iter().zip(lens)
        {
            part.resize(len, 0);
            directory.read_exact(part)?;
        }
        Ok(Some(record))
    }

    fn number(&self, at: usize, len: usize) -> u64 {
        Fields(&self.fixed[at..]).number(len).unwrap_or_default()
    }

    pub(super) fn extra(&self) -> Extra<'_> {
        Extra::parse(&self.extra, &self.name)
    }

    pub(super) fn is_encrypted(&self) -> bool {
        self.number(8, 2) & FLAG_ENCRYPTED != 0
    }

    pub(super) fn method(&self) -> u16 {
        self.number(10, 2) as u16
    }

    pub(super) fn crc(&self) -> u32 {
        self.number(16, 4) as u32
    }

    /// The length of the content, its length in the archive, and the offset of its header.
    pub(super) fn measures(&self, extra: &Extra<'_>) -> [u64; 3] {
        let mut large = Fields(extra.large);
        [24, 20, 42].map(|at| match self.number(at, 4) {
            full @ 0xFFFF_FFFF => large.number(8).unwrap_or(full),
            number => number,
        })
    }

    /// DOS, OS/2 or Windows. Info-ZIP calls the last by the number that belongs to MVS.
    fn is_from_windows(&self) -> bool {
        matches!(self.fixed[5], 0 | 6 | 10 | 11 | 14)
    }

    /// All but the exact time, and a link's target if that is its content.
    pub(super) fn entry(&self, extra: &Extra<'_>, len: u64, rules: NameRules) -> Result<Entry> {
        let written = self.written_name(extra, rules)?;
        let name = match rules.absolute {
            _ if !starts_with_drive(&written) => rules.parse(&written)?,
            AbsoluteNames::Strip => rules.parse(&written[2..])?,
            AbsoluteNames::Refuse => {
                return Err(Name::parse(&written)?.error(ErrorKind::InvalidData, ABSOLUTE));
            }
        };
        let has_dos_flag = |flag| self.number(38, 2) & flag != 0;
        // Windows has flags of its own in these bits, such as those of files that OneDrive keeps.
        let mode = Some(self.number(40, 2) as u32).filter(|_| !self.is_from_windows());
        let mode = mode.filter(|mode| *mode != 0).or(extra.mode);
        let file_type = mode.map_or(0, |mode| mode & TYPE_BITS);
        let kind = match file_type {
            _ if written.ends_with(b"/") => Kind::Dir,
            TYPE_DIR if len == 0 => Kind::Dir,
            0 if len == 0 && has_dos_flag(DOS_DIRECTORY) => Kind::Dir,
            TYPE_SYMLINK => Kind::Symlink { target: extra.target.to_vec() },
            TYPE_FILE if len == 0 && !extra.target.is_empty() => {
                Kind::HardLink { original: rules.parse(&rules.decode_unix(extra.target)?)? }
            }
            // What `zip` reads from a pipe has the type of a pipe, and is a file all the same.
            _ => Kind::File { len, extents: None },
        };
        let mode = match kind {
            // Python gives a directory the mode of a file unless it is told otherwise.
            Kind::Dir if file_type != TYPE_DIR => None,
            Kind::File { .. } if has_dos_flag(DOS_READ_ONLY) => mode.or(Some(0o444)),
            _ => mode,
        };
        let modified = time::from_dos(self.number(14, 2) as u16, self.number(12, 2) as u16);
        Ok(Entry { name, kind, mode: mode.map(|mode| mode & 0o7777), modified, owner: extra.owner })
    }

    /// The name with `/` between its parts. Windows tools write `\` against the rules, whereas on
    /// Unix that is a letter like any other.
    fn written_name(&self, extra: &Extra<'_>, rules: NameRules) -> Result<Vec<u8>> {
        let raw = &self.name;
        let utf8 = str::from_utf8(raw).ok().map(str::to_owned);
        let marked = utf8.clone().filter(|_| self.number(8, 2) & FLAG_UTF8 != 0);
        let text = match (marked.or(extra.name.clone()), rules.encoding) {
            (Some(unicode), _) if !self.is_from_windows() => return Ok(unicode.into()),
            (None, _) if !self.is_from_windows() => return Ok(rules.decode_unix(raw)?.into()),
            (Some(unicode), _) => unicode,
            (None, Some(encoding)) => Name::decode(raw, encoding).or_else(|it| utf8.ok_or(it))?,
            (None, None) => match utf8 {
                Some(utf8) => utf8,
                None => return Ok(Name::decode(&with_slashes(raw), *CP437)?.into()),
            },
        };
        Ok(text.replace('\\', "/").into())
    }
}

/// For a name in an unknown code page. In those of East Asia, the byte of `\` can be the second
/// half of a character.
fn with_slashes(raw: &[u8]) -> Vec<u8> {
    let mut is_second = false;
    let convert = |byte: &u8| {
        let is_separator = *byte == b'\\' && !is_second;
        is_second = !is_second && *byte > 0x80;
        if is_separator { b'/' } else { *byte }
    };
    raw.iter().map(convert).collect()
}
