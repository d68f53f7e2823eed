//! Each reply of S3 over each request of each operation.
//!
//! By default the replies take turns: each meets every kind of request, and every eleventh request.
//! `TWINFS_STORE_SWEEP=all` tries every pair.

use std::collections::{BTreeMap, BTreeSet};
use std::io::ErrorKind::{self, *};
use std::io::{Read, Write};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use twinfs::prelude::*;
use twinfs::s3::ObjectStoreFileSystem as Fs;
use twinfs::{MoveMode, OpenOptions, Result};

use crate::flat::Call::{self, *};
use crate::flat::{Answer, Bucket, Flat, Reply, Request};
use crate::server::{PART, pattern};

static BIG: LazyLock<Vec<u8>> = LazyLock::new(|| pattern(PART + 1));

static START: LazyLock<Bucket> = LazyLock::new(|| {
    let mut bucket = Bucket::default();
    for key in ["d/file", "d/other", "d/full/a", "d/full/sub/b", "lone/file"] {
        bucket.put(key, format!("content of {key}"));
    }
    ["d/empty/.twinfs-dir", "d/full/", "d/full/marked/"].iter().for_each(|key| bucket.put(key, ""));
    bucket.put("d/big", BIG.clone());
    bucket
});

fn shown(value: impl std::fmt::Debug) -> String {
    format!("{value:?}")
}

fn write_new(fs: &Fs, data: &[u8]) -> Result<String> {
    let mut file =
        fs.open_with("d/new", OpenOptions::new().write(true).create_new(true).atomic(true))?;
    file.write_all(data)?;
    file.close().map(shown)
}

type Work = fn(&Fs) -> Result<String>;

const OPERATIONS: [(&str, Work); 22] = [
    ("read", |fs| fs.read("d/file").map(shown)),
    ("read through a handle", |fs| {
        let mut data = Vec::new();
        fs.open("d/file")?.read_to_end(&mut data)?;
        Ok(shown(data))
    }),
    ("metadata of a directory", |fs| fs.metadata("d/full").map(shown)),
    ("exists", |fs| fs.exists("d/new").map(shown)),
    ("read_dir", |fs| fs.read_dir("d")?.collect::<Result<Vec<_>>>().map(shown)),
    ("walk", |fs| {
        fs.walk("d")?.map(|it| Ok(it?.into_path())).collect::<Result<Vec<_>>>().map(shown)
    }),
    ("write", |fs| fs.write("d/file", "new").map(shown)),
    ("write in parts", |fs| fs.write("d/file", &*BIG).map(shown)),
    ("create_new", |fs| fs.create_new("d/new")?.close().map(shown)),
    ("atomic create_new", |fs| write_new(fs, b"new")),
    ("atomic create_new in parts", |fs| write_new(fs, &BIG)),
    ("create_dir", |fs| fs.create_dir("d/new").map(shown)),
    ("copy", |fs| fs.copy("d/file", "d/other").map(shown)),
    ("rename", |fs| fs.rename("lone/file", "d/other").map(shown)),
    ("rename to a new type", |fs| fs.rename("d/file", "d/new.html").map(shown)),
    ("rename in parts", |fs| fs.rename("d/big", "d/new").map(shown)),
    ("rename without replacing", |fs| {
        fs.rename_with("d/file", "d/new", MoveMode::NoReplace).map(shown)
    }),
    ("rename of a directory", |fs| fs.rename("d/full", "d/new").map(shown)),
    ("remove_file", |fs| fs.remove_file("lone/file").map(shown)),
    ("remove_dir", |fs| fs.remove_dir("d/empty").map(shown)),
    ("remove_dir_all", |fs| fs.remove_dir_all("d/full").map(shown)),
    ("sync_dir", |fs| fs.sync_dir("d").map(shown)),
];

const WITH_BODY: &[Call] =
    &[Get, List, Put, PutIfNew, Copy, Delete, Begin, Part, CopyPart, Complete];
const ANY: &[Call] =
    &[Head, Get, List, Put, PutIfNew, Copy, Delete, Begin, Part, CopyPart, Complete];
