//! One write to the inner file that happens wholly or not at all.

use std::io::ErrorKind;

use twinfs_core::{Error, File, Result};

use super::layout::HEADER_LEN;

/// What the file was like where it is about to be written.
#[derive(Debug)]
pub(super) struct Undo {
    /// Under any other header the file has been replaced, and there is nothing to put back.
    pub(super) header: [u8; HEADER_LEN],
    pub(super) offset: u64,
    pub(super) old: Vec<u8>,
    pub(super) stored_len: u64,
}

pub(super) struct Failure {
    pub(super) error: Error,
    /// Set if the file was changed and could not be put back.
    pub(super) owed: Option<Box<Undo>>,
}

impl Undo {
    /// Writes `new` over the old bytes and cuts the file to `stored_len`.
    pub(super) fn guard(self, file: &File, new: &[u8], stored_len: u64) -> Result<(), Failure> {
        let mut done = 0;
        let mut attempt = || -> Result<()> {
            while done < new.len() {
                match file.write_at(&new[done..], self.offset + done as u64) {
                    Ok(0) => return Err(ErrorKind::WriteZero.into()),
                    Ok(count) => done += count,
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    Err(error) => return Err(error),
                }
            }
            if stored_len < self.stored_len { file.set_len(stored_len) } else { Ok(()) }
        };
        attempt().map_err(|error| {
            let is_owed = (done > 0 || self.finds_change(file)) && self.apply(file).is_err();
            Failure { error, owed: is_owed.then(|| Box::new(self)) }
        })
    }

    /// A write can take effect and fail all the same, as when a server's reply is lost.
    fn finds_change(&self, file: &File) -> bool {
        let mut now = vec![0; self.old.len()];
        file.metadata().is_ok_and(|metadata| metadata.len() != self.stored_len)
            || (file.read_exact_at(&mut now, self.offset).is_ok() && now != self.old)
    }

    /// Cuts first, since on a full disk that frees the room which the write may need.
    pub(super) fn apply(&self, file: &File) -> Result<()> {
        let cut = file.set_len(self.stored_len);
        file.write_all_at(&self.old, self.offset).and(cut)
    }
}
