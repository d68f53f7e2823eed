//! Giving a file a name on the other side of the choice, where its stored bytes mean something else.

use std::path::Path;
use std::sync::Arc;

use twinfs_core::internal::place::sync::{self, dir_of};
use twinfs_core::internal::place::{
    IfTaken, Likeness, Placement, copy_content, sibling_name, times_of,
};
use twinfs_core::internal::{Matching, Syntax};
use twinfs_core::{
    Error, ErrorCode, File, FileSystem, FileSystemExt, Metadata, MoveMode, OpenOptions, Result,
    Symlinks,
};

use super::choice::{Choice, locate};
use super::{Codec, Transform};

/// What a new name does to an entry.
pub(super) enum Crossing {
    /// Every file stays on its side.
    None,
    /// It is a file that becomes chosen.
    Into(Metadata),
    /// It is a file that is chosen no longer.
    OutOf(Metadata),
    /// It is a directory with such a file in it.
    Tree,
}

impl<C: Codec> Transform<C> {
    pub(super) fn crossing(&self, fs: &dyn FileSystem, from: &Path, to: &Path) -> Result<Crossing> {
        if let Choice::All = self.choice {
            return Ok(Crossing::None);
        }
        let entry = fs.stat_entry(from, Symlinks::NoFollow).or_else(|error| {
            // A Unix kernel finds both directories before it looks at either last name.
            if !Syntax::of(fs.properties()).is_windows() {
                locate(fs, from, Symlinks::NoFollow).and(locate(fs, to, Symlinks::NoFollow))?;
            }
            Err(error)
        })?;
        if entry.is_dir() && self.choice.splits_tree(fs, from, to)? {
            return Ok(Crossing::Tree);
        } else if !entry.is_file() {
            return Ok(Crossing::None);
        }
        let was_chosen = self.choice.covers(fs, from, Symlinks::Follow)?;
        Ok(match (was_chosen, self.choice.covers(fs, to, Symlinks::NoFollow)?) {
            (false, true) => Crossing::Into(entry),
            (true, false) => Crossing::OutOf(entry),
            _ => Crossing::None,
        })
    }

    pub(super) fn rename(
        &self,
        fs: &dyn FileSystem,
        from: &Path,
        to: &Path,
        mode: MoveMode,
    ) -> Result<()> {
        let exchanges = mode == MoveMode::Exchange;
        let back = if exchanges { self.crossing(fs, to, from)? } else { Crossing::None };
        let crossing = self.crossing(fs, from, to)?;
        let is_possible = !self.hinges_on_spelling(fs, from, to, mode, &crossing)?;
        match (crossing, back) {
            (Crossing::None, Crossing::None) if is_possible => {
                return fs.move_entry(from, to, mode);
            }
            (Crossing::Into(file), _) if is_possible && !exchanges => {
                self.require_movable(fs, from, to, &file)?;
                convert(fs, fs.open(from)?, (from, &file), to, mode, |temp, how| {
                    self.open_coded(fs, temp, how)
                })?;
            }
            (Crossing::OutOf(file), _) if is_possible && !exchanges => {
                self.require_movable(fs, from, to, &file)?;
                let source = self.open_coded(fs, from, OpenOptions::new().read(true))?;
                convert(fs, source, (from, &file), to, mode, |temp, how| fs.open_file(temp, how))?;
            }
            _ => return Err(Error::from_code(ErrorCode::CrossesDevices, fs.properties().flavor())),
        }
        fs.delete_file(from)
    }

    /// Whether `to` is another spelling of a name on the other side. The result could keep either
    /// spelling, and if it is the source's own name, removing the source would remove the result.
    fn hinges_on_spelling(
        &self,
        fs: &dyn FileSystem,
        from: &Path,
        to: &Path,
        mode: MoveMode,
        crossing: &Crossing,
    ) -> Result<bool> {
        let syntax = Syntax::of(fs.properties());
        if matches!(self.choice, Choice::All) || syntax.matching() == Matching::Exact {
            return Ok(false);
        }
        if !fs.stat_entry(to, Symlinks::NoFollow).is_ok_and(|target| target.is_file()) {
            return Ok(false);
        }
        if matches!(crossing, Crossing::Into(_) | Crossing::OutOf(_))
            && syntax.is_same(&fs.resolve_path(from)?, &fs.resolve_path(to)?)
        {
            return Ok(true);
        }
        let covers = |links| self.choice.covers(fs, to, links);
        Ok(mode != MoveMode::NoReplace && covers(Symlinks::Follow)? != covers(Symlinks::NoFollow)?)
    }

    /// Refuses what would otherwise show only after the target has been replaced.
    fn require_movable(
        &self,
        fs: &dyn FileSystem,
        from: &Path,
        to: &Path,
        file: &Metadata,
    ) -> Result<()> {
        // What an open handle wrote from now on would go to the file that is removed.
        if file.ino() != 0 && Arc::strong_count(&self.shared.turn(file)) > 1 {
            return Err(Error::from_code(ErrorCode::SharingViolation, fs.properties().flavor()));
        }
        let dir = dir_of(fs, from);
        if dir == dir_of(fs, to) {
            return Ok(());
        }
        // Making a name beside the source takes the permission that removing the source does.
        let stand_in = fs.properties().path_format().join(&dir, sibling_name(None));
        let made = fs.write_file(&stand_in, &[]);
        made.and(fs.delete_file(&stand_in))
    }
}

/// Puts a durable copy of `source` at `to` all at once, so that the original can go.
fn convert(
    fs: &dyn FileSystem,
    source: File,
    (from, model): (&Path, &Metadata),
    to: &Path,
    mode: MoveMode,
    open: impl Fn(&Path, &OpenOptions) -> Result<File>,
) -> Result<()> {
    let likeness = Likeness::read(fs, from, model)?.with_times(times_of(model));
    let placement =
        Placement::new(fs, to, IfTaken::replace_if(mode == MoveMode::Replace), likeness);
    let (mut draft, target) = placement.begin_file(|_, path, how| open(path, how))?;
    copy_content(&source, &target, &mut |_| ())?;
    draft.seal(target)?;
    draft.publish()?;
    sync::parent(fs, to)
}
