//! Steps for holes, extended attributes, special files and open flags. A profile without these
//! features draws no number here, so its scripts stay what they are.

use super::{ANY, Author};
use crate::script::Kind::{Dir, File};
use crate::script::{Feature, Flags, Handle, Node, Step, Text};

const ACCESS_LIST: &str = "system.posix_acl_access";
const DEFAULT_LIST: &str = "system.posix_acl_default";

impl Author<'_> {
    pub(super) fn asks_for(&mut self, feature: Feature, once_in: u32) -> bool {
        self.profile.has(feature) && self.rng.u32(..once_in) == 0
    }

    pub(super) fn extra(&mut self) -> Option<Step> {
        if !self.open.is_empty() && self.asks_for(Feature::Holes, 7) {
            let handle = self.pick(&self.open.clone());
            Some(self.hole_step(handle))
        } else if self.asks_for(Feature::Xattrs, 8) {
            Some(self.xattr_step())
        } else if self.asks_for(Feature::SpecialFiles, 30) {
            // It is taken for a file, so that the steps for files meet it.
            Some(Step::Mknod(self.new_path(File), self.pick(&Node::ALL), self.mode()))
        } else {
            None
        }
    }

    pub(super) fn with_open_flags(&mut self, mut flags: Flags) -> Flags {
        while self.asks_for(Feature::OpenFlags, 4) {
            let flag = self.pick(&[
                Flags::DIRECTORY,
                Flags::NONBLOCK,
                Flags::NO_ATIME,
                Flags::SYNC,
                Flags::DSYNC,
            ]);
            // Before Linux 6.4 that pair made a file and then failed.
            if flag != Flags::DIRECTORY || !flags.has(Flags::CREATE | Flags::CREATE_NEW) {
                flags = flags | flag;
            }
        }
        flags
    }

    pub(super) fn hole_step(&mut self, handle: Handle) -> Step {
        let (offset, len) = (self.in_blocks(), self.in_blocks());
        weighted! { self;
            2 => Step::HSeekData(handle, offset),
            2 => Step::HSeekHole(handle, offset),
            2 => Step::HAllocate(handle, offset, len),
            2 => Step::HReserve(handle, offset, len),
            3 => Step::HPunch(handle, offset, len),
            2 => Step::HWriteAt(handle, self.data(), offset),
            1 => Step::HSetLen(handle, offset),
        }
    }

    /// Mostly at or beside the start of one of the first blocks.
    fn in_blocks(&mut self) -> u64 {
        let start = 4096 * self.rng.u64(..5);
        weighted! { self;
            3 => start,
            2 => start + self.rng.u64(..4096),
            1 => self.offset(),
        }
    }

    fn xattr_step(&mut self) -> Step {
        let name = weighted! { self;
            8 => self.pick(&["user.a", "user.b"]),
            4 => ACCESS_LIST,
            2 => DEFAULT_LIST,
            3 => self.pick(&["trusted.a", "security.a", "system.a", "a", "user."]),
        };
        let value = match [ACCESS_LIST, DEFAULT_LIST].contains(&name) {
            true if self.rng.u32(..12) > 0 => self.access_list(),
            _ => Text(self.data().0.into_iter().take(900).collect()),
        };
        let path = if name == DEFAULT_LIST { self.path(&[Dir]) } else { self.path(ANY) };
        let name = Text::from(name);
        match self.rng.choice(self.open.clone()).filter(|_| self.rng.bool()) {
            Some(handle) => weighted! { self;
                4 => Step::HSetXattr(handle, name, value, self.pick(&[None, None, Some(false), Some(true)])),
                2 => Step::HGetXattr(handle, name),
                1 => Step::HListXattrs(handle),
                1 => Step::HRemoveXattr(handle, name),
            },
            None => weighted! { self;
                4 => Step::SetXattr(path, name, value),
                1 => Step::LsetXattr(path, name, value),
                2 => Step::GetXattr(path, name),
                1 => Step::ListXattrs(path),
                1 => Step::RemoveXattr(path, name),
            },
        }
    }

    /// In Linux's form: a version, and then each entry's tag, rights and id. A few are not valid.
    fn access_list(&mut self) -> Text {
        const OWNER: u16 = 0x01;
        let mut list = 2u32.to_le_bytes().to_vec();
        for (tag, missing_once_in) in [(OWNER, 40), (2, 2), (4, 40), (8, 2), (16, 6), (32, 40)] {
            if self.rng.u32(..missing_once_in) > 0 {
                let rights = if tag == OWNER && self.rng.bool() { 7 } else { self.rng.u16(..8) };
                let is_open = tag == OWNER && !self.profile.has(Feature::ClosedModes);
                let rights = if is_open { rights | 5 } else { rights };
                let id = self.id(if tag == 2 { 1002 } else { 2000 }).unwrap_or(1000);
                list.extend([tag.to_le_bytes(), rights.to_le_bytes()].as_flattened());
                list.extend(id.to_le_bytes());
            }
        }
        Text(list)
    }
}
