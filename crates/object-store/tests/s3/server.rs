//! s3s-fs as it is, behind a front that records requests and can answer in its place.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use futures_util::{StreamExt, future, stream};
use hyper::body::{Body as _, Incoming};
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper::{Request, Response};
use hyper_util::rt::TokioIo;
use parking_lot::Mutex;
use s3s::auth::SimpleAuth;
use s3s::service::{S3Service, S3ServiceBuilder};
use tempfile::TempDir;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use twinfs::prelude::*;
use twinfs::s3::{ObjectStoreFileSystem, S3Builder, S3Credentials};
use twinfs::{PhysicalFileSystem, Result};

pub(crate) use crate::flat::Call;

pub(crate) const BUCKET: &str = "bucket";
pub(crate) const KEY_ID: &str = "test-id";
pub(crate) const SECRET: &str = "test-secret-8d1f";

/// The size of a part in these tests, which is the least that S3 allows.
pub(crate) const PART: usize = 5 << 20;

/// What to do about a request.
pub(crate) enum Answer {
    Serve,
    /// This status and body, without troubling s3s-fs.
    Reply(u16, String),
    /// Close the connection, as a server does when it stops.
    HangUp,
    Silence,
}

impl Answer {
    pub(crate) fn error(status: u16, code: &str) -> Self {
        Self::Reply(status, format!("<Error><Code>{code}</Code></Error>"))
    }
}

type Script = Box<dyn FnMut(Call, &Request<Incoming>) -> Answer + Send>;

struct Front {
    calls: Vec<Call>,
    script: Script,
}

pub(crate) struct Server {
    /// Declared first, so that it stops before its directory goes.
    _runtime: Runtime,
    address: SocketAddr,
    front: Arc<Mutex<Front>>,
    dir: TempDir,
}

impl Server {
    pub(crate) fn start() -> Self {
        let dir = TempDir::new().unwrap();
        std::fs::create_dir(dir.path().join(BUCKET)).unwrap();
        let mut s3 = S3ServiceBuilder::new(s3s_fs::FileSystem::new(dir.path()).unwrap());
        s3.set_auth(SimpleAuth::from_single(KEY_ID, SECRET));
        let s3 = Arc::new(tokio::sync::Mutex::new(s3.build()));

        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        let runtime = runtime.worker_threads(2).enable_all().build().unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let address = listener.local_addr().unwrap();
        let script: Script = Box::new(|_, _| Answer::Serve);
        let front = Arc::new(Mutex::new(Front { calls: Vec::new(), script }));
        let shared = front.clone();
        runtime.spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                socket.set_nodelay(true).unwrap();
                let (front, s3) = (shared.clone(), s3.clone());
                let service = service_fn(move |request| answer(front.clone(), s3.clone(), request));
                tokio::spawn(http1::Builder::new().serve_connection(TokioIo::new(socket), service));
            }
        });
        Self { _runtime: runtime, address, front, dir }
    }

    pub(crate) fn endpoint(&self) -> String {
        format!("http://{}", self.address)
    }

    pub(crate) fn builder(&self, prefix: &str) -> S3Builder {
        crate::clients::builder(&self.endpoint(), prefix, S3Credentials::new(KEY_ID, SECRET))
    }

    pub(crate) fn fs(&self) -> ObjectStoreFileSystem {
        self.builder("").build().unwrap().with_part_size(PART as u64)
    }

    pub(crate) fn script(
        &self,
        script: impl FnMut(Call, &Request<Incoming>) -> Answer + Send + 'static,
    ) {
        self.front.lock().script = Box::new(script);
    }

    /// Has every request of this kind fail with this status, after `spared` of them were served.
    pub(crate) fn fail(&self, failing: Call, mut spared: usize, status: u16) {
        self.script(move |call, _| match spared.checked_sub(usize::from(call == failing)) {
            Some(left) => {
                spared = left;
                Answer::Serve
            }
            None => Answer::error(status, "Scripted"),
        });
    }

    /// The requests that `work` makes, sorted, since some are made side by side.
    pub(crate) fn calls_of<T>(&self, work: impl FnOnce() -> Result<T>) -> Vec<Call> {
        self.front.lock().calls.clear();
        work().unwrap();
        let mut calls = self.calls();
        calls.sort();
        calls
    }

    pub(crate) fn calls(&self) -> Vec<Call> {
        self.front.lock().calls.clone()
    }

    /// The directory in which s3s-fs keeps the bucket: another tool's view of it.
    pub(crate) fn other_side(&self) -> PhysicalFileSystem {
        PhysicalFileSystem::rooted(self.dir.path().join(BUCKET)).unwrap()
    }

    /// Every key in the bucket, sorted.
    pub(crate) fn keys(&self) -> Vec<String> {
        let disk = self.other_side();
        let entries = disk.walk(".").unwrap().map(Result::unwrap);
        let files = entries.filter(|entry| entry.file_type().is_file());
        let key = |path: PathBuf| path.to_str().unwrap()[2..].replace('\\', "/");
        let mut keys: Vec<_> = files.map(|entry| key(entry.path().to_owned())).collect();
        keys.sort();
        keys
    }

    /// How many files s3s-fs keeps for uploads that are neither complete nor aborted.
    pub(crate) fn hanging_uploads(&self) -> usize {
        let names = std::fs::read_dir(self.dir.path()).unwrap().map(|it| it.unwrap().file_name());
        names.filter(|name| name.to_string_lossy().starts_with(".upload")).count()
    }
}

async fn answer(
    front: Arc<Mutex<Front>>,
    s3: Arc<tokio::sync::Mutex<S3Service>>,
    request: Request<Incoming>,
) -> std::io::Result<Response<s3s::Body>> {
    let answer = {
        let (call, mut front) = (classify(&request), front.lock());
        front.calls.push(call);
        (front.script)(call, &request)
    };
    match answer {
        // One at a time, since a conditional put of s3s-fs, unlike S3's, is a check and then a put.
        Answer::Serve => {
            let turn = s3.lock().await;
            Ok(Service::call(&*turn, request).await.unwrap())
        }
        Answer::HangUp => Err(std::io::ErrorKind::ConnectionAborted.into()),
        Answer::Silence => future::pending().await,
        Answer::Reply(status, body) => {
            let mut sent = std::pin::pin!(request.into_body());
            stream::poll_fn(|context| sent.as_mut().poll_frame(context)).count().await;
            let reply = Response::builder().status(status).header("ETag", "\"scripted\"");
            Ok(reply.body(body.into()).unwrap())
        }
    }
}

fn classify(request: &Request<Incoming>) -> Call {
    let query = request.uri().query().unwrap_or_default();
    Call::of(request.method().as_str(), query, |header| request.headers().contains_key(header))
}

/// Bytes in which a piece that is out of place shows.
pub(crate) fn pattern(len: usize) -> Vec<u8> {
    let cycle: Vec<u8> = (0..65_521u32).map(|index| (index ^ (index >> 8)) as u8).collect();
    let mut bytes = cycle.repeat(len.div_ceil(cycle.len()));
    bytes.truncate(len);
    bytes
}
