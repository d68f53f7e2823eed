//! Passing the calls of a handle on to the file that it wraps.

/// Implements the named methods of `FileHandle` by the wrapper's own `call`, which gets the
/// operation and a closure to run on the handle underneath.
macro_rules! forward_to_file {
    ($($method:ident),* $(,)?) => {$(forward_to_file!(@method $method);)*};
    (@method read) => { forward_to_file!(@ read Read(buffer: &mut [u8]) -> usize); };
    (@method read_at) => { forward_to_file!(@ read_at Read(buffer: &mut [u8], offset: u64) -> usize); };
    (@method read_to_end) => { forward_to_file!(@ read_to_end Read(buffer: &mut Vec<u8>) -> usize); };
    (@method write) => { forward_to_file!(@ write Write(data: &[u8]) -> usize); };
    (@method write_at) => { forward_to_file!(@ write_at Write(data: &[u8], offset: u64) -> usize); };
    (@method seek) => { forward_to_file!(@ seek Seek(to: std::io::SeekFrom) -> u64); };
    (@method set_len) => { forward_to_file!(@ set_len SetLen(len: u64) -> ()); };
    (@method metadata) => { forward_to_file!(@ metadata Metadata() -> twinfs_core::Metadata); };
    (@method flush) => { forward_to_file!(@ flush Flush() -> ()); };
    (@method sync_all) => { forward_to_file!(@ sync_all Sync() -> ()); };
    (@method sync_data) => { forward_to_file!(@ sync_data Sync() -> ()); };
    (@method unlock) => { forward_to_file!(@ unlock Unlock() -> ()); };
    (@method lock) => {
        forward_to_file!(@ lock Lock(kind: twinfs_core::LockKind, wait: twinfs_core::LockWait) -> ());
    };
    (@method update) => {
        fn update(&self, update: &twinfs_core::Update) -> twinfs_core::Result<()> {
            self.call(update.operation(), |file| file.update(update))
        }
    };
    (@ $method:ident $operation:ident($($arg:ident: $type:ty),*) -> $output:ty) => {
        fn $method(&self, $($arg: $type),*) -> twinfs_core::Result<$output> {
            self.call(twinfs_core::Operation::$operation, |file| file.$method($($arg),*))
        }
    };
}

pub(crate) use forward_to_file;
