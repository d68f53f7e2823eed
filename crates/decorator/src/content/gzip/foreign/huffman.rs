//! Reading bits from the highest down, and the prefix codes of `pack` and LZH.

use std::io::{self, ErrorKind};

use super::Input;

/// What is left of the last byte.
#[derive(Default)]
pub(super) struct Bits {
    byte: u8,
    left: u8,
}

impl Bits {
    pub(super) fn take(&mut self, input: &mut Input, count: usize) -> io::Result<usize> {
        (0..count).try_fold(0, |number, _| {
            if self.left == 0 {
                ([self.byte], self.left) = (input.array()?, 8);
            }
            self.left -= 1;
            Ok(number << 1 | usize::from(self.byte >> self.left & 1))
        })
    }
}

/// The symbols of each length from zero on. Shorter codes are lower, and so are earlier symbols.
#[derive(Default)]
pub(super) struct Code(pub(super) Vec<Vec<usize>>);

impl Code {
    /// From the length of each symbol's code, which is zero if it has none.
    pub(super) fn of_lengths(lengths: &[usize]) -> Self {
        let mut levels = vec![Vec::new(); lengths.iter().max().map_or(0, |most| most + 1)];
        for (symbol, &length) in lengths.iter().enumerate().filter(|(_, length)| **length > 0) {
            levels[length].push(symbol);
        }
        Self(levels)
    }

    pub(super) fn decode(&self, mut bit: impl FnMut() -> io::Result<usize>) -> io::Result<usize> {
        let mut index = 0;
        for level in &self.0 {
            if let Some(&symbol) = level.get(index) {
                return Ok(symbol);
            }
            index = (index - level.len()) << 1 | bit()?;
        }
        Err(io::Error::new(ErrorKind::InvalidData, "a code stands for nothing"))
    }
}
