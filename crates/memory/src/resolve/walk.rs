//! `path_resolution(7)`.

use std::borrow::Cow;

use twinfs_core::internal::FinalSlash;
use twinfs_core::internal::windows_path::WindowsPath;
use twinfs_core::path::PathFormat;
use twinfs_core::{ErrorCode, Symlinks};

use super::{Last, Location, Recalled, Resolved};
use crate::Answer;
use crate::call::Query;
use crate::scan::way_len;
use crate::store::{Ino, Kind, Slot};

/// How far one path has come through links.
#[derive(Debug, Default, Clone, Copy)]
pub(crate) struct Hops {
    /// It also bounds the depth of the walk's recursion.
    pub(super) count: u32,
    /// How many bytes of the path come after the way that is being walked.
    pub(super) rest: usize,
}

/// Where in the caller's path a link stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    /// With this many bytes after it.
    OnTheWay {
        rest: usize,
    },
    Last,
}

/// Cuts a path into the way, with its final slash, the last name, and the slashes after that.
#[inline]
fn split_last(path: &[u8]) -> (&[u8], &[u8], bool) {
    let mut end = path.len();
    while end > 0 && path[end - 1] == b'/' {
        end -= 1;
    }
    let start = way_len(&path[..end]);
    (&path[..start], &path[start..end], end < path.len())
}

#[inline]
pub(super) const fn classify(name: &[u8]) -> Last {
    match name {
        b"" => Last::Root,
        b"." => Last::Dot,
        b".." => Last::DotDot,
        _ => Last::Name,
    }
}

