//! What is owed after a commit that was cut short.

use super::picture::Picture;
use crate::script::Text;

/// Checks a tree that a commit was turning from `old` into `new`.
pub(super) fn old_or_new(
    found: &Picture,
    [old, new]: [&Picture; 2],
    mode_mask: u32,
) -> Result<(), String> {
    let (trees, mut placed) = (Trees { old: old.all(), new: new.all(), mode_mask }, Vec::new());
    trees.require_known(found, &[old, new], &mut placed)?;
    let all_found = found.all();
    let mut pending = vec![(old, false)];
    while let Some((before, may_wait)) = pending.pop() {
        let after = trees.new.iter().find(|it| it.ino == before.ino);
        let waits = |after| all_found.iter().any(|it| is_like(it, before) || is_like(it, after));
        if let Some(after) = after
            && !placed.contains(&before.ino)
            && !((may_wait || trees.is_blocked(after)) && waits(after))
        {
            return Err(format!(
                "what was {:?} and was to be {:?} is gone",
                before.path, after.path
            ));
        }
        // One whose name goes to another may wait under any name, with all that it holds.
        for child in &before.children {
            let mut heirs = after.iter().flat_map(|dir| &dir.children);
            let is_ousted = heirs.any(|it| is_namesake(it, child) && !is_same(it, child));
            pending.push((child, may_wait || is_ousted));
        }
    }
    trees.require_lasting_names(found, old, new)
}

fn is_namesake(one: &Picture, other: &Picture) -> bool {
    one.name().eq_ignore_ascii_case(other.name())
}

fn is_same(one: &Picture, other: &Picture) -> bool {
    (one.ino, one.file_type) == (other.ino, other.file_type)
}

fn is_like(one: &Picture, other: &Picture) -> bool {
    one.file_type == other.file_type
        && matches!((&one.content, &other.content), (Ok(one), Ok(other)) if one == other)
}

/// Every entry from before the commit, and from after it.
struct Trees<'a> {
    old: Vec<&'a Picture>,
    new: Vec<&'a Picture>,
    /// The bits of a mode that the chain keeps.
    mode_mask: u32,
}

impl<'a> Trees<'a> {
    /// Checks that each name in `found`, which is one of `can_be`, has its old entry or its new
    /// one. Adds to `placed` the inode of each entry that may be there.
    fn require_known(
        &self,
        found: &Picture,
        can_be: &[&'a Picture],
        placed: &mut Vec<u64>,
    ) -> Result<(), String> {
        placed.extend(can_be.iter().map(|it| it.ino));
        for child in found.usual_children() {
            let known = can_be.iter().flat_map(|it| self.selves(it)).flat_map(|dir| &dir.children);
            let can_be =
                Vec::from_iter(known.filter(|it| is_namesake(it, child) && is_like(it, child)));
            if can_be.is_empty() {
                let content = child.content.clone().map(Text);
                let content = content.map_or_else(|it| it.to_string(), |it| it.to_string());
                return Err(format!("{:?} is neither old nor new: {content}", child.path));
            }
            self.require_mode(child, &can_be)?;
            self.require_known(child, &can_be, placed)?;
        }
        Ok(())
    }

    /// Whether another entry has to leave before a new path is free.
    fn is_blocked(&self, entry: &Picture) -> bool {
        let is_on_the_way = |dir: &&&Picture| dir.all().iter().any(|it| it.path == entry.path);
        let is_in_the_way = |old: &Picture, new: &Picture| {
            old.path.eq_ignore_ascii_case(&new.path) && !is_same(old, new)
        };
        let mut way = self.new.iter().filter(is_on_the_way);
        way.any(|new| self.old.iter().any(|old| is_in_the_way(old, new)))
    }

    /// The entry as it was and as it was to be, under each of its names.
    fn selves(&self, entry: &Picture) -> impl Iterator<Item = &'a Picture> {
        self.old.iter().chain(&self.new).copied().filter(move |it| it.ino == entry.ino)
    }

    /// To be changed, an entry may have been opened to its owner.
    fn require_mode(&self, found: &Picture, can_be: &[&Picture]) -> Result<(), String> {
        let fits = |mode: u32| (mode ^ found.mode) & !(found.mode & 0o700) & self.mode_mask == 0;
        let mut modes = can_be.iter().flat_map(|it| self.selves(it)).map(|it| it.mode);
        if found.file_type.is_symlink() || modes.any(fits) {
            return Ok(());
        }
        Err(format!("{:?} has the mode {:o}, which is neither old nor new", found.path, found.mode))
    }

    /// A name that keeps its entry, or whose file is replaced, is there throughout.
    fn require_lasting_names(
        &self,
        found: &Picture,
        old: &Picture,
        new: &Picture,
    ) -> Result<(), String> {
        if !is_like(found, old) && !is_like(found, new) {
            return Err(format!("{:?} is neither its old self nor its new one", found.path));
        }
        for before in &old.children {
            let Some(after) = new.children.iter().find(|it| it.name() == before.name()) else {
                continue;
            };
            let is_moved = self.new.iter().any(|it| it.ino == before.ino);
            let is_replaced = before.file_type.is_file() && after.file_type.is_file() && !is_moved;
            if before.ino == after.ino || is_replaced {
                let now = found.children.iter().find(|it| it.name() == before.name());
                let now = now.ok_or_else(|| format!("{:?} is gone", before.path))?;
                self.require_lasting_names(now, before, after)?;
            }
        }
        Ok(())
    }
}
