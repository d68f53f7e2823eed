//! Rewriting a deletion: to name the version of each object, or only the keys that it has left.

use std::collections::BTreeMap;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use http::HeaderValue;
use md5::{Digest, Md5};
use object_store::client::HttpRequest;
use ring::digest::{SHA256, digest};

use crate::transport::pieces_of;
use crate::xml;

/// ETags by their keys.
pub(super) type Versions = BTreeMap<String, String>;

tokio::task_local! {
    static VERSIONS: Arc<Versions>;
}

/// Has the deletions of `work` spare an object that has another ETag by then.
pub(crate) fn with_versions<F: Future>(
    versions: Versions,
    work: F,
) -> impl Future<Output = F::Output> {
    VERSIONS.scope(versions.into(), work)
}

pub(super) fn versions() -> Arc<Versions> {
    VERSIONS.try_with(Arc::clone).unwrap_or_default()
}

/// The keys that a deletion names, still escaped.
pub(super) fn keys_of(request: &HttpRequest) -> Vec<String> {
    let body = Vec::from_iter(pieces_of(request.body().clone())).concat();
    xml::elements(&String::from_utf8_lossy(&body), "Key").map(str::to_owned).collect()
}

/// `keys` are escaped already.
pub(super) fn rewrite(request: &mut HttpRequest, keys: &[String], versions: &Versions) {
    let object = |key: &String| {
        let e_tag = versions.get(&xml::unescape(key)).filter(|it| !it.contains(['<', '&']));
        let condition = e_tag.map(|e_tag| format!("<ETag>{e_tag}</ETag>")).unwrap_or_default();
        format!("<Object><Key>{key}</Key>{condition}</Object>")
    };
    let objects: String = keys.iter().map(object).collect();
    let body =
        format!(r#"<Delete xmlns="http://s3.amazonaws.com/doc/2006-03-01/">{objects}</Delete>"#);
    for (name, sum) in [
        ("content-md5", &Md5::digest(&body)[..]),
        ("x-amz-checksum-sha256", digest(&SHA256, body.as_bytes()).as_ref()),
    ] {
        if let Ok(sum) = HeaderValue::try_from(BASE64_STANDARD.encode(sum)) {
            request.headers_mut().insert(name, sum);
        }
    }
    *request.body_mut() = body.into();
}
