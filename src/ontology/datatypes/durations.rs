//! Durations, each some months and some seconds of one sign.
//!
//! The months are the whole part of a position, and the seconds are squeezed into its fraction. That is not
//! their order, which is partial since months differ in length: one is below another only if it ends
//! earlier from each of four days that XML Schema names.

use num_bigint::BigInt;
use oxsdatatypes::Duration;

use super::calendar::{DAY, days};
use super::datum::{Identity, Line};
use super::facets::Side;
use super::intervals::{Intervals, Rational, rational};
use crate::interrupt::checkpoint;
use crate::term::Value;

pub const LINES: [Line; 2] = [Line::Months, Line::Duration];

/// The first days of these months, by year and month.
const STARTS: [(i64, i64); 4] = [(1696, 9), (1697, 2), (1903, 3), (1903, 7)];
/// A facet takes an interval for each month up to its bound.
const MOST_MONTHS: i64 = 12 * 10_000;

pub struct Length {
    months: i64,
    seconds: Rational,
}

impl Length {
    pub fn of(value: &Value) -> Option<Self> {
        let length: Duration = value.representative()?.lexical_of("duration")?.parse().ok()?;
        let minutes = (rational(length.days()) * rational(24) + rational(length.hours())) * rational(60);
        let seconds = (minutes + rational(length.minutes())) * rational(60);
        Some(Self {
            months: length.years() * 12 + length.months(),
            seconds: seconds + Value::Decimal(length.seconds()).as_number()?.exact()?,
        })
    }

    pub fn identity(&self) -> Identity {
        let at = position(self.months, &self.seconds);
        Identity::Point(if at.is_integer() { Line::Months } else { Line::Duration }, at, BigInt::ZERO)
    }

    /// The positions of the durations on one side of this, unless it is too long.
    pub fn bounding(&self, side: Side) -> Option<Intervals> {
        let more_months = i64::try_from((&self.seconds / rational(28 * DAY)).to_integer()).ok()?;
        let far =
            self.months.checked_add(more_months).filter(|far| (-MOST_MONTHS..MOST_MONTHS).contains(far))?;
        let (first, last) = (far.min(0) - 1, far.max(0) + 1);
        let strictly = Side { strict: true, ..side };
        let with_months = |months: i64| {
            checkpoint();
            let spare =
                STARTS.map(|start| rational(span(start, self.months) - span(start, months)) + &self.seconds);
            let spare = if side.lower { spare.into_iter().max() } else { spare.into_iter().min() };
            Some(strictly.of(position(months, &spare?)).intersection(&with_exactly(months)))
        };
        let mut parts: Vec<_> = (first..=last).map(with_months).collect::<Option<_>>()?;
        parts.push(strictly.of(rational(if side.lower { last } else { first })));
        let own = position(self.months, &self.seconds);
        parts.extend((!side.strict).then(|| side.of(own.clone()).intersection(&side.opposite().of(own))));
        Some(Intervals::union(&parts))
    }
}

/// The positions of the durations with so many months.
pub fn with_exactly(months: i64) -> Intervals {
    let from = Intervals::at_least(rational(months - i64::from(months <= 0)), months <= 0);
    from.intersection(&Intervals::at_most(rational(months + i64::from(months >= 0)), months >= 0))
}

fn position(months: i64, seconds: &Rational) -> Rational {
    rational(months) + seconds / (seconds.max(&-seconds) + rational(1))
}

/// The seconds that some months take from a start.
fn span((year, month): (i64, i64), months: i64) -> i128 {
    let first_day = |index: i64| days(year + index.div_euclid(12), index.rem_euclid(12) as u8 + 1, 1);
    (first_day(month - 1 + months) - first_day(month - 1)) * i128::from(DAY)
}
