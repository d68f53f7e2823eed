//! The entries of a zip.
//!
//! The zip crate only writes here. Its reader refuses what other programs take, such as a count
//! that has wrapped or a padded field, and gives out extra fields only with the content.

mod end;
mod extra;
mod fields;
mod record;

use std::io::{BufReader, ErrorKind, Read};

use end::Directory;
use extra::Extra;
use fields::Fields;
use record::Record;
use twinfs_core::{Error, Result};

use super::NameRules;
use super::codec::Codec;
use super::content::{Method, Stored};
use super::signature::no_archive;
use super::source::Source;
use crate::Limits;
use crate::entry::{Entry, Kind, check_target, damaged};
use crate::limits::Allowance;
use crate::name::{MAX_LEN, Name, blame};

pub(super) const ENTRY_MAGIC: &[u8] = b"PK\x03\x04";
const RECORD_MAGIC: &[u8] = b"PK\x01\x02";
/// The length of the header before an entry's content, without its name and extra fields.
const HEADER_LEN: u64 = 30;

const ENCRYPTED: &str = "encrypted zips are not supported";

pub(crate) struct ZipEntry {
    pub(crate) entry: Entry,
    pub(crate) packed: Packed,
}

/// What the directory says of the content of an entry.
pub(crate) struct Packed {
    /// Its position is the header of the entry.
    source: Source,
    is_encrypted: bool,
    method: u16,
    packed_len: u64,
    len: u64,
    crc: u32,
}

/// Reads the directory of the zip that begins with `start`, and little else: on a network, to
/// touch every entry is as good as downloading all of it.
pub(super) fn list(
    source: &Source,
    start: &[u8],
    rules: NameRules,
    limits: Limits,
) -> Result<Vec<ZipEntry>> {
    let unreadable = |error: Error| blame("not a readable zip", error);
    // Bit 13 of the flags says that the directory is encrypted too.
    if start.starts_with(ENTRY_MAGIC) && start.get(7).is_some_and(|flags| flags & 0x20 != 0) {
        return Err(Error::new(ErrorKind::Unsupported, ENCRYPTED));
    }
    let directory = Directory::find(source, start).map_err(unreadable)?;
    let directory = directory.ok_or_else(|| no_archive(start, "archive"))?;

    let mut records = BufReader::with_capacity(64 * 1024, source.at(directory.start));
    let (mut entries, mut allowance) = (Vec::new(), Allowance::new(limits));
    let mut lister = Lister { source, base: directory.base, rules, headers_have_times: None };
    while let Some(record) = Record::read(&mut records).map_err(|it| unreadable(it.into()))? {
        let listed = lister.list(&record)?;
        allowance.take_entry(&listed.entry.name)?;
        entries.push(listed);
    }
    // A program without zip64 lets the count wrap, or leaves it at the most that it can hold.
    let (found, counted) = (entries.len() as u64, directory.count);
    let reason = match counted {
        _ if found == counted || found % 0x1_0000 == counted => return Ok(entries),
        0xFFFF if found > counted => return Ok(entries),
        0 => end::CUT_SHORT,
        _ if found > counted => "its directory has more entries than it counts",
        _ => "its directory has fewer entries than it counts",
    };
    Err(unreadable(damaged(reason).into()))
}

struct Lister<'a> {
    source: &'a Source,
    base: u64,
    rules: NameRules,
    /// Some programs put the exact time only in the header of each entry. The first entry that
    /// lacks it in the directory shows whether this one did.
    headers_have_times: Option<bool>,
}

impl Lister<'_> {
    fn list(&mut self, record: &Record) -> Result<ZipEntry> {
        let extra = record.extra();
        let [len, packed_len, offset] = record.measures(&extra);
        let mut entry = record.entry(&extra, len, self.rules)?;
        let source = self.source.at(self.base.saturating_add(offset));
        let (is_encrypted, method, crc) = (record.is_encrypted(), record.method(), record.crc());
        let packed = Packed { source, is_encrypted, method, packed_len, len, crc };

        let mut exact = extra.modified(entry.modified);
        if exact.is_none() && self.headers_have_times != Some(false) {
            let (start, len) = packed.extra_in_header()?.unwrap_or_default();
            exact = Extra::parse(&self.source.bytes_at(start, len)?, b"").modified(entry.modified);
            self.headers_have_times.get_or_insert(exact.is_some());
        }
        entry.modified = exact.or(entry.modified);

        if let Kind::Symlink { target } = &mut entry.kind {
            if len > 0 {
                target.clear();
                let mut content = packed.locate(&entry.name)?.open().take(MAX_LEN as u64 + 1);
                content.read_to_end(target).map_err(|error| entry.name.blame(error))?;
            }
            *target = self.rules.decode_unix(target)?.into();
            check_target(&entry.name, target)?;
        }
        Ok(ZipEntry { entry, packed })
    }
}

impl Packed {
    /// Checks, by the directory alone, that the content can be decoded.
    pub(crate) fn require_supported(&self, name: &Name) -> Result<()> {
        self.method(name).map(drop)
    }

    /// `None` if the content is not compressed.
    fn method(&self, name: &Name) -> Result<Option<Method>> {
        let unsupported = |method: &str| format!("compression by {method} is not supported");
        let reason = match self.method {
            _ if self.is_encrypted => ENCRYPTED.to_owned(),
            _ if self.len == 0 && self.packed_len == 0 => return Ok(None),
            0 => return Ok(None),
            8 => return Ok(Some(Method::Deflate)),
            9 => return Ok(Some(Method::Deflate64)),
            12 => return Ok(Some(Method::Framed(Codec::Bzip2))),
            14 => return Ok(Some(Method::Lzma)),
            20 | 93 => return Ok(Some(Method::Framed(Codec::Zstd))),
            95 => return Ok(Some(Method::Framed(Codec::Xz))),
            98 => return Ok(Some(Method::Ppmd)),
            1 => unsupported("Shrink"),
            2..=5 => unsupported("Reduce"),
            6 => unsupported("Implode"),
            other => unsupported(&format!("method {other}")),
        };
        Err(name.error(ErrorKind::Unsupported, reason))
    }

    /// Finds the content of the entry with this name.
    pub(crate) fn locate(&self, name: &Name) -> Result<Stored> {
        let packing = self.method(name)?.map(|method| (method, self.packed_len));
        let missing = || name.error(ErrorKind::InvalidData, "its header is missing or damaged");
        let (extra_start, extra_len) = self.extra_in_header()?.ok_or_else(missing)?;
        let source = self.source.at(extra_start + extra_len);
        Ok(Stored { source, packing, len: self.len, crc: Some(self.crc) })
    }

    /// The start and the length of the extra fields that precede the content.
    fn extra_in_header(&self) -> Result<Option<(u64, u64)>> {
        let header = self.source.bytes_at(self.source.position(), HEADER_LEN)?;
        Ok(header.strip_prefix(ENTRY_MAGIC).and_then(|rest| {
            let mut fields = Fields(rest);
            let name_len = fields.skip(22)?.number(2)?;
            Some((self.source.position() + HEADER_LEN + name_len, fields.number(2)?))
        }))
    }
}
