//! The directory that is `C:\`, and the way from a path below it to a path of the host.

use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

use parking_lot::RwLock;
use twinfs_core::{ErrorCode, Symlinks};
use windows_sys::Win32::Storage::FileSystem::{FILE_SHARE_READ, FILE_SHARE_WRITE, FILE_TRAVERSE};

use super::inner_path::{InnerPath, append};
use crate::windows::{entry_options, require_dir};
use crate::{HOST, failure};

#[derive(Debug)]
pub(super) struct Root {
    /// Verbatim, so that Windows reads nothing into the names that are put after it.
    host_dir: PathBuf,
    _pin: fs::File,
    working_dir: RwLock<(InnerPath, fs::File)>,
}

/// Keeps a directory from being renamed or removed, as Windows does for a working directory.
fn pin(dir: &Path) -> io::Result<fs::File> {
    require_dir(dir)?;
    let mut options = entry_options(FILE_TRAVERSE, Symlinks::Follow);
    options.share_mode(FILE_SHARE_READ | FILE_SHARE_WRITE).open(dir)
}

impl Root {
    pub(super) fn open(dir: &Path) -> io::Result<Self> {
        let host_dir = fs::canonicalize(dir)?;
        let working_dir = RwLock::new((InnerPath::default(), pin(&host_dir)?));
        Ok(Self { _pin: pin(&host_dir)?, host_dir, working_dir })
    }

    pub(super) fn host_dir(&self) -> &Path {
        &self.host_dir
    }

    pub(super) fn working_dir(&self) -> PathBuf {
        self.working_dir.read().0.below(Path::new(r"C:\"))
    }

    pub(super) fn enter(&self, path: &Path) -> io::Result<()> {
        let dir = InnerPath { has_final_separator: false, ..self.working_dir.read().0.join(path)? };
        let pin = pin(&self.resolve(dir.clone(), Symlinks::Follow)?.below(&self.host_dir))?;
        *self.working_dir.write() = (dir, pin);
        Ok(())
    }

    /// A path of the host with no link on the way, nor at the end if that is to be followed.
    pub(super) fn locate(&self, path: &Path, symlinks: Symlinks) -> io::Result<PathBuf> {
        let path = self.working_dir.read().0.join(path)?;
        Ok(self.resolve(path, symlinks)?.below(&self.host_dir))
    }

    /// Like [`locate`](Self::locate), for an entry to be made, removed or renamed. The root is
    /// none, though on the host it is.
    pub(super) fn locate_slot(&self, path: &Path) -> io::Result<PathBuf> {
        match self.locate(path, Symlinks::NoFollow)? {
            root if root == self.host_dir => Err(failure(ErrorCode::AccessDenied)),
            below => Ok(below),
        }
    }

    pub(super) fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        let on_host = fs::canonicalize(self.locate(path, Symlinks::Follow)?)?;
        match on_host.strip_prefix(&self.host_dir) {
            Ok(below) => Ok(append(r"\\?\C:\", below)),
            Err(_) => Err(failure(ErrorCode::ParentNotFound)),
        }
    }

    fn resolve(&self, mut path: InnerPath, symlinks: Symlinks) -> io::Result<InnerPath> {
        for _ in 0..=HOST.most_hops {
            let Some((index, target)) = self.first_link(&path, symlinks)? else { return Ok(path) };
            HOST.check_target(target.as_os_str().as_encoded_bytes(), 0).map_err(failure)?;
            let dir = InnerPath { names: path.names[..index].to_vec(), has_final_separator: false };
            path.names.splice(..=index, dir.join(&target)?.names);
        }
        Err(failure(ErrorCode::SymlinkLoop))
    }

    /// The index and the target of the first link or junction to go through.
    fn first_link(
        &self,
        path: &InnerPath,
        symlinks: Symlinks,
    ) -> io::Result<Option<(usize, PathBuf)>> {
        let followed = match symlinks {
            Symlinks::Follow => path.names.len(),
            Symlinks::NoFollow => path.names.len().saturating_sub(1),
        };
        let mut on_host = self.host_dir.clone();
        for (index, name) in path.names[..followed].iter().enumerate() {
            on_host = append(on_host, name);
            match fs::symlink_metadata(&on_host) {
                Ok(found) if found.is_symlink() => {
                    return Ok(Some((index, fs::read_link(&on_host)?)));
                }
                Ok(_) => {}
                // What cannot be examined might be a link.
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => return Err(error),
                // The call itself stops here too, and has its own number for why.
                Err(_) => break,
            }
        }
        Ok(None)
    }
}
