//! Making the directories that programs take for granted.

use std::env;
use std::path::{Component, PathBuf};

use triomphe::Arc;
use twinfs_core::{FileSystemExt, Flavor, Permissions, Place};

use crate::config::Config;
use crate::store::Tree;
use crate::{MemoryFileSystem, User};

const PLACES: [Place; 6] =
    [Place::Temp, Place::Home, Place::Config, Place::Data, Place::Cache, Place::Executable];

/// The temporary, home and working directories of this process, as far as it has them.
fn of_host() -> [Option<PathBuf>; 3] {
    // Elsewhere std panics when it is asked for the first.
    if cfg!(any(unix, windows)) {
        [Some(env::temp_dir()), env::home_dir(), env::current_dir().ok()]
    } else {
        [None, None, None]
    }
}

/// A directory that cannot be made, say because a snapshot has a file there, is left out.
pub(crate) fn add(config: &Config, mut tree: Arc<Tree>, user: &User) -> Arc<Tree> {
    let is_host = config.rules.flavor == Flavor::HOST;
    let [temp, home, working] = if is_host { of_host() } else { [None, None, None] };
    for path in [&temp, &home, &working].into_iter().flatten() {
        if let Some(Component::Prefix(volume)) = path.components().next() {
            let volume = volume.as_os_str().as_encoded_bytes();
            let volume = volume.strip_prefix(br"\\?\").unwrap_or(volume);
            Arc::make_mut(&mut tree).ensure_volume(volume, config.now());
        }
    }
    let config = Config { read_only: false, umask: 0o022, ..config.clone() };
    let fs = MemoryFileSystem::from_parts(config, tree, user.clone());

    let temps = [fs.locate(Place::Temp).ok(), temp];
    let places = PLACES.into_iter().filter_map(|place| fs.locate(place).ok());
    if let Some(working) = working {
        // First, since the others may be relative to it.
        _ = fs.create_dir_all(&working).and_then(|()| fs.set_current_dir(&working));
    }
    for dir in places.chain(home).chain(temps.iter().flatten().cloned()) {
        _ = fs.create_dir_all(dir);
    }
    for dir in temps.into_iter().flatten() {
        _ = fs.set_permissions(dir, Permissions::from_mode(0o1777));
    }
    fs.snapshot().tree
}
