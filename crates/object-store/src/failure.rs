//! Errors: those of the disk, and those of a store with their secrets taken out.

use std::cmp::Reverse;
use std::error::Error as StdError;
use std::io::{self, ErrorKind};
use std::iter::successors;

use object_store::client::{HttpError, HttpErrorKind};
use twinfs_core::{Error, ErrorCode, Flavor};

use crate::xml;

/// Keys are written with `/` and tell case apart, on every host.
pub(crate) const FLAVOR: Flavor = Flavor::Linux;

/// How many characters of a store's words an error keeps.
const MAX_WORDS: usize = 600;

pub(crate) fn os_error(code: ErrorCode) -> Error {
    Error::from_code(code, FLAVOR)
}

/// Carries an error of ours through object_store, which will not try the request again.
pub(crate) fn final_error(error: Error) -> HttpError {
    HttpError::new(HttpErrorKind::Unknown, error)
}

/// A conditional write found its name taken, after an attempt whose outcome is not known.
#[derive(Debug, thiserror::Error)]
#[error("a reply was lost, and the store does not tell who has made the object")]
pub(crate) struct InDoubt;

impl From<InDoubt> for Error {
    fn from(cause: InDoubt) -> Self {
        Self::new(ErrorKind::Other, cause)
    }
}

/// A listing has a key that is no path.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct UnnameableKey(String);

pub(crate) fn is_caused_by<C: StdError + 'static>(error: &Error) -> bool {
    error.cause().get_ref().is_some_and(|cause| cause.is::<C>())
}

/// Whether another attempt may fare better.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outlook {
    Passing,
    Lasting,
}

/// What a refusal means, from its HTTP status and the code of S3 in its body. The code comes
/// first, since S3 also reports failures with the status 200, and several kinds with 400.
pub(crate) fn meaning_of(status: u16, code: &str) -> (ErrorKind, Outlook) {
    use Outlook::{Lasting, Passing};

    match (status, code) {
        (_, "InternalError") => (ErrorKind::Other, Passing),
        (_, "SlowDown" | "ServiceUnavailable" | "Busy" | "KMS.ThrottlingException")
        | (_, "Throttling" | "ThrottlingException")
        | (_, "OperationAborted" | "ConditionalRequestConflict") => {
            (ErrorKind::ResourceBusy, Passing)
        }
        (_, "RequestTimeout") => (ErrorKind::TimedOut, Passing),
        (_, "ConnectionClosedByRequester" | "ResponseInterrupted") => {
            (ErrorKind::ConnectionAborted, Passing)
        }
        // The bytes were damaged on their way.
        (_, "BadDigest" | "IncompleteBody" | "XAmzContentSHA256Mismatch") => {
            (ErrorKind::InvalidData, Passing)
        }
        // A request may have waited too long after it was signed.
        (_, "RequestTimeTooSkewed") => (ErrorKind::PermissionDenied, Passing),
        (_, "AccessDenied" | "ExpiredToken" | "InvalidToken" | "TokenRefreshRequired")
        | (_, "AccountProblem" | "AllAccessDisabled" | "InvalidAccessKeyId" | "InvalidSignature")
        | (_, "InvalidObjectState" | "ObjectNotInActiveTierError" | "InvalidSessionException")
        | (_, "KMS.DisabledException") => (ErrorKind::PermissionDenied, Lasting),
        (_, "EntityTooLarge") => (ErrorKind::FileTooLarge, Lasting),
        (_, "KeyTooLongError") => (ErrorKind::InvalidFilename, Lasting),
        (_, "QuotaExceeded") => (ErrorKind::QuotaExceeded, Lasting),
        // To call these "not found" would have a mistyped bucket pass for an empty one.
        (_, "NoSuchBucket" | "NoSuchAccessPoint" | "NoSuchMultiRegionAccessPoint")
        | (_, "NoSuchUpload") => (ErrorKind::Other, Lasting),
        (_, "NoSuchKey") | (404, _) => (ErrorKind::NotFound, Lasting),
        (_, "PreconditionFailed") | (304 | 412 | 416, _) => {
            (ErrorKind::StaleNetworkFileHandle, Lasting)
        }
        (_, "NotImplemented") | (501, _) => (ErrorKind::Unsupported, Lasting),
        (401 | 403, _) => (ErrorKind::PermissionDenied, Lasting),
        (408 | 504, _) => (ErrorKind::TimedOut, Passing),
        (429 | 503, _) => (ErrorKind::ResourceBusy, Passing),
        (507, _) => (ErrorKind::StorageFull, Lasting),
        (500.., _) | (200, "") => (ErrorKind::Other, Passing),
        _ => (ErrorKind::Other, Lasting),
    }
}

