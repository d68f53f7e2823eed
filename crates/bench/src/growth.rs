//! How the cost of every layer grows from N to 10 N files, changes, handles, links and watchers.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use twinfs::decorator::{
    Cache, CaseInsensitive, Decorator, Encryption, Event, Eventing, Guard, Gzip, Key, Logging,
    MapPaths, Mounts, Overlay, ReadOnly, Staged, Subtree,
};
use twinfs::prelude::*;
use twinfs::testing::Faults;
use twinfs::{Capability, Flavor, MemoryFileSystem, OpenOptions, ReadDir, Result};

use crate::isolate;
use crate::measure::{header, medians, row, time};

const N: usize = 300;
/// More growth than this is marked.
const MOST: f64 = 15.0;

type Fs = Arc<dyn FileSystem>;

/// A layer, and the call that hands what it holds back to the filesystem underneath.
struct Chain {
    fs: Fs,
    commit: Box<dyn Fn()>,
}

/// Builds a layer over disks from `disk`, after `fill` has put the files of `paths` in place.
type Layer = fn(&Parts<'_>) -> Chain;

struct Parts<'a> {
    disk: &'a dyn Fn(Flavor) -> Fs,
    fill: &'a dyn Fn(&dyn FileSystem),
    count: usize,
}

impl Parts<'_> {
    fn filled(&self, flavor: Flavor) -> Fs {
        let disk = (self.disk)(flavor);
        (self.fill)(&disk);
        disk
    }

    fn decorated(&self, flavor: Flavor, decorator: impl Decorator + 'static) -> Chain {
        let fs = (self.disk)(flavor).decorate(decorator);
        (self.fill)(&fs);
        plain(fs)
    }

    fn overlaid(&self, flavor: Flavor, lower: Flavor) -> Chain {
        plain(Overlay::new((self.disk)(flavor), [self.filled(lower)]).unwrap())
    }

    fn staged(&self, flavor: Flavor) -> Chain {
        let fs = Arc::new(Staged::new(self.filled(flavor)));
        Chain { fs: fs.clone(), commit: Box::new(move || drop(fs.commit().unwrap())) }
    }

    fn mounted(&self) -> Chain {
        let mount =
            |fs: Mounts, n| fs.mount(format!("/mnt/{n}"), MemoryFileSystem::linux()).unwrap();
        plain((0..self.count).fold(Mounts::new(self.filled(Flavor::Linux)), mount))
    }
}

fn plain(fs: impl FileSystem + 'static) -> Chain {
    Chain { fs: Arc::new(fs), commit: Box::new(|| ()) }
}

const LAYERS: &[(&str, Layer)] = {
    use Flavor::{Linux, MacOs};
    &[
        ("None", |it| plain(it.filled(Linux))),
        ("`Logging`", |it| it.decorated(Linux, Logging::new())),
        ("`Eventing`", |it| it.decorated(Linux, Eventing::new(|_| ()))),
        ("`Faults`", |it| it.decorated(Linux, Faults::new())),
        ("`Cache`", |it| it.decorated(Linux, Cache::lru(1 << 26))),
        ("`Encryption`", |it| it.decorated(Linux, Encryption::new(Key::from_bytes([7; 32])))),
        ("`Gzip`", |it| it.decorated(Linux, Gzip::new())),
        ("`ReadOnly`", |it| plain(it.filled(Linux).decorate(ReadOnly::new()))),
        ("`Guard`", |it| it.decorated(Linux, Guard::deny(|path| path.starts_with("/secret")))),
        ("`MapPaths`", |it| {
            it.decorated(Linux, MapPaths::new(Path::to_owned, |path| Some(path.into())))
        }),
        ("`Subtree`", |it| it.decorated(Linux, Subtree::new("/"))),
        ("`CaseInsensitive`", |it| it.decorated(Linux, CaseInsensitive::new())),
        ("`CaseInsensitive::strict`", |it| it.decorated(MacOs, CaseInsensitive::strict())),
        ("`Mounts`, with N mounts", |it| it.mounted()),
        ("`Overlay`", |it| it.overlaid(Linux, Linux)),
        ("`Overlay`, case-blind", |it| it.overlaid(MacOs, MacOs)),
        ("`Overlay`, case-blind over exact", |it| it.overlaid(MacOs, Linux)),
        ("`Staged`", |it| it.staged(Linux)),
        ("`Staged`, case-blind", |it| it.staged(MacOs)),
    ]
};

struct Workload {
    name: &'static str,
    needs: &'static [Capability],
    fill: fn(&dyn FileSystem, &[String]),
    work: fn(&Chain, &[String]),
}

const WORKLOADS: &[Workload] = &[
    Workload { name: "Read files", needs: &[], fill: files, work: read },
    Workload { name: "Replace files", needs: &[Capability::Write], fill: files, work: replace },
    Workload { name: "Appends", needs: &[Capability::Write], fill: files, work: append },
    Workload { name: "Commits", needs: &[Capability::Write], fill: files, work: save },
    Workload { name: "Handles", needs: &[Capability::Write], fill: files, work: hold_open },
    Workload { name: "Links", needs: &[Capability::Write], fill: links, work: relink },
    Workload {
        name: "Watchers",
        needs: &[Capability::Write, Capability::Watch],
        fill: files,
        work: watch,
    },
];

fn files(fs: &dyn FileSystem, paths: &[String]) {
    fs.create_dir("/dir").unwrap();
    paths.iter().for_each(|path| fs.write(path, "old").unwrap());
}

