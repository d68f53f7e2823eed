//! Narrowing a deletion to the keys that it has left.

use base64::prelude::{BASE64_STANDARD, Engine};
use http::HeaderValue;
use md5::{Digest, Md5};
use object_store::client::HttpRequest;
use ring::digest::{SHA256, digest};

/// To send all keys again would gain nothing on a busy server, and could delete what another
/// client has written meanwhile. `keys` are escaped already.
pub(super) fn narrow(request: &mut HttpRequest, keys: &[String]) {
    let objects: String =
        keys.iter().flat_map(|key| ["<Object><Key>", key, "</Key></Object>"]).collect();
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
