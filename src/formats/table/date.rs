//! Dates and times as people write them.
//!
//! As with numbers, a spelling is read in each order in turn: `31/01/2026` has one reading, `01/02/2026` two.

use oxsdatatypes::{Date, DateTime};

use crate::term::{Value, XSD};

/// The order of day, month and year.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Dmy,
    Mdy,
    Ymd,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Spreadsheets read two-digit years from this one on as of the last century.
pub const PIVOT: u32 = 30;

/// A spelling taken apart.
pub struct Spelling {
    /// The date's numbers in their order, each with its count of digits.
    numbers: Vec<(u32, usize)>,
    named_month: Option<u32>,
    /// As XSD writes them. The zone may be empty.
    time: Option<String>,
    zone: String,
}

impl Spelling {
    pub fn of(text: &str) -> Option<Self> {
        let text = text.to_lowercase();
        let (date, time, zone) = match text.find(':') {
            Some(colon) => {
                let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
                let (time, zone) = time_of(&text[date.len()..])?;
                (date.strip_suffix('t').unwrap_or(date), Some(time), zone)
            }
            None => (&*text, None, String::new()),
        };
        let mut spelling = Self { numbers: Vec::new(), named_month: None, time, zone };
        for word in
            date.split(|c: char| !c.is_alphanumeric() || "年月日".contains(c)).filter(|word| !word.is_empty())
        {
            spelling.add(word)?;
        }
        if let [(compact, 8)] = *spelling.numbers {
            spelling.numbers = vec![(compact / 10_000, 4), (compact / 100 % 100, 2), (compact % 100, 2)];
        }
        Some(spelling)
    }

    fn add(&mut self, word: &str) -> Option<()> {
        let named = |names: &[&str]| names.iter().position(|name| word.len() >= 3 && name.starts_with(word));
        let digits =
            ["st", "nd", "rd", "th"].iter().find_map(|suffix| word.strip_suffix(suffix)).unwrap_or(word);
        if let Ok(number) = digits.parse() {
            self.numbers.push((number, digits.len()));
        } else if let (Some(month), None) = (named(&MONTHS), self.named_month) {
            self.named_month = Some(month as u32 + 1);
        } else if named(&WEEKDAYS).is_none() && !matches!(word, "of" | "at") {
            return None;
        }
        Some(())
    }

    pub fn has_short_year(&self) -> bool {
        self.numbers.iter().all(|&(_, digits)| digits <= 2)
    }

    /// Whether the time of day says more than a date can hold.
    pub fn has_time(&self) -> bool {
        self.time.as_ref().is_some_and(|time| time.contains(|c| ('1'..='9').contains(&c)))
    }

    /// The `xsd:date` or `xsd:dateTime` that this is if read in an order.
    pub fn read(&self, order: Order, with_time: bool) -> Option<Value> {
        let (year, month, (day, _)) =
            match (&*self.numbers, self.named_month, order) {
                (&[year @ (_, 4), day], Some(month), _)
                | (&[year @ (_, 2), day @ (_, ..=2)], Some(month), Order::Ymd) => (year, month, day),
                (&[day, year], Some(month), _) => (year, month, day),
                (&[year @ (_, 4), (month, _), day], None, _)
                | (&[year, (month, _), day], None, Order::Ymd) => (year, month, day),
                (&[day, (month, _), year], None, Order::Dmy)
                | (&[(month, _), day, year], None, Order::Mdy) => (year, month, day),
                _ => return None,
            };
        let year = match year {
            (year, 4) => year,
            (year, 2) => year + if year < PIVOT { 2000 } else { 1900 },
            _ => return None,
        };
        let date = format!("{year:04}-{month:02}-{day:02}");
        if !with_time {
            return date.parse::<Date>().ok().map(|_| Value::typed(&date, &format!("{XSD}date")));
        }
        let moment = format!("{date}T{}{}", self.time.as_deref().unwrap_or("00:00:00"), self.zone);
        moment.parse::<DateTime>().ok().map(|_| Value::typed(&moment, &format!("{XSD}dateTime")))
    }
}

/// `9:05 pm +0100` as `21:05:00` and `+01:00`.
fn time_of(text: &str) -> Option<(String, String)> {
    let (clock, rest) =
        text.split_at(text.find(|c: char| !(c.is_ascii_digit() || ":.,".contains(c))).unwrap_or(text.len()));
    let mut parts = clock.splitn(3, ':');
    let (mut hour, minute, second): (u32, _, _) =
        (parts.next()?.parse().ok()?, parts.next()?, parts.next().unwrap_or("00"));
    let mut rest = rest.replace(|c: char| c.is_whitespace() || c == '.', "");
    if rest.starts_with("am") || rest.starts_with("pm") {
        hour = Some(hour).filter(|hour| (1..=12).contains(hour))? % 12
            + if rest.starts_with('p') { 12 } else { 0 };
        rest.drain(..2);
    }
    let offset = ["z", "utc", "gmt"].iter().find_map(|name| rest.strip_prefix(name));
    let zone = match offset.unwrap_or(&rest).replace(':', "") {
        zone if zone.is_empty() => offset.map_or("", |_| "Z").into(),
        zone if zone.starts_with(['+', '-']) && zone.is_ascii() && matches!(zone.len(), 3 | 5) => {
            format!("{}:{:0<2}", &zone[..3], &zone[3..])
        }
        _ => return None,
    };
    Some((format!("{hour:02}:{minute}:{}", second.replace(',', ".")), zone))
}
