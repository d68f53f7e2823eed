//! The content of an open file, for a handle and its clones.
//!
//! Whatever is remembered is checked against the stored file before each use, so any number of
//! handles, decorators and processes agree.

use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::{Mutex, ReentrantMutexGuard};
use twinfs_core::{ErrorCode, File, Flavor, Metadata, Result};

use super::checkpoint::Edit;
use super::header::Header;
use super::layout::{HEADER_LEN, OVERHEAD, padded, plain_len};
use super::read::{Progress, read_journaled, read_whole};
use super::shared::{Keyring, Slot, Turn};
use super::state::State;
use super::stored::{Access, Scratch, Stored};
use crate::content::refusal::is_about_reading;

#[derive(Debug)]
pub(super) struct Content {
    pub(super) keyring: Arc<Keyring>,
    pub(super) flavor: Flavor,
    pub(super) access: Access,
    pub(super) turn: Arc<Turn>,
    pub(super) slot: Arc<Mutex<Slot>>,
    /// As this handle last saw it. Truncating the file on opening gives it another.
    pub(super) header: Mutex<Option<Header>>,
    scratch: Mutex<Scratch>,
    /// Marks the file as open for writing.
    _writing: Option<Arc<()>>,
}

impl Content {
    pub(super) fn new(
        keyring: Arc<Keyring>,
        file: &Metadata,
        access: Access,
        flavor: Flavor,
    ) -> Self {
        let (turn, slot) = keyring.join(file);
        let (header, scratch) = Default::default();
        Self { keyring, flavor, access, turn, slot, header, scratch, _writing: None }
    }

