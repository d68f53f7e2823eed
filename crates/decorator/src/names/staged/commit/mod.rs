//! The order in which a commit makes the base like the twin.
//!
//! Wherever the base allows it, a name keeps its old entry until the new one replaces it in one
//! step, and an entry keeps its old name until it has its new one.

mod copies;

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::iter::successors;

use twinfs_core::internal::if_supported;
use twinfs_core::{Capability, FileSystem, FileSystemExt, Result};
use twinfs_memory::MemoryFileSystem;

use super::changes::StagedChanges;
use super::draft::Rights;
use super::mirror::Stage;
use super::plan::{Plan, Wanted};
use super::slot::{Id, Slot};
use super::steps::{Steps, WRITE_AND_SEARCH};

/// When a name gets what it is to have.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// Nothing goes for it.
    First,
    /// It replaces an entry, of which one of the first may be the only copy.
    Second,
    /// What has the name is to go, and cannot be replaced in one step or must be kept for an undo.
    Third,
    /// One of those three, but the name was given up at this time, perhaps for a copy elsewhere.
    Refill(u64),
    /// What has the name is needed elsewhere. If it has not left by then, names go round.
    Round,
    /// It replaces a file, and nothing waits for that, so it need never be taken back.
    AfterDetour,
    /// It is a record of an overlay, which may hide the only other copy of anything before it.
    Last,
}

impl Turn {
    const fn sets_aside(self) -> bool {
        matches!(self, Self::Third | Self::Round)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Pass {
    /// All that frees no name. A directory that is to move is filled where it is.
    UpToTheRecords,
    All,
}

impl<B: FileSystem + ?Sized> Stage<B> {
    pub(super) fn commit(&self) -> Result<StagedChanges> {
        let _handles_wait = self.gate.write();
        let known = &mut *self.known.lock();
        self.steps(known).tidy_up()?;
        let plan = self.plan(known)?;
        let (changes, steps) = (plan.changes(&known.originals), self.steps(known));
        steps.check_plan(&plan)?;
        let outcome = Commit::new(steps, self, &plan).run();
        // What cannot be tidied up now is left to the next commit or rollback.
        outcome.inspect_err(|_| _ = self.steps(known).tidy_up())?;
        self.forget_unused(known, plan).map(|()| changes)
    }
}

struct Commit<'a, B: ?Sized> {
    steps: Steps<'a, B>,
    stage: &'a Stage<B>,
    /// A fork of the twin, where no open file keeps others out as on Windows it could.
    model: MemoryFileSystem,
    plan: &'a Plan,
    /// The names that are to stay. Any other that is known goes at the end.
    kept: HashSet<Slot>,
    /// Those others, by what had them when they were put here.
    loose: HashMap<Id, Vec<Slot>>,
    /// The names that must not fall free, as when a file or a link is to take them over.
    contested: HashSet<Slot>,
    /// The originals that have none of their new names yet, and the index of one of those.
    homeless: HashMap<Id, usize>,
    has_unsynced_homes: bool,
    /// Whether an entry that is needed has been set aside on this detour.
    is_in_round: bool,
    /// Whether any entry [may be a copy](Wanted::may_be_copy).
    has_copies: bool,
}

impl<'a, B: FileSystem + ?Sized> Commit<'a, B> {
    fn new(steps: Steps<'a, B>, stage: &'a Stage<B>, plan: &'a Plan) -> Self {
        let (originals, mut loose) = (&*steps.originals, HashMap::<_, Vec<_>>::new());
        let kept = plan.kept(originals);
        let mut homeless: HashMap<_, _> = plan
            .wanted
            .iter()
            .enumerate()
            .filter_map(|(index, it)| Some((it.original?, index)))
            .collect();
        for (slot, id) in originals.slots() {
            match kept.contains(slot) {
                true => drop(homeless.remove(&id)),
                false => loose.entry(id).or_default().push(slot.clone()),
            }
        }
        let files = plan.wanted.iter().filter(|wanted| !wanted.metadata.is_dir());
        let contested = files.filter_map(|it| Some(it.occupant(originals)?.0)).collect();
        Self {
            steps,
            stage,
            model: stage.privileged.fork(),
            plan,
            kept,
            loose,
            contested,
            homeless,
            has_unsynced_homes: true,
            is_in_round: false,
            has_copies: plan.wanted.iter().any(Wanted::may_be_copy),
        }
    }

    fn run(&mut self) -> Result<()> {
        self.prepare_for_layers_above()?;
        self.place_all(Pass::All)?;
        // What is removed may be the only durable copy of what was written.
        self.end_detour()?;
        self.remove_the_rest()?;
        self.steps.sync()?;
        // Backwards, since a directory's new permissions may bar the way to what it holds.
        self.plan
            .wanted
            .iter()
            .rev()
            .try_for_each(|wanted| self.steps.set_metadata(&self.model, wanted))
    }

