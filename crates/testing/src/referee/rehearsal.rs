//! A script as a bare twin plays it, which tells what is owed at each moment.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use twinfs_core::Capability;
use twinfs_memory::{CrashStates, Guarantee, Loss, crash_states};

use super::picture::Picture;
use super::start::Start;
use crate::script::{Flags, Outcome, Player, Step, conduct};

#[derive(Debug)]
pub(super) enum Act {
    /// With the bare twin's answer.
    Call(Step, Outcome),
    Commit,
}

/// What must be there after a stop.
pub(super) enum Debt<'a> {
    Sure(Guarantee, Loss),
    /// A commit was under way, from the first tree to the second.
    OldOrNew(&'a Picture, &'a Picture),
}

/// Its methods take the number of acts that have returned. The next one may be under way.
pub(super) struct Rehearsal {
    pub(super) acts: Vec<Act>,
    /// It has a checkpoint after each act.
    bare: CrashStates<()>,
    /// The numbers of acts after which the chain may hold nothing back from a reader.
    shown: BTreeSet<usize>,
    /// The tree at the start and after each commit, by the number of acts. It is empty for a chain
    /// that does not commit.
    commits: BTreeMap<usize, Picture>,
}

impl Rehearsal {
    pub(super) fn new(start: &Start<'_>, steps: &[Step]) -> Self {
        let (mut acts, mut commits) = (Vec::new(), BTreeMap::new());
        let bare = crash_states(&start.bare_twin(), |bare| {
            let mut note = |act: Option<Act>| {
                let is_call = matches!(act, Some(Act::Call(..)));
                if !is_call && !start.contender.commits {
                    return;
                }
                if let Some(act) = act {
                    acts.push(act);
                    bare.checkpoint("");
                }
                if !is_call {
                    commits
                        .insert(acts.len(), Picture::of(bare).expect("modes let the owner read"));
                }
            };
            note(None);
            let (mut player, mut is_over) = (Player::new(bare, start.profile), false);
            let mut machine = |step: &Step| {
                let outcome = player.run(step);
                // What a failed removal of a tree leaves depends on the order of its listings.
                is_over |= matches!(step, Step::Rmtree(_)) && !outcome.is_ok();
                if !is_over && !only_looks(step) {
                    note(Some(Act::Call(step.clone(), outcome.clone())));
                    if matches!(step, Step::SyncDir(_)) {
                        note(Some(Act::Commit));
                    }
                }
                outcome
            };
            conduct(&mut machine, steps, start.profile);
            if !is_over {
                note(Some(Act::Commit));
            }
        });
        let streams = !start.contender.properties.supports(Capability::RandomWrite);
        let shown = if streams { without_open_writers(&acts) } else { (0..=acts.len()).collect() };
        Self { acts, bare, shown, commits }
    }

    /// What the chain that was playing must still show.
    pub(super) fn owed_by_survivor(&self, done: usize) -> Debt<'_> {
        let shown = self.shown.range(..=done).next_back().copied().unwrap_or(0);
        self.sure(shown, done + 1, Loss::Unfinished)
    }

    /// What a chain that is built anew must show.
    pub(super) fn owed(&self, done: usize, loss: Loss) -> Debt<'_> {
        match self.commits.range(..=done).next_back() {
            Some((&count, old)) => match self.commits.get(&(done + 1)) {
                Some(new) => Debt::OldOrNew(old, new),
                None => self.sure(count, count, Loss::Unfinished),
            },
            None if loss == Loss::Unfinished => self.owed_by_survivor(done),
            None => self.sure(done, done + 1, loss),
        }
    }

    fn sure(&self, from: usize, to: usize, loss: Loss) -> Debt<'_> {
        Debt::Sure(self.bare.guarantee(from..to.min(self.acts.len()), loss), loss)
    }

    /// The script as far as it came.
    pub(super) fn describe(&self, done: usize) -> String {
        let mut text = String::from("the script:");
        for (index, act) in self.acts.iter().enumerate().take(done + 1) {
            let mark = if index == done { "> " } else { "  " };
            let _ = match act {
                Act::Call(step, Outcome::Done) => write!(text, "\n{mark}{step}"),
                Act::Call(step, outcome) => write!(text, "\n{mark}{step} => {outcome}"),
                Act::Commit => write!(text, "\n{mark}commit"),
            };
        }
        text + if done < self.acts.len() {
            "\n(stopped at the step marked >)"
        } else {
            "\n(stopped after the last step)"
        }
    }
}

/// Whether the step's answer is one that only the comparison can judge.
fn only_looks(step: &Step) -> bool {
    use Step::*;
    matches!(step, Stat(_) | Lstat(_) | HStat(_) | Realpath(_) | Getcwd | List(_))
}

/// What is written to a stream may show only once it is closed.
fn without_open_writers(acts: &[Act]) -> BTreeSet<usize> {
    let (mut writers, mut counts) = (BTreeSet::new(), BTreeSet::from([0]));
    for (index, act) in acts.iter().enumerate() {
        match act {
            Act::Call(Step::Open(handle, _, flags, _), Outcome::Done)
                if flags.has(Flags::WRITE | Flags::APPEND) =>
            {
                _ = writers.insert(handle)
            }
            Act::Call(Step::Close(handle), _) => _ = writers.remove(handle),
            _ => {}
        }
        if writers.is_empty() {
            counts.insert(index + 1);
        }
    }
    counts
}
