use std::io::{self, ErrorKind};

use futures_lite::AsyncWriteExt;
use rstest::rstest;
use twinfs::prelude::*;
use twinfs::text::{Encoding, TextOptions};
use twinfs::{AsyncFileSystem, MoveMode, Place, SpecialFile};
use twinfs_tests::backend::twin;

use crate::fixture::Executor::{FuturesLite, Tokio};
use crate::fixture::*;

#[test]
fn every_synchronous_method_has_its_async_namesake() {
    let synchronous = include_str!("../../../crates/core/src/ext/mod.rs");
    let asynchronous = [
        include_str!("../../../crates/async/src/calls.rs"),
        include_str!("../../../crates/async/src/filesystem.rs"),
    ]
    .concat();
    let methods =
        synchronous.lines().filter_map(|line| line.strip_prefix("    fn ")?.split_once('('));
    let (present, missing): (Vec<_>, Vec<_>) =
        methods.map(|(name, _)| name).partition(|name| asynchronous.contains(&format!(" {name}(")));
    // These only make the views of typed access, which is used inside `run`.
    assert_eq!(missing, ["file", "dir"]);
    assert!(present.contains(&"write_atomic"));
}

#[test]
fn every_method_of_a_file_has_its_async_namesake() {
    let synchronous = include_str!("../../../crates/core/src/file/mod.rs");
    let asynchronous = include_str!("../../../crates/async/src/file/mod.rs");
    let methods = synchronous.lines().filter_map(|line| line.strip_prefix("    pub fn "));
    let names = methods.filter_map(|line| line.split_once("(&self")).map(|(name, _)| name);
    let missing = names.filter(|name| !asynchronous.contains(&format!(" fn {name}(")));
    // These give what can block, which is used inside `run`.
    assert_eq!(Vec::from_iter(missing), ["handle", "as_std"]);
}

#[test]
fn holes_and_extended_attributes_work_through_the_pool() {
    let fs = AsyncFileSystem::pooled(twinfs::MemoryFileSystem::linux());
    FuturesLite.run(async {
        let mut file = fs.create("a").await.unwrap();
        file.write_all(&[1; 3 * 4096]).await.unwrap();
        file.punch_hole(4096, 4096).await.and(file.allocate(0, 20_000).await).unwrap();
        assert_eq!(file.metadata().await.unwrap().len(), 20_000);
        file.punch_hole(0, 8192).await.unwrap();
        assert_eq!(file.seek_hole(0).await.unwrap(), Some(0));
        assert_eq!(file.seek_data(0).await.unwrap(), Some(8192));

        file.set_xattr("user.a", "1").await.and(fs.set_xattr("a", "user.b", "2").await).unwrap();
        assert_eq!(file.get_xattr("user.b").await.unwrap().unwrap(), b"2");
        assert_eq!(fs.get_xattr("a", "user.a").await.unwrap().unwrap(), b"1");
        file.remove_xattr("user.a").await.unwrap();
        assert_eq!(fs.list_xattrs("a").await.unwrap(), ["user.b"]);
        fs.remove_xattr("a", "user.b").await.unwrap();
        assert!(file.list_xattrs().await.unwrap().is_empty());

        fs.create_special("pipe", SpecialFile::Fifo, 0o600).await.unwrap();
        assert_eq!(fs.metadata("pipe").await.unwrap().special(), Some(SpecialFile::Fifo));
    });
}

#[rstest]
#[cfg(unix)]
fn results_and_errors_are_the_synchronous_ones(
    #[values(Tokio, FuturesLite)] executor: Executor,
    #[values(inline_twin(), pooled_twin(), pooled_disk())] fs: AsyncFileSystem,
) {
    let reference = twin();
    let utf16 = TextOptions::new().encoding(Encoding::UTF_16_LE).clone();
    macro_rules! same {
        ($($method:ident $arguments:tt;)*) => {$(
            let expected = format!("{:?}", reference.$method $arguments);
            assert_eq!(format!("{:?}", fs.$method $arguments.await), expected, stringify!($method));
        )*};
    }
    executor.run(async {
        same! {
            create_dir_all("a/b"); create_dir("a"); write("a/b/f", "one"); append("a/b/f", "two");
            read("a/b/f"); read("a"); read_to_string("missing"); copy("a/b/f", "g");
            rename("g", "a"); rename_with("g", "a/b/f", MoveMode::NoReplace); remove_dir("a");
            symlink("a/b", "link"); read_link("link"); canonicalize("link/f"); exists("link/f");
            hard_link("g", "h"); write_atomic("h", "new"); read_text("h"); read_text("g");
            write_lines_with("t", ["é"], &utf16); append_lines("t", ["x"]); read("t");
            set_current_dir("link"); current_dir(); sync_dir("."); remove_file("f");
            remove_dir_all("/a"); exists("/a"); locate(Place::Temp);
        }
        assert_eq!(
            fs.open("/no").await.unwrap_err().to_string(),
            reference.open("/no").unwrap_err().to_string()
        );
    });
}

#[rstest]
fn a_callback_writes_and_appends(
    #[values(Tokio, FuturesLite)] executor: Executor,
    #[values(inline_twin(), pooled_disk())] fs: AsyncFileSystem,
) {
    executor.run(async {
        let word = String::from("one");
        fs.write_using("a", async |file| file.write_all(word.as_bytes()).await).await.unwrap();
        assert_eq!(fs.append_using("a", async |file| file.write(b"two").await).await.unwrap(), 3);
    });
    assert_eq!(content(&fs, "a"), "onetwo");
}

#[rstest]
fn an_atomic_callback_replaces_the_file_only_if_it_succeeds(
    #[values(Tokio, FuturesLite)] executor: Executor,
    #[values(inline_twin(), pooled_disk())] fs: AsyncFileSystem,
) {
    executor.run(async {
        fs.write_atomic_using("a", async |file| file.write_all(b"good").await).await.unwrap();
        let failed = fs.write_atomic_using("a", async |file| {
            file.write_all(b"half").await?;
            file.close().await?;
            Err::<(), _>(io::Error::from(ErrorKind::ConnectionReset))
        });
        assert_eq!(failed.await.unwrap_err().kind(), ErrorKind::ConnectionReset);
    });
    assert_eq!((content(&fs, "a"), entry_count(&fs)), ("good".into(), 1));
}

#[rstest]
fn temporary_entries_are_removed_or_kept(
    #[values(inline_twin(), pooled_disk())] fs: AsyncFileSystem,
) {
    FuturesLite.run(async {
        let (dir, kept) =
            (fs.create_temp_dir().await.unwrap(), fs.create_temp_dir().await.unwrap().keep());
        let (file, path) = fs.create_temp_file().await.unwrap();
        file.close().await.unwrap();
        for entry in [dir, path] {
            let path = entry.path().to_owned();
            assert!(fs.exists(&path).await.unwrap());
            entry.close().await.unwrap();
            assert!(!fs.exists(&path).await.unwrap());
        }
        assert!(fs.exists(kept).await.unwrap());
    });
}
