//! Reading an archive into a tree.

use std::io::{ErrorKind, Read};

use twinfs_core::Result;

use super::content::Location;
use super::tree::Tree;
use crate::Limits;
use crate::entry::Exact;
use crate::limits::Allowance;
use crate::read::{Archive, Member, Reserve, Stored, ZipEntry};

/// The memory that one part of a sparse file takes.
const PART_COST: u64 = 24;

pub(super) fn index(archive: Archive, limits: Limits) -> Result<Tree> {
    let (mut tree, mut allowance) =
        (Tree::new(Reserve::new(limits.max_bytes)), Allowance::new(limits));
    match archive {
        Archive::Tar(tar) => tar.visit(|mut member| {
            let parts = member.entry.extents().unwrap_or_default().len() as u64;
            allowance.take_bytes(&member.entry.name, PART_COST * parts)?;
            let stored =
                member.stored.take().map_or_else(|| hold(&mut member, &mut allowance), Ok)?;
            tree.add(&member.entry, Location::Known(stored), &mut allowance)
        })?,
        Archive::Zip(entries) => {
            for ZipEntry { entry, packed } in entries {
                tree.add(&entry, Location::InZip(packed), &mut allowance)?;
            }
        }
    }
    Ok(tree)
}

/// Reads into memory content that cannot be reached again by seeking.
fn hold(member: &mut Member<'_>, allowance: &mut Allowance) -> Result<Stored> {
    let (name, len) = (&member.entry.name, member.entry.data_len());
    allowance.take_bytes(name, len)?;
    let mut data = Vec::new();
    let reserved = data.try_reserve_exact(len.try_into().unwrap_or(usize::MAX));
    reserved.map_err(|_| name.blame(ErrorKind::OutOfMemory))?;
    let mut content = Exact::new(member.content.take(len), len);
    content.read_to_end(&mut data).map_err(|error| name.blame(error))?;
    Ok(Stored::plain(data.into(), len))
}
