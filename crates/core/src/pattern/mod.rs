//! The one dialect of glob patterns, which [`WalkOptions::glob`](crate::search::WalkOptions::glob)
//! describes.
//!
//! A path is matched one name at a time, so that a walk can tell which directories are worth
//! reading. No crate has the shell's syntax together with a filesystem's way of comparing names.

mod braces;
mod name;
mod set;

use std::ffi::OsStr;
use std::io::ErrorKind;
use std::path::Path;

use name::{NamePattern, Spelling};

use crate::path::PathFormat;
use crate::system::Matching;
use crate::{Error, Result};

/// Why a pattern is refused.
type Flaw = &'static str;

/// What a pattern is matched against.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Anchor {
    /// The path from the start of a walk. One name alone is looked for at any depth.
    Start,
    /// The end of any path, or the whole of it if the pattern has a root.
    End,
}

/// Some patterns, of which any may match.
#[derive(Debug)]
pub struct Patterns {
    /// All patterns end to end, each closed by a `Match`.
    steps: Vec<Step>,
    start: Positions,
}

#[derive(Debug)]
enum Step {
    Name(NamePattern),
    /// Always followed by a `Name`.
    AnyDirs,
    Match,
    MatchIfDir,
}

/// The steps that the names of one directory are tried against.
#[derive(Debug, Clone, Default)]
pub(crate) struct Positions(Vec<usize>);

impl Positions {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Patterns {
    /// Reads patterns for paths of this format.
    ///
    /// # Errors
    /// `InvalidInput` for the first that is malformed, or could never match.
    #[inline]
    pub fn new(patterns: &[String], format: PathFormat, anchor: Anchor) -> Result<Self> {
        let (mut all, mut start) =
            (Self { steps: Vec::new(), start: Positions::default() }, Positions::default());
        for pattern in patterns {
            let bad = |flaw| {
                Error::new(ErrorKind::InvalidInput, format!("bad pattern {pattern:?}: {flaw}"))
            };
            // Where a backslash is a separator, it is no escape.
            let text = match format.is_separator(b'\\') {
                true => pattern.replace('\\', "/"),
                false => pattern.clone(),
            };
            for choice in braces::expand(&text).map_err(bad)? {
                let first = all.steps.len();
                all.add(&choice, format, anchor).map_err(bad)?;
                all.reach(first, &mut start);
            }
        }
        Ok(Self { start, ..all })
    }

    #[inline]
    fn add(&mut self, pattern: &str, format: PathFormat, anchor: Anchor) -> Result<(), Flaw> {
        let root = match anchor {
            Anchor::Start => 0,
            Anchor::End => format.root(pattern.as_ref()).as_os_str().len(),
        };
        let (root, body) = pattern.split_at(root);
        let mut names: Vec<_> = body.split('/').filter(|name| !matches!(*name, "" | ".")).collect();
        if names.is_empty() && root.is_empty() {
            return Err("it names nothing");
        } else if anchor == Anchor::Start && (body.starts_with('/') || names.contains(&"..")) {
            return Err("it must be a path below the start of the walk");
        }
        let is_floating = match anchor {
            Anchor::Start => !body.trim_end_matches('/').contains('/'),
            Anchor::End => root.is_empty(),
        };
        names.splice(..0, root.split_terminator('/').chain(is_floating.then_some("**")));
        names.dedup_by(|a, b| *a == "**" && *b == "**");
        if names.last() == Some(&"**") {
            names.push("*");
        }
        for name in names {
            self.steps.push(match name {
                "**" => Step::AnyDirs,
                _ => Step::Name(NamePattern::parse(name)?),
            });
        }
        let wants_dir = anchor == Anchor::Start && body.ends_with('/');
        self.steps.push(if wants_dir { Step::MatchIfDir } else { Step::Match });
        Ok(())
    }

    /// Whether a path, as it is written, fits a pattern that was read for [`Anchor::End`].
    #[must_use]
    #[inline]
    pub fn matches(&self, path: &Path, format: PathFormat, matching: Matching) -> bool {
        let root = format.root(path).to_string_lossy().replace('\\', "/");
        let root = root.split_terminator('/').map(|part| OsStr::new(part).into());
        let names = format.names(path).filter(|name| **name != *".");
        let step = |(_, at): (bool, Positions), name: std::borrow::Cow<'_, OsStr>| {
            self.advance(&at, &name, true, matching)
        };
        root.chain(names).fold((false, self.start()), step).0
    }

    /// The positions for the directory at which a walk starts.
    pub(crate) fn start(&self) -> Positions {
        self.start.clone()
    }

    /// Whether an entry matches, and the positions for what is inside it.
    #[inline]
    pub(crate) fn advance(
        &self,
        from: &Positions,
        name: &OsStr,
        is_dir: bool,
        matching: Matching,
    ) -> (bool, Positions) {
        let name = Spelling::new(name.as_encoded_bytes(), matching);
        let (mut is_match, mut inside) = (false, Positions::default());
        for &position in &from.0 {
            match &self.steps[position..] {
                [Step::AnyDirs, ..] if is_dir => self.reach(position, &mut inside),
                [Step::Name(pattern), next, ..] if pattern.matches(&name) => match next {
                    Step::Match => is_match = true,
                    Step::MatchIfDir => is_match |= is_dir,
                    _ if is_dir => self.reach(position + 1, &mut inside),
                    _ => {}
                },
                _ => {}
            }
        }
        inside.0.sort_unstable();
        inside.0.dedup();
        (is_match, inside)
    }

    fn reach(&self, position: usize, positions: &mut Positions) {
        positions.0.push(position);
        if matches!(self.steps[position], Step::AnyDirs) {
            positions.0.push(position + 1);
        }
    }
}
