//! What S3 does for each request. Keys must have nothing that XML escapes.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::wire::{Call, Reply, Request, decode};

type Headers = BTreeMap<String, String>;

#[derive(Clone)]
struct Object {
    data: Arc<Vec<u8>>,
    e_tag: String,
    headers: Headers,
}

#[derive(Clone, Default)]
pub(crate) struct Bucket {
    objects: BTreeMap<String, Object>,
    uploads: BTreeMap<String, (Headers, BTreeMap<u32, Vec<u8>>)>,
    /// Makes ETags and the ids of uploads.
    counter: u64,
}

impl Bucket {
    pub(crate) fn put(&mut self, key: &str, data: impl Into<Vec<u8>>) {
        self.store(key, Arc::new(data.into()), Headers::new());
    }

    pub(crate) fn contents(&self) -> BTreeMap<String, Arc<Vec<u8>>> {
        self.objects.iter().map(|(key, object)| (key.clone(), object.data.clone())).collect()
    }

    pub(crate) fn header(&self, key: &str, name: &str) -> Option<String> {
        self.objects[key].headers.get(name).cloned()
    }

    pub(crate) fn hanging_parts(&self) -> usize {
        self.uploads.values().map(|(_, parts)| parts.len()).sum()
    }

    pub(crate) fn serve(&mut self, request: &Request, body: Vec<u8>) -> Reply {
        self.try_serve(request, body).unwrap_or_else(|(status, code)| Reply::error(status, code))
    }

    fn try_serve(
        &mut self,
        request: &Request,
        body: Vec<u8>,
    ) -> Result<Reply, (u16, &'static str)> {
        const NO_UPLOAD: (u16, &str) = (404, "NoSuchUpload");
        let (key, id) = (request.key(), request.query.get("uploadId").cloned().unwrap_or_default());
        if request.header("if-none-match") == "*" && self.objects.contains_key(key) {
            return Err((412, "PreconditionFailed"));
        }
        let result =
            |name, e_tag| Reply::new(200, format!("<{name}><ETag>{e_tag}</ETag></{name}>"));
        Ok(match request.call {
            Call::List => self.list(request),
            // It is about the bucket itself.
            Call::Head | Call::Put if key.is_empty() => Reply::new(200, ""),
            Call::Head | Call::Get => read(self.source(key, request.header("if-match"))?, request)?,
            Call::Put | Call::PutIfNew => {
                Reply::new(200, "").with("etag", &self.store(key, body.into(), kept(request)))
            }
            Call::Copy => {
                // As on S3, where the ETag is a digest, a copy has that of its source.
                let mut copy = self.copied(request)?.clone();
                if request.header("x-amz-metadata-directive") == "REPLACE" {
                    copy.headers = kept(request);
                }
                self.objects.insert(key.to_owned(), copy.clone());
                result("CopyObjectResult", copy.e_tag)
            }
            Call::Delete => {
                let (kept, gone): (Vec<_>, _) = request.keys.iter().cloned().partition(|key| {
                    let e_tag = request.versions.get(key).map_or("", String::as_str);
                    matches!(self.source(key, e_tag), Err((412, _)))
                });
                gone.iter().for_each(|key| drop(self.objects.remove(key)));
                if !kept.is_empty() {
                    return Ok(Reply::refusing_each(&kept, "PreconditionFailed"));
                }
                let each =
                    request.keys.iter().flat_map(|it| ["<Deleted><Key>", it, "</Key></Deleted>"]);
                Reply::new(200, format!("<DeleteResult>{}</DeleteResult>", String::from_iter(each)))
            }
            Call::Begin => {
                self.counter += 1;
                self.uploads.insert(self.counter.to_string(), (kept(request), BTreeMap::new()));
                let name = "InitiateMultipartUploadResult";
                Reply::new(200, format!("<{name}><UploadId>{}</UploadId></{name}>", self.counter))
            }
            Call::Part | Call::CopyPart => {
                let (data, reply) = match range(request.header("x-amz-copy-source-range")) {
                    Some((first, last)) => {
                        let data = self.copied(request)?.data[first..=last].to_vec();
                        (data, result("CopyPartResult", "\"part\"".into()))
                    }
                    None => (body, Reply::new(200, "").with("etag", "\"part\"")),
                };
                let (_, parts) = self.uploads.get_mut(&id).ok_or(NO_UPLOAD)?;
                parts.insert(request.query["partNumber"].parse().unwrap(), data);
                reply
            }
            Call::Complete => {
                let (headers, parts) = self.uploads.remove(&id).ok_or(NO_UPLOAD)?;
                let data = Vec::from_iter(parts.into_values()).concat();
                result("CompleteMultipartUploadResult", self.store(key, data.into(), headers))
            }
            Call::Abort => {
                self.uploads.remove(&id).map(|_| Reply::new(204, "")).ok_or(NO_UPLOAD)?
            }
        })
    }

