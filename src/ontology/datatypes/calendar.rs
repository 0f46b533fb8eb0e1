//! Where dates, times of day and the parts of a date lie on their lines.

use oxsdatatypes::{Date, DateTime, DayTimeDuration, GDay, GMonth, GYear, GYearMonth, Time};

use super::datum::{Identity, Line};
use super::intervals::{Intervals, Rational, rational};
use crate::term::{Value, in_leap_year};

/// The furthest that a time zone lies from UTC, in minutes.
pub const FURTHEST_ZONE: i64 = 14 * 60;
pub const DAY: i64 = 24 * 60 * 60;
/// A stand-in for the length of a month or a year. Any length above the span of the zones gives the same order.
const LONG: i64 = 4 * DAY;

/// Values that are periods, one after another, each in every zone or in none.
#[derive(Clone, Copy)]
pub struct Periods {
    /// From the start of one to that of the next, in seconds.
    step: i64,
    /// How many there are, if they recur each year or month.
    cycle: Option<i64>,
    is_zoned: bool,
}

impl Periods {
    pub fn of(line: Line) -> Option<Self> {
        use Line::*;
        let (step, cycle) = match line {
            LocalDate | ZonedDate => (DAY, None),
            LocalYear | ZonedYear | LocalYearMonth | ZonedYearMonth => (LONG, None),
            LocalMonth | ZonedMonth => (LONG, Some(12)),
            LocalMonthDay | ZonedMonthDay => (DAY, Some(366)),
            LocalDay | ZonedDay => (DAY, Some(31)),
            _ => return None,
        };
        let is_zoned =
            matches!(line, ZonedDate | ZonedYear | ZonedYearMonth | ZonedMonth | ZonedMonthDay | ZonedDay);
        Some(Self { step, cycle, is_zoned })
    }

    pub fn count(self, positions: &Intervals) -> u64 {
        let in_zone = |zone| self.within(positions, zone).count_multiples(self.step, -zone * 60);
        self.zones().map(in_zone).fold(0, u64::saturating_add)
    }

    /// The position and the zone of each, of which there must be finitely many.
    pub fn members(self, positions: Intervals) -> impl Iterator<Item = (Rational, i64)> {
        self.zones().flat_map(move |zone| {
            self.within(&positions, zone).multiples(self.step, -zone * 60).map(move |at| (at, zone))
        })
    }

    fn zones(self) -> impl Iterator<Item = i64> {
        if self.is_zoned { -FURTHEST_ZONE..=FURTHEST_ZONE } else { 0..=0 }
    }

    fn within(self, positions: &Intervals, zone: i64) -> Intervals {
        let first = -zone * 60;
        let cycle = self.cycle.map(|count| Intervals::between(first, first + (count - 1) * self.step));
        positions.intersection(&cycle.unwrap_or(Intervals::ALL))
    }
}

/// The positions that a time of day can have, in a zone no further from UTC than this.
pub fn clock(furthest_zone: i64) -> Intervals {
    let margin = furthest_zone * 60;
    Intervals::at_least(rational(-margin), false)
        .intersection(&Intervals::at_most(rational(DAY + margin), true))
}

/// The zones in which a position is a time of day.
pub fn clock_zones(position: Rational) -> impl Iterator<Item = i64> {
    let day = clock(0);
    (-FURTHEST_ZONE..=FURTHEST_ZONE).filter(move |zone| day.contains(&(&position + rational(zone * 60))))
}

/// The lines of a datatype's values without a zone and with one, if it is one of the calendar's.
pub fn lines(xsd_type: &str) -> Option<[Line; 2]> {
    use Line::*;
    Some(match xsd_type {
        "dateTime" => [LocalTime, ZonedTime],
        "date" => [LocalDate, ZonedDate],
        "time" => [LocalClock, ZonedClock],
        "gYear" => [LocalYear, ZonedYear],
        "gYearMonth" => [LocalYearMonth, ZonedYearMonth],
        "gMonth" => [LocalMonth, ZonedMonth],
        "gMonthDay" => [LocalMonthDay, ZonedMonthDay],
        "gDay" => [LocalDay, ZonedDay],
        _ => return None,
    })
}

