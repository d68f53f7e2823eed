//! The decorators over a store.

use std::sync::Arc;

use fastrand::Rng;
use object_store::memory::InMemory;
use twinfs::decorator::{
    Cache, CaseInsensitive, Encryption, Gzip, Key, Mounts, Overlay, Staged, Subtree,
};
use twinfs::prelude::*;
use twinfs::s3::ObjectStoreFileSystem;
use twinfs::testing::conformance::Setup;
use twinfs::testing::{Tree, assert_same_tree, conformance_suite};
use twinfs::{MemoryFileSystem, MoveMode, Result};

fn store() -> ObjectStoreFileSystem {
    ObjectStoreFileSystem::new(Arc::new(InMemory::new()), "").unwrap()
}

fn seeded_store(setup: &mut Setup) -> ObjectStoreFileSystem {
    let fs = store();
    setup.seed(&fs);
    fs
}

conformance_suite!(cache, store().decorate(Cache::lru(1 << 20)));
conformance_suite!(case_blind, store().decorate(CaseInsensitive::new()));
conformance_suite!(encryption, store().decorate(Encryption::new(Key::from_bytes([7; 32]))));
conformance_suite!(gzip, store().decorate(Gzip::new()));
conformance_suite!(staged, |setup| Staged::new(seeded_store(setup)));

conformance_suite!(subtree, {
    let fs = store();
    fs.create_dir("/tenant").unwrap();
    fs.decorate(Subtree::new("/tenant"))
});

conformance_suite!(mounted, |setup| {
    setup.inside("/mnt");
    Mounts::new(MemoryFileSystem::linux()).mount("/mnt", store()).unwrap()
});

conformance_suite!(lower_layer, |setup| {
    Overlay::new(MemoryFileSystem::linux(), [seeded_store(setup)]).unwrap()
});

conformance_suite!(upper_layer, |setup| Overlay::new(store(), [seeded_store(setup)]).unwrap());

// Files with inode numbers are replaced by files without.
conformance_suite!(cached_upper_layer_over_a_twin, |setup| {
    let lower = MemoryFileSystem::linux();
    setup.seed(&lower);
    Overlay::new(store(), [lower]).unwrap().decorate(Cache::lru(1 << 20))
});

type Fs = Arc<dyn FileSystem>;
type Layer = fn(Fs) -> Fs;

const LAYERS: [(&str, Layer); 9] = [
    ("cache", |fs| Arc::new(fs.decorate(Cache::lru(1 << 20)))),
    ("case", |fs| Arc::new(fs.decorate(CaseInsensitive::new()))),
    ("encryption", |fs| Arc::new(fs.decorate(Encryption::new(Key::from_bytes([7; 32]))))),
    ("gzip", |fs| Arc::new(fs.decorate(Gzip::new()))),
    ("subtree", |fs| Arc::new(fs.decorate(Subtree::new("/")))),
    ("mounts", |fs| Arc::new(Mounts::new(fs))),
    ("staged", |fs| Arc::new(Staged::new(fs))),
    ("under a twin", |fs| Arc::new(Overlay::new(MemoryFileSystem::linux(), [fs]).unwrap())),
    ("under a store", |fs| Arc::new(Overlay::new(store(), [fs]).unwrap())),
];

fn random_path(random: &mut Rng) -> String {
    let depth = random.usize(1..4).min(random.usize(1..5));
    (0..depth).flat_map(|_| ['/', random.char('a'..='c')]).collect()
}

fn random_call(fs: &dyn FileSystem, seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let (path, other) = (random_path(random), random_path(random));
    let content = seed.to_string().repeat(random.usize(..3));
    let (name, outcome) = match random.u8(..14) {
        0 | 1 => ("write", fs.write(&path, content)),
        2 => ("write_atomic", fs.write_atomic(&path, content)),
        3 => ("create_new", fs.create_new(&path).and_then(twinfs::File::close)),
        4 => ("create_dir", fs.create_dir(&path)),
        5 => ("create_dir_all", fs.create_dir_all(&path)),
        6 | 7 => ("rename", fs.rename(&path, &other)),
        8 => ("no_replace", fs.rename_with(&path, &other, MoveMode::NoReplace)),
        9 if path != other => ("copy", fs.copy(&path, &other).map(drop)),
        10 => ("remove_file", fs.remove_file(&path)),
        11 => ("remove_dir", fs.remove_dir(&path)),
        12 => ("remove_dir_all", fs.remove_dir_all(&path)),
        _ => return format!("read {path}: {:?}", fs.read(&path).map_err(|error| error.kind())),
    };
    format!("{name} {path} {other}: {:?}", outcome.map_err(|error| error.kind()))
}

/// Makes the same calls on both, and compares the answers and then the trees.
fn play(random: &mut Rng, fs: &dyn FileSystem, twin: &MemoryFileSystem) -> Result<()> {
    for seed in std::iter::repeat_with(|| random.u64(..)).take(25) {
        let expected = random_call(twin, seed);
        println!("{expected}");
        assert_eq!(random_call(fs, seed), expected);
    }
    assert_shows(fs, twin)
}

fn assert_shows(fs: &dyn FileSystem, twin: &MemoryFileSystem) -> Result<()> {
    let tree = |fs| Tree::read(fs, "/").map(Tree::without_modes);
    assert_same_tree(&tree(fs)?, &tree(twin)?);
    Ok(())
}

#[test]
fn any_two_layers_answer_as_the_twin_and_take_a_commit() -> Result<()> {
    let pairs = LAYERS.iter().flat_map(|inner| LAYERS.iter().map(move |outer| [inner, outer]));
    for (seed, pair) in (0..).zip(pairs) {
        let (random, twin) = (&mut Rng::with_seed(seed), MemoryFileSystem::linux());
        let mut fs: Fs = Arc::new(store());
        println!("a new store");
        // The layers that change content must have written all that they read.
        let last_codec = pair.iter().rposition(|(name, _)| ["encryption", "gzip"].contains(name));
        for (depth, (name, layer)) in pair.into_iter().enumerate() {
            if last_codec.is_none_or(|codec| depth > codec) {
                play(random, &fs, &twin)?;
            }
            println!("adding {name}");
            fs = layer(fs);
        }
        play(random, &fs, &twin)?;
        println!("staging");
        let stage = Staged::new(&fs);
        play(random, &stage, &twin)?;
        stage.commit()?;
        assert_shows(&fs, &twin)?;
    }
    Ok(())
}
