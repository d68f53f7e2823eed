//! Renaming: everything is copied, and only then is anything deleted.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::Path;

use http::HeaderMap;
use object_store::ObjectMeta;
use twinfs_core::{Error, ErrorCode, MoveMode, Result};

use super::lookup::{Ending, Tree};
use super::notice::Notice;
use crate::bucket::{Confirmed, Target, Versioned};
use crate::entry::{Entry, is_same, tag_of};
use crate::failure::os_error;
use crate::key::Key;
use crate::runtime::Pending;

/// How many objects of a directory are copied side by side.
const COPIES_AT_ONCE: usize = 16;

impl Tree {
    /// `renameat2(2)`, with its checks in the kernel's order.
    pub(crate) fn rename_entry(&self, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
        let fail = |code| Err(os_error(code));
        let replaces = match mode {
            MoveMode::Replace => true,
            MoveMode::NoReplace => false,
            _ => return Err(Error::unsupported()),
        };
        let (from, from_ending) = self.resolve(from)?;
        let to = self.resolve(to);
        let turn = &self.take_turn(&from, to.as_ref().map_or(&from, |(to, _)| to))?;
        let source = self.find(&from)?;
        if source.is_none() {
            self.require_dir(&self.parent(&from))?;
        }
        let (to, to_ending) = to?;
        self.require_dir(&self.parent(&to))?;

        let is_name = |ending| matches!(ending, Ending::Name | Ending::Slash);
        if !is_name(from_ending) || (!is_name(to_ending) && replaces) {
            return fail(ErrorCode::Busy);
        }
        if !is_name(to_ending) {
            return fail(ErrorCode::AlreadyExists);
        }
        let Some(source) = source else { return fail(ErrorCode::NotFound) };
        let has_slash = from_ending == Ending::Slash || to_ending == Ending::Slash;
        match (source, self.find(&to)?) {
            (_, Some(_)) if !replaces => fail(ErrorCode::AlreadyExists),
            (Entry::File(_), _) if has_slash => fail(ErrorCode::NotADirectory),
            _ if from == to => Ok(()),
            _ if to.is_within(&from) => fail(ErrorCode::InvalidArgument),
            _ if from.is_within(&to) => fail(ErrorCode::DirectoryNotEmpty),
            (Entry::File(_), Some(Entry::Dir { .. })) => fail(ErrorCode::IsADirectory),
            (Entry::Dir { .. }, Some(Entry::File(_))) => fail(ErrorCode::NotADirectory),
            (Entry::File(object), found) => {
                let is_free = found.is_none() && replaces;
                let target = if is_free { Target::Free } else { Target::MayBeTaken };
                turn.require_valid()?;
                // Few stores have a conditional copy, so a conditional put takes the name first.
                if !replaces {
                    self.bucket.claim(&to)?;
                }
                if let Err(error) = self.copy_object(&object, &to, target) {
                    if !replaces {
                        self.bucket.disclaim(&to);
                    }
                    return Err(error);
                }
                self.remove_source(&object, turn)?;
                if from.parent() == to.parent() { Ok(()) } else { self.keep_parent(&from) }
            }
            (Entry::Dir { bare_marker }, found) => {
                let destination = match found {
                    Some(_) => self.require_empty(&to).map(|_| Destination::Existing)?,
                    None if replaces => Destination::Missing,
                    None => Destination::ToClaim,
                };
                let objects = self.bucket.list_all(&from)?;
                self.copy_dir(&objects, (&from, &to), destination, turn)?;
                turn.require_valid()?;
                self.remove_listed(&from, bare_marker, &objects, |object| object.e_tag.clone())
            }
        }
    }

    /// What has been written over the source meanwhile has no copy, and must stay.
    fn remove_source(&self, source: &ObjectMeta, turn: &Notice) -> Result<()> {
        let from = Key::of(source);
        match self.bucket.head(&from) {
            Ok(now) if is_same(&now, source) => {
                turn.require_valid()?;
                self.bucket.delete_versions(vec![(from, now.e_tag)])
            }
            Ok(_) => Err(os_error(ErrorCode::StaleHandle)),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            Err(error) => Err(error),
        }
    }

