//! What is reported during the work, and after it.

use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use crate::entry::{Entry, Exact, Kind};
use crate::name::Name;

pub(crate) type Report<'a> = dyn FnMut(&Progress<'_>) + 'a;

/// How much content goes between two reports, at most.
const PIECE_LEN: u64 = 128 * 1024;

/// How far the making or extracting of an archive has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Progress<'a> {
    path: &'a Path,
    entries: u64,
    bytes: u64,
    totals: Option<Totals>,
}

impl Progress<'_> {
    /// The name in the archive of the entry that is being worked on, or has just been.
    #[must_use]
    pub fn path(&self) -> &Path {
        self.path
    }

    /// How many entries are done.
    #[must_use]
    pub fn entries(&self) -> u64 {
        self.entries
    }

    /// How many there are in all. A tar that is being extracted does not tell.
    #[must_use]
    pub fn total_entries(&self) -> Option<u64> {
        self.totals.map(|totals| totals.entries)
    }

    /// How many bytes of content are done, counted without compression.
    #[must_use]
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// How many there are in all. A tar that is being extracted does not tell.
    #[must_use]
    pub fn total_bytes(&self) -> Option<u64> {
        self.totals.map(|totals| totals.bytes)
    }
}

/// What went into an archive, or came out of it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Summary {
    entries: u64,
    bytes: u64,
    skipped: Vec<PathBuf>,
}

impl Summary {
    /// How many entries, apart from those that were [skipped](Self::skipped).
    #[must_use]
    pub fn entries(&self) -> u64 {
        self.entries
    }

    /// How many bytes of content, counted without compression.
    #[must_use]
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// The names of the entries that have no content and were left out: pipes, sockets and devices
    /// that the format, the destination or the options do not allow.
    #[must_use]
    pub fn skipped(&self) -> &[PathBuf] {
        &self.skipped
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Totals {
    entries: u64,
    bytes: u64,
}

/// Counts the work, and reports it.
pub(crate) struct Meter<'a, 'r> {
    report: &'a mut Report<'r>,
    totals: Option<Totals>,
    pub(crate) summary: Summary,
}

impl<'a, 'r> Meter<'a, 'r> {
    pub(crate) fn new(report: &'a mut Report<'r>) -> Self {
        Self { report, totals: None, summary: Summary::default() }
    }

    /// Adds to the totals an entry that is still to come.
    pub(crate) fn announce(&mut self, entry: &Entry) {
        let totals = self.totals.get_or_insert_default();
        totals.entries += u64::from(!matches!(entry.kind, Kind::LeftOut));
        totals.bytes = totals.bytes.saturating_add(entry.len());
    }

    /// The content of a file, which is counted as it is read and must have the entry's length.
    /// It is without the holes.
    pub(crate) fn watch<'w, R: Read>(
        &'w mut self,
        entry: &'w Entry,
        content: R,
    ) -> BufReader<impl Read + use<'w, 'a, 'r, R>> {
        let content = Watched { meter: self, name: &entry.name, content };
        let capacity = entry.data_len().clamp(512, PIECE_LEN) as usize;
        BufReader::with_capacity(capacity, Exact::new(content, entry.data_len()))
    }

    pub(crate) fn finish(&mut self, entry: &Entry) {
        match entry.kind {
            Kind::LeftOut => self.summary.skipped.push(entry.name.as_path().into_owned()),
            _ => self.summary.entries += 1,
        }
        self.summary.bytes += entry.len() - entry.data_len();
        self.tell(&entry.name);
    }

    fn tell(&mut self, name: &Name) {
        let Summary { entries, bytes, .. } = self.summary;
        (self.report)(&Progress { path: &name.as_path(), entries, bytes, totals: self.totals });
    }
}

struct Watched<'w, 'a, 'r, R> {
    meter: &'w mut Meter<'a, 'r>,
    name: &'w Name,
    content: R,
}

impl<R: Read> Read for Watched<'_, '_, '_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.content.read(buffer)?;
        if count > 0 {
            self.meter.summary.bytes += count as u64;
            self.meter.tell(self.name);
        }
        Ok(count)
    }
}
