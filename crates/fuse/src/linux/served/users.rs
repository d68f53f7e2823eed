//! Who calls, and whose the entries appear to be.

use std::fs;
use std::io::ErrorKind;

use fuser::{FileAttr, Request};
use rustix::process::{getegid, geteuid};
use twinfs_core::{Capability, Error, FileSystem, Metadata, Result};

use crate::MountOptions;

const SETUID: u16 = 0o4000;
pub(super) const SETGID: u16 = 0o2000;
const GROUP_EXECUTE: u16 = 0o010;

/// The thread that made a request.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Caller {
    pub(super) uid: u32,
    pub(super) gid: u32,
    thread: u32,
}

impl Caller {
    pub(crate) fn of(request: &Request) -> Self {
        // They are unknown only on a mount that maps ids, which this never is.
        let (uid, gid) = (request.uid().unwrap_or(u32::MAX), request.gid().unwrap_or(u32::MAX));
        Self { uid, gid, thread: request.pid() }
    }

    /// Whether an open with these flags lets the serving process itself change the file in a map.
    pub(crate) fn may_map_here(self, flags: i32) -> bool {
        // Where there is no /proc to ask, the careful answer is yes.
        let is_ours = || fs::exists(format!("/proc/self/task/{}", self.thread)).unwrap_or(true);
        flags & libc::O_ACCMODE == libc::O_RDWR
            && (is_ours() || fs::metadata("/proc/self").is_err())
    }

    /// The mode that a file is left with when this caller changes it, if that takes a bit away.
    pub(super) fn unprivileged_mode(self, file: &FileAttr) -> Option<u32> {
        if self.uid == 0 || file.perm & (SETUID | SETGID) == 0 {
            return None;
        }
        let keeps_setgid = file.perm & GROUP_EXECUTE == 0 && self.is_in(file.gid);
        let mode = file.perm & !SETUID & if keeps_setgid { !0 } else { !SETGID };
        (mode != file.perm).then_some(mode.into())
    }

    /// The mode without its setgid bit, if it has one that this caller could not have set.
    pub(super) fn mode_without_foreign_setgid(self, entry: &FileAttr) -> Option<u32> {
        let is_foreign = self.uid != 0 && entry.perm & SETGID != 0 && !self.is_in(entry.gid);
        is_foreign.then_some((entry.perm & !SETGID).into())
    }

    /// A request tells only of the primary group.
    fn is_in(self, group: u32) -> bool {
        let is_among_others = |status: String| {
            let groups = status.lines().find_map(|line| line.strip_prefix("Groups:"));
            groups.unwrap_or_default().split_whitespace().any(|each| each.parse() == Ok(group))
        };
        self.gid == group
            || fs::read_to_string(format!("/proc/{}/status", self.thread))
                .is_ok_and(is_among_others)
    }
}

/// A user and a group.
type Ids = (u32, u32);

#[derive(Debug, Clone, Copy)]
pub(super) struct Owners {
    mounter: Ids,
    /// The filesystem's user, who trades places with the mounter. `None` if it has no users.
    acting: Option<Ids>,
    /// Whether a new entry is given to its caller.
    pub(super) follow_caller: bool,
}

impl Owners {
    pub(super) fn new(fs: &dyn FileSystem, options: &MountOptions) -> Result<Self> {
        let mounter = (geteuid().as_raw(), getegid().as_raw());
        let acting = fs.credentials().map(|it| (it.uid(), it.gid()));
        match acting {
            Some((uid @ 1.., _))
                if options.allow_other && fs.properties().supports(Capability::Write) =>
            {
                let reason = format!(
                    "failed to mount: to let others in, the filesystem must act as root and not as \
                    user {uid}, since it has to give them the entries that they make"
                );
                Err(Error::new(ErrorKind::InvalidInput, reason))
            }
            Some(_) if options.allow_other => {
                Ok(Self { mounter, acting: Some(mounter), follow_caller: true })
            }
            _ => Ok(Self { mounter, acting, follow_caller: false }),
        }
    }

    /// The owner that programs see. What has no owner is the mounter's.
    pub(super) fn shown(&self, metadata: &Metadata) -> Ids {
        // An entry without a number has none either: it is from a store below a mount table.
        if self.acting.is_none() || metadata.ino() == 0 {
            return self.mounter;
        }
        (self.trade_user(metadata.uid()), self.trade_group(metadata.gid()))
    }

    /// From the filesystem's number to the programs', or back.
    pub(super) fn trade_user(&self, uid: u32) -> u32 {
        self.acting.map_or(uid, |acting| trade(uid, acting.0, self.mounter.0))
    }

    pub(super) fn trade_group(&self, gid: u32) -> u32 {
        self.acting.map_or(gid, |acting| trade(gid, acting.1, self.mounter.1))
    }
}

fn trade(id: u32, one: u32, other: u32) -> u32 {
    match id {
        _ if id == one => other,
        _ if id == other => one,
        _ => id,
    }
}
