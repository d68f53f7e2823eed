//! Changes made through the cache, and what each makes it forget.
//!
//! It forgets after the change, so that a fetch in between leaves nothing old behind, and also
//! after one that failed, which may have done part of its work.

use std::fmt;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;
use twinfs_core::{Capability, File, FileSystem, OpenOptions, Result, Symlinks};

use super::identity::Identity;
use super::state::State;
use crate::content::tracked::{Tracked, Tracker};

/// A change by path that is under way. Dropping it forgets what it touched.
pub(super) struct Change<'a> {
    state: &'a Mutex<State>,
    number: u64,
    /// `None` stands for a file that could be any.
    files: Vec<Option<Identity>>,
    /// After a change from outside, what is kept for one of these is of another file.
    paths: Vec<&'a Path>,
    moves_paths: bool,
}

impl<'a> Change<'a> {
    pub(super) fn begin(state: &'a Mutex<State>) -> Self {
        let mut locked = state.lock();
        // What a path was found to name holds only if no other change runs beside this one.
        let moves_paths = locked.changes_running > 0;
        locked.changes_running += 1;
        locked.changes_begun += 1;
        let (files, paths) = (vec![Some(Identity::Directory)], Vec::new());
        // An idle handle would keep the room of a file that is removed.
        let (number, parked) = (locked.changes_begun, std::mem::take(&mut locked.parked));
        drop((locked, parked));
        Self { state, number, files, paths, moves_paths }
    }

    /// It is about to give something the name `path`, if that is free.
    pub(super) fn creating(mut self, path: &'a Path) -> Self {
        self.paths.push(path);
        self
    }

    /// It is about to change the entry at `path`. Other paths may lead through any but a file.
    pub(super) fn touching(mut self, fs: &dyn FileSystem, path: &'a Path, links: Symlinks) -> Self {
        self.paths.push(path);
        match fs.stat_entry(path, links) {
            Ok(entry) => {
                self.moves_paths |= !entry.is_file();
                self.files.push(Identity::of(fs, path, &entry));
            }
            Err(error) => self.moves_paths |= error.kind() != ErrorKind::NotFound,
        }
        self
    }

    /// It may alter where any path leads.
    pub(super) const fn moving_paths(mut self) -> Self {
        self.moves_paths = true;
        self
    }

    /// It takes a file from one name to another, which handles that go by name must hear of.
    pub(super) fn renaming(mut self) -> Self {
        self.moves_paths |= self.files.iter().any(|file| matches!(file, Some(Identity::Name(_))));
        self
    }

    pub(super) fn make<T>(self, change: impl FnOnce() -> T) -> T {
        change()
    }
}

impl Drop for Change<'_> {
    fn drop(&mut self) {
        let mut state = self.state.lock();
        state.changes_running -= 1;
        if self.moves_paths || state.changes_begun != self.number {
            state.epoch += 1;
        }
        self.paths.iter().for_each(|path| state.path_changed(path));
        for file in &self.files {
            match file {
                Some(identity) => state.file_changed(identity),
                None => state.anything_changed(),
            }
        }
    }
}

/// Has a handle that only reads tell the cache when it changes metadata.
pub(super) fn track_reader(state: &Arc<Mutex<State>>, file: File) -> File {
    Tracked::wrap(file, OpenFile { state: state.clone(), role: Role::Reads })
}

/// Opens a file for writing, with a handle that tells the cache of what it changes.
pub(super) fn open_tracked(
    state: &Arc<Mutex<State>>,
    fs: &dyn FileSystem,
    path: &Path,
    options: &OpenOptions,
) -> Result<File> {
    let epoch = state.lock().epoch;
    // The file may be another before and after, as when an overlay copies it up.
    let change = Change::begin(state).touching(fs, path, options.get_symlinks());
    let file = fs.open_file(path, options)?;
    let identity = file.metadata().ok().and_then(|metadata| Identity::of(fs, path, &metadata));
    // One that shows only when it is closed takes the place of whatever has the name by then.
    let replaces = options.is_atomic() || !fs.properties_at(path).supports(Capability::RandomWrite);
    // Files that go by name have one identity before and after. With an inode it is another.
    let has_inode = |file: &Option<Identity>| matches!(file, Some(Identity::Inode(_)));
    let moves_paths = replaces && (has_inode(&identity) || change.files.iter().any(has_inode));
    let role = match identity {
        Some(identity) => Role::Writes { identity, epoch, moves_paths },
        None => Role::WritesUnknown,
    };
    let tracker = OpenFile { state: state.clone(), role };
    tracker.written();
    Ok(Tracked::wrap(file, tracker))
}

#[derive(Clone)]
struct OpenFile {
    state: Arc<Mutex<State>>,
    role: Role,
}

#[derive(Debug, Clone)]
enum Role {
    Reads,
    Writes {
        identity: Identity,
        epoch: u64,
        moves_paths: bool,
    },
    /// The handle does not say which file it is.
    WritesUnknown,
}

impl Tracker for OpenFile {
    fn written(&self) {
        match &self.role {
            Role::Reads => {}
            Role::Writes { identity, epoch, moves_paths } => {
                let mut state = self.state.lock();
                if matches!(identity, Identity::Name(_)) && state.epoch != *epoch {
                    // It may have another name by now.
                    return state.anything_changed();
                }
                state.epoch += u64::from(*moves_paths);
                state.file_changed(identity);
                state.file_changed(&Identity::Directory);
            }
            Role::WritesUnknown => self.state.lock().anything_changed(),
        }
    }

    fn updated(&self) {
        match self.role {
            // It may be a directory. Following each path again also finds a file's new metadata.
            Role::Reads => self.state.lock().epoch += 1,
            // The mode of a directory decides where paths lead.
            Role::Writes { identity: Identity::Directory, .. } => {
                self.state.lock().epoch += 1;
                self.written();
            }
            _ => self.written(),
        }
    }
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        self.written();
    }
}

impl fmt::Debug for OpenFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.role.fmt(f)
    }
}
