//! The headers that come before the content of one entry of a tar.

use std::io::{self, ErrorKind, Read, Take};

use twinfs_core::{DeviceId, Result, SpecialFile, Timestamp};

use super::block::{self, BLOCK_LEN, Block, up_to_nul};
use super::pax::Overrides;
use super::sparse::{self, Map};
use super::trailer::RecentHeaders;
use crate::entry::{Entry, Kind, SOCKET_BITS, check_target, damaged};
use crate::read::NameRules;

/// How many bytes may describe one entry, or follow the last. A few kilobytes of gzip can have a
/// name of gigabytes.
pub(super) const MAX_OVERHEAD: u64 = 16 << 20;

pub(super) fn too_much_overhead() -> io::Error {
    damaged("more than 16 MiB of headers or padding")
}

/// The zeros that fill up the last block of so much data.
pub(super) fn padding_after(len: u64) -> u64 {
    len.wrapping_neg() % BLOCK_LEN as u64
}

pub(super) enum Next {
    Entry(Box<Head>),
    EndMarker,
    /// The bytes have ended between two entries.
    Nothing,
}

/// What is remembered from one entry to the next.
#[derive(Default)]
pub(super) struct Heads {
    /// From the pax headers that are about every later entry.
    global: Overrides,
    pub(super) recent: RecentHeaders,
}

/// The header of an entry, with all that those before it say about it.
pub(super) struct Head {
    block: Block,
    overrides: Overrides,
    /// How many bytes follow in the archive, without their padding.
    pub(super) stored_len: u64,
}

impl Heads {
    pub(super) fn next(&mut self, tar: impl Read) -> io::Result<Next> {
        let mut tar = tar.take(MAX_OVERHEAD);
        let (mut pax, mut long_name, mut long_target) = (None::<Overrides>, None, None);
        loop {
            let block = match read_block(&mut tar)? {
                Some(block) if !block.is_zero() => block,
                _ if pax.is_some() || long_name.is_some() || long_target.is_some() => {
                    return Err(damaged("the tar ends between two headers of one entry"));
                }
                Some(_) => return Ok(Next::EndMarker),
                None => return Ok(Next::Nothing),
            };
            if !block.has_checksum() {
                return Err(damaged("a header of the tar has the wrong checksum"));
            }
            self.recent.add(&block);
            if !b"xXLKgVAEN".contains(&block.flag()) {
                let mut overrides = pax.unwrap_or_default();
                overrides.name = overrides.name.or(long_name);
                overrides.target = overrides.target.or(long_target);
                overrides.inherit(&self.global);
                return Head::new(block, overrides, &mut tar).map(|head| Next::Entry(head.into()));
            }
            let data = read_exactly(&mut tar, block.len(block::SIZE)?)?;
            read_exactly(&mut tar, padding_after(data.len() as u64))?;
            match block.flag() {
                b'x' | b'X' => pax.insert(Overrides::default()).read_pax(&data)?,
                b'g' => self.global.read_pax(&data)?,
                b'L' => long_name = Some(up_to_nul(&data).to_vec()),
                b'K' => long_target = Some(up_to_nul(&data).to_vec()),
                // The access list of the next entry, on Solaris.
                b'A' => {}
                // A label, an extended attribute of Solaris, or an old GNU script to rename files.
                _ => (pax, long_name, long_target) = (None, None, None),
            }
        }
    }
}

impl Head {
    fn new(block: Block, mut overrides: Overrides, tar: &mut Take<impl Read>) -> io::Result<Self> {
        if block.flag() == b'S' && block.is_gnu() {
            overrides.len_with_holes = Some(block.len(block::SIZE_WITH_HOLES)?);
            let more = || read_block(tar)?.ok_or_else(cut_in_a_header);
            overrides.map = Some(sparse::map_in_headers(&block, more)?);
        }
        let mut head = Self { block, overrides, stored_len: 0 };
        // Some programs record a size for links, devices and directories, but none has data.
        if !matches!(head.flag(), b'1'..=b'6' | b'I') {
            let recorded = || head.block.len(block::SIZE);
            head.stored_len = head.overrides.stored_len.map_or_else(recorded, Ok)?;
        }
        Ok(head)
    }

    /// A sparse file has a decoy as its name, for programs that would unpack it wrongly.
    fn written_name(&self) -> Vec<u8> {
        let Overrides { name, name_with_holes, .. } = &self.overrides;
        name_with_holes.as_ref().or(name.as_ref()).cloned().unwrap_or_else(|| self.block.name())
    }

