//! Reading, writing and seeking by polling, under the traits of both futures-io and tokio.

use std::io::{self, SeekFrom};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Instant;

use twinfs_core::Result;

use super::AsyncFile;
use super::freshness::{Asker, News};
use super::state::{Answer, MAX_TRANSFER, State};
use crate::pool::Venue;

impl AsyncFile {
    /// Waits for the job under way, and fails if that was a write which failed.
    fn poll_idle(&mut self, context: &mut Context<'_>) -> Poll<Result<&mut State>> {
        let state = ready!(self.state.poll_home(context));
        Poll::Ready(state.unreported.take().map_or(Ok(state), Err))
    }

    fn poll_answer(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<Answer>>> {
        let answer = self.poll_idle(context).map_ok(|state| state.answer.take());
        if answer.is_pending() {
            self.freshness.note_wait();
        }
        answer
    }

    fn ask(&mut self, job: impl FnOnce(&mut State) -> Answer + Send + 'static) {
        let is_pooled = self.state.venue() == Venue::Pool;
        self.state.send(move |state| {
            state.answer = Some(job(state));
            state.answered_at = is_pooled.then(Instant::now);
        });
    }

    /// The bytes for a buffer. No more is read than was asked for.
    fn poll_bytes(
        &mut self,
        context: &mut Context<'_>,
        (asker, len): (Asker, usize),
        deliver: impl FnOnce(&[u8]),
    ) -> Poll<Result<usize>> {
        let len = len.min(MAX_TRANSFER);
        loop {
            if let Some(Answer::Read(outcome)) = ready!(self.poll_answer(context))? {
                let state = ready!(self.state.poll_home(context));
                let is_end = outcome.is_ok() && state.unread().is_empty();
                let news = if is_end { News::End } else { News::Other };
                if self.freshness.admits(asker, news, state.answered_at) {
                    let bytes = outcome.map(|()| state.consume(len))?;
                    deliver(bytes);
                    return Poll::Ready(Ok(bytes.len()));
                }
            }
            self.freshness.note_question(asker);
            self.ask(move |state| Answer::Read(state.read(len)));
        }
    }

    fn poll_read_as(
        &mut self,
        context: &mut Context<'_>,
        asker: Asker,
        buffer: &mut [u8],
    ) -> Poll<io::Result<usize>> {
        if self.state.venue() == Venue::Inline {
            let file = ready!(self.poll_idle(context))?.file()?;
            return Poll::Ready(Ok(file.handle().read(buffer)?));
        } else if buffer.is_empty() {
            return Poll::Ready(Ok(0));
        }
        let question = (asker, buffer.len());
        let deliver = |bytes: &[u8]| buffer[..bytes.len()].copy_from_slice(bytes);
        self.poll_bytes(context, question, deliver).map_err(Into::into)
    }

    /// A poll that is pending must have taken nothing, so a write is accepted first and done after.
    fn poll_accept(&mut self, context: &mut Context<'_>, data: &[u8]) -> Poll<io::Result<usize>> {
        let data = &data[..data.len().min(MAX_TRANSFER)];
        if self.backlog.as_ref().is_some_and(|backlog| backlog.try_add(data)) {
            return Poll::Ready(Ok(data.len()));
        }
        let venue = self.state.venue();
        let state = ready!(self.poll_idle(context))?;
        let file = state.file()?;
        if venue == Venue::Inline {
            return Poll::Ready(Ok(file.handle().write(data)?));
        }
        state.answer = None;
        let backlog = self.backlog.get_or_insert_default().clone();
        backlog.begin(data);
        self.state.send(move |state| state.write_backlog(&backlog));
        Poll::Ready(Ok(data.len()))
    }

    fn poll_flushed(&mut self, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        loop {
            match ready!(self.poll_idle(context))?.answer.take() {
                Some(Answer::Flush(outcome)) => return Poll::Ready(Ok(outcome?)),
                _ => self.ask(|state| {
                    Answer::Flush(state.file().map_or(Ok(()), |file| file.handle().flush()))
                }),
            }
        }
    }

    fn poll_position(&mut self, context: &mut Context<'_>, to: SeekFrom) -> Poll<io::Result<u64>> {
        loop {
            if let Some(Answer::Seek(asked, outcome)) = ready!(self.poll_answer(context))?
                && asked == to
            {
                // No other seek has an answer that can change.
                let made = ready!(self.state.poll_home(context)).answered_at;
                if !matches!(to, SeekFrom::End(_))
                    || self.freshness.admits(Asker::Seek, News::End, made)
                {
                    return Poll::Ready(Ok(outcome?));
                }
            }
            self.freshness.note_question(Asker::Seek);
            self.ask(move |state| Answer::Seek(to, state.seek(to)));
        }
    }

    pub(super) fn poll_closed(&mut self, context: &mut Context<'_>) -> Poll<Result<()>> {
        loop {
            match ready!(self.state.poll_home(context)).answer.take() {
                Some(Answer::Close(outcome)) => {
                    self.state.retire();
                    return Poll::Ready(outcome);
                }
                _ => self.ask(|state| Answer::Close(state.close())),
            }
        }
    }
}

/// The future of [`AsyncFile::read`], which gives the number of bytes that were read.
#[derive(Debug)]
#[must_use = "a future does nothing unless it is polled"]
pub struct ReadFuture<'a> {
    pub(super) file: &'a mut AsyncFile,
    pub(super) buffer: &'a mut [u8],
    pub(super) call: Asker,
}

