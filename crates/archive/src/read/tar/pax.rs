//! What does not fit in the header of an entry, and so comes before it.

use std::io;

use twinfs_core::Timestamp;

use super::sparse::{Map, decimal};
use crate::entry::damaged;
use crate::time;

#[derive(Default)]
pub(super) struct Overrides {
    pub(super) name: Option<Vec<u8>>,
    pub(super) target: Option<Vec<u8>>,
    pub(super) stored_len: Option<u64>,
    pub(super) modified: Option<Timestamp>,
    pub(super) uid: Option<u32>,
    pub(super) gid: Option<u32>,
    pub(super) major: Option<u32>,
    pub(super) minor: Option<u32>,
    pub(super) name_with_holes: Option<Vec<u8>>,
    pub(super) len_with_holes: Option<u64>,
    pub(super) map: Option<Map>,
}

impl Overrides {
    /// Takes from a global header what can be true of many entries.
    pub(super) fn inherit(&mut self, global: &Self) {
        self.modified = self.modified.or(global.modified);
        (self.uid, self.gid) = (self.uid.or(global.uid), self.gid.or(global.gid));
    }

    /// Takes in the records of a pax header.
    pub(super) fn read_pax(&mut self, mut records: &[u8]) -> io::Result<()> {
        while records.first().is_some_and(|byte| *byte != 0) {
            let taken = split_record(records).and_then(|(key, value, rest)| {
                records = rest;
                self.set(key, value)
            });
            taken.ok_or_else(|| damaged("a pax record is malformed"))?;
        }
        Ok(())
    }

    /// `None` if a value that matters is malformed.
    fn set(&mut self, key: &[u8], value: &[u8]) -> Option<()> {
        match key {
            _ if value.is_empty() => {}
            b"path" => self.name = Some(value.to_vec()),
            b"linkpath" => self.target = Some(value.to_vec()),
            b"size" => self.stored_len = Some(decimal::<i64>(value)?.try_into().ok()?),
            b"uid" => self.uid = decimal(value),
            b"gid" => self.gid = decimal(value),
            b"SCHILY.devmajor" => self.major = decimal(value),
            b"SCHILY.devminor" => self.minor = decimal(value),
            b"mtime" => self.modified = str::from_utf8(value).ok().and_then(time::from_pax),
            b"GNU.sparse.name" => self.name_with_holes = Some(value.to_vec()),
            b"GNU.sparse.size" | b"GNU.sparse.realsize" => {
                self.len_with_holes = Some(decimal(value)?);
            }
            b"GNU.sparse.major" if value == b"1" => self.map = Some(Map::InContent),
            b"GNU.sparse.map" | b"GNU.sparse.offset" | b"GNU.sparse.numbytes" => {
                let Map::Listed(numbers) = self.map.get_or_insert(Map::Listed(Vec::new())) else {
                    return None;
                };
                for number in value.split(|byte| *byte == b',') {
                    numbers.push(decimal(number)?);
                }
            }
            _ => {}
        }
        Some(())
    }
}

/// Cuts off `LENGTH KEY=VALUE\n`. Only the length tells where it ends: a value may hold any byte.
fn split_record(records: &[u8]) -> Option<(&[u8], &[u8], &[u8])> {
    let space = records.iter().position(|byte| *byte == b' ')?;
    let (record, rest) = records.split_at_checked(decimal(&records[..space])?)?;
    let pair = record.get(space + 1..)?.strip_suffix(b"\n")?;
    let equals = pair.iter().position(|byte| *byte == b'=')?;
    Some((&pair[..equals], &pair[equals + 1..], rest))
}
