//! Paths on the one drive that a rooted filesystem has.

use std::ffi::OsString;
use std::io;
use std::path::{self, Component, Path, PathBuf, Prefix};

use twinfs_core::ErrorCode;
use twinfs_core::path::PathFormat;

use crate::failure;
use crate::windows::win32::without_nul;

/// The names below `C:\`. None is `.` or `..`, or holds a separator.
#[derive(Debug, Clone, Default)]
pub(super) struct InnerPath {
    pub(super) names: Vec<OsString>,
    pub(super) has_final_separator: bool,
}

impl InnerPath {
    /// What `path` means in this directory. Windows itself folds `..` and trims the names, which
    /// it does without looking at the disk.
    pub(super) fn join(&self, path: &Path) -> io::Result<Self> {
        let dir = self.below(Path::new(r"C:\"));
        let mut parts = without_nul(path)?.components();
        let joined = match parts.next() {
            None => return Err(failure(ErrorCode::ParentNotFound)),
            Some(Component::Prefix(prefix)) if !path.is_absolute() => match prefix.kind() {
                // `C:a` starts at the working directory of that drive.
                Prefix::Disk(b'C') => append(&dir, parts.as_path()),
                _ => return Err(failure(ErrorCode::ParentNotFound)),
            },
            Some(_) => dir.join(path),
        };
        Self::parse(&path::absolute(joined)?)
    }

    fn parse(absolute: &Path) -> io::Result<Self> {
        let mut parts = absolute.components();
        match parts.next() {
            Some(Component::Prefix(prefix))
                if matches!(prefix.kind(), Prefix::Disk(b'C') | Prefix::VerbatimDisk(b'C')) => {}
            // Other drives, shares and devices lie outside.
            _ => return Err(failure(ErrorCode::ParentNotFound)),
        }
        let names = parts.filter(|part| *part != Component::RootDir).map(|part| match part {
            Component::Normal(name) if !name.as_encoded_bytes().contains(&b'/') => Ok(name.into()),
            // Only a verbatim path can still hold these, and in one they are names like any other.
            _ => Err(failure(ErrorCode::InvalidName)),
        });
        let has_final_separator = PathFormat::Windows.has_final_separator(absolute);
        Ok(Self { names: names.collect::<io::Result<_>>()?, has_final_separator })
    }

    /// The path with `root` in place of `C:\`.
    pub(super) fn below(&self, root: &Path) -> PathBuf {
        let path = self.names.iter().fold(root.to_owned(), append);
        if self.has_final_separator { append(path, "") } else { path }
    }
}

/// Unlike [`Path::join`], it takes no name for a drive.
pub(super) fn append(dir: impl Into<PathBuf>, name: impl AsRef<Path>) -> PathBuf {
    let mut path = dir.into().into_os_string();
    if !path.as_encoded_bytes().ends_with(b"\\") {
        path.push("\\");
    }
    path.push(name.as_ref());
    path.into()
}
