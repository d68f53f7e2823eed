//! Scripts on a real filesystem, in a child process, as an unprivileged user.
//!
//! The child makes the scratch directory its root for good. Each script gets a new directory in
//! there, which the kernel's side makes its root in turn. So even a fault in `rooted` could reach
//! nothing but scratch.

mod child;
mod filter;
mod host;
mod privilege;

use std::ffi::CString;
use std::fs::{self, File, Permissions};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{PermissionsExt, chown, chroot};
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, UNIX_EPOCH};
use std::{env, io, process};

pub(crate) use child::{Confinement, in_child, in_child_with};
use host::{StampClock, Volume};
use rustix::mount::{MountFlags, UnmountFlags, mount, mount_remount, unmount};
use rustix::process::{Resource, Rlimit, fchdir, geteuid, getrlimit, setrlimit, umask};
use twinfs::memory::Protections;
use twinfs::{Capability, PhysicalFileSystem};
use twinfs_tests::script::{
    Feature, Machine, Outcome, Player, Profile, Script, Step, Transcript, USERS, play_on,
};

use crate::kernel::Kernel;

const FIRST_USER: u32 = USERS[0].0;

/// The scratch directory, from inside the child.
#[derive(Debug)]
pub(crate) struct Sandbox {
    confinement: Confinement,
    scratch: File,
    /// The directory of the script that is being played.
    stage: PathBuf,
    clock: StampClock,
    volume: Volume,
    can_mount: bool,
    open_limit: Rlimit,
    pub(crate) protections: Protections,
}

fn mount_tmpfs(dir: &Path, options: &str) -> io::Result<()> {
    Ok(mount("tmpfs", dir, "tmpfs", MountFlags::RELATIME, &*CString::new(options)?)?)
}

impl Sandbox {
    fn enter(dir: PathBuf, confinement: Confinement) -> io::Result<Self> {
        use Confinement::*;
        let mut dir = fs::canonicalize(dir)?;
        let protections = host::protections();
        let can_mount = matches!(confinement, RootWithMounts | UserNamespace);
        if can_mount && env::var_os(child::SCRATCH).is_none() {
            mount_tmpfs(&dir, "size=256m")?;
        }
        fs::set_permissions(&dir, Permissions::from_mode(0o755))?;
        if confinement == Unconfined {
            // A root that has no other user to become is an ordinary owner without capabilities.
            if geteuid().is_root() && chown(&dir, Some(FIRST_USER), Some(FIRST_USER)).is_ok() {
                privilege::become_user(FIRST_USER)?;
            }
            privilege::drop_capabilities()?;
        } else {
            chroot(&dir)?;
            dir = "/".into();
        }
        env::set_current_dir(&dir)?;
        let sandbox = Self {
            confinement,
            scratch: File::open(&dir)?,
            stage: dir.join("stage"),
            clock: StampClock::in_dir(&dir)?,
            volume: Volume::of(&dir)?,
            can_mount,
            open_limit: getrlimit(Resource::Nofile),
            protections,
        };
        sandbox.lower()?;
        sandbox.raise()?;
        Ok(sandbox)
    }

    /// Whether scripts with this feature can be played here.
    pub(crate) fn offers(&self, feature: Feature) -> bool {
        match feature {
            Feature::Climbing | Feature::LongPaths => self.confinement != Confinement::Unconfined,
            Feature::Users => self.confinement.needs_root(),
            Feature::SmallVolume | Feature::ReadOnly => self.can_mount,
            Feature::HugeOffsets | Feature::Holes => self.volume.is_tmpfs,
            Feature::Xattrs => self.volume.is_tmpfs && self.volume.has_xattrs,
            // No device opens on a volume that was mounted in a user namespace.
            Feature::SpecialFiles => self.volume.has_devices && self.confinement.needs_root(),
            Feature::DirLinkCounts => self.volume.counts_dir_links,
            Feature::Clock => self.volume.has_all_times,
            _ => true,
        }
    }

    /// The profile without what cannot be played or compared here.
    pub(crate) fn narrow(&self, mut profile: Profile) -> Profile {
        use Feature::*;
        let uncertain = [
            Climbing,
            LongPaths,
            Users,
            HugeOffsets,
            DirLinkCounts,
            Clock,
            Holes,
            Xattrs,
            SpecialFiles,
        ];
        for feature in uncertain.into_iter().filter(|feature| !self.offers(*feature)) {
            profile = profile.without(feature);
        }
        if self.confinement == Confinement::Unconfined {
            // The user need not have the number that the twin's has.
            profile = profile.lacking(Capability::Ownership);
        }
        profile
    }

    /// Whether each step of a script with a clock has to wait for milliseconds.
    pub(crate) fn has_slow_clock(&self) -> bool {
        let time_tick = |_| {
            let start = Instant::now();
            self.clock.tick().expect("a tick");
            start.elapsed()
        };
        (0..9).map(time_tick).filter(|took| *took > Duration::from_micros(500)).count() > 4
    }

    /// Plays a script with `std::fs`.
    pub(crate) fn play_on_kernel(&self, script: &Script, profile: &Profile) -> Transcript {
        self.on_stage(script, || {
            let stand_in =
                (self.confinement == Confinement::Unconfined).then(|| self.stage.clone());
            env::set_current_dir(&self.stage)?;
            if stand_in.is_none() {
                chroot(".")?;
            }
            let mut kernel = Kernel::new(stand_in);
            self.play(&mut |step| kernel.run(step), script, profile)
        })
    }

