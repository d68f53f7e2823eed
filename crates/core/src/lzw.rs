//! The format of `compress`, which archives and `Gzip` both read, and no maintained crate does.
//!
//! Each code stands for an earlier string and one more byte. Codes grow from 9 bits as the table
//! fills. Eight of them make a group, and a change of width skips the rest of a group.

const FIRST_WIDTH: usize = 9;
/// The code that empties the table, where the header allows one.
const CLEAR: usize = 256;

/// A decoder. Its methods give `None` for what is damaged.
#[derive(Debug)]
pub struct Lzw {
    /// For each code, that of its string without the last byte, and that byte.
    table: Vec<(u16, u8)>,
    can_clear: bool,
    width: usize,
    max_width: usize,
    /// The last code, and the first byte of its string.
    previous: Option<(u16, u8)>,
}

impl Lzw {
    /// One for what follows this header.
    #[must_use]
    pub fn new([_, _, flags]: [u8; 3]) -> Option<Self> {
        let (can_clear, max_width) = (flags & 0x80 != 0, usize::from(flags & 0x1f));
        let table = (0..CLEAR + usize::from(can_clear)).map(|byte| (0, byte as u8)).collect();
        (max_width <= 16).then_some(Self {
            table,
            can_clear,
            width: FIRST_WIDTH,
            max_width,
            previous: None,
        })
    }

    /// How many bytes the next group has, unless it is the last.
    #[must_use]
    pub const fn group_len(&self) -> usize {
        self.width
    }

    /// Adds the content of the group that `ahead` starts with to `out`, and gives its length.
    pub fn expand_group(&mut self, ahead: &[u8], out: &mut Vec<u8>) -> Option<usize> {
        let group = &ahead[..ahead.len().min(self.width)];
        let bits = group.iter().rfold(0, |bits, &byte| bits << 8 | u128::from(byte));
        for index in 0..group.len() * 8 / self.width {
            let code = (bits >> (index * self.width)) as usize & ((1 << self.width) - 1);
            if code == CLEAR && self.can_clear {
                self.table.truncate(CLEAR + 1);
                (self.width, self.previous) = (FIRST_WIDTH, None);
                break;
            }
            self.expand_code(code, out)?;
            // `compress` leaves the first width even where that is also the last.
            if self.table.len() >> self.width > 0
                && self.width < self.max_width.max(FIRST_WIDTH + 1)
            {
                self.width += 1;
                break;
            }
        }
        Some(group.len())
    }

    fn expand_code(&mut self, code: usize, out: &mut Vec<u8>) -> Option<()> {
        // A code may be the very one that it completes, and then ends as it starts.
        let entry = self.previous.filter(|_| self.table.len() < 1 << self.max_width);
        self.table.extend(entry);
        self.table.get(code)?;
        let (start, mut rest) = (out.len(), code);
        while rest > 255 {
            out.push(self.table[rest].1);
            rest = self.table[rest].0.into();
        }
        out.push(rest as u8);
        out[start..].reverse();
        if let (Some(_), Some(added)) = (entry, self.table.last_mut()) {
            added.1 = rest as u8;
        }
        self.previous = Some((code as u16, rest as u8));
        Some(())
    }
}
