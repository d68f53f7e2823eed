//! One way to send each of fuser's replies.

use std::time::{Duration, UNIX_EPOCH};

use fuser::{
    FileAttr, FileHandle, FopenFlags, Generation, ReplyAttr, ReplyCreate, ReplyData,
    ReplyDirectory, ReplyEmpty, ReplyEntry, ReplyLseek, ReplyOpen, ReplyStatfs, ReplyStatx,
    ReplyWrite, ReplyXattr, StatxAttr,
};
use twinfs_core::Space;

use super::failure::Answer;
use super::served::{BLOCK, Entry, Page};

/// No id is given to a second node while the kernel remembers the first.
const GENERATION: Generation = Generation(0);

pub(super) trait Reply: Send + 'static {
    type Value;

    fn send(self, answer: Answer<Self::Value>);
}

/// The answer about an extended attribute, or the list of them.
pub(super) enum XattrAnswer {
    Len(u32),
    Bytes(Vec<u8>),
}

macro_rules! replies {
    ($($type:ty: |$reply:ident, $value:tt: $value_type:ty| $send:expr;)*) => {$(
        impl Reply for $type {
            type Value = $value_type;

            fn send(self, answer: Answer<Self::Value>) {
                let $reply = self;
                match answer {
                    Ok($value) => $send,
                    Err(failure) => $reply.error(failure.0),
                }
            }
        }
    )*};
}

replies! {
    ReplyEmpty: |reply, (): ()| reply.ok();
    ReplyData: |reply, data: Vec<u8>| reply.data(&data);
    ReplyWrite: |reply, len: usize| reply.written(len as u32);
    ReplyLseek: |reply, offset: u64| reply.offset(offset as i64);
    ReplyOpen: |reply, (handle, flags): (FileHandle, FopenFlags)| reply.opened(handle, flags);
    ReplyAttr: |reply, (attr, ttl): (FileAttr, Duration)| reply.attr(&ttl, &attr);
    ReplyStatx: |reply, (attr, ttl): (FileAttr, Duration)| {
        let btime = Some(attr.crtime).filter(|time| *time != UNIX_EPOCH);
        reply.statx(&ttl, &StatxAttr { btime, ..attr.into() })
    };
    ReplyEntry: |reply, entry: Entry| {
        reply.entry_with_ttls(&entry.attr_ttl, &entry.name_ttl, &entry.attr, GENERATION)
    };
    ReplyCreate: |reply, (entry, handle, flags): (Entry, FileHandle, FopenFlags)| {
        reply.created(&entry.attr_ttl, &entry.attr, GENERATION, handle, flags)
    };
    ReplyStatfs: |reply, space: Space| {
        let [total, free, available] =
            [space.total(), space.free(), space.available()].map(|bytes| bytes / u64::from(BLOCK));
        reply.statfs(total, free, available, 0, 0, BLOCK, 255, BLOCK)
    };
    ReplyXattr: |reply, answer: XattrAnswer| match answer {
        XattrAnswer::Len(len) => reply.size(len),
        XattrAnswer::Bytes(bytes) => reply.data(&bytes),
    };
    ReplyDirectory: |reply, page: Page| {
        let mut reply = reply;
        _ = page.entries().any(|(next, it)| reply.add(it.number, next, it.kind, &it.name));
        reply.ok()
    };
}
