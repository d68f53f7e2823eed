//! What the extra fields of a zip entry add to its record.

use twinfs_core::Timestamp;

use super::fields::Fields;
use crate::time;

const ZIP64: u64 = 0x0001;
const NTFS: u64 = 0x000a;
const PKWARE_UNIX: u64 = 0x000d;
const TIMES: u64 = 0x5455;
const XCEED_NAME: u64 = 0x554e;
/// Info-ZIP's first, which macOS still writes.
const OLD_UNIX: u64 = 0x5855;
const UNICODE_NAME: u64 = 0x7075;
const ASI_UNIX: u64 = 0x756e;
const OWNER: u64 = 0x7875;

#[derive(Default)]
pub(super) struct Extra<'a> {
    /// Those of the sizes and the offset that do not fit in the record.
    pub(super) large: &'a [u8],
    pub(super) name: Option<String>,
    pub(super) owner: Option<(u32, u32)>,
    pub(super) mode: Option<u32>,
    /// What a symbolic link points to, or the other name of a file.
    pub(super) target: &'a [u8],
    ticks: Option<u64>,
    seconds: Option<u32>,
}

impl<'a> Extra<'a> {
    /// A field that is malformed is passed over, since the record says enough without it.
    pub(super) fn parse(bytes: &'a [u8], raw_name: &[u8]) -> Self {
        let mut extra = Self::default();
        for (tag, fields) in Fields(bytes).tagged() {
            extra.take(tag, fields, raw_name);
        }
        extra
    }

    fn take(&mut self, tag: u64, mut fields: Fields<'a>, raw_name: &[u8]) -> Option<()> {
        match tag {
            ZIP64 => self.large = fields.0,
            NTFS => {
                let (_, mut times) = fields.skip(4)?.tagged().find(|(tag, _)| *tag == 1)?;
                self.ticks = times.number(8).filter(|ticks| *ticks != 0);
            }
            TIMES if fields.number(1)? & 1 != 0 => self.seconds = Some(fields.number(4)? as u32),
            OLD_UNIX | PKWARE_UNIX => {
                self.seconds.get_or_insert(fields.skip(4)?.number(4)? as u32);
                self.owner.get_or_insert(short_ids(&mut fields)?);
                self.target = if tag == PKWARE_UNIX { fields.0 } else { self.target };
            }
            ASI_UNIX => {
                self.mode = Some(fields.skip(4)?.number(2)? as u32);
                self.owner.get_or_insert(short_ids(fields.skip(4)?)?);
                self.target = fields.0;
            }
            OWNER if fields.number(1)? == 1 => {
                let mut id = || {
                    let len = fields.number(1)? as usize;
                    u32::try_from(fields.number(len)?).ok()
                };
                self.owner = Some((id()?, id()?));
            }
            // The checksum shows whether a program that does not know the field renamed the entry.
            UNICODE_NAME if fields.number(1)? == 1 => {
                (fields.number(4)? == crc32fast::hash(raw_name).into()).then_some(())?;
                let name = if fields.0.is_empty() { raw_name } else { fields.0 };
                self.name = Some(str::from_utf8(name).ok()?.to_owned());
            }
            XCEED_NAME if fields.bytes(4)? == b"NUCX" => {
                let len = fields.number(2).filter(|len| *len > 0)? as usize;
                let (units, _) = fields.skip(2)?.bytes(2 * len)?.as_chunks();
                let units: Vec<_> = units.iter().copied().map(u16::from_le_bytes).collect();
                self.name.get_or_insert(String::from_utf16(&units).ok()?);
            }
            _ => {}
        }
        Some(())
    }

    /// The most exact time of modification. `rough` is that of MS-DOS.
    pub(super) fn modified(&self, rough: Option<Timestamp>) -> Option<Timestamp> {
        // The field has 32 bits, so only the other time tells 1960 from 2096.
        let is_late = rough.is_some_and(|time| time.seconds() > i64::from(i32::MAX) - time::DAY);
        let widen = |bits: u32| if is_late { bits.into() } else { bits.cast_signed().into() };
        self.ticks.map(time::from_ntfs).or(self.seconds.map(|bits| Timestamp::new(widen(bits), 0)))
    }
}

fn short_ids(fields: &mut Fields<'_>) -> Option<(u32, u32)> {
    Some((fields.number(2)? as u32, fields.number(2)? as u32))
}
