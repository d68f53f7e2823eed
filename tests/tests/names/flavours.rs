//! On each flavour, a layer that changes nothing gives a bare twin's values and errors.

use std::path::Path;

use rstest::rstest;
use twinfs::decorator::{
    CaseInsensitive, Decorator, Guard, MapPaths, Mounts, Overlay, ReadOnly, Staged, Subtree,
};
use twinfs::prelude::*;
use twinfs::{Capability, Flavor, MemoryFileSystem};
use twinfs_tests::script::{
    Feature, Flags, Profile, Script, Step, assert_same_answers, assert_same_transcripts, play,
};

fn twin(flavor: Flavor) -> MemoryFileSystem {
    MemoryFileSystem::builder().flavor(flavor).build()
}

/// Windows says that an entry is in use before it looks for other faults. A layer learns that only
/// from the call itself, which it does not make once it has found another fault.
fn profile(flavor: Flavor) -> Profile {
    let extras = [Feature::Holes, Feature::Xattrs, Feature::SpecialFiles, Feature::OpenFlags];
    let extras = extras.into_iter().filter(|_| flavor != Flavor::Windows);
    extras.fold(Profile::of(twin(flavor).properties()), Profile::with).scripts(100).excluding(
        |step| matches!(step, Step::Open(_, _, flags, _) if flags.has(Flags::SHARE_READ | Flags::SHARE_NONE)),
    )
}

/// For those that leave the working directory, which on Windows is in use, to what is underneath.
fn staying(profile: Profile, flavor: Flavor) -> Profile {
    match flavor {
        Flavor::Windows => profile.excluding(|step| matches!(step, Step::Chdir(_))),
        _ => profile,
    }
}

/// For those that know their working directory by its path.
fn by_path(flavor: Flavor) -> Profile {
    profile(flavor).without(Feature::LostWorkingDir)
}

/// Leaves every shortcut to its default, which for `canonicalize` is the walk.
#[derive(Debug)]
struct Plain;

impl Decorator for Plain {}

#[rstest]
fn the_defaults(#[values(Flavor::Linux, Flavor::MacOs, Flavor::Windows)] flavor: Flavor) {
    // The stored spelling of a name is read from a listing.
    let profile = by_path(flavor).without(Feature::ClosedModes).without(Feature::WriteOnlyModes);
    assert_same_answers(&profile, || twin(flavor).decorate(Plain));
}

/// Scripts that random ones take thousands of tries to meet.
const ODD_SCRIPTS: &[&str] = &[
    "mkdir_all /a/b/c; chdir /a/b/c; rmtree ../..",
    "mkdir_all /a/b; chdir /a/b; rmtree ../..",
    "mkdir /a; chdir /a; rmtree ../.",
    "mkdir /a; chdir /a; rmtree .././a",
    "mkdir_all /a/b; rmtree /a/b/../../a",
    "mkdir /a; symlink / /a/b; rmtree /a/b/a",
    "symlink ./. /b; unlink b/",
    "mkdir /c; mknod /c/{n*256} fifo 644",
    "write b text; link b a; rename_noreplace a /b",
    "write b text; rename b /{n*256}",
    "unlink /{n*256}",
    "rename a {n*256}",
];

type Layer = fn(MemoryFileSystem) -> Box<dyn FileSystem>;

fn read_only_mount(fs: MemoryFileSystem) -> Box<dyn FileSystem> {
    let root = Mounts::new(twin(fs.properties().flavor()));
    Box::new(root.mount("/", fs.decorate(ReadOnly::new())).unwrap())
}

fn overlaid(lower: MemoryFileSystem) -> Box<dyn FileSystem> {
    Box::new(Overlay::new(twin(lower.properties().flavor()), [lower]).unwrap())
}

