//! The walk itself. It lengthens and shortens one path, and so allocates nothing for each name.

use std::borrow::Cow;
use std::path::Path;

use super::start::{Way, split_first};
use super::{Ending, Entry, Goal, Lookup, Resolved, WorkingDir};
use crate::system::{Syntax, os_bytes};
use crate::{Error, ErrorCode, FileType, Flavor, Result, Symlinks};

/// Resolves `path`, and fails with the error that the kernel would meet first.
pub fn walk<L: Lookup + ?Sized>(
    lookup: &L,
    working_dir: &WorkingDir,
    path: &Path,
    goal: Goal,
) -> Result<Resolved<L::Source>> {
    let terms = Terms { lookup, syntax: lookup.syntax(), goal };
    terms.syntax.require_no_nul(&[path])?;
    if terms.is_by_kernel() || path.as_os_str().is_empty() {
        terms.syntax.require_usable_len(path)?;
    }
    let way = Way::of(lookup, terms.syntax, working_dir, path, goal)?;
    if let Some(resolved) = terms.leap(&way)? {
        return Ok(resolved);
    }
    let mut dir = lookup.start(&way.start)?;
    dir.path.reserve(way.names.len() + 1);
    Walker { hops_left: terms.syntax.most_hops, terms, dir, above: Vec::new() }.run(way.names)
}

/// What stays the same during a walk.
struct Terms<'a, L: ?Sized> {
    lookup: &'a L,
    syntax: Syntax,
    goal: Goal,
}

impl<L: Lookup + ?Sized> Terms<'_, L> {
    /// On Linux `realpath(3)` is a loop in the C library, which takes any length and asks nothing
    /// about dots.
    fn is_by_kernel(&self) -> bool {
        self.goal != Goal::Canonical || self.syntax.flavor != Flavor::Linux
    }

    /// Resolves a path without a step on the way, if nothing there or at its end needs a walk.
    fn leap(&self, way: &Way<'_>) -> Result<Option<Resolved<L::Source>>> {
        let is_plain = !self.syntax.is_windows() && self.syntax.is_plain(&way.names);
        let Some(last) = way.names.iter().rposition(|byte| *byte == b'/').filter(|_| is_plain)
        else {
            return Ok(None);
        };
        let dir = self.syntax.append(&way.start, os_bytes::to_os_str(&way.names[..last]));
        let Some(source) = self.lookup.leap(&dir) else { return Ok(None) };
        let resolved = self.look_up_last(Entry::dir(dir, source), &way.names[last + 1..], false)?;
        if self.goes_on(&resolved) { Ok(None) } else { self.accept(resolved).map(Some) }
    }

    fn look_up_last(
        &self,
        dir: Entry<L::Source>,
        name: &[u8],
        has_final_separator: bool,
    ) -> Result<Resolved<L::Source>> {
        let (syntax, name) = (self.syntax, os_bytes::to_os_str(name));
        if matches!(self.goal, Goal::Creation(_)) && has_final_separator {
            self.lookup.require_searchable(&dir)?;
            return syntax.fail(syntax.refusals.create_file_with_final_slash);
        }
        let mut entry = Entry::dir(String::new(), dir.source.clone());
        entry.path.reserve_exact(dir.path.as_os_str().len() + 1 + name.len());
        entry.path.as_mut_os_string().push(&dir.path);
        let ending = match self.lookup.step(&mut entry, &name) {
            Ok(()) => Ending::Name(name.into_owned()),
            Err(error) => match error.code() {
                Some(code @ (ErrorCode::NameTooLong | ErrorCode::InvalidName))
                    if self.goal == Goal::Name =>
                {
                    let path = syntax.append(&dir.path, name);
                    entry = Entry { path, file_type: None, source: dir.source.clone() };
                    Ending::BadName(code)
                }
                _ => return Err(error),
            },
        };
        Ok(Resolved { entry, dir, ending, has_final_separator })
    }

    /// Whether the last name is a link that is to be followed.
    fn goes_on(&self, last: &Resolved<L::Source>) -> bool {
        last.entry.is_symlink()
            && match self.goal {
                Goal::Name => false,
                Goal::Existing(symlinks) | Goal::Creation(symlinks) => {
                    symlinks == Symlinks::Follow || last.has_final_separator
                }
                Goal::Listing | Goal::Canonical => true,
            }
    }

    fn accept(&self, last: Resolved<L::Source>) -> Result<Resolved<L::Source>> {
        let refusals = &self.syntax.refusals;
        match (self.goal, last.entry.file_type) {
            (Goal::Name | Goal::Creation(_), _) => Ok(last),
            (Goal::Listing, None) => Err(self.missing(&last.entry, refusals.list_missing)),
            (_, None) => Err(self.missing(&last.entry, ErrorCode::NotFound)),
            _ if last.has_final_separator && !last.entry.is_dir() => {
                self.syntax.fail(refusals.file_with_final_slash)
            }
            _ => Ok(last),
        }
    }

    fn missing(&self, entry: &Entry<L::Source>, code: ErrorCode) -> Error {
        self.lookup.absence(entry).unwrap_or_else(|| self.syntax.error(code))
    }
}

