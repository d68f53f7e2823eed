//! A whole filesystem from a catalog.

use std::ffi::OsStr;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::handle::CatalogHandle;
use super::{Catalog, refusal, static_files};
use crate::system::walk::{Entry, Goal, Lookup, WorkingDir, walk};
use crate::system::{Syntax, os_bytes};
use crate::{
    Capability, DirEntry, DirOptions, ErrorCode, File, FileSystem, FileType, Flavor, Metadata,
    MoveMode, OpenOptions, Operation, Properties, ReadDir, Result, ResultExt, SymlinkKind,
    Symlinks, Update,
};

const USUAL: Properties = Properties::new(Flavor::Linux)
    .without(Capability::Write)
    .without(Capability::RandomWrite)
    .without(Capability::Append);

pub(super) const SYNTAX: Syntax = Syntax::of(USUAL);

/// Each is a device of its own, with a number far from those of real ones, so that no two files in
/// the process look like one.
static NEXT_DEVICE: AtomicU64 = AtomicU64::new(u64::MAX >> 1);

/// A [`Catalog`] as a filesystem.
///
/// On every host it answers as a read-only mount on Linux does, except that modes are reported and
/// not enforced. Relative paths start at its root, and so do the absolute targets of links. A clone
/// is another handle on the same catalog.
#[derive(Debug, Clone)]
pub struct CatalogFileSystem {
    catalog: Arc<dyn Catalog>,
    device: u64,
}

impl CatalogFileSystem {
    /// The filesystem that has the entries of `catalog`.
    pub fn new(catalog: impl Catalog) -> Self {
        Self { catalog: Arc::new(catalog), device: NEXT_DEVICE.fetch_sub(1, Ordering::Relaxed) }
    }

    /// The filesystem that has these files, by their paths. The directories that lead to them are
    /// implied, and a path that ends in `/` is an empty directory.
    ///
    /// # Errors
    /// `InvalidInput` if a path has `..` or a NUL, is given twice, or leads through a file.
    #[inline]
    pub fn from_static(files: &[(&str, &'static [u8])]) -> Result<Self> {
        static_files::StaticFiles::new(files).map(Self::new)
    }

    /// `path` is absolute and plain.
    #[inline]
    fn describe(&self, path: &Path) -> Result<Option<Metadata>> {
        let plain = relative(path);
        let root = || (*plain == *"").then(|| Metadata::new(FileType::Dir, 0));
        Ok(self.catalog.look_up(&plain)?.or_else(root).map(|found| {
            let ino = if found.ino() == 0 { number_of(&plain) } else { found.ino() };
            found.with_identity(self.device, ino)
        }))
    }

    #[inline]
    fn find(&self, path: &Path, goal: Goal) -> Result<(PathBuf, Metadata)> {
        let Entry { path, source, .. } = walk(&Names(self), &WorkingDir::Root, path, goal)?.entry;
        let metadata = source.map_or_else(|| self.describe(&path), |known| Ok(Some(known)))?;
        Ok((path, metadata.ok_or_else(|| SYNTAX.error(ErrorCode::NotFound))?))
    }

    /// `open(2)`, for reading.
    #[inline]
    fn open_entry(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        SYNTAX.require_no_nul(&[path]).and(options.validate())?;
        let (plain, metadata) = self.find(path, Goal::of_opening(options))?;
        let content = match metadata.file_type() {
            FileType::Dir if options.is_metadata_only() => Err(ErrorCode::BadHandle),
            FileType::Dir => Err(ErrorCode::IsADirectory),
            _ if options.wants_directory() => return SYNTAX.fail(ErrorCode::NotADirectory),
            _ if options.is_metadata_only() => Err(ErrorCode::BadHandle),
            FileType::File => Ok(self.catalog.open(&relative(&plain))?),
            other if other.is_symlink() => return SYNTAX.fail(ErrorCode::SymlinkLoop),
            _ => return SYNTAX.fail(ErrorCode::NoSuchDevice),
        };
        Ok(File::new(CatalogHandle { path: path.to_owned(), metadata, content }))
    }

    #[inline]
    fn list(&self, path: &Path) -> Result<ReadDir> {
        let (dir, metadata) = self.find(path, Goal::Listing)?;
        if !metadata.is_dir() {
            return SYNTAX.fail(ErrorCode::NotADirectory);
        }
        let (fs, written) = (self.clone(), path.to_owned());
        let entries = self.catalog.list(&relative(&dir))?.into_iter().filter_map(move |name| {
            let found = fs.describe(&SYNTAX.append(&dir, &name)).at(Operation::ReadDir, &written);
            let listed = |it: Metadata| DirEntry::new(name, it.file_type()).with_metadata(Some(it));
            found.map(|found| found.map(listed)).transpose()
        });
        Ok(ReadDir::new(path, SYNTAX.format, entries))
    }
}

fn relative(absolute: &Path) -> std::borrow::Cow<'_, Path> {
    os_bytes::to_path(&os_bytes::of(absolute)[1..])
}

/// It is never 0, which would mean that there is none.
fn number_of(path: &Path) -> u64 {
    let mut hasher = DefaultHasher::new();
    os_bytes::of(path).hash(&mut hasher);
    hasher.finish() | 1 << 63
}

struct Names<'a>(&'a CatalogFileSystem);

