//! The numbers in a record of a zip, one after the other.

/// The bytes that have not been taken yet. Each method gives `None` if they are too few.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a>(pub(super) &'a [u8]);

impl<'a> Fields<'a> {
    pub(super) fn bytes(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    pub(super) fn skip(&mut self, len: usize) -> Option<&mut Self> {
        self.bytes(len).and(Some(self))
    }

    /// An unsigned number of `len` bytes, the lowest first.
    pub(super) fn number(&mut self, len: usize) -> Option<u64> {
        let add = |sum: u64, byte: &u8| sum.checked_mul(256).map(|sum| sum | u64::from(*byte));
        self.bytes(len)?.iter().rev().try_fold(0, add)
    }

    /// The tags and the data of the extra fields that these bytes are. What does not fit is
    /// padding, as Android's `zipalign` leaves it.
    pub(super) fn tagged(mut self) -> impl Iterator<Item = (u64, Self)> {
        std::iter::from_fn(move || {
            let (tag, len) = (self.number(2)?, self.number(2)?);
            Some((tag, Self(self.bytes(len as usize)?)))
        })
    }
}
