mod mixed;

use std::io::ErrorKind;

use rstest::rstest;
use twinfs::prelude::*;
use twinfs::text::{Encoding, TextOptions};
use twinfs_tests::backend::{Fs, disk, twin};

use crate::text::{UNICODE, as_, lines};

fn named(name: &str) -> Encoding {
    name.parse().unwrap()
}

#[rstest]
fn a_code_page_is_refused_after_the_good_lines_until_it_is_chosen(
    #[values(twin(), disk())] fs: Fs,
) {
    fs.write("a", b"tea\r\ncaf\xE9 \x80\r\n").unwrap();
    let expected = "failed to read \"a\": invalid UTF-8 at offset 8 (line 2): the file is probably \
                    in a legacy code page such as windows-1252; choose the encoding with \
                    `TextOptions::encoding`";
    assert_eq!(fs.read_text("a").unwrap_err().to_string(), expected);
    let items = fs.read_lines("a").unwrap().map(|item| item.map_err(|error| error.to_string()));
    assert_eq!(items.collect::<Vec<_>>(), [Ok("tea".into()), Err(expected.into())]);
    assert_eq!(lines(&fs, &as_(named("latin1"))).unwrap(), ["tea", "café €"]);
}

#[rstest]
fn wide_text_without_a_mark_is_named_and_never_garbled(
    #[values(twin(), disk())] fs: Fs,
    #[values("1", "one\r\ntwo", "Привет", "上海\n北京", "Grüße 🦀")] text: &str,
) {
    for encoding in UNICODE[2..].iter().map(|encoding| encoding.without_mark()) {
        fs.write_text_with("a", text, &as_(encoding)).unwrap();
        let error = fs.read_lines("a").unwrap().next().unwrap().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidData);
        let cause = format!("probably {encoding} without a byte-order mark; choose the encoding");
        assert!(error.to_string().contains(&cause), "{encoding}: {error}");
        assert_eq!(fs.read_text_with("a", &as_(encoding)).unwrap(), text);
    }
}

#[rstest]
#[case(
    b"caf\xE9",
    "incomplete UTF-8 character at offset 3 (line 1): unless it was cut short, the file is probably in a legacy"
)]
#[case(b"\xEF\xBB\xBFa\xE9 ", "invalid UTF-8 at offset 4 (line 1): the file is damaged")]
#[case(b"\xFF\xFEa\0b", "incomplete UTF-16LE character at offset 4")]
#[case(b"\xFF\xFE\n\0\x00\xD8a\0", "invalid UTF-16LE at offset 4 (line 2)")]
#[case(b"\0\0\xFE\xFF\0\x11\0\0", "invalid UTF-32BE at offset 4")]
#[case(
    b"\x1B$B$3$s\x1B(B",
    "escape sequence at offset 0 (line 1): the file is probably ISO-2022-JP"
)]
#[case(
    b"\x7FELF\x02\x01\0\0\0\0\0\0",
    "zero byte at offset 6 (line 1): the file is probably UTF-16 without a byte-order mark, or not text"
)]
fn damage_is_named_with_its_offset(#[case] bytes: &[u8], #[case] expected: &str) {
    let fs = twin();
    fs.write("a", bytes).unwrap();
    let error = fs.read_text("a").unwrap_err();
    assert!(error.to_string().contains(expected), "{error}");
}

#[rstest]
#[case("\x1B[1mbold\x1B[0m\x0C\x1A")]
#[case("a\tb\tc\t")]
#[case("8=FIX\x019=5\x01")]
fn control_characters_that_text_does_have_are_read(#[case] text: &str) {
    let fs = twin();
    fs.write("a", text).unwrap();
    assert_eq!(fs.read_text("a").unwrap(), text);
}

#[test]
fn an_offset_far_into_the_file_is_exact() {
    let fs = twin();
    for (bad, options) in [(b"\xE9 ", TextOptions::new()), (b"\x81 ", as_(named("shift_jis")))] {
        fs.write("a", ["123456789\n".repeat(20_000).as_bytes(), bad].concat()).unwrap();
        let error = lines(&fs, &options).unwrap_err();
        assert!(error.to_string().contains("at offset 200000 (line 20001)"), "{error}");
    }
}

#[rstest]
fn the_mark_beats_the_argument_which_beats_the_extension_and_the_default(
    #[values(twin(), disk())] fs: Fs,
) {
    let mut rules = TextOptions::new();
    rules.default_encoding(named("windows-1252")).extension_encoding(".TXT", named("koi8-r"));
    rules.extension_encoding("el.txt", named("windows-1253"));
    for (name, text) in [("a.csv", "á"), (".txt", "á"), ("a.Txt", "А"), ("a.el.txt", "α")] {
        fs.write_text_with(name, text, &rules).unwrap();
        assert_eq!(fs.read(name).unwrap(), b"\xE1");
        assert_eq!(fs.read_text_with(name, &rules).unwrap(), text);
    }
    rules.encoding(named("windows-1251"));
    assert_eq!(fs.read_text_with("a.Txt", &rules).unwrap(), "б");
    fs.write("a.Txt", "\u{FEFF}é").unwrap();
    assert_eq!(fs.read_text_with("a.Txt", &rules).unwrap(), "é");
}

#[rstest]
fn a_rule_does_not_garble_a_file_that_is_utf8(#[values("windows-1252", "utf-16le")] rule: &str) {
    let fs = twin();
    fs.write("a", "café\n").unwrap();
    let error =
        fs.read_text_with("a", TextOptions::new().default_encoding(named(rule))).unwrap_err();
    assert!(error.to_string().contains("the file is probably UTF-8"), "{error}");
}

