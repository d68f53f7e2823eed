//! Linux's access lists, `acl(5)`, in the form that they have as extended attributes.
//!
//! The rights of the owner, the mask and the others are also the mode. The mode is what counts, so
//! `chmod` need not know of the list, and a power cut cannot set the two against each other.

use twinfs_core::ErrorCode;

use super::permission::{has_all, require};
use crate::store::Ownership;
use crate::{Answer, User};

pub(super) const ACCESS: &[u8] = b"system.posix_acl_access";
/// A directory's list for what is made in it.
pub(super) const DEFAULT: &[u8] = b"system.posix_acl_default";

const VERSION: [u8; 4] = 2u32.to_le_bytes();
const NO_ID: u32 = u32::MAX;

/// Whom an entry is about, in the order in which entries must come.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tag {
    Owner = 0x01,
    User = 0x02,
    OwningGroup = 0x04,
    Group = 0x08,
    Mask = 0x10,
    Others = 0x20,
}

impl Tag {
    const ALL: [Self; 6] =
        [Self::Owner, Self::User, Self::OwningGroup, Self::Group, Self::Mask, Self::Others];

    const fn has_id(self) -> bool {
        matches!(self, Self::User | Self::Group)
    }
}

#[derive(Debug, Clone, Copy)]
struct Grant {
    tag: Tag,
    rights: u16,
    id: u32,
}

#[derive(Debug)]
pub(super) struct Acl(Vec<Grant>);

impl Acl {
    /// `posix_acl_from_xattr`. A value without entries stands for no list.
    pub(super) fn parse(value: &[u8]) -> Answer<Option<Self>> {
        let Some((version, rest)) = value.split_first_chunk() else {
            return require(value.is_empty(), ErrorCode::InvalidArgument).map(|()| None);
        };
        require(*version == VERSION, ErrorCode::NotSupported)?;
        let (entries, []) = rest.as_chunks() else { return Err(ErrorCode::InvalidArgument) };
        let grant = |&[t0, t1, r0, r1, i0, i1, i2, i3]: &[u8; 8]| {
            let tag = Tag::ALL.into_iter().find(|it| *it as u16 == u16::from_le_bytes([t0, t1]))?;
            let id = if tag.has_id() { u32::from_le_bytes([i0, i1, i2, i3]) } else { NO_ID };
            let rights = u16::from_le_bytes([r0, r1]);
            (tag.has_id() == (id != NO_ID)).then_some(Grant { tag, rights, id })
        };
        let grants: Option<Vec<_>> = entries.iter().map(grant).collect();
        Ok(Some(Self(grants.ok_or(ErrorCode::InvalidArgument)?)).filter(|acl| !acl.0.is_empty()))
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = VERSION.to_vec();
        for Grant { tag, rights, id } in &self.0 {
            bytes.extend([(*tag as u16).to_le_bytes(), rights.to_le_bytes()].as_flattened());
            bytes.extend(id.to_le_bytes());
        }
        bytes
    }

    /// `posix_acl_valid`.
    pub(super) fn is_valid(&self) -> bool {
        let follows = |a: &Grant, b: &Grant| a.tag < b.tag || (a.tag == b.tag && a.tag.has_id());
        self.0.is_sorted_by(follows)
            && self.0.iter().all(|grant| grant.rights <= 0o7)
            && [Tag::Owner, Tag::OwningGroup, Tag::Others].into_iter().all(|tag| self.has(tag))
            && (self.has(Tag::Mask) || !self.0.iter().any(|grant| grant.tag.has_id()))
    }

    /// Whether it says more than a mode can.
    pub(super) fn is_extended(&self) -> bool {
        self.has(Tag::Mask)
    }

    fn has(&self, tag: Tag) -> bool {
        self.0.iter().any(|grant| grant.tag == tag)
    }

    /// Where in the mode the rights of such an entry stand, if they do.
    fn shift(tag: Tag, is_extended: bool) -> Option<u16> {
        match (tag, is_extended) {
            (Tag::Owner, _) => Some(6),
            (Tag::Mask, _) | (Tag::OwningGroup, false) => Some(3),
            (Tag::Others, _) => Some(0),
            _ => None,
        }
    }

    /// The nine permission bits that it stands for.
    pub(super) fn mode(&self) -> u16 {
        let is_extended = self.is_extended();
        self.0.iter().filter_map(|it| Some(it.rights << Self::shift(it.tag, is_extended)?)).sum()
    }

    pub(super) fn with_mode(mut self, mode: u16) -> Self {
        let is_extended = self.is_extended();
        for grant in &mut self.0 {
            let shift = Self::shift(grant.tag, is_extended);
            grant.rights = shift.map_or(grant.rights, |shift| mode >> shift & 0o7);
        }
        self
    }

    /// `posix_acl_permission`, for a user who is not the owner.
    pub(super) fn permits(&self, user: &User, owner: Ownership, wanted: u16) -> bool {
        let allows = |grant: &Grant| has_all(grant.rights & owner.mode >> 3, wanted);
        if let Some(own) = self.0.iter().find(|it| it.tag == Tag::User && it.id == user.uid()) {
            return allows(own);
        }
        let is_member = |grant: &&Grant| match grant.tag {
            Tag::OwningGroup => user.is_in(owner.gid),
            tag => tag == Tag::Group && user.is_in(grant.id),
        };
        let mut groups = self.0.iter().filter(is_member).peekable();
        if groups.peek().is_some() { groups.any(allows) } else { has_all(owner.mode, wanted) }
    }
}
