//! Choosing the settings of a twin.

use triomphe::Arc;
use twinfs_core::internal::windows_path::WindowsPath;
use twinfs_core::{Attributes, CaseRule, Flavor, Properties, Timestamp};

use crate::clock::Clock;
use crate::config::Config;
use crate::flavor::Rules;
use crate::store::{BLOCK, Ownership, Tree};
use crate::{ListingOrder, ManualClock, MemoryFileSystem, Protections, Snapshot, User, places};

/// The settings of a [`MemoryFileSystem`], from [`MemoryFileSystem::builder`].
///
/// ```
/// use std::io::ErrorKind;
/// use twinfs::prelude::*;
/// use twinfs::MemoryFileSystem;
///
/// let fs = MemoryFileSystem::builder().capacity(8192).build();
/// let error = fs.write("/big", [0; 10_000]).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::StorageFull);
/// assert_eq!(fs.metadata("/big")?.len(), 8192);
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Builder {
    config: Config,
    user: User,
    case_rule: Option<CaseRule>,
    volumes: Vec<String>,
    start: Option<Snapshot>,
    has_places: bool,
}

impl Builder {
    pub(crate) fn new() -> Self {
        let config = Config {
            rules: Rules::of(Flavor::HOST),
            case_rule: CaseRule::Sensitive,
            clock: Clock::System,
            umask: 0o022,
            block_limit: (4 << 30) / BLOCK,
            inode_limit: 1 << 24,
            open_file_limit: None,
            read_only: false,
            listing_order: ListingOrder::Sorted,
            protections: Protections::new(),
        };
        Self {
            config,
            user: User::default(),
            case_rule: None,
            volumes: Vec::new(),
            start: None,
            has_places: false,
        }
    }

    /// The system to answer as. The default is the host's.
    pub fn flavor(mut self, flavor: Flavor) -> Self {
        self.config.rules = Rules::of(flavor);
        self
    }

    /// Whether letter case tells names apart. The default is the usual rule of the flavour.
    pub fn case_rule(mut self, case_rule: CaseRule) -> Self {
        self.case_rule = Some(case_rule);
        self
    }

    /// Who acts, and owns the root directory. The default is the unprivileged 1000:1000.
    pub fn user(mut self, user: User) -> Self {
        self.user = user;
        self
    }

    /// The permission bits that new entries do not get. The default is `0o022`.
    pub fn umask(mut self, umask: u32) -> Self {
        self.config.umask = umask & 0o777;
        self
    }

    /// Takes timestamps from this clock rather than the system's.
    pub fn clock(mut self, clock: &ManualClock) -> Self {
        self.config.clock = Clock::Manual(clock.clone());
        self
    }

    /// The space for content, in bytes. The default is 4 GiB.
    ///
    /// As on tmpfs, it is rounded up to blocks of 4,096 bytes and used in whole blocks. Holes and
    /// directories use none. A write takes what fits, and the next gives `StorageFull`.
    pub fn capacity(mut self, bytes: u64) -> Self {
        self.config.block_limit = bytes.div_ceil(BLOCK);
        self
    }

    /// How many entries there can be before `StorageFull`. The default is 16,777,216.
    ///
    /// As on tmpfs, the root counts, and so does each hard link and each 1,024 bytes of extended
    /// attributes.
    pub fn inode_limit(mut self, inodes: u32) -> Self {
        self.config.inode_limit = inodes.into();
        self
    }

    /// How many files and listings can be open at once before `EMFILE`. The default is any number.
    pub fn open_file_limit(mut self, handles: usize) -> Self {
        self.config.open_file_limit = Some(handles);
        self
    }

    /// Refuses every change with `ReadOnlyFilesystem`. Give it content with
    /// [`start_from`](Self::start_from).
    pub fn read_only(mut self, read_only: bool) -> Self {
        self.config.read_only = read_only;
        self
    }

    /// The order of listings. The default is [`ListingOrder::Sorted`].
    pub fn listing_order(mut self, order: ListingOrder) -> Self {
        self.config.listing_order = order;
        self
    }

    /// Linux's protections between users.
    pub fn protections(mut self, protections: Protections) -> Self {
        self.config.protections = protections;
        self
    }

    /// Adds an empty Windows drive, such as `D:`, beside `C:`. Other flavours have no drives,
    /// and no path leads to one that is not named by an ASCII letter.
    pub fn drive(mut self, letter: char) -> Self {
        self.volumes.push(format!("{}:", letter.to_ascii_uppercase()));
        self
    }

    /// Adds an empty Windows network share, `\\host\share`. Other flavours have no shares.
    pub fn network_share(mut self, host: &str, share: &str) -> Self {
        self.volumes.push(format!(r"\\{host}\{share}"));
        self
    }

    /// Starts with the content and working directory of a snapshot. Its flavour and case rule win
    /// over any that are set here.
    pub fn start_from(mut self, snapshot: &Snapshot) -> Self {
        self.start = Some(snapshot.clone());
        self
    }

    /// Starts with the directories that programs take for granted: the temporary one, the home, and
    /// the others that a [`Place`](twinfs_core::Place) names. In the host's flavour it also has
    /// this process's temporary, home and working directories, empty and at their own paths, and
    /// starts in that working directory.
    ///
    /// Code that asks `std::env` or another crate for such a path then finds it.
    pub fn with_places(mut self) -> Self {
        self.has_places = true;
        self
    }

    /// Makes the filesystem.
    #[must_use]
    pub fn build(self) -> MemoryFileSystem {
        let Self { mut config, user, case_rule, volumes, start, has_places } = self;
        config.case_rule = case_rule.unwrap_or(Properties::new(config.rules.flavor).case_rule());
        let now = config.now();
        let mut tree = match start {
            Some(snapshot) => {
                (config.rules, config.case_rule) =
                    (snapshot.config.rules, snapshot.config.case_rule);
                snapshot.tree
            }
            None => Arc::new(empty_tree(&config, &user, now)),
        };
        if config.rules.flavor == Flavor::Windows {
            for volume in volumes {
                Arc::make_mut(&mut tree).ensure_volume(volume.as_bytes(), now);
            }
        }
        if config.rules.flavor != Flavor::Linux {
            config.protections = Protections::new().with_hard_links(false);
        }
        if has_places {
            tree = places::add(&config, tree, &user);
        }
        MemoryFileSystem::from_parts(config, tree, user)
    }
}

fn empty_tree(config: &Config, user: &User, now: Timestamp) -> Tree {
    let is_windows = config.rules.flavor == Flavor::Windows;
    let mode = if is_windows { 0o777 } else { 0o755 };
    let owner = Ownership { uid: user.uid(), gid: user.gid(), mode, attributes: Attributes::new() };
    let mut tree = Tree::new(config.rules, config.case_rule, owner, now);
    if is_windows {
        let name = config.rules.first_root.trim_end_matches('\\').as_bytes();
        let volume = tree.ensure_volume(name, now);
        tree.enter(volume, Some(WindowsPath::root(name)));
    }
    tree
}
