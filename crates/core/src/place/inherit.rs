//! Giving a new entry the owner and the rights of the one that it stands in for.

use std::io::ErrorKind;

use crate::{Capability, Metadata, Permissions, Properties, Result, Update};

type Apply<'a> = &'a dyn Fn(&Update) -> Result<()>;

/// Gives the new file what the old one had, as far as the filesystem has it.
pub(crate) fn inherit(properties: Properties, old: &Metadata, update: Apply<'_>) -> Result<()> {
    let mut bits = old.permissions().bits();
    if properties.supports(Capability::Ownership) {
        bits &= !inherit_owner(old, update)?;
    }
    if properties.supports(Capability::Attributes) {
        update(&Update::Attributes(old.attributes()))?;
    }
    if properties.supports(Capability::Permissions) {
        update(&Update::Permissions(Permissions::from_mode(bits)))?;
    }
    Ok(())
}

/// Sets as much of the owner and the group as the user may. It gives the set-ID bits of those
/// that stay as they were, which must not pass to whoever happens to write the file.
pub(crate) fn inherit_owner(old: &Metadata, update: Apply<'_>) -> Result<u32> {
    let give = |uid, gid| match update(&Update::Owner { uid, gid }).map_err(|e| (e.kind(), e)) {
        Ok(()) => Ok(true),
        // The second is for an ID that has no meaning in this user namespace.
        Err((ErrorKind::PermissionDenied | ErrorKind::InvalidInput, _)) => Ok(false),
        Err((_, error)) => Err(error),
    };
    if give(Some(old.uid()), Some(old.gid()))? {
        return Ok(0);
    }
    Ok(if give(None, Some(old.gid()))? { 0o4000 } else { 0o6000 })
}
