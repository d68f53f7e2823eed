//! Opening a file in one of six modes, and sharing it.

use std::io::ErrorKind;
use std::path::Path;

use super::{DestructiveView, View};
use crate::error::if_supported;
use crate::path::marker;
use crate::{
    Capability, Error, ErrorCode, File, FileSystem, Flavor, LockKind, LockWait, OpenOptions,
    Operation, Result, Share,
};

/// What opening a file to write does if it is there, and if it is not.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OpenMode {
    /// Keeps the file, and fails without one.
    Open,
    /// Keeps the file, or creates it.
    OpenOrCreate,
    /// Empties the file, or creates it.
    Create,
    /// Creates the file, and fails if the name is taken.
    CreateNew,
    /// Keeps the file or creates it, and only ever writes at its end.
    Append,
    /// Empties the file, and fails without one.
    Truncate,
}

/// Opening to read.
impl<F: FileSystem + ?Sized> View<'_, F, marker::File> {
    /// Opens the file to read, and lets others do anything meanwhile.
    pub fn open_read(&self) -> Result<File> {
        self.open_read_sharing(Share::All)
    }

    /// Opens the file to read, and limits what others may do meanwhile. See
    /// [`DestructiveView::open_sharing`].
    pub fn open_read_sharing(&self, share: Share) -> Result<File> {
        self.call(Operation::Open, |path| {
            let file = open(self.fs, path, OpenOptions::new().read(true).share(share))?;
            // Unix opens a directory, and only refuses to read it.
            if_supported(file.metadata())?.map(Self::require_type).transpose()?;
            Ok(file)
        })
    }
}

/// Opening to write.
impl<F: FileSystem + ?Sized> DestructiveView<'_, F, marker::File> {
    /// Opens the file to write and read, and lets others do anything meanwhile.
    ///
    /// The handle only writes in [`OpenMode::Append`], and without [`Capability::RandomWrite`].
    pub fn open(&self, mode: OpenMode) -> Result<File> {
        self.open_sharing(mode, Share::All)
    }

    /// Like [`open`](Self::open), and limits what others may do while the handle lives. A conflict
    /// is `ResourceBusy` at once, and leaves the file as it was.
    ///
    /// Windows enforces this on every program. Elsewhere it is an advisory lock, which binds only
    /// those who ask for a share mode other than [`Share::All`] or take a lock themselves:
    ///
    /// | Share mode | To read | To write |
    /// |---|---|---|
    /// | [`Share::None`] | exclusive | exclusive |
    /// | [`Share::Read`] | shared | exclusive |
    /// | [`Share::ReadWrite`] | shared | shared |
    ///
    /// A lock has two levels, so two pairs differ from Windows. A `Read` writer excludes a
    /// `ReadWrite` reader, who can use `open_read` instead. A `Read` reader does not exclude a
    /// `ReadWrite` writer.
    pub fn open_sharing(&self, mode: OpenMode, share: Share) -> Result<File> {
        use OpenMode::{Append, Create, CreateNew, OpenOrCreate, Truncate};

        let can_read =
            || self.fs.properties_at(self.path.as_path()).supports(Capability::RandomWrite);
        let mut options = OpenOptions::new();
        options
            .read(mode != Append && can_read())
            .write(true)
            .append(mode == Append)
            .create(matches!(mode, OpenOrCreate | Create | Append))
            .create_new(mode == CreateNew)
            .truncate(matches!(mode, Create | Truncate))
            .share(share);
        self.call(Operation::Open, |path| open(self.fs, path, &options))
    }
}

fn open<F: FileSystem + ?Sized>(fs: &F, path: &Path, options: &OpenOptions) -> Result<File> {
    let flavor = fs.properties().flavor();
    let lock = match options.get_share() {
        Share::All => return fs.open_file(path, options),
        _ if !fs.properties_at(path).supports(Capability::Locks) => {
            return Err(Error::unsupported());
        }
        _ if flavor == Flavor::Windows => return fs.open_file(path, options),
        Share::None => LockKind::Exclusive,
        Share::Read if options.writes() => LockKind::Exclusive,
        Share::Read | Share::ReadWrite => LockKind::Shared,
    };

    // The file is emptied only under the lock, or a refused open would destroy its holder's data.
    let file = fs.open_file(path, options.clone().truncate(false))?;
    file.handle().lock(lock, LockWait::Fail).map_err(|error| match error.kind() {
        ErrorKind::WouldBlock => Error::from_code(ErrorCode::SharingViolation, flavor),
        _ => error,
    })?;
    if options.truncates() && file.metadata()?.is_file() {
        file.set_len(0)?;
    }
    Ok(file)
}
