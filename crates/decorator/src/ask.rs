//! Questions to a filesystem to which "no" is an answer and not an error.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::Path;

use twinfs_core::internal::Matching;
use twinfs_core::{
    Capability, CaseRule, Credentials, Error, ErrorCode, FileSystem, FileType, Metadata,
    Properties, Result, Symlinks, Update,
};

/// Describes an entry without following it, or gives `None` if there is none.
pub(crate) fn probe(fs: &dyn FileSystem, path: &Path) -> Result<Option<Metadata>> {
    tolerate(fs.stat_entry(path, Symlinks::NoFollow), &[ErrorKind::NotFound])
}

pub(crate) fn type_at(fs: &dyn FileSystem, path: &Path) -> Result<Option<FileType>> {
    Ok(probe(fs, path)?.map(|metadata| metadata.file_type()))
}

/// Takes an error of one of these kinds for `None`.
pub(crate) fn tolerate<T>(result: Result<T>, kinds: &[ErrorKind]) -> Result<Option<T>> {
    match result {
        Err(error) if kinds.contains(&error.kind()) => Ok(None),
        other => other.map(Some),
    }
}

/// The spellings in a directory that differ from `name` at most in letter case, sorted.
pub(crate) fn spellings(fs: &dyn FileSystem, dir: &Path, name: &OsStr) -> Result<Vec<OsString>> {
    let matching = Matching::of(fs.properties().flavor(), CaseRule::Insensitive);
    let wanted = matching.key(name.as_encoded_bytes());
    let mut matches = Vec::new();
    // A directory can be searchable and yet keep its names to itself.
    for entry in tolerate(fs.list_dir(dir), &[ErrorKind::PermissionDenied])?.into_iter().flatten() {
        let entry = entry?;
        if matching.key(entry.name().as_encoded_bytes()) == wanted {
            matches.push(entry.file_name());
        }
    }
    matches.sort();
    Ok(matches)
}

/// As whom `main` acts, unless one of the `others` acts as someone else.
pub(crate) fn common_credentials<'a>(
    main: &dyn FileSystem,
    mut others: impl Iterator<Item = &'a dyn FileSystem>,
) -> Option<Credentials> {
    main.credentials().filter(|who| {
        others.all(|other| other.credentials().is_some_and(|it| it.uid() == who.uid()))
    })
}

/// Refuses as the description of a missing capability says.
pub(crate) fn require(properties: Properties, capability: Capability) -> Result<()> {
    match capability {
        _ if properties.supports(capability) => Ok(()),
        Capability::Write => {
            Err(Error::from_code(ErrorCode::ReadOnlyFilesystem, properties.flavor()))
        }
        _ => Err(Error::unsupported()),
    }
}

pub(crate) const fn capability_for(update: &Update) -> Capability {
    match update {
        Update::Permissions(_) => Capability::Permissions,
        Update::Owner { .. } => Capability::Ownership,
        Update::Attributes(_) => Capability::Attributes,
        Update::Times(_) => Capability::Times,
        _ => Capability::Write,
    }
}
