//! A codec's writer over a buffer.

use std::io::{self, Write};
use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};
use twinfs_core::{Error, File, Result};

use super::codec::Codec;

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

/// Starts a stream whenever it is written to and has none.
pub(super) struct Encoder<C> {
    codec: Arc<C>,
    stream: Option<Box<dyn Write + Send>>,
    buffer: Buffer,
    /// Whether the next stream comes behind bytes that may have been synced.
    pub(super) appends: bool,
    /// What the codec has lost cannot be made good, unlike a failed write to the file.
    pub(super) failure: Option<Error>,
}

impl<C: Codec> Encoder<C> {
    pub(super) fn new(codec: Arc<C>, appends: bool) -> Self {
        Self { codec, stream: None, buffer: Buffer::default(), appends, failure: None }
    }

    /// The stored bytes so far.
    pub(super) fn output(&self) -> MutexGuard<'_, Vec<u8>> {
        self.buffer.0.lock()
    }

    pub(super) fn encode(&mut self, data: &[u8]) -> Result<()> {
        self.step(|stream| stream.write_all(data))
    }

    /// Has the codec put out all that it can. One that concatenates does so by ending the stream.
    pub(super) fn drain(&mut self, ends_stream: bool) -> Result<()> {
        if self.stream.is_some() {
            self.step(|stream| stream.flush())?;
            self.stream.take_if(|_| ends_stream || C::CONCATENATES);
        }
        self.check()
    }

    pub(super) fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    fn step(&mut self, step: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.check()?;
        let attempt = || match &mut self.stream {
            Some(stream) => step(stream),
            idle => {
                let stored = File::from_writer(self.buffer.clone());
                step(idle.insert(match self.appends && C::CONCATENATES {
                    true => Box::new(self.codec.appender(stored)?),
                    false => Box::new(self.codec.encoder(stored)?),
                }))
            }
        };
        attempt().map_err(|error| self.failure.insert(error.into()).clone())
    }
}

impl<C: Codec> Write for Encoder<C> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        Ok(self.encode(data).map(|()| data.len())?)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
