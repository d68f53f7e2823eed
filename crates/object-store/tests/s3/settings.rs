//! What the builder's settings and a file's name put in the requests.

use std::io::ErrorKind;
use std::sync::Arc;

use rstest::rstest;
use rustls::pki_types::PrivateKeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use twinfs::Result;
use twinfs::prelude::*;
use twinfs::s3::{S3Builder, S3Encryption};

use crate::clients::Client;
use crate::flat::{Call, Flat, Request};
use crate::server::{PART, pattern};

/// A server with TLS for `localhost`, and the certificate of the authority behind it.
pub(crate) fn with_private_authority() -> (Flat, String) {
    let mut authority = rcgen::CertificateParams::default();
    authority.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
    authority.distinguished_name.push(rcgen::DnType::CommonName, "Test authority");
    let new_key = || rcgen::KeyPair::generate().unwrap();
    let (authority, key) =
        (rcgen::CertifiedIssuer::self_signed(authority, new_key()).unwrap(), new_key());
    let own = rcgen::CertificateParams::new(["localhost".to_owned()]).unwrap();
    let chain = vec![own.signed_by(&key, &authority).unwrap().der().clone()];

    #[allow(deprecated, reason = "it is the provider that this crate has")]
    let config =
        ServerConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
    let config = config.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let key = PrivateKeyDer::try_from(key.serialize_der()).unwrap();
    let config = Arc::new(config.with_single_cert(chain, key).unwrap());
    let server = Flat::behind(move |socket| {
        Box::new(StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), socket))
    });
    (server, authority.pem())
}

/// Makes a request of each kind that stores or reads content.
fn requests_of(server: &Flat, builder: S3Builder) -> Result<Vec<Request>> {
    let fs = builder.build()?.with_part_size(0).with_copy_limit(0);
    fs.create_dir("d")?;
    fs.write("d/small", "x")?;
    fs.write("d/big", pattern(PART + 1))?;
    fs.rename("d", "e")?;
    assert_eq!(fs.read("e/small")?, b"x");
    assert_eq!(server.keys(), ["e/.twinfs-dir", "e/big", "e/small"]);
    Ok(server.take_requests())
}

fn calls_with(requests: &[Request], header: &str, value: &str) -> Vec<Call> {
    let with = requests.iter().filter(|request| request.header(header) == value);
    Vec::from_iter(std::collections::BTreeSet::from_iter(with.map(|request| request.call)))
}

#[test]
fn a_private_authority_is_trusted_only_when_it_is_given() -> Result<()> {
    let (server, authority) = with_private_authority();
    let builder = server.builder().endpoint(format!("https://localhost:{}", server.port()));
    let stranger = builder.clone().root_certificates(with_private_authority().1).build()?;

    let error = stranger.read("a").unwrap_err();
    assert!(error.to_string().contains("certificate"), "{error}");
    assert_eq!((error.kind(), server.take_requests()), (ErrorKind::NotConnected, vec![]));
    requests_of(&server, builder.root_certificates(authority)).map(drop)
}

#[test]
fn a_virtual_host_has_the_bucket_in_its_name() -> Result<()> {
    let server = Flat::start();
    let builder = server.builder().endpoint(format!("http://localhost:{}", server.port()));
    for request in requests_of(&server, builder.virtual_hosted(true))? {
        assert_eq!(request.header("host"), format!("bucket.localhost:{}", server.port()));
        assert!(!request.path.contains("bucket"));
    }
    Ok(())
}

#[test]
fn the_storage_class_goes_with_each_file_and_with_no_marker() -> Result<()> {
    let server = Flat::start();
    let requests = requests_of(&server, server.builder().storage_class("GLACIER_IR"))?;
    let calls = calls_with(&requests, "x-amz-storage-class", "GLACIER_IR");
    assert_eq!(calls, [Call::Put, Call::Copy, Call::Begin]);
    Ok(())
}

#[rstest]
#[case(S3Encryption::s3_managed(), "x-amz-server-side-encryption", "AES256")]
#[case(S3Encryption::kms("alias/a"), "x-amz-server-side-encryption-aws-kms-key-id", "alias/a")]
fn encryption_is_asked_for_each_new_object(
    #[case] encryption: S3Encryption,
    #[case] header: &str,
    #[case] value: &str,
) -> Result<()> {
    let server = Flat::start();
    let requests = requests_of(&server, server.builder().encryption(encryption))?;
    assert_eq!(
        calls_with(&requests, header, value),
        [Call::Put, Call::PutIfNew, Call::Copy, Call::Begin]
    );
    Ok(())
}

