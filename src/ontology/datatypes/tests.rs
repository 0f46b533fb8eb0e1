//! The value spaces of the datatypes, and the sets that facets cut from them.

use super::*;
use crate::term::{OWL, RDF, XSD};

fn xsd(lexical: &str, datatype: &str) -> Value {
    Value::typed(lexical, &format!("{XSD}{datatype}"))
}

fn text(text: &str) -> Value {
    Value::Text(text.into())
}

fn attempt(datatype: &str, facets: &[(&str, Value)]) -> Result<ValueSet, String> {
    let terms = Terms::default();
    let name = |name: &str| match name.split_once(':') {
        Some(("owl", local)) => terms.iri(&format!("{OWL}{local}")),
        Some((_, local)) => terms.iri(&format!("{RDF}{local}")),
        None => terms.iri(&format!("{XSD}{name}")),
    };
    let facets = facets.iter().map(|(facet, bound)| (name(facet), terms.intern(bound))).collect();
    ValueSet::of(&DataRange::Restricted(name(datatype), facets), &terms)
}

fn set(datatype: &str, facets: &[(&str, Value)]) -> ValueSet {
    attempt(datatype, facets).unwrap()
}

fn between(datatype: &str, least: Value, greatest: Value) -> ValueSet {
    set(datatype, &[("minInclusive", least), ("maxInclusive", greatest)])
}

fn matching(pattern: &str) -> ValueSet {
    set("string", &[("pattern", text(pattern))])
}

#[test]
fn numbers_are_one_value_space() {
    let half = Value::typed("2/4", &format!("{OWL}rational"));
    assert_eq!(Datum::of(&half), Datum::of(&xsd("0.5", "decimal")));
    assert_eq!(Datum::of(&xsd("1.0", "decimal")), Datum::of(&Value::Integer(1)));
    assert_ne!(Datum::of(&xsd("1", "double")), Datum::of(&Value::Integer(1)));
    assert!(!set("decimal", &[]).contains(&Value::typed("1/3", &format!("{OWL}rational"))));
    assert_eq!(between("integer", half.clone(), Value::Integer(3)).cardinality(), 3);
    assert_eq!(between("owl:real", half.clone(), half).cardinality(), 1);
    assert_eq!(set("byte", &[]).intersection(&set("unsignedInt", &[])).cardinality(), 128);
    assert!(
        set("short", &[]).is_subset(&set("decimal", &[]))
            && !set("owl:real", &[]).is_subset(&set("owl:rational", &[]))
    );
}

#[test]
fn floats_are_discrete_and_have_two_zeros() {
    assert_eq!(between("float", xsd("0", "float"), xsd("0", "float")).cardinality(), 2);
    assert!(
        set("float", &[("minExclusive", xsd("0", "float")), ("maxExclusive", xsd("1.4E-45", "float"))])
            .is_empty()
    );
    let ordered = between("double", xsd("-INF", "double"), xsd("INF", "double"));
    let rest = set("double", &[]).intersection(&ordered.complement());
    assert!(rest.cardinality() == 1 && rest.contains(&xsd("NaN", "double")));
}

#[test]
fn times_compare_across_zones_only_when_certain() {
    let noon = xsd("2020-01-01T12:00:00Z", "dateTime");
    let later = set("dateTime", &[("minInclusive", noon.clone())]);
    assert!(later.contains(&xsd("2020-01-01T13:00:00+01:00", "dateTime")));
    assert!(!later.contains(&xsd("2020-01-02T02:00:00", "dateTime")));
    assert!(later.contains(&xsd("2020-01-02T02:00:01", "dateTime")));
    assert_eq!(between("dateTime", noon.clone(), noon).cardinality(), 1681);
    assert_eq!(between("date", xsd("2020-01-01", "date"), xsd("2020-01-02", "date")).cardinality(), 2);
}

