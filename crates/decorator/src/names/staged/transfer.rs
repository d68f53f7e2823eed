//! Moving the content of a file between the base and the twin.

use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::path::Path;

use twinfs_core::{
    Capability, File, FileSystem, FileSystemExt, FileType, OpenOptions, Result, Update,
};

use super::draft::{BLOCK, Content, Draft};
use super::mirror::Stage;
use crate::ask::tolerate;
use crate::imitate::{times_of, try_update};

impl Stage {
    /// Fills a mirror with the content of its original.
    pub(super) fn load(&self, original: File, path: &Path, draft: &mut Draft) -> Result<()> {
        self.rewrite(path, |mut mirror| {
            let len_before = mirror.metadata()?.len();
            match io::copy(&mut BufReader::with_capacity(BLOCK as usize, original), &mut mirror) {
                Ok(len) => {
                    mirror.set_len(len)?;
                    draft.note_bytes(0..len);
                    draft.content = Content::Copied;
                    Ok(())
                }
                // A part is of no use, and would take up the room of the stage.
                Err(error) => {
                    mirror.set_len(0).and(mirror.set_len(len_before)).and(Err(error.into()))
                }
            }
        })
    }

    /// Gives a mirror without content the length that its original has now.
    pub(super) fn resize(&self, path: &Path, len: u64) -> Result<()> {
        if self.privileged.metadata(path)?.len() == len {
            return Ok(());
        }
        self.rewrite(path, |mirror| mirror.set_len(len))
    }

    fn rewrite(&self, path: &Path, work: impl FnOnce(File) -> Result<()>) -> Result<()> {
        let times = times_of(&self.privileged.metadata(path)?);
        let outcome = work(self.privileged.open_with(path, OpenOptions::new().write(true))?);
        outcome.and(try_update(&self.privileged, path, FileType::File, Update::Times(times)))
    }

    /// Writes a file of the twin to a new one of the base, durably, and with its holes if it can.
    pub(super) fn store(
        &self,
        path: &Path,
        draft: &Draft,
        base: &dyn FileSystem,
        mut copy: File,
    ) -> Result<()> {
        let source = self.privileged.open(path)?;
        let len = source.metadata()?.len();
        let blocks = draft.blocks.range(..len.div_ceil(BLOCK));
        if blocks.clone().count() as u64 == len.div_ceil(BLOCK)
            || !base.properties().supports(Capability::RandomWrite)
        {
            io::copy(
                &mut BufReader::with_capacity(len.clamp(1, BLOCK) as usize, source.take(len)),
                &mut copy,
            )?;
        } else {
            let mut buffer = vec![0; BLOCK as usize];
            for offset in blocks.map(|block| block * BLOCK) {
                let bytes = &mut buffer[..(len - offset).min(BLOCK) as usize];
                source.read_exact_at(bytes, offset)?;
                copy.write_all_at(bytes, offset)?;
            }
            copy.set_len(len)?;
        }
        copy.flush()?;
        tolerate(copy.sync_all(), &[ErrorKind::Unsupported])?;
        copy.close()
    }
}
