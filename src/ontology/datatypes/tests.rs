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
    assert_eq!(attempt("gYear", &[]).unwrap_err(), "the datatype xsd:gYear is unknown");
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
