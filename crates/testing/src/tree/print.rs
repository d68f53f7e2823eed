//! A tree as text that is the same on every host and every run.

use std::ffi::OsStr;
use std::fmt::{self, Formatter};

use super::{Kind, Node, Tree};

/// Longer text would bury the rest of the tree.
const LONGEST_TEXT: usize = 16 * 1024;

/// | Printed | Means |
/// |---|---|
/// | `name/` | A directory |
/// | `name (600)` | A mode other than 644 or 755 |
/// | `name -> target` | A symbolic link |
/// | `name == path` | Another name of the file at `path` |
/// | `name = <9 bytes, checksum …>` | Content that is not text, or is over 16 KiB |
impl fmt::Display for Tree {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.nodes.iter().try_for_each(|(address, node)| {
            let indent = "  ".repeat(address.0.len().saturating_sub(1));
            let name = quoted(address.0.last().map_or(OsStr::new(""), |name| name));
            entry(f, &format!("{indent}{name}"), node, &indent)?;
            writeln!(f)
        })
    }
}

/// As [`Display`](fmt::Display) on lines of its own, so that `assert_eq!` can be read.
impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "Tree {{\n{self}}}")
    }
}

/// As it prints after its name in a tree.
impl fmt::Debug for Node {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        entry(f, "Node", self, "")
    }
}

/// Writes `head` and what is there, with any further lines behind `indent`.
pub(super) fn entry(f: &mut Formatter<'_>, head: &str, node: &Node, indent: &str) -> fmt::Result {
    write!(f, "{head}{}", if node.kind == Kind::Dir { "/" } else { "" })?;
    if let Some(mode) = node.unusual_mode() {
        write!(f, " ({mode:03o})")?;
    }
    match &node.kind {
        Kind::Dir => Ok(()),
        Kind::Symlink(target) => write!(f, " -> {}", quoted(target)),
        Kind::HardLink(original) => write!(f, " == {}", quoted(original.to_path().as_os_str())),
        Kind::Special(file_type) => write!(f, " <{file_type:?}>"),
        Kind::File(content) => match as_text(content).filter(|text| text.len() <= LONGEST_TEXT) {
            None => write!(f, " = {}", summary(content)),
            Some(text) if text.lines().count() < 2 => write!(f, " = {text:?}"),
            Some(text) => text
                .split_inclusive('\n')
                .try_for_each(|text| write!(f, "\n{indent}  |{}", line(text))),
        },
    }
}

pub(super) fn as_text(content: &[u8]) -> Option<&str> {
    str::from_utf8(content).ok().filter(|text| !text.contains('\0'))
}

/// One line of a file, to follow a margin. Whatever is invisible in it is spelled out.
pub(super) fn line(text: &str) -> String {
    let (text, ending) = match text.strip_suffix('\n') {
        Some(text) => (text, ""),
        None => (text, " (no final newline)"),
    };
    let mut shown = String::from(if text.is_empty() { "" } else { " " });
    for c in text.chars() {
        match c {
            '"' | '\'' | '\\' | '\t' => shown.push(c),
            _ => shown.extend(c.escape_debug()),
        }
    }
    shown + ending
}

/// The length and the FNV-1a hash, which unlike std's is fixed for good.
pub(super) fn summary(content: &[u8]) -> String {
    let step = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x0100_0000_01b3);
    let hash = content.iter().fold(0xcbf2_9ce4_8422_2325, step);
    format!("<{} bytes, checksum {hash:016x}>", content.len())
}

/// A name, in quotes if it could be taken for anything else.
pub(super) fn quoted(name: &OsStr) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "._-+@~,#/\\:".contains(c);
    match name.to_str() {
        Some(text) if !text.is_empty() && text.chars().all(is_plain) => text.to_owned(),
        _ => format!("{name:?}"),
    }
}
