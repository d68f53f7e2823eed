//! Finishing a rename that the base makes by copying, and that failed with entries in both places.

use std::io::{BufRead, BufReader};
use std::path::Path;

use twinfs_core::internal::Syntax;
use twinfs_core::internal::ask::probe;
use twinfs_core::{FileSystem, FileSystemExt, Metadata, Result};

/// What the target was before the rename began.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    Free,
    Taken,
}

/// Moves what is left at `from`, if the rename has left a trace at `to`. It changes nothing if a
/// file there is not a copy, since that is someone else's or was never replaced.
pub(super) fn finish(
    base: &(impl FileSystem + ?Sized),
    from: &Path,
    to: &Path,
    target: Target,
) -> Result<()> {
    let syntax = Syntax::of(base.properties());
    // Where only the letter case changes, the source would pass for its own copy.
    if syntax.is_same(from, to) {
        return Ok(());
    }
    let mut pending = vec![(from.to_owned(), to.to_owned())];
    let (mut dirs, mut files) = (Vec::new(), Vec::new());
    while let Some((source, copy)) = pending.pop() {
        let Some(original) = probe(base, &source)? else { continue };
        let is_fine = match probe(base, &copy)? {
            None => source != from,
            Some(found) if original.is_dir() => found.is_dir(),
            // An empty file takes a free name before the copy is made.
            Some(found) if found.is_file() && found.len() == 0 && target == Target::Free => true,
            Some(found) => has_same_content(base, (&source, &original), (&copy, &found))?,
        };
        if !is_fine {
            return Ok(());
        } else if original.is_dir() {
            for entry in base.list_dir(&source)? {
                let name = entry?.file_name();
                pending.push((syntax.append(&source, &name), syntax.append(&copy, &name)));
            }
            dirs.push((source, copy));
        } else {
            files.push((source, copy));
        }
    }
    dirs.iter().try_for_each(|(_, copy)| base.create_dir_all(copy))?;
    files.iter().try_for_each(|(source, copy)| base.rename(source, copy))?;
    dirs.iter().rev().try_for_each(|(source, _)| base.delete_dir(source))
}

fn has_same_content(
    base: &(impl FileSystem + ?Sized),
    (one, of_one): (&Path, &Metadata),
    (other, of_other): (&Path, &Metadata),
) -> Result<bool> {
    if !of_one.is_file() || !of_other.is_file() || of_one.len() != of_other.len() {
        return Ok(false);
    }
    let (mut one, mut other) = (BufReader::new(base.open(one)?), BufReader::new(base.open(other)?));
    loop {
        let (these, those) = (one.fill_buf()?, other.fill_buf()?);
        let len = these.len().min(those.len());
        if len == 0 || these[..len] != those[..len] {
            return Ok(these.is_empty() && those.is_empty());
        }
        one.consume(len);
        other.consume(len);
    }
}
