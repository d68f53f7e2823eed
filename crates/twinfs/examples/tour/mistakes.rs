//! Calls that must fail, to show that both filesystems fail them alike.

use twinfs::Result;
use twinfs::prelude::*;
use twinfs::testing::{Node, tree};

type Mistake = fn(&dyn FileSystem) -> Result<()>;

/// Each mistake, as code and as it is shown.
macro_rules! mistakes {
    ($($method:ident($($arg:literal),*),)*) => {
        &[$((
            concat!(stringify!($method), stringify!(($($arg),*))),
            |fs| fs.$method($($arg),*).map(drop),
        )),*]
    };
}

const MISTAKES: &[(&str, Mistake)] = mistakes![
    read("missing"),
    create_dir("file"),
    write("file/below", ""),
    read("full"),
    rename("empty", "full"),
    remove_dir("full"),
    read_to_string("binary"),
    metadata("loop"),
];

/// Makes every mistake in a scratch directory, and gives each call with its answer.
pub(crate) fn provoke(fs: &dyn FileSystem) -> Result<Vec<(&'static str, Result<()>)>> {
    tree! { "file" => "", "binary" => b"\xff", "full/entry" => "", "empty" => Node::dir() }
        .write(fs, "/scratch")?;
    fs.set_current_dir("/scratch")?;
    fs.symlink("loop", "loop")
        .or_else(|error| if error.is_unsupported() { Ok(()) } else { Err(error) })?;
    let answers = MISTAKES.iter().map(|(call, mistake)| (*call, mistake(fs))).collect();
    fs.set_current_dir("/")?;
    fs.remove_dir_all("/scratch")?;
    Ok(answers)
}
