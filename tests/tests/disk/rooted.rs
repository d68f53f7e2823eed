//! Nothing leads out of a rooted filesystem, and nothing in it tells where it is.

use std::fs;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::UNIX_EPOCH;

use rstest::{fixture, rstest};
use rustix::io::Errno;
use tempfile::TempDir;
use twinfs::prelude::*;
use twinfs::{FileTimes, MoveMode, Permissions, PhysicalFileSystem};

use self::Resolver::{Kernel, Walk};
use crate::unprivileged;

const DISK: PhysicalFileSystem = PhysicalFileSystem::new();

/// `root` and `outside` side by side, with the file `outside/secret`.
struct Scene {
    fs: PhysicalFileSystem,
    root: PathBuf,
    outside: PathBuf,
    _dir: TempDir,
}

#[fixture]
fn scene() -> Scene {
    let dir = tempfile::tempdir().unwrap();
    let [root, outside] = ["root", "outside"].map(|name| dir.path().join(name));
    fs::create_dir(&root).unwrap();
    fs::create_dir(&outside).unwrap();
    fs::write(outside.join("secret"), "outside").unwrap();
    Scene { fs: PhysicalFileSystem::rooted(&root).unwrap(), root, outside, _dir: dir }
}

/// How paths are resolved. Elsewhere than on Linux they are always walked.
#[derive(Clone, Copy)]
enum Resolver {
    Kernel,
    /// Because `openat2` fails with this.
    Walk(Errno),
}

impl Resolver {
    /// It holds for the rest of the test.
    fn choose(self) {
        if let Walk(_errno) = self {
            #[cfg(target_os = "linux")]
            crate::filter::refuse_openat2(_errno.raw_os_error());
        }
    }
}

const WALK: Resolver = Resolver::Walk(Errno::NOSYS);

impl Scene {
    /// Any change outside moves one of these times.
    fn outside_state(&self) -> impl PartialEq + std::fmt::Debug + use<> {
        [self.outside.clone(), self.outside.join("secret")].map(|path| {
            let found = DISK.symlink_metadata(path).unwrap();
            (found.changed().unwrap(), found.permissions(), found.len(), found.nlink())
        })
    }

    /// Tries everything on `dir/secret`, and checks that no answer comes from outside.
    fn try_everything_in(&self, dir: &str) {
        let (fs, secret) = (&self.fs, format!("{dir}/secret"));
        let outer = DISK.metadata(self.outside.join("secret")).unwrap().ino();
        assert_ne!(fs.read(&secret).ok(), Some(b"outside".to_vec()));
        assert_ne!(fs.metadata(&secret).ok().map(|found| found.ino()), Some(outer));
        let _ = fs.set_permissions(&secret, Permissions::from_mode(0o707));
        let _ = fs.set_times(&secret, FileTimes::new().set_modified(UNIX_EPOCH));
        let _ = fs.write(&secret, "in");
        let _ = fs.hard_link(&secret, format!("{dir}/second"));
        let _ = fs.rename(&secret, format!("{dir}/moved"));
        let _ = fs.create_dir(format!("{dir}/new/"));
        let _ = fs.remove_dir_all(format!("{dir}/new"));
        let _ = fs.remove_file(format!("{dir}/second"));
        let _ = fs.remove_file(&secret);
    }
}

/// Repeats `work` while another thread repeats `disturb`, each at least 2,000 times.
fn race(disturb: impl Fn() + Sync, work: impl Fn()) {
    struct Finish<'a>(&'a AtomicBool);
    impl Drop for Finish<'_> {
        fn drop(&mut self) {
            self.0.store(true, Ordering::Relaxed);
        }
    }
    let done = [AtomicBool::new(false), AtomicBool::new(false)];
    let repeat = |step: &dyn Fn(), me: usize| {
        let finish = Finish(&done[me]);
        (0..2_000).for_each(|_| step());
        drop(finish);
        while !done[1 - me].load(Ordering::Relaxed) {
            step();
        }
    };
    thread::scope(|scope| {
        scope.spawn(|| repeat(&disturb, 0));
        repeat(&work, 1);
    });
}

#[rstest]
fn dot_dot_and_links_stay_inside(
    scene: Scene,
    #[values(Kernel, WALK, Walk(Errno::PERM), Walk(Errno::AGAIN))] resolver: Resolver,
) {
    resolver.choose();
    let before = scene.outside_state();
    scene.fs.symlink(&scene.outside, "/absolute").unwrap();
    scene.fs.symlink("../outside", "/relative").unwrap();
    scene.fs.symlink("/..", "/up").unwrap();
    for dir in ["../outside", "/../outside", "/absolute", "/relative", "/up/../outside"] {
        let error = scene.fs.read(format!("{dir}/secret")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NotFound);
        scene.try_everything_in(dir);
    }
    scene.fs.write("/up/../../file", "inside").unwrap();
    assert_eq!(fs::read(scene.root.join("file")).unwrap(), b"inside");
    assert_eq!(scene.outside_state(), before);
}

#[rstest]
#[case::directory("/dir", "")]
#[case::last_name("/dir/secret", "secret")]
fn a_swap_for_a_link_leads_nowhere_outside(
    scene: Scene,
    #[case] path: &str,
    #[case] target: &str,
    #[values(Kernel, WALK)] resolver: Resolver,
) {
    resolver.choose();
    let before = scene.outside_state();
    scene.fs.create_dir("/dir").unwrap();
    let swap = || {
        let _ = scene.fs.symlink(scene.outside.join(target), "/link");
        let _ = scene.fs.rename_with("/link", path, MoveMode::Exchange);
    };
    race(swap, || scene.try_everything_in("/dir"));
    assert_eq!(scene.outside_state(), before);
}

