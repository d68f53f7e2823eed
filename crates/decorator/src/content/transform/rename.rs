//! Giving a file a name on the other side of the choice, where its stored bytes mean something else.

use std::path::Path;
use std::sync::Arc;

use twinfs_core::internal::ask::{probe, require};
use twinfs_core::internal::place::sync::{self, dir_of};
use twinfs_core::internal::place::{
    Likeness, Placement, copy_content, overwrite_if, sibling_name, times_of,
};
use twinfs_core::internal::walk::{Entry, Goal, walk_in};
use twinfs_core::internal::{Matching, Precedence, Syntax};
use twinfs_core::{
    Capability, Error, ErrorCode, File, FileSystem, Metadata, MoveMode, OpenOptions, Result,
    Symlinks, Update,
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
        let entry = fs.stat_entry(from, Symlinks::NoFollow)?;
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
        Syntax::of(fs.properties()).require_no_nul(&[from, to])?;
        let crossing = self.plan_move(fs, from, to, mode);
        let (file, is_encoded) = match crossing
            .or_else(|e| require_valid_move(fs, from, to, mode).and(Err(e)))?
        {
            Crossing::None => return fs.move_entry(from, to, mode),
            Crossing::Into(file) => (file, false),
            Crossing::OutOf(file) => (file, true),
            Crossing::Tree => return Syntax::of(fs.properties()).fail(ErrorCode::CrossesDevices),
        };
        if require_valid_move(fs, from, to, mode)?.is_dir() {
            // No file replaces a directory, and the filesystem knows best why this one does not.
            return fs.move_entry(from, to, mode);
        }
        // The target may be a link through which the source was named.
        let (from, to) =
            (&locate(fs, from, Symlinks::NoFollow)?, &locate(fs, to, Symlinks::NoFollow)?);
        self.require_movable(fs, from, to, &file)?;
        let open = |is_coded, path: &Path, how: &OpenOptions| match is_coded {
            true => self.open_coded(fs, path, how),
            false => fs.open_file(path, how),
        };
        let source = open(is_encoded, from, OpenOptions::new().read(true))?;
        convert(fs, source, (from, &file), to, mode, |path, how| open(!is_encoded, path, how))?;
        // A rename is never half durable, and the source would be out of date if it came back.
        fs.delete_file(from)?;
        // The move has happened, so it is worth a second try not to report it as failed.
        sync::parent(fs, from).or_else(|_| sync::parent(fs, from))
    }

    /// What a move does to its source, unless it would take a file across that cannot be converted.
    fn plan_move(
        &self,
        fs: &dyn FileSystem,
        from: &Path,
        to: &Path,
        mode: MoveMode,
    ) -> Result<Crossing> {
        let crossing = self.crossing(fs, from, to)?;
        let stays = |crossing: &Crossing| matches!(crossing, Crossing::None);
        let exchanges_across = mode == MoveMode::Exchange
            && !(stays(&crossing) && stays(&self.crossing(fs, to, from)?));
        if exchanges_across || self.hinges_on_spelling(fs, from, to, mode, &crossing)? {
            return Syntax::of(fs.properties()).fail(ErrorCode::CrossesDevices);
        }
        Ok(crossing)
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

    /// Refuses what would otherwise show only once a directory has been changed.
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
        let syntax = Syntax::of(fs.properties());
        if syntax.is_windows() && probe(fs, to)?.is_some_and(|it| it.permissions().readonly()) {
            return syntax.fail(ErrorCode::AccessDenied);
        }
        let dir = dir_of(fs, from);
        if dir == dir_of(fs, to) {
            return Ok(());
        }
        // Making a name beside the source takes the permission that removing the source does.
        let stand_in = syntax.format.join(&dir, sibling_name(None));
        let times = Update::Times(times_of(&fs.stat_entry(&dir, Symlinks::Follow)?));
        let made = fs.write_file(&stand_in, &[]);
        made.and(fs.delete_file(&stand_in))?;
        let _ = fs.update_entry(&dir, &times, Symlinks::Follow);
        Ok(())
    }
}

/// The checks of `rename(2)` in their order, for a move that the filesystem is not asked to make.
/// Gives the target.
fn require_valid_move(
    fs: &dyn FileSystem,
    from: &Path,
    to: &Path,
    mode: MoveMode,
) -> Result<Entry> {
    let syntax = Syntax::of(fs.properties());
    let source = walk_in(fs, from, Goal::Name)?;
    source.require_movable(syntax)?;
    let target = walk_in(fs, to, Goal::Name)?;
    source.require_names_to_move(&target, mode, syntax)?;
    if syntax.precedence == Precedence::Kinds {
        source.require_kinds_to_move(&target, mode, syntax)?;
    }
    require(fs.properties_at(from), Capability::Write)?;
    source.require_valid_name(syntax)?;
    if !source.entry.exists() {
        return syntax.fail(ErrorCode::NotFound);
    }
    target.require_valid_name(syntax)?;
    if mode == MoveMode::NoReplace && target.entry.exists() {
        return syntax.fail(ErrorCode::AlreadyExists);
    }
    let has_separator =
        source.has_final_separator || (target.has_final_separator && !target.entry.is_dir());
    if has_separator && !source.entry.is_dir() && mode != MoveMode::Exchange {
        return syntax.fail(syntax.refusals.file_with_final_slash);
    }
    Ok(target.entry)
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
    let placement = Placement::new(fs, to, overwrite_if(mode == MoveMode::Replace), likeness);
    let (mut draft, target) = placement.begin_file(|_, path, how| open(path, how))?;
    copy_content(&source, &target, &mut |_| ())?;
    draft.seal(target)?;
    draft.publish()?;
    // The directory may be new as well, or any above it.
    let (format, mut dir) = (fs.properties().path_format(), Some(dir_of(fs, to).into_owned()));
    while let Some(current) = dir {
        sync::dir(fs, &current)?;
        dir = format.parent(&current).map(Into::into);
    }
    Ok(())
}
