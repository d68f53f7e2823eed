//! Searching a path a word at a time. It is too short to repay the set-up of `memchr`, and going
//! byte by byte adds a third to the time of `exists`.

const ONES: u64 = u64::from_ne_bytes([0x01; 8]);
const LOW_BITS: u64 = ONES * 0x7f;

/// The high bit of each byte that is not zero.
#[inline(always)]
const fn non_zeros(word: u64) -> u64 {
    ((word & LOW_BITS) + LOW_BITS) | word
}

/// The length up to and with the last NUL or `WANTED`, which is 0 if there is none.
#[inline(always)]
const fn through_last<const WANTED: u8>(mut path: &[u8]) -> usize {
    // Unoptimised, a pattern costs a fraction of what `split_last_chunk` does.
    while let &[ref before @ .., a, b, c, d, e, f, g, h] = path {
        let word = u64::from_le_bytes([a, b, c, d, e, f, g, h]);
        match !((non_zeros(word) & non_zeros(word ^ const { ONES * WANTED as u64 })) | LOW_BITS) {
            0 => path = before,
            found => return path.len() - (found.leading_zeros() / 8) as usize,
        }
    }
    while let &[ref before @ .., last] = path
        && last != WANTED
        && last != 0
    {
        path = before;
    }
    path.len()
}

/// The length of all that comes before the last name. Any NUL counts as a part of that.
#[inline(always)]
pub(crate) const fn way_len(path: &[u8]) -> usize {
    through_last::<b'/'>(path)
}

#[inline(always)]
pub(crate) const fn has_nul(path: &[u8]) -> bool {
    through_last::<0>(path) > 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_agrees_with_a_plain_loop() {
        // Beside the bytes looked for stand those that a carry or a borrow could mistake for them.
        const RARE: [u8; 8] = [0, 1, 0x7f, 0x80, 0xff, b'.', b'/', b'/' | 0x80];
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..20_000 {
            let mut bytes = vec![b'a'; random.usize(1..80)];
            for _ in 0..random.u8(..6) {
                let at = random.usize(..bytes.len());
                bytes[at] = RARE[random.usize(..RARE.len())];
            }
            assert_eq!(has_nul(&bytes), bytes.contains(&0), "{bytes:?}");
            let last = bytes.iter().rposition(|byte| matches!(byte, b'/' | 0));
            assert_eq!(way_len(&bytes), last.map_or(0, |at| at + 1), "{bytes:?}");
        }
    }
}
