//! How threads take turns at one tree.
//!
//! Every call normally takes one mutex. A reader that finds it taken gets a lease instead: a
//! reference to the tree under a mutex of that thread's own, so that from then on readers write to
//! no shared cache line. A writer takes all leases back before it changes anything.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use parking_lot::{Condvar, Mutex, MutexGuard};
use triomphe::Arc;

use crate::User;
use crate::call::{Edit, Query, Scratch};
use crate::config::Config;
use crate::session::Session;
use crate::store::{Tree, own};

const LEASES: usize = u32::BITS as usize;

#[derive(Debug)]
pub(crate) struct State {
    pub(crate) tree: Arc<Tree>,
    pub(crate) session: Session,
    scratch: Scratch,
}

/// Aligned to two cache lines, which processors fetch together.
#[derive(Debug, Default)]
#[repr(align(128))]
struct Lease(Mutex<Loan>);

#[derive(Debug, Default)]
pub(crate) struct Loan {
    tree: Option<Arc<Tree>>,
    scratch: Scratch,
}

/// A reader's hold on the tree.
pub(crate) enum Turn<'a> {
    Sole(MutexGuard<'a, State>),
    Leased(MutexGuard<'a, Loan>),
}

impl Turn<'_> {
    #[inline(always)]
    pub(crate) fn query<'a>(&'a mut self, config: &'a Config, user: &'a User) -> Query<'a> {
        let (tree, scratch) = match self {
            Self::Sole(state) => {
                let State { tree, scratch, .. } = &mut **state;
                (&*tree, scratch)
            }
            Self::Leased(loan) => {
                let Loan { tree, scratch } = &mut **loan;
                (tree.as_ref().expect("a lease is handed out with the tree"), scratch)
            }
        };
        Query { tree, config, user, scratch }
    }
}

#[derive(Debug)]
pub(crate) struct Shared {
    pub(crate) config: Config,
    /// Tells this twin's inodes from those of its forks and of any disk.
    pub(crate) device: u64,
    /// Counts restores. A handle from an earlier era is stale. Written under `state` only.
    pub(crate) era: AtomicU64,
    /// Open handles and listings, counted only when there is a limit to them.
    pub(crate) descriptors: AtomicUsize,
    /// Signalled when a file lock is given up.
    pub(crate) unlocked: Condvar,
    /// Taken before any lease.
    state: Mutex<State>,
    /// One bit for each lease that is out. Written under `state` only.
    leased: AtomicU32,
    leases: OnceLock<Box<[Lease; LEASES]>>,
}

impl Shared {
    pub(crate) fn new(config: Config, tree: Arc<Tree>) -> Self {
        static NEXT_DEVICE: AtomicU64 = AtomicU64::new(1 << 62);
        Self {
            config,
            device: NEXT_DEVICE.fetch_add(1, Relaxed),
            era: AtomicU64::new(0),
            descriptors: AtomicUsize::new(0),
            unlocked: Condvar::new(),
            state: Mutex::new(State {
                tree,
                session: Session::default(),
                scratch: Scratch::default(),
            }),
            leased: AtomicU32::new(0),
            leases: OnceLock::new(),
        }
    }

    /// The state, for a caller that leaves the tree alone or goes on to [`edit`](Self::edit).
    #[inline]
    pub(crate) fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    /// Runs a call that changes nothing but access times.
    #[inline(always)]
    pub(crate) fn read<T>(&self, user: &User, call: impl FnOnce(&mut Query<'_>) -> T) -> T {
        let mut turn = self.take_turn();
        let mut query = turn.query(&self.config, user);
        let answer = call(&mut query);
        if !query.scratch.accessed.is_empty() {
            self.mark_accessed(turn, user);
        }
        answer
    }

    /// The tree, for a caller that notes no access.
    #[inline(always)]
    pub(crate) fn take_turn(&self) -> Turn<'_> {
        let uncontended = if self.leased.load(Relaxed) == 0 { self.state.try_lock() } else { None };
        uncontended.map_or_else(|| Turn::Leased(self.lease()), Turn::Sole)
    }

    /// This thread's lease, with the tree in it.
    #[inline(never)]
    fn lease(&self) -> MutexGuard<'_, Loan> {
        let index = thread_index();
        let lease = &self.leases.get_or_init(Box::default)[index].0;
        let mut loan = lease.lock();
        if loan.tree.is_none() {
            drop(loan);
            let state = self.state.lock();
            loan = lease.lock();
            loan.tree = Some(state.tree.clone());
            self.leased.fetch_or(1 << index, Relaxed);
        }
        loan
    }

    #[inline(never)]
    fn mark_accessed(&self, turn: Turn<'_>, user: &User) {
        let mut state = match turn {
            Turn::Sole(state) => state,
            Turn::Leased(mut loan) => {
                let accessed = std::mem::take(&mut loan.scratch.accessed);
                let era = self.era.load(Relaxed);
                drop(loan);
                let mut state = self.state.lock();
                if self.era.load(Relaxed) != era {
                    return;
                }
                state.scratch.accessed.extend(accessed);
                state
            }
        };
        self.edit(&mut state, user, |_| ());
    }

    /// Runs a call that may change anything.
    #[inline(always)]
    pub(crate) fn write<T>(&self, user: &User, call: impl FnOnce(&mut Edit<'_>) -> T) -> T {
        self.edit(&mut self.state.lock(), user, call)
    }

    /// Like [`write`](Self::write), for a caller that holds the lock.
    #[inline(always)]
    pub(crate) fn edit<T>(
        &self,
        state: &mut State,
        user: &User,
        call: impl FnOnce(&mut Edit<'_>) -> T,
    ) -> T {
        if self.leased.load(Relaxed) != 0 {
            self.recall_leases();
        }
        let State { tree, session, scratch } = state;
        let tree = own(tree);
        let mut edit = Edit { tree, config: &self.config, user, scratch, session, now: None };
        let answer = call(&mut edit);
        edit.finish();
        answer
    }

    /// Waits for each reader to finish, and leaves it without the tree.
    #[cold]
    fn recall_leases(&self) {
        let leased = self.leased.swap(0, Relaxed);
        for (index, lease) in self.leases.get().into_iter().flat_map(|all| all.iter()).enumerate() {
            if leased & (1 << index) != 0 {
                lease.0.lock().tree = None;
            }
        }
    }
}

/// Threads get the leases in turn, so that those running together seldom share one.
#[inline]
fn thread_index() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(0);
    thread_local!(static INDEX: usize = NEXT.fetch_add(1, Relaxed) % LEASES);
    INDEX.with(|index| *index)
}
