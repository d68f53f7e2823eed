use std::io::ErrorKind;

use rstest::rstest;
use twinfs::decorator::{Event, Eventing, Recorder};
use twinfs::prelude::*;
use twinfs::testing::Fault;
use twinfs::text::{Encoding, TextOptions};
use twinfs::{MemoryFileSystem, Operation};
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixture::with_fault;
use crate::text::{UNICODE, as_};

#[rstest]
#[case("", "é\n")]
#[case("a", "a\né\n")]
#[case("a\n", "a\né\n")]
#[case("a\r\nb", "a\r\nb\r\né\r\n")]
#[case::old_mac("a\rb", "a\rb\ré\r")]
#[case::old_mac("a\rb\r", "a\rb\ré\r")]
#[case::one_odd_line("a\r\nb\r\nc\n", "a\r\nb\r\nc\né\r\n")]
#[case::one_odd_line("a\nb\nc\r\n", "a\nb\nc\r\né\n")]
#[case::as_many_of_each("a\nb\r\n", "a\nb\r\né\r\n")]
#[case::spinner("a\n|\r/\r-", "a\n|\r/\r-\né\n")]
#[case::spinner("a\n|\r/\r", "a\n|\r/\r\né\n")]
#[case::spinner("a\r\n|\r/\r", "a\r\n|\r/\r\né\r\n")]
#[case::nothing_but_a_bar(" 50%\r100%", " 50%\r100%\né\n")]
#[case::nothing_but_a_bar("\r1/2\r2/2", "\r1/2\r2/2\né\n")]
fn lines_go_on_in_the_files_own_way(
    #[values(twin(), disk())] fs: Fs,
    #[case] before: &str,
    #[case] after: &str,
) {
    for encoding in UNICODE {
        fs.write_text_with("a", before, &as_(encoding)).unwrap();
        fs.append_lines("a", ["é"]).unwrap();
        fs.write_text_with("expected", after, &as_(encoding)).unwrap();
        assert_eq!(fs.read("a").unwrap(), fs.read("expected").unwrap(), "{encoding:?}");
    }
}

#[rstest]
fn only_a_new_file_gets_a_mark(#[values(twin(), disk())] fs: Fs) {
    fs.append_lines_with("new", ["a"], &as_(Encoding::UTF_16_LE)).unwrap();
    fs.append_lines_with("new", ["b"], &as_(Encoding::UTF_32_BE)).unwrap();
    assert_eq!(fs.read("new").unwrap(), b"\xFF\xFEa\0\n\0b\0\n\0");
    fs.write("old", "a\n").unwrap();
    fs.append_lines_with("old", ["b"], &as_(Encoding::UTF_8.with_mark())).unwrap();
    assert_eq!(fs.read("old").unwrap(), b"a\nb\n");
}

#[rstest]
fn no_lines_change_nothing(#[values(twin(), disk())] fs: Fs) {
    fs.write("a", "open").unwrap();
    fs.append_lines("a", [""; 0]).unwrap();
    assert_eq!(fs.read("a").unwrap(), b"open");
}

#[rstest]
#[case(b"caf\xE9\n", TextOptions::new())]
#[case(b"a\0\n\0", TextOptions::new())]
#[case(b"\xFF\xFEa\0\n", TextOptions::new())]
#[case(b"\xFF\xFEa\0\n\0build\n", TextOptions::new())]
#[case(b"\xEF\xBB\xBFa\nb\0\n\0", TextOptions::new())]
#[case(b"utf-8\n", as_(Encoding::UTF_16_LE))]
fn encodings_are_never_mixed(
    #[values(twin(), disk())] fs: Fs,
    #[case] bytes: &[u8],
    #[case] options: TextOptions,
) {
    fs.write("a", bytes).unwrap();
    assert_eq!(
        fs.append_lines_with("a", ["é"], &options).unwrap_err().kind(),
        ErrorKind::InvalidData
    );
    assert_eq!(fs.read("a").unwrap(), bytes);
}

