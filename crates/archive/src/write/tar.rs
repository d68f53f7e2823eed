//! Writing a tar in GNU's format, with a pax record where a time needs one.

use std::io::{Cursor, Read, Write};
use std::ops::Range;

use tar::{Builder, EntryType, GnuExtSparseHeader, GnuHeader, GnuSparseHeader, Header};
use twinfs_core::{Result, SpecialFile, Timestamp};

use super::packer::Packer;
use crate::entry::{Entry, Kind, SOCKET_BITS};
use crate::time;

pub(super) struct Writer<W: Write>(Builder<W>);

impl<W: Write> Writer<W> {
    pub(super) fn new(output: W) -> Self {
        Self(Builder::new(output))
    }

    /// Fills a field of a header, and first writes an entry of its own for a text that does not
    /// fit. The tar crate would too, but takes the text for a path of the host and tidies it.
    fn spell(&mut self, field: &mut [u8], text: &[u8], long: EntryType) -> Result<()> {
        if text.len() > field.len() {
            self.describe_next(long, &[text, b"\0"].concat())?;
        }
        field.iter_mut().zip(text).for_each(|(slot, byte)| *slot = *byte);
        Ok(())
    }

    fn describe_next(&mut self, entry_type: EntryType, data: &[u8]) -> Result<()> {
        let mut header = header(entry_type, data.len() as u64, 0o644);
        header.set_path("@LongLink")?;
        header.set_cksum();
        Ok(self.0.append(&header, data)?)
    }
}

impl<W: Write> Packer for Writer<W> {
    const HAS_HOLES: bool = true;

    fn add(&mut self, entry: &Entry, content: &mut dyn Read) -> Result<()> {
        let (entry_type, slash, target): (_, &[u8], &[u8]) = match &entry.kind {
            Kind::Dir => (EntryType::Directory, b"/", b""),
            Kind::Symlink { target } => (EntryType::Symlink, b"", target),
            Kind::File { extents: Some(_), .. } => (EntryType::GNUSparse, b"", b""),
            Kind::Special(SpecialFile::Fifo) => (EntryType::Fifo, b"", b""),
            Kind::Special(SpecialFile::CharDevice(_)) => (EntryType::Char, b"", b""),
            Kind::Special(SpecialFile::BlockDevice(_)) => (EntryType::Block, b"", b""),
            _ => (EntryType::Regular, b"", b""),
        };
        let mode = entry.mode.unwrap_or(0o644);
        let mut header = header(entry_type, entry.data_len(), mode);
        match entry.kind {
            Kind::Special(SpecialFile::CharDevice(id) | SpecialFile::BlockDevice(id)) => {
                header.set_device_major(id.major())?;
                header.set_device_minor(id.minor())?;
            }
            Kind::Special(SpecialFile::Socket) => header.set_mode(mode | SOCKET_BITS),
            _ => {}
        }
        let sparse = entry.extents().zip(header.as_gnu_mut());
        let map = sparse.map(|(extents, gnu)| write_map(gnu, extents, entry.len()));
        let modified = entry.modified.unwrap_or_default();
        let whole_seconds = modified.seconds().max(0);
        header.set_mtime(whole_seconds.cast_unsigned());
        if modified != Timestamp::new(whole_seconds, 0) {
            self.0.append_pax_extensions([("mtime", time::to_pax(modified).as_bytes())])?;
        }
        let fields = header.as_old_mut();
        self.spell(&mut fields.linkname, target, EntryType::GNULongLink)?;
        let name = [entry.name.as_bytes(), slash].concat();
        self.spell(&mut fields.name, &name, EntryType::GNULongName)?;
        header.set_cksum();
        Ok(self.0.append(&header, Cursor::new(map.unwrap_or_default()).chain(content))?)
    }

    fn finish(mut self) -> Result<()> {
        Ok(self.0.finish()?)
    }
}

/// Lists the first parts of a sparse file in its header, and gives the blocks that list the rest.
fn write_map(header: &mut GnuHeader, extents: &[Range<u64>], len: u64) -> Vec<u8> {
    // GNU tar takes the length from the end of the last part, so that is an empty one.
    let mut parts = extents.iter().cloned().chain(std::iter::once(len..len)).peekable();
    let mut fill = |slots: &mut [GnuSparseHeader]| {
        for (slot, part) in slots.iter_mut().zip(&mut parts) {
            slot.set_offset(part.start);
            slot.set_length(part.end - part.start);
        }
        parts.peek().is_some()
    };
    let (mut has_more, mut blocks) = (fill(&mut header.sparse), Vec::new());
    header.set_is_extended(has_more);
    header.set_real_size(len);
    while has_more {
        let mut block = GnuExtSparseHeader::new();
        has_more = fill(block.sparse_mut());
        block.set_is_extended(has_more);
        blocks.extend(block.as_bytes());
    }
    blocks
}

/// No owner is recorded, since it would mean someone else on another machine.
fn header(entry_type: EntryType, len: u64, mode: u32) -> Header {
    let mut header = Header::new_gnu();
    header.set_entry_type(entry_type);
    header.set_size(len);
    header.set_mode(mode);
    header.set_uid(0);
    header.set_gid(0);
    header
}
