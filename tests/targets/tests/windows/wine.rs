//! Where Wine 8 is the odd one.
//!
//! Nothing here applies unless `TWINFS_WINE` is set, so Windows itself is excused nothing. MS-FSA
//! is Microsoft's specification of file system algorithms.
//!
//! | Wine | The twin | Ground |
//! |---|---|---|
//! | Locks stop no reads or writes | They do | `LockFileEx` |
//! | Unlocking what is not locked gives 33, so std's `unlock` always fails | 158, and `unlock` works | std's source |
//! | `copy` gives the length 0 | The length | std takes it from the progress routine of `CopyFileEx` |
//! | `copy` ignores the hidden flag, and does not make an existing target read-only | Keeps the flags, and refuses a hidden target | `CopyFileEx` |
//! | An open file keeps its name until it is closed | The name goes at once | std removes with POSIX semantics |
//! | A read-only file cannot be removed | It can | std's source and tests |
//! | A directory has no read-only flag | The flag stops `remove_dir` | MS-FSA, `FileDispositionInformation` |
//! | A rename replaces no directory and no open file | It replaces an empty directory, and a file that is shared | std's documentation and tests |
//! | A rename replaces a read-only file | 5 | MS-FSA, `FileRenameInformation` |
//! | A rename onto the same file does nothing, and one onto another keeps that one's letter case | The new name stands as written | The same |
//! | A directory with an open file in it can be renamed | 5 | `FILE_RENAME_INFORMATION` |
//! | A handle needs no right to set times or flags, and `set_len` without the right succeeds or gives 6 or 87 | 5 | `SetFileTime`; MS-FSA, `FileEndOfFileInformation` |
//! | `create_new` on a directory gives 80 | 5 | MS-FSA, opening a file |
//! | An overlong name is merely missing | 123 | The same |
//! | A final separator on a file gives 5, 80 or 267 | 123 | The same, for opening. For renaming and removing it is unsettled |
//! | The times and the hidden flag of a read-only file cannot be set | They can | Unsettled |
//! | Listing a file gives 123 | 267 | Unsettled: it is std's number for `remove_dir_all` on a file |
//! | Racing appends lose data | They lose none | Unsettled |
//! | A handle that only appends can lock | 5 | std's documentation of `File::lock` |
//! | A new hard link's name cannot have a final separator (2) | It can | pyfakefs, `test_link_to_path_ending_with_sep_windows` |
//! | Setting the time of creation does nothing | It is set | `SetFileTime`. Wine's `set_file_times` takes only the other two |

use twinfs::testing::conformance::Setup;
use twinfs::{Metadata, MoveMode, Share};

use crate::player::{Outcome, Player};
use crate::script::{HandleCall, PairCall, PathCall, Step};

fn is_wine() -> bool {
    std::env::var_os("TWINFS_WINE").is_some()
}

/// Each of these must then fail, so the list cannot outlive its reasons.
pub(crate) fn excuse_behaviors(setup: &mut Setup) {
    let behaviors = [
        // It reports success and makes no link.
        "a_dangling_symlink_takes_its_name_and_leads_nowhere",
        "a_loop_of_symlinks_is_an_error",
        "a_relative_symlink_starts_from_its_directory",
        "a_symlink_leads_to_its_target",
        "a_symlink_on_the_way_is_followed",
        "a_symlink_replaces_nothing",
        "remove_dir_all_follows_no_symlink",
        "renaming_and_removing_act_on_the_symlink_itself",
        // It never calls the progress routine, from which std has the length.
        "a_copy_is_a_file_of_its_own",
        "a_copy_replaces_a_longer_file",
        // std unlocks twice, and expects 158 the second time.
        "an_exclusive_lock_keeps_others_out_until_it_ends",
        "shared_locks_keep_out_only_an_exclusive_one",
        // It reports success and sets nothing.
        "the_time_of_creation_can_be_set",
        // These three are oddities of their own, below.
        "a_file_cannot_be_listed",
        "a_handle_keeps_to_its_access_mode",
        "a_rename_can_change_only_the_case",
    ];
    for behavior in behaviors.into_iter().filter(|_| is_wine()) {
        setup.known_failure(behavior);
    }
}

/// A step, and what the twin had at its paths before it.
pub(crate) struct Situation<'a> {
    step: &'a Step,
    paths: Vec<&'a str>,
    found: [Option<Metadata>; 2],
    /// How each handle on what is at either path shares it.
    shares: [Vec<Share>; 2],
    /// Whether something is at the second path, in another letter case.
    respells: bool,
}