    /// A directory is placed before what it holds, so none is ever moved into itself.
    fn place_all(&mut self, pass: Pass) -> Result<()> {
        let all = &self.plan.wanted;
        let (mut children, mut queue) = (vec![Vec::new(); all.len()], BTreeSet::new());
        for (index, wanted) in all.iter().enumerate() {
            match wanted.parent {
                Some(parent) => children[parent].push(index),
                None => drop(queue.insert((Turn::First, index))),
            }
        }
        let mut waiting = HashMap::<Id, Vec<usize>>::new();
        while let Some(&(turn, mut index)) = queue.first() {
            if turn == Turn::Round {
                index = self.round_behind(index, &queue);
            }
            queue.remove(&(turn, index));
            let wanted = &all[index];
            let holds_still = pass == Pass::UpToTheRecords;
            let stays = holds_still && self.would_free_a_name(wanted);
            if turn < Turn::Round && !stays {
                self.respell(wanted)?;
                self.avoid_setting_aside(wanted)?;
            }
            let (due, occupant) = self.turn_of(wanted);
            let refill = wanted.vacated.filter(|_| self.has_copies).map(|(at, _)| Turn::Refill(at));
            let when = refill.map_or(due, |refill| due.max(refill));
            if when > turn && !stays {
                queue.insert((when, index));
                occupant.inspect(|id| waiting.entry(*id).or_default().push(index));
                continue;
            }
            if stays || (holds_still && due.sets_aside()) {
                let inside = children[index].iter().filter(|_| wanted.original.is_some());
                queue.extend(inside.map(|child| (Turn::First, *child)));
                continue;
            }
            // What a step of a detour had replaced could not be brought back.
            let replaces = matches!(due, Turn::Second | Turn::AfterDetour);
            if turn == Turn::Last || (replaces && self.is_on_detour()) {
                self.end_detour()?;
            } else if refill.is_some() {
                self.steps.sync()?;
            }
            self.place(wanted, due)?;
            let turn = if wanted.holds_records() { Turn::Last } else { Turn::First };
            queue.extend(children[index].iter().map(|child| (turn, *child)));
            if let Some(id) = wanted.original.filter(|id| self.homeless.remove(id).is_some()) {
                self.has_unsynced_homes = true;
                for other in waiting.remove(&id).unwrap_or_default() {
                    if queue.remove(&(Turn::Round, other)) {
                        queue.insert((Turn::First, other));
                    }
                }
            }
        }
        Ok(())
    }

    /// With the entry that is in the way, if any.
    fn turn_of(&self, wanted: &Wanted) -> (Turn, Option<Id>) {
        let Some((_, id)) = wanted.occupant(self.steps.originals) else {
            return (Turn::First, None);
        };
        let is_own = wanted.draft.lock().original == Some(id);
        let involves_dir = wanted.metadata.is_dir() || self.steps.originals[id].stamp.is_dir();
        let is_awaited = wanted.original.is_some_and(|id| self.homeless.contains_key(&id));
        let turn = if is_own && !wanted.has_new_content() {
            Turn::First
        } else if !is_own && self.home_of_any(id).is_some() {
            Turn::Round
        } else if involves_dir || (self.is_in_round && is_awaited) {
            Turn::Third
        } else if self.is_in_round {
            Turn::AfterDetour
        } else {
            Turn::Second
        };
        (turn, Some(id))
    }

    /// The new name that an entry, or one in it, is still waiting for.
    fn home_of_any(&self, id: Id) -> Option<usize> {
        let home = |id| self.homeless.get(&id).copied();
        home(id).or_else(|| self.steps.originals.below(id).into_iter().find_map(|(_, id)| home(id)))
    }

    /// Follows who waits for whom until that goes round, so that no other entry is set aside.
    fn round_behind(&self, mut index: usize, queue: &BTreeSet<(Turn, usize)>) -> usize {
        let (all, mut seen) = (&self.plan.wanted, HashSet::new());
        while seen.insert(index)
            && let Some((_, occupant)) = all[index].occupant(self.steps.originals)
            && let Some(next) = successors(self.home_of_any(occupant), |it| all[*it].parent)
                .find(|it| queue.contains(&(Turn::Round, *it)))
        {
            index = next;
        }
        index
    }

    fn is_on_detour(&self) -> bool {
        !self.steps.progress.detour.is_empty()
    }

    fn end_detour(&mut self) -> Result<()> {
        self.steps.sync()?;
        self.steps.progress.detour.clear();
        self.is_in_round = false;
        Ok(())
    }

