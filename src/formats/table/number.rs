//! Numbers as people write them.
//!
//! A spelling is read under each decimal mark in turn. `1,5` has a reading under only one, and so is evidence
//! of the table's habit; `1,500` has one under each, and needs such evidence.

use oxsdatatypes::Decimal;

use crate::term::{Value, XSD};

/// Beyond that of any double.
const LARGEST_EXPONENT: u16 = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

/// An integer as a program would print it, which most numbers in tables are.
#[inline]
pub fn plain_integer(text: &str) -> Option<i64> {
    let digits = text.strip_prefix('-').unwrap_or(text).as_bytes();
    if !matches!(digits, [b'0'] | [b'1'..=b'9', ..]) || digits.len() > 18 {
        return None;
    }
    let step = |value: i64, &digit: &u8| digit.is_ascii_digit().then(|| value * 10 + i64::from(digit - b'0'));
    digits.iter().try_fold(0, step).map(|value| if digits.len() < text.len() { -value } else { value })
}

/// The value of a spelling under a decimal mark.
///
/// `007`, `+41` and `1E5` are as likely codes as numbers, and count only where a number `is_expected`.
pub fn read(text: &str, mark: Mark, is_expected: bool) -> Option<Value> {
    let (point, grouping) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let (sign, unsigned) = match text.strip_prefix(['-', '\u{2212}']) {
        Some(unsigned) => ("-", unsigned),
        None => ("", text.strip_prefix('+').filter(|_| is_expected).unwrap_or(text)),
    };
    let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
        Some((mantissa, exponent)) if is_expected || exponent.starts_with(['+', '-']) => (
            mantissa,
            Some(
                exponent
                    .parse::<i16>()
                    .ok()
                    .filter(|exponent| exponent.unsigned_abs() <= LARGEST_EXPONENT)?,
            ),
        ),
        _ => (unsigned, None),
    };
    let (whole, fraction) =
        mantissa.split_once(point).map_or((mantissa, None), |(whole, fraction)| (whole, Some(fraction)));
    let whole = ungrouped(whole, grouping)?;
    let digits = format!("{whole}{}", fraction.unwrap_or(""));
    let is_usual = !whole.is_empty() && fraction != Some("") && (whole == "0" || !whole.starts_with('0'));
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) || !(is_usual || is_expected) {
        return None;
    }
    let places = whole.len() as isize + isize::from(exponent.unwrap_or(0));
    let padded =
        format!("{}{digits:0<width$}", "0".repeat(-places.min(0) as usize), width = places.max(0) as usize);
    let (whole, decimals) = padded.split_at(places.max(0) as usize);
    Some(if decimals.is_empty() && (fraction.is_none() || exponent.is_some()) {
        Value::typed(&format!("{sign}{whole}"), &format!("{XSD}integer"))
    } else {
        Value::typed(&format!("{sign}0{whole}.{decimals}0"), &format!("{XSD}decimal"))
    })
}

/// The digits of `1,234,567`, `1 234 567` or the Indian `12,34,567`.
fn ungrouped(whole: &str, grouping: char) -> Option<String> {
    let Some(separator) = whole.chars().find(|c| !c.is_ascii_digit()) else { return Some(whole.into()) };
    let groups: Vec<_> = whole.split(separator).collect();
    let [first, middle @ .., last] = &*groups else { return None };
    let all_of = |size| middle.iter().all(|group| group.len() == size);
    let is_grouped = (separator == grouping || " '’\u{A0}\u{2009}\u{202F}".contains(separator))
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && (all_of(3) || separator == ',' && all_of(2));
    is_grouped.then(|| groups.concat())
}

/// Whether a text is a number with a currency sign, a percent sign or an accountant's brackets.
pub fn is_decorated(text: &str) -> bool {
    let bare = text.trim_matches(|c: char| c.is_whitespace() || "$€£¥₹%()-".contains(c));
    bare.len() < text.len()
        && [Mark::Point, Mark::Comma].iter().any(|&mark| read(bare, mark, false).is_some())
}

/// The integer that a number equals.
pub fn as_integer(number: Value) -> Option<Value> {
    match number {
        Value::Decimal(decimal) => decimal.to_string().parse().ok().map(Value::Integer),
        _ if number.lexical_of("decimal").is_some() => None,
        _ => Some(number),
    }
}

pub fn as_decimal(number: Value) -> Value {
    match number {
        Value::Integer(integer) => Value::Decimal(Decimal::from(integer)),
        _ if let Some(digits) = number.lexical_of("integer") => {
            Value::typed(digits, &format!("{XSD}decimal"))
        }
        _ => number,
    }
}
