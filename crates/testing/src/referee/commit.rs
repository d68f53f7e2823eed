//! What is owed after a commit that was cut short.

use super::picture::Picture;
use crate::script::{Text, is_usual_name};

/// Checks a tree that a commit was turning from `old` into `new`.
pub(super) fn old_or_new(
    found: &Picture,
    [old, new]: [&Picture; 2],
    mode_mask: u32,
) -> Result<(), String> {
    let (trees, mut placed) = (Trees { old: old.all(), new: new.all(), mode_mask }, Vec::new());
    trees.account_for(found, vec![old, new], &mut placed)?;
    for before in trees.old.iter().filter(|it| !placed.contains(&it.ino)) {
        if let Some(after) = trees.new.iter().find(|it| it.ino == before.ino) {
            return Err(format!(
                "what was {:?} and was to be {:?} is gone",
                before.path, after.path
            ));
        }
    }
    trees.require_lasting_names(found, old, new)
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
    fn account_for(
        &self,
        found: &Picture,
        can_be: Vec<&'a Picture>,
        placed: &mut Vec<u64>,
    ) -> Result<(), String> {
        placed.extend(can_be.iter().map(|it| it.ino));
        let [old, new] = [&self.old, &self.new].map(|all| {
            let selves = all.iter().filter(|it| can_be.iter().any(|own| own.ino == it.ino));
            Vec::from_iter(selves.flat_map(|dir| &dir.children))
        });
        let is_namesake = |a: &Picture, b: &Picture| a.name().eq_ignore_ascii_case(b.name());
        // Where names go round, one entry has to give its name up before it has the next.
        let may_wait = |entry: &&Picture| {
            let is_other = |it: &Picture| (it.ino, it.file_type) != (entry.ino, entry.file_type);
            new.iter().any(|it| is_namesake(it, entry) && is_other(it))
        };
        for child in &found.children {
            let is_usual = is_usual_name(child.name());
            let mut can_be: Vec<_> = match is_usual {
                true => {
                    old.iter().chain(&new).copied().filter(|it| is_namesake(it, child)).collect()
                }
                false => old.iter().copied().filter(may_wait).collect(),
            };
            can_be.retain(|it| is_like(it, child));
            if !can_be.is_empty() {
                self.require_mode(child, &can_be)?;
                self.account_for(child, can_be, placed)?;
            } else if is_usual {
                let content = child.content.clone().map(Text);
                let content = content.map_or_else(|it| it.to_string(), |it| it.to_string());
                return Err(format!("{:?} is neither old nor new: {content}", child.path));
            }
        }
        Ok(())
    }

    /// The entry as it was and as it was to be, under each of its names.
    fn selves(&self, entry: &Picture) -> impl Iterator<Item = &'a Picture> {
        self.old.iter().chain(&self.new).copied().filter(move |it| it.ino == entry.ino)
    }

    /// To be changed, an entry may have been opened to its owner.
    fn require_mode(&self, found: &Picture, can_be: &[&Picture]) -> Result<(), String> {
        let fits = |mode: u32| (mode ^ found.mode) & !(found.mode & 0o700) & self.mode_mask == 0;
        let mut modes = can_be.iter().flat_map(|it| self.selves(it)).map(|it| it.mode);
        if !is_usual_name(found.name()) || found.file_type.is_symlink() || modes.any(fits) {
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
