//! Text that several programs wrote.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rstest::rstest;
use twinfs::prelude::*;
use twinfs::testing::Fault;
use twinfs::text::{Encoding, TextOptions};
use twinfs_tests::backend::twin;

use super::named;
use crate::fixture::with_fault;
use crate::text::{UNICODE, as_, lines};

/// Scripts whose bytes in UTF-16 are most like those of ASCII, and a few others.
const SCRIPTS: [&str; 16] = [
    "晚上",
    "海上",
    "慢慢来",
    "《上下》他们在桌上",
    "ありがとうございました",
    "東京都港区",
    "안녕하세요ㅋㅋ",
    "ਪੰਜਾਬੀ ਬੋਲੀ",
    "ਵ ਸ ਹ",
    "ગુજરાતી ભાષા",
    "ഊഞ്ഞാൽ ഊ",
    "हिन्दी भाषा।",
    "中文ਪੰਜਾਬੀ",
    "╔══╦══╗",
    "ภาษาไทย العربية עברית",
    "Ελληνικά, русский 🦀\0",
];

fn bytes_of(text: &str, encoding: Encoding) -> Vec<u8> {
    let fs = twin();
    fs.write_text_with("a", text, &as_(encoding)).unwrap();
    fs.read("a").unwrap()
}

/// The lines or the complaint, which must be the same whole and by line.
fn read(bytes: &[u8], options: &TextOptions) -> Result<Vec<String>, String> {
    let fs = twin();
    fs.write("a", bytes).unwrap();
    let unified = |text: String| text.replace("\r\n", "\n").replace('\r', "\n");
    let whole = fs.read_text_with("a", options).map(unified);
    let whole = whole.map(|text| text.lines().map(String::from).collect());
    let [whole, by_line] = [whole, lines(&fs, options)].map(|it| it.map_err(|e| e.to_string()));
    assert_eq!(whole, by_line);
    whole
}

fn assert_refused(bytes: &[u8], options: &TextOptions, words: &str) {
    let outcome = read(bytes, options);
    assert!(outcome.as_ref().is_err_and(|error| error.contains(words)), "{bytes:x?}: {outcome:?}");
}

#[rstest]
fn real_utf16_is_read_in_any_script(
    #[values(Encoding::UTF_16_LE, Encoding::UTF_16_BE)] encoding: Encoding,
) {
    for line in SCRIPTS {
        for (before, after) in [("", ""), ("title\r\n", ""), ("title\n", "\n")] {
            let read =
                read(&bytes_of(&[before, line, after].concat(), encoding), &TextOptions::new());
            assert_eq!(read.unwrap().last().unwrap(), line);
        }
    }
}

#[rstest]
#[case(b"build\n")]
#[case(b"target\n")]
#[case(b"abc\n")]
#[case(b"*.log\r\n")]
#[case(b"OK\r\n")]
#[case(b"1000\n2000\n")]
#[case(b"no line ending")]
#[case(b"caf\xE9 noir\n")]
#[case(b"\xAF\xE0\xA8\xA2\xA5\xE2\r\n")]
#[case("\u{FEFF}grüße\n".as_bytes())]
#[case("日本語\n".as_bytes())]
fn single_bytes_after_or_between_utf16_are_refused(
    #[case] added: &[u8],
    #[values("one\r\n", "上海\r\n", "Привет\n")] before: &str,
) {
    let (start, more) = (Encoding::UTF_16_LE, Encoding::UTF_16_LE.without_mark());
    let (start, more) = (bytes_of(before, start), bytes_of("more\r\n", more));
    let rules = TextOptions::new();
    assert_refused(&[&start, added].concat(), &rules, "mixes encodings");
    if added.ends_with(b"\n") {
        assert_refused(&[&start, added, &more, added].concat(), &rules, "mixes encodings");
        assert_refused(&[&start, added, &more].concat(), &rules, "mixes encodings");
    }
}

#[test]
fn the_lines_before_the_foreign_one_are_read_and_an_explicit_encoding_is_believed() {
    let fs = twin();
    let start = bytes_of(&"line\r\n".repeat(10_000), Encoding::UTF_16_LE);
    fs.write("a", [&start[..], b"build\n"].concat()).unwrap();

    let mut read: Vec<_> = fs.read_lines("a").unwrap().collect();
    let error = read.pop().unwrap().unwrap_err().to_string();
    assert!(error.contains("single-byte text in UTF-16 at offset 120002 (line 10001)"), "{error}");
    assert_eq!(
        read.into_iter().filter(|line| line.as_deref().ok() == Some("line")).count(),
        10_000
    );
    assert_eq!(lines(&fs, &as_(Encoding::UTF_16_LE)).unwrap().len(), 10_001);
}

