//! How a read-only mount refuses each change: with `EROFS`, unless the kernel would find another
//! fault first. The twinfs crates share this, and it is no part of their API.
#![expect(clippy::missing_errors_doc, reason = "each is named for its method")]

use std::path::Path;

use crate::system::walk::{Goal, walk_in};
use crate::system::{Syntax, Unnamed};
use crate::{
    Error, ErrorCode, FileSystem, FileType, MoveMode, OpenOptions, Operation, Result, ResultExt,
    Symlinks, Update,
};

/// For options that write.
pub fn open_file(fs: &dyn FileSystem, path: &Path, options: &OpenOptions) -> Error {
    let check = |syntax: Syntax| {
        syntax.require_no_nul(&[path]).and(options.validate())?;
        if options.get_special().is_some() {
            return require_new_name(fs, path, syntax);
        }
        syntax.fail(match walk_in(fs, path, Goal::of_opening(options))?.entry.file_type {
            Some(FileType::Dir) if options.creates_new() => syntax.refusals.create_new_over_dir,
            Some(_) if options.creates_new() => ErrorCode::FileExists,
            Some(other) if !other.is_dir() && options.wants_directory() => ErrorCode::NotADirectory,
            _ if options.is_metadata_only() => return Ok(()),
            Some(file_type) if file_type.is_dir() => ErrorCode::IsADirectory,
            Some(file_type) if file_type.is_symlink() => ErrorCode::SymlinkLoop,
            _ => return Ok(()),
        })
    };
    after(fs, check).at(Operation::Open, path)
}

pub fn make_dir(fs: &dyn FileSystem, path: &Path) -> Error {
    let check = |syntax| walk_in(fs, path, Goal::Name)?.require_free(syntax);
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
        let (from, to) = (walk_in(fs, from, Goal::Name)?, walk_in(fs, to, Goal::Name)?);
        from.require_names_to_move(&to, mode, syntax)
    };
    after(fs, check).between(Operation::Rename, from, to)
}

pub fn make_symlink(fs: &dyn FileSystem, target: &Path, link: &Path) -> Error {
    let check = |syntax: Syntax| {
        syntax.require_no_nul(&[target, link])?;
        syntax.require_usable_len(target)?;
        require_new_name(fs, link, syntax)
    };
    after(fs, check).between(Operation::Symlink, target, link)
}

pub fn make_hard_link(fs: &dyn FileSystem, original: &Path, link: &Path) -> Error {
    let check = |syntax: Syntax| {
        syntax.require_no_nul(&[original, link])?;
        let _ = fs.stat_entry(original, Symlinks::NoFollow)?;
        require_new_name(fs, link, syntax)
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
    let outcome = match Syntax::ignores(update) {
        true => Syntax::of(fs.properties()).require_no_nul(&[path]),
        false => Err(after(fs, |_| fs.stat_entry(path, symlinks).map(drop))),
    };
    outcome.at(update.operation(), path)
}

/// For a handle that was opened at `path`.
pub fn update(syntax: Syntax, path: &Path, update: &Update) -> Result<()> {
    match Syntax::ignores(update) {
        true => Ok(()),
        false => syntax.fail(ErrorCode::ReadOnlyFilesystem).at(update.operation(), path),
    }
}

/// The error of `check`, or else that the filesystem is read-only.
fn after(fs: &dyn FileSystem, check: impl FnOnce(Syntax) -> Result<()>) -> Error {
    let syntax = Syntax::of(fs.properties());
    check(syntax).err().unwrap_or_else(|| syntax.error(ErrorCode::ReadOnlyFilesystem))
}

fn require_name(fs: &dyn FileSystem, path: &Path, or: Unnamed, syntax: Syntax) -> Result<()> {
    walk_in(fs, path, Goal::Name)?.require_name(or, syntax)
}

/// For anything but a directory, whose name alone may end in a separator.
fn require_new_name(fs: &dyn FileSystem, path: &Path, syntax: Syntax) -> Result<()> {
    let new = walk_in(fs, path, Goal::Name)?;
    new.require_free(syntax)?;
    if new.has_final_separator { syntax.fail(ErrorCode::NotFound) } else { Ok(()) }
}
