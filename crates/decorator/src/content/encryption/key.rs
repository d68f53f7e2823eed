//! The secret that everything else is derived from.

use std::fmt;
use std::io::ErrorKind;
use std::sync::Arc;

use argon2::{Algorithm, Argon2, Block, Params, Version};
use ring::rand::{SecureRandom, SystemRandom};
use twinfs_core::{Error, Result};
use zeroize::Zeroizing;

/// 64 MiB, three passes and four lanes. Stored files depend on these, so they never change.
const ARGON2: Params = match Params::new(64 * 1024, 3, 4, Some(32)) {
    Ok(params) => params,
    Err(_) => panic!("the Argon2 parameters are out of range"),
};

/// The 256-bit secret of an [`Encryption`](crate::Encryption).
///
/// It is never printed. Clones share one copy, which is zeroised when the last is dropped.
///
/// ```
/// use twinfs::decorator::Key;
///
/// let key = Key::generate()?;
/// let kept: [u8; 32] = *key.expose_bytes();
/// assert_eq!(format!("{:?}", Key::from_bytes(kept)), "Key(..)");
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Clone)]
pub struct Key(Arc<Zeroizing<[u8; 32]>>);

impl Key {
    /// The key with these bytes, which should be random. The caller's copy is the caller's to wipe.
    #[must_use]
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        let bytes = Zeroizing::new(bytes);
        let mut key = Arc::new(Zeroizing::new([0; 32]));
        Arc::make_mut(&mut key).copy_from_slice(&*bytes);
        Self(key)
    }

    /// A new key from the operating system's random numbers. Keep its
    /// [bytes](Self::expose_bytes): without them the files are lost.
    ///
    /// # Errors
    /// If the system gives no random numbers.
    pub fn generate() -> Result<Self> {
        Self::filled_by(fill_random)
    }

    /// The key that Argon2id derives from a passphrase, with 64 MiB, three passes and four lanes.
    ///
    /// The salt is no secret, but the same one is needed each time. Make one for each store with
    /// [`generate_salt`](Self::generate_salt), and keep it outside the encrypted directory.
    ///
    /// Unoptimised, this takes seconds. To spare your tests that, put `opt-level = 3` under
    /// `[profile.dev.package.argon2]` in your `Cargo.toml`.
    ///
    /// # Errors
    /// `InvalidInput` if the passphrase is empty or the salt is shorter than 8 bytes, and
    /// `OutOfMemory` if the 64 MiB are not to be had.
    pub fn from_passphrase(passphrase: impl AsRef<[u8]>, salt: impl AsRef<[u8]>) -> Result<Self> {
        let (passphrase, salt) = (passphrase.as_ref(), salt.as_ref());
        if passphrase.is_empty() {
            return Err(Error::new(ErrorKind::InvalidInput, "the passphrase is empty"));
        }
        if salt.len() < argon2::MIN_SALT_LEN {
            return Err(Error::new(ErrorKind::InvalidInput, "the salt is shorter than 8 bytes"));
        }
        // The key follows from the working memory, which Argon2 would not wipe by itself.
        let mut memory = Zeroizing::new(Vec::new());
        memory.try_reserve_exact(ARGON2.block_count()).map_err(|_| ErrorKind::OutOfMemory)?;
        memory.resize(ARGON2.block_count(), Block::new());
        Self::filled_by(|key| {
            Argon2::new(Algorithm::Argon2id, Version::V0x13, ARGON2)
                .hash_password_into_with_memory(passphrase, salt, key, &mut memory[..])
                .map_err(|error| Error::new(ErrorKind::InvalidInput, error.to_string()))
        })
    }

    /// A new salt for [`from_passphrase`](Self::from_passphrase).
    ///
    /// # Errors
    /// If the system gives no random numbers.
    pub fn generate_salt() -> Result<[u8; 16]> {
        random()
    }

    /// The secret itself, to put it somewhere safe.
    #[must_use]
    pub fn expose_bytes(&self) -> &[u8; 32] {
        &self.0
    }

    /// Has the secret written straight to where it stays, so that no move leaves a copy behind.
    fn filled_by(fill: impl FnOnce(&mut [u8]) -> Result<()>) -> Result<Self> {
        let mut key = Arc::new(Zeroizing::new([0; 32]));
        fill(&mut Arc::make_mut(&mut key)[..])?;
        Ok(Self(key))
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(..)")
    }
}

/// Asks the system each time: numbers kept for later would repeat after a `fork(2)`.
pub(super) fn fill_random(bytes: &mut [u8]) -> Result<()> {
    let failed = |_| Error::new(ErrorKind::Other, "the system gave no random numbers");
    SystemRandom::new().fill(bytes).map_err(failed)
}

pub(super) fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    fill_random(&mut bytes).map(|()| bytes)
}
