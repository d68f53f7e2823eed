//! The lines of a file, read lazily.

use std::fmt;
use std::io::ErrorKind;
use std::iter::FusedIterator;
use std::path::{Path, PathBuf};

use super::TextOptions;
use super::reader::{Stop, TextReader};
use crate::{Error, FileSystem, OpenOptions, Operation, Result, ResultExt};

/// The lines of a text file without their endings, from
/// [`read_lines`](crate::FileSystemExt::read_lines).
///
/// LF, CRLF and CR each end a line, and the last line needs no ending. An error comes after the
/// lines before it, and is the last item.
#[must_use = "lines are not read unless they are iterated"]
pub struct Lines {
    path: PathBuf,
    source: Source,
    /// Decoded text, of which the first `start` bytes are already yielded.
    text: String,
    start: usize,
    /// The last line ended in CR, so an LF now is the rest of that ending.
    is_after_cr: bool,
    yielded: u64,
    max_len: usize,
}

enum Source {
    Reading(TextReader),
    /// Why there will be no more text.
    Stopped(Stop),
}

impl Lines {
    #[inline]
    pub(crate) fn open(fs: &dyn FileSystem, path: &Path, options: &TextOptions) -> Result<Self> {
        let file = fs.open_file(path, OpenOptions::new().read(true)).at(Operation::Read, path)?;
        Ok(Self {
            path: path.to_owned(),
            source: Source::Reading(TextReader::new(file, options.choose(fs, path))),
            text: String::new(),
            start: 0,
            is_after_cr: false,
            yielded: 0,
            max_len: options.max_line_len,
        })
    }

    #[inline]
    fn next_line(&mut self) -> Result<Option<String>> {
        // How much of the line is known to hold no ending.
        let mut len = 0;
        loop {
            if self.is_after_cr && self.start < self.text.len() {
                self.start += usize::from(self.text.as_bytes()[self.start] == b'\n');
                self.is_after_cr = false;
            }
            let rest = &self.text.as_bytes()[self.start..];
            let ending = rest[len..].iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            len = ending.map_or(rest.len(), |index| len + index);
            if len > self.max_len {
                return Err(self.too_long());
            } else if ending.is_some() {
                self.is_after_cr = rest[len] == b'\r';
                return Ok(Some(self.take(len, 1)));
            }
            match &mut self.source {
                Source::Reading(reader) => {
                    self.text.drain(..std::mem::take(&mut self.start));
                    if let Err(stop) = reader.read_into(&mut self.text) {
                        self.source = Source::Stopped(stop);
                    }
                }
                Source::Stopped(stop) => {
                    return match std::mem::replace(stop, Stop::End) {
                        Stop::End => Ok((len > 0).then(|| self.take(len, 0))),
                        Stop::Failed(error) => Err(error),
                        Stop::Undecodable(fault) => Err(fault.on_line(self.yielded + 1)),
                    };
                }
            }
        }
    }

    fn take(&mut self, len: usize, ending_len: usize) -> String {
        let line = self.text[self.start..][..len].to_owned();
        self.start += len + ending_len;
        self.yielded += 1;
        line
    }

    fn too_long(&self) -> Error {
        let (line, max) = (self.yielded + 1, self.max_len);
        let reason = format!(
            "line {line} is longer than {max} bytes; raise the limit with `TextOptions::max_line_len`"
        );
        Error::new(ErrorKind::InvalidData, reason)
    }
}

impl Iterator for Lines {
    type Item = Result<String>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let line = self.next_line();
        if line.is_err() {
            (self.source, self.text, self.start) = (Source::Stopped(Stop::End), String::new(), 0);
        }
        line.at(Operation::Read, &self.path).transpose()
    }

    /// The lower bound is one exactly when the next item needs no more reading.
    fn size_hint(&self) -> (usize, Option<usize>) {
        let rest = &self.text[self.start..];
        let rest = rest.strip_prefix('\n').filter(|_| self.is_after_cr).unwrap_or(rest);
        (usize::from(rest.bytes().any(|byte| matches!(byte, b'\n' | b'\r'))), None)
    }
}

impl FusedIterator for Lines {}

impl fmt::Debug for Lines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lines").field("path", &self.path).finish_non_exhaustive()
    }
}
