//! How the names in an archive are to be understood.

use std::borrow::Cow;

use twinfs_core::Result;
use twinfs_core::text::Encoding;

use crate::name::Name;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct NameRules {
    /// That of the names which the archive does not mark as Unicode.
    pub(crate) encoding: Option<Encoding>,
    pub(crate) absolute: AbsoluteNames,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum AbsoluteNames {
    #[default]
    Refuse,
    Strip,
}

impl NameRules {
    /// For a name or a link target from Unix, where both are bytes and mostly UTF-8.
    pub(super) fn decode_unix<'a>(&self, raw: &'a [u8]) -> Result<Cow<'a, [u8]>> {
        match self.encoding.filter(|_| str::from_utf8(raw).is_err()) {
            Some(encoding) => Ok(Name::decode(raw, encoding)?.into_bytes().into()),
            None => Ok(raw.into()),
        }
    }

    pub(super) fn parse(&self, name: &[u8]) -> Result<Name> {
        let is_stripped = |byte: &&u8| **byte == b'/' && self.absolute == AbsoluteNames::Strip;
        Name::parse(&name[name.iter().take_while(is_stripped).count()..])
    }
}
