//! Reading archives.

mod codec;
mod content;
mod names;
mod opened;
mod signature;
mod source;
mod tar;
mod zip;

pub(crate) use content::{Content, Reserve, Stored};
pub(crate) use names::{AbsoluteNames, NameRules};
pub(crate) use opened::{Archive, Opened, in_archive};

pub(crate) use self::tar::Member;
pub(crate) use self::zip::{Packed, ZipEntry};
