//! Answering for a path from the remembered directories, without a walk.

use twinfs_core::ErrorCode;
use twinfs_core::internal::Glance;

use super::walk::classify;
use super::{Hops, Last, Recalled, Resolved};
use crate::call::Query;
use crate::scan::{has_nul, way_len};
use crate::store::Slot;

impl Query<'_> {
    /// What a path leads to, if that is plain without a walk. The path need not have been checked
    /// for NULs, since one ends up in the way, and no remembered way has any.
    #[inline(always)]
    pub(crate) fn recall_entry(&mut self, path: &[u8]) -> Recalled {
        let Some(Slot { dir, name }) = self.recall(path) else { return Recalled::Unknown };
        let could_be_there =
            || classify(name) == Last::Name && self.config.rules.names.check_lookup(name).is_ok();
        match self.tree.find(dir, name) {
            Some(entry) if !entry.kind.is_symlink() => {
                Recalled::Entry(Resolved { ino: entry.ino, kind: entry.kind })
            }
            None if could_be_there() => Recalled::Missing,
            _ => Recalled::Unknown,
        }
    }

    /// What is at a path on whose way there is no link. It moves no access time.
    #[inline]
    pub(crate) fn glance(&mut self, path: &[u8]) -> Glance {
        match self.recall_entry(path) {
            Recalled::Entry(found) => Glance::Entry(found.kind.file_type()),
            Recalled::Missing => Glance::Missing,
            Recalled::Unknown => self.glance_by_walking(path),
        }
    }

    #[inline(never)]
    fn glance_by_walking(&mut self, path: &[u8]) -> Glance {
        let is_usable = self.config.rules.check_len(path).is_ok() && !has_nul(path);
        if !is_usable || self.tree.working_path().is_some() || self.recall(path).is_some() {
            return Glance::Unknown;
        }
        let way = &path[..way_len(path)];
        // With no hop left, a link ends the walk before it is read.
        match self.walk(
            self.tree.working_dir(),
            way,
            &mut Hops { count: self.config.rules.most_hops, rest: 0 },
        ) {
            Ok(dir) => self.scratch.dirs.insert(self.tree, way, dir),
            Err(ErrorCode::ParentNotFound) => return Glance::NoParent,
            Err(_) => return Glance::Unknown,
        }
        self.glance(path)
    }

    /// The remembered directory before the last slash, and all that comes after that.
    #[inline(always)]
    pub(super) fn recall<'p>(&mut self, path: &'p [u8]) -> Option<Slot<&'p [u8]>> {
        let cut = way_len(path);
        if path.len() > self.config.rules.longest_path || self.tree.working_path().is_some() {
            return None;
        }
        Some(Slot {
            dir: self.scratch.dirs.get(self.tree, self.user, &path[..cut])?,
            name: &path[cut..],
        })
    }
}