    /// The oldest tars mark a directory by its final slash alone.
    fn flag(&self) -> u8 {
        match self.block.flag() {
            0 | b'0' | b'7' if self.written_name().ends_with(b"/") => b'5',
            flag => flag,
        }
    }

    /// `data` is what follows the header. A map of holes may be at its start, and is then taken.
    pub(super) fn into_entry(self, data: &mut Take<impl Read>, rules: NameRules) -> Result<Entry> {
        let name = rules.parse(&rules.decode_unix(&self.written_name())?)?;
        let flag = self.flag();
        let Self { block, overrides, stored_len } = self;
        let target = || rules.decode_unix(overrides.target.as_deref().unwrap_or(block.target()));
        let mode: Option<u32> = block.number(block::MODE);
        let device = || {
            let [major, minor] = [block::MAJOR, block::MINOR].map(|field| block.number(field));
            let ids = overrides.major.or(major).zip(overrides.minor.or(minor));
            let bad = || name.error(ErrorKind::InvalidData, "the device has no number");
            ids.map(|(major, minor)| DeviceId::new(major, minor)).ok_or_else(bad)
        };
        let kind = match flag {
            b'1' => Kind::HardLink {
                original: rules.parse(&target()?).map_err(|error| name.blame(error))?,
            },
            b'2' => {
                let target = target()?.into_owned();
                check_target(&name, &target).map(|()| Kind::Symlink { target })?
            }
            b'3' => Kind::Special(SpecialFile::CharDevice(device()?)),
            b'4' => Kind::Special(SpecialFile::BlockDevice(device()?)),
            // `D` is a directory of an incremental backup.
            b'5' | b'D' => Kind::Dir,
            b'6' => Kind::Special(SpecialFile::Fifo),
            // Star's record of a file whose content is in an earlier backup.
            b'I' => Kind::LeftOut,
            b'M' => {
                let reason = "it continues a file from another volume, which is not supported";
                return Err(name.error(ErrorKind::Unsupported, reason));
            }
            _ if stored_len == 0 && mode.is_some_and(|mode| mode & !0o7777 == SOCKET_BITS) => {
                Kind::Special(SpecialFile::Socket)
            }
            // POSIX asks that a type which is not known be read as a file.
            _ => match (overrides.map, overrides.len_with_holes) {
                (None, None) if flag != b'S' => Kind::File { len: stored_len, extents: None },
                (Some(map), Some(len)) => {
                    let extents = Map::extents(map, data, len).map_err(|it| name.blame(it))?;
                    Kind::File { len, extents: Some(extents) }
                }
                _ => {
                    let reason = "a sparse file lacks its size or its map";
                    return Err(name.error(ErrorKind::InvalidData, reason));
                }
            },
        };
        let modified = block.number(block::MTIME).map(|seconds| Timestamp::new(seconds, 0));
        let [uid, gid] = [block::UID, block::GID].map(|field| block.number(field));
        Ok(Entry {
            name,
            kind,
            mode: mode.map(|mode| mode & 0o7777),
            modified: overrides.modified.or(modified),
            owner: overrides.uid.or(uid).zip(overrides.gid.or(gid)),
        })
    }
}

/// `None` if the bytes have ended.
fn read_block(tar: &mut Take<impl Read>) -> io::Result<Option<Block>> {
    match read_up_to(tar, BLOCK_LEN as u64)?.try_into() {
        Ok(bytes) => Ok(Some(Block(bytes))),
        Err(bytes) if Vec::is_empty(&bytes) => Ok(None),
        Err(_) => Err(cut_in_a_header()),
    }
}

fn read_exactly(tar: &mut Take<impl Read>, len: u64) -> io::Result<Vec<u8>> {
    Some(read_up_to(tar, len)?).filter(|data| data.len() as u64 == len).ok_or_else(cut_in_a_header)
}

fn read_up_to(tar: &mut Take<impl Read>, len: u64) -> io::Result<Vec<u8>> {
    if len > tar.limit() {
        return Err(too_much_overhead());
    }
    let mut data = Vec::with_capacity(len as usize);
    tar.take(len).read_to_end(&mut data).map(|_| data)
}

fn cut_in_a_header() -> io::Error {
    damaged("the tar is cut short within a header")
}
