//! The clients of GCS and Azure, with static keys, against mocks of the few replies that matter.

use std::io::ErrorKind;

use twinfs::Result;
use twinfs::prelude::*;
use twinfs::s3::MachineCredentials::Refuse;
use twinfs::s3::ObjectStoreFileSystem;

use crate::flat::{Answer, Call, Flat, Reply};

/// The XML API of GCS reads, writes and lists as S3 does.
#[test]
#[cfg(feature = "gcs")]
fn gcs_is_reached_with_its_token() -> Result<()> {
    use object_store::gcp::{GcpCredential, GoogleCloudStorageBuilder};
    use object_store::{ClientOptions, StaticCredentialProvider};

    let server = Flat::start();
    let token = StaticCredentialProvider::new(GcpCredential { bearer: "token".into() });
    let bucket = GoogleCloudStorageBuilder::new()
        .with_bucket_name("bucket")
        .with_base_url(&server.endpoint())
        .with_credentials(std::sync::Arc::new(token));
    let only_tls = bucket.clone().with_client_options(ClientOptions::new());
    let error = ObjectStoreFileSystem::gcs(only_tls, "", Refuse)?.read("a").unwrap_err();
    assert_eq!((error.kind(), server.take_requests()), (ErrorKind::InvalidInput, vec![]));

    let bucket = bucket.with_client_options(ClientOptions::new().with_allow_http(true));
    let fs = ObjectStoreFileSystem::gcs(bucket, "", Refuse)?;
    fs.write("a", "content")?;
    assert_eq!((fs.read("a")?, fs.read_dir("/")?.count()), (b"content".to_vec(), 1));
    assert!(server.take_requests().iter().all(|it| it.header("authorization") == "Bearer token"));

    server.script(|request, _| match request.call {
        Call::Put => Answer::Reply(Reply::new(200, "")),
        _ => Answer::Serve,
    });
    assert_eq!(fs.rename("a", "b").unwrap_err().kind(), ErrorKind::Other);
    assert_eq!(server.keys(), ["a"]);
    Ok(())
}

#[test]
#[cfg(feature = "azure")]
fn a_copy_that_azure_has_pending_and_then_fails_deletes_nothing() -> Result<()> {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    let (server, looks) = (Flat::holding(&[("a", "only")]), AtomicUsize::new(0));
    server.script(move |request, _| {
        let target = |status| {
            let reply =
                Reply::new(200, "four").with("etag", "\"1\"").with("x-ms-copy-status", status);
            reply.with("last-modified", "Thu, 01 Jan 2026 00:00:00 GMT")
        };
        Answer::Reply(match request.call {
            Call::Head if request.key() == "a" => return Answer::Serve,
            Call::Head => match looks.fetch_add(1, SeqCst) {
                0 => Reply::new(404, ""),
                1 | 2 => target("pending"),
                _ => target("failed"),
            },
            Call::Put if request.header("x-ms-copy-source").is_empty() => {
                Reply::new(201, "").with("etag", "\"1\"")
            }
            Call::Put => Reply::new(202, "").with("x-ms-copy-status", "pending"),
            _ => Reply::new(200, "<EnumerationResults><Blobs/></EnumerationResults>"),
        })
    });
    let container = object_store::azure::MicrosoftAzureBuilder::new()
        .with_account("account")
        .with_container_name("bucket")
        .with_access_key("a2V5")
        .with_endpoint(server.endpoint())
        .with_allow_http(true);

    let error = ObjectStoreFileSystem::azure(container, "", Refuse)?.rename("a", "b").unwrap_err();

    let calls = Vec::from_iter(server.take_requests().iter().map(|request| request.call));
    // Only the rename's notice is deleted.
    assert!(
        calls.ends_with(&[Call::Put, Call::Head, Call::Head, Call::Head, Call::Delete]),
        "{calls:?}"
    );
    assert_eq!(error.kind(), ErrorKind::Other);
    Ok(())
}

/// It only builds, so it would make no request even if the refusal were broken.
#[test]
#[cfg(feature = "gcs")]
fn gcs_without_credentials_is_refused_unless_it_is_anonymous() {
    let bucket = object_store::gcp::GoogleCloudStorageBuilder::new().with_bucket_name("bucket");
    let error = ObjectStoreFileSystem::gcs(bucket.clone(), "", Refuse).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidInput, "{error}");
    ObjectStoreFileSystem::gcs(bucket.with_skip_signature(true), "", Refuse).unwrap();
}

#[test]
#[cfg(feature = "azure")]
fn azure_asks_for_a_managed_identity_only_if_it_may() -> Result<()> {
    let (server, identities) = (Flat::holding(&[("a", "x")]), Flat::start());
    let token = r#"{"access_token":"token","expires_on":"4000000000"}"#;
    identities.script(move |_, _| Answer::Reply(Reply::new(200, token)));
    let container = object_store::azure::MicrosoftAzureBuilder::new()
        .with_account("account")
        .with_container_name("bucket")
        .with_endpoint(server.endpoint())
        .with_msi_endpoint(identities.endpoint())
        .with_allow_http(true);

    let half_set = container.clone().with_client_id("id").with_client_secret("secret");
    for container in [container.clone(), half_set] {
        let error = ObjectStoreFileSystem::azure(container, "", Refuse).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidInput, "{error}");
    }
    let anonymous = container.clone().with_skip_signature(true);
    assert_eq!(ObjectStoreFileSystem::azure(anonymous, "", Refuse)?.read("a")?, b"x");
    assert_eq!(identities.take_requests(), []);

    ObjectStoreFileSystem::azure(container, "", twinfs::s3::MachineCredentials::Allow)?
        .read("a")?;
    let requests = server.take_requests();
    let signatures = Vec::from_iter(requests.iter().map(|it| it.header("authorization")));
    assert_eq!(signatures, ["", "Bearer token"]);
    Ok(())
}
