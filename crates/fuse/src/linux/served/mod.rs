//! The filesystem in the kernel's terms: numbered nodes and handles in place of paths and files.

mod attributes;
mod changes;
mod claims;
mod content;
mod creation;
mod draft;
mod entries;
mod handles;
mod listings;
mod nodes;
mod users;
mod xattrs;

use std::collections::HashMap;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

pub(super) use attributes::BLOCK;
pub(super) use changes::Changes;
pub(super) use content::Writing;
pub(super) use creation::Creation;
pub(super) use entries::Entry;
use fuser::{FileHandle, INodeNo, InitFlags};
pub(super) use listings::Page;
pub(super) use nodes::Name;
use parking_lot::Mutex;
use twinfs_core::{
    Capability, CaseRule, FileSystem, FileType, Flavor, Metadata, Properties, Result, Space,
};
pub(super) use users::Caller;

use self::attributes::Translator;
use self::claims::SharedNodes;
use self::handles::Handle;
use self::listings::Listed;
use self::nodes::Nodes;
use self::users::Owners;
use super::failure::Answer;
use crate::MountOptions;

/// How long the kernel may remember what it is allowed to. Nothing changes behind its back.
const CACHED_FOR: Duration = Duration::from_secs(24 * 60 * 60);

pub(super) struct Served {
    fs: Box<dyn FileSystem>,
    properties: Properties,
    /// The filesystem's own.
    umask: u32,
    /// Whether a program has set extended attributes. Being exact about them costs opens that the
    /// program did not make, which would use up its faults, so until then they are spared.
    uses_xattrs: AtomicBool,
    is_cached: bool,
    /// Whether a file that goes past the page cache can still be mapped, as since Linux 6.6. If
    /// not, the kernel notices a change by the length and the time instead.
    may_be_direct: AtomicBool,
    translator: Translator,
    nodes: SharedNodes,
    handles: Mutex<HashMap<FileHandle, Arc<Handle>>>,
    listings: Mutex<HashMap<FileHandle, Arc<[Listed]>>>,
    next_handle: AtomicU64,
    /// How many of the handles this very process could have mapped for writing.
    mappable_here: AtomicUsize,
}

impl Served {
    /// It makes no call that can fail, since a sweep would fail that one first.
    pub(super) fn new(fs: Box<dyn FileSystem>, options: &MountOptions) -> Result<Self> {
        let properties = fs.properties();
        let translator = Translator::new(Owners::new(&*fs, options)?);
        let root = Metadata::new(FileType::Dir, 0);
        let nodes = Nodes::new(translator.attr(&root), has_one_spelling(properties));
        Ok(Self {
            umask: fs.credentials().map_or(0, |credentials| credentials.umask()),
            uses_xattrs: false.into(),
            fs,
            properties,
            is_cached: options.kernel_cache && has_one_spelling(properties),
            may_be_direct: false.into(),
            translator,
            nodes: SharedNodes::new(nodes, properties.path_format()),
            handles: Mutex::default(),
            listings: Mutex::default(),
            next_handle: 1.into(),
            mappable_here: 0.into(),
        })
    }

    /// Chooses, from what the kernel offers, what depends on the filesystem and on caching.
    pub(super) fn negotiate(&self, offered: InitFlags) -> InitFlags {
        self.may_be_direct.store(offered.contains(InitFlags::FUSE_DIRECT_IO_ALLOW_MMAP), Relaxed);
        let mut flags = match self.is_cached {
            // With the second the kernel stops asking before each write for a file's capabilities.
            true => InitFlags::FUSE_CACHE_SYMLINKS | InitFlags::FUSE_HANDLE_KILLPRIV_V2,
            false => InitFlags::FUSE_AUTO_INVAL_DATA,
        };
        let of_acls = InitFlags::FUSE_POSIX_ACL | InitFlags::FUSE_DONT_MASK;
        flags.set(of_acls, self.properties.supports(Capability::Xattrs));
        flags
    }

    fn ttl(&self) -> Duration {
        if self.is_cached { CACHED_FOR } else { Duration::ZERO }
    }

    fn new_handle(&self) -> FileHandle {
        FileHandle(self.next_handle.fetch_add(1, Relaxed))
    }

    pub(super) fn forget(&self, node: INodeNo, lookups: u64) {
        let _is_dropped_outside_the_lock = self.nodes.lock().forget(node, lookups);
    }

    pub(super) fn space(&self, node: INodeNo) -> Answer<Space> {
        // Anything but a directory may be a link that leads elsewhere, or be gone.
        let dir = self.nodes.lock().nearest_dir(node);
        let claim = self.nodes.claim(dir).or_else(|_| self.nodes.claim(INodeNo::ROOT))?;
        match self.fs.stat_volume(claim.path()) {
            // Programs that look for room before they write should go on.
            Err(error) if error.is_unsupported() => Ok(Space::new(1 << 50, 1 << 50, 1 << 50)),
            space => Ok(space?),
        }
    }
}

/// Whether names that differ in any byte are different names.
fn has_one_spelling(properties: Properties) -> bool {
    properties.case_rule() == CaseRule::Sensitive && properties.flavor() == Flavor::Linux
}
