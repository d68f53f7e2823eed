//! Opening: which kind of handle a file gets, and how a new one comes by its header.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use twinfs_core::internal::Syntax;
use twinfs_core::{
    Capability, Error, ErrorCode, File, FileSystem, FileType, Metadata, OpenOptions, Properties,
    Result, Symlinks, WriteThrough,
};

use super::cipher::FileCipher;
use super::content::Content;
use super::creation::{Creation, is_blank, place_header, wait_for_header};
use super::handle::Handle;
use super::header::Header;
use super::lifecycle::Purpose;
use super::sequential::{Ending, SequentialWriter};
use super::shared::Keyring;
use super::stored::Access;
use crate::content::refusal::is_about_reading;

/// One call of `open_file`.
pub(super) struct Opening<'a> {
    pub(super) keyring: &'a Arc<Keyring>,
    pub(super) max_gap: u64,
    pub(super) inner: &'a dyn FileSystem,
    pub(super) properties: Properties,
    pub(super) path: &'a Path,
    pub(super) options: &'a OpenOptions,
}

impl Opening<'_> {
    pub(super) fn open(&self) -> Result<File> {
        Syntax::of(self.properties).require_no_nul(&[self.path])?;
        self.options.validate()?;
        if !self.options.writes() || !self.supports(Capability::Write) {
            return self.to_read();
        }
        if self.options.is_atomic() || !self.supports(Capability::RandomWrite) {
            return self.to_write_in_sequence();
        }
        match self.existing() {
            Some(special) if !special.is_file() => self.sequential_writer(Ending::Drop),
            None if self.options.appends() && self.options.creates() => self.to_begin_log(),
            existing => match self.to_change_in_place(existing.as_ref(), None) {
                // A layer underneath refuses the old content, which only its own truncating ends.
                Err(error)
                    if error.kind() == ErrorKind::InvalidData && self.options.truncates() =>
                {
                    self.inner.open_file(self.path, self.options)?.close()?;
                    self.to_change_in_place(self.existing().as_ref(), None)
                }
                outcome => outcome,
            },
        }
    }

    fn supports(&self, capability: Capability) -> bool {
        self.properties.supports(capability)
    }

    /// What has the name now. The open that follows gives the error for a bad path.
    fn existing(&self) -> Option<Metadata> {
        if self.options.creates_new() {
            return None;
        }
        self.inner.stat_entry(self.path, self.options.get_symlinks()).ok()
    }

    fn to_read(&self) -> Result<File> {
        let (file, content) = self.unchecked()?;
        let Some(content) = content else { return Ok(file) };
        content.check(&file)?;
        Ok(self.handle(file, content))
    }

    /// The inner handle, with the way to read its content if it has any.
    pub(super) fn unchecked(&self) -> Result<(File, Option<Content>)> {
        let file = self.inner.open_file(self.path, self.options)?;
        let metadata = match file.metadata() {
            Err(error) if error.kind() == ErrorKind::Unsupported => {
                Metadata::new(FileType::Other, 0)
            }
            answer => answer?,
        };
        if (metadata.is_dir() || metadata.is_symlink()) && !self.options.writes() {
            return Ok((file, None));
        }
        let is_store = self.supports(Capability::Write) && !self.supports(Capability::RandomWrite);
        let access = if metadata.is_file() && self.supports(Capability::RandomRead) && !is_store {
            wait_for_header(&file, &metadata)?;
            Access::Direct
        } else {
            Access::Forward(Default::default())
        };
        let content = self.content(&metadata, access);
        // A journal is at the end of its file, and may be about any chunk.
        if let (Access::Forward(window), false) =
            (&content.access, self.supports(Capability::RandomRead) && metadata.is_file())
            && content.header(&file)?.marks.is_some()
        {
            window.lock().hold_all(&file)?;
        }
        Ok((file, Some(content)))
    }

    fn to_write_in_sequence(&self) -> Result<File> {
        let options = self.options;
        let replaces = options.truncates() || options.is_atomic();
        let keeps_content = || self.existing().is_some_and(|old| old.is_file());
        if self.needs_more_than_a_stream() || options.appends() || (!replaces && keeps_content()) {
            return Err(Error::unsupported());
        }
        self.sequential_writer(match options.is_atomic() {
            true => Ending::Close,
            false if self.supports(Capability::SyncDir) => Ending::Sync,
            false => Ending::Drop,
        })
    }

    /// A stream holds its last chunk back, so it cannot make each write durable.
    fn needs_more_than_a_stream(&self) -> bool {
        self.options.reads() || self.options.get_write_through() != WriteThrough::Off
    }

    fn sequential_writer(&self, ending: Ending) -> Result<File> {
        let header = Header::new(Arc::new(FileCipher::generate(&self.keyring.keys[0])?), None);
        let file = self.inner.open_file(self.path, self.options)?;
        if self.options.wants_directory() && file.metadata()?.is_dir() {
            return Ok(file);
        } else if self.needs_more_than_a_stream() {
            return Err(Error::unsupported());
        }
        Ok(File::new(SequentialWriter::new(file, header, self.path, ending)))
    }

    /// A file without a header cannot be told from one that was cut to nothing, so a log gets its
    /// name only once that is durable. Where that fails, the plain way gives the caller's error.
    fn to_begin_log(&self) -> Result<File> {
        let Ok(header) = place_header(self.inner, self.path, self.options, &self.keyring.keys[0])
        else {
            return self.to_change_in_place(None, None);
        };
        let mut options = self.options.clone();
        let opening = Opening { options: options.create_new(false).create(true), ..*self };
        opening.to_change_in_place(opening.existing().as_ref(), Some(&header))
    }

    /// `durable` is a header that this call has put in place.
    fn to_change_in_place(
        &self,
        existing: Option<&Metadata>,
        durable: Option<&Header>,
    ) -> Result<File> {
        let creation = self.options.creates().then(Creation::begin);
        let (file, access, is_creator) = self.create_or_open(existing.is_none())?;
        let outcome = file.metadata().and_then(|metadata| {
            if !is_creator && !self.options.truncates() {
                wait_for_header(&file, &metadata)?;
            }
            let content = self.content(&metadata, access).for_writing();
            Ok(self.prepare(&file, &content, existing)?.then_some(content))
        });
        match outcome {
            Ok(Some(content)) => {
                durable.inspect(|header| content.note_durable(header));
                Ok(self.handle(file, content))
            }
            Ok(None) => {
                drop((file, creation));
                self.open()
            }
            Err(error) => {
                drop(file);
                if self.options.creates() && existing.is_none() {
                    self.remove_if_headless();
                }
                Err(error)
            }
        }
    }

    /// Also tells whether this call is sure to have created the file. Of several processes that
    /// create one at once, only one must write a header.
    fn create_or_open(&self, seems_missing: bool) -> Result<(File, Access, bool)> {
        if self.options.creates() && seems_missing {
            match self.open_inner(self.options.clone().create_new(true)) {
                Err(e) if e.kind() == ErrorKind::AlreadyExists && !self.options.creates_new() => {}
                outcome => return outcome.map(|(file, access)| (file, access, true)),
            }
        }
        self.open_inner(&mut self.options.clone()).map(|(file, access)| (file, access, false))
    }

    /// Truncating and appending are done here rather than underneath, where the one would leave
    /// a moment without a header and the other would forbid writing to the homes. A write is made
    /// durable by the sync that follows it, so its parts need not each be.
    fn open_inner(&self, options: &mut OpenOptions) -> Result<(File, Access)> {
        options
            .read(true)
            .write(true)
            .append(false)
            .truncate(false)
            .write_through(WriteThrough::Off);
        let refusal = match self.inner.open_file(self.path, options) {
            Ok(file) => return Ok((file, Access::Direct)),
            Err(error) => error,
        };
        if self.options.reads() || !is_about_reading(&refusal) {
            return Err(refusal);
        }
        Ok((self.inner.open_file(self.path, options.read(false))?, Access::Blind))
    }

    /// Gives `false` if the file that was found has lost its name since, as when a rotation had
    /// the turn. What is written to it would be lost.
    fn prepare(&self, file: &File, content: &Content, found: Option<&Metadata>) -> Result<bool> {
        let _turn = content.take_turn();
        let metadata = file.metadata()?;
        if metadata.nlink() == 0
            && found.is_some_and(|found| found.nlink() > 0)
            && self.existing().is_none_or(|now| now.ino() != metadata.ino())
        {
            return Ok(false);
        }
        self.begin(file, content, &metadata).map(|()| true)
    }

    fn begin(&self, file: &File, content: &Content, metadata: &Metadata) -> Result<()> {
        // Whoever could make a file blank could as well remove it, so a new header hides nothing.
        if self.options.creates() && is_blank(file, metadata) {
            content
                .reset(file, if self.options.appends() { Purpose::Log } else { Purpose::Whole })?;
            // Writing the header cleared the set-id bits that the file was created with.
            let has_set_id = metadata.permissions().bits() & 0o6000 != 0;
            if has_set_id { file.set_permissions(metadata.permissions()) } else { Ok(()) }
        } else if self.options.truncates() {
            content.reset(file, Purpose::Whole)
        } else if let Access::Blind = content.access {
            Err(Error::from_code(ErrorCode::AccessDenied, content.flavor))
        } else {
            content.check(file)
        }
    }

    /// Takes back a creation that found no room for the header. The path may be a link to it.
    fn remove_if_headless(&self) {
        let created = self.inner.resolve_path(self.path).unwrap_or_else(|_| self.path.into());
        let metadata = self.inner.stat_entry(&created, Symlinks::NoFollow);
        if metadata.is_ok_and(|metadata| metadata.is_file() && metadata.len() == 0) {
            let _ = self.inner.delete_file(&created);
        }
    }

    fn content(&self, metadata: &Metadata, access: Access) -> Content {
        Content::new(self.keyring.clone(), metadata, access, self.properties.flavor())
    }

    fn handle(&self, file: File, content: Content) -> File {
        let seeks = self.supports(Capability::RandomRead) || self.options.writes();
        File::new(Handle::new(file, content, self.path, self.options, seeks, self.max_gap))
    }
}
