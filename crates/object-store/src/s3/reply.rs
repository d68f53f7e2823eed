//! Judging a reply of S3.
//!
//! object_store takes nearly any 200 for a success. But S3 sends that status before a copy or a
//! completion is done and reports a failure in the body, and a gateway may send it with anything.
//! So a reply counts as a success only if it has what a success has.

use std::io::ErrorKind;

use futures_util::TryStreamExt;
use http::StatusCode;
use http::header::ETAG;
use object_store::client::{HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpResponseBody};

use super::action::{Action, parameter};
use crate::failure::{Outlook, kind_of_transport, meaning_of, words_of};
use crate::xml;

/// More of a body is not read. A page of a listing with the longest keys has a fifth of this.
const MAX_BODY_LEN: usize = 32 << 20;

/// Why an attempt has failed.
pub(super) struct Refusal {
    pub(super) kind: ErrorKind,
    pub(super) outlook: Outlook,
    /// They may still hold a secret.
    pub(super) words: String,
    /// Whether the request may have been carried out all the same.
    pub(super) leaves_doubt: bool,
    /// Whether a newer key may be accepted.
    pub(super) blames_key: bool,
    /// Whether a plainer request may be accepted.
    pub(super) blames_form: bool,
    /// The keys that a deletion has left, still escaped, if it has deleted the others.
    pub(super) keys_left: Vec<String>,
}

impl Refusal {
    fn new((kind, outlook): (ErrorKind, Outlook), words: String) -> Self {
        let (blames_key, blames_form, keys_left) = Default::default();
        Self { kind, outlook, words, leaves_doubt: true, blames_key, blames_form, keys_left }
    }

    fn of_reply(action: Action, status: StatusCode, body: &str) -> Self {
        let code = xml::text(body, "Code").unwrap_or_default();
        let words = format!("S3 answered {action:?} with {status}: {body}");
        let mut refusal = Self::new(meaning_of(status.as_u16(), code), words);
        if refusal.kind == ErrorKind::NotFound && !action.has_source() {
            refusal.kind = ErrorKind::Other;
        }
        // The upload is gone after that, so a retry would only hide the cause.
        if (action, code) == (Action::CompleteMultipartUpload, "ConditionalRequestConflict") {
            refusal.outlook = Outlook::Lasting;
        }
        refusal.blames_form = refusal.kind == ErrorKind::Unsupported || code == "MalformedXML";
        refusal.leaves_doubt = !status.is_client_error();
        refusal.blames_key = match code {
            "ExpiredToken" | "InvalidToken" | "TokenRefreshRequired" | "InvalidAccessKeyId" => true,
            // The reply to a HEAD has no body to say why.
            _ => action == Action::HeadObject && matches!(status.as_u16(), 400 | 403),
        };
        refusal
    }
}

impl From<HttpError> for Refusal {
    fn from(error: HttpError) -> Self {
        let refusal = Self::new((kind_of_transport(&error), Outlook::Passing), words_of(&error));
        Self { leaves_doubt: error.kind() != HttpErrorKind::Connect, ..refusal }
    }
}

/// For each object on a page of a listing, whether its key ends in the `/` that object_store drops.
#[derive(Clone)]
pub(super) struct FinalSlashes(pub(super) Vec<bool>);