#[test]
fn a_customers_key_goes_wherever_content_does_and_is_never_shown() -> Result<()> {
    use Call::*;
    let (server, key) = (Flat::start(), format!("{}=", "A".repeat(43)));
    let builder = server.builder().encryption(S3Encryption::customer_key([0; 32]));
    let requests = requests_of(&server, builder.clone())?;

    let calls = calls_with(&requests, "x-amz-server-side-encryption-customer-key", &key);
    assert_eq!(calls, [Head, Get, Put, PutIfNew, Copy, Begin, Part, CopyPart]);
    let calls =
        calls_with(&requests, "x-amz-copy-source-server-side-encryption-customer-key", &key);
    assert_eq!(calls, [Copy, CopyPart]);

    server.script(move |_, _| crate::flat::Answer::Reply(crate::flat::Reply::new(400, &key)));
    let words = format!("{builder:?} {}", builder.clone().build()?.read("a").unwrap_err());
    assert!(
        words.ends_with("<hidden>") && !words.contains("AAAA") && !words.contains("0, 0"),
        "{words}"
    );
    Ok(())
}

#[rstest]
#[case::authority(|it: S3Builder| it.root_certificates("not a certificate"))]
#[case::class(|it: S3Builder| it.storage_class("a\nb"))]
#[case::kms(|it: S3Builder| it.encryption(S3Encryption::kms("a\nb")))]
#[case::virtual_address(|it: S3Builder| it.virtual_hosted(true))]
#[case::key_in_the_clear(|it: S3Builder| {
    it.endpoint("http://example.invalid").encryption(S3Encryption::customer_key([0; 32]))
})]
fn a_malformed_setting_is_refused_without_a_request(#[case] spoil: fn(S3Builder) -> S3Builder) {
    assert_eq!(spoil(Flat::start().builder()).build().unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[rstest]
fn an_object_has_the_type_of_its_extension(
    #[values(Client::Ours, Client::Unjudged)] client: Client,
) -> Result<()> {
    let server = Flat::start();
    let fs = server.fs_by(client);
    fs.write("a.HTML", "x")?;
    fs.write_atomic("b.png", pattern(PART + 1))?;
    fs.write("c.unheard", "x")?;

    let types =
        ["a.HTML", "b.png", "c.unheard"].map(|key| server.bucket().header(key, "content-type"));
    assert_eq!(types, [Some("text/html".into()), Some("image/png".into()), None]);
    Ok(())
}

#[rstest]
fn a_rename_changes_the_type_only_with_the_extension(
    #[values(1, PART + 1)] len: usize,
) -> Result<()> {
    let server = Flat::start();
    let fs = server.fs().with_copy_limit(0);
    fs.write("a.txt", "")?;
    let mut theirs = server.take_requests().pop().unwrap();
    theirs.headers.insert("content-type".into(), "text/chosen".into());
    theirs.headers.insert("x-amz-meta-owner".into(), "them".into());
    server.bucket().serve(&theirs, pattern(len));
    let headers = |key| {
        ["content-type", "x-amz-meta-owner"].map(|it| server.bucket().header(key, it).unwrap())
    };

    fs.rename("a.txt", "b.txt")?;
    assert_eq!(headers("b.txt"), ["text/chosen", "them"]);
    fs.rename("b.txt", "b.css")?;
    assert_eq!(headers("b.css"), ["text/css", "them"]);
    Ok(())
}

#[test]
fn a_store_without_attributes_takes_files_all_the_same() -> Result<()> {
    let dir = tempfile::tempdir()?;
    let store = object_store::local::LocalFileSystem::new_with_prefix(dir.path()).unwrap();
    let fs = twinfs::s3::ObjectStoreFileSystem::new(Arc::new(store), "")?.with_part_size(0);
    fs.write("a.txt", pattern(PART + 1))?;
    fs.create_new("b.txt")?.close()?;
    assert_eq!(fs.create_new("b.txt").unwrap_err().kind(), ErrorKind::AlreadyExists);
    fs.rename("a.txt", "b.txt")?;
    assert!(std::fs::read(dir.path().join("b.txt"))? == pattern(PART + 1));
    Ok(())
}
