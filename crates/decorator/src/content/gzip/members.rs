//! Reading one member after another, up to the end, to padding or to a torn append.
//!
//! A crash leaves an append cut short, or with zeros where sectors did not reach the disk.
//! Anything else that is wrong with a member is damage.

use std::io::{self, BufRead, Cursor, ErrorKind, Read};

use flate2::bufread::GzDecoder;
use twinfs_core::{Error, File};

use super::foreign::{self, Format};
use super::input::{Input, SECTOR};
use super::mark::{MARK, MARKED_HEADER_LEN, marked_size};
use crate::content::transform::{FinalEnd, STREAM_LEN, TornEnd};

/// No appended member is larger, stored or expanded.
const MAX_APPENDED: usize = 2 * STREAM_LEN;

enum Stage {
    Plain(Box<GzDecoder<Input>>),
    /// Between members, with what is left of an appended one. That is expanded and checked whole,
    /// so that no byte of a torn one is given.
    Between(Input, Cursor<Vec<u8>>),
    /// In one of the other formats, with what is left of the last piece.
    Foreign(Input, Cursor<Vec<u8>>, Box<dyn Format>),
    Failed,
}

pub(super) struct Members(Stage);

impl Members {
    pub(super) fn new(file: File) -> Self {
        Self(Stage::Between(Input::new(file), Cursor::default()))
    }

    fn read_on(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = match &mut self.0 {
                Stage::Plain(member) => member.read(buffer)?,
                Stage::Between(_, content) | Stage::Foreign(_, content, _) => {
                    content.read(buffer)?
                }
                Stage::Failed => return Ok(0),
            };
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let mut input = match std::mem::replace(&mut self.0, Stage::Failed) {
                Stage::Plain(member) => member.into_inner(),
                Stage::Between(input, _) => input,
                Stage::Foreign(mut input, _, mut format) => {
                    let mut piece = Vec::new();
                    format.expand(&mut input, &mut piece)?;
                    if piece.is_empty() {
                        return Err(FinalEnd(format.name()).into());
                    }
                    self.0 = Stage::Foreign(input, Cursor::new(piece), format);
                    continue;
                }
                Stage::Failed => return Ok(0),
            };
            if input.offset > 0 && input.peek(1)?.is_empty() {
                // A later read finds what has been appended by then.
                self.0 = Stage::Between(input, Cursor::default());
                return Ok(0);
            }
            self.0 = next_member(input)?;
        }
    }
}

/// Gives all that is wrong with the stored bytes one kind.
impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.read_on(buffer).map_err(|error| {
            let passes = error.get_ref().is_some_and(|it| it.is::<Error>() || it.is::<FinalEnd>());
            let reason = match error.kind() {
                _ if passes => return error,
                ErrorKind::InvalidData => return error,
                ErrorKind::UnexpectedEof => "the file was cut short, or is not gzip".to_owned(),
                _ => format!("the file is damaged, or is not gzip: {error}"),
            };
            io::Error::new(ErrorKind::InvalidData, reason)
        })
    }
}

fn next_member(mut input: Input) -> io::Result<Stage> {
    let (offset, to_edge) = (input.offset, input.to_edge());
    let ahead = input.peek(MARKED_HEADER_LEN + SECTOR)?;
    if offset > 0 && is_torn_header(ahead, to_edge) {
        return Err(TornEnd::at(offset).into());
    } else if let Some(size) = marked_size(ahead).filter(|&size| size <= MAX_APPENDED) {
        let content = expand_appended(&mut input, size)?;
        return Ok(Stage::Between(input, Cursor::new(content)));
    }
    if offset > 0 && ahead.starts_with(&[0]) {
        skip_zeros(&mut input)?;
    }
    if let Some(format) = foreign::begin(&mut input)? {
        return Ok(Stage::Foreign(input, Cursor::default(), format));
    }
    input.update_magic();
    Ok(Stage::Plain(Box::new(GzDecoder::new(input))))
}

fn expand_appended(input: &mut Input, size: usize) -> io::Result<Vec<u8>> {
    let (offset, to_edge) = (input.offset, input.to_edge());
    let ahead = input.peek(size + SECTOR)?;
    let (mut rest, mut content) = (ahead, Vec::new());
    let outcome = GzDecoder::new(&mut rest).take(MAX_APPENDED as u64).read_to_end(&mut content);
    let Err(error) = outcome else {
        if content.len() == MAX_APPENDED {
            return Err(io::Error::other("an appended member is too large"));
        }
        let used = ahead.len() - rest.len();
        input.consume(used);
        return Ok(content);
    };
    let mut sectors = (to_edge..size).step_by(SECTOR).filter_map(|edge| ahead.get(edge..));
    let is_torn = ahead.len() < size || sectors.any(starts_with_lost_sector);
    Err(if is_torn { TornEnd::at(offset).into() } else { error })
}

/// Whether these are the first bytes of a marked header, and the rest of it is missing.
fn is_torn_header(ahead: &[u8], to_edge: usize) -> bool {
    let is_marked = |start: &[u8]| start.iter().zip(MARK).all(|(found, mark)| found == mark);
    match ahead.split_at_checked(to_edge).filter(|_| to_edge < MARKED_HEADER_LEN) {
        Some((start, rest)) if is_marked(start) && starts_with_lost_sector(rest) => true,
        _ => ahead.len() < MARKED_HEADER_LEN && is_marked(ahead),
    }
}

fn starts_with_lost_sector(stored: &[u8]) -> bool {
    stored.iter().take(SECTOR).all(|&byte| byte == 0)
}

/// Zeros pad a file, or stand where the start of an append was lost. In both cases the next append
/// must cut them off, as `gzip` reads nothing behind them. Only a padded file that was joined to
/// another goes on.
fn skip_zeros(input: &mut Input) -> io::Result<()> {
    let (start, edge) = (input.offset, input.offset + input.to_edge() as u64);
    while let count @ 1.. = input.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
        input.consume(count);
    }
    let fills_sector = input.offset >= edge;
    match input.peek(MARKED_HEADER_LEN)? {
        ahead @ [0x1f, 0x8b, 8, flags, ..] if *flags < 32 && marked_size(ahead).is_none() => Ok(()),
        [_, ..] if !fills_sector => Ok(()),
        _ => Err(TornEnd::at(start).into()),
    }
}
