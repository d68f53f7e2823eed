//! A whole tree as a filesystem shows it, with the files that cannot be read.

use twinfs_core::{FileSystem, FileSystemExt, FileType, Result};

use crate::script::is_usual_name;

#[derive(Debug)]
pub(super) struct Picture {
    /// Absolute, with `/` for every flavour.
    pub(super) path: String,
    pub(super) file_type: FileType,
    pub(super) mode: u32,
    pub(super) ino: u64,
    /// The bytes of a file, or the target of a link.
    pub(super) content: Result<Vec<u8>>,
    pub(super) children: Vec<Picture>,
}

impl Picture {
    pub(super) fn of(fs: &dyn FileSystem) -> Result<Self> {
        Self::at(fs, "/".into())
    }

    fn at(fs: &dyn FileSystem, path: String) -> Result<Self> {
        let metadata = fs.symlink_metadata(&path)?;
        let (mut content, mut children) = (Ok(Vec::new()), Vec::new());
        if metadata.is_symlink() {
            content = Ok(fs.read_link(&path)?.into_os_string().into_encoded_bytes());
        } else if metadata.is_dir() {
            for entry in fs.read_dir(&path)? {
                let name = entry?.file_name();
                match Self::at(fs, format!("{}/{}", path.trim_end_matches('/'), name.display())) {
                    Ok(child) => children.push(child),
                    Err(error) if is_usual_name(name.as_encoded_bytes()) => return Err(error),
                    Err(_) => {}
                }
            }
        } else if metadata.is_file() {
            content = fs.read(&path);
        }
        let (file_type, mode) = (metadata.file_type(), metadata.permissions().bits());
        Ok(Self { path, file_type, mode, ino: metadata.ino(), content, children })
    }

    pub(super) fn name(&self) -> &[u8] {
        self.path.rsplit('/').next().unwrap_or_default().as_bytes()
    }

    /// The entries in it that a script may have made.
    pub(super) fn usual_children(&self) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(|child| is_usual_name(child.name()))
    }

    /// Itself and all below it.
    pub(super) fn all(&self) -> Vec<&Self> {
        std::iter::once(self).chain(self.children.iter().flat_map(Self::all)).collect()
    }

    /// The files below it that a script's path can lead to.
    pub(super) fn usual_files(&self) -> Vec<&Self> {
        match self.file_type {
            FileType::File => vec![self],
            _ => self.usual_children().flat_map(Self::usual_files).collect(),
        }
    }
}
