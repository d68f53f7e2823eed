//! Open files that speak of the caller's path, and not of the one underneath.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::Path;
use std::sync::Arc;

use twinfs_core::{File, FileDecorator, FileHandle, Metadata, Operation, Result, ResultExt};

/// How the device and inode numbers of a filesystem show, so that no two files seem to be one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Numbering {
    Own,
    /// As they are, so that a file which two mounts show is still known for one. A filesystem
    /// without a device number gets one that no other mount has.
    Mount(usize),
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
            Self::Layer { dev, .. } if ino == 0 => metadata.with_identity(dev, 0),
            Self::Layer { index, dev } => {
                let tag = BuildHasherDefault::<DefaultHasher>::new().hash_one((index, own_dev));
                metadata.with_identity(dev, ino ^ (tag | 1 << 63))
            }
        }
    }

    pub(crate) fn of_file(self, file: File) -> File {
        if self == Self::Own { file } else { file.decorate(self) }
    }
}

impl FileDecorator for Numbering {
    const PASSES_HOLES: bool = true;

    fn read_to_end(&self, inner: &dyn FileHandle, buffer: &mut Vec<u8>) -> Result<usize> {
        inner.read_to_end(buffer)
    }

    fn metadata(&self, inner: &dyn FileHandle) -> Result<Metadata> {
        Ok(self.of_metadata(inner.metadata()?))
    }
}

/// Puts the path that was opened into every error.
#[derive(Debug, Clone)]
pub(super) struct OpenedAs(pub(super) Arc<Path>);

impl FileDecorator for OpenedAs {
    const PASSES_HOLES: bool = true;

    fn around<T>(
        &self,
        inner: &dyn FileHandle,
        operation: Operation,
        call: impl FnOnce(&dyn FileHandle) -> Result<T>,
    ) -> Result<T> {
        call(inner).at(operation, &self.0)
    }

    fn read_to_end(&self, inner: &dyn FileHandle, buffer: &mut Vec<u8>) -> Result<usize> {
        inner.read_to_end(buffer)
    }

    fn close(&self, inner: File) -> Result<()> {
        inner.close().at(Operation::Close, &self.0)
    }
}
