//! The checks that system calls make on how their paths end, in the order of each system.

use super::{Ending, Entry, Resolved};
use crate::system::{Precedence, Syntax, Unnamed, ask};
use crate::{CaseRule, ErrorCode, FileSystem, MoveMode, Result, SymlinkKind};

impl<S> Entry<S> {
    /// What `link(2)` asks of the original before it looks at the new name.
    pub fn require_linkable(&self, syntax: Syntax) -> Result<()> {
        let is_refused = self.is_dir() && syntax.precedence == Precedence::Kinds;
        if is_refused { syntax.fail(ErrorCode::NotPermitted) } else { Ok(()) }
    }
}

impl<S> Resolved<S> {
    /// Whether the path ends in a root, `.` or `..`, which cannot be made, moved or removed.
    pub const fn is_nameless(&self) -> bool {
        matches!(self.ending, Ending::Root | Ending::Dot | Ending::DotDot)
    }

    fn require_name(&self, otherwise: Unnamed, syntax: Syntax) -> Result<()> {
        match self.ending {
            Ending::Root => syntax.fail(otherwise.root),
            Ending::Dot => syntax.fail(otherwise.dot),
            Ending::DotDot => syntax.fail(otherwise.dot_dot),
            Ending::Name(_) | Ending::BadName(_) => Ok(()),
        }
    }

    pub fn require_valid_name(&self, syntax: Syntax) -> Result<()> {
        match self.ending {
            Ending::BadName(code) => syntax.fail(code),
            _ => Ok(()),
        }
    }

    /// The check of `unlink(2)` and `rmdir(2)` that comes before the last name is looked up.
    pub fn require_name_to_remove(&self, otherwise: Unnamed, syntax: Syntax) -> Result<()> {
        let has_dots = matches!(self.ending, Ending::Dot | Ending::DotDot);
        if has_dots && syntax.precedence == Precedence::Kinds && self.entry.path == syntax.root() {
            return syntax.fail(ErrorCode::Busy);
        }
        self.require_name(otherwise, syntax)
    }

    /// The checks on a new name. `for_separator` is the answer to a final one, if that is refused.
    pub fn require_free(&self, for_separator: Option<ErrorCode>, syntax: Syntax) -> Result<()> {
        self.require_name(syntax.refusals.create_unnamed, syntax)?;
        self.require_valid_name(syntax)?;
        // Windows minds the separator before it minds a file that is in the way.
        let is_taken = self.entry.exists() && (!syntax.is_windows() || self.entry.is_dir_by_kind());
        match for_separator.filter(|_| self.has_final_separator && !is_taken) {
            Some(code) => syntax.fail(code),
            None if self.entry.exists() => syntax.fail(ErrorCode::AlreadyExists),
            None => Ok(()),
        }
    }

    pub fn require_free_for_symlink(&self, kind: SymlinkKind, syntax: Syntax) -> Result<()> {
        let is_dir = syntax.is_windows() && kind == SymlinkKind::Dir;
        self.require_free((!is_dir).then_some(syntax.refusals.link_with_final_slash), syntax)
    }

    /// Windows refuses a directory before it cares whether the name is free.
    pub fn require_free_for_hard_link(&self, original: &Entry<S>, syntax: Syntax) -> Result<()> {
        if syntax.is_windows() && original.is_dir_by_kind() {
            self.require_valid_name(syntax)?;
            return syntax.fail(ErrorCode::IsADirectory);
        }
        self.require_free((!syntax.is_windows()).then_some(ErrorCode::NotFound), syntax)
    }

    /// What `rename(2)` asks of the source before it looks at the other path. On Linux, nothing.
    pub fn require_movable(&self, syntax: Syntax) -> Result<()> {
        if !syntax.is_windows() && syntax.precedence != Precedence::Kinds {
            return Ok(());
        } else if self.ending == Ending::Root {
            return syntax.fail(syntax.refusals.rename_unnamed.root);
        }
        self.require_valid_name(syntax)?;
        if !self.entry.exists() {
            syntax.fail(ErrorCode::NotFound)
        } else if self.has_final_separator && !self.entry.is_dir_by_kind() {
            syntax.fail(syntax.refusals.file_with_final_slash)
        } else {
            Ok(())
        }
    }

    /// Refuses a rename of which either path has no last name.
    pub fn require_names_to_move(&self, to: &Self, mode: MoveMode, syntax: Syntax) -> Result<()> {
        if !self.is_nameless() && !to.is_nameless() {
            return Ok(());
        } else if syntax.precedence == Precedence::Kinds {
            return self.require_kinds_to_move(to, mode, syntax);
        }
        self.require_name(syntax.refusals.rename_unnamed, syntax)?;
        if mode == MoveMode::NoReplace {
            return syntax.fail(ErrorCode::AlreadyExists);
        }
        to.require_name(syntax.refusals.rename_unnamed, syntax)
    }

    /// A case-blind volume of macOS takes any name of the same entry in the same directory for a
    /// new spelling, which is in nobody's way. Both paths are those of `fs`.
    pub fn mode_in_effect(
        &self,
        to: &Self,
        mode: MoveMode,
        fs: &dyn FileSystem,
        syntax: Syntax,
    ) -> Result<MoveMode> {
        let respells = mode == MoveMode::NoReplace
            && (syntax.precedence, syntax.case_rule) == (Precedence::Kinds, CaseRule::Insensitive)
            && to.entry.exists()
            && ask::is_same_entry(fs, &self.entry.path, &to.entry.path)?
            && ask::is_same_entry(fs, &self.dir.path, &to.dir.path)?;
        Ok(if respells { MoveMode::Replace } else { mode })
    }

    /// All that xnu's `renameat_internal` checks before it asks whether the caller may.
    pub fn require_kinds_to_move(&self, to: &Self, mode: MoveMode, syntax: Syntax) -> Result<()> {
        to.require_valid_name(syntax)?;
        let (source, target, swaps) = (&self.entry, &to.entry, mode == MoveMode::Exchange);
        let respells = syntax.case_rule == CaseRule::Insensitive
            && syntax.is_same(&source.path, &target.path)
            && syntax.is_same(&self.dir.path, &to.dir.path);
        let holds = |entry: &Entry<S>, dir: &Entry<S>| {
            entry.is_dir() && syntax.below(&entry.path, &dir.path).is_some()
        };
        syntax.fail(match (source.is_dir(), target.exists().then(|| target.is_dir())) {
            (true, _) if to.ending == Ending::Root => ErrorCode::InvalidArgument,
            (false, _) if to.ending == Ending::Root => syntax.refusals.rename_unnamed.root,
            (is_dir, None) if swaps || (to.has_final_separator && !is_dir) => ErrorCode::NotFound,
            (_, Some(_)) if mode == MoveMode::NoReplace && !respells => ErrorCode::AlreadyExists,
            (is_dir, _) if (is_dir || swaps) && (self.is_nameless() || to.is_nameless()) => {
                ErrorCode::InvalidArgument
            }
            (true, Some(false)) if !swaps => ErrorCode::NotADirectory,
            (false, Some(true)) if !swaps => ErrorCode::IsADirectory,
            _ if holds(source, &to.dir) || (swaps && holds(target, &self.dir)) => {
                ErrorCode::InvalidArgument
            }
            _ => return Ok(()),
        })
    }
}
