//! The keys of one file, and the sealing of its chunks.

use std::hint::black_box;
use std::io::ErrorKind;

use ring::aead::{AES_256_GCM, Aad, LessSafeKey, Nonce, UnboundKey};
use ring::hkdf::{HKDF_SHA256, Prk, Salt};
use twinfs_core::{Error, Result};
use zeroize::Zeroizing;

use super::damage::Damage;
use super::key::{Key, fill_random, random};
use super::layout::{BATCH_CHUNKS, NONCE_LEN, OVERHEAD, STORED_CHUNK_LEN, TAG_LEN};

pub(super) type FileId = [u8; 32];

/// What follows from the user's key and a file's id.
pub(super) struct FileCipher {
    pub(super) id: FileId,
    secret: Prk,
    key: AesKey,
}

impl FileCipher {
    /// The cipher of a new file.
    pub(super) fn generate(key: &Key) -> Result<Self> {
        Ok(Self::derive(key, random()?))
    }

    pub(super) fn derive(key: &Key, id: FileId) -> Self {
        let secret = Salt::new(HKDF_SHA256, &id).extract(key.expose_bytes());
        Self { id, key: AesKey::new(&expand(&secret, &[b"twinfs 1 file key"])), secret }
    }

    /// A secret of this file for the purpose that `info` names.
    pub(super) fn expand(&self, info: &[&[u8]]) -> Zeroizing<[u8; 32]> {
        expand(&self.secret, info)
    }

    /// Encrypts a run of chunks in place, each under a fresh nonce. They are laid out as stored,
    /// with the plaintext where the ciphertext will be. Gives one more fresh nonce, which
    /// spares the record that follows them a system call.
    pub(super) fn seal(&self, first: u64, chunks: &mut [u8]) -> Result<[u8; NONCE_LEN]> {
        let mut nonces = [[0; NONCE_LEN]; BATCH_CHUNKS + 1];
        let nonces = &mut nonces[..=chunks.len().div_ceil(STORED_CHUNK_LEN)];
        fill_random(nonces.as_flattened_mut())?;
        for ((index, chunk), nonce) in
            (first..).zip(chunks.chunks_mut(STORED_CHUNK_LEN)).zip(&nonces[1..])
        {
            let context = context(index, chunk);
            let tag = (self.key.0)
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
        Ok(nonces[0])
    }

    /// Authenticates one stored chunk and decrypts it in place.
    pub(super) fn open<'a>(&self, index: u64, chunk: &'a mut [u8]) -> Result<&'a [u8], Damage> {
        let (context, len) = (context(index, chunk), chunk.len());
        let Some((nonce, sealed)) = chunk.split_first_chunk_mut().filter(|_| len >= OVERHEAD)
        else {
            return Err(Damage::Cut);
        };
        match self.key.0.open_in_place(Nonce::assume_unique_for_key(*nonce), context, sealed) {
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

/// Checks how many chunks one file key has sealed. Beyond 2^32, random nonces may repeat.
pub(super) fn count_seals(seals: u64) -> Result<u32> {
    seals.try_into().map_err(|_| {
        let reason = "the key of this file has encrypted all that it safely can: copy the file";
        Error::new(ErrorKind::FileTooLarge, reason)
    })
}

fn expand(secret: &Prk, info: &[&[u8]]) -> Zeroizing<[u8; 32]> {
    let mut bytes = Zeroizing::new([0; 32]);
    (secret.expand(info, HKDF_SHA256).and_then(|output| output.fill(&mut *bytes)))
        .expect("HKDF-SHA256 gives 32 bytes");
    bytes
}

/// ring wipes nothing, so the secret is overwritten with one of zeros.
impl Drop for FileCipher {
    fn drop(&mut self) {
        self.secret = Prk::new_less_safe(HKDF_SHA256, &[0; 32]);
        black_box(&self.secret);
    }
}

/// Round keys, which are overwritten with those of a key of zeros when they are dropped.
pub(super) struct AesKey(pub(super) LessSafeKey);

impl AesKey {
    pub(super) fn new(bytes: &[u8; 32]) -> Self {
        Self(round_keys(bytes))
    }
}

impl Drop for AesKey {
    fn drop(&mut self) {
        self.0 = round_keys(&[0; 32]);
        black_box(&self.0);
    }
}

fn round_keys(bytes: &[u8; 32]) -> LessSafeKey {
    LessSafeKey::new(UnboundKey::new(&AES_256_GCM, bytes).expect("AES-256 takes 32 bytes"))
}
