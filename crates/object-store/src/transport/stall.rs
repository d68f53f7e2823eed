//! One request and its reply, which may take any time as long as they keep moving.

use std::convert::Infallible;
use std::io;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker, ready};
use std::time::Duration;

use bytes::Bytes;
use futures_util::future::{Either, select};
use futures_util::stream;
use http_body::{Body, Frame};
use object_store::client::{
    HttpError, HttpErrorKind, HttpRequestBody, HttpResponse, HttpResponseBody,
};
use reqwest::{Client, Request};
use tokio::sync::watch;
use tokio::time::{self, Sleep};

/// A body is handed over in steps of this size, each of which shows that it moves.
const STEP: usize = 64 << 10;

pub(super) async fn exchange(
    client: &Client,
    mut request: Request,
    body: HttpRequestBody,
    timeout: Duration,
) -> Result<HttpResponse, HttpError> {
    let len = body.content_length();
    // This sender lives to the end, so that the receiver does not wake when the body is dropped.
    let (progress, mut sent) = watch::channel(0);
    let report = progress.clone();
    let steps = pieces_of(body).flat_map(|mut piece| {
        std::iter::from_fn(move || {
            (!piece.is_empty()).then(|| piece.split_to(piece.len().min(STEP)))
        })
    });
    let steps = steps.map(move |step| {
        report.send_modify(|sent| *sent += step.len());
        Ok::<_, Infallible>(step)
    });
    *request.body_mut() = Some(match len {
        0 => Bytes::new().into(),
        _ => reqwest::Body::wrap_stream(stream::iter(steps)),
    });

    let stall = async {
        loop {
            let patience = patience(timeout, *sent.borrow_and_update(), len);
            if time::timeout(patience, sent.changed()).await.is_err() {
                break;
            }
        }
    };
    let Either::Left((reply, _)) = select(pin!(client.execute(request)), pin!(stall)).await else {
        return Err(stalled());
    };
    let reply = http::Response::from(reply.map_err(broken)?);
    Ok(reply.map(|body| HttpResponseBody::new(WatchedBody { body, timeout, alarm: None })))
}

/// How long nothing may seem to happen, once `sent` bytes of `len` are handed over.
///
/// The system buffers several mebibytes, and does not tell how they drain. So each mebibyte that
/// may be waiting there earns one more timeout: up to two must leave before it takes the next
/// step, and up to eight before the server has the last one.
fn patience(timeout: Duration, sent: usize, len: usize) -> Duration {
    let most = if sent < len { 2 } else { 8 };
    timeout.saturating_mul(1 + (sent >> 20).min(most) as u32)
}

/// The bytes of a request, which are all in memory.
pub(crate) fn pieces_of(mut body: HttpRequestBody) -> impl Iterator<Item = Bytes> {
    std::iter::from_fn(move || {
        match Pin::new(&mut body).poll_frame(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(Some(Ok(frame))) => frame.into_data().ok(),
            _ => None,
        }
    })
}

struct WatchedBody {
    body: reqwest::Body,
    timeout: Duration,
    /// Set while the reader waits for the server. A reader that pauses is no stall.
    alarm: Option<Pin<Box<Sleep>>>,
}

impl Body for WatchedBody {
    type Data = Bytes;
    type Error = HttpError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, HttpError>>> {
        if let Poll::Ready(frame) = Pin::new(&mut self.body).poll_frame(context) {
            self.alarm = None;
            return Poll::Ready(frame.map(|frame| frame.map_err(broken)));
        }
        let timeout = self.timeout;
        let alarm = self.alarm.get_or_insert_with(|| Box::pin(time::sleep(timeout)));
        ready!(alarm.as_mut().poll(context));
        Poll::Ready(Some(Err(stalled())))
    }
}

fn stalled() -> HttpError {
    HttpError::new(HttpErrorKind::Timeout, io::Error::from(io::ErrorKind::TimedOut))
}

fn broken(error: reqwest::Error) -> HttpError {
    let kind = match &error {
        error if error.is_timeout() => HttpErrorKind::Timeout,
        error if error.is_connect() => HttpErrorKind::Connect,
        // object_store tries any request again after this one. That is safe even for a conditional
        // put, which `Bucket` recognises as its own.
        _ => HttpErrorKind::Request,
    };
    // A URL may hold a token.
    HttpError::new(kind, error.without_url())
}
