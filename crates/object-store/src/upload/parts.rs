//! A multipart upload, from its beginning to its completion or its abort.

use std::collections::VecDeque;
use std::io::ErrorKind;
use std::sync::Arc;
use std::time::Duration;

use http::header::IF_NONE_MATCH;
use http::{HeaderMap, HeaderValue};
use object_store::{Attributes, MultipartUpload, PutMode, PutPayload};
use tokio::sync::Mutex;
use twinfs_core::{ErrorCode, Result};

use crate::bucket::{Bucket, Stamp, WriteMode, start};
use crate::failure::os_error;
use crate::key::Key;
use crate::runtime::Pending;
use crate::s3::with_headers;

const PARTS_IN_FLIGHT: usize = 4;

/// Only one piece of work at a time has it: the lock lets that work own it.
type SharedUpload = Arc<Mutex<Box<dyn MultipartUpload>>>;

/// A multipart upload that the server knows of. It is aborted unless it is completed.
pub(crate) struct Parts {
    bucket: Bucket,
    key: Key,
    stamp: Stamp,
    upload: SharedUpload,
    in_flight: VecDeque<Pending<()>>,
    count: u64,
    len: u64,
    is_complete: bool,
}

impl Parts {
    pub(crate) fn begin(bucket: &Bucket, key: &Key, mut attributes: Attributes) -> Result<Self> {
        let stamp = Stamp::put_on(&mut attributes);
        let upload = Arc::new(Mutex::new(bucket.begin_upload(key, attributes)?));
        let (bucket, key, in_flight) = (bucket.clone(), key.clone(), VecDeque::new());
        Ok(Self { bucket, key, stamp, upload, in_flight, count: 0, len: 0, is_complete: false })
    }

    pub(super) fn count(&self) -> u64 {
        self.count
    }

    /// Starts the next part, once there is room. With `headers`, S3 takes it from another object.
    pub(crate) fn send(&mut self, data: PutPayload, headers: HeaderMap) -> Result<()> {
        if self.in_flight.len() == PARTS_IN_FLIGHT {
            self.in_flight.pop_front().map_or(Ok(()), Pending::wait)?;
        }
        self.len += data.content_length() as u64;
        // Parts are numbered in the order of these calls, so each is awaited before the next.
        let upload = self.upload.clone();
        let numbered = start(async move { Ok(upload.lock().await.put_part(data)) });
        self.in_flight.push_back(start(with_headers(headers, numbered.wait()?)));
        self.count += 1;
        Ok(())
    }

    /// Publishes the object, and gives its ETag.
    pub(crate) fn complete(mut self, mode: WriteMode) -> Result<Option<String>> {
        self.wait_for_all()?;
        let (bucket, key) = (self.bucket.clone(), self.key.clone());
        if mode == WriteMode::Exclusive && bucket.s3().is_none() {
            // Only S3 can be told to complete on a condition, so an empty object takes the name.
            bucket.claim(&key)?;
            let take_back = |_: &_| bucket.disclaim(&key);
            return self.request_completion(&PutMode::Overwrite).inspect_err(take_back);
        }
        if mode != WriteMode::Replace {
            // Some servers ignore the condition, and the upload may have taken long.
            match bucket.head(&key) {
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                found => return found.and(Err(os_error(ErrorCode::FileExists))),
            }
        }
        bucket.write_in_mode(mode, |mode| self.request_completion(&mode))
    }

    fn request_completion(&mut self, mode: &PutMode) -> Result<Option<String>> {
        let condition = (IF_NONE_MATCH, HeaderValue::from_static("*"));
        let headers = (*mode == PutMode::Create).then_some(condition).into_iter().collect();
        let upload = self.upload.clone();
        let completion = async move { upload.lock().await.complete().await };
        let e_tag = match start(with_headers(headers, completion)).wait() {
            Ok(done) => done.e_tag,
            // An attempt whose reply was lost leaves no upload for the next to complete.
            Err(error) => self.bucket.recognise(&self.key, &self.stamp, self.len, error)?,
        };
        self.is_complete = true;
        Ok(e_tag)
    }

    fn wait_for_all(&mut self) -> Result<()> {
        self.in_flight.drain(..).map(Pending::wait).fold(Ok(()), Result::and)
    }
}

impl Drop for Parts {
    fn drop(&mut self) {
        if !self.is_complete {
            // A part that arrived after the abort would be stored, and charged for.
            let _ = self.wait_for_all();
            let _ = Pending::start(abort(self.upload.clone())).wait();
        }
    }
}

/// If the abort fails, as it does when the server is down, it is tried again in the background for
/// about eight minutes.
async fn abort(upload: SharedUpload) -> Result<()> {
    async fn is_gone(upload: &SharedUpload) -> bool {
        let outcome = upload.lock().await.abort().await;
        matches!(outcome, Ok(()) | Err(object_store::Error::NotFound { .. }))
    }

    if !is_gone(&upload).await {
        tokio::spawn(async move {
            for attempt in 0..11 {
                tokio::time::sleep(Duration::from_millis(250 << attempt)).await;
                if is_gone(&upload).await {
                    break;
                }
            }
        });
    }
    Ok(())
}
