//! Reading and writing the content of a file, as `FileSystemExt` does by an untyped path.

use super::{DestructiveView, DirView, View};
use crate::path::marker::File;
use crate::place::atomic;
use crate::text::{self, Lines, TextOptions};
use crate::{AtomicFile, FileSystem, Operation, Result, shortcut};

/// Files. Each call is [its namesake](crate::FileSystemExt) without the path.
impl<'a, F: FileSystem + ?Sized> View<'a, F, File> {
    /// The directory that holds the file.
    pub fn parent(&self) -> DirView<'a, F> {
        View::new(self.fs, self.path.parent())
    }

    /// Reads the whole file.
    pub fn read(&self) -> Result<Vec<u8>> {
        self.call(Operation::Read, |path| self.fs.read_file(path))
    }

    /// Reads the whole file, which is UTF-8.
    pub fn read_to_string(&self) -> Result<String> {
        self.call(Operation::Read, |path| shortcut::read_to_string(self.fs, path))
    }

    /// Reads the whole file as text, however it was saved.
    pub fn read_text(&self) -> Result<String> {
        self.read_text_with(&TextOptions::new())
    }

    /// Like [`read_text`](Self::read_text), by these rules.
    pub fn read_text_with(&self, options: &TextOptions) -> Result<String> {
        self.call(Operation::Read, |path| text::read(&self.fs, path, options))
    }

    /// Reads the file as text, a line at a time.
    pub fn read_lines(&self) -> Result<Lines> {
        self.read_lines_with(&TextOptions::new())
    }

    /// Like [`read_lines`](Self::read_lines), by these rules.
    pub fn read_lines_with(&self, options: &TextOptions) -> Result<Lines> {
        // Unix would open a directory, and only fail at the first line.
        self.call(Operation::Read, |path| {
            self.require_existing().and_then(|_| Lines::open(&self.fs, path, options))
        })
    }
}

/// Writing. Each call is [its namesake](crate::FileSystemExt) without the path, and creates a file
/// that is missing.
impl<'a, F: FileSystem + ?Sized> DestructiveView<'a, F, File> {
    /// Replaces the content.
    pub fn write(&self, data: impl AsRef<[u8]>) -> Result<()> {
        self.call(Operation::Write, |path| self.fs.write_file(path, data.as_ref()))
    }

    /// Adds to the end.
    pub fn append(&self, data: impl AsRef<[u8]>) -> Result<()> {
        self.call(Operation::Write, |path| shortcut::append_file(self.fs, path, data.as_ref()))
    }

    /// Replaces the content all at once, and durably.
    pub fn write_atomic(&self, data: impl AsRef<[u8]>) -> Result<()> {
        self.call(Operation::Write, |path| atomic::write(self.fs, path, data.as_ref()))
    }

    /// Starts content that will replace the old all at once.
    pub fn create_atomic(&self) -> Result<AtomicFile<&'a F>> {
        self.call(Operation::Write, |path| AtomicFile::new(self.fs, path))
    }

    /// Replaces the content with text.
    pub fn write_text(&self, text: impl AsRef<str>) -> Result<()> {
        self.write_text_with(text, &TextOptions::new())
    }

    /// Like [`write_text`](Self::write_text), by these rules.
    pub fn write_text_with(&self, text: impl AsRef<str>, options: &TextOptions) -> Result<()> {
        self.call(Operation::Write, |path| text::write(&self.fs, path, text.as_ref(), options))
    }

    /// Replaces the content with lines.
    pub fn write_lines(&self, lines: impl IntoIterator<Item: AsRef<str>>) -> Result<()> {
        self.write_lines_with(lines, &TextOptions::new())
    }

    /// Like [`write_lines`](Self::write_lines), by these rules.
    pub fn write_lines_with(
        &self,
        lines: impl IntoIterator<Item: AsRef<str>>,
        options: &TextOptions,
    ) -> Result<()> {
        self.write_text_with(options.line_ending.join(lines), options)
    }

    /// Adds lines in the file's own encoding.
    pub fn append_lines(&self, lines: impl IntoIterator<Item: AsRef<str>>) -> Result<()> {
        self.append_lines_with(lines, &TextOptions::new())
    }

    /// Like [`append_lines`](Self::append_lines), by these rules.
    pub fn append_lines_with(
        &self,
        lines: impl IntoIterator<Item: AsRef<str>>,
        options: &TextOptions,
    ) -> Result<()> {
        self.call(Operation::Write, |path| text::append_lines(&self.fs, path, lines, options))
    }
}
