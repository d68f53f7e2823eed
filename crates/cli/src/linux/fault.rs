//! Faults as they are written on the command line.

use std::io;
use std::str::FromStr;

use rustix::io::Errno;
use twinfs::Operation;
use twinfs::testing::{Fault, Faults};

use super::arguments::parse_seconds;

const ERRORS: &[(&str, Errno)] = &[
    ("EACCES", Errno::ACCESS),
    ("EAGAIN", Errno::AGAIN),
    ("EBUSY", Errno::BUSY),
    ("EDQUOT", Errno::DQUOT),
    ("EEXIST", Errno::EXIST),
    ("EFBIG", Errno::FBIG),
    ("EINTR", Errno::INTR),
    ("EINVAL", Errno::INVAL),
    ("EIO", Errno::IO),
    ("EMFILE", Errno::MFILE),
    ("ENOENT", Errno::NOENT),
    ("ENOMEM", Errno::NOMEM),
    ("ENOSPC", Errno::NOSPC),
    ("EOPNOTSUPP", Errno::OPNOTSUPP),
    ("EPERM", Errno::PERM),
    ("EROFS", Errno::ROFS),
    ("ESTALE", Errno::STALE),
    ("ETIMEDOUT", Errno::TIMEDOUT),
    ("EXDEV", Errno::XDEV),
];

/// What a mount asks of its filesystem. A fault on anything else would never strike.
const OPERATIONS: &[(&str, Operation)] = &[
    ("open", Operation::Open),
    ("read", Operation::Read),
    ("write", Operation::Write),
    ("truncate", Operation::SetLen),
    ("allocate", Operation::Allocate),
    ("sync", Operation::Sync),
    ("sync-dir", Operation::SyncDir),
    ("close", Operation::Close),
    ("stat", Operation::Metadata),
    ("list", Operation::ReadDir),
    ("mkdir", Operation::CreateDir),
    ("mknod", Operation::CreateSpecial),
    ("symlink", Operation::Symlink),
    ("link", Operation::HardLink),
    ("readlink", Operation::ReadLink),
    ("rename", Operation::Rename),
    ("unlink", Operation::RemoveFile),
    ("rmdir", Operation::RemoveDir),
    ("chmod", Operation::SetPermissions),
    ("chown", Operation::SetOwner),
    ("utimes", Operation::SetTimes),
    ("statfs", Operation::Space),
    ("getxattr", Operation::GetXattr),
    ("listxattr", Operation::ListXattrs),
    ("setxattr", Operation::SetXattr),
    ("removexattr", Operation::RemoveXattr),
];

/// The conditions that a sweep does not take, since it decides that itself.
pub(super) const TIMES: &str = "
  nth=N       Only the Nth of those calls
  from=N      The Nth and all after it
  chance=P    Each with this probability, from 0 to 1";

pub(super) fn help(times: &str) -> String {
    format!(
        "Makes calls fail, as in `ENOSPC,on=write,path=*.log`.

First comes what happens: `short=BYTES`, `delay=SECONDS`, an error's number, or one of
{}.

Then, after commas, which calls it strikes. Without any of these it strikes all.
  on=CALL     May be repeated. One of {}
  path=GLOB   May be repeated. It must match the end of a path, or all if it starts with `/`{times}",
        names(ERRORS),
        names(OPERATIONS),
    )
}

pub(super) fn parse(text: &str) -> Result<Fault, String> {
    let (effect, conditions) = text.split_once(',').unwrap_or((text, ""));
    let mut fault = match effect.split_once('=') {
        Some(("short", bytes)) => Fault::short(number(bytes)?),
        Some(("delay", seconds)) => Fault::delay(parse_seconds(seconds)?),
        _ => {
            let by_number = effect.parse().ok().filter(|number| (1..512).contains(number));
            let number =
                by_number.map_or_else(|| find(ERRORS, effect).map(Errno::raw_os_error), Ok)?;
            Fault::error(io::Error::from_raw_os_error(number))
        }
    };
    for condition in split_outside_braces(conditions) {
        fault = match condition.split_once('=') {
            Some(("on", call)) => fault.on(find(OPERATIONS, call)?),
            Some(("path", glob)) => fault.path(glob),
            Some(("nth", n)) => fault.nth(number(n)?),
            Some(("from", n)) => fault.from_nth(number(n)?),
            Some(("chance", probability)) => fault.chance(number(probability)?, 0),
            _ => {
                return Err(format!(
                    "{condition:?} is none of on=, path=, nth=, from= and chance="
                ));
            }
        };
    }
    Faults::new().add(fault.clone()).map(|()| fault).map_err(|error| error.to_string())
}

pub(super) fn parse_untimed(text: &str) -> Result<Fault, String> {
    let is_time = |part: &str| matches!(part.split_once('='), Some(("nth" | "from" | "chance", _)));
    match split_outside_braces(text).find(|part| is_time(part)) {
        Some(time) => {
            Err(format!("{time:?} does not apply, since a sweep fails each call in turn"))
        }
        None => parse(text),
    }
}

/// A glob may have commas between its braces.
fn split_outside_braces(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    text.split_terminator(move |c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ',' && depth <= 0
    })
}

fn find<T: Copy>(table: &[(&str, T)], name: &str) -> Result<T, String> {
    let row = table.iter().find(|(each, _)| each.eq_ignore_ascii_case(name));
    row.map(|(_, value)| *value).ok_or_else(|| format!("{name:?} is none of {}", names(table)))
}

fn names<T>(table: &[(&str, T)]) -> String {
    table.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
}

fn number<T: FromStr>(text: &str) -> Result<T, String> {
    text.parse().map_err(|_| format!("{text:?} is not a number that fits here"))
}
