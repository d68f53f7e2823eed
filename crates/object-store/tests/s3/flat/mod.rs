//! An S3 in memory on loopback, whose keys are flat as Amazon's are. It checks no signature.
//!
//! It has only std and speaks HTTP itself, so that a script can spoil a reply at any point, and so
//! that the benchmark can use it too.

mod bucket;
mod wire;

use std::io::{self, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread;

pub(crate) use self::bucket::Bucket;
pub(crate) use self::wire::{Call, Reply, Request};

/// What to do about a request.
#[derive(Clone)]
pub(crate) enum Answer {
    Serve,
    Reply(Reply),
    HangUp,
    /// Say nothing until the client leaves.
    Silence,
    /// Carry the request out, and then answer like this.
    AfterServing(Box<Answer>),
    /// Carry the request out, send half of the reply's body, and then do this.
    Midway(Box<Answer>),
}

pub(crate) trait Connection: Read + Write + Send {}
impl<T: Read + Write + Send> Connection for T {}

type Script = dyn Fn(&Request, &Mutex<Bucket>) -> Answer + Send + Sync;

struct Shared {
    bucket: Mutex<Bucket>,
    script: Mutex<Arc<Script>>,
    /// Without their bodies.
    requests: Mutex<Vec<Request>>,
    has_stopped: AtomicBool,
}

pub(crate) struct Flat {
    address: SocketAddr,
    shared: Arc<Shared>,
}

impl Flat {
    pub(crate) fn start() -> Self {
        Self::behind(|socket| Box::new(socket))
    }

    /// Each connection goes through `front`, which may add TLS or slow it down.
    pub(crate) fn behind(
        front: impl Fn(TcpStream) -> Box<dyn Connection> + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let shared = Arc::new(Shared {
            bucket: Mutex::default(),
            script: Mutex::new(Arc::new(|_, _| Answer::Serve)),
            requests: Mutex::default(),
            has_stopped: false.into(),
        });
        let server = Self { address: listener.local_addr().unwrap(), shared: shared.clone() };
        thread::spawn(move || {
            let is_running = |_: &_| !shared.has_stopped.load(Ordering::SeqCst);
            for socket in listener.incoming().take_while(is_running).flatten() {
                let _ = socket.set_nodelay(true);
                let (connection, shared) = (front(socket), shared.clone());
                thread::spawn(move || converse(BufReader::new(connection), &shared));
            }
        });
        server
    }

    pub(crate) fn port(&self) -> u16 {
        self.address.port()
    }

    pub(crate) fn endpoint(&self) -> String {
        format!("http://{}", self.address)
    }

    pub(crate) fn bucket(&self) -> MutexGuard<'_, Bucket> {
        self.shared.bucket.lock().unwrap()
    }

    pub(crate) fn script(
        &self,
        script: impl Fn(&Request, &Mutex<Bucket>) -> Answer + Send + Sync + 'static,
    ) {
        *self.shared.script.lock().unwrap() = Arc::new(script);
    }

    /// The requests since this was last called.
    pub(crate) fn take_requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.shared.requests.lock().unwrap())
    }
}

impl Drop for Flat {
    fn drop(&mut self) {
        self.shared.has_stopped.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(self.address);
    }
}

fn converse(mut connection: BufReader<Box<dyn Connection>>, shared: &Shared) -> io::Result<()> {
    loop {
        let (request, body) = Request::read(&mut connection)?;
        shared.requests.lock().unwrap().push(request.clone());
        let script = shared.script.lock().unwrap().clone();
        let serve = || shared.bucket.lock().unwrap().serve(&request, body);
        let (reply, next) = match script(&request, &shared.bucket) {
            Answer::Serve => (Some(serve()), Answer::Serve),
            Answer::AfterServing(next) => {
                serve();
                (None, *next)
            }
            Answer::Midway(next) => (Some(serve().cut()), *next),
            next => (None, next),
        };
        if let Some(reply) = reply {
            reply.write(&request, connection.get_mut())?;
        }
        match next {
            Answer::Serve => {}
            Answer::Reply(reply) => reply.write(&request, connection.get_mut())?,
            Answer::Silence => return io::copy(&mut connection, &mut io::sink()).map(drop),
            _ => return Ok(()),
        }
    }
}
