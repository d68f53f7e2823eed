//! Giving a mirror what only an open file can ask for.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::{Arc, Weak};

use twinfs_core::internal::ask::tolerate;
use twinfs_core::internal::place::{Likeness, copy_content, times_of};
use twinfs_core::{Capability, File, FileSystem, FileSystemExt, OpenOptions, Permissions, Result};

use super::draft::{BaseFile, Content, Draft};
use super::mirror::Stage;

impl<B: FileSystem + ?Sized> Stage<B> {
    /// A file that is replaced keeps only the extended attributes that the twin has, so one whose
    /// attributes cannot be read cannot be written either.
    pub(super) fn fetch_xattrs(
        &self,
        (source, mirror): (&Path, &Path),
        draft: &mut Draft,
        options: &OpenOptions,
    ) -> Result<()> {
        if draft.lacks_xattrs && draft.changed_xattrs.is_empty() {
            let (base, twin) = (&self.base, &self.privileged);
            let model = twin.symlink_metadata(mirror)?;
            let excuses: &[_] = if options.writes() { &[] } else { &[ErrorKind::PermissionDenied] };
            if let Some(likeness) = tolerate(Likeness::read(&base, source, &model), excuses)? {
                likeness.give(twin, mirror, model.file_type())?;
                draft.lacks_xattrs = false;
            }
        }
        Ok(())
    }

    /// Gives the base's file if reads are to go there.
    pub(super) fn fetch_content(
        &self,
        (source, mirror): (&Path, &Path),
        draft: &mut Draft,
        options: &OpenOptions,
    ) -> Result<Option<Arc<BaseFile>>> {
        if !draft.is_in_base() || options.truncates() {
            return Ok(None);
        }
        let original = self.base.open(source)?;
        if options.writes() || !self.base.properties_at(source).supports(Capability::RandomRead) {
            self.refill(mirror, |mirror| copy_content(&original, mirror, &mut drop))?;
            draft.content = Content::Copied;
            return Ok(None);
        }
        if let Some(now) = tolerate(original.metadata(), &[ErrorKind::Unsupported])?
            && now.len() != self.twin.metadata(mirror)?.len()
        {
            self.refill(mirror, |mirror| mirror.set_len(now.len()))?;
        }
        let original = Arc::new(BaseFile::new(Some(original)));
        if self.syntax.is_windows() {
            draft.base_files.retain(|file| file.strong_count() > 0);
            draft.base_files.push(Arc::downgrade(&original));
        }
        Ok(Some(original))
    }

    /// Lets the handles of a file that is to go do without the base. A commit moves before it
    /// removes, and they would keep it from moving the directory.
    pub(super) fn release_base(&self, paths: (&Path, &Path), draft: &mut Draft) -> Result<()> {
        let files = Vec::from_iter(draft.base_files.iter().filter_map(Weak::upgrade));
        if !files.is_empty() {
            self.fetch_content(paths, draft, OpenOptions::new().write(true))?;
            files.iter().for_each(|file| *file.lock() = None);
        }
        Ok(())
    }

    /// Gives a mirror other content, and leaves its metadata as it is.
    pub(super) fn refill(&self, path: &Path, fill: impl FnOnce(&File) -> Result<()>) -> Result<()> {
        let twin = &self.privileged;
        let before = twin.metadata(path)?;
        // On Windows nobody can write a file that is read-only.
        twin.set_permissions(path, Permissions::from_mode(before.permissions().bits() | 0o200))?;
        let opened = twin.open_with(path, OpenOptions::new().write(true).truncate(true));
        let mirror = twin.set_permissions(path, before.permissions()).and(opened)?;
        // A part is of no use, and would take up the room of the stage.
        let undo = |error| mirror.set_len(0).and(mirror.set_len(before.len())).and(Err(error));
        fill(&mirror).or_else(undo).and(mirror.set_times(times_of(&before)))
    }
}