    fn copy_dir(
        &self,
        objects: &[ObjectMeta],
        (from, to): (&Key, &Key),
        destination: Destination,
        turn: &Notice,
    ) -> Result<()> {
        // A key that would be too long is found before anything is copied.
        let plan = |object| Move::plan(object, from, to);
        let moves = objects.iter().map(plan).collect::<Result<Vec<_>>>()?;
        let marker = to.marker()?;
        if destination == Destination::ToClaim {
            self.bucket.claim(&marker)?;
        }

        let mut made = Copies::new();
        let copy = |batch| turn.require_valid().and_then(|()| self.copy_batch(batch, &mut made));
        let outcome = moves.chunks(COPIES_AT_ONCE).try_for_each(copy).and_then(|()| {
            let now = self.versions_below(from)?;
            let is_kept = |old| now.get(&Key::of(old)).is_none_or(|now| is_same(now, old));
            if objects.iter().all(is_kept) { Ok(()) } else { Err(os_error(ErrorCode::StaleHandle)) }
        });
        if outcome.is_err() {
            made.remove(&marker);
            made.extend((destination != Destination::Existing).then_some((marker, None)));
            let _ = self.take_back(objects, (from, to), made, turn);
        }
        outcome
    }

    /// Deletes the copies of a rename that has failed, and nothing that another client has written.
    fn take_back(
        &self,
        objects: &[ObjectMeta],
        (from, to): (&Key, &Key),
        mut made: Copies,
        turn: &Notice,
    ) -> Result<()> {
        // If another tool has moved the source meanwhile, these may be the only copies.
        let sources = self.versions_below(from)?;
        if !objects.iter().all(|object| sources.contains_key(&Key::of(object))) {
            return Ok(());
        }
        let now = self.versions_below(to)?;
        made.retain(|key, e_tag| {
            let tags = e_tag.as_deref().zip(now.get(key).and_then(tag_of));
            tags.is_none_or(|(made, now)| made.trim_matches('"') == now)
        });
        turn.require_valid()?;
        self.bucket.delete_versions(made.into_iter().collect())
    }

    fn versions_below(&self, dir: &Key) -> Result<BTreeMap<Key, ObjectMeta>> {
        Ok(self.bucket.list_all(dir)?.into_iter().map(|it| (Key::of(&it), it)).collect())
    }

    /// It leaves no request under way.
    fn copy_batch(&self, batch: &[Move<'_>], made: &mut Copies) -> Result<()> {
        let start = |step: &Move<'_>| {
            let is_one_request = step.source.size <= self.bucket.copy_limit;
            let copy =
                || self.bucket.copy(step.source, (&step.to, step.target()), HeaderMap::new());
            is_one_request.then(copy)
        };
        let started: Vec<_> = batch.iter().map(start).collect();
        let mut outcome = Ok(());
        for (step, copy) in batch.iter().zip(started) {
            let copied = match copy.map(Pending::wait) {
                Some(Ok(Confirmed::Yes { e_tag })) => Ok(e_tag),
                Some(Err(error)) => Err(error),
                _ => self.copy_object(step.source, &step.to, step.target()),
            };
            let copied = copied.map(|e_tag| (step.to.clone(), e_tag));
            let copied = copied.or_else(|error| self.copy_as_marker(step, error));
            outcome = outcome.and(copied.map(|copy| made.extend([copy])));
        }
        outcome
    }

    /// Most stores list the marker `a/` as `a`, and then find no such object to copy.
    fn copy_as_marker(&self, step: &Move<'_>, error: Error) -> Result<Versioned> {
        if error.kind() != ErrorKind::NotFound || self.bucket.s3().is_some() {
            return Err(error);
        }
        let marker = self.bucket.head(&Key::of(step.source).foreign_marker())?;
        let Move { source, to } = Move::plan(&marker, &Key::of(step.source), &step.to)?;
        self.copy_object(source, &to, Target::Free).map(|e_tag| (to, e_tag))
    }
}

/// The copies that are known to be this rename's, with their ETags.
type Copies = BTreeMap<Key, Option<String>>;

/// The state of the name that a directory moves to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Destination {
    /// An empty directory, which must outlive a failure.
    Existing,
    Missing,
    /// Missing, and to be taken before anyone else does.
    ToClaim,
}

/// One object of a directory that moves.
struct Move<'a> {
    source: &'a ObjectMeta,
    to: Key,
}

impl<'a> Move<'a> {
    /// A marker may be there already, and holds nothing.
    fn target(&self) -> Target {
        if self.to.is_marker() { Target::Free } else { Target::MustBeFree }
    }

    fn plan(source: &'a ObjectMeta, from: &Key, to: &Key) -> Result<Self> {
        let key = Key::of(source);
        let to = key.moved(from, to)?;
        // Another tool's `a/` becomes our marker, unless it has content to keep.
        let to = match (key.has_slash(), source.size) {
            (true, 0) => to.marker()?,
            (true, _) => to.foreign_marker(),
            (false, _) => to,
        };
        Ok(Self { source, to })
    }
}
