//! Looking at the tree between the steps and after them.

use twinfs_core::{Capability, Flavor};

use super::{Conductor, READABLE_LEN};
use crate::script::generate::NAMES;
use crate::script::{Feature, Kind, Mode, Outcome, Step, Text};

impl Conductor<'_, '_> {
    pub(super) fn tick(&mut self) -> i64 {
        match self.run(&Step::Clock) {
            Outcome::Number(now) => now as i64,
            other => panic!("the machine has no clock: {other}"),
        }
    }

    pub(super) fn start_step(&mut self) {
        if let Some(mut starts) = self.step_starts.take() {
            starts.push(self.tick());
            self.step_starts = Some(starts);
        }
    }

    /// Records the times of all that can be reached, if the script has a clock.
    pub(super) fn survey_times(&mut self) {
        if self.step_starts.is_some() {
            self.survey("/".into());
            self.probe(Step::Lstat(".".into()));
            self.probe_handles();
        }
    }

    /// It tries the usual names, since a listing would move the access time.
    fn survey(&mut self, path: Text) {
        let outcome = self.probe(Step::Lstat(path.clone()));
        if matches!(outcome, Outcome::Stat(stat) if stat.kind == Kind::Dir) {
            NAMES.iter().for_each(|name| self.survey(path.child(name.as_bytes())));
        }
    }

    fn probe_handles(&mut self) {
        for handle in self.handles.clone().into_keys() {
            self.probe(Step::HStat(handle));
        }
    }

    /// Records every entry with its metadata and its content.
    pub(super) fn describe_tree(&mut self, has_other_users: bool) {
        self.start_step();
        if self.profile.can(Capability::RandomWrite) {
            self.probe_handles();
        }
        self.close_all(|_, _| true);
        if has_other_users {
            self.run(&Step::As(0));
        }
        if self.knows_capacity {
            self.probe(Step::Space("/".into()));
        }
        self.describe("/".into(), &mut Vec::new());
    }

    fn describe(&mut self, path: Text, inodes: &mut Vec<u64>) {
        let step = Step::Lstat(path.clone());
        let outcome = self.run(&step);
        self.record_probe(step, outcome.clone());
        let Outcome::Stat(stat) = outcome else { return };
        if let Some(inode) = stat.inode.filter(|_| self.compares_inodes()) {
            // 0 stands for no number, so it makes no two entries one.
            let first_met = inodes.iter().position(|met| *met == inode && inode != 0);
            let first_met = first_met.unwrap_or(inodes.len());
            inodes.push(inode);
            if let Some(Outcome::Stat(recorded)) = self.lines.last_mut().map(|l| &mut l.outcome) {
                recorded.inode = Some(first_met as u64);
            }
        }

        let needed = if stat.kind == Kind::Dir { 0o500 } else { 0o400 };
        let mode = stat.mode.unwrap_or(needed);
        if mode & needed != needed && self.profile.flavor() != Flavor::Windows {
            self.probe(Step::Chmod(path.clone(), Mode(mode | needed)));
        }
        if self.profile.has(Feature::Xattrs) && stat.kind != Kind::Symlink {
            self.describe_xattrs(&path);
        }
        match stat.kind {
            Kind::File if stat.len > Some(READABLE_LEN) => {}
            Kind::File => _ = self.probe(Step::Read(path)),
            Kind::Dir => {
                if let Outcome::Entries(entries) = self.probe(Step::List(path.clone())).clone() {
                    entries.iter().for_each(|(name, _)| self.describe(path.child(&name.0), inodes));
                }
            }
            _ => _ = self.probe(Step::Readlink(path)),
        }
    }

    fn describe_xattrs(&mut self, path: &Text) {
        if let Outcome::Bytes(names) = self.probe(Step::ListXattrs(path.clone())).clone() {
            for name in names.split(|byte| *byte == b',').filter(|name| !name.is_empty()) {
                self.probe(Step::GetXattr(path.clone(), Text(name.to_vec())));
            }
        }
    }

    fn compares_inodes(&self) -> bool {
        self.profile.has(Feature::Inodes) && self.profile.can(Capability::HardLinks)
    }
}