    fn store(&mut self, key: &str, data: Arc<Vec<u8>>, headers: Headers) -> String {
        self.counter += 1;
        let e_tag = format!("\"{}\"", self.counter);
        self.objects.insert(key.to_owned(), Object { data, e_tag: e_tag.clone(), headers });
        e_tag
    }

    fn source(&self, key: &str, e_tag: &str) -> Result<&Object, (u16, &'static str)> {
        let object = self.objects.get(key).ok_or((404, "NoSuchKey"))?;
        let is_match = e_tag.is_empty() || e_tag == object.e_tag;
        is_match.then_some(object).ok_or((412, "PreconditionFailed"))
    }

    fn copied(&self, request: &Request) -> Result<&Object, (u16, &'static str)> {
        let source = decode(request.header("x-amz-copy-source"));
        self.source(source.split_once('/').unwrap().1, request.header("x-amz-copy-source-if-match"))
    }

    /// Both versions of the listing at once.
    fn list(&self, request: &Request) -> Reply {
        let ask = |name| request.query.get(name).map_or("", String::as_str);
        let (prefix, after) = (ask("prefix"), ask("continuation-token").max(ask("marker")));
        let below = self.objects.range(prefix.max(after).to_owned()..);
        let mut items: Vec<(&str, Option<&Object>)> = Vec::new();
        let most = ask("max-keys").parse().unwrap_or(1000);
        let mut xml = String::new();
        for (key, object) in below.take_while(|(key, _)| key.starts_with(prefix)) {
            let item = match key[prefix.len()..].find('/').filter(|_| ask("delimiter") == "/") {
                Some(at) => (&key[..=prefix.len() + at], None),
                None => (key.as_str(), Some(object)),
            };
            let last = items.last().map_or(after, |(name, _)| name);
            if item.0 != last && items.len() == most {
                xml = format!(
                    "<IsTruncated>true</IsTruncated><NextMarker>{last}</NextMarker>\
                     <NextContinuationToken>{last}</NextContinuationToken>"
                );
                break;
            } else if item.0 != last {
                items.push(item);
            }
        }
        items.sort_by_key(|(_, object)| object.is_none());
        xml.extend(items.into_iter().map(|(name, object)| match object {
            None => format!("<CommonPrefixes><Prefix>{name}</Prefix></CommonPrefixes>"),
            Some(Object { data, e_tag, .. }) => format!(
                "<Contents><Key>{name}</Key><Size>{}</Size><ETag>{e_tag}</ETag>\
                 <LastModified>2026-01-01T00:00:00Z</LastModified></Contents>",
                data.len()
            ),
        }));
        Reply::new(200, format!("<ListBucketResult>{xml}</ListBucketResult>"))
    }
}

fn read(object: &Object, request: &Request) -> Result<Reply, (u16, &'static str)> {
    let (data, len) = (object.data.clone(), object.data.len());
    let reply = match range(request.header("range")) {
        None => Reply::of_range(200, 0..len, data),
        Some((first, _)) if first >= len => return Err((416, "InvalidRange")),
        Some((first, last)) => Reply::of_range(206, first..last.min(len - 1) + 1, data)
            .with("content-range", &format!("bytes {first}-{}/{len}", last.min(len - 1))),
    };
    let reply = reply.with("etag", &object.e_tag);
    let reply = reply.with("last-modified", "Thu, 01 Jan 2026 00:00:00 GMT");
    Ok(object.headers.iter().fold(reply, |reply, (name, value)| reply.with(name, value)))
}

fn range(header: &str) -> Option<(usize, usize)> {
    let (first, last) = header.strip_prefix("bytes=")?.split_once('-')?;
    Some((first.parse().ok()?, last.parse().unwrap_or(usize::MAX)))
}

/// The headers that stay with an object.
fn kept(request: &Request) -> Headers {
    let mut headers = request.headers.clone();
    headers.retain(|name, _| name == "content-type" || name.starts_with("x-amz-meta-"));
    headers
}