    /// Plays a script with [`PhysicalFileSystem::rooted`].
    pub(crate) fn play_on_rooted(&self, script: &Script, profile: &Profile) -> Transcript {
        self.on_stage(script, || {
            let mut player = Player::new(PhysicalFileSystem::rooted(&self.stage)?, profile);
            env::set_current_dir(&self.stage)?;
            self.play(&mut |step| player.run(step), script, profile)
        })
    }

    /// The same, as on a kernel that leaves `rooted` to walk each path by itself. That is for good.
    pub(crate) fn play_on_walking(&self, script: &Script, profile: &Profile) -> Transcript {
        filter::refuse_openat2(libc::ENOSYS);
        self.play_on_rooted(script, profile)
    }

    /// Makes an empty `/` for the script, and removes it afterwards.
    fn on_stage(
        &self,
        script: &Script,
        play: impl FnOnce() -> io::Result<Transcript>,
    ) -> Transcript {
        let mount_option = |step: &Step| match step {
            Step::Capacity(bytes) => Some(format!("size={bytes}")),
            Step::InodeLimit(count) => Some(format!("nr_inodes={count}")),
            Step::ReadOnly => Some("rw".to_owned()),
            _ => None,
        };
        let options = script.0.iter().filter_map(mount_option).collect::<Vec<_>>().join(",");
        let is_confined = self.confinement != Confinement::Unconfined;
        let run = || -> io::Result<_> {
            fs::create_dir(&self.stage)?;
            if !options.is_empty() {
                mount_tmpfs(&self.stage, &options)?;
            }
            if is_confined {
                chown(&self.stage, Some(FIRST_USER), Some(FIRST_USER))?;
            }
            fs::set_permissions(&self.stage, Permissions::from_mode(0o755))?;
            let transcript = play()?;
            fchdir(&self.scratch)?;
            if is_confined {
                chroot(".")?;
            } else {
                unlock_tree(&self.stage)?;
            }
            if !options.is_empty() {
                unmount(&self.stage, UnmountFlags::DETACH)?;
            }
            fs::remove_dir_all(&self.stage).map(|()| transcript)
        };
        // After a failure here nothing is known about the root or the user, so no other script
        // may be played, as shrinking would.
        let played = panic::catch_unwind(AssertUnwindSafe(|| run().expect("a working sandbox")));
        played.unwrap_or_else(|_| {
            eprintln!("while playing:\n{script}");
            process::exit(1)
        })
    }

    fn play(
        &self,
        machine: &mut Machine<'_>,
        script: &Script,
        profile: &Profile,
    ) -> io::Result<Transcript> {
        umask(0o022.into());
        self.lower()?;
        let mut user = FIRST_USER;
        let mut with_settings = |step: &Step| match step.is_setting() {
            true => self.apply(step, &mut user).unwrap_or_else(|error| panic!("{step}: {error}")),
            false => crate::twin::avoiding_overflow(machine, step),
        };
        let transcript = play_on(&mut with_settings, script, profile);
        setrlimit(Resource::Nofile, self.open_limit)?;
        umask(0o022.into());
        self.raise().map(|()| transcript)
    }

    fn apply(&self, setting: &Step, user: &mut u32) -> io::Result<Outcome> {
        match *setting {
            Step::Clock => {
                let now =
                    self.clock.tick()?.duration_since(UNIX_EPOCH).map_err(io::Error::other)?;
                return Ok(Outcome::Number(now.as_nanos() as u64));
            }
            Step::As(uid) => {
                *user = uid;
                privilege::become_user(uid)?;
            }
            Step::Umask(mask) => _ = umask(mask.0.into()),
            Step::OpenLimit(count) => {
                // The limit is on the numbers of descriptors, and the lowest free one is taken.
                let spare = (0..=count).map(|_| self.scratch.try_clone());
                let spare = spare.collect::<io::Result<Vec<_>>>()?;
                let current = spare.last().map(|file| file.as_raw_fd() as u64);
                setrlimit(Resource::Nofile, Rlimit { current, ..self.open_limit })?;
            }
            Step::ReadOnly => {
                self.raise()?;
                // The referee has entered `/`, and under `rooted` the process never left it.
                mount_remount(".", MountFlags::RDONLY | MountFlags::RELATIME, "")?;
                self.lower_to(*user)?;
            }
            // The rest were options of the mount.
            _ => {}
        }
        Ok(Outcome::Done)
    }

    fn lower(&self) -> io::Result<()> {
        self.lower_to(FIRST_USER)
    }

    fn lower_to(&self, user: u32) -> io::Result<()> {
        match self.confinement {
            Confinement::UserNamespace => privilege::drop_capabilities(),
            Confinement::Unconfined => Ok(()),
            _ => privilege::become_user(user),
        }
    }

    fn raise(&self) -> io::Result<()> {
        match self.confinement {
            Confinement::UserNamespace => privilege::regain_capabilities(),
            Confinement::Unconfined => Ok(()),
            _ => privilege::become_user(0),
        }
    }
}

/// Gives the owner back all rights to each directory, so that the tree can be removed.
fn unlock_tree(dir: &Path) -> io::Result<()> {
    fs::set_permissions(dir, Permissions::from_mode(0o700))?;
    fs::read_dir(dir)?.try_for_each(|entry| {
        let entry = entry?;
        if entry.file_type()?.is_dir() { unlock_tree(&entry.path()) } else { Ok(()) }
    })
}
