//! What a transform shares with its handles.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::ReentrantMutex;
use twinfs_core::{File, Metadata, Result};

use super::codec::Codec;
use super::decoding::Decoding;
use super::known::Known;
use crate::content::per_file::PerFile;

/// One for the process, so that two decorators over one directory take turns as well.
static TURNS: PerFile<Turn> = PerFile::new();

/// Is kept by every handle that may write to a file.
#[derive(Debug, Default)]
pub(super) struct Turn {
    /// Held while the file is written to. One transform over another takes it twice.
    pub(super) lock: ReentrantMutex<()>,
    /// Whether the file has been synced since it was emptied.
    pub(super) is_synced: AtomicBool,
    /// Whether a sync has failed since the stored bytes were written. The system may have dropped
    /// them, and would not say so a second time.
    pub(super) is_doubted: AtomicBool,
}

impl Turn {
    pub(super) fn sync(&self, file: &File) -> Result<()> {
        self.is_synced.store(true, Relaxed);
        file.sync_all().inspect_err(|error| {
            self.is_doubted.fetch_or(!error.is_unsupported(), Relaxed);
        })
    }
}

pub(super) struct Shared<C> {
    pub(super) codec: Arc<C>,
    pub(super) limit: u64,
    pub(super) known: Arc<Known>,
}

impl<C: Codec> Shared<C> {
    pub(super) fn decoding(&self, file: &Arc<File>, offset: Option<u64>) -> Decoding {
        Decoding::new(&*self.codec, file, offset, self.limit)
    }

    pub(super) fn turn(&self, file: &Metadata) -> Arc<Turn> {
        // Files without numbers would all share one, and wait for each other's uploads.
        if file.ino() == 0 { Arc::default() } else { TURNS.get(file) }
    }
}

impl<C> Clone for Shared<C> {
    fn clone(&self) -> Self {
        Self { codec: self.codec.clone(), limit: self.limit, known: self.known.clone() }
    }
}
