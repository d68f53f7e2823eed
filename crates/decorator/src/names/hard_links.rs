//! Finding the other names of a file, which no filesystem can simply be asked for.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::internal::Syntax;
use twinfs_core::internal::ask::{probe, tolerate};
use twinfs_core::{FileSystem, Metadata, Result};

const OUT_OF_REACH: &[ErrorKind] = &[ErrorKind::PermissionDenied, ErrorKind::NotFound];

/// What has been searched of one filesystem, which must not change meanwhile.
#[derive(Debug, Default)]
pub(crate) struct LinkSearch {
    /// Directories that were searched with all below them, by the device that was searched for.
    searched: HashSet<(u64, PathBuf)>,
    /// The paths of files with several, by device and inode number. Where case is ignored, two
    /// searches can reach one name by two spellings, so each is kept under its key.
    names: HashMap<(u64, u64), BTreeMap<Vec<u8>, PathBuf>>,
}

impl LinkSearch {
    /// The paths other than `path` of the file that `file` describes.
    ///
    /// Links tend to be near each other, so the search widens from the file's own directory.
    pub(crate) fn other_names(
        &mut self,
        fs: &(impl FileSystem + ?Sized),
        path: &Path,
        file: &Metadata,
    ) -> Result<Vec<PathBuf>> {
        if file.is_dir() || file.nlink() < 2 || file.ino() == 0 {
            return Ok(Vec::new());
        }
        let (syntax, id) = (Syntax::of(fs.properties()), (file.dev(), file.ino()));
        let mut top = path.to_owned();
        while self.names.get(&id).is_none_or(|names| (names.len() as u64) < file.nlink())
            && let Some(parent) = syntax.format.parent(&top)
        {
            top = parent.into_owned();
            self.search(fs, file.dev(), &top)?;
        }
        let own = syntax.key(path.as_os_str());
        let names = self.names.get(&id).into_iter().flatten();
        Ok(names.filter(|(key, _)| **key != own).map(|(_, other)| other.clone()).collect())
    }

    fn search(&mut self, fs: &(impl FileSystem + ?Sized), dev: u64, top: &Path) -> Result<()> {
        let (mut pending, mut searched) = (vec![top.to_owned()], Vec::new());
        while let Some(path) = pending.pop() {
            let found = tolerate(probe(fs, &path), OUT_OF_REACH)?.flatten();
            let Some(found) = found.filter(|found| found.dev() == dev) else { continue };
            if !found.is_dir() {
                if found.nlink() > 1 {
                    let key = Syntax::of(fs.properties()).key(path.as_os_str());
                    self.names.entry((dev, found.ino())).or_default().entry(key).or_insert(path);
                }
            } else if !self.searched.contains(&(dev, path.clone())) {
                for entry in tolerate(fs.list_dir(&path), OUT_OF_REACH)?.into_iter().flatten() {
                    pending.push(entry?.path());
                }
                searched.push((dev, path));
            }
        }
        self.searched.extend(searched);
        Ok(())
    }
}
