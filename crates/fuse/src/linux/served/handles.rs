//! Opening and closing files.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use fuser::{Errno, FileHandle, FopenFlags, INodeNo};
use parking_lot::Mutex;
use twinfs_core::{Capability, File, FileSystemExt, OpenOptions};

use super::Served;
use super::claims::Want;
use super::draft::Draft;
use super::users::Caller;
use crate::host::failure::{Answer, Failure};

/// The kernel's `__FMODE_EXEC`, among the flags of a file that it opens to run.
const EXECUTES: i32 = 0x20;

#[derive(Clone)]
pub(super) enum Source {
    /// The filesystem's own file, and the flags that it was opened with.
    File(Arc<File>, i32),
    Draft(Arc<Draft>),
}

/// A file that the kernel has open.
pub(super) struct Handle {
    pub(super) node: INodeNo,
    source: Source,
    flags: i32,
    caching: FopenFlags,
    is_mappable_here: bool,
    /// Whether it has changed the file since a descriptor of it was last closed.
    has_changed: AtomicBool,
    /// The failure of a write that had been answered already, until a sync reports it.
    pub(super) late_failure: Mutex<Option<Failure>>,
}

fn reads(flags: i32) -> bool {
    flags & libc::O_ACCMODE != libc::O_WRONLY
}

fn writes(flags: i32) -> bool {
    flags & libc::O_ACCMODE != libc::O_RDONLY
}

/// A file that can be mapped is never opened to append, since its pages go back where they were.
fn appends(flags: i32) -> bool {
    flags & libc::O_APPEND != 0 && !reads(flags)
}

impl Handle {
    fn new(
        node: INodeNo,
        source: Source,
        flags: i32,
        caching: FopenFlags,
        is_mappable_here: bool,
    ) -> Self {
        let (has_changed, late_failure) = Default::default();
        Self { node, source, flags, caching, is_mappable_here, has_changed, late_failure }
    }

    /// One that the kernel does not know of, and that lasts as long as its node.
    pub(super) fn of_metadata(node: INodeNo, file: File) -> Self {
        let source = Source::File(Arc::new(file), libc::O_PATH);
        Self::new(node, source, libc::O_PATH, FopenFlags::empty(), false)
    }

    pub(super) fn file(&self) -> &File {
        match &self.source {
            Source::File(file, _) => file,
            Source::Draft(draft) => &draft.file,
        }
    }

    pub(super) fn draft(&self) -> Option<&Arc<Draft>> {
        if let Source::Draft(draft) = &self.source { Some(draft) } else { None }
    }

    pub(super) fn writes(&self) -> bool {
        writes(self.flags)
    }

    /// Whether [`file`](Self::file) itself puts every write at the end.
    pub(super) fn appends(&self) -> bool {
        matches!(self.source, Source::File(_, flags) if appends(flags))
    }

    pub(super) fn note_change(&self) {
        self.has_changed.store(true, SeqCst);
        self.draft().inspect(|draft| draft.note_change());
    }
}

impl Served {
    pub(crate) fn open(
        &self,
        caller: Caller,
        node: INodeNo,
        flags: i32,
    ) -> Answer<(FileHandle, FopenFlags)> {
        let truncates = flags & libc::O_TRUNC != 0;
        // The kernel refuses a writer beforehand, but a reader only once the file has been emptied.
        let is_running = || self.handles_of(node).iter().any(|it| it.flags & EXECUTES != 0);
        if truncates && !writes(flags) && is_running() {
            return Err(Failure(Errno::ETXTBSY));
        }
        let mut claim = self.nodes.claim(node).ok();
        // Two who open at once must not get a draft each, or one's writes would be lost.
        if claim
            .take_if(|it| self.needs_draft(it.path(), flags, writes(flags) || truncates))
            .is_some()
        {
            claim = self.nodes.claim(Want::Replace(node)).ok();
        }
        let source = match (self.draft_of(node), &claim) {
            (None, Some(claim)) => {
                self.open_source(claim.path(), flags, &mut OpenOptions::new())?
            }
            (draft, _) => {
                let shared = draft.map(Source::Draft).or_else(|| self.open_source_of(node, flags));
                let shared = shared.ok_or(Failure(Errno::ENOENT))?;
                match &shared {
                    Source::File(file, _) if truncates => file.set_len(0)?,
                    Source::Draft(draft) if truncates => draft.clear()?,
                    _ => {}
                }
                shared
            }
        };
        // A layer may have put a copy in the file's place, with another number.
        if let Source::File(file, _) = &source
            && writes(flags)
            && let Ok(metadata) = file.metadata()
        {
            self.observe(node, &metadata);
        }
        let (id, caching) = self.register(caller, node, source, flags);
        drop(claim);
        if truncates {
            self.drop_privileges(caller, node).inspect_err(|_| _ = self.release(id))?;
        }
        Ok((id, caching))
    }

    fn needs_draft(&self, path: &Path, flags: i32, changes: bool) -> bool {
        let properties = self.fs.properties_at(path);
        let has = |capability| properties.supports(capability);
        (changes && has(Capability::Write) && !has(Capability::RandomWrite))
            || (reads(flags) && !has(Capability::RandomRead))
    }

