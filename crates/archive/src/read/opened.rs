//! From a file to the reader of its format.

use std::io::{Cursor, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;

use twinfs_core::{Error, File, Operation, Result};

use super::NameRules;
use super::codec::Codec;
use super::signature::{Container, describe};
use super::source::Source;
use super::tar::{BLOCK_LEN, Tar, looks_like_tar};
use super::zip::{self, ZipEntry};
use crate::name::blame;
use crate::{Format, Limits};

pub(crate) enum Archive {
    Zip(Vec<ZipEntry>),
    Tar(Tar),
}

/// An archive of which only the start has been read.
pub(crate) struct Opened {
    container: Container,
    start: Vec<u8>,
    file: File,
}

impl Opened {
    /// Without a format that is `wanted`, the content tells.
    pub(crate) fn new(file: File, wanted: Option<Format>) -> Result<Self> {
        let start = read_start(&file)?;
        Ok(Self { container: Container::choose(&start, wanted)?, start, file })
    }

    /// For reading all of it once. A tar then needs no seeking.
    pub(crate) fn in_order(self, names: NameRules, limits: Limits) -> Result<Archive> {
        match self.container {
            Container::Tar => {
                Ok(Archive::Tar(Tar::stream(Cursor::new(self.start).chain(self.file), names)))
            }
            _ => self.in_any_order(names, limits),
        }
    }

    pub(crate) fn in_any_order(self, names: NameRules, limits: Limits) -> Result<Archive> {
        Ok(match self.container {
            Container::Zip => {
                let start = self.start.clone();
                Archive::Zip(zip::list(&self.into_source()?, &start, names, limits)?)
            }
            Container::Tar => Archive::Tar(Tar::seekable(self.into_source()?, names)),
            Container::CompressedTar(codec) => Archive::Tar(self.decompress(codec, names)?),
        })
    }

    fn decompress(self, codec: Codec, names: NameRules) -> Result<Tar> {
        let mut bytes = codec.decode(Cursor::new(self.start).chain(self.file));
        let start = read_start(&mut bytes).map_err(|error| blame("at the start", error))?;
        if !looks_like_tar(&start) {
            let (extension, found) = (codec.extension(), describe(&start));
            let reason = format!("it is a .{extension} that holds no tar, but {found}");
            return Err(Error::new(ErrorKind::InvalidData, reason));
        }
        let read = if codec.knows_its_end() { Tar::decompressed } else { Tar::stream };
        Ok(read(Cursor::new(start).chain(bytes), names))
    }

    /// A file that cannot seek is read into memory.
    fn into_source(mut self) -> Result<Source> {
        match self.file.seek(SeekFrom::End(0)) {
            Ok(len) => Ok(Source::new(self.file, len)),
            Err(error)
                if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::NotSeekable) =>
            {
                self.file.read_to_end(&mut self.start)?;
                Ok(self.start.into())
            }
            Err(error) => Err(error.into()),
        }
    }
}

fn read_start(bytes: impl Read) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    bytes.take(BLOCK_LEN as u64).read_to_end(&mut start)?;
    Ok(start)
}

/// Says of an error about the content of an archive which archive that is.
pub(crate) fn in_archive(path: &Path) -> impl Fn(Error) -> Error {
    move |error| if error.path().is_some() { error } else { error.at(Operation::Read, path) }
}
