//! Copying the content of one open file to another.

use std::io::{ErrorKind, SeekFrom, Write};

use crate::error::if_supported;
use crate::{File, Region, Result};

const PIECE_LEN: u64 = 128 * 1024;

/// Copies a file that was just opened into an empty one, and tells `advance` of each piece. Holes
/// stay holes if the source can find them and the target can leave them.
///
/// # Errors
/// As reading or writing.
pub fn copy_content(from: &File, to: &File, advance: &mut dyn FnMut(u64)) -> Result<()> {
    let metadata = if_supported(from.metadata())?;
    // A file of the kernel's, such as one in /proc, is longer than it says.
    let len = metadata.as_ref().map_or(PIECE_LEN, |it| it.len());
    let buffer = vec![0; len.clamp(4096, PIECE_LEN) as usize];
    let mut copy = Copier { from, to, buffer, advance };
    let is_sparse = metadata.and_then(|it| it.allocated()).is_some_and(|stored| stored < len);
    if is_sparse && copy.around_holes(len)? { Ok(()) } else { copy.run(u64::MAX).map(drop) }
}

struct Copier<'a> {
    from: &'a File,
    to: &'a File,
    buffer: Vec<u8>,
    advance: &'a mut dyn FnMut(u64),
}

impl Copier<'_> {
    /// False if one of the two cannot, and then the caller copies it all from the start.
    fn around_holes(&mut self, len: u64) -> Result<bool> {
        let (from, to) = (self.from.handle(), self.to.handle());
        let Some(first_hole) = if_supported(from.seek_region(Region::Hole, 0))? else {
            return Ok(false);
        };
        from.seek(SeekFrom::Start(0))?;
        // A layer that changes content may seek and grow, but knows of no holes.
        if first_hole.is_none_or(|start| start >= len)
            || if_supported(to.seek_region(Region::Hole, 0))?.is_none()
            || if_supported(to.set_len(len))?.is_none()
        {
            return Ok(false);
        }
        let mut done = 0;
        while let Some(start) = from.seek_region(Region::Data, done)? {
            let end = from.seek_region(Region::Hole, start)?.unwrap_or(start);
            (self.advance)(start.saturating_sub(done));
            from.seek(SeekFrom::Start(start))?;
            to.seek(SeekFrom::Start(start))?;
            match self.run(end.saturating_sub(start))? {
                0 => break,
                copied => done = start + copied,
            }
        }
        (self.advance)(len.saturating_sub(done));
        Ok(true)
    }

    /// Copies up to `limit` bytes from the position of one to that of the other.
    fn run(&mut self, limit: u64) -> Result<u64> {
        let mut done = 0;
        while done < limit {
            let room = (limit - done).min(self.buffer.len() as u64) as usize;
            match self.from.handle().read(&mut self.buffer[..room]) {
                Ok(0) => break,
                Ok(len) => {
                    self.to.write_all(&self.buffer[..len])?;
                    done += len as u64;
                    (self.advance)(len as u64);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(done)
    }
}