struct Walker<'a, L: Lookup + ?Sized> {
    terms: Terms<'a, L>,
    /// Where the next name is looked up.
    dir: Entry<L::Source>,
    /// The way down to `dir`: how long each path was, and its source.
    above: Vec<(usize, L::Source)>,
    hops_left: u32,
}

impl<L: Lookup + ?Sized> Walker<'_, L> {
    fn run(mut self, mut text: Cow<'_, [u8]>) -> Result<Resolved<L::Source>> {
        let format = self.terms.syntax.format;
        let mut rest = &*text;
        while let Some((name, after)) = split_first(rest, |byte| format.is_separator(byte)) {
            let is_last = after.iter().all(|byte| format.is_separator(*byte));
            let link = match (name, is_last) {
                (b"." | b"..", false) => self.take_dots(name).map(|()| None)?,
                (b"." | b"..", true) => {
                    let dir = self.dir.clone();
                    self.take_dots(name)?;
                    let ending = if name == b"." { Ending::Dot } else { Ending::DotDot };
                    return Ok(Resolved {
                        entry: self.dir,
                        dir,
                        ending,
                        has_final_separator: false,
                    });
                }
                (_, false) => self.pass_through(name, after)?,
                (_, true) => {
                    let last = self.terms.look_up_last(self.dir, name, !after.is_empty())?;
                    if !self.terms.goes_on(&last) {
                        return self.terms.accept(last);
                    }
                    self.dir = last.dir;
                    Some(last.entry)
                }
            };
            rest = after;
            if let Some(link) = link {
                text = self.follow(&link, after)?.into();
                rest = &text;
            }
        }
        let (entry, dir) = (self.dir.clone(), self.dir);
        Ok(Resolved { entry, dir, ending: Ending::Root, has_final_separator: false })
    }

    fn take_dots(&mut self, dots: &[u8]) -> Result<()> {
        let Terms { lookup, syntax, .. } = self.terms;
        if self.terms.is_by_kernel() {
            lookup.require_searchable(&self.dir)?;
        }
        if dots == b"." || self.go_back() {
            return Ok(());
        }
        if syntax.format.root(&self.dir.path).as_os_str().is_empty() {
            self.dir = lookup.start(&syntax.append(&self.dir.path, ".."))?;
        } else if let Some(parent) = syntax.format.parent(&self.dir.path).map(Cow::into_owned) {
            self.dir = lookup.start(&parent)?;
        }
        Ok(())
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
        self.above.push((self.dir.path.as_os_str().len(), self.dir.source.clone()));
        lookup.step(&mut self.dir, &os_bytes::to_os_str(name))?;
        match self.dir.file_type {
            Some(FileType::Dir) => Ok(None),
            Some(file_type) if file_type.is_symlink() => {
                let link = self.dir.clone();
                self.go_back();
                Ok(Some(link))
            }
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
        syntax.require_usable_len(&target)?;
        let way = match os_bytes::of(&target) {
            text if syntax.is_windows() => Way::tidied(syntax, &self.dir.path, text)?,
            text @ [b'/', ..] => Way { start: syntax.root().into(), names: text.into() },
            text => return Ok([text, rest].concat()),
        };
        self.dir = lookup.start(&way.start)?;
        self.above.clear();
        Ok([&way.names, rest].concat())
    }
}
