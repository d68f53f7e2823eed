//! The cryptography of format 1: a file's header, its key, and the sealing of its chunks.

use std::fmt;
use std::hint::black_box;
use std::ops::Range;

use ring::aead::{AES_256_GCM, Aad, LessSafeKey, Nonce, UnboundKey};
use ring::digest::{SHA256, digest};
use ring::hkdf::{HKDF_SHA256, Salt};
use twinfs_core::Result;
use zeroize::Zeroizing;

use super::damage::Damage;
use super::key::{Key, fill_random};
use super::layout::{BATCH_CHUNKS, HEADER_LEN, NONCE_LEN, OVERHEAD, STORED_CHUNK_LEN, TAG_LEN};

/// The first byte starts no UTF-8 text.
const MAGIC: &[u8; 7] = b"\x89twinfs";
const FORMAT: u8 = 1;
const FORMAT_AT: usize = 7;
const FILE_ID: Range<usize> = 8..40;
/// Tells a wrong key from damage, and ties the file to one key, which GCM alone does not.
const KEY_CHECK: Range<usize> = 40..56;
/// Tells a damaged header from a wrong key. It is no defence: anyone can compute it.
const CHECKSUM: Range<usize> = 56..HEADER_LEN;

type Header = [u8; HEADER_LEN];

/// The key of one file, with the header that it follows from.
pub(super) struct FileCipher {
    header: Header,
    key: LessSafeKey,
}

impl FileCipher {
    /// The cipher of a new file.
    pub(super) fn generate(key: &Key) -> Result<Self> {
        let mut file_id = [0; FILE_ID.end - FILE_ID.start];
        fill_random(&mut file_id)?;
        Ok(Self::derive(key, &file_id))
    }

    /// The cipher of the file that starts with `stored`.
    pub(super) fn from_header(key: &Key, stored: &[u8]) -> Result<Self, Damage> {
        let Some(header) = stored.first_chunk::<HEADER_LEN>() else {
            return Err(match stored {
                [] => Damage::Empty,
                _ if stored.starts_with(MAGIC) || MAGIC.starts_with(stored) => Damage::Cut,
                _ => Damage::NotEncrypted,
            });
        };
        // A header that is right once it has our first bytes was ours before they were damaged.
        let is_ours = checksum(header) == header[CHECKSUM];
        match (header.starts_with(MAGIC), header[FORMAT_AT]) {
            (true, FORMAT) if is_ours => {}
            _ if is_ours => return Err(Damage::Header),
            (true, ..=FORMAT) => return Err(Damage::Header),
            (true, later) => return Err(Damage::LaterFormat(later)),
            (false, _) => return Err(Damage::NotEncrypted),
        }
        let cipher = Self::derive(key, &header[FILE_ID]);
        // Every byte is compared, so that the time taken tells nothing of the right check.
        let difference = cipher.header.iter().zip(header).fold(0, |all, (a, b)| all | (a ^ b));
        if black_box(difference) == 0 { Ok(cipher) } else { Err(Damage::WrongKey) }
    }

    fn derive(key: &Key, file_id: &[u8]) -> Self {
        let secret = Salt::new(HKDF_SHA256, file_id).extract(key.expose_bytes());
        let expand = |purpose: &[u8]| {
            let mut bytes = Zeroizing::new([0; 32]);
            (secret.expand(&[purpose], HKDF_SHA256).and_then(|output| output.fill(&mut *bytes)))
                .expect("HKDF-SHA256 gives 32 bytes");
            bytes
        };
        let mut header = [0; HEADER_LEN];
        header[..FORMAT_AT].copy_from_slice(MAGIC);
        header[FORMAT_AT] = FORMAT;
        header[FILE_ID].copy_from_slice(file_id);
        header[KEY_CHECK].copy_from_slice(&expand(b"twinfs 1 key check")[..KEY_CHECK.len()]);
        let checksum = checksum(&header);
        header[CHECKSUM].copy_from_slice(&checksum);
        Self { header, key: aes_key(&expand(b"twinfs 1 file key")) }
    }

    pub(super) const fn header(&self) -> &Header {
        &self.header
    }

    /// Encrypts a run of chunks in place, each under a fresh nonce. They are laid out as stored,
    /// with the plaintext where the ciphertext will be.
    pub(super) fn seal(&self, first: u64, chunks: &mut [u8]) -> Result<()> {
        let mut nonces = [[0; NONCE_LEN]; BATCH_CHUNKS + 1];
        let nonces = &mut nonces[..chunks.len().div_ceil(STORED_CHUNK_LEN)];
        fill_random(nonces.as_flattened_mut())?;
        for ((index, chunk), nonce) in
            (first..).zip(chunks.chunks_mut(STORED_CHUNK_LEN)).zip(nonces)
        {
            let context = context(index, chunk);
            let tag = (self.key)
                .seal_in_place_separate_tag(
                    Nonce::assume_unique_for_key(*nonce),
                    context,
                    body(chunk),
                )
                .expect("a chunk is far below the limit of GCM");
            let tag_at = chunk.len() - TAG_LEN;
            chunk[..NONCE_LEN].copy_from_slice(nonce);
            chunk[tag_at..].copy_from_slice(tag.as_ref());
        }
        Ok(())
    }

    /// Authenticates one stored chunk and decrypts it in place.
    pub(super) fn open<'a>(&self, index: u64, chunk: &'a mut [u8]) -> Result<&'a [u8], Damage> {
        let (context, len) = (context(index, chunk), chunk.len());
        let Some((nonce, sealed)) = chunk.split_first_chunk_mut().filter(|_| len >= OVERHEAD)
        else {
            return Err(Damage::Cut);
        };
        match self.key.open_in_place(Nonce::assume_unique_for_key(*nonce), context, sealed) {
            Ok(plain) => Ok(plain),
            Err(_) if *nonce == [0; NONCE_LEN] => Err(Damage::Zeroed(index)),
            Err(_) if len < STORED_CHUNK_LEN => Err(Damage::LastChunk),
            Err(_) => Err(Damage::Chunk(index)),
        }
    }
}

/// The part of a stored chunk between its nonce and its tag.
pub(super) fn body(chunk: &mut [u8]) -> &mut [u8] {
    let tag_at = chunk.len() - TAG_LEN;
    &mut chunk[NONCE_LEN..tag_at]
}

/// What a tag covers besides the content: the chunk's index, and whether it is the last.
fn context(index: u64, chunk: &[u8]) -> Aad<[u8; 9]> {
    let mut context = [u8::from(chunk.len() < STORED_CHUNK_LEN); 9];
    context[..8].copy_from_slice(&index.to_be_bytes());
    Aad::from(context)
}

/// The checksum that this header has if it is of our format, whatever its first bytes say.
fn checksum(header: &Header) -> [u8; 8] {
    let covered = [&MAGIC[..], &[FORMAT], &header[FILE_ID.start..CHECKSUM.start]].concat();
    std::array::from_fn({
        let digest = digest(&SHA256, &covered);
        move |at| digest.as_ref()[at]
    })
}

fn aes_key(bytes: &[u8; 32]) -> LessSafeKey {
    LessSafeKey::new(UnboundKey::new(&AES_256_GCM, bytes).expect("AES-256 takes 32 bytes"))
}

/// ring does not wipe its round keys, so they are overwritten with those of a key of zeros.
impl Drop for FileCipher {
    fn drop(&mut self) {
        self.key = aes_key(&[0; 32]);
        black_box(&self.key);
    }
}

impl fmt::Debug for FileCipher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FileCipher").finish_non_exhaustive()
    }
}