impl Future for ReadFuture<'_> {
    type Output = io::Result<usize>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { file, buffer, call } = self.get_mut();
        file.poll_read_as(context, *call, buffer)
    }
}

impl futures_io::AsyncRead for AsyncFile {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut [u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_read_as(context, Asker::Buffer(buffer.as_ptr().addr(), buffer.len()), buffer)
    }
}

macro_rules! async_write {
    ($trait:path, $poll_close:ident) => {
        impl $trait for AsyncFile {
            fn poll_write(
                mut self: Pin<&mut Self>,
                context: &mut Context<'_>,
                data: &[u8],
            ) -> Poll<io::Result<usize>> {
                self.poll_accept(context, data)
            }

            fn poll_flush(
                mut self: Pin<&mut Self>,
                context: &mut Context<'_>,
            ) -> Poll<io::Result<()>> {
                self.poll_flushed(context)
            }

            fn $poll_close(
                mut self: Pin<&mut Self>,
                context: &mut Context<'_>,
            ) -> Poll<io::Result<()>> {
                self.poll_closed(context).map_err(Into::into)
            }
        }
    };
}

async_write!(futures_io::AsyncWrite, poll_close);
#[cfg(feature = "tokio")]
async_write!(tokio::io::AsyncWrite, poll_shutdown);

impl futures_io::AsyncSeek for AsyncFile {
    fn poll_seek(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        to: SeekFrom,
    ) -> Poll<io::Result<u64>> {
        self.poll_position(context, to)
    }
}

#[cfg(feature = "tokio")]
mod tokio_traits {
    use tokio::io::{AsyncRead, AsyncSeek, ReadBuf};

    use super::*;

    impl AsyncRead for AsyncFile {
        fn poll_read(
            mut self: Pin<&mut Self>,
            context: &mut Context<'_>,
            buffer: &mut ReadBuf<'_>,
        ) -> Poll<io::Result<()>> {
            if buffer.remaining() > 0 {
                let (place, len) = (buffer.filled().as_ptr_range().end.addr(), buffer.remaining());
                let question = (Asker::Buffer(place, len), len);
                ready!(self.poll_bytes(context, question, |read| buffer.put_slice(read)))?;
            }
            Poll::Ready(Ok(()))
        }
    }

    impl AsyncSeek for AsyncFile {
        fn start_seek(mut self: Pin<&mut Self>, to: SeekFrom) -> io::Result<()> {
            if !self.state.is_home() {
                return Err(io::Error::other("the file is busy: call `poll_complete` first"));
            }
            self.ask(move |state| Answer::Seek(to, state.seek(to)));
            Ok(())
        }

        /// With no seek under way it only waits, and gives the position of the last seek.
        fn poll_complete(
            mut self: Pin<&mut Self>,
            context: &mut Context<'_>,
        ) -> Poll<io::Result<u64>> {
            let state = ready!(self.poll_idle(context))?;
            match state.answer.take() {
                Some(Answer::Seek(_, outcome)) => Poll::Ready(Ok(outcome?)),
                _ => Poll::Ready(Ok(state.last_seek)),
            }
        }
    }
}