fn links(fs: &dyn FileSystem, paths: &[String]) {
    files(fs, &paths[..1]);
    paths[1..].iter().for_each(|path| fs.hard_link(&paths[0], path).unwrap());
}

fn read(Chain { fs, .. }: &Chain, paths: &[String]) {
    assert_eq!(fs.read_dir("/dir").unwrap().count(), paths.len());
    for path in paths {
        assert_eq!(fs.metadata(path).unwrap().len(), fs.read(path).unwrap().len() as u64);
    }
}

fn replace(Chain { fs, commit }: &Chain, paths: &[String]) {
    for path in paths {
        fs.write(format!("{path}.new"), "new").unwrap();
        fs.rename(path, format!("{path}.old")).unwrap();
    }
    commit();
    fs.remove_dir_all("/dir").unwrap();
    commit();
}

fn append(Chain { fs, commit }: &Chain, paths: &[String]) {
    paths.iter().for_each(|line| fs.append(&paths[0], line).unwrap());
    commit();
}

/// Saves one file after another, while a log is open.
fn save(Chain { fs, commit }: &Chain, paths: &[String]) {
    let _log = fs.create("/log").unwrap();
    for path in paths {
        fs.write_atomic(path, "new").unwrap();
        commit();
    }
}

/// Opens one file many times and every other once, and changes them all.
fn hold_open(Chain { fs, commit }: &Chain, paths: &[String]) {
    let open = |path| fs.open(path).unwrap();
    let _readers = Vec::from_iter(paths.iter().flat_map(|path| [open(&paths[0]), open(path)]));
    let open = |path| fs.open_with(path, OpenOptions::new().append(true)).unwrap();
    for mut writer in Vec::from_iter(paths.iter().map(open)) {
        std::io::Write::write_all(&mut writer, b"!").unwrap();
    }
    commit();
}

fn relink(Chain { fs, commit }: &Chain, paths: &[String]) {
    for path in paths {
        fs.write(path, "new").unwrap();
        fs.rename(path, format!("{path}.moved")).unwrap();
    }
    commit();
}

fn watch(Chain { fs, .. }: &Chain, paths: &[String]) {
    let _watchers = Vec::from_iter(paths.iter().map(|path| fs.watch(path).unwrap()));
    paths.iter().for_each(|path| fs.write(path, "new").unwrap());
}

/// Counts calls, listed entries and each 64 bytes that reach a disk.
#[derive(Debug, Clone, Default)]
struct Meter(Arc<AtomicU64>);

impl Decorator for Meter {
    fn list_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<ReadDir> {
        self.0.fetch_add(inner.list_dir(path)?.count() as u64, Relaxed);
        inner.list_dir(path)
    }
}

/// The time of the work and what reaches the disks, unless the layer cannot do it. The meter is in
/// the way only when it is asked for.
fn measure(
    layer: Layer,
    workload: &Workload,
    count: usize,
    meter: Option<Meter>,
) -> Option<(Duration, u64)> {
    let paths = Vec::from_iter((0..count).map(|n| format!("/dir/file-{n:05}")));
    let disk = |flavor| {
        let twin = MemoryFileSystem::builder().flavor(flavor).build();
        let Some(meter) = meter.clone() else { return Arc::new(twin) as Fs };
        let total = meter.0.clone();
        let note =
            move |event: &Event| _ = total.fetch_add(1 + event.bytes().unwrap_or(0) / 64, Relaxed);
        Arc::new(twin.decorate(meter).decorate(Eventing::new(note)))
    };
    let chain = layer(&Parts { disk: &disk, fill: &|fs| (workload.fill)(fs, &paths), count });
    if !workload.needs.iter().all(|need| chain.fs.properties().supports(*need)) {
        return None;
    }
    let so_far = || meter.as_ref().map_or(0, |meter| meter.0.load(Relaxed));
    let before = so_far();
    Some((time(|| (workload.work)(&chain, &paths)), so_far() - before))
}

fn part(label: &str, workload: &Workload) -> String {
    format!("{label}: {}", workload.name)
}

fn growth_of_time(wanted: &str) -> f64 {
    let mut cases = LAYERS.iter().flat_map(|layer| WORKLOADS.iter().map(move |it| (layer, it)));
    let found = cases.find(|((label, _), workload)| part(label, workload) == wanted);
    let ((_, layer), workload) = found.expect("a layer and a workload");
    let round = |count| Box::new(move || measure(*layer, workload, count, None).unwrap().0);
    let [few, many] = medians(7, 1, [round(N), round(10 * N)]);
    many / few
}

fn cell(label: &str, layer: Layer, workload: &Workload) -> Option<String> {
    let calls =
        |count| Some(measure(layer, workload, count, Some(Meter::default()))?.1.max(1) as f64);
    let calls = calls(10 * N)? / calls(N)?;
    let time = isolate::middle("growth", &part(label, workload), |figures| figures[0])[0];
    let show = |growth: f64| {
        if growth > MOST { format!("**{growth:.0}**") } else { format!("{growth:.0}") }
    };
    Some(format!("{} / {}", show(time), show(calls)))
}

pub(crate) fn run() {
    if let Some(part) = isolate::own_part() {
        return println!("{}", growth_of_time(&part));
    }
    let title = format!("Growth of time / calls, from {N} to {}", 10 * N);
    header(&Vec::from_iter([&*title].into_iter().chain(WORKLOADS.iter().map(|it| it.name))));
    for (label, layer) in LAYERS {
        row(
            label,
            WORKLOADS.iter().map(|workload| cell(label, *layer, workload).unwrap_or_default()),
        );
    }
}
