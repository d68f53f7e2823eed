//! Open files that speak of the caller's path, and not of the one underneath.

use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::Path;
use std::sync::Arc;

use twinfs_core::{File, FileHandle, Metadata, Operation, Result, ResultExt};

use crate::handle::forward::forward_to_file;

/// How the device and inode numbers of a filesystem show, so that no two files seem to be one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Numbering {
    Own,
    /// As they are, so that a file which two mounts show is still known for one. A filesystem
    /// without a device number gets one that no other mount has.
    Mount(usize),
    /// One file, under the inode number that it had elsewhere.
    Inode(u64),
    /// As inodes of the device `dev` that no other layer has.
    Layer {
        index: usize,
        dev: u64,
    },
}

impl Numbering {
    pub(crate) fn of_metadata(self, metadata: Metadata) -> Metadata {
        let (own_dev, ino) = (metadata.dev(), metadata.ino());
        match self {
            Self::Own => metadata,
            Self::Mount(index) => {
                let dev = if own_dev == 0 { (index as u64 + 1).reverse_bits() } else { own_dev };
                // Mixed, so that the mounts of nested trees stay apart.
                let mount = metadata.mount().rotate_left(11) ^ (index as u32 + 1);
                metadata.with_identity(dev, ino).with_mount(mount.wrapping_mul(0x9e37_79b1))
            }
            Self::Inode(ino) => metadata.with_identity(own_dev, ino),
            Self::Layer { dev, .. } if ino == 0 => metadata.with_identity(dev, 0),
            Self::Layer { index, dev } => {
                let tag = BuildHasherDefault::<DefaultHasher>::new().hash_one((index, own_dev));
                metadata.with_identity(dev, ino ^ (tag | 1 << 63))
            }
        }
    }

    pub(crate) fn of_file(self, file: File) -> File {
        if self == Self::Own {
            file
        } else {
            File::new(Relabeled { file, path: None, numbering: self })
        }
    }
}

pub(super) fn opened_as(file: File, path: &Path) -> File {
    File::new(Relabeled { file, path: Some(path.into()), numbering: Numbering::Own })
}

struct Relabeled {
    file: File,
    /// `None` if the path is left to a wrapper further out.
    path: Option<Arc<Path>>,
    numbering: Numbering,
}

impl Relabeled {
    fn call<T>(
        &self,
        operation: Operation,
        call: impl FnOnce(&dyn FileHandle) -> Result<T>,
    ) -> Result<T> {
        relabel(call(self.file.handle()), operation, self.path.as_deref())
    }
}

fn relabel<T>(result: Result<T>, operation: Operation, path: Option<&Path>) -> Result<T> {
    match path {
        Some(path) => result.at(operation, path),
        None => result,
    }
}

#[deny(clippy::missing_trait_methods)]
impl FileHandle for Relabeled {
    forward_to_file!(read, read_at, read_to_end, write, write_at, seek, set_len, update);
    forward_to_file!(flush, sync_all, sync_data, lock, unlock);

    fn metadata(&self) -> Result<Metadata> {
        Ok(self.numbering.of_metadata(self.call(Operation::Metadata, |file| file.metadata())?))
    }

    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        let file = self.call(Operation::TryClone, |file| file.try_clone())?.into();
        Ok(Box::new(Self { file, path: self.path.clone(), numbering: self.numbering }))
    }

    fn close(self: Box<Self>) -> Result<()> {
        relabel(self.file.close(), Operation::Close, self.path.as_deref())
    }
}

/// Leaves out the file underneath, which would show its own path.
impl fmt::Debug for Relabeled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handle").field("path", &self.path).finish_non_exhaustive()
    }
}