pub fn identity(lexical: &str, xsd_type: &str) -> Option<Identity> {
    let [local, zoned] = lines(xsd_type)?;
    let nth = |index: i128, zone| Some((rational(index) * rational(Periods::of(local)?.step), zone));
    let (seconds, zone): (Rational, Option<DayTimeDuration>) = match xsd_type {
        "dateTime" => lexical.parse::<DateTime>().ok().and_then(|time| {
            let date = days(time.year(), time.month(), time.day()) * i128::from(DAY);
            Some((rational(date) + of_day(Time::from(time))?, time.timezone()))
        }),
        "time" => lexical.parse::<Time>().ok().and_then(|time| Some((of_day(time)?, time.timezone()))),
        "date" => lexical
            .parse::<Date>()
            .ok()
            .and_then(|it| nth(days(it.year(), it.month(), it.day()), it.timezone())),
        "gYear" => lexical.parse::<GYear>().ok().and_then(|it| nth(it.year().into(), it.timezone())),
        "gYearMonth" => (lexical.parse::<GYearMonth>().ok())
            .and_then(|it| nth(i128::from(it.year()) * 12 + i128::from(it.month()), it.timezone())),
        "gMonth" => lexical.parse::<GMonth>().ok().and_then(|it| nth((it.month() - 1).into(), it.timezone())),
        "gMonthDay" => in_leap_year(lexical)
            .and_then(|it| nth(days(it.year(), it.month(), it.day()) - days(it.year(), 1, 1), it.timezone())),
        _ => lexical.parse::<GDay>().ok().and_then(|it| nth((it.day() - 1).into(), it.timezone())),
    }?;
    let minutes = zone.map_or(0, |zone| zone.hours() * 60 + zone.minutes());
    let line = if zone.is_some() { zoned } else { local };
    Some(Identity::Point(line, seconds - rational(minutes * 60), minutes.into()))
}

/// The text and the datatype of the period that starts at a position, in a zone.
pub fn spelling(line: Line, position: i64, zone: i64) -> Option<(String, &'static str)> {
    use Line::*;
    let Periods { step, is_zoned, .. } = Periods::of(line)?;
    let index = position.checked_add(zone * 60)? / step;
    let year = |year: i64| format!("{}{:04}", if year < 0 { "-" } else { "" }, year.abs());
    let date = |number: i128| {
        let near = i64::try_from(number * 400 / 146_097).ok()?;
        let mut months = (near - 1..=near + 1).flat_map(|year| (1..=12).map(move |month| (year, month)));
        let (year, month) = months.rfind(|&(year, month)| days(year, month, 1) <= number)?;
        Some((year, format!("{month:02}-{:02}", number - days(year, month, 0))))
    };
    let (text, xsd_type) = match line {
        LocalDate | ZonedDate => (date(index.into()).map(|(at, day)| format!("{}-{day}", year(at)))?, "date"),
        LocalYear | ZonedYear => (year(index), "gYear"),
        LocalYearMonth | ZonedYearMonth => {
            let before = index - 1;
            (format!("{}-{:02}", year(before.div_euclid(12)), before.rem_euclid(12) + 1), "gYearMonth")
        }
        LocalMonth | ZonedMonth => (format!("--{:02}", index + 1), "gMonth"),
        LocalMonthDay | ZonedMonthDay => {
            (format!("--{}", date(days(2000, 1, 1) + i128::from(index))?.1), "gMonthDay")
        }
        _ => (format!("---{:02}", index + 1), "gDay"),
    };
    let offset = format!("{}{:02}:{:02}", if zone < 0 { '-' } else { '+' }, zone.abs() / 60, zone.abs() % 60);
    Some((if is_zoned { text + &offset } else { text }, xsd_type))
}

fn of_day(time: Time) -> Option<Rational> {
    let minutes = i64::from(time.hour()) * 60 + i64::from(time.minute());
    Some(rational(minutes * 60) + Value::Decimal(time.second()).as_number()?.exact()?)
}

/// The number of a day in the Gregorian calendar.
pub fn days(year: i64, month: u8, day: u8) -> i128 {
    // A year that starts in March has its leap day last.
    let (year, month) = (i128::from(year) - i128::from(month < 3), (i128::from(month) + 9) % 12);
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    year * 365 + leap_days + (month * 153 + 2) / 5 + i128::from(day)
}
