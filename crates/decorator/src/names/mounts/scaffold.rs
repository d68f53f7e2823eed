//! The directories that lead to a mount point and exist nowhere else.

use std::path::Path;

use twinfs_core::{
    Capability, DirOptions, Error, ErrorCode, File, FileSystem, FileType, Flavor, Metadata,
    MoveMode, OpenOptions, Permissions, Properties, ReadDir, Result, SymlinkKind, Symlinks, Update,
};

/// An empty directory that cannot be changed. Whatever is routed here is that directory, or a
/// name that is to be created in it.
#[derive(Debug)]
pub(super) struct Scaffold(pub(super) Flavor);

impl Scaffold {
    fn refuse<T>(&self) -> Result<T> {
        Err(Error::from_code(ErrorCode::ReadOnlyFilesystem, self.0))
    }
}

impl FileSystem for Scaffold {
    fn open_file(&self, _: &Path, _: &OpenOptions) -> Result<File> {
        self.refuse()
    }

    fn stat_entry(&self, _: &Path, _: Symlinks) -> Result<Metadata> {
        Ok(Metadata::new(FileType::Dir, 0).with_permissions(Permissions::from_mode(0o555)))
    }

    fn list_dir(&self, path: &Path) -> Result<ReadDir> {
        Ok(ReadDir::new(path, self.0.path_format(), []))
    }

    fn make_dir(&self, _: &Path, _: &DirOptions) -> Result<()> {
        self.refuse()
    }

    fn delete_file(&self, _: &Path) -> Result<()> {
        self.refuse()
    }

    fn delete_dir(&self, _: &Path) -> Result<()> {
        self.refuse()
    }

    fn move_entry(&self, _: &Path, _: &Path, _: MoveMode) -> Result<()> {
        self.refuse()
    }

    fn make_symlink(&self, _: &Path, _: &Path, _: SymlinkKind) -> Result<()> {
        self.refuse()
    }

    fn update_entry(&self, _: &Path, _: &Update, _: Symlinks) -> Result<()> {
        self.refuse()
    }

    fn flush_dir(&self, _: &Path) -> Result<()> {
        Ok(())
    }

    fn properties(&self) -> Properties {
        Properties::new(self.0).without(Capability::Write)
    }
}