impl Lookup for Names<'_> {
    /// The metadata, if a step has looked it up.
    type Source = Option<Metadata>;

    fn syntax(&self) -> Syntax {
        SYNTAX
    }

    fn start(&self, path: &Path) -> Result<Entry<Self::Source>> {
        Ok(Entry::dir(path, None))
    }

    fn step(&self, entry: &mut Entry<Self::Source>, name: &OsStr) -> Result<()> {
        SYNTAX.push(&mut entry.path, name);
        entry.source = self.0.describe(&entry.path)?;
        entry.file_type = entry.source.as_ref().map(Metadata::file_type);
        match entry.file_type {
            Some(_) => Ok(()),
            None => {
                SYNTAX.names.check_lookup(name.as_encoded_bytes()).or_else(|it| SYNTAX.fail(it))
            }
        }
    }

    fn read_link(&self, link: &Entry<Self::Source>) -> Result<PathBuf> {
        self.0.catalog.read_link(&relative(&link.path))
    }
}

impl FileSystem for CatalogFileSystem {
    #[inline]
    fn open_file(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        if options.writes() {
            return Err(refusal::open_file(self, path, options));
        }
        self.open_entry(path, options).at(Operation::Open, path)
    }

    #[inline]
    fn stat_entry(&self, path: &Path, symlinks: Symlinks) -> Result<Metadata> {
        Ok(self.find(path, Goal::Existing(symlinks)).at(Operation::Metadata, path)?.1)
    }

    #[inline]
    fn list_dir(&self, path: &Path) -> Result<ReadDir> {
        self.list(path).at(Operation::ReadDir, path)
    }

    #[inline]
    fn read_symlink(&self, path: &Path) -> Result<PathBuf> {
        let read = || match self.find(path, Goal::Existing(Symlinks::NoFollow))? {
            (link, metadata) if metadata.is_symlink() => self.catalog.read_link(&relative(&link)),
            _ => SYNTAX.fail(ErrorCode::NotASymlink),
        };
        read().at(Operation::ReadLink, path)
    }

    #[inline]
    fn make_dir(&self, path: &Path, _: &DirOptions) -> Result<()> {
        Err(refusal::make_dir(self, path))
    }

    #[inline]
    fn delete_file(&self, path: &Path) -> Result<()> {
        Err(refusal::delete_file(self, path))
    }

    #[inline]
    fn delete_dir(&self, path: &Path) -> Result<()> {
        Err(refusal::delete_dir(self, path))
    }

    #[inline]
    fn move_entry(&self, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
        Err(refusal::move_entry(self, from, to, mode))
    }

    #[inline]
    fn make_symlink(&self, target: &Path, link: &Path, kind: SymlinkKind) -> Result<()> {
        Err(refusal::make_symlink(self, target, link, kind))
    }

    #[inline]
    fn make_hard_link(&self, original: &Path, link: &Path) -> Result<()> {
        Err(refusal::make_hard_link(self, original, link))
    }

    #[inline]
    fn update_entry(&self, path: &Path, update: &Update, symlinks: Symlinks) -> Result<()> {
        refusal::update_entry(self, path, update, symlinks)
    }

    fn properties(&self) -> Properties {
        self.catalog.properties(USUAL)
    }
}
