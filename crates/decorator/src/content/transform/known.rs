//! The files last written, so that appending to one does not decode it again.

use std::sync::Arc;

use twinfs_core::Metadata;

use crate::content::recent::Recent;
use crate::content::version::is_same_content;

/// How much of each end of a log is kept. It is what `append_lines` looks at.
const END_LEN: usize = 64 << 10;

/// The start and the end of some content.
#[derive(Clone, Default)]
pub(super) struct Ends {
    len: u64,
    /// All the content, or its first and at least its last [`END_LEN`] bytes.
    bytes: Vec<u8>,
}

impl Ends {
    pub(super) fn push(&mut self, data: &[u8]) {
        self.len += data.len() as u64;
        let (first, rest) = data.split_at(END_LEN.saturating_sub(self.bytes.len()).min(data.len()));
        self.bytes.extend_from_slice(first);
        self.bytes.extend_from_slice(&rest[rest.len().saturating_sub(END_LEN)..]);
        // The slack keeps short pushes from moving the whole end each time.
        if self.bytes.len() > 2 * END_LEN + END_LEN / 8 {
            self.bytes.drain(END_LEN..self.bytes.len() - END_LEN);
        }
    }

    fn append(&mut self, other: &Self) {
        self.push(&other.bytes);
        self.len += other.len - other.bytes.len() as u64;
    }

    /// What is known from `offset` on, as one reads in order. It is empty at the end.
    pub(super) fn start(&self, offset: u64) -> Option<&[u8]> {
        if self.len == self.bytes.len() as u64 {
            return self.bytes.get(offset as usize..);
        }
        self.bytes.get(offset as usize..END_LEN).filter(|known| !known.is_empty())
    }

    /// The content from `offset` on, if that lies in the last bytes and not in the first.
    pub(super) fn end(&self, offset: u64) -> Option<&[u8]> {
        let left = self.len.checked_sub(offset).filter(|&left| left <= END_LEN as u64)?;
        (offset >= END_LEN as u64).then(|| &self.bytes[self.bytes.len() - left as usize..])
    }
}

#[derive(Clone)]
struct Length {
    stored: Metadata,
    len: u64,
    was_appended_to: bool,
}

/// Lengths are small, so they are kept apart and for many more files.
#[derive(Default)]
pub(super) struct Known {
    lengths: Recent<Length>,
    ends: Recent<(Metadata, Arc<Ends>)>,
}

/// Inline, so that only a program with a transform compiles the maps.
impl Known {
    #[inline]
    fn length(&self, stored: &Metadata) -> Option<Length> {
        self.lengths.get(stored).filter(|known| is_same_content(&known.stored, stored))
    }

    /// The length of the content, which also means that the file is sound.
    #[inline]
    pub(super) fn len(&self, stored: &Metadata) -> Option<u64> {
        self.length(stored).map(|known| known.len)
    }

    #[inline]
    pub(super) fn is_log(&self, stored: &Metadata) -> bool {
        self.length(stored).is_some_and(|known| known.was_appended_to)
    }

    #[inline]
    pub(super) fn ends(&self, stored: &Metadata) -> Option<Arc<Ends>> {
        self.ends.get(stored).filter(|(of, _)| is_same_content(of, stored)).map(|(_, ends)| ends)
    }

    #[inline]
    pub(super) fn keep_ends(&self, stored: &Metadata, ends: Arc<Ends>) {
        let weight = size_of::<(Metadata, Ends)>() + ends.bytes.capacity();
        self.ends.put(stored, (stored.clone(), ends), weight);
    }

    #[inline]
    pub(super) fn forget(&self, stored: &Metadata) {
        self.lengths.forget(stored);
        self.ends.forget(stored);
    }

    /// Notes a write that left `len` bytes of content. `appended` is what an appender added.
    #[inline]
    pub(super) fn wrote(
        &self,
        before: &Metadata,
        after: &Metadata,
        len: u64,
        appended: Option<&Ends>,
    ) {
        let ends = if before.len() == 0 { Some(Arc::default()) } else { self.ends(before) };
        self.forget(before);
        let length = Length { stored: after.clone(), len, was_appended_to: appended.is_some() };
        self.lengths.put(after, length, size_of::<Length>());
        if let (Some(mut ends), Some(appended)) = (ends, appended) {
            Arc::make_mut(&mut ends).append(appended);
            self.keep_ends(after, ends);
        }
    }
}
