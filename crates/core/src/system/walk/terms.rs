//! What stays the same during a walk, and what each system makes of the last name of a path.

use super::start::Way;
use super::{Ending, Entry, Goal, Lookup, Resolved};
use crate::system::{FinalSlash, Realpath, Syntax, os_bytes};
use crate::{Error, ErrorCode, FileType, Result, Symlinks};

pub(super) struct Terms<'a, L: ?Sized> {
    pub(super) lookup: &'a L,
    pub(super) syntax: Syntax,
    pub(super) goal: Goal,
}

impl<L: Lookup + ?Sized> Terms<'_, L> {
    /// Which C library makes the walk, if the kernel does not. Neither asks anything about dots.
    pub(super) fn library(&self) -> Option<Realpath> {
        Some(self.syntax.realpath)
            .filter(|realpath| self.goal == Goal::Canonical && *realpath != Realpath::ByHandle)
    }

    /// Resolves a path without a step on the way, if nothing there or at its end needs a walk.
    pub(super) fn leap(&self, way: &Way<'_>) -> Result<Option<Resolved<L::Source>>> {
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

    pub(super) fn look_up_last(
        &self,
        dir: Entry<L::Source>,
        name: &[u8],
        has_final_separator: bool,
    ) -> Result<Resolved<L::Source>> {
        let (syntax, name) = (self.syntax, os_bytes::to_os_str(name));
        let looks_first = syntax.final_slash != FinalSlash::Insists;
        if matches!(self.goal, Goal::Creation(_)) && has_final_separator && !looks_first {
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
        Ok(Resolved { has_final_separator, ..Resolved::new(entry, dir, ending) })
    }

    /// Windows holds the link that led to an entry to its kind.
    pub(super) fn require_kind(&self, link: Option<FileType>, to: &Entry<L::Source>) -> Result<()> {
        let Some((link, target)) = link.zip(to.file_type) else { return Ok(()) };
        self.syntax.check_link_kind(link, target).map_err(|code| self.syntax.error(code))
    }

    /// Whether the last name is a link that is to be followed.
    pub(super) fn goes_on(&self, last: &Resolved<L::Source>) -> bool {
        let for_separator = last.has_final_separator && !last.entry.is_dir_by_kind();
        last.entry.is_symlink()
            && match (self.goal, self.syntax.final_slash) {
                (_, FinalSlash::FollowsOnce) if for_separator => true,
                (Goal::Name, _) => false,
                (_, final_slash) if for_separator => final_slash == FinalSlash::Insists,
                (Goal::Creation(_), _) if last.entry.is_dir_by_kind() => false,
                (Goal::Existing(links) | Goal::Creation(links), _) => links == Symlinks::Follow,
                (Goal::Listing | Goal::Canonical, _) => true,
            }
    }

    /// The checks on a last name that is not followed.
    pub(super) fn accept(&self, last: Resolved<L::Source>) -> Result<Resolved<L::Source>> {
        let (syntax, refusals) = (self.syntax, &self.syntax.refusals);
        let minds_separator = last.has_final_separator
            && self.library() != Some(Realpath::Apple)
            && (self.goal != Goal::Name || syntax.final_slash == FinalSlash::FollowsOnce);
        match (self.goal, last.entry.file_type) {
            (Goal::Creation(_), found)
                if minds_separator && (found.is_none() || syntax.is_windows()) =>
            {
                syntax.fail(refusals.create_file_with_final_slash)
            }
            (Goal::Creation(_), Some(FileType::SymlinkDir)) => syntax.fail(ErrorCode::IsADirectory),
            (Goal::Name | Goal::Creation(_), None) => Ok(last),
            (Goal::Listing, None) => Err(self.missing(&last.entry, refusals.list_missing)),
            (_, None) => Err(self.missing(&last.entry, ErrorCode::NotFound)),
            _ if minds_separator && !last.entry.is_dir_by_kind() => {
                syntax.fail(refusals.file_with_final_slash)
            }
            _ => Ok(last),
        }
    }

    pub(super) fn missing(&self, entry: &Entry<L::Source>, code: ErrorCode) -> Error {
        self.lookup.absence(entry).unwrap_or_else(|| self.syntax.error(code))
    }
}