    pub(super) fn take_turn(&self) -> ReentrantMutexGuard<'_, ()> {
        self.turn.lock.lock()
    }

    pub(super) fn for_writing(self) -> Self {
        Self { _writing: Some(self.turn.writers.clone()), ..self }
    }

    pub(super) fn has_writers(&self) -> bool {
        Arc::strong_count(&self.turn.writers) > 1
    }

    pub(super) const fn stored<'a>(&'a self, file: &'a File) -> Stored<'a> {
        Stored { file, access: &self.access, flavor: self.flavor }
    }

    /// What opening checks: the key, and that the header vouches for nothing that is missing.
    pub(super) fn check(&self, file: &File) -> Result<()> {
        let stored = self.stored(file);
        let look = || {
            let mut start = stored.fetch(0, HEADER_LEN + OVERHEAD + 1)?;
            let header = self.adopt(&start[..start.len().min(HEADER_LEN)])?;
            if header.marks.is_some() {
                return self.with_state(file, |edit| Ok(edit.state.require_sound()?));
            }
            // A caller who believes that the file is empty will never read it.
            if start.len() <= HEADER_LEN + OVERHEAD {
                header.cipher.open(0, &mut start[HEADER_LEN..])?;
            }
            Ok(())
        };
        match self.twice(file, look) {
            // On Windows a lock forbids reading, but a file must be opened to wait for its lock.
            Err(error) if error.code() == Some(ErrorCode::Locked) => Ok(()),
            outcome => outcome,
        }
    }

    /// What authenticates is right, so format 1 is read without a turn at first. What does not
    /// may only be in the middle of a change, and gets a second look.
    fn twice<T>(&self, file: &File, mut look: impl FnMut() -> Result<T>) -> Result<T> {
        match look() {
            Err(e)
                if matches!(self.access, Access::Direct) && e.kind() == ErrorKind::InvalidData =>
            {
                let _turn = self.take_turn();
                if self.peek(|state| state.owes_header) {
                    self.with_state(file, |_| Ok(()))?;
                }
                look()
            }
            outcome => outcome,
        }
    }

    fn adopt(&self, bytes: &[u8]) -> Result<Header> {
        let mut known = self.header.lock();
        if known.as_ref().is_none_or(|known| known.bytes != bytes) {
            let slot = self.slot.lock();
            let shared = slot.state.as_ref().map(|it| &it.header).filter(|it| it.bytes == bytes);
            *known =
                Some(shared.cloned().map_or_else(|| Header::parse(&self.keyring.keys, bytes), Ok)?);
        }
        Ok(known.clone().expect("it was just set"))
    }

    /// The header that the file has now.
    pub(super) fn header(&self, file: &File) -> Result<Header> {
        let stored = self.stored(file);
        if let (Access::Forward(_), Some(known)) = (&self.access, &*self.header.lock()) {
            return Ok(known.clone());
        }
        let mut bytes = [0; HEADER_LEN];
        let count = stored.read(&mut bytes, 0)?;
        self.adopt(&bytes[..count])
    }

    /// Asks about the state as it was last seen.
    pub(super) fn peek(&self, ask: impl FnOnce(&State) -> bool) -> bool {
        self.slot.lock().state.as_ref().is_some_and(ask)
    }

    /// Does some work on the state as it is now.
    pub(super) fn with_state<T>(
        &self,
        file: &File,
        work: impl FnOnce(&mut Edit) -> Result<T>,
    ) -> Result<T> {
        let (_turn, stored) = (self.take_turn(), self.stored(file));
        // Taken out, since the file underneath may use the same slot if it has the same decorator.
        let mut slot = std::mem::take(&mut *self.slot.lock());
        let outcome = self.refresh(stored, &mut slot).and_then(|state| {
            let (mut kept, mut spare) = (self.scratch.try_lock(), Scratch::default());
            work(&mut Edit { stored, state, scratch: kept.as_deref_mut().unwrap_or(&mut spare) })
        });
        *self.slot.lock() = slot;
        outcome
    }

    fn refresh<'a>(&self, stored: Stored, slot: &'a mut Slot) -> Result<&'a mut State> {
        if let Some(state) = slot.state.as_mut().filter(|state| state.owes_header) {
            let is_torn = |bytes: Vec<u8>| Header::parse(&self.keyring.keys, &bytes).is_err();
            if stored.is_blind() || is_torn(stored.fetch(0, HEADER_LEN)?) {
                stored.file.write_all_at(&state.header.bytes, 0)?;
            }
            state.owes_header = false;
        }
        if stored.is_blind() {
            // It can go on only in the file that it began, from where this decorator left it.
            let (own, len) = (self.header.lock().as_ref().map(|it| it.cipher.id), stored.len()?);
            slot.state
                .as_ref()
                .filter(|it| Some(it.header.cipher.id) == own && it.stored_len == len)
                .ok_or_else(|| stored.denied())?;
        } else {
            let header = self.header(stored.file)?;
            let is_current = match (&slot.state, &self.access) {
                (Some(state), Access::Forward(_)) => state.header.bytes == header.bytes,
                (Some(state), _) => state.is_current(stored, &header.bytes)?,
                (None, _) => false,
            };
            if !is_current || slot.is_stale {
                slot.state = Some(State::load(stored, header)?);
            }
        }
        (slot.closed_as, slot.is_stale) = (None, false);
        let state = slot.state.as_mut().expect("it was found or loaded");
        let syncs = self.turn.syncs.load(Relaxed);
        if std::mem::replace(&mut slot.syncs_seen, syncs) != syncs {
            state.expose();
        }
        Ok(state)
    }

    /// `pread(2)`. What lies before damage is given first, and the error by the next call.
    pub(super) fn read(&self, file: &File, buffer: &mut [u8], offset: u64) -> Result<usize> {
        // Threads that read through one handle do not wait for each other's room.
        let (mut kept, mut spare) = (self.scratch.try_lock(), Scratch::default());
        let (scratch, mut done) = (kept.as_deref_mut().unwrap_or(&mut spare), 0);
        while done < buffer.len() {
            let (rest, offset) = (&mut buffer[done..], offset + done as u64);
            match self.twice(file, || self.read_batch(file, scratch, rest, offset)) {
                Ok(Progress { count, at_end: true }) => return Ok(done + count),
                Ok(Progress { count, at_end: false }) => done += count,
                Err(_) if done > 0 => break,
                Err(error) => return Err(error),
            }
        }
        Ok(done)
    }

    fn read_batch(
        &self,
        file: &File,
        scratch: &mut Scratch,
        buffer: &mut [u8],
        offset: u64,
    ) -> Result<Progress> {
        let stored = self.stored(file);
        let was_whole = self.header.lock().as_ref().is_none_or(|known| known.marks.is_none());
        if was_whole && let Header { marks: None, cipher, .. } = self.header(stored.file)? {
            return read_whole(stored, &cipher, scratch, buffer, offset);
        }
        self.with_state(file, |Edit { state, .. }| match state.header.marks {
            Some(_) => read_journaled(stored, state, scratch, buffer, offset),
            None => read_whole(stored, &state.header.cipher, scratch, buffer, offset),
        })
    }

    pub(super) fn metadata(&self, file: &File) -> Result<Metadata> {
        let len = || self.with_state(file, |edit| Ok(edit.state.len));
        // Nothing vouches for the padding, so a handle that knows the format does not go by it.
        let has_journal = self.header.lock().as_ref().is_some_and(|it| it.marks.is_some());
        with_plain_len(file.metadata()?, &self.keyring, has_journal, len)
    }
}

/// Gives stored metadata the length of the content. `load` finds it if the file has a journal.
/// A file that cannot be read must still be listed and removed, so it gets the best guess.
pub(super) fn with_plain_len(
    stored: Metadata,
    keyring: &Keyring,
    has_journal: bool,
    load: impl FnOnce() -> Result<u64>,
) -> Result<Metadata> {
    use ErrorKind::{InvalidData, NotFound, Unsupported};

    let len = match stored.len() {
        _ if !stored.is_file() => return Ok(stored),
        len if len != padded(len) && !has_journal => plain_len(len),
        len => match load() {
            Err(e)
                if is_about_reading(&e)
                    || matches!(e.kind(), InvalidData | NotFound | Unsupported) =>
            {
                keyring.last_len(&stored).unwrap_or(plain_len(len))
            }
            loaded => loaded?,
        },
    };
    Ok(stored.with_len(len))
}
