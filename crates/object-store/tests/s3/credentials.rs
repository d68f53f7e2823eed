//! Keys that change, no key, and the environment.
//!
//! Whatever reads the environment runs in a process of its own. That starts with no variables but
//! those of the test, in which every service is a mock on loopback. The role of an ECS task is
//! never tried, since its address cannot be moved.

use std::io::{self, ErrorKind};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, SystemTime};

use rstest::rstest;
use twinfs::Result;
use twinfs::prelude::*;
use twinfs::s3::{ObjectStoreFileSystem, S3Credentials};

use crate::clients::builder;
use crate::flat::{Answer, Call, Flat, Reply, Request};
use crate::server::BUCKET;
use crate::settings::with_private_authority;

/// The id of the key that signed, and the region.
fn signer(request: &Request) -> String {
    let scope = request.header("authorization").split("Credential=").nth(1).unwrap_or("//");
    let words: Vec<_> = scope.split('/').collect();
    format!("{} {}", words[0], words[2])
}

fn signers(server: &Flat) -> Vec<String> {
    server.take_requests().iter().map(|request| signer(request).replace(" us-east-1", "")).collect()
}

fn fetching(
    server: &Flat,
    fetch: impl Fn(usize) -> io::Result<S3Credentials> + Send + Sync + 'static,
) -> (ObjectStoreFileSystem, Arc<AtomicUsize>) {
    let calls = Arc::new(AtomicUsize::new(0));
    let count = calls.clone();
    let credentials = S3Credentials::from_fn(move || fetch(count.fetch_add(1, SeqCst)));
    (builder(&server.endpoint(), "", credentials).build().unwrap(), calls)
}

fn key(number: usize) -> S3Credentials {
    S3Credentials::new(format!("id{number}"), "hunter2")
        .with_session_token(format!("hunter2-{number}"))
}

#[test]
fn an_anonymous_request_is_not_signed() -> Result<()> {
    let server = Flat::holding(&[("a", "x")]);
    let fs = builder(&server.endpoint(), "", S3Credentials::anonymous()).build()?;
    assert_eq!(fs.read("a")?, b"x");
    assert!(!server.take_requests()[0].headers.contains_key("authorization"));
    Ok(())
}

#[rstest]
#[case::without_an_end(None, ["id0", "id0"])]
#[case::far_from_its_end(Some(3600), ["id0", "id0"])]
#[case::at_its_end(Some(0), ["id0", "id1"])]
fn a_key_is_fetched_when_it_is_needed(
    #[case] seconds: Option<u64>,
    #[case] expected: [&str; 2],
) -> Result<()> {
    let server = Flat::holding(&[("a", "x")]);
    let (fs, calls) = fetching(&server, move |number| {
        let expiry = seconds.map(|seconds| SystemTime::now() + Duration::from_secs(seconds));
        Ok(expiry.into_iter().fold(key(number), S3Credentials::with_expiry))
    });
    assert_eq!(calls.load(SeqCst), 0);
    fs.read("a").and(fs.read("a"))?;
    assert_eq!(signers(&server), expected);
    Ok(())
}

#[test]
fn a_key_is_renewed_before_its_end_and_kept_if_that_fails() -> Result<()> {
    let server = Flat::holding(&[("a", "x")]);
    let (fs, calls) = fetching(&server, |number| match number {
        0 => Ok(key(0).with_expiry(SystemTime::now() + Duration::from_secs(10))),
        _ => Err(ErrorKind::NotFound.into()),
    });
    while calls.load(SeqCst) < 2 {
        fs.read("a")?;
        std::thread::sleep(Duration::from_millis(100));
    }
    Ok(())
}

