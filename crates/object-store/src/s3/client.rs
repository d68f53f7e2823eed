//! What S3 can do and `ObjectStore` has no method for.

use std::io::ErrorKind;
use std::ops::Range;

use http::{HeaderMap, HeaderName, HeaderValue};
use object_store::aws::AmazonS3;
use object_store::list::{PaginatedListOptions, PaginatedListStore};
use object_store::path::Path as Location;
use object_store::{Attribute, Attributes, ObjectMeta};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use twinfs_core::{Error, Result};

use super::action::COPY_SOURCE;
use super::reply::FinalSlashes;
use crate::failure::translate;

const ESCAPED_IN_KEYS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The most objects on one page of a listing.
const PAGE_LEN: usize = 1000;

pub(crate) struct S3Client {
    pub(crate) store: AmazonS3,
    pub(crate) bucket: String,
}

impl S3Client {
    /// The objects below `dir`, until there are `count` or more. Keys keep a final slash.
    pub(crate) async fn list(&self, dir: &Location, count: usize) -> Result<Vec<ObjectMeta>> {
        let prefix = (!dir.is_root()).then(|| format!("{dir}/"));
        let max_keys = (count < PAGE_LEN).then_some(count);
        let mut options = PaginatedListOptions { max_keys, ..Default::default() };
        let mut objects = Vec::new();
        // A page may be short, or even empty, and still not be the last.
        loop {
            let page = self.store.list_paginated(prefix.as_deref(), options.clone()).await;
            let mut page = page.map_err(|error| translate(&error, &[]))?;
            let slashes = page.result.extensions.remove().map(|FinalSlashes(slashes)| slashes);
            let slashed = page.result.objects.iter_mut().zip(slashes.unwrap_or_default());
            for (object, _) in slashed.filter(|(_, has_slash)| *has_slash) {
                object.location = object.location.clone().join("");
            }
            objects.extend(page.result.objects);

            options.page_token = page.page_token.filter(|token| !token.is_empty());
            if objects.len() >= count || options.page_token.is_none() {
                return Ok(objects);
            }
        }
    }

    /// The header that turns `PutObject` with no body into `CopyObject`.
    pub(crate) fn copying(&self, source: &ObjectMeta) -> Result<HeaderMap> {
        let key = utf8_percent_encode(source.location.as_ref(), ESCAPED_IN_KEYS);
        headers(std::iter::once((COPY_SOURCE, format!("{}/{key}", self.bucket))))
    }

    /// The headers that turn `UploadPart` with no body into `UploadPartCopy`.
    pub(crate) fn copying_part(&self, source: &ObjectMeta, range: Range<u64>) -> Result<HeaderMap> {
        let range = ("x-amz-copy-source-range", format!("bytes={}-{}", range.start, range.end - 1));
        let version = source.e_tag.clone().map(|e_tag| ("x-amz-copy-source-if-match", e_tag));
        let mut all = self.copying(source)?;
        all.extend(headers(std::iter::once(range).chain(version))?);
        Ok(all)
    }

    /// The headers with which a copy gets these attributes in place of those of its source.
    pub(crate) fn replacing(attributes: &Attributes) -> Result<HeaderMap> {
        let name_of = |attribute: &Attribute| match attribute {
            Attribute::CacheControl => Some("cache-control".to_owned()),
            Attribute::ContentDisposition => Some("content-disposition".to_owned()),
            Attribute::ContentEncoding => Some("content-encoding".to_owned()),
            Attribute::ContentLanguage => Some("content-language".to_owned()),
            Attribute::ContentType => Some("content-type".to_owned()),
            Attribute::Metadata(name) => Some(format!("x-amz-meta-{name}")),
            _ => None,
        };
        let kept =
            attributes.iter().filter_map(|(it, value)| Some((name_of(it)?, value.to_string())));
        headers(kept.chain([("x-amz-metadata-directive".to_owned(), "REPLACE".to_owned())]))
    }
}

fn headers(pairs: impl Iterator<Item = (impl AsRef<str>, String)>) -> Result<HeaderMap> {
    let header = |(name, value): (_, String)| -> http::Result<_> {
        Ok((HeaderName::try_from(AsRef::<str>::as_ref(&name))?, HeaderValue::try_from(value)?))
    };
    let headers: http::Result<_> = pairs.map(header).collect();
    headers.map_err(|error| Error::new(ErrorKind::InvalidData, error))
}