const WITH_XML: &[Call] = &[List, Copy, Delete, Begin, CopyPart, Complete];
const UPLOADS: &[Call] = &[Put, PutIfNew, Part];

const PASSES: bool = true;
const LASTS: bool = false;

/// A status and a code, the requests that may get them, their kind, and whether they are retried.
const REPLIES: &[(u16, &str, &[Call], ErrorKind, bool)] = &[
    (301, "PermanentRedirect", ANY, Other, LASTS),
    (307, "TemporaryRedirect", ANY, Other, LASTS),
    (400, "AuthorizationHeaderMalformed", ANY, Other, LASTS),
    (400, "BadDigest", UPLOADS, InvalidData, PASSES),
    (400, "ConnectionClosedByRequester", &[Get], ConnectionAborted, PASSES),
    (400, "EncryptionTypeMismatch", &[Put], Other, LASTS),
    (400, "EntityTooLarge", UPLOADS, FileTooLarge, LASTS),
    (400, "EntityTooSmall", &[Complete], Other, LASTS),
    (400, "ExpiredToken", WITH_BODY, PermissionDenied, LASTS),
    (400, "IncompleteBody", UPLOADS, InvalidData, PASSES),
    (400, "InvalidArgument", &[Get, List, Put], Other, LASTS),
    (400, "InvalidPart", &[Complete], Other, LASTS),
    (400, "InvalidPartOrder", &[Complete], Other, LASTS),
    (400, "InvalidRequest", &[Copy, CopyPart], Other, LASTS),
    (400, "InvalidSessionException", &[Get, Put], PermissionDenied, LASTS),
    (400, "InvalidSignature", &[Get, Put], PermissionDenied, LASTS),
    (400, "InvalidStorageClass", &[Put, Copy, Begin], Other, LASTS),
    (400, "InvalidToken", WITH_BODY, PermissionDenied, LASTS),
    (400, "KMS.DisabledException", &[Get, Put, Copy], PermissionDenied, LASTS),
    (400, "KMS.ThrottlingException", &[Get, Put, Copy], ResourceBusy, PASSES),
    (400, "KeyTooLongError", &[Put, Copy, Begin], InvalidFilename, LASTS),
    (400, "MalformedXML", &[Delete, Complete], Other, LASTS),
    (400, "MetadataTooLarge", &[Copy, Begin], Other, LASTS),
    (400, "ResponseInterrupted", &[Get], ConnectionAborted, PASSES),
    (400, "RequestTimeout", WITH_BODY, TimedOut, PASSES),
    (400, "ThrottlingException", &[Get, Put, Copy], ResourceBusy, PASSES),
    (400, "TokenRefreshRequired", &[Get, Put], PermissionDenied, LASTS),
    (400, "XAmzContentSHA256Mismatch", UPLOADS, InvalidData, PASSES),
    (401, "Unauthorized", ANY, PermissionDenied, LASTS),
    (403, "AccessDenied", ANY, PermissionDenied, LASTS),
    (403, "InvalidAccessKeyId", ANY, PermissionDenied, LASTS),
    (403, "InvalidObjectState", &[Get, Copy, CopyPart], PermissionDenied, LASTS),
    (403, "ObjectNotInActiveTierError", &[Copy], PermissionDenied, LASTS),
    (403, "QuotaExceeded", UPLOADS, QuotaExceeded, LASTS),
    (403, "RequestTimeTooSkewed", WITH_BODY, PermissionDenied, PASSES),
    (403, "SignatureDoesNotMatch", &[Get, Put], PermissionDenied, LASTS),
    (404, "NoSuchAccessPoint", &[Get, Copy], Other, LASTS),
    (404, "NoSuchMultiRegionAccessPoint", &[Get], Other, LASTS),
    (404, "NoSuchBucket", WITH_BODY, Other, LASTS),
    (404, "NoSuchKey", &[Copy, CopyPart], NotFound, LASTS),
    (404, "NoSuchUpload", &[Part, CopyPart, Complete], Other, LASTS),
    (404, "", &[List, Put, PutIfNew, Delete, Begin, Part, Complete], Other, LASTS),
    (405, "MethodNotAllowed", ANY, Other, LASTS),
    (408, "", ANY, TimedOut, PASSES),
    (409, "ConditionalRequestConflict", &[PutIfNew, Delete], ResourceBusy, PASSES),
    (409, "ConditionalRequestConflict", &[Complete], ResourceBusy, LASTS),
    (409, "OperationAborted", WITH_BODY, ResourceBusy, PASSES),
    (411, "MissingContentLength", UPLOADS, Other, LASTS),
    (412, "PreconditionFailed", &[Get, CopyPart], StaleNetworkFileHandle, LASTS),
    (412, "PreconditionFailed", &[PutIfNew], AlreadyExists, LASTS),
    (416, "InvalidRange", &[Get], StaleNetworkFileHandle, LASTS),
    (429, "TooManyRequests", ANY, ResourceBusy, PASSES),
    (500, "InternalError", ANY, Other, PASSES),
    (501, "NotImplemented", ANY, Unsupported, LASTS),
    (502, "", ANY, Other, PASSES),
    (503, "ServiceUnavailable", ANY, ResourceBusy, PASSES),
    (503, "SlowDown", ANY, ResourceBusy, PASSES),
    (504, "", ANY, TimedOut, PASSES),
    (507, "InsufficientStorage", UPLOADS, StorageFull, LASTS),
    (200, "AccessDenied", WITH_XML, PermissionDenied, LASTS),
    (200, "Busy", &[Copy, Complete], ResourceBusy, PASSES),
    (200, "InternalError", WITH_XML, Other, PASSES),
    (200, "ServiceUnavailable", WITH_XML, ResourceBusy, PASSES),
    (200, "SlowDown", UPLOADS, ResourceBusy, PASSES),
    (200, "Unheard", WITH_XML, Other, LASTS),
];

