//! The calls that are the synchronous ones exactly, with their arguments taken to the pool.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use twinfs_core::text::TextOptions;
use twinfs_core::{
    Attributes, DirOptions, FileSystemExt, FileTimes, Metadata, MoveMode, Permissions, Place,
    Result, Space, SpecialFile,
};

use crate::AsyncFileSystem;
use crate::pool::Venue;

/// For each kind of argument: its type, its owned form, and how that is passed on.
macro_rules! argument {
    (type path) => { impl AsRef<Path> };
    (type name) => { impl AsRef<OsStr> };
    (type bytes) => { impl AsRef<[u8]> };
    (type text) => { impl AsRef<str> };
    (type lines) => { impl IntoIterator<Item: AsRef<str>> };
    (type ($type:ty)) => { $type };

    (own $name:ident lines) => {
        $name.into_iter().map(|line| line.as_ref().to_owned()).collect::<Vec<_>>()
    };
    (own $name:ident ($type:ty)) => { $name.to_owned() };
    (own $name:ident $borrowed:ident) => { $name.as_ref().to_owned() };

    (pass $name:ident (&$type:ty)) => { &$name };
    (pass $name:ident $other:tt) => { $name };
}

macro_rules! calls {
    ($($method:ident($($name:ident: $kind:tt),*) -> $output:ty;)*) => {$(
        #[doc = concat!("[`FileSystemExt::", stringify!($method), "`], async.")]
        #[inline]
        pub async fn $method(&self, $($name: argument!(type $kind)),*) -> Result<$output> {
            if self.venue == Venue::Inline {
                return (*self.fs).$method($($name),*);
            }
            $(let $name = argument!(own $name $kind);)*
            self.run(move |fs| fs.$method($(argument!(pass $name $kind)),*)).await
        }
    )*};
}

/// Whole files, entries and directories.
#[expect(clippy::missing_errors_doc, reason = "said once on the type")]
impl AsyncFileSystem {
    calls! {
        read(path: path) -> Vec<u8>;
        read_to_string(path: path) -> String;
        write(path: path, data: bytes) -> ();
        append(path: path, data: bytes) -> ();
        write_atomic(path: path, data: bytes) -> ();
        copy(from: path, to: path) -> u64;

        read_text(path: path) -> String;
        read_text_with(path: path, options: (&TextOptions)) -> String;
        write_text(path: path, text: text) -> ();
        write_text_with(path: path, text: text, options: (&TextOptions)) -> ();
        write_lines(path: path, lines: lines) -> ();
        write_lines_with(path: path, lines: lines, options: (&TextOptions)) -> ();
        append_lines(path: path, lines: lines) -> ();
        append_lines_with(path: path, lines: lines, options: (&TextOptions)) -> ();

        rename(from: path, to: path) -> ();
        rename_with(from: path, to: path, mode: (MoveMode)) -> ();
        remove_file(path: path) -> ();
        remove_dir(path: path) -> ();
        remove_dir_all(path: path) -> ();
        create_dir(path: path) -> ();
        create_dir_with(path: path, options: (&DirOptions)) -> ();
        create_dir_all(path: path) -> ();
        create_dir_all_with(path: path, options: (&DirOptions)) -> ();
        create_special(path: path, special: (SpecialFile), mode: (u32)) -> ();
        sync_dir(path: path) -> ();

        metadata(path: path) -> Metadata;
        symlink_metadata(path: path) -> Metadata;
        exists(path: path) -> bool;
        canonicalize(path: path) -> PathBuf;

        hard_link(original: path, link: path) -> ();
        symlink(original: path, link: path) -> ();
        symlink_file(original: path, link: path) -> ();
        symlink_dir(original: path, link: path) -> ();
        read_link(path: path) -> PathBuf;

        set_permissions(path: path, permissions: (Permissions)) -> ();
        chown(path: path, uid: (Option<u32>), gid: (Option<u32>)) -> ();
        lchown(path: path, uid: (Option<u32>), gid: (Option<u32>)) -> ();
        set_times(path: path, times: (FileTimes)) -> ();
        set_times_nofollow(path: path, times: (FileTimes)) -> ();
        set_attributes(path: path, attributes: (Attributes)) -> ();

        get_xattr(path: path, name: name) -> Option<Vec<u8>>;
        list_xattrs(path: path) -> Vec<OsString>;
        set_xattr(path: path, name: name, value: bytes) -> ();
        remove_xattr(path: path, name: name) -> ();

        space(path: path) -> Space;
        current_dir() -> PathBuf;
        set_current_dir(path: path) -> ();
        locate(place: (Place)) -> PathBuf;
    }
}
