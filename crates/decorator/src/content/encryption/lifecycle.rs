//! The moments at which a file changes its standing: when it is begun, synced and closed.

use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use twinfs_core::internal::ask::tolerate;
use twinfs_core::{File, Result};

use super::checkpoint::Edit;
use super::cipher::FileCipher;
use super::content::Content;
use super::edit::is_out_of_room;
use super::header::{Header, Marks};
use super::layout::{HEADER_LEN, JOURNAL_LIMIT};
use super::shared::Slot;
use super::state::{Phase, State};
use crate::content::refusal::is_about_reading;
use crate::content::unnoticed::Unnoticed;

/// What a file that starts out empty is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// To be written and finished, with no sync but the caller's.
    Whole,
    /// To be appended to, whatever happens.
    Log,
}

impl Content {
    /// Makes the file an empty one with a new id, whatever it held.
    pub(super) fn reset(&self, file: &File, purpose: Purpose) -> Result<()> {
        let cipher = Arc::new(FileCipher::generate(&self.keyring.keys[0])?);
        let header = Header::new(cipher, Some(Marks::default()));
        let (_turn, stored) = (self.take_turn(), self.stored(file));
        let old_len = stored.len()?;
        let old = if stored.is_blind() || old_len == 0 {
            Vec::new()
        } else {
            stored.fetch(0, HEADER_LEN)?
        };
        // Under the new header all the old bytes are a torn end, so no reader meets damage.
        let cut =
            || if old_len > HEADER_LEN as u64 { file.set_len(HEADER_LEN as u64) } else { Ok(()) };
        file.write_all_at(&header.bytes, 0).and_then(|()| cut()).inspect_err(|_| {
            if old_len < HEADER_LEN as u64 {
                let _ = file.set_len(old_len);
            }
            let _ = file.write_all_at(&old, 0);
        })?;

        let mut state = State::at_home(header.clone(), 0, HEADER_LEN as u64);
        if purpose == Purpose::Whole {
            (state.phase, state.exposed) = (Phase::Ready, None);
        }
        *self.header.lock() = Some(header);
        let syncs_seen = self.turn.syncs.load(Relaxed);
        *self.slot.lock() = Slot { state: Some(state), syncs_seen, ..Slot::default() };
        Ok(())
    }

    /// Spares the first change its sync, if the file is still nothing but this synced header.
    pub(super) fn note_durable(&self, header: &Header) {
        let (_turn, mut slot) = (self.take_turn(), self.slot.lock());
        let is_untouched =
            |it: &&mut State| it.header.bytes == header.bytes && it.stored_len == HEADER_LEN as u64;
        if let Some(state) = slot.state.as_mut().filter(is_untouched) {
            (state.phase, state.exposed) = (Phase::Ready, Some(0));
        }
    }

    /// Runs `sync`, and notes what it has made durable.
    pub(super) fn sync(
        &self,
        file: &File,
        writes: bool,
        sync: fn(&File) -> Result<()>,
    ) -> Result<()> {
        let _turn = self.take_turn();
        if writes {
            // On NTFS, setting a time would stop later writes from moving it.
            self.tidy(file, !cfg!(windows), |state| {
                state.can_finish() || matches!(state.phase, Phase::Doubted)
            })?;
        }
        self.turn.syncs.fetch_add(1, Relaxed);
        let outcome = sync(file);
        let mut slot = self.slot.lock();
        slot.syncs_seen = self.turn.syncs.load(Relaxed);
        let Some(state) = &mut slot.state else { return outcome };
        state.expose();
        match (&outcome, state.phase) {
            (Err(error), _) if error.kind() != ErrorKind::Unsupported => state.doubt(),
            (Ok(()), Phase::Ready | Phase::Unsettled) => {
                state.marks =
                    Marks { base: state.home_len, synced: state.records(), ..state.marks };
            }
            _ => {}
        }
        outcome
    }

    /// Does the writes that were put off, so that none comes after the caller's last word.
    pub(super) fn settle(&self, file: &File) -> Result<()> {
        self.tidy(file, true, |state| state.can_finish() || state.has_new_marks())
    }

    fn tidy(&self, file: &File, keeps_time: bool, is_due: impl Fn(&State) -> bool) -> Result<()> {
        let _turn = self.take_turn();
        if !self.peek(|state| state.owes_header || is_due(state)) {
            return Ok(());
        }
        let _unnoticed = Unnoticed::begin(file, keeps_time)?;
        let work = |edit: &mut Edit| match edit.state.phase {
            Phase::Damaged(damage) => Err(damage.into()),
            _ if !is_due(edit.state) => Ok(()),
            Phase::Doubted => edit.checkpoint(),
            _ if edit.state.can_finish() => edit.finish(&[]),
            _ => edit.write_marks(),
        };
        match self.with_state(file, work) {
            // The file is sound as it is.
            Err(error)
                if (is_out_of_room(&error) || is_about_reading(&error))
                    && !self.peek(|it| it.owes_header || matches!(it.phase, Phase::Doubted)) =>
            {
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Damage to what the header does not vouch for passes for a torn end, so a file is not left
    /// with much of that.
    fn vouch(&self, file: &File) -> Result<()> {
        let is_due = |it: &State| {
            it.exposed.is_some() && it.home_len.saturating_sub(it.marks.base) > JOURNAL_LIMIT
        };
        let synced =
            if self.peek(is_due) { self.sync(file, true, File::sync_data) } else { Ok(()) };
        tolerate(synced, &[ErrorKind::Unsupported]).map(drop)
    }

    /// What a handle does before the inner one is closed.
    pub(super) fn leave(&self, file: &File, writes: bool) -> Result<()> {
        let outcome =
            if writes { self.vouch(file).and_then(|()| self.settle(file)) } else { Ok(()) };
        if self.slot.lock().state.is_some() {
            let _turn = self.take_turn();
            // Any program may sync a file that this one has closed.
            self.slot.lock().state.iter_mut().filter(|_| writes).for_each(State::expose);
            if let Ok(metadata) = file.metadata() {
                self.keyring.keep(metadata, &self.slot);
            }
        }
        outcome
    }
}

#[cfg(test)]
mod tests {
    use twinfs_core::FileSystemExt;
    use twinfs_memory::MemoryFileSystem;

    use super::*;
    use crate::{Decorate, Encryption, Key};

    #[test]
    fn a_file_key_seals_no_more_than_its_limit() {
        let key = Key::from_bytes([7; 32]);
        let fs = MemoryFileSystem::new().decorate(Encryption::new(key.clone()));
        let marks = Marks { seals: u32::MAX - 3, ..Marks::default() };
        let header = Header::new(FileCipher::generate(&key).unwrap().into(), Some(marks));
        fs.inner().write("f", header.bytes).unwrap();

        // The first change counts one, and each chunk another.
        fs.append("f", [1; 2 * 8192]).unwrap();
        for fs in [fs.clone(), fs.inner().clone().decorate(Encryption::new(key))] {
            assert_eq!(fs.append("f", [1; 8192]).unwrap_err().kind(), ErrorKind::FileTooLarge);
            assert_eq!(fs.read("f").unwrap(), [1; 2 * 8192]);
        }
        fs.copy("f", "g").and(fs.append("g", [1; 8192])).unwrap();
    }
}