#[derive(Clone)]
struct Mishap {
    name: String,
    answer: Arc<dyn Fn(&Request) -> Answer + Send + Sync>,
    calls: &'static [Call],
    kind: ErrorKind,
    passes: bool,
}

fn mishap(
    name: &str,
    answer: Answer,
    calls: &'static [Call],
    kind: ErrorKind,
    passes: bool,
) -> Mishap {
    Mishap { name: name.into(), answer: Arc::new(move |_| answer.clone()), calls, kind, passes }
}

fn for_each_key(code: &'static str, kind: ErrorKind, passes: bool) -> Mishap {
    let answer = Arc::new(move |it: &Request| Answer::Reply(Reply::refusing_each(&it.keys, code)));
    Mishap { name: format!("{code} for each key"), answer, calls: &[Delete], kind, passes }
}

fn mishaps() -> Vec<Mishap> {
    let replies = REPLIES.iter().map(|&(status, code, calls, kind, passes)| {
        let reply =
            if code.is_empty() { Reply::new(status, "no") } else { Reply::error(status, code) };
        mishap(&format!("{status} {code}"), Answer::Reply(reply), calls, kind, passes)
    });
    let ok = |body| Answer::Reply(Reply::new(200, body));
    let late = |answer| Answer::AfterServing(Box::new(answer));
    let failure = Answer::Reply(Reply::error(500, "InternalError"));
    let with_result = &[Get, List, Copy, Delete, Begin, CopyPart, Complete];
    let others = [
        mishap("a lost request", Answer::HangUp, ANY, ConnectionAborted, PASSES),
        mishap("a lost reply", late(Answer::HangUp), ANY, ConnectionAborted, PASSES),
        mishap("500 after taking effect", late(failure), ANY, Other, PASSES),
        mishap(
            "half a reply",
            Answer::Midway(Answer::HangUp.into()),
            with_result,
            ConnectionAborted,
            PASSES,
        ),
        mishap("200 with blanks", ok("<?xml version=\"1.0\"?>\n   "), WITH_XML, Other, PASSES),
        mishap("200 with a page", ok("<html><p>Sign in</p></html>"), WITH_XML, Other, PASSES),
        mishap(
            "200 with a cut result",
            ok("<ListBucketResult><ETag>a</ETag>"),
            WITH_XML,
            Other,
            PASSES,
        ),
        mishap("200 with no ETag", ok(""), UPLOADS, Other, PASSES),
        for_each_key("AccessDenied", PermissionDenied, LASTS),
        for_each_key("AllAccessDisabled", PermissionDenied, LASTS),
        for_each_key("PreconditionFailed", StaleNetworkFileHandle, LASTS),
        for_each_key("InternalError", Other, PASSES),
        for_each_key("SlowDown", ResourceBusy, PASSES),
    ];
    replies.chain(others).collect()
}