/// The store's error is not kept as a source, since printing that would undo the hiding.
pub(crate) fn translate(error: &object_store::Error, secrets: &[String]) -> Error {
    use object_store::Error as Store;

    if let Some(ours) = causes(error).find_map(|cause| cause.downcast_ref::<Error>()) {
        // A clone keeps only the words of its cause.
        return if is_caused_by::<InDoubt>(ours) { InDoubt.into() } else { ours.clone() };
    }
    let words = words_of(error);
    // For most requests, object_store gives the status and the code only in its words.
    let after = |label| words.split_once(label).map(|(_, rest)| rest);
    let status = after("status code: ").and_then(|rest| rest.get(..3)?.parse().ok());
    let code = xml::text(&words, "Code").or_else(|| after("(code: ")?.split(')').next());
    let (meant, _) = meaning_of(status.unwrap_or(0), code.unwrap_or_default());
    let kind = match error {
        Store::NotFound { .. } if status.is_none() || meant == ErrorKind::NotFound => {
            return os_error(ErrorCode::NotFound);
        }
        Store::AlreadyExists { .. } if meant != ErrorKind::ResourceBusy => {
            return os_error(ErrorCode::FileExists);
        }
        Store::Precondition { .. } => return os_error(ErrorCode::StaleHandle),
        Store::PermissionDenied { .. } | Store::Unauthenticated { .. } => {
            ErrorKind::PermissionDenied
        }
        Store::NotSupported { .. } | Store::NotImplemented { .. } => ErrorKind::Unsupported,
        Store::InvalidPath { .. } => {
            return Error::new(ErrorKind::InvalidData, UnnameableKey(make_safe(words, secrets)));
        }
        // It was not an object that was missing.
        _ if meant == ErrorKind::NotFound => ErrorKind::Other,
        _ => causes(error).find_map(|cause| cause.downcast_ref()).map_or(meant, kind_of_transport),
    };
    Error::new(kind, make_safe(words, secrets))
}

pub(crate) fn kind_of_transport(error: &HttpError) -> ErrorKind {
    let is_refused = causes(error)
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == ErrorKind::ConnectionRefused);
    match error.kind() {
        HttpErrorKind::Timeout => ErrorKind::TimedOut,
        HttpErrorKind::Connect if is_refused => ErrorKind::ConnectionRefused,
        HttpErrorKind::Connect => ErrorKind::NotConnected,
        _ => ErrorKind::ConnectionAborted,
    }
}

/// The HTTP client tells of a bad certificate or an unknown host only in its last cause.
pub(crate) fn words_of(error: &(dyn StdError + 'static)) -> String {
    let words = error.to_string();
    let root = causes(error).last().map(ToString::to_string).unwrap_or_default();
    if words.contains(&root) { words } else { format!("{words}: {root}") }
}

pub(crate) fn make_safe(mut words: String, secrets: &[String]) -> String {
    // S3 quotes a request that it refuses, session token and all, beside these two elements.
    if let Some(body) = words.find("<?xml").or_else(|| words.find("<Error")) {
        let reply: Vec<_> =
            ["Code", "Message"].iter().filter_map(|name| xml::text(&words, name)).collect();
        words = format!("{}{}", &words[..body], reply.join(": "));
    }
    // One may hold another.
    let mut secrets = Vec::from_iter(secrets.iter().filter(|secret| !secret.is_empty()));
    secrets.sort_by_key(|secret| Reverse(secret.len()));
    for secret in secrets {
        words = words.replace(secret, "<hidden>");
    }
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    words.trim_end_matches([' ', ':']).chars().take(MAX_WORDS).map(printable).collect()
}

fn causes<'a>(
    error: &'a (dyn StdError + 'static),
) -> impl Iterator<Item = &'a (dyn StdError + 'static)> {
    successors(Some(error), |cause| (*cause).source())
}