#[test]
fn joined_files_are_read_if_they_have_one_encoding_and_else_refused() {
    let all = UNICODE.into_iter().chain(UNICODE[2..].iter().map(|it| it.without_mark()));
    for (first, second) in all.flat_map(|second| UNICODE.map(|first| (first, second))) {
        let joined = [bytes_of("first\r\n", first), bytes_of("second\r\n", second)].concat();
        if first.without_mark() == second.without_mark() {
            assert_eq!(read(&joined, &TextOptions::new()).unwrap(), ["first", "second"]);
        } else {
            assert_refused(&joined, &TextOptions::new(), "mixes encodings");
        }
    }
}

#[test]
fn a_mark_within_a_line_is_text() {
    assert_eq!(read("a\u{FEFF}b".as_bytes(), &TextOptions::new()).unwrap(), ["a\u{FEFF}b"]);
}

#[rstest]
#[case("windows-1252", "Gruß…\n", "café\n")]
#[case("windows-1251", "Привет\n", "мир\n")]
#[case("gbk", "联通\n你好世界\n", "\u{FEFF}a\n")]
#[case("shift_jis", "表示\n", "a 日本 b\n")]
fn utf8_after_the_code_page_of_a_rule_is_refused(
    #[case] page: &str,
    #[case] before: &str,
    #[case] added: &str,
) {
    let rules = TextOptions::new().default_encoding(named(page)).clone();
    let before = bytes_of(&format!("{before}{before}§\n"), named(page));
    assert!(read(&before, &rules).is_ok());
    assert_refused(&[&before, added.as_bytes()].concat(), &rules, "mixes encodings");
}

#[rstest]
#[case(b"\x1B$B$3$s\x1B(B", "ISO-2022-JP")]
#[case(b"\x1B(I123\x1B(B", "ISO-2022-JP")]
#[case(b"\x1B$(D+1\x1B(B", "an extension of ISO-2022-JP")]
#[case(b"\x1B$)C\x0E0!\x0F", "ISO-2022-KR")]
#[case(b"\x1B$)A\x0EVP\x0F", "ISO-2022-CN")]
#[case(b"~{VPND~}", "HZ")]
fn an_encoding_of_escapes_is_named_wherever_it_starts(
    #[case] escaped: &[u8],
    #[case] name: &str,
    #[values("", "\u{FEFF}")] mark: &str,
    #[values(0, 65_535, 70_000)] offset: usize,
) {
    let bytes = [mark.as_bytes(), &b"\n".repeat(offset), escaped].concat();
    assert_refused(&bytes, &TextOptions::new(), &format!("is probably {name}"));
}

#[test]
fn utf7_is_named_by_its_mark_and_what_only_resembles_escapes_is_read() {
    assert_refused(b"+/v8-caf+AOk-", &TextOptions::new(), "is probably UTF-7");
    for text in ["\x1B(B\x1B[m\x1B(0lqk\x1B)0", "(format t \"~{~a~^,~}~{,~a,~}\")", "cp ~{a,b}/x"] {
        assert_eq!(read(text.as_bytes(), &TextOptions::new()).unwrap(), [text]);
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(21), failure_persistence: None, ..Config::default() })]

    #[test]
    fn mutated_text_gives_one_answer_however_it_is_read(
        pieces in prop::collection::vec((0..SCRIPTS.len(), 0..6usize), 1..4),
        changes in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 0..3),
        rule in prop::sample::select(vec!["utf-8", "utf-16le", "cp850", "cp932", "iso-2022-jp"]),
        max in 1..9usize,
    ) {
        let piece = |(line, form): &(usize, usize)| bytes_of(&format!("{}\n", SCRIPTS[*line]), UNICODE[*form]);
        let mut bytes: Vec<_> = pieces.iter().flat_map(piece).collect();
        let is_marked = pieces[0].1 > 0 && changes.iter().all(|(at, _)| at.index(bytes.len()) > 3);
        for (at, byte) in changes {
            *at.get_mut(&mut bytes) = byte;
        }
        let (fs, rules) = (twin(), TextOptions::new().default_encoding(named(rule)).clone());
        fs.write("a", &bytes).unwrap();

        let whole = read(&bytes, &rules).ok();
        let stuttered = lines(&with_fault(&fs, Fault::short(max)), &rules).ok();
        // Without a mark, the first read decides how much of the start is judged.
        prop_assert!(!is_marked || whole == stuttered);
        match fs.append_lines_with("a", ["end"], &rules) {
            Ok(()) => prop_assert!(whole.is_some()),
            Err(_) => prop_assert_eq!(fs.read("a").unwrap(), bytes),
        }
    }
}
