//! Where the well-known directories are.

use std::env;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::{Error, Place, Result};

/// The place as the environment of this process names it.
pub(crate) fn on_host(place: Place) -> Result<PathBuf> {
    let path = match place {
        Place::Working => return Ok(env::current_dir()?),
        // Elsewhere std panics.
        Place::Temp if cfg!(any(unix, windows)) => env::temp_dir(),
        Place::Home => home()?,
        Place::Config => per_user("XDG_CONFIG_HOME", ".config", APPLE_SUPPORT, ROAMING)?,
        Place::Data => per_user("XDG_DATA_HOME", ".local/share", APPLE_SUPPORT, ROAMING)?,
        Place::Cache => per_user("XDG_CACHE_HOME", ".cache", "Library/Caches", LOCAL)?,
        Place::Executable => env::current_exe()?.parent().map(Path::to_owned).unwrap_or_default(),
        _ => return Err(Error::unsupported()),
    };
    match path {
        _ if path.is_absolute() => Ok(path),
        _ => Ok(env::current_dir()?.join(path)),
    }
}

const APPLE_SUPPORT: &str = "Library/Application Support";
const ROAMING: (&str, &str) = ("APPDATA", r"AppData\Roaming");
const LOCAL: (&str, &str) = ("LOCALAPPDATA", r"AppData\Local");

fn home() -> Result<PathBuf> {
    let home = env::home_dir().filter(|home| !home.as_os_str().is_empty());
    home.ok_or_else(|| Error::new(ErrorKind::NotFound, "the user has no home directory"))
}

/// The directory that a variable names, or else the usual one below the home.
fn per_user(xdg: &str, unix: &str, apple: &str, windows: (&str, &str)) -> Result<PathBuf> {
    let (variable, below_home) = if cfg!(windows) {
        (Some(windows.0), windows.1)
    } else if cfg!(target_vendor = "apple") {
        (None, apple)
    } else {
        (Some(xdg), unix)
    };
    // The XDG specification has a relative path ignored.
    match variable.and_then(env::var_os).map(PathBuf::from).filter(|path| path.is_absolute()) {
        Some(path) => Ok(path),
        None => Ok(home()?.join(below_home)),
    }
}