/// A difference that is Wine's, and whether the two trees are still the same after it.
pub(crate) enum Oddity {
    InAnswer(&'static str),
    InEffect(&'static str),
}

impl<'a> Situation<'a> {
    pub(crate) fn before(step: &'a Step, twin: &Player) -> Self {
        let paths: Vec<&str> = match step {
            Step::Path(_, path) => vec![path],
            Step::Pair(_, from, to) => vec![from, to],
            Step::Handle(..) => vec![],
        };
        let found = [0, 1].map(|index| twin.look(paths.get(index)?).ok());
        let shares =
            found.each_ref().map(|it| it.iter().flat_map(|it| twin.shares_of(it)).collect());
        let respells = found[1].is_some() && !twin.has_as_written(paths[1]);
        Self { step, paths, found, shares, respells }
    }

    fn is_dir(&self, index: usize) -> bool {
        self.found[index].as_ref().is_some_and(Metadata::is_dir)
    }

    fn is_read_only(&self, index: usize) -> bool {
        self.found[index].as_ref().is_some_and(|found| found.permissions().readonly())
    }

    /// Whether it is open, and every handle would let it be removed.
    fn is_open_and_shared(&self, index: usize) -> bool {
        let shares = &self.shares[index];
        !shares.is_empty() && shares.iter().all(|share| *share == Share::All)
    }

    /// Why the step is left out: Wine would say nothing, and be left with another tree.
    pub(crate) fn reason_to_skip(&self) -> Option<&'static str> {
        let [from, to] = self.found.each_ref().map(|found| found.as_ref().map(Metadata::ino));
        let is_any_hidden = self.found.iter().flatten().any(|it| it.attributes().is_hidden());
        let is_other_name = self.respells
            || self.found[1].as_ref().is_some_and(|it| it.nlink() > 1 && it.is_file());
        match self.step {
            _ if !is_wine() => None,
            Step::Path(PathCall::RemoveFile, _) if self.is_open_and_shared(0) => {
                Some("an open file keeps its name")
            }
            Step::Pair(PairCall::Rename(_), ..) if from == to && is_other_name => {
                Some("a rename onto the same file does nothing")
            }
            Step::Pair(PairCall::Rename(MoveMode::Replace), ..)
                if from.is_some() && self.respells =>
            {
                Some("a rename keeps the letter case of what it replaces")
            }
            Step::Pair(PairCall::Copy, ..) if from.is_some() && is_any_hidden => {
                Some("a copy ignores the hidden flag")
            }
            Step::Pair(PairCall::Copy, ..) if self.is_read_only(0) && to.is_some() => {
                Some("a copy over a file does not make it read-only")
            }
            Step::Path(PathCall::SetReadOnly(true), _) if self.is_dir(0) => {
                Some("a directory has no read-only flag")
            }
            _ => None,
        }
    }

    /// The oddity that explains these two outcomes, which differ.
    pub(crate) fn oddity(&self, disk: &Outcome, twin: &Outcome) -> Option<Oddity> {
        use Oddity::{InAnswer, InEffect};
        use Step::{Handle, Pair, Path};
        const OK: i32 = 0;

        let number = |it: &Outcome| it.as_ref().map_or_else(|(_, n)| n.unwrap_or(-1), |_| OK);
        let any_path = |test: fn(&str) -> bool| self.paths.iter().any(|path| test(path));
        let replaces = matches!(self.step, Pair(PairCall::Rename(MoveMode::Replace), ..));
        let replaces_dir_or_open_file = replaces && (self.is_dir(1) || self.is_open_and_shared(1));
        Some(match (self.step, number(disk), number(twin)) {
            _ if !is_wine() => return None,
            (Pair(PairCall::Copy, ..), OK, OK) if disk.as_deref() == Ok("0") => {
                InAnswer("a copy has the length 0")
            }
            (Handle(HandleCall::Unlock, _), 33, OK | 5 | 158) => InAnswer("unlocking gives 33"),
            (Handle(HandleCall::TryLock(_), _), OK | -1, 5) => {
                InEffect("a handle that only appends can lock")
            }
            (_, OK, 33) => InEffect("locks stop no reads or writes"),
            (Handle(HandleCall::SetLen(_), _), 6 | 87, 5) => {
                InAnswer("set_len without access gives 6 or 87")
            }
            (
                Handle(
                    HandleCall::SetLen(_) | HandleCall::SetTimes | HandleCall::SetReadOnly(_),
                    _,
                ),
                OK,
                5,
            ) => InEffect("a handle needs no right to change the length or the metadata"),
            (Path(PathCall::List, _), 123, 267) => InAnswer("listing a file gives 123"),
            (Path(PathCall::Open(..), _), 80, 5) if self.is_dir(0) => {
                InAnswer("create_new on a directory gives 80")
            }
            (Path(PathCall::Exists, _), OK, 123) | (_, 2 | 3, 123)
                if any_path(|it| it.len() > 255) =>
            {
                InAnswer("an overlong name is merely missing")
            }
            (_, 5 | 80 | 267, 123) | (_, 123 | 267, 183 | 267)
                if any_path(|it| it.ends_with('\\')) =>
            {
                InAnswer("a final separator on a file gives another number")
            }
            (Pair(PairCall::HardLink, _, link), 2, OK) if link.ends_with('\\') => {
                InEffect("a new hard link's name cannot have a final separator")
            }
            (Path(PathCall::RemoveDirAll, _), 145, OK) => InEffect("an open file keeps its name"),
            (Path(PathCall::RemoveFile, _), 5, OK | 32) if self.is_read_only(0) => {
                InEffect("a read-only file cannot be removed")
            }
            (_, OK, 5) if replaces && self.is_read_only(1) => {
                InEffect("a rename replaces a read-only file")
            }
            (Path(PathCall::SetHidden(_) | PathCall::SetTimes, _), 5, OK)
                if self.is_read_only(0) =>
            {
                InEffect("a read-only file's attributes cannot be written")
            }
            (_, 5, OK | 145) if replaces_dir_or_open_file => {
                InEffect("a rename replaces no directory and no open file")
            }
            // The twin gets past the target, and then refuses to move a directory into itself.
            (_, 5, 32) if replaces_dir_or_open_file && self.is_dir(0) => {
                InAnswer("a rename replaces no directory and no open file")
            }
            (Pair(PairCall::Rename(_), ..), OK, 5) if self.is_dir(0) => {
                InEffect("a directory with an open file can be renamed")
            }
            _ => return None,
        })
    }
}