type Contents = BTreeMap<String, Arc<Vec<u8>>>;

/// An operation, one of its requests, and what it comes to if nothing goes wrong.
#[derive(Clone)]
struct Point {
    name: &'static str,
    work: Work,
    call: Call,
    /// How many requests of the kind come before.
    nth: usize,
    request: Request,
    value: String,
    after: Contents,
}

fn server() -> Flat {
    let server = Flat::start();
    *server.bucket() = START.clone();
    server
}

fn points() -> Vec<Point> {
    let of_operation = |(name, work): (_, Work)| {
        let server = server();
        let value = work(&server.fs().with_copy_limit(0)).unwrap();
        let (requests, after) = (server.take_requests(), server.bucket().contents());
        let point = |(index, request): (usize, &Request)| {
            let nth = requests[..index].iter().filter(|it| it.call == request.call).count();
            Point {
                name,
                work,
                call: request.call,
                nth,
                request: request.clone(),
                value: value.clone(),
                after: after.clone(),
            }
        };
        requests.iter().enumerate().map(point).collect::<Vec<_>>()
    };
    OPERATIONS.into_iter().flat_map(of_operation).collect()
}

/// Runs the operation with the mishap at its point, and gives the kind of its error.
fn strike(point: &Point, mishap: &Mishap, retries: usize, timeout: Duration) -> Option<ErrorKind> {
    let (server, seen) = (server(), Arc::new(AtomicUsize::new(0)));
    let (call, nth, answer, count) = (point.call, point.nth, mishap.answer.clone(), seen.clone());
    server.script(move |request, _| {
        match request.call == call && count.fetch_add(1, SeqCst) == nth {
            true => answer(request),
            false => Answer::Serve,
        }
    });
    let fs = server.builder().retries(retries).timeout(timeout).build().unwrap();
    let outcome = (point.work)(&fs.with_part_size(0).with_copy_limit(0));

    let case = format!("{} at {call:?} {nth} of {}: {outcome:?}", mishap.name, point.name);
    let (before, mut now) = (START.contents(), server.bucket().contents());
    now.retain(|key, _| !point.request.keys.iter().any(|it| is_notice(it) && is_notice(key)));
    assert!(seen.load(SeqCst) > nth, "it never struck: {case}");
    assert_eq!(server.bucket().hanging_parts(), 0, "{case}");
    let Err(error) = outcome else {
        assert!(outcome.is_ok_and(|value| value == point.value), "a wrong answer: {case}");
        assert!(now == point.after, "it passed for a success: {case}");
        return None;
    };
    for (key, data) in &now {
        let is_whole = [before.get(key), point.after.get(key)].contains(&Some(data));
        // The empty object with which a rename takes a name stays if the reply to that is lost.
        assert!(is_whole || (call == PutIfNew && data.is_empty()), "{key} is torn: {case}");
    }
    let holds = |contents: &Contents, data| contents.values().any(|other| other == data);
    for (key, data) in before.iter().filter(|(_, data)| !data.is_empty()) {
        assert!(holds(&now, data) || !holds(&point.after, data), "{key} is lost: {case}");
    }
    assert!(!error.to_string().contains("panicked"), "{case}");
    Some(error.kind())
}

fn is_notice(key: &str) -> bool {
    key.starts_with(".twinfs-renames/")
}

