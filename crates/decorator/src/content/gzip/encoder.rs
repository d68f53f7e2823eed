//! Writing one member.

use std::io::{self, Write};

use flate2::write::DeflateEncoder;
use flate2::{Compression, Crc};
use parking_lot::Mutex;
use twinfs_core::File;

use super::mark::marked_header;

/// The compressor that was used last. Each takes some 300 KiB, and an allocator that returns those
/// to the system after every small file makes writing ten times slower.
static SPARE: Mutex<Option<(Compression, DeflateEncoder<Vec<u8>>)>> = Mutex::new(None);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Header {
    Plain,
    /// It holds the size of the member, which is therefore written only when it is dropped.
    Marked,
}

pub(super) struct Encoder {
    /// It is there until the drop.
    deflate: Option<DeflateEncoder<Vec<u8>>>,
    level: Compression,
    sum: Crc,
    header: Header,
    stored: File,
}

impl Encoder {
    pub(super) fn new(mut stored: File, level: Compression, header: Header) -> io::Result<Self> {
        if header == Header::Plain {
            let hint = match level.level() {
                ..=1 => 4,
                9.. => 2,
                _ => 0,
            };
            // The magic, the method, no flags, no time, a hint at the level, and no system.
            stored.write_all(&[0x1f, 0x8b, 8, 0, 0, 0, 0, 0, hint, 0xff])?;
        }
        let spare = SPARE.lock().take_if(|(its_level, _)| *its_level == level);
        let deflate = spare.map_or_else(|| DeflateEncoder::new(Vec::new(), level), |(_, it)| it);
        Ok(Self { deflate: Some(deflate), level, sum: Crc::new(), header, stored })
    }
}

impl Write for Encoder {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let Some(deflate) = &mut self.deflate else { return Ok(0) };
        let len = deflate.write(data)?;
        self.sum.update(&data[..len]);
        if self.header == Header::Plain {
            self.stored.write_all(deflate.get_mut().drain(..).as_slice())?;
        }
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        if let (Some(deflate), Header::Plain) = (&mut self.deflate, self.header) {
            deflate.flush()?;
            self.stored.write_all(deflate.get_mut().drain(..).as_slice())?;
        }
        self.stored.flush()
    }
}

/// All writes go to buffers, so none fails.
impl Drop for Encoder {
    fn drop(&mut self) {
        let Some(mut deflate) = self.deflate.take() else { return };
        let Ok(mut rest) = deflate.reset(Vec::new()) else { return };
        *SPARE.lock() = Some((self.level, deflate));
        rest.extend([self.sum.sum(), self.sum.amount()].map(u32::to_le_bytes).as_flattened());
        if self.header == Header::Marked {
            rest.splice(..0, marked_header(rest.len()));
        }
        let _ = self.stored.write_all(&rest);
    }
}
