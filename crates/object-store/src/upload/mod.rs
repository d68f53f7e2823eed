//! Sending one object in bounded memory: by one put if it is small, and otherwise in parts.

mod parts;

use std::io::ErrorKind;

use bytes::Bytes;
use http::HeaderMap;
use object_store::ObjectMeta;
use twinfs_core::{ErrorCode, Result};

pub(crate) use self::parts::Parts;
use crate::bucket::{Bucket, WriteMode};
use crate::failure::os_error;
use crate::key::Key;
use crate::limits::{MAX_PART_SIZE, MAX_PARTS, MIN_PART_SIZE};

/// An object on its way. Nothing shows until it is published, and dropping it cancels it.
pub(crate) struct Upload {
    bucket: Bucket,
    key: Key,
    mode: WriteMode,
    /// What has not been sent. A full part stays here until more comes, since it may be all.
    buffer: Vec<u8>,
    parts: Option<Parts>,
}

impl Upload {
    pub(crate) fn new(bucket: &Bucket, key: Key, mode: WriteMode) -> Self {
        Self { bucket: bucket.clone(), key, mode, buffer: Vec::new(), parts: None }
    }

    pub(crate) fn write(&mut self, mut data: &[u8]) -> Result<()> {
        while !data.is_empty() {
            let sent = self.parts.as_ref().map_or(0, Parts::count);
            let size = size_of_part(self.bucket.part_size, sent);
            let size = size.ok_or_else(|| os_error(ErrorCode::FileTooLarge))?;
            let size = usize::try_from(size).unwrap_or(usize::MAX);
            if self.buffer.len() == size {
                self.send_part()?;
                continue;
            }
            let (now, later) = data.split_at(data.len().min(size - self.buffer.len()));
            // A small file does not pay for a whole part, and no buffer outgrows one.
            let needed = self.buffer.len() + now.len();
            let room = if sent == 0 { needed.next_power_of_two().min(size) } else { size };
            let reserved = self.buffer.try_reserve_exact(room - self.buffer.len());
            reserved.map_err(|_| ErrorKind::OutOfMemory)?;
            self.buffer.extend_from_slice(now);
            data = later;
        }
        Ok(())
    }

    /// Writes the content of exactly this version of another object.
    pub(crate) fn write_object(&mut self, source: &ObjectMeta) -> Result<()> {
        for start in (0..source.size).step_by(MIN_PART_SIZE as usize) {
            let range = start..source.size.min(start + MIN_PART_SIZE);
            self.write(&self.bucket.get_range(source, range).wait()?)?;
        }
        Ok(())
    }

    /// Replaces the object with what was written, and gives what it takes to go on writing later.
    pub(crate) fn publish(self) -> Result<Published> {
        let rest = Bytes::from(self.buffer);
        let Some(mut parts) = self.parts else {
            self.bucket.put(&self.key, rest.clone().into(), self.mode)?;
            return Ok(Published::Whole(rest));
        };
        parts.send(rest.into(), HeaderMap::new())?;
        Ok(Published::InParts { e_tag: parts.complete(self.mode)? })
    }

    fn send_part(&mut self) -> Result<()> {
        let parts = match &mut self.parts {
            Some(parts) => parts,
            none => none.insert(Parts::begin(&self.bucket, &self.key, self.key.attributes())?),
        };
        parts.send(std::mem::take(&mut self.buffer).into(), HeaderMap::new())
    }
}

/// Where the content of a published upload can be had again.
pub(crate) enum Published {
    Whole(Bytes),
    InParts { e_tag: Option<String> },
}

/// The size of the part with this index, or `None` if an upload cannot have so many.
///
/// The length of a stream is not known beforehand. The first half of the parts are alike, which
/// bounds memory and suits servers that want equal parts. Then they double every 500.
fn size_of_part(first: u64, index: u64) -> Option<u64> {
    let doublings = index.checked_sub(MAX_PARTS / 2).map_or(0, |beyond| beyond / 500 + 1);
    (index < MAX_PARTS).then(|| (first << doublings).min(MAX_PART_SIZE))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_parts_hold_five_tebibytes_within_the_limits_of_s3() {
        let sizes: Vec<_> = (0..).map_while(|index| size_of_part(8 << 20, index)).collect();
        assert_eq!(sizes.len(), 10_000);
        assert_eq!(sizes[..5_000], [8 << 20; 5_000]);
        assert_eq!(sizes.iter().max(), Some(&MAX_PART_SIZE));
        assert!(sizes.iter().sum::<u64>() > 5 << 40);
    }
}
