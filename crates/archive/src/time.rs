//! The ways in which archives write a moment.

use twinfs_core::Timestamp;
use zip::DateTime;

pub(crate) const DAY: i64 = 24 * 60 * 60;
const NANOS: u32 = 1_000_000_000;

/// From 1601, where the time of NTFS starts, to 1970.
const NTFS_EPOCH: i64 = 11_644_473_600;
const NTFS_TICKS: u64 = 10_000_000;

/// The start of a month, in seconds since 1970.
fn month_start(year: u16, month: u8) -> i64 {
    // With years that start in March, the leap day comes last.
    let (year, month) = (i64::from(year) - i64::from(month < 3), (i64::from(month) + 9) % 12);
    let days = year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5;
    (days - 719_468) * DAY
}

/// The time of MS-DOS has no zone. It is taken for UTC, so that it means the same on every host.
pub(crate) fn from_dos(date: u16, time: u16) -> Option<Timestamp> {
    let time = DateTime::try_from_msdos(date, time).ok()?;
    let [day, hour, minute, second] =
        [time.day(), time.hour(), time.minute(), time.second()].map(i64::from);
    let in_month = (day - 1) * DAY + hour * 3600 + minute * 60 + second;
    Some(Timestamp::new(month_start(time.year(), time.month()) + in_month, 0))
}

/// The nearest time that MS-DOS has, which knows the years 1980 to 2107.
pub(crate) fn to_dos(time: Timestamp) -> DateTime {
    let seconds = time.seconds().clamp(month_start(1980, 1), month_start(2108, 1) - 2);
    let year = (1980..=2107).rfind(|year| month_start(*year, 1) <= seconds).unwrap_or(1980);
    let month = (1..=12).rfind(|month| month_start(year, *month) <= seconds).unwrap_or(1);
    let rest = seconds - month_start(year, month);
    let [day, hour, minute, second] =
        [rest / DAY + 1, rest / 3600 % 24, rest / 60 % 60, rest % 60].map(|part| part as u8);
    DateTime::from_date_and_time(year, month, day, hour, minute, second).unwrap_or_default()
}

pub(crate) fn from_ntfs(ticks: u64) -> Timestamp {
    Timestamp::new((ticks / NTFS_TICKS) as i64 - NTFS_EPOCH, (ticks % NTFS_TICKS) as u32 * 100)
}

pub(crate) fn to_ntfs(time: Timestamp) -> Option<u64> {
    let seconds = u64::try_from(time.seconds().checked_add(NTFS_EPOCH)?).ok()?;
    seconds.checked_mul(NTFS_TICKS)?.checked_add(u64::from(time.nanos() / 100))
}

/// Reads the decimal seconds of a pax header, such as `-1.25`.
pub(crate) fn from_pax(text: &str) -> Option<Timestamp> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let seconds: i64 = whole.parse().ok()?;
    let nanos: u32 = format!("{fraction:0<9.9}").parse().ok()?;
    Some(match whole.starts_with('-') && nanos > 0 {
        true => Timestamp::new(seconds.checked_sub(1)?, NANOS - nanos),
        false => Timestamp::new(seconds, nanos),
    })
}

pub(crate) fn to_pax(time: Timestamp) -> String {
    match (time.seconds(), time.nanos()) {
        (seconds @ ..0, nanos @ 1..) => format!("-{}.{:09}", -(seconds + 1), NANOS - nanos),
        (seconds, nanos) => format!("{seconds}.{nanos:09}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dos_times_follow_the_calendar_and_stop_at_their_ends() {
        for (seconds, text, back) in [
            (951_827_696, "2000-02-29 12:34:56", 951_827_696),
            (4_107_542_400, "2100-03-01 00:00:00", 4_107_542_400),
            (i64::MIN, "1980-01-01 00:00:00", 315_532_800),
            (i64::MAX, "2107-12-31 23:59:58", 4_354_819_198),
        ] {
            let dos = to_dos(Timestamp::new(seconds, 0));
            let read = from_dos(dos.datepart(), dos.timepart()).unwrap();
            assert_eq!((dos.to_string().as_str(), read.seconds()), (text, back));
        }
    }

    #[test]
    fn a_negative_pax_time_counts_its_fraction_backwards() {
        for (text, time) in [
            ("1.250000000", Timestamp::new(1, 250_000_000)),
            ("-1.250000000", Timestamp::new(-2, 750_000_000)),
            ("-0.250000000", Timestamp::new(-1, 750_000_000)),
        ] {
            assert_eq!((from_pax(text), to_pax(time).as_str()), (Some(time), text));
        }
    }
}
