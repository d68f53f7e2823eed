//! Requests and replies, as HTTP/1.1 carries them.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::Range;
use std::sync::Arc;

/// The requests of S3 that the filesystem makes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Call {
    Head,
    Get,
    List,
    Put,
    PutIfNew,
    Copy,
    Delete,
    Begin,
    Part,
    CopyPart,
    Complete,
    Abort,
}

impl Call {
    pub(crate) fn of(method: &str, query: &str, has: impl Fn(&str) -> bool) -> Self {
        let asks = |word| query.contains(word);
        match method {
            "HEAD" => Self::Head,
            "GET" if asks("list-type=") || asks("max-keys=") => Self::List,
            "GET" => Self::Get,
            "PUT" if asks("uploadId=") && has("x-amz-copy-source") => Self::CopyPart,
            "PUT" if asks("uploadId=") => Self::Part,
            "PUT" if has("x-amz-copy-source") => Self::Copy,
            "PUT" if has("if-none-match") => Self::PutIfNew,
            "PUT" => Self::Put,
            "POST" if asks("uploadId=") => Self::Complete,
            "POST" if asks("uploads") => Self::Begin,
            "DELETE" if asks("uploadId=") => Self::Abort,
            _ => Self::Delete,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Request {
    pub(crate) call: Call,
    pub(crate) path: String,
    pub(crate) query: BTreeMap<String, String>,
    pub(crate) headers: BTreeMap<String, String>,
    /// Those that a deletion names.
    pub(crate) keys: Vec<String>,
    /// The ETags that it names, by their keys.
    pub(crate) versions: BTreeMap<String, String>,
}

impl Request {
    pub(super) fn read(from: &mut BufReader<impl Read + Write>) -> io::Result<(Self, Vec<u8>)> {
        let mut lines = from.by_ref().lines().map_while(Result::ok).take_while(|it| !it.is_empty());
        let first = lines.next().ok_or(io::ErrorKind::UnexpectedEof)?;
        let header =
            |line: String| line.split_once(": ").map(|(n, v)| (n.to_lowercase(), v.into()));
        let headers: BTreeMap<String, String> = lines.filter_map(header).collect();
        let [method, target, _] = first.split(' ').collect::<Vec<_>>()[..] else {
            return Err(io::ErrorKind::InvalidData.into());
        };
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let call = Call::of(method, query, |name| headers.contains_key(name));
        let pairs = query.split('&').map(|pair| pair.split_once('=').unwrap_or((pair, "")));
        let query = pairs.map(|(name, value)| (name.into(), decode(&value.replace('+', " "))));

        if headers.contains_key("expect") {
            from.get_mut().write_all(b"HTTP/1.1 100 Continue\r\n\r\n")?;
        }
        let mut body = vec![0; headers.get("content-length").map_or(0, |n| n.parse().unwrap())];
        from.read_exact(&mut body)?;
        let xml = if call == Call::Delete { str::from_utf8(&body).unwrap() } else { "" };
        let text = |rest: &str| rest.split('<').next().unwrap().to_owned();
        let objects = || xml.split("<Key>").skip(1);
        let versions =
            objects().filter_map(|it| Some((text(it), text(it.split_once("<ETag>")?.1))));
        let (keys, versions) = (objects().map(text).collect(), versions.collect());
        Ok((
            Self { call, path: decode(path), query: query.collect(), headers, keys, versions },
            body,
        ))
    }

    /// Empty if there is none.
    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", String::as_str)
    }

    /// The bucket is in the path, unless it is in the host.
    pub(crate) fn key(&self) -> &str {
        let names_before = if self.header("host").starts_with("bucket.") { 1 } else { 2 };
        self.path.splitn(names_before + 1, '/').nth(names_before).unwrap_or_default()
    }
}

pub(super) fn decode(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(piece[2..].bytes());
    }
    String::from_utf8(bytes).unwrap()
}

#[derive(Clone)]
pub(crate) struct Reply {
    status: u16,
    headers: String,
    data: Arc<Vec<u8>>,
    promised: Range<usize>,
    is_cut: bool,
}

impl Reply {
    pub(crate) fn new(status: u16, body: impl Into<String>) -> Self {
        let data = Arc::new(body.into().into_bytes());
        Self::of_range(status, 0..data.len(), data)
    }

    pub(crate) fn error(status: u16, code: &str) -> Self {
        Self::new(status, format!("<?xml version=\"1.0\"?>\n<Error><Code>{code}</Code></Error>"))
    }

    /// The reply to a deletion that has failed for these keys.
    pub(crate) fn refusing_each(keys: &[String], code: &str) -> Self {
        let why = format!("</Key><Code>{code}</Code><Message>no</Message></Error>");
        let errors: String = keys.iter().flat_map(|key| ["<Error><Key>", key, &why]).collect();
        Self::new(200, format!("<DeleteResult>{errors}</DeleteResult>"))
    }

    pub(super) fn of_range(status: u16, promised: Range<usize>, data: Arc<Vec<u8>>) -> Self {
        Self { status, headers: String::new(), data, promised, is_cut: false }
    }

    pub(crate) fn with(mut self, name: &str, value: &str) -> Self {
        self.headers += &format!("{name}: {value}\r\n");
        self
    }

    pub(super) fn cut(self) -> Self {
        Self { is_cut: true, ..self }
    }

    pub(super) fn write(&self, request: &Request, to: &mut impl Write) -> io::Result<()> {
        let Self { status, headers, .. } = self;
        let (body, len) = (&self.data[self.promised.clone()], self.promised.len());
        let head = format!("HTTP/1.1 {status} S3\r\n{headers}content-length: {len}\r\n\r\n");
        to.write_all(head.as_bytes())?;
        if request.call != Call::Head {
            to.write_all(if self.is_cut { &body[..len / 2] } else { body })?;
        }
        to.flush()
    }
}
