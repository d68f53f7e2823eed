//! From a tree to a filesystem.

use std::ffi::OsStr;
use std::io::{ErrorKind, Write};
use std::path::Path;

use twinfs_core::internal::place::{IfExists, Leaf, Likeness, Placement};
use twinfs_core::path::PathFormat;
use twinfs_core::{
    Capability, DirOptions, Error, FileSystem, FileSystemExt, FileType, Operation, Properties,
    Result,
};
use twinfs_memory::MemoryFileSystem;

use super::{Address, Kind, Node, Tree};

impl Tree {
    /// A new [`MemoryFileSystem`] with this tree at its root.
    ///
    /// # Errors
    /// As [`write`](Self::write).
    pub fn to_memory(&self) -> Result<MemoryFileSystem> {
        let fs = MemoryFileSystem::new();
        self.write(&fs, "/")?;
        Ok(fs)
    }

    /// Writes the tree under `dir`, which is created if it is missing.
    ///
    /// A file or link that is there already is replaced once its successor is whole, and is never
    /// written through. What the tree does not name stays. Modes are set whatever the umask, if the
    /// filesystem has them.
    ///
    /// # Errors
    /// Before anything is written: `InvalidInput` for a path that leaves the tree or leads through
    /// a file, or a hard link to no file, and `Unsupported` for a pipe, a device, or a link that
    /// the filesystem cannot make. After that, the first error of the filesystem.
    pub fn write(&self, fs: &(impl FileSystem + ?Sized), dir: impl AsRef<Path>) -> Result<()> {
        let writer =
            Writer { fs: &fs, top: dir.as_ref(), properties: fs.properties_at(dir.as_ref()) };
        for (address, node) in &self.nodes {
            self.check(address, node, writer.properties)
                .map_err(|error| error.at(Operation::Write, address.to_path()))?;
        }
        fs.create_dir_all(writer.top)?;

        // Symbolic links come last, since Windows asks whether each leads to a directory.
        let (links, others): (Vec<_>, Vec<_>) =
            self.nodes.iter().partition(|(_, node)| matches!(node.kind, Kind::Symlink(_)));
        let mut dir_modes = Vec::new();
        for (address, node) in others.into_iter().chain(links) {
            match node.kind {
                Kind::Dir => dir_modes.extend(writer.dir(address, node)?.map(|m| (address, m))),
                _ => writer.leaf(address, node)?,
            }
        }
        // A directory is closed only when nothing more is to be done inside it.
        dir_modes.into_iter().rev().try_for_each(|(address, mode)| {
            writer.set_mode(&address.under(writer.top, writer.properties.path_format()), mode)
        })
    }

    fn check(&self, address: &Address, node: &Node, properties: Properties) -> Result<()> {
        let invalid = |why: &str| Err(Error::new(ErrorKind::InvalidInput, why));
        let kind_at = |address: &Address| self.nodes.get(address).map(|node| &node.kind);
        let need = |capability| properties.supports(capability).then_some(());
        if !address.0.last().is_some_and(|name| is_plain(name, properties.path_format())) {
            return invalid("not a path within the tree");
        }
        if address.parents().last().is_some_and(|parent| kind_at(&parent) != Some(&Kind::Dir)) {
            return invalid("its parent in the tree is not a directory");
        }
        match &node.kind {
            Kind::File(_) | Kind::Dir => Ok(()),
            Kind::HardLink(original) if !matches!(kind_at(original), Some(Kind::File(_))) => {
                invalid(&format!("the tree has no file {:?} to link to", original.to_path()))
            }
            Kind::HardLink(_) => need(Capability::HardLinks).ok_or_else(Error::unsupported),
            Kind::Symlink(_) => need(Capability::Symlinks).ok_or_else(Error::unsupported),
            Kind::Special(_) => {
                Err(Error::new(ErrorKind::Unsupported, "pipes, sockets and devices cannot be made"))
            }
        }
    }
}

/// Whether joining this name goes one step down, and nowhere else.
fn is_plain(name: &OsStr, format: PathFormat) -> bool {
    name != ".." && format.names(Path::new(name)).eq([name])
}

struct Writer<'a> {
    fs: &'a dyn FileSystem,
    top: &'a Path,
    properties: Properties,
}

impl Writer<'_> {
    /// Makes sure of a directory, and gives the mode that it is to end with.
    fn dir(&self, address: &Address, node: &Node) -> Result<Option<u32>> {
        let path = address.under(self.top, self.properties.path_format());
        let mode = node.effective_mode();
        match self.fs.create_dir_with(&path, DirOptions::new().mode(mode.unwrap_or(0) | 0o700)) {
            Ok(()) => Ok(mode),
            // One that was there, such as `tmp` in `tmp/a`, changes only if the tree says so.
            Err(_) if self.fs.symlink_metadata(&path).is_ok_and(|it| it.is_dir()) => Ok(node.mode),
            Err(error) => Err(error),
        }
    }

    fn leaf(&self, address: &Address, node: &Node) -> Result<()> {
        let format = self.properties.path_format();
        let path = address.under(self.top, format);
        let place =
            |likeness| Placement::new(self.fs, &path, IfExists::Overwrite, likeness).hastily();
        match (&node.kind, node.effective_mode()) {
            (Kind::File(content), Some(mode)) => {
                place(Likeness::new().with_mode(mode)).file(|mut file| Ok(file.write_all(content)?))
            }
            (Kind::Symlink(target), _) => {
                let linked = format.join(&format.parent(&path).unwrap_or_default(), target);
                let is_dir = format == PathFormat::Windows
                    && self.fs.metadata(linked).is_ok_and(|found| found.is_dir());
                let file_type = if is_dir { FileType::SymlinkDir } else { FileType::Symlink };
                place(Likeness::new()).leaf(Leaf::Symlink(target.as_ref(), file_type))
            }
            (Kind::HardLink(original), _) => {
                place(Likeness::new()).leaf(Leaf::HardLink(&original.under(self.top, format)))
            }
            _ => Err(Error::unsupported().at(Operation::Write, path)),
        }
    }

    fn set_mode(&self, path: &Path, mode: u32) -> Result<()> {
        Likeness::new().with_mode(mode).give(self.fs, path, FileType::Dir)
    }
}
