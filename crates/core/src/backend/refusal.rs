//! How a read-only mount refuses each change: with `EROFS`, unless the kernel would find another
//! fault first. The twinfs crates share this, and it is no part of their API.

use std::path::Path;

use crate::system::walk::{Goal, OwnNames, WorkingDir, walk, walk_in};
use crate::system::{Precedence, Syntax, Unnamed, ask};
use crate::{
    Error, ErrorCode, FileSystem, FileType, MoveMode, OpenOptions, Operation, Result, ResultExt,
    SymlinkKind, Symlinks, Update,
};

/// For options that write.
pub fn open_file(fs: &dyn FileSystem, path: &Path, options: &OpenOptions) -> Error {
    let check = |syntax: Syntax| {
        ask::require_usable_open(fs, path, options)?;
        if options.get_special().is_some() {
            return walk_in(fs, path, Goal::Name)?.require_free(Some(ErrorCode::NotFound), syntax);
        }
        syntax.fail(match walk_in(fs, path, Goal::of_opening(options))?.entry.file_type {
            Some(FileType::Dir) if options.creates_new() => syntax.refusals.create_new_over_dir,
            Some(_) if options.creates_new() => ErrorCode::FileExists,
            Some(other) if !other.is_dir() && options.wants_directory() => ErrorCode::NotADirectory,
            _ if options.is_metadata_only() => return Ok(()),
            Some(FileType::Dir | FileType::SymlinkDir) => ErrorCode::IsADirectory,
            Some(FileType::Symlink) if !syntax.is_windows() => ErrorCode::SymlinkLoop,
            _ => return Ok(()),
        })
    };
    after(fs, check).at(Operation::Open, path)
}

pub fn make_dir(fs: &dyn FileSystem, path: &Path) -> Error {
    let check = |syntax| walk_in(fs, path, Goal::Name)?.require_free(None, syntax);
    after(fs, check).at(Operation::CreateDir, path)
}

pub fn delete_file(fs: &dyn FileSystem, path: &Path) -> Error {
    let check = |syntax: Syntax| require_name(fs, path, syntax.refusals.unlink_unnamed, syntax);
    after(fs, check).at(Operation::RemoveFile, path)
}

pub fn delete_dir(fs: &dyn FileSystem, path: &Path) -> Error {
    let check = |syntax: Syntax| require_name(fs, path, syntax.refusals.rmdir_unnamed, syntax);
    after(fs, check).at(Operation::RemoveDir, path)
}

pub fn move_entry(fs: &dyn FileSystem, from: &Path, to: &Path, mode: MoveMode) -> Error {
    let check = |syntax: Syntax| {
        syntax.require_no_nul(&[from, to])?;
        if syntax.precedence == Precedence::Kinds {
            // Its checks compare the two paths, so both must be absolute.
            let working_dir = WorkingDir::copied_from(fs);
            let find = |path| walk(&OwnNames(fs), &working_dir, path, Goal::Name);
            let from = find(from)?;
            from.require_movable(syntax)?;
            let to = find(to)?;
            let mode = from.mode_in_effect(&to, mode, fs, syntax)?;
            return from.require_kinds_to_move(&to, mode, syntax);
        }
        let from = walk_in(fs, from, Goal::Name)?;
        from.require_movable(syntax)?;
        from.require_names_to_move(&walk_in(fs, to, Goal::Name)?, mode, syntax)
    };
    after(fs, check).between(Operation::Rename, from, to)
}

/// Only Windows minds the kind.
pub fn make_symlink(fs: &dyn FileSystem, target: &Path, link: &Path, kind: SymlinkKind) -> Error {
    let check = |syntax: Syntax| {
        syntax.require_usable_target(target, link)?;
        walk_in(fs, link, Goal::Name)?.require_free_for_symlink(kind, syntax)
    };
    after(fs, check).between(Operation::Symlink, target, link)
}

pub fn make_hard_link(fs: &dyn FileSystem, original: &Path, link: &Path) -> Error {
    let check = |syntax: Syntax| {
        syntax.require_no_nul(&[original, link])?;
        let original = walk_in(fs, original, Goal::Existing(Symlinks::NoFollow))?.entry;
        original.require_linkable(syntax)?;
        walk_in(fs, link, Goal::Name)?.require_free_for_hard_link(&original, syntax)
    };
    after(fs, check).between(Operation::HardLink, original, link)
}

/// An update that sets nothing succeeds.
pub fn update_entry(
    fs: &dyn FileSystem,
    path: &Path,
    update: &Update,
    symlinks: Symlinks,
) -> Result<()> {
    let syntax = Syntax::of(fs.properties());
    let symlinks = if syntax.follows_for(update) { symlinks } else { Symlinks::NoFollow };
    let outcome = match Syntax::ignores(update) {
        true => syntax.require_no_nul(&[path]),
        false => Err(after(fs, |_| fs.stat_entry(path, symlinks).map(drop))),
    };
    outcome.at(update.operation(), path)
}

/// For a handle that was opened at `path`.
pub fn update(syntax: Syntax, path: &Path, update: &Update) -> Result<()> {
    // On Windows a handle that only reads lacks the right, whatever the volume.
    let code =
        if syntax.is_windows() { ErrorCode::AccessDenied } else { ErrorCode::ReadOnlyFilesystem };
    match Syntax::ignores(update) {
        true => Ok(()),
        false => syntax.fail(code).at(update.operation(), path),
    }
}

/// The error of `check`, or else that the filesystem is read-only.
fn after(fs: &dyn FileSystem, check: impl FnOnce(Syntax) -> Result<()>) -> Error {
    let syntax = Syntax::of(fs.properties());
    check(syntax).err().unwrap_or_else(|| syntax.error(ErrorCode::ReadOnlyFilesystem))
}

fn require_name(fs: &dyn FileSystem, path: &Path, or: Unnamed, syntax: Syntax) -> Result<()> {
    walk_in(fs, path, Goal::Name)?.require_name_to_remove(or, syntax)
}
