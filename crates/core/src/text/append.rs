//! Adding lines to a file in the way that the file is written.

use std::io::{ErrorKind, Write};
use std::path::Path;

use super::TextOptions;
use super::decoder::Decoder;
use super::diagnosis::BLOCK_LEN;
use super::endings::Endings;
use super::options::Choice;
use super::reader::{Stop, TextReader};
use crate::error::if_supported;
use crate::{File, FileSystem, OpenOptions, Operation, Result, ResultExt, Symlinks};

pub(crate) fn append_lines(
    fs: &dyn FileSystem,
    path: &Path,
    lines: impl IntoIterator<Item: AsRef<str>>,
    options: &TextOptions,
) -> Result<()> {
    let append = || {
        let choice = options.choose(fs, path);
        let (old_len, has_text) = match fs.stat_entry(path, Symlinks::Follow) {
            Ok(found) => (Some(found.len()), found.is_file() && found.len() > 0),
            Err(error) if error.kind() == ErrorKind::NotFound => (None, false),
            Err(error) => return Err(error),
        };
        let mut endings = Endings::default();
        let decoder = match old_len.filter(|_| has_text) {
            Some(len) => inspect(fs, path, len, choice, &mut endings)?,
            None => None,
        };
        let text = endings.continue_with(lines, options.line_ending);
        let bytes = match decoder {
            Some(_) if text.is_empty() => Vec::new(),
            Some(old) => [old.unshift(), &old.encoding().without_mark().encode(&text)?].concat(),
            None => choice.encoding.encode(&text)?.into_owned(),
        };
        append_or_undo(fs, path, &bytes, old_len)
    };
    append().at(Operation::Write, path)
}

/// Half a character at the end of a file would make every later append fail.
#[inline]
fn append_or_undo(
    fs: &dyn FileSystem,
    path: &Path,
    bytes: &[u8],
    old_len: Option<u64>,
) -> Result<()> {
    let mut file = fs.open_file(path, OpenOptions::new().append(true).create(true))?;
    let mut written = 0;
    let write = || {
        while written < bytes.len() {
            match file.write(&bytes[written..]) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(len) => written += len,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        file.close()
    };
    write().inspect_err(|_| drop(undo(fs, path, old_len, written as u64)))
}

/// A file of any other length has been appended to by someone else, whose lines must stay.
#[inline]
fn undo(fs: &dyn FileSystem, path: &Path, old_len: Option<u64>, written: u64) -> Result<()> {
    let len = fs.stat_entry(path, Symlinks::Follow)?.len();
    match old_len {
        // The path may be a link that pointed to nothing.
        None if len <= written => fs.delete_file(&fs.resolve_path(path)?),
        Some(old_len) if written > 0 && len == old_len + written => {
            let file = fs.open_file(path, OpenOptions::new().write(true))?;
            file.set_len(old_len)?;
            file.close()
        }
        _ => Ok(()),
    }
}

/// Shows `endings` the text of a file, and gives the decoder that read it.
///
/// Only the first block and the last are read where that is possible, so that appending to a log
/// does not get slower as it grows.
#[inline]
fn inspect(
    fs: &dyn FileSystem,
    path: &Path,
    len: u64,
    choice: Choice,
    endings: &mut Endings,
) -> Result<Option<Decoder>> {
    // An encoding with a mark says how to start a file, and vouches for none that lacks it.
    let choice =
        Choice { is_explicit: choice.is_explicit && !choice.encoding.has_mark(), ..choice };
    let mut reader = TextReader::new(fs.open_file(path, OpenOptions::new().read(true))?, choice);
    let mut text = String::new();
    let mut may_skip = len > 2 * BLOCK_LEN as u64 && !choice.encoding.has_shifts();
    loop {
        text.clear();
        let outcome = reader.read_into(&mut text);
        endings.see(&text);
        match outcome {
            Ok(()) => {}
            Err(Stop::End) => break,
            Err(Stop::Failed(error)) => return Err(error),
            Err(Stop::Undecodable(fault)) => return Err(fault.into()),
        }
        if let Some(decoder) = &reader.decoder
            && std::mem::take(&mut may_skip)
            && let Some(tail) = read_tail(&reader.file, len, decoder)?
        {
            endings.see(&tail);
            break;
        }
    }
    Ok(reader.decoder)
}

/// The text of the last block from its first line break, where a character is sure to start.
/// `None` if it has none, or the file can only be read in order.
#[inline]
fn read_tail(file: &File, len: u64, decoder: &Decoder) -> Result<Option<String>> {
    let encoding = decoder.encoding().without_mark();
    let start = (len - BLOCK_LEN as u64).next_multiple_of(encoding.unit_len() as u64);
    let mut block = vec![0; (len - start) as usize];
    if if_supported(file.read_exact_at(&mut block, start))?.is_none() {
        return Ok(None);
    }
    let (lf, cr) = (encoding.encode("\n")?, encoding.encode("\r")?);
    let Some(index) = block.chunks(lf.len()).position(|unit| *unit == *lf || *unit == *cr) else {
        return Ok(None);
    };
    let skipped = index * lf.len();
    let mut text = String::new();
    decoder.resumed_at(start + skipped as u64).decode(&block[skipped..], true, &mut text)?;
    Ok(Some(text))
}
