//! `open(2)`.

use twinfs_core::internal::FinalSlash;
use twinfs_core::{ErrorCode, OpenOptions, Symlinks};

use super::permission::{Rights, require};
use crate::Answer;
use crate::call::{Edit, Query};
use crate::flavor::{Lineage, Sharing};
use crate::resolve::{Hops, Last, Resolved};
use crate::session::Access;
use crate::store::{Body, Content, Ino, Kind};

impl Query<'_> {
    /// The checks on an entry that exists.
    #[inline]
    pub(super) fn require_may_open(&self, found: Resolved, access: Access) -> Answer<()> {
        let opens_any_kind = self.config.rules.sharing == Sharing::Advisory;
        match found.kind {
            Kind::File => {}
            Kind::Symlink => require(!opens_any_kind, ErrorCode::SymlinkLoop)?,
            Kind::Dir | Kind::DirSymlink => {
                require(opens_any_kind && !access.writes, ErrorCode::IsADirectory)?;
            }
            // xnu's `vn_authorize_open_existing`.
            Kind::Socket => {
                require(self.config.rules.lineage != Lineage::Bsd, ErrorCode::NotSupported)?
            }
            Kind::Fifo | Kind::CharDevice | Kind::BlockDevice => {}
        }
        if access.writes && !found.kind.is_special() {
            self.require_writable_volume()?;
        }
        self.require_rights(found.ino, Rights::for_access(access.reads, access.writes))?;
        require(access.moves_atime || self.acts_as_owner(found.ino), ErrorCode::NotPermitted)?;
        // No driver and no other end is behind a special file of the twin.
        require(!found.kind.is_special(), ErrorCode::NoSuchDevice)
    }
}

impl Edit<'_> {
    /// Finds or makes the inode, and truncates it if asked. It does not take a descriptor.
    #[inline]
    pub(crate) fn open(&mut self, path: &[u8], options: &OpenOptions) -> Answer<Ino> {
        if options.is_metadata_only() || options.wants_directory() {
            return self.open_entry(path, options);
        }
        let found = if options.creates() {
            match self.find_or_create(path, options, &[])? {
                Outcome::Created(ino) => return Ok(ino),
                Outcome::Existing(found) => found,
            }
        } else {
            self.query().resolve(path, options.get_symlinks())?
        };
        self.open_existing(found, options)
    }

    /// The opens that are about the entry rather than its content: `O_PATH` and `O_DIRECTORY`.
    #[cold]
    fn open_entry(&mut self, path: &[u8], options: &OpenOptions) -> Answer<Ino> {
        if let Some(special) = options.get_special() {
            return self.make_special(path, special, options.get_mode());
        }
        require(!options.creates(), ErrorCode::InvalidArgument)?;
        let found = self.query().resolve(path, options.get_symlinks())?;
        require(found.is_dir() || !options.wants_directory(), ErrorCode::NotADirectory)?;
        // Windows opens a directory only for a caller that asks for one, and then to write too.
        let is_asked_for = self.config.rules.sharing == Sharing::Mandatory;
        if options.is_metadata_only() || is_asked_for {
            Ok(found.ino)
        } else {
            self.open_existing(found, options)
        }
    }

    #[inline(always)]
    pub(super) fn open_existing(&mut self, found: Resolved, options: &OpenOptions) -> Answer<Ino> {
        let access = Access::of(options, self.config.rules);
        self.query().require_may_open(found, access)?;
        if self.config.rules.sharing == Sharing::Mandatory {
            self.session.files.require_shared(found.ino, access)?;
        }
        if options.truncates() {
            self.resize(found.ino, 0);
        }
        Ok(found.ino)
    }

    /// A file that it makes starts with `content`, which must fit and of which no observer hears.
    #[inline(never)]
    pub(super) fn find_or_create(
        &mut self,
        path: &[u8],
        options: &OpenOptions,
        content: &[u8],
    ) -> Answer<Outcome> {
        let refusals = &self.config.rules.refusals;
        let follows = !options.creates_new() && options.get_symlinks() == Symlinks::Follow;
        let mut query = self.query();
        let mut hops = Hops::default();
        let mut location = query.start(path, &mut hops)?;
        let found = loop {
            if location.has_final_slash {
                location = query.heed_final_slash(location, &mut hops)?;
            }
            let asks_for_dir = location.last == Last::Name && location.has_final_slash;
            // macOS looks at what is there first, and by now that is a directory or nothing.
            let looks_first = query.config.rules.final_slash == FinalSlash::FollowsOnce;
            require(!asks_for_dir || looks_first, refusals.create_file_with_final_slash)?;
            match query.look_up(&location)? {
                Some(link) if link.kind == Kind::Symlink && follows => {
                    location = query.follow_last(&location, link, &mut hops)?;
                }
                Some(found) => break found,
                None => {
                    require(!asks_for_dir, refusals.create_file_with_final_slash)?;
                    query.require_writable_volume()?;
                    let body = Body::File(Content::of(content));
                    return self
                        .create(location.slot(), body, options.get_mode())
                        .map(Outcome::Created);
                }
            }
        };
        // `lookup_handle_emptyname`.
        let is_root_of_macos =
            location.last == Last::Root && query.config.rules.lineage == Lineage::Bsd;
        require(!is_root_of_macos, ErrorCode::AlreadyExists)?;
        match (options.creates_new(), found.kind.is_removed_as_dir()) {
            (true, true) => Err(refusals.create_new_over_dir),
            (true, false) => Err(ErrorCode::FileExists),
            (false, true) => Err(ErrorCode::IsADirectory),
            (false, false) => {
                query.require_may_reuse(location.dir, found).map(|()| Outcome::Existing(found))
            }
        }
    }
}

pub(super) enum Outcome {
    /// Its creator may use it as asked, whatever its mode.
    Created(Ino),
    Existing(Resolved),
}