#[test]
fn the_parts_of_a_date_are_counted_and_ordered() {
    let zones = 1 + 1681;
    for (datatype, count) in [("gMonth", 12), ("gDay", 31), ("gMonthDay", 366)] {
        assert_eq!(set(datatype, &[]).cardinality(), count * zones);
    }
    let sixties = between("gYear", xsd("1960", "gYear"), xsd("1969", "gYear"));
    assert!(sixties.contains(&xsd("1965+02:00", "gYear")) && !sixties.contains(&xsd("1970", "gYear")));
    assert!(!sixties.contains(&xsd("1969Z", "gYear")) && !sixties.contains(&Value::Integer(1965)));
    assert_eq!(sixties.cardinality(), 10 + 8 * 1681);
    let spring = between("gMonthDay", xsd("--02-28", "gMonthDay"), xsd("--03-01", "gMonthDay"));
    assert!(spring.contains(&xsd("--02-29", "gMonthDay")) && !spring.contains(&xsd("--03-02", "gMonthDay")));
    let winter = between("gYearMonth", xsd("2025-12", "gYearMonth"), xsd("2026-01", "gYearMonth"));
    assert_eq!(winter.cardinality(), 2);

    assert!(
        set("time", &[("minInclusive", xsd("09:00:00Z", "time"))]).contains(&xsd("08:00:00-02:00", "time"))
    );
    assert_eq!(between("time", xsd("00:00:00Z", "time"), xsd("00:00:00Z", "time")).cardinality(), 841);
    assert_eq!(set("time", &[("maxInclusive", xsd("00:00:00", "time"))]).cardinality(), 1);
}

#[test]
fn a_duration_is_within_a_bound_only_if_it_is_in_every_month() {
    let length = |text| xsd(text, "duration");
    for (facet, bound, inside, outside) in [
        ("maxExclusive", "P1M", &["P27DT23H", "-P9Y", "PT0S"][..], &["P28D", "P1M", "P1MT1S", "P40D"][..]),
        ("minInclusive", "P1M", &["P1M", "P31DT1S", "P1MT1S", "P80Y"], &["P31D", "P30D", "-P2M"]),
        ("maxInclusive", "P400D", &["P400D", "P1Y33D", "P13M", "-PT1S"], &["P1Y35D", "P14M", "P400DT1S"]),
        ("minExclusive", "-PT1H", &["-PT59M", "P1M"], &["-PT60M", "-P1M", "-P1MT1S"]),
    ] {
        let bounded = set("duration", &[(facet, length(bound))]);
        assert!(inside.iter().all(|&text| bounded.contains(&length(text))), "{facet} {bound}");
        assert!(!outside.iter().any(|&text| bounded.contains(&length(text))), "{facet} {bound}");
    }
    assert_eq!(between("yearMonthDuration", length("-P1M"), length("P1Y")).cardinality(), 14);
    assert_eq!(set("yearMonthDuration", &[]).intersection(&set("dayTimeDuration", &[])).cardinality(), 1);
    assert!(!set("duration", &[]).contains(&xsd("P1Y", "dayTimeDuration")));
}

#[test]
fn an_unknown_datatype_is_infinite_and_apart() {
    let (one, other) = (set("QName", &[]), set("NOTATION", &[]));
    assert!(one.contains(&xsd("a:b", "QName")) && !other.contains(&xsd("a:b", "QName")));
    assert!(one.cardinality() == u64::MAX && one.intersection(&other).is_empty());
    assert!(one.is_subset(&set("string", &[]).union(&other).complement()));
    assert!(
        !one.complement().contains(&xsd("a:b", "QName")) && one.intersection(&one.complement()).is_empty()
    );
}

#[test]
fn patterns_and_lengths_are_counted_exactly() {
    assert_eq!(matching("a(b|c)[0-9]?").cardinality(), 22);
    assert_eq!(matching("[a-z-[aeiou]]").cardinality(), 21);
    assert_eq!(matching("(aa)*").cardinality(), u64::MAX);
    assert_eq!(
        set("string", &[("pattern", text("(aa)*")), ("maxLength", Value::Integer(9))]).cardinality(),
        5
    );
    assert!(matching("^a$").contains(&text("^a$")) && !matching("a").contains(&text("aa")));
    assert!(!set("string", &[("minLength", Value::Integer(1 << 40))]).is_empty());
    assert!(
        set("NCName", &[]).is_subset(&set("Name", &[])) && !set("Name", &[]).is_subset(&set("NCName", &[]))
    );
    assert_eq!(set("hexBinary", &[("maxLength", Value::Integer(1))]).cardinality(), 257);
}

#[test]
fn language_ranges_match_whole_subtags() {
    let range = |range| set("rdf:PlainLiteral", &[("rdf:langRange", text(range))]);
    assert!(
        range("en").contains(&Value::tagged("a", "en-GB"))
            && !range("en").contains(&Value::tagged("a", "eng"))
    );
    assert!(range("en-GB").is_subset(&range("en")) && !range("*").is_subset(&range("en")));
}