/// Whether the operation has a way round the failure of this request.
fn is_optional(point: &Point, mishap: &Mishap) -> bool {
    let is_of_directory = ["dir", "_all"].iter().any(|word| point.name.contains(word));
    match point.call {
        // A notice that stays expires.
        Delete if point.request.keys.iter().any(|key| is_notice(key)) => true,
        // It is sent again without the versions.
        Delete if !point.request.versions.is_empty() => {
            mishap.kind == Unsupported || mishap.name.contains("MalformedXML")
        }
        // The second deletion is for markers that the listing may not have shown.
        Delete => is_of_directory && point.nth == 1,
        // Some servers answer 500 for a directory.
        Head => is_of_directory && mishap.kind == Other,
        // That of a file is sent again without its condition. They arrive in no fixed order.
        Copy => is_of_directory && mishap.kind == Unsupported,
        PutIfNew => point.name == "create_dir" && mishap.kind == Unsupported,
        // A completion that has taken effect is known by its stamp.
        Complete => {
            ["lost reply", "taking effect", "half"].iter().any(|it| mishap.name.contains(it))
        }
        _ => false,
    }
}

fn check(point: &Point, mishap: &Mishap, timeout: Duration, retries: usize) {
    let case = format!("{} at {:?} {} of {}", mishap.name, point.call, point.nth, point.name);
    if mishap.passes {
        assert_eq!(strike(point, mishap, retries, timeout), None, "it was not retried: {case}");
    }
    // One that lasts gets a retry, which would succeed, and must not use it.
    match strike(point, mishap, usize::from(!mishap.passes), timeout) {
        None => assert!(is_optional(point, mishap), "it was passed over: {case}"),
        kind => assert_eq!(kind, Some(mishap.kind), "{case}"),
    }
}

/// Most of the time goes in pauses.
fn side_by_side<T: Send>(cases: Vec<T>, threads: usize, check: impl Fn(T) + Sync) {
    println!("{} cases", cases.len());
    let cases = Mutex::new(cases.into_iter());
    let next = || cases.lock().unwrap().next();
    std::thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| std::iter::from_fn(next).for_each(&check));
        }
    });
}

fn cases<'a>(points: &'a [Point], mishaps: &'a [Mishap]) -> Vec<(&'a Point, &'a Mishap)> {
    let is_full = is_full();
    let (mut met, mut cases) = (BTreeSet::new(), Vec::new());
    for (turn, mishap) in mishaps.iter().enumerate() {
        for (index, point) in points.iter().enumerate() {
            let is_due = met.insert((turn, point.call)) || (turn + index) % 11 == 0 || is_full;
            cases.extend((is_due && mishap.calls.contains(&point.call)).then_some((point, mishap)));
        }
    }
    cases
}

#[test]
fn each_reply_is_retried_or_has_its_kind_and_loses_nothing() {
    let (points, mishaps) = (points(), mishaps());
    let timeout = Duration::from_secs(300);
    side_by_side(cases(&points, &mishaps), 16, |(point, mishap)| check(point, mishap, timeout, 1));
}

#[test]
fn each_timeout_is_retried_or_reported_and_loses_nothing() {
    let (late, midway) = (Answer::AfterServing, Answer::Midway);
    let mishaps = [
        mishap("silence", Answer::Silence, ANY, TimedOut, PASSES),
        mishap("silence after taking effect", late(Answer::Silence.into()), ANY, TimedOut, PASSES),
        mishap("half a reply", midway(Answer::Silence.into()), WITH_XML, TimedOut, PASSES),
        mishap("half a download", midway(Answer::Silence.into()), &[Get], TimedOut, PASSES),
    ];
    let (points, timeout) = (points(), Duration::from_secs(3));
    side_by_side(cases(&points, &mishaps), 64, |(point, mishap)| check(point, mishap, timeout, 3));
}

/// Whether the tests that try a sample of their cases are to try them all.
pub(crate) fn is_full() -> bool {
    std::env::var("TWINFS_STORE_SWEEP").is_ok_and(|word| word == "all")
}