#[rstest]
#[case("windows-1252", "5 ₽", "windows-1252 has no '₽', at offset 2")]
#[case("shift_jis", "¥5", "Shift_JIS has no '¥', at offset 0")]
fn a_character_that_a_code_page_lacks_leaves_the_file_alone(
    #[values(twin(), disk())] fs: Fs,
    #[case] page: &str,
    #[case] text: &str,
    #[case] expected: &str,
) {
    fs.write("a", "old").unwrap();
    let error = fs.write_text_with("a", text, &as_(named(page))).unwrap_err();
    assert!(error.to_string().contains(expected), "{error}");
    assert_eq!(fs.read("a").unwrap(), b"old");
}

#[test]
fn names_parse_in_any_spelling_or_are_quoted_back() {
    assert_eq!([" UTF8", "Unicode", "utf_32be"].map(named), [0, 2, 5].map(|index| UNICODE[index]));
    let error = "ebcdic".parse::<Encoding>().unwrap_err();
    assert_eq!(error.to_string(), r#"unknown encoding "ebcdic""#);
    assert_eq!(twinfs::Error::from(error).kind(), ErrorKind::InvalidInput);
}

#[rstest]
#[case::other_order(b"\0o\0n\0e\0\n", Encoding::UTF_16_LE, "UTF-16BE without")]
#[case::other_order(b"o\0n\0e\0\n\0", Encoding::UTF_16_BE.without_mark(), "UTF-16LE without")]
#[case::other_width(b"1\0\0\0\n\0\0\0", Encoding::UTF_16_LE, "UTF-32LE without")]
#[case::code_page(b"caf\xE9 noir\n", Encoding::UTF_16_LE, "a legacy code page")]
#[case::ascii(b"a line that is long enough to be sure\n", Encoding::UTF_16_LE.without_mark(), "UTF-8")]
#[case::code_page(b"caf\xE9 noir\nand enough more to be sure.\n", Encoding::UTF_16_LE.without_mark(), "a legacy code page")]
#[case::cyrillic("Тата Зирату\nи ещё кто-то\n".as_bytes(), Encoding::UTF_16_BE.without_mark(), "UTF-8")]
fn a_rule_for_wide_text_garbles_no_other(
    #[case] bytes: &[u8],
    #[case] rule: Encoding,
    #[case] cause: &str,
) {
    let fs = twin();
    fs.write("a", bytes).unwrap();
    let error = lines(&fs, TextOptions::new().default_encoding(rule)).unwrap_err();
    assert!(error.to_string().contains(&format!("is probably {cause}")), "{error}");
}

#[rstest]
fn a_rule_reads_back_the_wide_text_that_it_wrote(
    #[values("", "1", "one\r\ntwo", "Привет", "上海", "一", "Grüße 🦀")] piece: &str,
    #[values(1, 40)] count: usize,
) {
    let (fs, text) = (twin(), piece.repeat(count));
    for encoding in UNICODE[2..].iter().map(|encoding| encoding.without_mark()) {
        let rules = TextOptions::new().default_encoding(encoding).clone();
        fs.write_text_with("a", &text, &rules).unwrap();
        assert_eq!(fs.read_text_with("a", &rules).unwrap(), text, "{encoding}");
    }
}

#[test]
fn a_closure_chooses_after_the_argument_and_before_the_extension() {
    let (fs, mut rules) = (twin(), TextOptions::new());
    rules.extension_encoding("txt", named("koi8-r"));
    rules.path_encoding(|path| path.starts_with("greek.txt").then(|| named("windows-1253")));
    for (name, text) in [("greek.txt", "α"), ("other.txt", "А")] {
        fs.write(name, b"\xE1").unwrap();
        assert_eq!(fs.read_text_with(name, &rules).unwrap(), text);
    }
    assert!(rules == rules.clone() && rules != *rules.clone().path_encoding(|_| None));
    assert_eq!(fs.read_text_with("greek.txt", rules.encoding(named("cp1251"))).unwrap(), "б");
}

#[rstest]
#[case("cp437", "IBM437", "¢", b"\x9B")]
#[case("CP-850", "IBM850", "ø", b"\x9B")]
#[case("ibm852", "IBM852", "Ť", b"\x9B")]
#[case("cp932", "Shift_JIS", "表", b"\x95\x5C")]
#[case("cp949", "EUC-KR", "가", b"\xB0\xA1")]
fn a_code_page_can_be_named_by_its_number(
    #[case] label: &str,
    #[case] name: &str,
    #[case] text: &str,
    #[case] bytes: &[u8],
) {
    let (fs, options) = (twin(), as_(named(label)));
    fs.write_text_with("a", text, &options).unwrap();
    assert_eq!((named(label).to_string(), fs.read("a").unwrap()), (name.into(), bytes.into()));
    assert_eq!(fs.read_text_with("a", &options).unwrap(), text);
    let error = fs.write_text_with("a", "a🦀", &options).unwrap_err();
    assert!(error.to_string().contains("has no '🦀', at offset 1"), "{error}");
}

#[test]
fn the_labels_of_the_web_parse_unless_browsers_refuse_to_decode_them() {
    for label in ["latin1", "koi8-r", "x-mac-cyrillic", "csshiftjis", "ks_c_5601-1987", "gb18030"] {
        assert!(label.parse::<Encoding>().is_ok(), "{label}");
    }
    for label in ["iso-2022-kr", "iso-2022-cn", "hz-gb-2312"] {
        assert!(label.parse::<Encoding>().is_err(), "{label}");
    }
}
