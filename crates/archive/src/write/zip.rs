//! Writing a zip without ever seeking.

use std::io::{self, ErrorKind, Read, Write};

use twinfs_core::{Error, Result, Timestamp};
use zip::result::ZipResult;
use zip::write::{FullFileOptions, StreamWriter};
use zip::{CompressionMethod, System, ZipWriter};

use super::packer::Packer;
use crate::entry::{Entry, Kind};
use crate::time;
use crate::zip_format::{TYPE_DIR, TYPE_FILE, TYPE_SYMLINK, decoded, starts_with_drive};

/// From this length on an entry is zip64. It is short of 4 GiB by more than deflate can add.
const LARGE: u64 = 0xF000_0000;

pub(super) struct Writer<W: Write>(ZipWriter<StreamWriter<FailOnce<W>>>);

impl<W: Write> Writer<W> {
    pub(super) fn new(output: W) -> Self {
        Self(ZipWriter::new_stream(FailOnce(Some(output))))
    }
}

impl<W: Write> Packer for Writer<W> {
    fn add(&mut self, entry: &Entry, content: &mut dyn Read) -> Result<()> {
        let name = str::from_utf8(entry.name.as_bytes()).ok().filter(|name| is_kept(name));
        let name = name.ok_or_else(unfit_name)?;
        let options = |file_type: u32| {
            let options = FullFileOptions::default()
                .compression_method(CompressionMethod::Deflated)
                .system(System::Unix)
                .external_attributes((file_type | entry.mode.unwrap_or(0o644)) << 16)
                .large_file(entry.len() >= LARGE);
            with_time(options, entry.modified).map_err(decoded)
        };
        match &entry.kind {
            Kind::Dir => self.0.add_directory(name, options(TYPE_DIR)?).map_err(decoded),
            Kind::Symlink { target } => {
                let target = str::from_utf8(target).map_err(|_| unfit_name())?;
                self.0.add_symlink(name, target, options(TYPE_SYMLINK)?).map_err(decoded)
            }
            _ => {
                self.0.start_file(name, options(TYPE_FILE)?).map_err(decoded)?;
                Ok(io::copy(content, &mut self.0).map(drop)?)
            }
        }
    }

    fn finish(self) -> Result<()> {
        self.0.finish().map(drop).map_err(decoded)
    }
}

fn unfit_name() -> Error {
    let reason = "a zip cannot hold a name that is not UTF-8, has a backslash or starts like a \
                  drive; a tar can";
    Error::new(ErrorKind::InvalidFilename, reason)
}

/// Whether every program would read the name back as it is.
fn is_kept(name: &str) -> bool {
    !name.contains('\\') && !starts_with_drive(format!("{name}/").as_bytes())
}

/// Writes the time for every reader: as DOS and Unix do, and where that is not exact, as NTFS does.
fn with_time<'a>(
    options: FullFileOptions<'a, 'a>,
    modified: Option<Timestamp>,
) -> ZipResult<FullFileOptions<'a, 'a>> {
    let mut options = options.last_modified_time(time::to_dos(modified.unwrap_or_default()));
    let Some(modified) = modified else { return Ok(options) };
    let unix = u32::try_from(modified.seconds()).ok();
    if unix.is_some() {
        options = options.with_extended_timestamp(unix, None, None)?;
    }
    match time::to_ntfs(modified) {
        Some(ticks) if unix.is_none() || modified.nanos() != 0 => {
            options.with_ntfs_times(ticks, ticks, ticks)
        }
        _ => Ok(options),
    }
}

/// Reports the first failure and swallows what follows. A `ZipWriter` that is dropped writes its
/// directory, and prints to the standard error if it cannot.
struct FailOnce<W>(Option<W>);

impl<W: Write> Write for FailOnce<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let outcome = self.0.as_mut().map_or(Ok(()), |output| output.write_all(data));
        outcome.map(|()| data.len()).inspect_err(|_| self.0 = None)
    }

    /// The caller flushes, once.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