#[rstest]
fn a_swap_between_a_directory_and_a_link_to_one_fails_no_read(
    scene: Scene,
    #[values(Kernel, WALK)] resolver: Resolver,
) {
    resolver.choose();
    for dir in ["/dir", "/other"] {
        scene.fs.create_dir(dir).unwrap();
        scene.fs.write(format!("{dir}/file"), "inside").unwrap();
    }
    scene.fs.symlink("/other", "/link").unwrap();
    let swap = || scene.fs.rename_with("/link", "/dir", MoveMode::Exchange).unwrap();
    race(swap, || assert_eq!(scene.fs.read("/dir/file").unwrap(), b"inside"));
}

#[rstest]
fn a_directory_that_moves_up_takes_no_dot_dot_outside(
    scene: Scene,
    #[values(Kernel, WALK)] resolver: Resolver,
) {
    resolver.choose();
    scene.fs.create_dir_all("/a/b/c").unwrap();
    let shuttle = || {
        scene.fs.rename("/a/b/c", "/c").unwrap();
        scene.fs.rename("/c", "/a/b/c").unwrap();
    };
    race(shuttle, || assert!(!scene.fs.exists("/a/b/c/../../../outside").unwrap()));
}

#[rstest]
fn a_working_directory_that_was_carried_outside_has_no_parent_and_no_path(
    scene: Scene,
    #[values(Kernel, WALK)] resolver: Resolver,
) {
    resolver.choose();
    scene.fs.create_dir("/dir").unwrap();
    scene.fs.set_current_dir("/dir").unwrap();
    fs::rename(scene.root.join("dir"), scene.outside.join("dir")).unwrap();
    assert_eq!(scene.fs.read("../secret").unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(scene.fs.read_dir("..").unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(scene.fs.current_dir().unwrap_err().kind(), ErrorKind::NotFound);
}

#[rstest]
fn the_working_directory_is_shared_by_clones_alone_and_follows_the_host(scene: Scene) {
    let of_process = std::env::current_dir().unwrap();
    scene.fs.create_dir_all("/a/b").unwrap();
    scene.fs.clone().set_current_dir("a/b").unwrap();
    fs::rename(scene.root.join("a"), scene.root.join("z")).unwrap();

    assert_eq!(scene.fs.current_dir().unwrap(), Path::new("/z/b"));
    let other = PhysicalFileSystem::rooted(&scene.root).unwrap();
    assert_eq!(other.current_dir().unwrap(), Path::new("/"));
    assert_eq!(std::env::current_dir().unwrap(), of_process);
}

#[test]
fn the_working_directory_keeps_its_path_below_a_closed_and_renamed_directory() {
    unprivileged(|| {
        let fs = PhysicalFileSystem::temp().unwrap();
        fs.create_dir_all("/a/b/c").unwrap();
        fs.set_current_dir("/a/b/c").unwrap();
        fs.set_permissions("/a", Permissions::from_mode(0o200)).unwrap();
        fs.rename("/a", "/z").unwrap();
        fs.set_current_dir("..").unwrap();
        assert_eq!(fs.current_dir().unwrap(), Path::new("/z/b"));
    });
}

#[test]
fn a_root_that_cannot_be_searched_can_be_opened_up_again() {
    unprivileged(|| {
        let fs = PhysicalFileSystem::temp().unwrap();
        fs.set_permissions("/", Permissions::from_mode(0o400)).unwrap();
        assert_eq!(fs.read_dir("/").unwrap().count(), 0);
        assert_eq!(fs.metadata("/.").unwrap_err().kind(), ErrorKind::PermissionDenied);
        fs.set_permissions("/", Permissions::from_mode(0o700)).unwrap();
        assert_eq!(fs.metadata("/.").unwrap().permissions().bits(), 0o700);
    });
}

#[rstest]
fn nothing_names_the_host(scene: Scene) {
    let fs = &scene.fs;
    fs.create_dir("/dir").unwrap();
    fs.set_current_dir("/dir").unwrap();
    let mut file = fs.create("file").unwrap();
    let told = format!(
        "{:?}",
        (
            (fs, fs.current_dir(), fs.canonicalize("file"), fs.read("missing")),
            (fs.rename("file", "/"), fs.watch("missing"), file.read(&mut [0]), &file),
            fs.read_dir("..").unwrap().collect::<Vec<_>>(),
        )
    );
    assert!(told.contains(r#"Ok("/dir/file")"#) && !told.contains("/root"), "{told}");
    assert_eq!(fs.host_dir(), Some(&*scene.root.canonicalize().unwrap()));
    assert_eq!(DISK.host_dir(), None);
}

#[rstest]
#[case("missing", ErrorKind::NotFound)]
#[case("secret", ErrorKind::NotADirectory)]
fn only_a_directory_can_be_a_root(scene: Scene, #[case] name: &str, #[case] kind: ErrorKind) {
    let path = scene.outside.join(name);
    let error = PhysicalFileSystem::rooted(&path).unwrap_err();
    assert_eq!((error.kind(), error.path()), (kind, Some(&*path)));
}
