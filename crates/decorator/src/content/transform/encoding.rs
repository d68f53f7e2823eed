//! Content on its way into a stored file.
//!
//! The encoder writes to a buffer. If the codec concatenates, the buffer goes to the end of the
//! file only as a finished stream and in one write, so the file is always sound, however many
//! handles write to it and even if the disk fills up. Otherwise it goes out as it comes.

use std::io::{self, ErrorKind, SeekFrom, Write};
use std::sync::Arc;

use parking_lot::{Mutex, ReentrantMutex};
use twinfs_core::{Error, File, Result};

use super::Codec;

/// How much of one stream a concatenating codec holds back before it ends it and starts another.
const STREAM_LEN: usize = 8 << 20;
/// How much any other codec gathers for one write.
const WRITE_LEN: usize = 32 << 10;
/// How much content the encoder gets at a time, so that the buffer stays near those sizes.
const PIECE_LEN: usize = 1 << 20;

/// Held while a stream is added to a file, and kept by every handle that may write to it.
pub(super) type Turn = ReentrantMutex<()>;

#[derive(Clone, Default)]
struct Buffer(Arc<Mutex<Vec<u8>>>);

impl Write for Buffer {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.0.lock().write(data)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct Encoding<C> {
    codec: Arc<C>,
    pub(super) file: File,
    turn: Arc<Turn>,
    encoder: Option<Box<dyn Write + Send>>,
    buffer: Buffer,
    /// The encoder's. What it has lost cannot be made good, unlike a failed write to the file.
    failure: Option<Error>,
    /// The content that this handle took, and the stored bytes that it has written.
    pub(super) taken: u64,
    pub(super) stored: u64,
}

impl<C: Codec> Encoding<C> {
    pub(super) fn new(codec: Arc<C>, file: File, turn: Arc<Turn>) -> Self {
        let buffer = Buffer::default();
        Self { codec, file, turn, encoder: None, buffer, failure: None, taken: 0, stored: 0 }
    }

    /// Makes room before it takes data, so that an error means that none was taken.
    pub(super) fn write(&mut self, data: &[u8]) -> Result<usize> {
        let mut done = 0;
        for piece in data.chunks(PIECE_LEN) {
            match self.make_room().and_then(|()| self.encode(|encoder| encoder.write_all(piece))) {
                Ok(()) => done += piece.len(),
                Err(_) if done > 0 => break,
                Err(error) => return Err(error),
            }
        }
        self.taken += done as u64;
        Ok(done)
    }

    /// Stores all that was written, as far as the codec can without ending the file.
    pub(super) fn flush(&mut self) -> Result<()> {
        if C::CONCATENATES {
            self.end_stream()?;
        } else if self.encoder.is_some() {
            self.encode(|encoder| encoder.flush())?;
        }
        self.store()
    }

    /// Ends the file. One that `needs_stream` gets one even if nothing was written.
    pub(super) fn finish(&mut self, needs_stream: bool) -> Result<()> {
        if needs_stream && self.taken == 0 {
            self.encode(|_| Ok(()))?;
        }
        self.end_stream()?;
        self.store()
    }

    fn make_room(&mut self) -> Result<()> {
        let held = self.buffer.0.lock().len();
        match C::CONCATENATES {
            true if held >= STREAM_LEN => self.flush(),
            false if held >= WRITE_LEN => self.store(),
            _ => Ok(()),
        }
    }

    fn encode(&mut self, step: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.check()?;
        let attempt = || match &mut self.encoder {
            Some(encoder) => step(encoder),
            idle => {
                let encoder = self.codec.encoder(File::from_writer(self.buffer.clone()))?;
                step(idle.insert(Box::new(encoder)))
            }
        };
        attempt().map_err(|error| self.failure.insert(error.into()).clone())
    }

    fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    fn end_stream(&mut self) -> Result<()> {
        if self.encoder.is_some() {
            self.encode(|encoder| encoder.flush())?;
            self.encoder = None;
        }
        Ok(())
    }

    /// Empties the buffer into the file. What a failure leaves in it goes out with the next try.
    fn store(&mut self) -> Result<()> {
        self.check()?;
        let mut buffer = self.buffer.0.lock();
        if buffer.is_empty() {
            return Ok(());
        }
        let _turn = self.turn.lock();
        let start = match C::CONCATENATES.then(|| self.file.handle().seek(SeekFrom::End(0))) {
            Some(Err(e))
                if !matches!(e.kind(), ErrorKind::Unsupported | ErrorKind::NotSeekable) =>
            {
                return Err(e);
            }
            start => start.and_then(Result::ok),
        };
        let (mut done, outcome) = write_counting(&self.file, &buffer);
        if outcome.is_err() && done > 0 && start.is_some_and(|start| self.take_back(start, done)) {
            done = 0;
        }
        buffer.drain(..done);
        self.stored += done as u64;
        outcome
    }

    /// Cuts off a part of a stream, unless another process has written behind it.
    fn take_back(&self, start: u64, len: usize) -> bool {
        let is_last = self.file.metadata().is_ok_and(|now| now.len() == start + len as u64);
        is_last && self.file.set_len(start).is_ok()
    }
}

/// Like `write_all`, but also tells how far it came.
fn write_counting(file: &File, data: &[u8]) -> (usize, Result<()>) {
    let mut done = 0;
    while done < data.len() {
        match file.handle().write(&data[done..]) {
            Ok(0) => return (done, Err(ErrorKind::WriteZero.into())),
            Ok(count) => done += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return (done, Err(error)),
        }
    }
    (done, Ok(()))
}
