//! The paths at which the lower layers no longer show.

use std::collections::HashSet;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use parking_lot::RwLock;
use twinfs_core::internal::os_bytes;
use twinfs_core::{Capability, FileSystem, FileSystemExt, OpenOptions, Result};

use super::unlocked::Unlocked;
use crate::ask::tolerate;
use crate::imitate::sync_dir;
use crate::names::syntax::Syntax;

/// The name of the list in the root of the upper layer.
pub(super) const LIST: &str = ".twinfs-removed";

/// Each record is a NUL, an absolute path and this, which no resolved path has in it. So a record
/// that was cut short is told from a shorter path, and does not spoil the next one.
const END: &[u8] = b"//";

/// A path hides the lower entry there with all below it, whatever the upper layer has now or
/// later. So the set only grows, and a directory that is made again starts empty.
#[derive(Debug)]
pub(super) struct Removed {
    syntax: Syntax,
    keys: RwLock<HashSet<Vec<u8>>>,
}

impl Removed {
    pub(super) fn load(upper: &dyn FileSystem) -> Result<Self> {
        let syntax = Syntax::of(upper.properties());
        let records = read(upper, &list_path(syntax))?;
        let paths = records.split(|byte| *byte == 0).filter_map(|record| record.strip_suffix(END));
        let keys = paths.map(|path| syntax.key(&os_bytes::to_os_str(path))).collect();
        Ok(Self { syntax, keys: RwLock::new(keys) })
    }

    pub(super) fn contains(&self, path: &Path) -> bool {
        self.keys.read().contains(&self.syntax.key(path.as_os_str()))
    }

    /// Records the path durably, since what is done next may rely on it.
    pub(super) fn insert(&self, upper: &dyn FileSystem, path: &Path) -> Result<()> {
        let (list, record) = (list_path(self.syntax), [b"\0", os_bytes::of(path), END].concat());
        let is_first = self.keys.read().is_empty();
        // A record counts as soon as it is written, as it would for the next overlay.
        let note = || self.keys.write().insert(self.syntax.key(path.as_os_str()));
        Unlocked::run(upper, |unlocked| {
            unlocked.add(self.syntax.root())?;
            if upper.properties().supports(Capability::Append) {
                let mut file =
                    upper.open_with(&list, OpenOptions::new().append(true).create(true))?;
                file.write_all(&record)?;
                note();
                tolerate(file.sync_data(), &[ErrorKind::Unsupported])?;
                file.close()?;
            } else {
                upper.write_atomic(&list, [read(upper, &list)?, record].concat())?;
                note();
            }
            if is_first { sync_dir(upper, self.syntax.root()) } else { Ok(()) }
        })
    }
}

fn list_path(syntax: Syntax) -> PathBuf {
    syntax.append(syntax.root(), LIST)
}

fn read(upper: &dyn FileSystem, list: &Path) -> Result<Vec<u8>> {
    Ok(tolerate(upper.read_file(list), &[ErrorKind::NotFound])?.unwrap_or_default())
}