#[test]
fn what_cannot_be_decided_is_refused_by_name() {
    assert!(attempt("QName", &[("length", Value::Integer(1))]).unwrap_err().contains("xsd:QName"));
    assert!(
        attempt("decimal", &[("totalDigits", Value::Integer(2))]).unwrap_err().contains("xsd:totalDigits")
    );
    assert!(attempt("string", &[("pattern", text(r"\p{IsGreek}"))]).unwrap_err().contains("xsd:pattern"));
}

#[test]
fn set_operations_agree_with_membership() {
    fn random(rng: &mut fastrand::Rng, depth: u32) -> (ValueSet, u16) {
        let (low, high) = (rng.i64(0..16), rng.i64(0..16));
        match if depth == 0 { rng.u8(0..2) } else { rng.u8(2..5) } {
            0 => (
                between("int", Value::Integer(low), Value::Integer(high)),
                (low..=high).map(|n| 1 << n).sum(),
            ),
            1 => {
                (ValueSet::of_data([low, high].map(|n| Datum::of(&Value::Integer(n)))), 1 << low | 1 << high)
            }
            operation => match (operation, random(rng, depth - 1), random(rng, depth - 1)) {
                (2, (set, bits), _) => (set.complement(), !bits),
                (3, left, right) => (left.0.union(&right.0), left.1 | right.1),
                (_, left, right) => (left.0.intersection(&right.0), left.1 & right.1),
            },
        }
    }
    let window = between("integer", Value::Integer(0), Value::Integer(15));
    for seed in 0..200 {
        let (set, bits) = random(&mut fastrand::Rng::with_seed(seed), 3);
        assert!((0..16).all(|n| set.contains(&Value::Integer(n)) == (bits >> n & 1 == 1)), "seed {seed}");
        assert_eq!(set.intersection(&window).cardinality(), u64::from(bits.count_ones()), "seed {seed}");
    }
}

#[test]
fn finite_sets_list_the_values_that_literals_denote() {
    let day = |date| xsd(date, "date");
    let samples = [
        (between("float", xsd("0", "float"), xsd("0", "float")), xsd("-0", "float")),
        (between("date", day("2020-01-01Z"), day("2020-01-01+00:00")), day("2020-01-01Z")),
        (between("date", day("2020-01-01-05:30"), day("2020-01-01-05:31")), day("2020-01-01-05:30")),
        (set("base64Binary", &[("maxLength", Value::Integer(1))]), xsd("/w==", "base64Binary")),
        (set("hexBinary", &[("length", Value::Integer(1))]), xsd("fe", "hexBinary")),
        (between("gDay", xsd("---30Z", "gDay"), xsd("---30-00:05", "gDay")), xsd("---30-00:02", "gDay")),
        (between("time", xsd("23:00:00Z", "time"), xsd("23:00:00Z", "time")), xsd("22:00:00-01:00", "time")),
        (matching("a?[b-d]{2}|"), text("adb")),
    ];
    for (set, sample) in samples {
        let members = BTreeSet::from_iter(set.members(1000));
        assert_eq!(members.len() as u64, set.cardinality());
        assert!(
            members.contains(&Datum::of(&sample)) && members.iter().all(|member| set.contains_datum(member))
        );
    }
}

#[test]
fn a_value_on_a_discrete_line_is_spelled_back() {
    let samples = [
        ("float", "1.0000001 -1.5 0 -0 INF -INF NaN 1e-45"),
        ("double", "1.0000000000000002 -1.5 0 -0 INF -INF NaN"),
        ("date", "2000-02-29 2001-01-01Z 1999-12-31-00:30 -0044-03-15+14:00 0000-01-01 12345-03-01"),
        ("gYear", "2001 -0001Z 0000-05:00"),
        ("gYearMonth", "2001-12 2001-01+01:00 -0001-12"),
        ("gMonth", "--01 --12-14:00"),
        ("gMonthDay", "--01-01 --02-29Z --12-31"),
        ("gDay", "---01 ---31+02:00"),
        ("yearMonthDuration", "P14M -P1Y P0M"),
        ("hexBinary", " 00 0AFF"),
        ("base64Binary", " AA== /w8= QUJD"),
        ("anyURI", "urn:a"),
    ];
    for (datatype, texts) in samples {
        for value in texts.split(' ').map(|text| xsd(text, datatype)) {
            assert_eq!(Datum::of(&value).literal(), Some(value.representative().unwrap_or(value)));
        }
    }
}