    /// Gives what has the name the spelling that it is to have, which replacing it might not.
    fn respell(&mut self, wanted: &Wanted) -> Result<()> {
        if let Some(((old, id), new)) = wanted.occupant(self.steps.originals).zip(wanted.slot())
            && old != new
        {
            self.steps.rename(&old, &new, id)?;
            if self.contested.contains(&old) {
                self.contested.insert(new.clone());
            }
            self.loose.entry(id).or_default().push(new);
        }
        Ok(())
    }

    /// Lets a new directory be the old one of its name, or has two entries trade their names.
    fn avoid_setting_aside(&mut self, wanted: &Wanted) -> Result<()> {
        let originals = &*self.steps.originals;
        let Some((slot, occupant)) = wanted.occupant(originals) else { return Ok(()) };
        let (original, stamp) = (wanted.draft.lock().original, &originals[occupant].stamp);
        if original.is_none() && wanted.metadata.is_dir() && stamp.is_dir() {
            if !self.plan.surviving.contains(&occupant)
                && Rights::of(stamp) == Rights::of(&wanted.metadata)
                && !self.has_xattrs(occupant)?
            {
                wanted.draft.lock().original = Some(occupant);
            }
        } else if let Some(id) = original.filter(|id| *id != occupant && !wanted.has_new_content())
            && let Some(partner) =
                self.homeless.get(&occupant).map(|index| &self.plan.wanted[*index])
            && let Some(from) = partner.slot().filter(|from| originals[id].slots.contains(from))
            && !partner.has_new_content()
            && !originals.lineage(from.dir).any(|above| above == occupant)
            && !self.is_on_detour()
        {
            self.steps.try_exchange([(slot, occupant), (from, id)])?;
        }
        Ok(())
    }

    /// The system's own labels do not count, since a new directory would get them too.
    fn has_xattrs(&self, dir: Id) -> Result<bool> {
        if !self.steps.supports(dir, Capability::Xattrs) {
            return Ok(false);
        }
        let names = if_supported(self.steps.base.list_xattrs(self.steps.path(dir)))?;
        Ok(names.iter().flatten().any(|name| !name.as_encoded_bytes().starts_with(b"security.")))
    }

    /// Gives one name what it is to have. Its directory is where it is to be.
    fn place(&mut self, wanted: &Wanted, turn: Turn) -> Result<()> {
        let Some(slot) = wanted.slot() else { return Ok(()) };
        if !wanted.is_in_place(self.steps.originals) || wanted.has_new_content() {
            self.steps.unlock(slot.dir, WRITE_AND_SEARCH)?;
            if turn.sets_aside()
                && let Some((taken, id)) = wanted.occupant(self.steps.originals)
            {
                let aside = self.steps.set_aside(&taken, id, !wanted.metadata.is_dir())?;
                self.loose.entry(id).or_default().push(aside);
                self.has_unsynced_homes = true;
                self.is_in_round |= turn == Turn::Round;
            }
            if turn > Turn::First && std::mem::take(&mut self.has_unsynced_homes) {
                self.steps.sync()?;
            }
            let (base, dir, stage) = (self.steps.base, self.steps.path(slot.dir), self.stage);
            stage.spellings.change(base, &dir, Some(&slot.name), || self.fill(wanted, &slot))?;
            self.has_unsynced_homes |= turn == Turn::First;
        }
        self.kept.insert(slot);
        Ok(())
    }

    fn fill(&mut self, wanted: &Wanted, slot: &Slot) -> Result<()> {
        let original = wanted.draft.lock().original;
        let Some(id) = original.filter(|_| !wanted.has_new_content()) else {
            return self.steps.make(&self.model, wanted, slot);
        };
        let (slots, loose) = (&self.steps.originals[id].slots, self.loose.entry(id).or_default());
        match std::iter::from_fn(|| loose.pop())
            .find(|from| slots.contains(from) && !self.kept.contains(from))
        {
            Some(from) if self.contested.contains(&from) && self.steps.try_link(id, slot)? => {
                Ok(())
            }
            Some(from) => self.steps.rename(&from, slot, id),
            None => self.steps.link(id, slot),
        }
    }

    fn remove_the_rest(&mut self) -> Result<()> {
        let originals = &*self.steps.originals;
        let rest = originals.slots().filter(|(slot, _)| !self.kept.contains(slot));
        let mut rest: Vec<_> = rest.map(|(slot, id)| (slot.clone(), id)).collect();
        rest.sort_by_cached_key(|(slot, _)| Reverse(originals.lineage(slot.dir).count()));
        rest.into_iter().try_for_each(|(slot, id)| {
            let (base, dir) = (self.steps.base, self.steps.path(slot.dir));
            self.stage.spellings.change(base, &dir, None, || self.steps.remove(slot, id))
        })
    }
}
