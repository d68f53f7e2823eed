//! What the author of a read-only back end writes.

use std::ffi::OsString;
use std::fmt::Debug;
use std::path::{Path, PathBuf};

use crate::{Error, File, Metadata, Properties, Result};

/// A tree of files that can only be read, for [`CatalogFileSystem`](super::CatalogFileSystem).
///
/// Every path that it is given is plain: names with `/` between them on every host, such as
/// `css/site.css`, with no root, dots or links. The root is the empty path. All that leads to the
/// last name has been looked up and is a directory, so a catalog checks nothing itself.
///
/// ```
/// use std::{ffi::OsString, io::Cursor, path::Path};
/// use twinfs::backend::{Catalog, CatalogFileSystem};
/// use twinfs::{File, FileType, Metadata, Result, prelude::*};
///
/// #[derive(Debug)]
/// struct Version;
///
/// impl Catalog for Version {
///     fn look_up(&self, path: &Path) -> Result<Option<Metadata>> {
///         Ok((path == Path::new("version")).then(|| Metadata::new(FileType::File, 3)))
///     }
///
///     fn list(&self, _dir: &Path) -> Result<Vec<OsString>> {
///         Ok(vec!["version".into()])
///     }
///
///     fn open(&self, _file: &Path) -> Result<File> {
///         Ok(File::from_seekable(Cursor::new("1.0")))
///     }
/// }
///
/// assert_eq!(CatalogFileSystem::new(Version).read_to_string("/./version")?, "1.0");
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// # Errors
///
/// A method fails only if the source of the files does. The caller gets that error, with the
/// operation and the path as the caller wrote it.
#[expect(clippy::missing_errors_doc, reason = "said once for all methods")]
pub trait Catalog: Debug + Send + Sync + 'static {
    /// Describes an entry, or gives `None` if there is none. The root is a directory even then.
    ///
    /// An entry without an inode number gets one from its path. Give the same number to the names
    /// of one file.
    fn look_up(&self, path: &Path) -> Result<Option<Metadata>>;

    /// Gives the names in a directory, each once and in any order.
    fn list(&self, dir: &Path) -> Result<Vec<OsString>>;

    /// Opens a plain file, as a rule with [`File::from_seekable`].
    fn open(&self, file: &Path) -> Result<File>;

    /// Gives the target of a symbolic link. Only a catalog that has links needs it.
    fn read_link(&self, link: &Path) -> Result<PathBuf> {
        let _ = link;
        Err(Error::unsupported())
    }

    /// Corrects the usual properties, which say that calls can block and that files can seek.
    fn properties(&self, usual: Properties) -> Properties {
        usual
    }
}