    /// For a file that has been removed, and is opened again through `/proc/self/fd`.
    fn open_source_of(&self, node: INodeNo, flags: i32) -> Option<Source> {
        let suffices = |had| (reads(had) || !reads(flags)) && (writes(had) || !writes(flags));
        let handle = self.handles_of(node).into_iter().find(|handle| suffices(handle.flags))?;
        Some(handle.source.clone())
    }

    pub(super) fn open_source(
        &self,
        path: &Path,
        flags: i32,
        options: &mut OpenOptions,
    ) -> Answer<Source> {
        let truncates = flags & libc::O_TRUNC != 0;
        // Unlike the kernel, a filesystem creates and truncates only for those who write.
        let changes = writes(flags) || truncates || options.creates();
        options.write(changes).truncate(truncates);

        if self.needs_draft(path, flags, changes) {
            let draft = if truncates || options.creates() {
                self.fs.open_file(path, options)?.close()?;
                Draft::empty()?
            } else {
                Draft::of(&self.fs.open(path)?)?
            };
            return Ok(Source::Draft(Arc::new(draft)));
        }
        // A filesystem refuses to truncate and append at once.
        let may_append = !truncates && self.properties.supports(Capability::Append);
        let flags = if may_append { flags } else { flags & !libc::O_APPEND };
        options.read(reads(flags)).append(appends(flags)).no_atime(flags & libc::O_NOATIME != 0);
        Ok(Source::File(Arc::new(self.fs.open_file(path, options)?), flags))
    }

    pub(super) fn register(
        &self,
        caller: Caller,
        node: INodeNo,
        source: Source,
        flags: i32,
    ) -> (FileHandle, FopenFlags) {
        let is_mappable_here = caller.may_map_here(flags);
        self.mappable_here.fetch_add(is_mappable_here.into(), SeqCst);
        let mut caching = self.caching_of(node, flags);
        // Closing costs a request, which is spared where it has nothing to do and cannot fail.
        let is_plain =
            self.is_cached && !self.properties.can_block() && matches!(source, Source::File(..));
        caching.set(FopenFlags::FOPEN_NOFLUSH, !writes(flags) || (is_plain && !is_mappable_here));
        let handle = Arc::new(Handle::new(node, source, flags, caching, is_mappable_here));
        if let Some(node) = self.nodes.lock().get(node) {
            node.handles.push(Arc::clone(&handle));
        }
        let id = self.new_handle();
        self.handles.lock().insert(id, handle);
        (id, caching)
    }

    fn caching_of(&self, node: INodeNo, flags: i32) -> FopenFlags {
        // Filling a new file is faster past the cache. Meanwhile nobody else may fill the cache.
        let fills_new_file = flags & libc::O_CREAT != 0 && !reads(flags);
        let is_direct =
            |it: &Arc<Handle>| it.writes() && it.caching.contains(FopenFlags::FOPEN_DIRECT_IO);
        let wants_direct =
            !self.is_cached || fills_new_file || self.handles_of(node).iter().any(is_direct);
        match (wants_direct && self.may_be_direct.load(SeqCst), self.is_cached) {
            (true, _) => FopenFlags::FOPEN_DIRECT_IO,
            (false, true) => FopenFlags::FOPEN_KEEP_CACHE,
            (false, false) => FopenFlags::empty(),
        }
    }

    pub(super) fn handle(&self, id: FileHandle) -> Answer<Arc<Handle>> {
        self.handles.lock().get(&id).cloned().ok_or(Failure(Errno::EBADF))
    }

    pub(super) fn handles_of(&self, node: INodeNo) -> Vec<Arc<Handle>> {
        self.nodes.lock().get(node).map(|node| node.handles.clone()).unwrap_or_default()
    }

    pub(crate) fn may_be_mapped_here(&self) -> bool {
        self.mappable_here.load(SeqCst) > 0
    }

    /// The nodes that may have been changed in somebody's memory map.
    pub(crate) fn mappable_nodes(&self) -> Vec<INodeNo> {
        let handles = self.handles.lock();
        handles.values().filter(|it| reads(it.flags) && it.writes()).map(|it| it.node).collect()
    }

    /// `close(2)`. Other descriptors may share the handle, and the kernel does not wait for the
    /// release that follows the last. So it is a second handle that is closed for the error.
    pub(crate) fn close(&self, id: FileHandle) -> Answer<()> {
        let handle = self.handle(id)?;
        if let Some(draft) = handle.draft() {
            self.store(handle.node, draft)?;
        } else if handle.has_changed.swap(false, SeqCst) {
            match handle.file().try_clone() {
                Err(error) if error.is_unsupported() => handle.file().handle().flush()?,
                second => second?.close()?,
            }
        }
        // It stays for the next sync, since this may be a new process closing what it inherited.
        handle.late_failure.lock().map_or(Ok(()), Err)
    }

    pub(crate) fn release(&self, id: FileHandle) -> Answer<()> {
        let handle = self.handles.lock().remove(&id).ok_or(Failure(Errno::EBADF))?;
        self.mappable_here.fetch_sub(handle.is_mappable_here.into(), SeqCst);
        // A map can outlast the last descriptor.
        let stored = handle.draft().map_or(Ok(()), |draft| self.store(handle.node, draft));
        self.nodes.lock().close(&handle);
        stored
    }

    pub(crate) fn release_all(&self) {
        let open: Vec<_> = self.handles.lock().keys().copied().collect();
        open.into_iter().for_each(|id| _ = self.release(id));
    }
}
