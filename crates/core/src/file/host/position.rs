//! Positional I/O on systems where it moves the position of the file.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::sync::Arc;

use parking_lot::Mutex;

/// The right to use a file's position, shared by its clones. It keeps other threads from seeing
/// the position while a positional call has moved it.
#[derive(Clone, Default)]
pub(super) struct Position(Arc<Mutex<()>>);

impl Position {
    pub(super) fn with<T>(&self, call: impl FnOnce() -> T) -> T {
        let _held = self.0.lock();
        call()
    }
}

/// Runs `call`, and puts the position back where it was.
pub(super) fn restoring<T>(mut file: &File, call: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    let before = file.stream_position()?;
    let outcome = call();
    file.seek(SeekFrom::Start(before))?;
    outcome
}