#[rstest]
fn a_key_that_is_refused_is_replaced_once(
    #[values(Call::Head, Call::Get)] call: Call,
) -> Result<()> {
    let server = Flat::holding(&[("a", "x")]);
    server.script(|request, _| match request.header("x-amz-security-token") {
        "hunter2-1" => Answer::Serve,
        token => {
            let body =
                format!("<Error><Code>ExpiredToken</Code><Message>{token}</Message></Error>");
            Answer::Reply(Reply::new(400, body))
        }
    });
    let (fs, _) = fetching(&server, |number| Ok(key(number)));
    if call == Call::Head { fs.metadata("a").map(drop) } else { fs.read("a").map(drop) }?;
    assert_eq!(signers(&server), ["id0", "id1"]);

    let error = fetching(&server, |number| Ok(key(number + 2))).0.read("a").unwrap_err();
    assert_eq!(signers(&server), ["id2", "id3"]);
    assert_eq!(error.kind(), ErrorKind::PermissionDenied);
    assert!(error.to_string().ends_with("ExpiredToken: <hidden>"), "{error}");
    Ok(())
}

#[rstest]
#[case::fails(|_| Err(ErrorKind::NotFound.into()), ErrorKind::PermissionDenied)]
#[case::panics(|_| panic!("as the test asks"), ErrorKind::PermissionDenied)]
#[case::gives_no_key(|_| Ok(S3Credentials::anonymous()), ErrorKind::PermissionDenied)]
#[case::gives_a_line_break(|_| Ok(key(0).with_session_token("a\n")), ErrorKind::InvalidInput)]
fn a_function_without_a_key_is_an_error_and_no_missing_file(
    #[case] fetch: fn(usize) -> io::Result<S3Credentials>,
    #[case] kind: ErrorKind,
) {
    let server = Flat::start();
    assert_eq!(fetching(&server, fetch).0.exists("a").unwrap_err().kind(), kind);
    assert_eq!(server.take_requests(), []);
}

/// It is the child of the tests below, and says how reading `a` went.
#[test]
#[ignore = "it is run by other tests, with their variables"]
fn child() {
    let Ok(authority) = std::env::var("TWINFS_TEST_AUTHORITY") else { return };
    let builder = ObjectStoreFileSystem::s3(BUCKET, "", S3Credentials::from_env());
    match builder.root_certificates(authority).build().and_then(|fs| fs.read_to_string("a")) {
        Ok(content) => println!("\noutcome: {content}"),
        Err(error) => println!("\noutcome: {:?} {error}", error.kind()),
    }
}

/// A bucket, and a mock for each service that gives out keys.
struct Cloud {
    s3: Flat,
    roles: Flat,
    sts: Flat,
    authority: String,
    token_file: tempfile::NamedTempFile,
}

impl Cloud {
    fn start() -> Self {
        let (roles, (sts, authority)) = (Flat::start(), with_private_authority());
        let json = |id| {
            format!(
                r#"{{"AccessKeyId":"{id}","SecretAccessKey":"s","Token":"t","Expiration":"2999-01-01T00:00:00Z"}}"#
            )
        };
        roles.script(move |request, _| {
            Answer::Reply(match request.path.as_str() {
                "/pod" if request.header("authorization") == "hunter2" => {
                    Reply::new(200, json("pod"))
                }
                "/latest/api/token" => Reply::new(200, "session"),
                "/latest/meta-data/iam/security-credentials/" => Reply::new(200, "role"),
                "/latest/meta-data/iam/security-credentials/role" => {
                    Reply::new(200, json("instance"))
                }
                _ => Reply::new(403, format!("no {}", request.header("authorization"))),
            })
        });
        sts.script(|request, _| {
            assert_eq!(request.query["WebIdentityToken"], "hunter2");
            let result = "<R><AssumeRoleWithWebIdentityResult><Credentials><AccessKeyId>web</AccessKeyId>\
                <SecretAccessKey>s</SecretAccessKey><SessionToken>t</SessionToken>\
                <Expiration>2999-01-01T00:00:00Z</Expiration></Credentials></AssumeRoleWithWebIdentityResult></R>";
            Answer::Reply(Reply::new(200, result))
        });
        let token_file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&token_file, "hunter2").unwrap();
        Self { s3: Flat::holding(&[("a", "content")]), roles, sts, authority, token_file }
    }

    /// `variables` are `NAME=value` without `AWS_`. `FILE` and `ROLES` stand for those of the mock.
    fn run(&self, variables: &str) -> String {
        let variables = variables.split_whitespace().map(|pair| pair.split_once('=').unwrap());
        let variables = variables.map(|(name, value)| {
            let value = value.replace("ROLES", &self.roles.endpoint());
            (format!("AWS_{name}"), value.replace("FILE", self.token_file.path().to_str().unwrap()))
        });
        let output = Command::new(std::env::current_exe().unwrap())
            .args(["--exact", "credentials::child", "--ignored", "--nocapture"])
            .env_clear()
            .env("TWINFS_TEST_AUTHORITY", &self.authority)
            .env("AWS_ENDPOINT_URL_S3", self.s3.endpoint())
            .env("AWS_ENDPOINT_URL_STS", format!("https://localhost:{}", self.sts.port()))
            .env("AWS_EC2_METADATA_SERVICE_ENDPOINT", self.roles.endpoint())
            .envs(variables)
            .output()
            .unwrap();
        let words = String::from_utf8_lossy(&output.stdout);
        words.lines().find_map(|line| line.strip_prefix("outcome: ")).expect(&words).to_owned()
    }
}