/// Gives a success in a form that object_store cannot misread.
pub(super) async fn judge(
    request: &HttpRequest,
    reply: HttpResponse,
) -> Result<HttpResponse, Refusal> {
    let action = Action::of(request);
    let (mut head, body) = reply.into_parts();
    if head.status.is_success() && matches!(action, Action::HeadObject | Action::GetObject) {
        // object_store would refuse an object to which another tool gave a header beyond ASCII.
        let odd = head.headers.iter().filter(|(_, value)| value.to_str().is_err());
        let odd: Vec<_> = odd.map(|(name, _)| name.clone()).collect();
        odd.iter().for_each(|name| drop(head.headers.remove(name)));
        return Ok(HttpResponse::from_parts(head, body));
    }

    let mut body = text_of(body).await?;
    let root = xml::root(&body).unwrap_or_default();
    if action == Action::AbortMultipartUpload && xml::text(&body, "Code") == Some("NoSuchUpload") {
        head.status = StatusCode::NO_CONTENT;
    } else if !head.status.is_success() || root == "Error" {
        let mut refusal = Refusal::of_reply(action, head.status, &body);
        let region = head.headers.get("x-amz-bucket-region").and_then(|it| it.to_str().ok());
        if let Some(region) = region.filter(|_| matches!(head.status.as_u16(), 301 | 307 | 400)) {
            refusal.words = format!("the bucket is in {region}, and {}", refusal.words);
        }
        return Err(refusal);
    }

    let unsound = |outlook, flaw| {
        let words = format!("S3 answered {action:?} with {}, but {flaw}", head.status);
        Err(Refusal::new((ErrorKind::Other, outlook), words))
    };
    let has = |name| !root.is_empty() && xml::text(&body, name).is_some_and(|it| !it.is_empty());
    match action {
        Action::AbortMultipartUpload => {}
        Action::PutObject | Action::UploadPart if head.headers.contains_key(ETAG) => {}
        Action::CreateMultipartUpload if has("UploadId") => {}
        // A server that has missed the bucket's name in the host lists its buckets instead.
        Action::ListObjectsV2 if root == "ListAllMyBucketsResult" => {
            return unsound(Outlook::Lasting, "listed buckets, so the endpoint is not that of one");
        }
        Action::ListObjectsV2 if root.starts_with("List") => {
            let is_stuck = match xml::text(&body, "NextContinuationToken").unwrap_or_default() {
                "" if parameter(request, "max-keys").is_some() && has("Key") => false,
                "" => xml::text(&body, "IsTruncated") == Some("true"),
                next => parameter(request, "continuation-token").is_some_and(|last| last == next),
            };
            if is_stuck {
                return unsound(Outlook::Lasting, "did not say where the listing goes on");
            }
            let slashes = xml::elements(&body, "Key").map(|key| key.ends_with('/'));
            head.extensions.insert(FinalSlashes(slashes.collect()));
        }
        Action::DeleteObjects if root.starts_with("Delete") => {
            judge_each_key(&body)?;
            body = "<DeleteResult><Deleted><Key/></Deleted></DeleteResult>".to_owned();
        }
        Action::CopyObject | Action::UploadPartCopy | Action::CompleteMultipartUpload
            if has("ETag") =>
        {
            // object_store looks for a part's ETag in a header, and takes a reply for a failure if
            // its key has a word such as `SlowDown`.
            let e_tag = xml::text(&body, "ETag").unwrap_or_default();
            head.headers.extend(xml::unescape(e_tag).parse().map(|value| (ETAG, value)));
            body = format!("<Result><ETag>{e_tag}</ETag></Result>");
        }
        _ => return unsound(Outlook::Passing, "without its result"),
    }
    Ok(HttpResponse::from_parts(head, body.into()))
}

/// A deletion reports its failures key by key. One that will last speaks for all.
fn judge_each_key(body: &str) -> Result<(), Refusal> {
    let failures =
        xml::elements(body, "Error").filter(|error| xml::text(error, "Code") != Some("NoSuchKey"));
    let (mut worst, mut keys) = (None::<Refusal>, Vec::new());
    for failure in failures {
        keys.push(xml::text(failure, "Key").map(str::to_owned));
        if worst.as_ref().is_none_or(|worst| worst.outlook == Outlook::Passing) {
            let body = format!("<Error>{failure}</Error>");
            worst = Some(Refusal::of_reply(Action::DeleteObjects, StatusCode::OK, &body));
        }
    }
    let keys_left = keys.into_iter().collect::<Option<_>>().unwrap_or_default();
    worst.map_or(Ok(()), |worst| Err(Refusal { keys_left, ..worst }))
}

async fn text_of(body: HttpResponseBody) -> Result<String, HttpError> {
    let (mut pieces, mut bytes) = (body.bytes_stream(), Vec::new());
    while bytes.len() < MAX_BODY_LEN
        && let Some(piece) = pieces.try_next().await?
    {
        bytes.extend_from_slice(&piece);
    }
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
