//! The HTTP client below object_store.
//!
//! The one that object_store would make needs either aws-lc or a TLS provider that is installed
//! for the whole process, and that choice is not a library's to make. It also limits the time of
//! a whole request, where this one limits only stalls.

mod stall;
mod tls;

use std::collections::HashMap;
use std::io::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use http::header::CONTENT_LENGTH;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService,
};
use object_store::{ClientConfigKey, ClientOptions};
use parking_lot::Mutex;
use reqwest::{Client, NoProxy, Proxy, Url};
use twinfs_core::{Error, Result};

pub(crate) use self::stall::pieces_of;
pub(crate) use self::tls::Roots;
use crate::failure::final_error;

pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
const MAX_CONNECT_TIME: Duration = Duration::from_secs(10);

#[derive(Debug, Clone)]
pub(crate) struct Transport {
    timeout: Duration,
    roots: Roots,
    /// In place of the one that the environment names.
    proxy: Option<Proxy>,
    allows_http: bool,
    /// By scheme and host, which decide whether there is TLS and a proxy.
    clients: Arc<Mutex<HashMap<(String, String), Client>>>,
}

impl Transport {
    pub(crate) fn new(timeout: Duration, roots: Roots) -> Self {
        Self { timeout, roots, proxy: None, allows_http: true, clients: Arc::default() }
    }

    pub(crate) fn client_for(&self, url: &Url) -> Result<Client> {
        let (scheme, host) = (url.scheme(), url.host_str().unwrap_or_default());
        if scheme == "http" && !self.allows_http {
            let reason = "this server may be reached only with https://";
            return Err(Error::new(ErrorKind::InvalidInput, reason));
        }
        let (origin, mut clients) = ((scheme.to_owned(), host.to_owned()), self.clients.lock());
        if let Some(client) = clients.get(&origin) {
            return Ok(client.clone());
        }
        let mut client = Client::builder()
            .tls_backend_preconfigured(self.roots.config_for(url)?)
            .http1_only()
            .user_agent(concat!("twinfs/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(self.timeout.min(MAX_CONNECT_TIME))
            // A redirect would carry the session token to another host.
            .redirect(reqwest::redirect::Policy::none())
            // An object is its stored bytes, whatever its `Content-Encoding`.
            .no_brotli()
            .no_deflate()
            .no_gzip()
            .no_zstd();
        if is_localhost(host) {
            // Not every resolver knows that such a name is this machine's.
            let addresses = [IpAddr::from(Ipv4Addr::LOCALHOST), Ipv6Addr::LOCALHOST.into()];
            client = client.resolve_to_addrs(host, &addresses.map(|ip| SocketAddr::new(ip, 0)));
        }
        if is_local(url) {
            client = client.no_proxy();
        } else if let Some(proxy) = &self.proxy {
            client = client.proxy(proxy.clone());
        }
        let client = client.build().map_err(|error| Error::new(ErrorKind::Other, error))?;
        Ok(clients.entry(origin).or_insert(client).clone())
    }
}

/// Whether object_store takes the value of a setting for `true`.
pub(crate) fn is_yes(word: String) -> bool {
    ["1", "true", "on", "yes", "y"].contains(&&*word.to_lowercase())
}

fn is_localhost(host: &str) -> bool {
    host == "localhost" || host.ends_with(".localhost")
}

/// Whether the server is on this machine, or is one of those that give a cloud's machine its key.
/// A proxy would reach its own.
pub(crate) fn is_local(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default();
    match host.trim_matches(['[', ']']).parse() {
        Ok(IpAddr::V4(address)) => address.is_loopback() || address.is_link_local(),
        Ok(IpAddr::V6(address)) => address.is_loopback() || host.starts_with("[fd00:ec2:"),
        Err(_) => is_localhost(host) || host == "metadata.google.internal",
    }
}

/// Azure's word that an object is the target of a copy which has not succeeded. A reply has it
/// among its extensions, since object_store passes those on and drops the header.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum UnfinishedCopy {
    Pending,
    Failed,
}

#[async_trait::async_trait]
impl HttpService for Transport {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let (head, body) = request.into_parts();
        let url = Url::parse(&head.uri.to_string())
            .map_err(|error| HttpError::new(HttpErrorKind::Unknown, error))?;
        let client = self.client_for(&url).map_err(final_error)?;
        let mut request = reqwest::Request::new(head.method, url);
        *request.headers_mut() = head.headers;
        if body.content_length() > 0 {
            request.headers_mut().insert(CONTENT_LENGTH, body.content_length().into());
        }

        let mut reply = stall::exchange(&client, request, body, self.timeout).await?;
        let unfinished = match reply.headers().get("x-ms-copy-status").map(|it| it.as_bytes()) {
            None | Some(b"success") => return Ok(reply),
            Some(b"pending") => UnfinishedCopy::Pending,
            Some(_) => UnfinishedCopy::Failed,
        };
        reply.extensions_mut().insert(unfinished);
        Ok(reply)
    }
}

impl HttpConnector for Transport {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        let option = |key| options.get_config_value(&key);
        // The URL is not quoted, since it may hold a password.
        let malformed = |_| object_store::Error::Generic {
            store: "HTTP",
            source: Error::new(ErrorKind::InvalidInput, "the proxy's URL is malformed").into(),
        };
        let proxy = option(ClientConfigKey::ProxyUrl).map(Proxy::all).transpose();
        let excluded = option(ClientConfigKey::ProxyExcludes);
        let excluded = excluded.and_then(|hosts| NoProxy::from_string(&hosts));
        Ok(HttpClient::new(Self {
            proxy: proxy.map_err(malformed)?.map(|proxy| proxy.no_proxy(excluded)),
            allows_http: option(ClientConfigKey::AllowHttp).is_some_and(is_yes),
            ..Self::new(self.timeout, self.roots.clone())
        }))
    }
}
