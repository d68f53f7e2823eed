//! A read-only handle, which is served from the cache or fills it.
//!
//! It has a real handle underneath, for locks and syncs, and to go on with when the file changes.

use std::fmt;
use std::io::{self, ErrorKind, Read, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use twinfs_core::internal::ask::changes_metadata;
use twinfs_core::{
    Capability, File, FileDecorator, FileHandle, Flavor, Metadata, Operation, Properties, Result,
    Transfer,
};

use super::entries::{Entry, Question};
use super::holdings::Holdings;
use super::policy::Freshness;
use super::state::Ticket;
use crate::content::version::is_same_version;

#[derive(Clone)]
pub(super) struct Reading(Arc<Open>);

struct Open {
    holdings: Holdings,
    path: PathBuf,
    ticket: Ticket,
    properties: Properties,
    progress: Mutex<Progress>,
}

struct Progress {
    source: Source,
    /// Its content counts only once the source is memory.
    entry: Entry,
    position: u64,
    /// That of the inner handle, which stays behind while memory serves.
    inner_position: u64,
}

pub(super) enum Source {
    Memory,
    /// The inner handle, with the start of the file so far and the count of all the bytes read.
    Gathering(Vec<u8>, u64),
    /// The inner handle, from now on.
    Inner,
}

impl Reading {
    /// For an inner handle that is at the start of the file.
    pub(super) fn new(
        (holdings, path): (&Holdings, PathBuf),
        (entry, ticket): (Entry, Ticket),
        source: Source,
        properties: Properties,
    ) -> Self {
        let progress = Progress { source, entry, position: 0, inner_position: 0 }.into();
        Self(Arc::new(Open { holdings: holdings.clone(), path, ticket, properties, progress }))
    }
}

impl Open {
    fn seeks(&self) -> bool {
        self.properties.supports(Capability::RandomRead)
    }

    /// Whether memory can still answer for the file. Once it cannot, it never does again.
    fn is_served(&self, progress: &mut Progress, inner: &dyn FileHandle) -> bool {
        let (Source::Memory, entry) = (&progress.source, &mut progress.entry) else { return false };
        let (policy, now) = (&self.holdings.policy, self.holdings.policy.now());
        let is_untouched = self.holdings.state.lock().is_untouched(&entry.identity, self.ticket);
        let is_served = is_untouched
            && match policy.freshness(&self.path, now.saturating_sub(entry.checked_at)) {
                Freshness::Fresh => true,
                Freshness::Revalidate => {
                    entry.checked_at = now;
                    inner.metadata().is_ok_and(|found| is_same_version(&entry.metadata, &found))
                }
                Freshness::Expired => false,
            };
        if !is_served {
            progress.source = Source::Inner;
        }
        is_served
    }

    /// Brings the inner handle to where the caller is.
    fn align(&self, progress: &mut Progress, inner: &dyn FileHandle) -> Result<()> {
        if progress.inner_position != progress.position && self.seeks() {
            progress.inner_position = inner.seek(SeekFrom::Start(progress.position))?;
        }
        while progress.inner_position < progress.position {
            let len = (progress.position - progress.inner_position).min(64 << 10);
            match inner.read(&mut vec![0; len as usize])? {
                0 => break,
                count => progress.inner_position += count as u64,
            }
        }
        Ok(())
    }

    /// Keeps the file once it has been read whole. After reads here and there, fetching the rest
    /// is worth it once that is little more than they have cost.
    fn gather(&self, progress: &mut Progress, inner: &dyn FileHandle, offset: u64, data: &[u8]) {
        let Progress { source: Source::Gathering(start, read), entry, .. } = progress else {
            return;
        };
        let len = entry.metadata.len();
        *read += data.len() as u64;
        let overlap = (start.len() as u64).checked_sub(offset);
        start.extend_from_slice(overlap.and_then(|it| data.get(it as usize..)).unwrap_or_default());
        if *read < len && (overlap == Some(0) || len > 2 * *read + (16 << 10)) {
            return;
        }
        let (mut content, mut done) = (std::mem::take(start), 0);
        let mut missing = vec![0; len.saturating_sub(content.len() as u64) as usize];
        while done < missing.len() {
            match inner.read_at(&mut missing[done..], (content.len() + done) as u64) {
                Ok(count @ 1..) => done += count,
                _ => break,
            }
        }
        content.extend_from_slice(&missing[..done]);
        // Another length means a change during the read, or a file made up each time.
        progress.source = if content.len() as u64 == len {
            entry.content = content.into();
            self.holdings.admit(Question::Content, &self.path, entry.clone(), self.ticket);
            Source::Memory
        } else {
            Source::Inner
        };
    }
}

impl Reading {
    /// Leaves the inner handle to the next reader of the file, or gives it back to be closed.
    /// Windows would refuse others much while it is open.
    fn park(&self, inner: File) -> Option<File> {
        let (open, mut progress) = (&*self.0, self.0.progress.lock());
        let is_free =
            Arc::strong_count(&self.0) == 1 && open.properties.flavor() != Flavor::Windows;
        if !is_free
            || !matches!(progress.source, Source::Memory)
            || needs_no_handle(open.properties)
        {
            return Some(inner);
        }
        progress.position = 0;
        if open.align(&mut progress, inner.handle()).is_err() || progress.inner_position != 0 {
            return Some(inner);
        }
        open.holdings.state.lock().park(&progress.entry, open.ticket, inner)
    }
}

/// Whether a handle that reads can do nothing else, and never sees its file change.
pub(super) fn needs_no_handle(properties: Properties) -> bool {
    use Capability::*;
    let uses =
        [RandomWrite, Append, Locks, Permissions, Ownership, Attributes, Times, Xattrs, Holes];
    properties.supports(RandomRead) && !uses.into_iter().any(|it| properties.supports(it))
}

impl FileDecorator for Reading {
    const PASSES_HOLES: bool = true;

    fn around<T>(
        &self,
        inner: &dyn FileHandle,
        operation: Operation,
        call: impl FnOnce(&dyn FileHandle) -> Result<T>,
    ) -> Result<T> {
        use Operation::*;

        let open = &*self.0;
        if operation == Seek && open.seeks() {
            let progress = &mut *open.progress.lock();
            let answer = open.align(progress, inner).and_then(|()| call(inner))?;
            progress.position = inner.seek(SeekFrom::Current(0))?;
            progress.inner_position = progress.position;
            return Ok(answer);
        }
        let outcome = call(inner);
        match operation {
            // Whoever takes a lock wants to see what other processes wrote under it.
            Lock => open.progress.lock().source = Source::Inner,
            _ if changes_metadata(operation) => open.holdings.state.lock().epoch += 1,
            _ => {}
        }
        outcome
    }

    fn read(&self, from: Transfer<'_>, buffer: &mut [u8]) -> Result<usize> {
        let (open, inner) = (&*self.0, from.file());
        let mut progress = open.progress.lock();
        if from.offset().is_some() && matches!(progress.source, Source::Inner) {
            drop(progress);
            return from.read(buffer);
        }
        let offset = from.offset().unwrap_or(progress.position);
        // What the inner handle would refuse is left to it.
        let is_plain = offset.saturating_add(buffer.len() as u64) <= i64::MAX as u64
            && (from.offset().is_none() || open.seeks());
        let count = if is_plain && open.is_served(&mut progress, inner) {
            rest_of(&progress.entry.content, offset).read(buffer)?
        } else {
            if from.offset().is_none() {
                open.align(&mut progress, inner)?;
            }
            let count = from.read(buffer)?;
            progress.inner_position += if from.offset().is_none() { count as u64 } else { 0 };
            open.gather(&mut progress, inner, offset, &buffer[..count]);
            count
        };
        progress.position += if from.offset().is_none() { count as u64 } else { 0 };
        Ok(count)
    }

    /// Asks for no position first, which would be a call underneath.
    fn read_to_end(&self, inner: &dyn FileHandle, buffer: &mut Vec<u8>) -> Result<usize> {
        let (open, progress, start) = (&*self.0, &mut *self.0.progress.lock(), buffer.len());
        let offset = progress.position;
        if open.is_served(progress, inner) {
            let rest = rest_of(&progress.entry.content, offset);
            buffer
                .try_reserve_exact(rest.len())
                .map_err(|_| io::Error::from(ErrorKind::OutOfMemory))?;
            buffer.extend_from_slice(rest);
            progress.position += rest.len() as u64;
            return Ok(rest.len());
        }
        open.align(progress, inner)?;
        let outcome = inner.read_to_end(buffer);
        progress.position += (buffer.len() - start) as u64;
        progress.inner_position += (buffer.len() - start) as u64;
        open.gather(progress, inner, offset, &buffer[start..]);
        outcome
    }

    fn metadata(&self, inner: &dyn FileHandle) -> Result<Metadata> {
        let progress = &mut *self.0.progress.lock();
        if self.0.is_served(progress, inner) {
            Ok(progress.entry.metadata.clone())
        } else {
            inner.metadata()
        }
    }

    fn close(&self, inner: File) -> Result<()> {
        self.park(inner).map_or(Ok(()), File::close)
    }

    fn dropped(&self, inner: File) {
        drop(self.park(inner));
    }
}

pub(super) fn rest_of(content: &[u8], offset: u64) -> &[u8] {
    &content[offset.min(content.len() as u64) as usize..]
}

impl fmt::Debug for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reading").field("path", &self.0.path).finish_non_exhaustive()
    }
}
