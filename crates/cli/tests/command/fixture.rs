//! Starting the command.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant};
use std::{env, thread};

const TWINFS: &str = env!("CARGO_BIN_EXE_twinfs");

/// Whether there is no FUSE, which is then said. It is a failure if `TWINFS_REQUIRE_TOOLS` is set.
pub(crate) fn lacks_fuse() -> bool {
    static TRIAL: LazyLock<Ran> = LazyLock::new(|| twinfs(&["run", "true"]));
    let lacks = TRIAL.stderr.contains("FUSE is not available");
    if lacks {
        assert!(env::var_os("TWINFS_REQUIRE_TOOLS").is_none(), "{}", TRIAL.stderr);
        // The harness would swallow `eprintln!`.
        _ = write!(io::stderr(), "skipped: {}", TRIAL.stderr);
    }
    lacks
}

/// The command, in a private mount namespace if one can be had.
pub(crate) fn command(arguments: &[&str]) -> Command {
    static CAN_UNSHARE: LazyLock<bool> = LazyLock::new(|| {
        Command::new("unshare")
            .args(["--mount", "true"])
            .output()
            .is_ok_and(|it| it.status.success())
    });
    let words = if *CAN_UNSHARE { &["unshare", "--mount", TWINFS][..] } else { &[TWINFS] };
    let mut command = Command::new(words[0]);
    command.args(&words[1..]).args(arguments).env("LC_ALL", "C").stdin(Stdio::null());
    command
}

#[derive(Debug)]
pub(crate) struct Ran {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Ran {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().expect("the command starts");
        let text = |bytes| String::from_utf8(bytes).expect("text");
        Self {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// Asserts the status, and that one of the streams has `text`.
    #[track_caller]
    pub(crate) fn ends(&self, status: i32, text: &str) -> &Self {
        let has_text = self.stdout.contains(text) || self.stderr.contains(text);
        assert!(
            self.status == Some(status) && has_text,
            "{:?}\n{}{}",
            self.status,
            self.stdout,
            self.stderr
        );
        self
    }

    /// What the report says to give to `--replay`.
    pub(crate) fn key(&self) -> &str {
        self.stdout
            .split_once("--replay ")
            .and_then(|(_, rest)| rest.lines().next())
            .expect("a key")
    }
}

pub(crate) fn twinfs(arguments: &[&str]) -> Ran {
    Ran::of(&mut command(arguments))
}

/// `crash` or `sweep` on a script that changes `save` from `old` to `new`.
pub(crate) fn on_saving(mode: &str, options: &[&str], script: &str) -> Ran {
    let check = r#"read text <save; echo "found [$text]"
        [ "$text" = new ] || { [ "$text" = old ] && [ -z "$TWINFS_FINISHED" ]; }"#;
    let start = [mode, "--setup", "echo old >save", "--check", check, "--timeout", "120"];
    twinfs(&[&start, options, &["--", "sh", "-ec", script]].concat())
}

pub(crate) fn text(path: &Path) -> &str {
    path.to_str().expect("a plain path")
}

/// Whether it comes to hold within a minute.
pub(crate) fn eventually(mut holds: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(60) {
        if holds() {
            return true;
        }
        thread::sleep(Duration::from_millis(5));
    }
    false
}
