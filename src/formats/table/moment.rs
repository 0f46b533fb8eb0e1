//! A spreadsheet's dates and times, which are numbers of days.
//!
//! Day 0 is 30 December 1899, or 1 January 1904 in a workbook from an old Mac. Below day 1, only a cell's
//! format tells a date from a time.

use calamine::ExcelDateTime;
use oxsdatatypes::{DateTime, DayTimeDuration, Decimal};

/// The days up to which calamine is right in both systems. It reads later ones as the end of 9999.
const LAST_DAY: f64 = 2_957_000.0;

/// In ISO 8601. Below day 1, it is taken for a time.
pub fn text(moment: &ExcelDateTime, is_1904: bool) -> String {
    let days = moment.as_f64();
    if moment.is_duration() || days < 1.0 {
        let seconds = (days * 86_400.0).round() as i64;
        let (sign, seconds) = (if seconds < 0 { "-" } else { "" }, seconds.unsigned_abs());
        return format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    if days > LAST_DAY {
        return date_text(days, is_1904);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let text = format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}");
    text.trim_end_matches(".000").trim_end_matches("T00:00:00").into()
}

/// Whether what [`text`] takes for a time would be a date under a date's format.
pub fn may_be_date(moment: &ExcelDateTime, is_1904: bool) -> bool {
    !moment.is_duration() && moment.as_f64() < if is_1904 { 1.0 } else { 0.0 }
}

/// The date of any day outside 1900, whose count includes a 29 February. A number too large for one stays a number.
pub fn date_text(days: f64, is_1904: bool) -> String {
    let date = || {
        let epoch: DateTime =
            if is_1904 { "1904-01-01T00:00:00" } else { "1899-12-30T00:00:00" }.parse().ok()?;
        let seconds = Decimal::from((days * 86_400_000.0).round() as i64).checked_div(1000)?;
        epoch
            .checked_add_day_time_duration(DayTimeDuration::new(seconds))
            .filter(|date| (1..=9999).contains(&date.year()))
    };
    date().map_or_else(|| days.to_string(), |date| date.to_string().trim_end_matches("T00:00:00").into())
}

/// Whether a format such as `[Red]d "of" mmmm` shows more than a time of day.
pub fn shows_date(format: &str) -> bool {
    let codes: String = format.split(['"', '[', ']']).step_by(2).collect::<String>().to_lowercase();
    codes.contains(['y', 'd']) || !codes.contains(['h', 's'])
}