#[rstest]
#[case::subtree(|fs: MemoryFileSystem| Box::new(fs.decorate(Subtree::new("/"))) as _)]
#[case::strict(|fs: MemoryFileSystem| Box::new(fs.decorate(CaseInsensitive::strict())) as _)]
#[case::staged(|fs| Box::new(Staged::new(fs)) as _)]
#[case::overlay(overlaid)]
#[case::read_only_mount(read_only_mount)]
#[case::strict_in_a_subtree(|fs: MemoryFileSystem| Box::new(fs.decorate(Subtree::new("/")).decorate(CaseInsensitive::strict())) as _)]
#[case::read_only_subtree(|fs: MemoryFileSystem| Box::new(fs.decorate(ReadOnly::new()).decorate(Subtree::new("/"))) as _)]
#[case::read_only(|fs: MemoryFileSystem| Box::new(fs.decorate(ReadOnly::new())) as _)]
fn odd_paths(#[values(Flavor::Linux, Flavor::MacOs)] flavor: Flavor, #[case] layer: Layer) {
    for text in ODD_SCRIPTS {
        let mut steps = text.replace("; ", "\n").parse::<Script>().unwrap().0;
        let makes = |step: &&Step| !matches!(step, Step::Chdir(_));
        let rest =
            Script(steps.split_off(steps.iter().take_while(makes).count().min(steps.len() - 1)));
        let profile = by_path(flavor).without(Feature::DirLinkCounts);
        let filled = |fs: MemoryFileSystem| {
            play(&fs, &Script(steps.clone()), &profile);
            fs
        };
        let fs = layer(filled(twin(flavor)));
        let alike =
            MemoryFileSystem::builder().flavor(flavor).case_rule(fs.properties().case_rule());
        let bare = MemoryFileSystem::builder()
            .start_from(&filled(alike.build()).snapshot())
            .read_only(!fs.properties().supports(Capability::Write));
        let expected = play(&bare.build(), &rest, &profile);
        assert_eq!(expected.difference(&play(&fs, &rest, &profile)), None, "{text}");
    }
}

#[rstest]
fn subtree(#[values(Flavor::Linux, Flavor::MacOs, Flavor::Windows)] flavor: Flavor) {
    assert_same_answers(&by_path(flavor), || {
        let whole = twin(flavor);
        whole.create_dir("/c").unwrap();
        whole.decorate(Subtree::new("/c"))
    });
}

#[rstest]
fn mounts(#[values(Flavor::Linux, Flavor::MacOs, Flavor::Windows)] flavor: Flavor) {
    let make = || Mounts::new(twin(flavor)).mount("/", twin(flavor)).unwrap();
    assert_same_answers(&by_path(flavor), make);
}

#[rstest]
fn map_paths(#[values(Flavor::Linux, Flavor::MacOs, Flavor::Windows)] flavor: Flavor) {
    let unchanged = || MapPaths::new(Path::to_owned, |path| Some(path.to_owned()));
    assert_same_answers(&by_path(flavor), || twin(flavor).decorate(unchanged()));
}

#[rstest]
fn guard(#[values(Flavor::Linux, Flavor::MacOs, Flavor::Windows)] flavor: Flavor) {
    // It moves no directory that it cannot look through.
    let profile = by_path(flavor).without(Feature::ClosedModes).without(Feature::WriteOnlyModes);
    assert_same_answers(&staying(profile, flavor), || {
        twin(flavor).decorate(Guard::deny(|_| false))
    });
}

#[rstest]
fn case_insensitive(#[values(Flavor::MacOs, Flavor::Windows)] flavor: Flavor) {
    let profile = staying(by_path(flavor), flavor).without(Feature::MixedCase);
    assert_same_answers(&profile, || twin(flavor).decorate(CaseInsensitive::new()));
}

#[rstest]
fn read_only(#[values(Flavor::MacOs, Flavor::Windows)] flavor: Flavor) {
    // A read-only volume lets a program write to a pipe or a socket, and the layer does not.
    let profile = staying(profile(flavor), flavor).without(Feature::SpecialFiles);
    assert_same_transcripts(&profile, |script| {
        let fs = twin(flavor);
        play(&fs, &Script(script.0[..script.0.len() / 2].to_vec()), &profile);
        let volume = MemoryFileSystem::builder().start_from(&fs.snapshot()).read_only(true).build();
        (play(&volume, script, &profile), play(&fs.decorate(ReadOnly::new()), script, &profile))
    });
}

#[rstest]
fn overlay(#[values(Flavor::MacOs, Flavor::Windows)] flavor: Flavor) {
    let profile = by_path(flavor).without(Feature::DirLinkCounts);
    assert_same_answers(&profile, || Overlay::new(twin(flavor), [twin(flavor)]).unwrap());
}

#[rstest]
fn staged(#[values(Flavor::MacOs, Flavor::Windows)] flavor: Flavor) {
    assert_same_answers(&staying(by_path(flavor), flavor), || Staged::new(twin(flavor)));
}
