//! The walk itself. It lengthens and shortens one path, and so allocates nothing for each name.

use std::borrow::Cow;
use std::path::Path;

use super::start::{REMOVED, Way, split_first};
use super::terms::Terms;
use super::{Ending, Entry, Goal, Lookup, Resolved, WorkingDir};
use crate::system::{FinalSlash, Precedence, Realpath, os_bytes};
use crate::{ErrorCode, FileType, Flavor, Result};

/// Resolves `path`, and fails with the error that the kernel would meet first.
pub fn walk<L: Lookup + ?Sized>(
    lookup: &L,
    working_dir: &WorkingDir,
    path: &Path,
    goal: Goal,
) -> Result<Resolved<L::Source>> {
    let syntax = lookup.syntax();
    let terms = Terms { lookup, syntax, goal };
    syntax.require_no_nul(&[path])?;
    match (terms.library(), os_bytes::of(path)) {
        (Some(Realpath::Glibc), [_, ..]) => Ok(()),
        (Some(Realpath::Apple), [b'/', rest @ ..]) if !rest.is_empty() => syntax.check_len(rest),
        (_, text) => syntax.check_len(text),
    }
    .map_err(|code| syntax.error(code))?;
    let way = Way::of(lookup, syntax, working_dir, path, goal)?;
    if let Some(resolved) = terms.leap(&way)? {
        return Ok(resolved);
    }
    let mut dir = lookup.start(&way.start)?;
    dir.path.reserve(way.names.len() + 1);
    let hops_left = syntax.most_hops + u32::from(terms.library() == Some(Realpath::Apple));
    let (above, last_link, has_turned_back) = Default::default();
    Walker { terms, dir, above, hops_left, last_link, has_turned_back }.run(way.names)
}

struct Walker<'a, L: Lookup + ?Sized> {
    terms: Terms<'a, L>,
    /// Where the next name is looked up.
    dir: Entry<L::Source>,
    /// The way down to `dir`: how long each path was, and its source.
    above: Vec<(usize, L::Source)>,
    hops_left: u32,
    /// The type of the link that was last followed at the end of the path.
    last_link: Option<FileType>,
    has_turned_back: bool,
}

