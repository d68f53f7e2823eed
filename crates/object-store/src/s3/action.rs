//! Telling the requests of S3 apart.

use std::borrow::Cow;

use http::Method;
use object_store::client::HttpRequest;
use percent_encoding::percent_decode_str;

pub(super) const COPY_SOURCE: &str = "x-amz-copy-source";

/// A request, by its name in the manual of S3.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    HeadObject,
    GetObject,
    ListObjectsV2,
    PutObject,
    CopyObject,
    DeleteObjects,
    CreateMultipartUpload,
    UploadPart,
    UploadPartCopy,
    CompleteMultipartUpload,
    AbortMultipartUpload,
}

impl Action {
    pub(super) fn of(request: &HttpRequest) -> Self {
        let asks = |name| parameter(request, name).is_some();
        let is_of_upload = asks("uploadId");
        match (request.method(), request.headers().contains_key(COPY_SOURCE)) {
            (&Method::HEAD, _) => Self::HeadObject,
            (&Method::GET, _) if asks("list-type") => Self::ListObjectsV2,
            (&Method::GET, _) => Self::GetObject,
            (&Method::PUT, true) if is_of_upload => Self::UploadPartCopy,
            (&Method::PUT, true) => Self::CopyObject,
            (&Method::PUT, false) if is_of_upload => Self::UploadPart,
            (&Method::PUT, false) => Self::PutObject,
            (&Method::POST, _) if is_of_upload => Self::CompleteMultipartUpload,
            (&Method::POST, _) if asks("uploads") => Self::CreateMultipartUpload,
            (&Method::POST, _) => Self::DeleteObjects,
            _ => Self::AbortMultipartUpload,
        }
    }

    /// Whether it reads an object, so that a 404 can mean that the object is missing.
    pub(super) fn has_source(self) -> bool {
        matches!(self, Self::HeadObject | Self::GetObject | Self::CopyObject | Self::UploadPartCopy)
    }

    /// Whether it decides how a new object is stored.
    pub(super) fn begins_object(self) -> bool {
        matches!(self, Self::PutObject | Self::CopyObject | Self::CreateMultipartUpload)
    }
}

/// The value of a parameter of the query.
pub(super) fn parameter<'a>(request: &'a HttpRequest, name: &str) -> Option<Cow<'a, str>> {
    let pairs = request.uri().query()?.split('&');
    let mut pairs = pairs.map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    Some(percent_decode_str(pairs.find(|(key, _)| *key == name)?.1).decode_utf8_lossy())
}
