//! Questions to a filesystem to which "no" is an answer and not an error.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::{Matching, Syntax};
use crate::{
    Capability, CaseRule, Error, ErrorCode, FileSystem, FileType, Flavor, Metadata, OpenOptions,
    Operation, Place, Properties, Result, Symlinks, Update,
};

/// What a filesystem can tell of a path at once, without a walk and without an error.
///
/// Any answer but `Unknown` promises that each name before the one that it speaks of is a directory
/// which the caller may search, and none a link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Glance {
    /// It is no link either.
    Entry(FileType),
    /// The last name is free.
    Missing,
    /// A name before the last is free.
    NoParent,
    Unknown,
}

/// Whether no entry is a symbolic link. A layer that adds links may have left the promise in place.
#[inline]
pub const fn is_link_free(properties: Properties) -> bool {
    properties.supports(Capability::LinkFree) && !properties.supports(Capability::Symlinks)
}

/// Takes an error of one of these kinds for `None`.
pub fn tolerate<T>(result: Result<T>, kinds: &[ErrorKind]) -> Result<Option<T>> {
    match result {
        Err(error) if kinds.contains(&error.kind()) => Ok(None),
        other => other.map(Some),
    }
}

/// Describes an entry without following it, or gives `None` if there is none.
pub fn probe<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<Option<Metadata>> {
    tolerate(fs.stat_entry(path, Symlinks::NoFollow), &[ErrorKind::NotFound])
}

/// Like [`probe`], and cheaper where the type is all that counts.
pub fn type_at<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<Option<FileType>> {
    Ok(match fs.glance(path) {
        Glance::Entry(file_type) => Some(file_type),
        Glance::Missing | Glance::NoParent => None,
        Glance::Unknown => probe(fs, path)?.map(|metadata| metadata.file_type()),
    })
}

/// Whether two paths, which lead through no link, are names of one entry.
///
/// Numbers come first, since a relative path has no canonical form once the working directory is
/// removed.
pub fn is_same_entry<F: FileSystem + ?Sized>(fs: &F, one: &Path, other: &Path) -> Result<bool> {
    if one == other {
        return Ok(true);
    }
    let identity = |path| fs.stat_entry(path, Symlinks::NoFollow).map(|it| (it.dev(), it.ino()));
    match (identity(one)?, identity(other)?) {
        ((_, 0), (_, 0)) => Ok(fs.resolve_path(one)? == fs.resolve_path(other)?),
        (one, other) => Ok(one == other),
    }
}

/// The spellings in a directory that differ from `name` at most in letter case, sorted.
pub fn spellings<F: FileSystem + ?Sized>(
    fs: &F,
    dir: &Path,
    name: &OsStr,
) -> Result<Vec<OsString>> {
    let matching = Matching::of(fs.properties().flavor(), CaseRule::Insensitive);
    let mut matches = Vec::new();
    // A directory can be searchable and yet keep its names to itself.
    for entry in tolerate(fs.list_dir(dir), &[ErrorKind::PermissionDenied])?.into_iter().flatten() {
        let entry = entry?;
        if matching.is_same(entry.name().as_encoded_bytes(), name.as_encoded_bytes()) {
            matches.push(entry.file_name());
        }
    }
    matches.sort();
    Ok(matches)
}

/// Where relative paths start: without a working directory, at the root.
pub fn working_dir<F: FileSystem + ?Sized>(fs: &F) -> Result<PathBuf> {
    let located = tolerate(fs.locate_dir(Place::Working), &[ErrorKind::Unsupported])?;
    Ok(located.unwrap_or_else(|| fs.properties().path_format().separator().to_string().into()))
}

/// Fails unless the caller may look names up in `dir`. Only the filesystem knows whom it lets in.
pub fn require_searchable<F: FileSystem + ?Sized>(fs: &F, dir: &Path) -> Result<()> {
    let syntax = Syntax::of(fs.properties());
    if syntax.is_windows() {
        return Ok(());
    }
    // A working directory that was removed can still be left.
    probe(fs, &syntax.append(dir, ".")).map(drop)
}

/// Fails unless there is such a root. Only Windows has several.
pub fn require_volume<F: FileSystem + ?Sized>(fs: &F, root: &Path) -> Result<()> {
    let syntax = Syntax::of(fs.properties());
    if !syntax.is_windows() || root == syntax.root() {
        return Ok(());
    }
    fs.stat_entry(root, Symlinks::NoFollow).map(drop)
}

/// The checks of an open that come before its path is looked at.
#[inline]
pub fn require_usable_open<F: FileSystem + ?Sized>(
    fs: &F,
    path: &Path,
    options: &OpenOptions,
) -> Result<()> {
    let syntax = Syntax::of(fs.properties());
    syntax.require_no_nul(&[path]).and(options.validate())?;
    // xnu's `mknodat_internal` asks who is calling before all else.
    let is_for_root = syntax.flavor == Flavor::MacOs
        && options.get_special().is_some_and(|it| it.device().is_some());
    if is_for_root && fs.credentials().is_some_and(|who| who.uid() != 0) {
        return syntax.fail(ErrorCode::NotPermitted);
    }
    Ok(())
}

/// Refuses as the description of a missing capability says.
pub fn require(properties: Properties, capability: Capability) -> Result<()> {
    match capability {
        _ if properties.supports(capability) => Ok(()),
        Capability::Write => {
            Err(Error::from_code(ErrorCode::ReadOnlyFilesystem, properties.flavor()))
        }
        _ => Err(Error::unsupported()),
    }
}

/// Whether it changes the metadata of an entry, which even a handle that only reads can do.
pub const fn changes_metadata(operation: Operation) -> bool {
    use Operation::{RemoveXattr, SetAttributes, SetOwner, SetPermissions, SetTimes, SetXattr};
    matches!(
        operation,
        SetPermissions | SetOwner | SetAttributes | SetTimes | SetXattr | RemoveXattr
    )
}

pub const fn capability_for(update: &Update) -> Capability {
    match update {
        Update::Permissions(_) => Capability::Permissions,
        Update::Owner { .. } => Capability::Ownership,
        Update::Attributes(_) => Capability::Attributes,
        Update::Times(_) => Capability::Times,
    }
}