impl<L: Lookup + ?Sized> Walker<'_, L> {
    fn run(mut self, mut text: Cow<'_, [u8]>) -> Result<Resolved<L::Source>> {
        let syntax = self.terms.syntax;
        let is_separator = |byte: u8| syntax.format.is_separator(byte);
        let mut rest = &*text;
        while let Some((name, after)) = split_first(rest, is_separator) {
            let is_last = after.iter().copied().all(is_separator);
            rest = after;
            let link = match name {
                b"." | b".." if is_last => return self.end_in_dots(name),
                b"." | b".." => self.take_dots(name).map(|()| None)?,
                REMOVED => {
                    self.note_the_way();
                    syntax.push(&mut self.dir.path, &os_bytes::to_os_str(name));
                    None
                }
                _ if self.is_in_removed_dir() => return syntax.fail(ErrorCode::NotFound),
                _ if self.dir.exists() && !self.dir.is_dir() => {
                    return syntax.fail(syntax.refusals.file_on_the_way);
                }
                _ if !is_last => self.pass_through(name, after)?,
                _ => {
                    let last = self.terms.look_up_last(self.dir, name, !after.is_empty())?;
                    self.terms.require_kind(self.last_link, &last.entry)?;
                    if !self.terms.goes_on(&last) {
                        let has_turned_back = self.has_turned_back;
                        return self.terms.accept(Resolved { has_turned_back, ..last });
                    }
                    if syntax.final_slash != FinalSlash::Insists {
                        rest = b"";
                    }
                    (self.dir, self.last_link) = (last.dir, last.entry.file_type);
                    Some(last.entry)
                }
            };
            if let Some(link) = link {
                text = self.follow(&link, rest)?.into();
                rest = &text;
            }
        }
        self.end_in_root()
    }

    fn end_in_dots(mut self, dots: &[u8]) -> Result<Resolved<L::Source>> {
        let Terms { lookup, syntax, goal } = self.terms;
        let dir = self.dir.clone();
        self.take_dots(dots)?;
        if goal != Goal::Name && self.is_in_removed_dir() {
            return syntax.fail(ErrorCode::NotFound);
        }
        // macOS has another answer for dots that lead to the root, which a relative path hides.
        if (goal, syntax.precedence) == (Goal::Name, Precedence::Kinds)
            && !syntax.format.is_absolute(&self.dir.path)
            && lookup.is_root(&self.dir)
        {
            self.dir = lookup.start(syntax.root())?;
        }
        let ending = if dots == b"." { Ending::Dot } else { Ending::DotDot };
        Ok(Resolved::new(self.dir, dir, ending))
    }

    fn end_in_root(self) -> Result<Resolved<L::Source>> {
        let Terms { syntax, goal, .. } = self.terms;
        self.terms.require_kind(self.last_link, &self.dir)?;
        // xnu's `lookup_handle_emptyname`.
        if syntax.flavor == Flavor::MacOs && matches!(goal, Goal::Creation(_)) {
            return syntax.fail(ErrorCode::AlreadyExists);
        }
        Ok(Resolved::new(self.dir.clone(), self.dir, Ending::Root))
    }

    fn is_in_removed_dir(&self) -> bool {
        os_bytes::of(&self.dir.path).ends_with(REMOVED)
    }

    fn take_dots(&mut self, dots: &[u8]) -> Result<()> {
        let Terms { lookup, syntax, .. } = self.terms;
        if self.terms.library().is_none() && !self.is_in_removed_dir() {
            lookup.require_searchable(&self.dir)?;
        }
        if dots == b"." {
            return Ok(());
        } else if self.go_back() {
            self.has_turned_back = true;
        } else if syntax.format.root(&self.dir.path).as_os_str().is_empty() {
            self.dir = lookup.start(&syntax.append(&self.dir.path, ".."))?;
        } else if let Some(parent) = syntax.format.parent(&self.dir.path).map(Cow::into_owned) {
            self.dir = lookup.start(&parent)?;
        }
        Ok(())
    }

    /// Comes before a step, so that it can be undone.
    fn note_the_way(&mut self) {
        self.above.push((self.dir.path.as_os_str().len(), self.dir.source.clone()));
    }

    /// Undoes the last step, unless the walk is where it started.
    fn go_back(&mut self) -> bool {
        let Some((len, source)) = self.above.pop() else { return false };
        let syntax = self.terms.syntax;
        if syntax.is_windows() {
            // The step may have made the path verbatim.
            self.dir.path = syntax.format.parent(&self.dir.path).unwrap_or_default().into_owned();
        } else {
            os_bytes::truncate(&mut self.dir.path, len);
        }
        (self.dir.file_type, self.dir.source) = (Some(FileType::Dir), source);
        true
    }

    /// Steps into a directory, or stays and gives the link that has the name.
    fn pass_through(&mut self, name: &[u8], rest: &[u8]) -> Result<Option<Entry<L::Source>>> {
        let Terms { lookup, syntax, .. } = self.terms;
        self.note_the_way();
        lookup.step(&mut self.dir, &os_bytes::to_os_str(name))?;
        match self.dir.file_type {
            Some(FileType::Dir) => Ok(None),
            Some(file_type) if file_type.is_symlink() => {
                let link = self.dir.clone();
                self.go_back();
                Ok(Some(link))
            }
            // Dots may still follow.
            Some(_) if self.terms.library() == Some(Realpath::Apple) => Ok(None),
            Some(_) => syntax.fail(syntax.refusals.file_on_the_way),
            None if lookup.bridges(&self.dir, &os_bytes::to_path(&rest[1..])) => Ok(None),
            None => Err(self.terms.missing(&self.dir, ErrorCode::ParentNotFound)),
        }
    }

    /// Goes to where the target of a link starts, and gives all that is to be walked from there.
    fn follow(&mut self, link: &Entry<L::Source>, rest: &[u8]) -> Result<Vec<u8>> {
        let Terms { lookup, syntax, .. } = self.terms;
        let hops_left = self.hops_left.checked_sub(1);
        self.hops_left = hops_left.ok_or_else(|| syntax.error(ErrorCode::SymlinkLoop))?;
        let target = lookup.read_link(link)?;
        let target = os_bytes::of(&target);
        syntax.check_target(target, rest.len()).map_err(|code| syntax.error(code))?;
        let way = match target {
            _ if syntax.is_windows() => Way::tidied(syntax, &self.dir.path, target)?,
            [b'/', ..] => Way { start: syntax.root().into(), names: target.into() },
            _ => return Ok([target, rest].concat()),
        };
        self.dir = lookup.start(&way.start)?;
        self.above.clear();
        self.has_turned_back = true;
        Ok([&way.names, rest].concat())
    }
}
