//! Resolving a path one name at a time, as `path_resolution(7)` describes it.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use twinfs_core::{Error, ErrorCode, Flavor, Result, Symlinks};

use super::start::{Start, plain_root, stack_of, tidied};
use super::{Ending, Entry, Found, Goal, Namespace, WorkingDir};
use crate::names::syntax::Syntax;

/// Resolves `path`, and fails with the error that the kernel would meet first.
pub(crate) fn walk<N: Namespace + ?Sized>(
    namespace: &N,
    working_dir: &WorkingDir,
    path: &Path,
    goal: Goal,
) -> Result<Found<N::Source>> {
    let syntax = namespace.syntax();
    Syntax::require_no_nul(&[path])?;
    if goal != Goal::Canonical || syntax.flavor != Flavor::Linux || path.as_os_str().is_empty() {
        syntax.require_usable_len(path)?;
    }
    let (root, pending) = Start { namespace, syntax, working_dir }.of(path, goal)?;
    Walk {
        namespace,
        syntax,
        goal,
        dir: namespace.start(&root)?,
        ancestors: Vec::new(),
        pending,
        has_final_separator: syntax.format.has_final_separator(path),
        hops_left: syntax.max_hops(),
    }
    .run()
}

struct Walk<'a, N: Namespace + ?Sized> {
    namespace: &'a N,
    syntax: Syntax,
    goal: Goal,
    /// Where the next name is looked up.
    dir: Entry<N::Source>,
    /// The way down to `dir`.
    ancestors: Vec<Entry<N::Source>>,
    /// The names still to walk, the next one last.
    pending: Vec<OsString>,
    has_final_separator: bool,
    hops_left: u32,
}

impl<N: Namespace + ?Sized> Walk<'_, N> {
    fn run(mut self) -> Result<Found<N::Source>> {
        while let Some(name) = self.pending.pop() {
            let is_last = self.pending.is_empty();
            if name == "." || name == ".." {
                let dir = self.take_dots(&name)?;
                if is_last {
                    let ending = if name == "." { Ending::Dot } else { Ending::DotDot };
                    return Ok(Found { entry: self.dir, dir, ending, has_final_separator: false });
                }
            } else if !is_last {
                self.pass_through(&name)?;
            } else if let Some((entry, ending)) = self.arrive(name)? {
                let Self { dir, has_final_separator, .. } = self;
                return Ok(Found { entry, dir, ending, has_final_separator });
            }
        }
        let (entry, dir) = (self.dir.clone(), self.dir);
        Ok(Found { entry, dir, ending: Ending::Root, has_final_separator: false })
    }

    /// Stays or goes up, and gives the directory in which that began.
    fn take_dots(&mut self, dots: &OsStr) -> Result<Entry<N::Source>> {
        if self.goal != Goal::Canonical || self.syntax.flavor != Flavor::Linux {
            require_searchable(self.namespace, &self.dir)?;
        }
        let above = match dots == ".." {
            true => self.ancestors.pop().map_or_else(|| self.above_start(), Ok)?,
            false => self.dir.clone(),
        };
        Ok(std::mem::replace(&mut self.dir, above))
    }

    fn above_start(&self) -> Result<Entry<N::Source>> {
        let (format, start) = (self.syntax.format, &self.dir.path);
        if format.root(start).as_os_str().is_empty() {
            return self.namespace.start(&self.syntax.append(start, ".."));
        }
        format.parent(start).map_or_else(|| Ok(self.dir.clone()), |dir| self.namespace.start(&dir))
    }

    fn pass_through(&mut self, name: &OsStr) -> Result<()> {
        let entry = self.namespace.child(&self.dir, name)?;
        match entry.file_type {
            Some(file_type) if file_type.is_symlink() => self.follow(&entry),
            Some(file_type) if file_type.is_dir() => {
                self.ancestors.push(std::mem::replace(&mut self.dir, entry));
                Ok(())
            }
            Some(_) if !self.syntax.is_windows() => self.syntax.fail(ErrorCode::NotADirectory),
            _ => Err(self.missing(&entry, ErrorCode::ParentNotFound)),
        }
    }

    /// Looks up the last name. `None` means that it was a link, and the walk goes on.
    fn arrive(&mut self, name: OsString) -> Result<Option<(Entry<N::Source>, Ending)>> {
        let Self { syntax, goal, has_final_separator, .. } = *self;
        let is_linux = syntax.flavor == Flavor::Linux;
        if matches!(goal, Goal::Creation(_)) && has_final_separator && is_linux {
            require_searchable(self.namespace, &self.dir)?;
            return syntax.fail(ErrorCode::IsADirectory);
        }
        let entry = match self.namespace.child(&self.dir, &name) {
            Err(error) if goal == Goal::Name && error.code() == Some(ErrorCode::NameTooLong) => {
                let path = syntax.append(&self.dir.path, &name);
                let entry = Entry { path, file_type: None, source: self.dir.source.clone() };
                return Ok(Some((entry, Ending::OverlongName)));
            }
            other => other?,
        };
        let follows = match goal {
            Goal::Name => has_final_separator && syntax.flavor == Flavor::MacOs,
            Goal::Existing(symlinks) | Goal::Creation(symlinks) => {
                symlinks == Symlinks::Follow || has_final_separator
            }
            Goal::Canonical => true,
        };
        match entry.file_type {
            Some(file_type) if file_type.is_symlink() && follows => {
                self.follow(&entry).map(|()| None)
            }
            _ if matches!(goal, Goal::Name | Goal::Creation(_)) => {
                Ok(Some((entry, Ending::Name(name))))
            }
            None => Err(self.missing(&entry, ErrorCode::NotFound)),
            Some(file_type) if has_final_separator && !file_type.is_dir() => {
                syntax.fail(ErrorCode::NotADirectory)
            }
            Some(_) => Ok(Some((entry, Ending::Name(name)))),
        }
    }

    fn missing(&self, entry: &Entry<N::Source>, code: ErrorCode) -> Error {
        self.namespace.absence(entry).unwrap_or_else(|| self.syntax.error(code))
    }

    /// Has the target of a link walked next.
    fn follow(&mut self, link: &Entry<N::Source>) -> Result<()> {
        let (syntax, format) = (self.syntax, self.syntax.format);
        let hops_left = self.hops_left.checked_sub(1);
        self.hops_left = hops_left.ok_or_else(|| syntax.error(ErrorCode::SymlinkLoop))?;
        let route = self.namespace.route(link)?;
        let target = route.fs.read_symlink(&route.path)?;
        syntax.require_usable_len(&target)?;
        // Windows puts the target's text into the path and starts again.
        let starts_again = syntax.is_windows() || !format.root(&target).as_os_str().is_empty();
        let way = if starts_again { format.join(&self.dir.path, &target) } else { target.clone() };
        if starts_again {
            self.dir = self.namespace.start(&plain_root(syntax, &way))?;
            self.ancestors.clear();
        }
        self.has_final_separator |= self.pending.is_empty() && format.has_final_separator(&target);
        self.pending.extend(tidied(syntax, &way, stack_of(syntax, &way)));
        Ok(())
    }
}

/// Asks the filesystem underneath, which alone knows whom it lets in.
pub(super) fn require_searchable<N: Namespace + ?Sized>(
    namespace: &N,
    dir: &Entry<N::Source>,
) -> Result<()> {
    let route = namespace.route(dir)?;
    let syntax = Syntax::of(route.fs.properties());
    if syntax.is_windows() {
        return Ok(());
    }
    route.fs.stat_entry(&syntax.append(&route.path, "."), Symlinks::NoFollow).map(drop)
}
