//! The built-in datatypes, and what each facet leaves of them.

use super::calendar::{self, FURTHEST_ZONE};
use super::datum::{Datum, Identity, Line, double_rank, float_rank};
use super::durations::{self, Length};
use super::intervals::{Intervals, Rational, rational};
use super::language::Language;
use super::{ValueSet, everything, pattern};
use crate::diagnostic::Diagnostic;
use crate::ontology::normalize::spell;
use crate::term::Value;

const REALS: [Line; 4] = [Line::Integer, Line::Decimal, Line::Fraction, Line::Irrational];

/// The facets that a datatype takes.
#[derive(Clone, Copy, PartialEq)]
enum Family {
    Real,
    Float,
    Double,
    Time { local: Line, zoned: Line },
    Duration,
    Text,
    Binary,
    Plain,
}

/// A datatype under facets, each a name with its bound.
pub fn restricted(name: &Value, facets: &[[Value; 2]]) -> Result<ValueSet, String> {
    let unknown = || (ValueSet { unknown: [name.clone()].into(), ..ValueSet::default() }, Family::Plain);
    let name = spell(name);
    let (values, family) = datatype(&name).unwrap_or_else(unknown);
    facets.iter().try_fold(values, |values, [facet, bound]| {
        let facet = spell(facet);
        let allowed = allowed(family, &facet, bound);
        let refusal = || format!("the facet {facet} {} cannot be applied to {name}", spell(bound));
        Ok(values.intersection(&allowed.ok_or_else(refusal)?))
    })
}

pub fn is_built_in(name: &Value) -> bool {
    datatype(&spell(name)).is_some()
}

/// The warning for a name in the namespace of XML Schema that is none of its datatypes.
pub fn misspelt(name: &Value) -> Option<Diagnostic> {
    let text = spell(name);
    let is_opaque =
        matches!(text.strip_prefix("xsd:")?, "QName" | "NOTATION" | "NMTOKENS" | "IDREFS" | "ENTITIES");
    (!is_opaque && !is_built_in(name)).then(|| {
        Diagnostic::warning(format!("XML Schema has no datatype {text}"))
            .with_hint("it is read as a datatype of its own, which shares no value with any other")
    })
}

fn on(lines: &[Line], positions: &Intervals) -> ValueSet {
    let mut set = ValueSet::default();
    lines.iter().for_each(|&line| set.lines[line as usize] = positions.clone());
    set
}

/// The strings, tagged strings and URIs with these characters.
fn texts(language: &Language) -> ValueSet {
    let tagged = [(String::new(), language.clone())].into();
    ValueSet { strings: language.clone(), uris: language.clone(), tagged, ..ValueSet::default() }
}

fn datatype(name: &str) -> Option<(ValueSet, Family)> {
    let whole = |lines: &[Line], family| (on(lines, &Intervals::ALL), family);
    let integers = |positions| (on(&[Line::Integer], &positions), Family::Real);
    let strings = |strings| (ValueSet { strings, ..ValueSet::default() }, Family::Text);
    let time = Family::Time { local: Line::LocalTime, zoned: Line::ZonedTime };
    Some(match name {
        "rdfs:Literal" | "xsd:anyType" | "xsd:anySimpleType" | "xsd:anyAtomicType" => {
            (ValueSet::all(), Family::Plain)
        }
        "owl:real" => whole(&REALS, Family::Real),
        "owl:rational" => whole(&REALS[..3], Family::Real),
        "xsd:decimal" => whole(&REALS[..2], Family::Real),
        "xsd:integer" => integers(Intervals::ALL),
        "xsd:nonNegativeInteger" => integers(Intervals::at_least(rational(0), false)),
        "xsd:positiveInteger" => integers(Intervals::at_least(rational(1), false)),
        "xsd:nonPositiveInteger" => integers(Intervals::at_most(rational(0), false)),
        "xsd:negativeInteger" => integers(Intervals::at_most(rational(-1), false)),
        "xsd:long" => integers(Intervals::between(i64::MIN, i64::MAX)),
        "xsd:int" => integers(Intervals::between(i32::MIN, i32::MAX)),
        "xsd:short" => integers(Intervals::between(i16::MIN, i16::MAX)),
        "xsd:byte" => integers(Intervals::between(i8::MIN, i8::MAX)),
        "xsd:unsignedLong" => integers(Intervals::between(0, u64::MAX)),
        "xsd:unsignedInt" => integers(Intervals::between(0, u32::MAX)),
        "xsd:unsignedShort" => integers(Intervals::between(0, u16::MAX)),
        "xsd:unsignedByte" => integers(Intervals::between(0, u8::MAX)),
        "xsd:float" => whole(&[Line::Float], Family::Float),
        "xsd:double" => whole(&[Line::Double], Family::Double),
        "xsd:boolean" => whole(&[Line::Boolean], Family::Plain),
        "xsd:dateTimeStamp" => whole(&[Line::ZonedTime], time),
        "xsd:duration" => whole(&durations::LINES, Family::Duration),
        "xsd:yearMonthDuration" => whole(&[Line::Months], Family::Duration),
        "xsd:dayTimeDuration" => (on(&durations::LINES, &durations::with_exactly(0)), Family::Duration),
        "xsd:hexBinary" => whole(&[Line::Hex], Family::Binary),
        "xsd:base64Binary" => whole(&[Line::Base64], Family::Binary),
        "rdf:XMLLiteral" => whole(&[Line::Xml], Family::Plain),
        "xsd:anyURI" => (ValueSet { uris: everything(), ..ValueSet::default() }, Family::Text),
        "rdf:PlainLiteral" => (ValueSet { uris: Language::default(), ..texts(&everything()) }, Family::Text),
        "rdf:langString" => (in_language(""), Family::Text),
        "xsd:string" => strings(everything()),
        "xsd:normalizedString" => strings(pattern::compile(r"[^\t\n\r]*")?),
        "xsd:token" => strings(pattern::compile(r"(\S+( \S+)*)?")?),
        "xsd:language" => strings(pattern::compile("[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*")?),
        "xsd:Name" => strings(pattern::compile(r"\i\c*")?),
        "xsd:NCName" | "xsd:ID" | "xsd:IDREF" | "xsd:ENTITY" => {
            strings(pattern::compile(r"[\i-[:]][\c-[:]]*")?)
        }
        "xsd:NMTOKEN" => strings(pattern::compile(r"\c+")?),
        _ => {
            let [local, zoned] = calendar::lines(name.strip_prefix("xsd:")?)?;
            whole(&[local, zoned], Family::Time { local, zoned })
        }
    })
}

