//! Listing the tree that goes into an archive.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::internal::os_bytes;
use twinfs_core::{
    DirEntry, Error, FileSystem, FileSystemExt, Flavor, Metadata, Operation, Result,
};

use crate::entry::{Entry, Kind};
use crate::name::{MAX_LEN, Name};

pub(super) struct Surveyed {
    pub(super) path: PathBuf,
    pub(super) entry: Entry,
}

/// All below `dir` in the order of their names, each directory before what it holds.
pub(super) fn survey(
    fs: &dyn FileSystem,
    dir: &Path,
    is_left_out: &dyn Fn(&Path, &Metadata) -> bool,
) -> Result<Vec<Surveyed>> {
    let list = |dir: &Path, name: &Name| -> Result<Vec<(Name, DirEntry)>> {
        let named = |listed: DirEntry| (name.child(listed.name()), listed);
        let mut children = fs.read_dir(dir)?.map(|it| it.map(named)).collect::<Result<Vec<_>>>()?;
        children.sort_by(|(one, _), (other, _)| other.cmp(one));
        Ok(children)
    };
    // Windows has no modes, and reports all that is not read-only as writable by everyone.
    let withheld = if fs.properties().flavor() == Flavor::Windows { 0o022 } else { 0 };
    let mut tree = Vec::new();
    let mut pending = list(dir, &Name::default())?;
    while let Some((name, listed)) = pending.pop() {
        let path = listed.path();
        let metadata =
            listed.known_metadata().cloned().map_or_else(|| fs.symlink_metadata(&path), Ok)?;
        if name.as_bytes().len() >= MAX_LEN {
            let reason = "a name in an archive must be shorter than 4096 bytes";
            return Err(Error::new(ErrorKind::InvalidFilename, reason).at(Operation::Read, path));
        }
        if metadata.is_dir() {
            pending.extend(list(&path, &name)?);
        }
        if !is_left_out(&path, &metadata) {
            let kind = kind_of(fs, &path, &metadata)?;
            // The archive says that root owns everything, and `tar` run by root would believe it.
            let has_id = |id, bit| if id == 0 || metadata.is_dir() { 0 } else { bit };
            let not_roots = has_id(metadata.uid(), 0o4000) | has_id(metadata.gid(), 0o2000);
            let mode = Some(metadata.permissions().bits() & !(withheld | not_roots));
            let modified = metadata.modified().ok().map(Into::into);
            tree.push(Surveyed { path, entry: Entry { name, kind, mode, modified, owner: None } });
        }
    }
    Ok(tree)
}

fn kind_of(fs: &dyn FileSystem, path: &Path, metadata: &Metadata) -> Result<Kind> {
    Ok(if metadata.is_file() {
        Kind::File { len: metadata.len(), extents: None }
    } else if metadata.is_dir() {
        Kind::Dir
    } else if metadata.is_symlink() {
        let format = fs.properties().path_format();
        let with_slash = |byte: &u8| if format.is_separator(*byte) { b'/' } else { *byte };
        Kind::Symlink {
            target: os_bytes::of(&fs.read_link(path)?).iter().map(with_slash).collect(),
        }
    } else {
        metadata.special().map_or(Kind::LeftOut, Kind::Special)
    })
}
