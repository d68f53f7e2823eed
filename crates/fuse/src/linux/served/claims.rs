//! Keeping a path true for as long as a call uses it.
//!
//! The kernel names a node, and the filesystem wants a path. If a directory were renamed between
//! the two, the call would miss its entry or hit another. So a call claims its paths, and waits
//! only for those that rename or remove something on the way to them.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fuser::{Errno, INodeNo};
use parking_lot::{Condvar, MappedMutexGuard, Mutex, MutexGuard};
use twinfs_core::path::PathFormat;

use super::nodes::{Name, Nodes};
use crate::host::failure::{Answer, Failure};

/// What a call wants a path for.
#[derive(Clone, Copy)]
pub(super) enum Want<'a> {
    /// To use a node.
    Node(INodeNo),
    /// To look a name up, or to create it.
    Name(&'a Name),
    /// To rename or remove what has a name.
    Move(&'a Name),
    /// To load or store a node's draft, which nobody may see half done.
    Replace(INodeNo),
}

impl From<INodeNo> for Want<'_> {
    fn from(id: INodeNo) -> Self {
        Self::Node(id)
    }
}

impl<'a> From<&'a Name> for Want<'a> {
    fn from(name: &'a Name) -> Self {
        Self::Name(name)
    }
}

struct Held {
    path: PathBuf,
    moves: bool,
}

impl Held {
    fn disturbs(&self, other: &Self) -> bool {
        self.moves && other.path.starts_with(&self.path)
    }
}

struct State {
    nodes: Nodes,
    claims: Vec<Arc<[Held]>>,
}

/// The nodes, for several threads.
pub(super) struct SharedNodes {
    state: Mutex<State>,
    released: Condvar,
    format: PathFormat,
}

pub(super) struct Claim<'a> {
    shared: &'a SharedNodes,
    held: Arc<[Held]>,
}

impl SharedNodes {
    pub(super) fn new(nodes: Nodes, format: PathFormat) -> Self {
        let state = Mutex::new(State { nodes, claims: Vec::new() });
        Self { state, released: Condvar::new(), format }
    }

    /// No call of the filesystem may be made while this is held.
    pub(super) fn lock(&self) -> MappedMutexGuard<'_, Nodes> {
        MutexGuard::map(self.state.lock(), |state| &mut state.nodes)
    }

    /// Fails with `ENOENT` if there is no path any more. A call holds one claim at a time.
    pub(super) fn claim<'w>(&self, want: impl Into<Want<'w>>) -> Answer<Claim<'_>> {
        self.claim_all(&[want.into()])
    }

    pub(super) fn claim_all(&self, wants: &[Want<'_>]) -> Answer<Claim<'_>> {
        let mut state = self.state.lock();
        loop {
            let held = wants.iter().map(|want| self.hold(&state.nodes, *want));
            let held = held.collect::<Answer<Arc<[Held]>>>()?;
            let conflicts =
                |other: &Held| held.iter().any(|it| it.disturbs(other) || other.disturbs(it));
            if !state.claims.iter().any(|claim| claim.iter().any(conflicts)) {
                state.claims.push(Arc::clone(&held));
                return Ok(Claim { shared: self, held });
            }
            self.released.wait(&mut state);
        }
    }

    fn hold(&self, nodes: &Nodes, want: Want<'_>) -> Answer<Held> {
        let path_of = |id| nodes.path(id).ok_or(Failure(Errno::ENOENT));
        let path = match want {
            Want::Node(id) | Want::Replace(id) => path_of(id)?,
            // To Linux a backslash is a letter, and to a Windows filesystem it would be two names.
            Want::Name(name) | Want::Move(name)
                if name.text.as_bytes().iter().any(|byte| self.format.is_separator(*byte)) =>
            {
                return Err(Failure(Errno::EILSEQ));
            }
            Want::Name(name) | Want::Move(name) => path_of(name.dir)?.join(&*name.text),
        };
        Ok(Held { path, moves: matches!(want, Want::Move(_) | Want::Replace(_)) })
    }
}

impl Claim<'_> {
    pub(super) fn path(&self) -> &Path {
        &self.held[0].path
    }

    pub(super) fn second_path(&self) -> &Path {
        &self.held[1].path
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.shared.state.lock().claims.retain(|claim| !Arc::ptr_eq(claim, &self.held));
        self.shared.released.notify_all();
    }
}
