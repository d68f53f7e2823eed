//! Content on its way out of a stored file.

use std::io::{self, ErrorKind, Read};
use std::sync::Arc;

use twinfs_core::{Error, File, Result};

use super::codec::{Codec, FinalEnd, TornEnd};

/// The stored bytes, as a codec gets them.
struct Source {
    file: Arc<File>,
    /// `None` to use the file's own position.
    offset: Option<u64>,
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let outcome = match &mut self.offset {
                Some(offset) => {
                    self.file.read_at(buffer, *offset).inspect(|&n| *offset += n as u64)
                }
                None => self.file.handle().read(buffer),
            };
            // Not every decoder can go on after an error.
            if !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Interrupted) {
                return Ok(outcome?);
            }
        }
    }
}

/// What decoding a file to its end has found.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Extent {
    pub(super) len: u64,
    /// The stored offset from which on the file must be cut off before it is appended to.
    pub(super) torn_at: Option<u64>,
    pub(super) final_end: Option<FinalEnd>,
}

impl Extent {
    pub(super) const fn sound(len: u64) -> Self {
        Self { len, torn_at: None, final_end: None }
    }

    pub(super) fn require_appendable(self) -> Result<Self> {
        self.final_end.map_or(Ok(self), |end| Err(io::Error::from(end).into()))
    }
}

/// The content of a file, up to a limit.
pub(super) struct Decoding {
    decoder: Box<dyn Read + Send>,
    start: u64,
    so_far: Extent,
    limit: u64,
    /// Repeated from then on, because a decoder that has failed may go on to claim the end.
    failure: Option<Error>,
}

impl Decoding {
    /// Decodes from a stored offset at which a stream starts, or else from the file's position.
    pub(super) fn new<C: Codec>(
        codec: &C,
        file: &Arc<File>,
        offset: Option<u64>,
        limit: u64,
    ) -> Self {
        let (start, so_far) = (offset.unwrap_or(0), Extent::default());
        let nothing = Self { decoder: Box::new(io::empty()), start, so_far, limit, failure: None };
        if C::CONCATENATES && file.metadata().is_ok_and(|it| it.is_file() && it.len() == start) {
            return nothing;
        }
        match codec.decoder(File::from_reader(Source { file: file.clone(), offset })) {
            Ok(decoder) => Self { decoder: Box::new(decoder), ..nothing },
            Err(error) if error.kind() == ErrorKind::Interrupted => {
                Self { failure: Some(Error::new(ErrorKind::Other, error)), ..nothing }
            }
            Err(error) => Self { failure: Some(error.into()), ..nothing },
        }
    }

    fn read_within_limit(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        // At the limit, one byte more tells a file that just fits from one that does not.
        let left = self.limit - self.so_far.len;
        let room = left.max(1).min(buffer.len() as u64) as usize;
        let error = match self.decoder.read(&mut buffer[..room]) {
            Ok(count) if count as u64 <= left => {
                self.so_far.len += count as u64;
                return Ok(count);
            }
            Ok(_) => beyond(self.limit),
            // Callers retry this one, and would do so for ever if it were repeated.
            Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error.into()),
            Err(error) => {
                let torn = error.get_ref().and_then(|it| it.downcast_ref::<TornEnd>());
                let final_end = error.get_ref().and_then(|it| it.downcast_ref()).copied();
                if torn.is_some() || final_end.is_some() {
                    let torn_at = torn.map(|TornEnd(offset)| self.start + offset);
                    self.so_far = Extent { torn_at, final_end, ..self.so_far };
                    self.decoder = Box::new(io::empty());
                    return Ok(0);
                }
                error.into()
            }
        };
        self.failure = Some(error.clone());
        Err(error)
    }

    /// Decodes it all, to learn its length and that it is sound.
    pub(super) fn measure(mut self) -> Result<Extent> {
        io::copy(&mut self, &mut io::sink())?;
        Ok(self.so_far)
    }
}

impl Read for Decoding {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.read_within_limit(buffer)?)
    }
}

pub(super) fn beyond(limit: u64) -> Error {
    let reason = format!("the file expands beyond the limit of {limit} bytes");
    Error::new(ErrorKind::FileTooLarge, reason)
}

/// Whether it is the file that keeps its length from being known, rather than a passing fault.
/// Such a file must still be listed and removed.
pub(super) fn has_no_length(error: &Error) -> bool {
    use ErrorKind::{
        FileTooLarge, InvalidData, InvalidInput, Other, PermissionDenied, UnexpectedEof,
    };
    let kinds = [FileTooLarge, InvalidData, InvalidInput, Other, PermissionDenied, UnexpectedEof];
    kinds.contains(&error.kind()) || error.code() == Some(twinfs_core::ErrorCode::SharingViolation)
}
