//! Scripts that are worth stopping: they change much, and make some of it durable.

use twinfs_core::Capability;

use super::{ANY, Author, Place};
use crate::script::Kind::{Dir, File, Symlink};
use crate::script::{Feature, Flags, Handle, Step, Text};

pub(super) const SCRIPT_LEN: usize = 16;

impl Author<'_> {
    /// Makes something that its owner can read and change.
    pub(super) fn first_creation(&mut self) -> Step {
        match self.creation() {
            Step::Mkdir(path, _) => Step::Mkdir(path, None),
            Step::MkdirAll(path, _) => Step::MkdirAll(path, None),
            Step::Write(path, _) => Step::Write(path, self.content()),
            other => other,
        }
    }

    /// Steps that programs take together.
    pub(super) fn phrase(&mut self) -> Vec<Step> {
        weighted! { self;
            3 => vec![self.creation()],
            7 => vec![self.change()],
            2 => vec![Step::Chmod(self.path(ANY), self.mode())],
            1 => vec![Step::Read(self.path(&[File, Symlink]))],
            4 => {
                let entry = self.place(ANY);
                vec![self.sync_of_parent(entry)]
            },
            1 => vec![Step::SyncDir(self.path(&[Dir]))],
            4 => {
                let file = if self.rng.u32(..4) == 0 { self.places.free() } else { self.place(&[File]) };
                let appends = self.profile.can(Capability::Append) && self.rng.u32(..3) > 0;
                self.writing(&file, if appends { Flags::APPEND } else { Flags::WRITE | Flags::TRUNCATE })
            },
            2 => {
                let (new, old) = (self.places.free(), self.place(&[File]));
                let mut steps = self.writing(&new, Flags::WRITE | Flags::CREATE_NEW);
                steps.push(Step::Rename(self.places.spell(&new), self.places.spell(&old)));
                self.places.remove(&new);
                steps.push(self.sync_of_parent(old));
                steps
            },
            2 => vec![self.opening()],
            8 => match self.rng.choice(self.open.clone()) {
                Some(handle) => vec![self.handle_change(handle)],
                None => vec![self.opening()],
            },
        }
    }

    fn sync_of_parent(&mut self, mut entry: Place) -> Step {
        entry.pop();
        Step::SyncDir(self.places.spell(&entry))
    }

    fn writing(&mut self, file: &Place, flags: Flags) -> Vec<Step> {
        let handle = self.new_handle();
        let path = self.places.spell_new(file, File);
        let flags = self.with_open_flags(flags | Flags::CREATE);
        let mut steps = vec![Step::Open(handle, path, flags, None)];
        for _ in 0..self.rng.u32(1..3) {
            steps.push(Step::HWrite(handle, self.content()));
            if self.rng.u32(..4) > 0 {
                steps.push(self.pick(&[Step::HSyncAll, Step::HSyncData])(handle));
            }
        }
        steps
    }

    fn handle_change(&mut self, handle: Handle) -> Step {
        if self.asks_for(Feature::Holes, 5) {
            return self.hole_step(handle);
        }
        weighted! { self;
            4 => Step::HWrite(handle, self.content()),
            3 => Step::HWriteAllAt(handle, self.content(), self.offset()),
            2 => Step::HSetLen(handle, self.offset()),
            1 => Step::HChmod(handle, self.mode()),
            2 => Step::HSyncAll(handle),
            2 => Step::HSyncData(handle),
            1 => self.handle_step(),
            2 => {
                self.open.retain(|open| *open != handle);
                Step::Close(handle)
            },
        }
    }

    /// Often long enough to cross a sector or a block, and at times hard to compress.
    fn content(&mut self) -> Text {
        let (len, period) = weighted! { self;
            12 => (self.rng.usize(1..9), 7),
            3 => (self.pick(&[600, 4090, 4100, 9000]), 7),
            1 => (1200, 1200),
        };
        let unit: Vec<u8> = (0..period).map(|_| self.rng.lowercase() as u8).collect();
        Text(unit.into_iter().cycle().take(len).collect())
    }
}