impl Query<'_> {
    /// The inode that a path leads to.
    #[inline(always)]
    pub(crate) fn resolve(&mut self, path: &[u8], symlinks: Symlinks) -> Answer<Resolved> {
        match self.recall_entry(path) {
            Recalled::Entry(found) => Ok(found),
            Recalled::Missing => Err(ErrorCode::NotFound),
            Recalled::Unknown => self.resolve_slowly(path, symlinks),
        }
    }

    #[inline(never)]
    fn resolve_slowly(&mut self, path: &[u8], symlinks: Symlinks) -> Answer<Resolved> {
        Ok(self.resolve_located(path, symlinks)?.1)
    }

    /// Like [`resolve`](Self::resolve), with the place where the inode was found.
    #[inline]
    pub(crate) fn resolve_located<'p>(
        &mut self,
        path: &'p [u8],
        symlinks: Symlinks,
    ) -> Answer<(Location<'p>, Resolved)> {
        let mut hops = Hops::default();
        let mut location = self.start_slowly(path, &mut hops)?;
        loop {
            let found = self.look_up(&location)?.ok_or(ErrorCode::NotFound)?;
            let heeds_slash = location.has_final_slash && !found.kind.is_removed_as_dir();
            let slash_follows = self.config.rules.final_slash != FinalSlash::AsksForKind;
            let follows = if heeds_slash { slash_follows } else { symlinks == Symlinks::Follow };
            if found.kind.is_symlink() && follows {
                location = self.follow_last(&location, found, &mut hops)?;
            } else if heeds_slash {
                return Err(self.config.rules.refusals.file_with_final_slash);
            } else {
                return Ok((location, found));
            }
        }
    }

    /// Walks all but the last part of a path, for a call that makes, removes or moves that name.
    #[inline(always)]
    pub(crate) fn locate<'p>(&mut self, path: &'p [u8]) -> Answer<Location<'p>> {
        let mut hops = Hops::default();
        let location = self.start(path, &mut hops)?;
        if location.has_final_slash {
            self.heed_final_slash(location, &mut hops)
        } else {
            Ok(location)
        }
    }

    /// With [`FinalSlash::FollowsOnce`], goes on until the slash is gone or is not after a file.
    #[cold]
    pub(crate) fn heed_final_slash<'p>(
        &mut self,
        mut location: Location<'p>,
        hops: &mut Hops,
    ) -> Answer<Location<'p>> {
        while location.has_final_slash && self.config.rules.final_slash == FinalSlash::FollowsOnce {
            match self.look_up(&location)? {
                Some(link) if link.kind.is_symlink() => {
                    location = self.follow_last(&location, link, hops)?
                }
                Some(found) if !found.is_dir() => return Err(ErrorCode::NotADirectory),
                _ => break,
            }
        }
        Ok(location)
    }

    /// Like [`locate`](Self::locate), for a caller that goes on to follow links itself.
    #[inline(always)]
    pub(crate) fn start<'p>(&mut self, path: &'p [u8], hops: &mut Hops) -> Answer<Location<'p>> {
        match self.recall(path).filter(|slot| classify(slot.name) == Last::Name) {
            Some(Slot { dir, name }) => {
                Ok(Location { dir, last: Last::Name, name: name.into(), has_final_slash: false })
            }
            None => self.start_slowly(path, hops),
        }
    }

    #[inline(never)]
    fn start_slowly<'p>(&mut self, path: &'p [u8], hops: &mut Hops) -> Answer<Location<'p>> {
        self.config.rules.check_len(path)?;
        match self.tree.working_path() {
            None => self.start_cached(path, hops),
            Some(working) => self.start_windows(working, path, hops),
        }
    }

    #[inline(never)]
    fn start_windows(
        &mut self,
        working: &WindowsPath,
        path: &[u8],
        hops: &mut Hops,
    ) -> Answer<Location<'static>> {
        let path = self.place_in_tree(&working.join(path)?)?;
        Ok(self.start_cached(&path, hops)?.into_owned())
    }

    /// The path in the twin's tree, whose hidden root holds the volumes.
    fn place_in_tree(&self, path: &WindowsPath) -> Answer<Vec<u8>> {
        self.tree.find(Ino::ROOT, path.volume()).ok_or(ErrorCode::ParentNotFound)?;
        let end: &[u8] = match (path.names().is_empty(), path.has_final_separator()) {
            (true, _) => b".",
            (false, true) => b"/",
            (false, false) => b"",
        };
        Ok([b"/", path.volume(), b"/", &path.names().join(&b'/'), end].concat())
    }

    #[inline]
    fn start_cached<'p>(&mut self, path: &'p [u8], hops: &mut Hops) -> Answer<Location<'p>> {
        let (way, name, has_final_slash) = split_last(path);
        let last = classify(name);
        let dir = match last {
            Last::Root => Ino::ROOT,
            _ => match self.scratch.dirs.get(self.tree, self.user, way) {
                Some(dir) => dir,
                None => {
                    hops.rest = path.len() - way.len();
                    self.walk_and_remember(way, hops)?
                }
            },
        };
        Ok(Location { dir, last, name: Cow::Borrowed(name), has_final_slash })
    }

    #[inline(never)]
    fn walk_and_remember(&mut self, way: &[u8], hops: &mut Hops) -> Answer<Ino> {
        let dir = self.walk(self.tree.working_dir(), way, hops)?;
        if hops.count == 0 {
            self.scratch.dirs.insert(self.tree, way, dir);
        }
        Ok(dir)
    }

    /// The directory at the end of `way`, which the user may search.
    pub(super) fn walk(&mut self, start: Ino, way: &[u8], hops: &mut Hops) -> Answer<Ino> {
        let mut dir = if way.starts_with(b"/") { Ino::ROOT } else { start };
        self.pass(dir)?;
        let mut rest = way.len() + hops.rest + 1;
        for name in way.split(|byte| *byte == b'/') {
            rest -= name.len() + 1;
            if name.is_empty() {
                continue;
            }
            let mut holder = dir;
            let mut found = self.look_up_in(dir, classify(name), name)?;
            dir = loop {
                match found.ok_or(ErrorCode::ParentNotFound)? {
                    Resolved { ino, kind: Kind::Dir } => break ino,
                    link if link.kind.is_symlink() => {
                        let next = self.follow(holder, link, Position::OnTheWay { rest }, hops)?;
                        (holder, found) = (next.dir, self.look_up(&next)?);
                    }
                    _ => return Err(self.config.rules.refusals.file_on_the_way),
                }
            };
            self.pass(dir)?;
        }
        Ok(dir)
    }

    #[inline(always)]
    fn pass(&mut self, dir: Ino) -> Answer<()> {
        self.scratch.dirs.note_passing(dir);
        self.require_search(dir)
    }

    /// Goes on from a link that is the last part of the path.
    pub(crate) fn follow_last(
        &mut self,
        location: &Location<'_>,
        link: Resolved,
        hops: &mut Hops,
    ) -> Answer<Location<'static>> {
        let mut next = self.follow(location.dir, link, Position::Last, hops)?;
        let rules = self.config.rules;
        next.has_final_slash |=
            location.has_final_slash && rules.final_slash == FinalSlash::Insists;
        if rules.format == PathFormat::Windows
            && let Some(target) = self.look_up(&next)?
        {
            rules.check_link_kind(link.kind.file_type(), target.kind.file_type())?;
        }
        Ok(next)
    }

    /// Walks all but the last part of a link's target.
    fn follow(
        &mut self,
        holder: Ino,
        link: Resolved,
        position: Position,
        hops: &mut Hops,
    ) -> Answer<Location<'static>> {
        hops.count += 1;
        if hops.count > self.config.rules.most_hops {
            return Err(ErrorCode::SymlinkLoop);
        }
        let rest = match position {
            Position::OnTheWay { rest } => rest,
            Position::Last => self.require_may_follow(holder, link.ino).map(|()| 0)?,
        };
        self.note_access(link.ino);

        let target = self.tree.inode(link.ino).target().unwrap_or_default();
        self.config.rules.check_target(target, rest)?;
        let target = match self.config.rules.format {
            PathFormat::Windows => {
                let from = self.tree.path_of(holder, None);
                Cow::Owned(self.place_in_tree(&WindowsPath::root(b"").join(&from)?.join(target)?)?)
            }
            _ => Cow::Borrowed(target),
        };
        let (way, name, has_final_slash) = split_last(&target);
        let last = classify(name);
        hops.rest = rest + target.len() - way.len();
        let dir = if last == Last::Root { Ino::ROOT } else { self.walk(holder, way, hops)? };
        Ok(Location { dir, last, name: Cow::Owned(name.to_vec()), has_final_slash })
    }

    /// Looks up the last part of a path, without following it.
    #[inline(always)]
    pub(crate) fn look_up(&self, location: &Location<'_>) -> Answer<Option<Resolved>> {
        self.look_up_in(location.dir, location.last, &location.name)
    }

    #[inline(always)]
    fn look_up_in(&self, dir: Ino, last: Last, name: &[u8]) -> Answer<Option<Resolved>> {
        match last {
            Last::Dot | Last::Root => Ok(Some(Resolved::dir(dir))),
            Last::DotDot => Ok(Some(Resolved::dir(self.tree.dir(dir).parent))),
            Last::Name => match self.tree.find(dir, name) {
                Some(entry) => Ok(Some(Resolved { ino: entry.ino, kind: entry.kind })),
                // Nothing can be made in a removed directory, so not even the name is checked.
                None if self.tree.inode(dir).nlink == 0 => Err(ErrorCode::NotFound),
                None => self.config.rules.names.check_lookup(name).map(|()| None),
            },
        }
    }
}
