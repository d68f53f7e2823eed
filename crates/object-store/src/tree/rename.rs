//! Renaming: everything is copied, and only then is anything deleted.

use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::path::Path;

use http::HeaderMap;
use object_store::ObjectMeta;
use twinfs_core::{Error, ErrorCode, MoveMode, Result};

use super::lookup::{Ending, Tree};
use crate::bucket::Target;
use crate::entry::Entry;
use crate::failure::os_error;
use crate::key::Key;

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
        let source = self.find(&from)?;
        if source.is_none() {
            self.require_dir(&self.parent(&from))?;
        }
        let (to, to_ending) = self.resolve(to)?;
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
            (Entry::File(object), None) if replaces => self.move_file(&object, &to, Target::Free),
            (Entry::File(object), Some(_)) => self.move_file(&object, &to, Target::MayBeTaken),
            (Entry::File(object), None) => {
                // Few stores have a conditional copy, so a conditional put takes the name first.
                self.bucket.claim(&to)?;
                let take_back = |_: &_| {
                    // Another client may have moved the source onto the empty object.
                    let is_empty = || self.bucket.head(&to).is_ok_and(|found| found.size == 0);
                    if self.bucket.head(&from).is_ok() || is_empty() {
                        let _ = self.bucket.delete(vec![to.clone()]);
                    }
                };
                self.copy_object(&object, &to, Target::MayBeTaken).inspect_err(take_back)?;
                self.remove_source(&object, &to)
            }
            (Entry::Dir { bare_marker }, found) => {
                let destination = match found {
                    Some(_) => self.require_empty(&to).map(|_| Destination::Existing)?,
                    None if replaces => Destination::Missing,
                    None => Destination::ToClaim,
                };
                let objects = self.bucket.list_all(&from)?;
                self.copy_dir(&objects, &from, &to, destination)?;
                self.remove_listed(&from, bare_marker, &objects)
            }
        }
    }

    fn move_file(&self, source: &ObjectMeta, to: &Key, target: Target) -> Result<()> {
        self.copy_object(source, to, target)?;
        self.remove_source(source, to)
    }

    fn remove_source(&self, source: &ObjectMeta, to: &Key) -> Result<()> {
        let from = Key::of(source);
        self.bucket.delete(vec![from.clone()])?;
        if from.parent() == to.parent() { Ok(()) } else { self.keep_parent(&from) }
    }

    fn copy_dir(
        &self,
        objects: &[ObjectMeta],
        from: &Key,
        to: &Key,
        destination: Destination,
    ) -> Result<()> {
        // A key that would be too long is found before anything is copied.
        let plan = |object| Move::plan(object, from, to);
        let moves = objects.iter().map(plan).collect::<Result<Vec<_>>>()?;
        let marker = to.marker()?;
        if destination == Destination::ToClaim {
            self.bucket.claim(&marker)?;
        }

        let mut written = Vec::new();
        let copy = |batch| self.copy_batch(batch, &mut written);
        if let Err(error) = moves.chunks(COPIES_AT_ONCE).try_for_each(copy) {
            written.retain(|key| *key != marker);
            if destination != Destination::Existing {
                written.push(marker);
            }
            // If another client has made the same rename meanwhile, these are the only copies.
            if self.still_holds(from, objects) {
                let _ = self.bucket.delete(written);
            }
            return Err(error);
        }
        Ok(())
    }

    /// Whether each of these objects is known to be in `dir` even now.
    fn still_holds(&self, dir: &Key, objects: &[ObjectMeta]) -> bool {
        let now = self.bucket.list_all(dir).unwrap_or_default();
        let now = BTreeSet::from_iter(now.iter().map(|object| &object.location));
        objects.iter().all(|object| now.contains(&object.location))
    }

    /// Notes in `written` each key that it may have written, and leaves no request under way.
    fn copy_batch(&self, batch: &[Move<'_>], written: &mut Vec<Key>) -> Result<()> {
        let start = |step: &Move<'_>| {
            let is_one_request = step.source.size <= self.bucket.copy_limit;
            let copy = || self.bucket.copy(step.source, (&step.to, Target::Free), HeaderMap::new());
            is_one_request.then(copy)
        };
        let started: Vec<_> = batch.iter().map(start).collect();
        let mut outcome = Ok(());
        for (step, copy) in batch.iter().zip(started) {
            written.push(step.to.clone());
            let copied = match copy {
                Some(copy) => copy.wait().map(drop),
                None => self.copy_object(step.source, &step.to, Target::Free),
            };
            outcome =
                outcome.and(copied.or_else(|error| self.copy_as_marker(step, error, written)));
        }
        outcome
    }

    /// Most stores list the marker `a/` as `a`, and then find no such object to copy.
    fn copy_as_marker(&self, step: &Move<'_>, error: Error, written: &mut Vec<Key>) -> Result<()> {
        if error.kind() != ErrorKind::NotFound || self.bucket.s3().is_some() {
            return Err(error);
        }
        let marker = self.bucket.head(&Key::of(step.source).foreign_marker())?;
        let step = Move::plan(&marker, &Key::of(step.source), &step.to)?;
        written.push(step.to.clone());
        self.copy_object(step.source, &step.to, Target::Free)
    }
}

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
