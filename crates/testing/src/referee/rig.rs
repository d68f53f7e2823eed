//! Building the chain under test.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::sync::Arc;

use twinfs_core::{Capability, Error, FileSystem, FileSystemExt, Flavor, Properties, Result};
use twinfs_memory::MemoryFileSystem;

pub(super) type Disk = Arc<dyn FileSystem>;
pub(super) type Build = dyn Fn(&Rig) -> Result<Box<dyn FileSystem>>;
pub(super) type MakeDisk = dyn Fn() -> Disk;
type Commit = Box<dyn Fn() -> Result<()>>;

/// What a [`Referee`](super::Referee) hands to the closure that builds the chain.
pub struct Rig {
    disk: Disk,
    lower: Option<Disk>,
    is_lower_wanted: Cell<bool>,
    commits: RefCell<Vec<Commit>>,
}

impl Rig {
    /// The filesystem to put the chain on. Only what reaches it outlives a crash.
    #[must_use]
    pub fn disk(&self) -> Arc<dyn FileSystem> {
        self.disk.clone()
    }

    /// For a layer that takes its first files from a second filesystem, which it never writes.
    ///
    /// This gives `None` while the referee is making those files: leave the layer out then. Later
    /// it gives the disk that they were written to, and [`disk`](Self::disk) starts empty.
    ///
    /// ```
    /// use twinfs::decorator::Overlay;
    /// use twinfs::testing::Referee;
    ///
    /// let referee = Referee::new(|rig| match rig.lower() {
    ///     Some(lower) => Ok(std::sync::Arc::new(Overlay::new(rig.disk(), [lower])?) as _),
    ///     None => Ok(rig.disk()),
    /// });
    /// ```
    #[must_use]
    pub fn lower(&self) -> Option<Arc<dyn FileSystem>> {
        self.is_lower_wanted.set(true);
        self.lower.clone()
    }

    /// For a layer that holds changes back until it is told to commit them.
    ///
    /// The referee then commits after each `sync_dir` and at the end. All of a commit that returned
    /// must outlive a crash, and each file of one that did not must be old or new. A commit that
    /// fails by a fault must succeed when it is tried again. Of several, the last given runs first.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use twinfs::decorator::Staged;
    /// use twinfs::testing::Referee;
    ///
    /// let referee = Referee::new(|rig| {
    ///     let staged = Arc::new(Staged::new(rig.disk()));
    ///     let same = staged.clone();
    ///     rig.on_commit(move || same.commit().map(drop));
    ///     Ok(staged)
    /// });
    /// ```
    pub fn on_commit(&self, commit: impl Fn() -> Result<()> + 'static) {
        self.commits.borrow_mut().push(Box::new(commit));
    }
}

impl fmt::Debug for Rig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rig").field("disk", &self.disk).finish_non_exhaustive()
    }
}

/// One build of the chain.
pub(super) struct Chain {
    pub(super) fs: Box<dyn FileSystem>,
    commits: Vec<Commit>,
    wanted_lower: bool,
}

impl Chain {
    pub(super) fn commit(&self) -> Result<()> {
        self.commits.iter().rev().try_for_each(|commit| commit())
    }
}

/// The chain under test, and what a first build of it has shown.
pub(super) struct Contender<'a> {
    build: &'a Build,
    flavor: Flavor,
    /// `None` if the disks are twins.
    pub(super) make_disk: Option<&'a MakeDisk>,
    pub(super) properties: Properties,
    /// Those of the chain that makes the first files, which may lack a layer.
    pub(super) first_properties: Properties,
    pub(super) has_lower: bool,
    pub(super) commits: bool,
    /// What its handles refuse, as a decorator that wraps them may whatever it claims.
    refused: Vec<Capability>,
}

impl<'a> Contender<'a> {
    pub(super) fn new(
        build: &'a Build,
        flavor: Flavor,
        make_disk: Option<&'a MakeDisk>,
    ) -> Result<Self> {
        let properties = Properties::default();
        let mut this = Self {
            build,
            flavor,
            make_disk,
            properties,
            first_properties: properties,
            has_lower: false,
            commits: false,
            refused: Vec::new(),
        };
        let first = this.empty_disk();
        let mut chain = this.build(first.clone(), None)?;
        this.refused = refused_by_handles(&*chain.fs);
        this.first_properties = chain.fs.properties_at("/".as_ref());
        this.has_lower = chain.wanted_lower;
        if this.has_lower {
            chain.commit()?;
            chain = this.build(this.empty_disk(), Some(first))?;
        }
        Ok(Self {
            properties: chain.fs.properties_at("/".as_ref()),
            commits: !chain.commits.is_empty(),
            ..this
        })
    }

    pub(super) fn offers(&self, capability: Capability) -> bool {
        self.properties.supports(capability) && !self.refused.contains(&capability)
    }

    pub(super) fn empty_twin(&self) -> MemoryFileSystem {
        MemoryFileSystem::builder().flavor(self.flavor).build()
    }

    pub(super) fn empty_disk(&self) -> Disk {
        self.make_disk.map_or_else(|| Arc::new(self.empty_twin()) as Disk, |make| make())
    }

    pub(super) fn build(&self, disk: Disk, lower: Option<Disk>) -> Result<Chain> {
        let rig =
            Rig { disk, lower, is_lower_wanted: Cell::new(false), commits: RefCell::default() };
        let fs = (self.build)(&rig)?;
        Ok(Chain { fs, commits: rig.commits.take(), wanted_lower: rig.is_lower_wanted.get() })
    }
}

fn refused_by_handles(fs: &dyn FileSystem) -> Vec<Capability> {
    let Ok(file) = fs.write("/a", "data").and_then(|()| fs.open("/a")) else { return Vec::new() };
    let errors = [
        (Capability::Holes, file.seek_data(0).err()),
        (Capability::Xattrs, file.list_xattrs().err()),
    ];
    let refusals = errors.into_iter().filter(|it| it.1.as_ref().is_some_and(Error::is_unsupported));
    refusals.map(|(capability, _)| capability).collect()
}