#[rstest]
fn a_chosen_code_page_is_continued(#[values(twin(), disk())] fs: Fs) {
    fs.write("a", b"caf\xE9").unwrap();
    fs.append_lines_with("a", ["thé"], &as_("windows-1252".parse().unwrap())).unwrap();
    assert_eq!(fs.read("a").unwrap(), b"caf\xE9\nth\xE9\n");
}

#[rstest]
fn of_a_long_file_only_the_ends_are_read(#[values(twin(), disk())] fs: Fs) {
    let recorder = Recorder::new();
    let watched = fs.clone().decorate(recorder.eventing());
    let text = "é🦀🦀\r\n".repeat(30_000) + "open";
    for encoding in UNICODE {
        fs.write_text_with("a", &text, &as_(encoding)).unwrap();
        recorder.clear();
        watched.append_lines("a", ["end"]).unwrap();
        let events = recorder.events();
        let reads = events.iter().filter(|event| event.operation() == Operation::Read);
        assert_eq!(reads.filter_map(Event::bytes).sum::<u64>(), 128 * 1024);
        assert!(fs.read_text("a").unwrap() == text.clone() + "\r\nend\r\n");
    }
}

#[rstest]
#[case::still_in_kanji(b"\x1B$B$3", "こ\n\\\n")]
#[case::still_in_roman(b"\x1B(J\\\n", "¥\n\\\n")]
#[case::back_in_ascii(b"\x1B$B$3\x1B(B", "こ\n\\\n")]
fn a_shifted_file_is_shifted_back_first(#[case] bytes: &[u8], #[case] expected: &str) {
    let (fs, options) = (twin(), as_("iso-2022-jp".parse().unwrap()));
    fs.write("a", bytes).unwrap();
    with_fault(&fs, Fault::short(1)).append_lines_with("a", ["\\"], &options).unwrap();
    assert_eq!(fs.read_text_with("a", &options).unwrap(), expected);
}

#[test]
fn a_full_disk_leaves_no_half_line() {
    let fs = MemoryFileSystem::builder().capacity(16 * 4096).build();
    fs.write("log", "x").unwrap();
    let error = fs.append_lines("log", ["語".repeat(30_000)]).unwrap_err();
    assert_eq!((error.kind(), fs.read("log").unwrap()), (ErrorKind::StorageFull, b"x".into()));
}

#[rstest]
fn a_failure_at_any_call_leaves_the_file_as_it_was(
    #[values(twin(), disk())] fs: Fs,
    #[values(None, Some(""), Some("old"))] before: Option<&str>,
) {
    before.inspect(|text| fs.write("a", text).unwrap());
    let stuttering = with_fault(&fs, Fault::short(2));
    let fails_at = |call: &u64| {
        let failing = with_fault(&stuttering, Fault::error(ErrorKind::TimedOut).nth(*call));
        failing.append_lines("a", ["語語"]).is_err()
    };
    let check = |call: &u64| assert_eq!(fs.read_to_string("a").ok().as_deref(), before, "{call}");
    assert!((1..).take_while(fails_at).inspect(check).count() > 5);
}

#[test]
fn undoing_a_failure_keeps_what_another_writer_has_added() {
    let fs = twin();
    fs.write("a", "old\n").unwrap();
    let other = fs.clone();
    let racing: Fs = std::sync::Arc::new(fs.clone().decorate(Eventing::new(move |event| {
        if event.operation() == Operation::Write {
            other.append("a", "theirs\n").unwrap();
        }
    })));
    let second_write = Fault::error(ErrorKind::TimedOut).on(Operation::Write).nth(2);
    let failing = with_fault(&with_fault(&racing, Fault::short(2)), second_write);
    failing.append_lines("a", ["ours"]).unwrap_err();
    assert_eq!(fs.read_to_string("a").unwrap(), "old\noutheirs\n");
}