fn in_language(range: &str) -> ValueSet {
    ValueSet { tagged: [(range.to_ascii_lowercase(), everything())].into(), ..ValueSet::default() }
}

fn allowed(family: Family, facet: &str, bound: &Value) -> Option<ValueSet> {
    let of_lengths = |lengths: Intervals| match family {
        Family::Text => Some(texts(&Language::of_lengths(lengths))),
        Family::Binary => Some(on(&[Line::Hex, Line::Base64], &lengths)),
        _ => None,
    };
    match (facet, bound) {
        ("xsd:minInclusive", _) => ordered(family, Side { lower: true, strict: false }, bound),
        ("xsd:minExclusive", _) => ordered(family, Side { lower: true, strict: true }, bound),
        ("xsd:maxInclusive", _) => ordered(family, Side { lower: false, strict: false }, bound),
        ("xsd:maxExclusive", _) => ordered(family, Side { lower: false, strict: true }, bound),
        ("xsd:length", &Value::Integer(length @ 0..)) => of_lengths(Intervals::between(length, length)),
        ("xsd:minLength", &Value::Integer(length @ 0..)) => {
            of_lengths(Intervals::at_least(rational(length), false))
        }
        ("xsd:maxLength", &Value::Integer(length @ 0..)) => of_lengths(Intervals::between(0, length)),
        _ if family != Family::Text => None,
        ("xsd:pattern", Value::Text(pattern)) => Some(texts(&pattern::compile(pattern)?)),
        ("rdf:langRange", Value::Text(range)) if &**range == "*" => Some(in_language("")),
        ("rdf:langRange", Value::Text(range)) if !range.is_empty() && !range.contains('*') => {
            Some(in_language(range))
        }
        _ => None,
    }
}

#[derive(Clone, Copy)]
pub struct Side {
    pub lower: bool,
    pub strict: bool,
}

impl Side {
    pub fn opposite(self) -> Self {
        Self { lower: !self.lower, ..self }
    }

    pub fn of(self, bound: Rational) -> Intervals {
        if self.lower {
            Intervals::at_least(bound, self.strict)
        } else {
            Intervals::at_most(bound, self.strict)
        }
    }

    /// The ranks on this side of a floating-point bound. Both zeros compare as equal, and NaN as nothing.
    fn of_rank(self, rank: i64, infinity: i64) -> Intervals {
        let rank = if matches!(rank, -1 | 0) { -i64::from(self.lower != self.strict) } else { rank };
        self.of(rational(rank)).intersection(&Intervals::between(-infinity - 1, infinity))
    }
}

fn ordered(family: Family, side: Side, bound: &Value) -> Option<ValueSet> {
    let Datum(Identity::Point(line, position, _)) = Datum::of(bound) else { return None };
    match family {
        Family::Real if REALS.contains(&line) => Some(on(&REALS, &side.of(position))),
        Family::Float | Family::Double => {
            let Some(double) = bound.as_double() else {
                return matches!(line, Line::Float | Line::Double).then(ValueSet::default);
            };
            Some(match family {
                Family::Float => {
                    on(&[Line::Float], &side.of_rank(float_rank(double as f32), float_rank(f32::INFINITY)))
                }
                _ => on(&[Line::Double], &side.of_rank(double_rank(double), double_rank(f64::INFINITY))),
            })
        }
        Family::Duration => Some(on(&durations::LINES, &Length::of(bound)?.bounding(side)?)),
        Family::Time { local, zoned } if line == local || line == zoned => {
            // A time without a zone compares with one that has a zone only if every zone gives the same result.
            let margin = rational(FURTHEST_ZONE * 60 * if side.lower { 1 } else { -1 });
            let mut set = on(&[local, zoned], &Side { strict: true, ..side }.of(&position + margin));
            set.lines[line as usize] = side.of(position);
            Some(set)
        }
        _ => None,
    }
}