#[rstest]
#[case::key("ACCESS_KEY_ID=id SECRET_ACCESS_KEY=s PROFILE=p REGION=eu-west-1", "id eu-west-1", 0)]
#[case::web_identity("WEB_IDENTITY_TOKEN_FILE=FILE ROLE_ARN=arn", "web us-east-1", 0)]
#[case::pod(
    "CONTAINER_CREDENTIALS_FULL_URI=ROLES/pod CONTAINER_AUTHORIZATION_TOKEN_FILE=FILE",
    "pod us-east-1",
    1
)]
#[case::instance("ACCESS_KEY_ID= DEFAULT_REGION=sa-east-1", "instance sa-east-1", 3)]
fn the_environment_gives_the_key(
    #[case] variables: &str,
    #[case] expected: &str,
    #[case] asked: usize,
) {
    let cloud = Cloud::start();
    assert_eq!(cloud.run(variables), "content");
    assert_eq!(Vec::from_iter(cloud.s3.take_requests().iter().map(signer)), [expected]);
    assert_eq!(cloud.roles.take_requests().len(), asked);
}

#[rstest]
fn an_incomplete_environment_does_not_lead_on_to_the_instance(
    #[values(
        "ACCESS_KEY_ID=id",
        "ROLE_ARN=arn",
        "CONTAINER_CREDENTIALS_FULL_URI=ROLES/pod",
        "CONTAINER_CREDENTIALS_FULL_URI=pod CONTAINER_AUTHORIZATION_TOKEN_FILE=FILE",
        "PROFILE=work",
        "EC2_METADATA_DISABLED=true"
    )]
    variables: &str,
) {
    let cloud = Cloud::start();
    let outcome = cloud.run(variables);
    assert!(outcome.starts_with("InvalidInput"), "{outcome}");
    assert_eq!([cloud.roles.take_requests(), cloud.s3.take_requests()], [[], []]);
}

#[rstest]
#[case::quoted_token(
    "CONTAINER_CREDENTIALS_FULL_URI=ROLES/no CONTAINER_AUTHORIZATION_TOKEN_FILE=FILE",
    "no <hidden>"
)]
#[case::no_tls(
    "WEB_IDENTITY_TOKEN_FILE=FILE ROLE_ARN=arn ENDPOINT_URL_STS=ROLES",
    "only with https://"
)]
fn a_token_is_neither_shown_nor_sent_to_sts_in_the_clear(
    #[case] variables: &str,
    #[case] ending: &str,
) {
    let outcome = Cloud::start().run(variables);
    assert!(outcome.starts_with("PermissionDenied") && outcome.ends_with(ending), "{outcome}");
}
