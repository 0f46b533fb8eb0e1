//! The families of cases.

use super::Family;
use super::grammars::*;

const fn coupled(grammars: &'static [&'static str]) -> Family {
    Family { grammars, sizes: &[("axiom", 5), ("rule", 6), ("fact", 3), ("assert", 4)], transactions: 4 }
}

const fn probed(grammars: &'static [&'static str]) -> Family {
    Family { grammars, sizes: &[("axiom", 9), ("rule", 6), ("fact", 3), ("assert", 8)], transactions: 4 }
}

const fn counting(grammars: &'static [&'static str]) -> Family {
    let sizes = &[("axiom", 4), ("rule", 4), ("high", 4), ("fact", 3), ("assert", 3)];
    Family { grammars, sizes, transactions: 3 }
}

const fn choosing(grammars: &'static [&'static str]) -> Family {
    let sizes = &[("axiom", 4), ("rule", 2), ("choice", 3), ("high", 2), ("fact", 1), ("assert", 2)];
    Family { grammars, sizes, transactions: 3 }
}

pub const PLAIN_RULES: Family =
    Family { grammars: &[PLAIN], sizes: &[("low", 6), ("high", 3), ("fact", 10)], transactions: 6 };
pub const WIDE_RULES: Family =
    Family { grammars: &[WIDE], sizes: &[("rule", 4), ("fact", 12)], transactions: 4 };
pub const CYCLIC_RULES: Family =
    Family { grammars: &[CYCLES], sizes: &[("rule", 3), ("fact", 10)], transactions: 8 };
pub const CHANGING_RULES: Family = Family {
    grammars: &[PLAIN, RULE_UPDATES],
    sizes: &[("low", 4), ("high", 2), ("fact", 10)],
    transactions: 8,
};
pub const RECURSIONS: Family =
    Family { grammars: &[PATHS], sizes: &[("step", 4), ("reader", 3), ("fact", 14)], transactions: 6 };
pub const EQUALITIES: Family = probed(&[THREE, TAXONOMY, INPUTS, PROBES]);
pub const GUESSING_RULES: Family =
    Family { grammars: &[GUESSES], sizes: &[("rule", 7), ("fact", 3)], transactions: 4 };

pub const HORN_ONTOLOGIES: Family = probed(&[THREE, HORN, INPUTS, PROBES]);
pub const ANONYMOUS_ELEMENTS: Family = probed(&[THREE, WITNESSES, INPUTS, PROBES]);
pub const DATA_ONTOLOGIES: Family = probed(&[THREE, HORN, INPUTS, DATA]);
pub const ISLANDS: Family = probed(&[SEVEN, HORN, CASES, INPUTS, PROBES]);
pub const DL_HORN: Family = coupled(&[THREE, HORN, INPUTS, DL]);
pub const DL_BY_CASES: Family = coupled(&[THREE, HORN, CASES, INPUTS, DL]);
pub const DL_HORN_GUESSES: Family = coupled(&[TWO, HORN, INPUTS, DL, DL_GUESSES]);
pub const DL_GUESSES_BY_CASES: Family = coupled(&[TWO, HORN, CASES, INPUTS, DL, DL_GUESSES]);

pub const MKNF_MODELS: [Family; 2] = [
    coupled(&[THREE, HORN, SHARED, SHARED_LINKS, MKNF]),
    coupled(&[THREE, HORN, CASES, SHARED, SHARED_LINKS, SHARED_QUERIES, MKNF]),
];
pub const MKNF_GUESSES: [Family; 2] = [
    coupled(&[TWO, HORN, SHARED, CONSTRAINTS, MKNF]),
    coupled(&[TWO, HORN, CASES, SHARED, SHARED_QUERIES, CONSTRAINTS, MKNF]),
];
pub const FOL_MODELS: [Family; 3] = [
    coupled(&[TWO, HORN, SHARED, SHARED_LINKS, "semantics #semantics fol."]),
    coupled(&[TWO, HORN, SHARED, SHARED_QUERIES, FOL]),
    coupled(&[TWO, HORN, CASES, SHARED, SHARED_QUERIES, FOL]),
];
pub const FOL_GUESSES: [Family; 2] = [
    coupled(&[TWO, HORN, SHARED, CONSTRAINTS, "semantics #semantics fol."]),
    coupled(&[TWO, HORN, CASES, SHARED, SHARED_QUERIES, CONSTRAINTS, FOL]),
];
pub const TIGHT_MODELS: Family = coupled(&[THREE, HORN, SHARED, SHARED_LINKS, TIGHT]);
pub const TIGHT_GUESSES: [Family; 2] = [
    coupled(&[TWO, HORN, SHARED, CONSTRAINTS, DISJUNCTIONS, TIGHT]),
    coupled(&[TWO, HORN, CASES, SHARED, CONSTRAINTS, DISJUNCTIONS, TIGHT]),
];

pub const TIGHT_QUERY_MODELS: Family =
    coupled(&[THREE, COMPILABLE, SHARED, SHARED_LINKS, COMPILED_QUERIES, TIGHT]);
pub const TIGHT_QUERY_GUESSES: [Family; 3] = [
    coupled(&[TWO, HORN, SHARED, DISJUNCTIONS, TIGHT_QUERY, SECOND_QUERY]),
    coupled(&[TWO, HORN, CASES, SHARED, CONSTRAINTS, DISJUNCTIONS, TIGHT_QUERY, SECOND_QUERY]),
    coupled(&[TWO, HORN, CASES, SHARED, DISJUNCTIONS, TIGHT_LINK_QUERIES]),
];

pub const MKNF_AGGREGATES: [Family; 2] = [
    counting(&[THREE, HORN, SHARED, SHARED_AGGREGATES, MKNF]),
    counting(&[TWO, HORN, CASES, SHARED, SHARED_QUERIES, SHARED_AGGREGATES, MKNF]),
];
pub const FOL_AGGREGATES: [Family; 2] = [
    counting(&[TWO, HORN, SHARED, SHARED_AGGREGATES, "semantics #semantics fol."]),
    counting(&[TWO, HORN, CASES, SHARED, SHARED_QUERIES, SHARED_AGGREGATES, FOL]),
];
pub const TIGHT_AGGREGATES: Family =
    counting(&[THREE, COMPILABLE, SHARED, COMPILED_QUERIES, SHARED_AGGREGATES, TIGHT]);

pub const MKNF_CHOICES: [Family; 2] = [
    choosing(&[TWO, HORN, SHARED, SHARED_AGGREGATES, SHARED_CHOICES, "semantics #semantics mknf."]),
    choosing(&[
        TWO,
        HORN,
        CASES,
        SHARED,
        SHARED_QUERIES,
        SHARED_AGGREGATES,
        SHARED_CHOICES,
        "semantics #semantics mknf.",
    ]),
];
pub const FOL_CHOICES: [Family; 2] = [
    choosing(&[TWO, HORN, SHARED, SHARED_AGGREGATES, SHARED_CHOICES, "semantics #semantics fol."]),
    choosing(&[TWO, HORN, CASES, SHARED, SHARED_QUERIES, SHARED_AGGREGATES, SHARED_CHOICES, FOL]),
];
pub const TIGHT_CHOICES: [Family; 3] = [
    choosing(&[TWO, HORN, SHARED, SHARED_AGGREGATES, SHARED_CHOICES, "semantics #semantics tight."]),
    choosing(&[
        TWO,
        HORN,
        CASES,
        SHARED,
        SHARED_AGGREGATES,
        SHARED_CHOICES,
        DISJUNCTIONS,
        "semantics #semantics tight.",
    ]),
    choosing(&[TWO, HORN, CASES, SHARED, SHARED_AGGREGATES, SHARED_CHOICES, TIGHT_QUERY]),
];

pub const MODELS_BY_AGGREGATES: Family =
    counting(&[TWO, COMPILABLE, SHARED, SHARED_AGGREGATES, AGGREGATES_BELOW]);
pub const GUESSES_BY_AGGREGATES: Family =
    choosing(&[TWO, HORN, CASES, SHARED, SHARED_AGGREGATES, SHARED_CHOICES, AGGREGATES_BELOW]);

/// Normal rules with no ontology, which every semantics takes.
pub const NORMAL_RULES: Family = Family {
    grammars: &[THREE, SHARED, SHARED_LINKS, "semantics ~\n names ~\n assert <fact>\n axiom <rule>"],
    sizes: &[("rule", 8), ("fact", 6)],
    transactions: 1,
};

/// Too large for brute force.
pub const LARGE: [Family; 4] = [
    large(&[SEVEN, HORN, INPUTS, DL]),
    large(&[SEVEN, HORN, CASES, INPUTS, DL]),
    large(&[SEVEN, HORN, CASES, SHARED, SHARED_LINKS, SHARED_QUERIES, MKNF]),
    large(&[SEVEN, HORN, SHARED, SHARED_LINKS, "semantics #semantics fol."]),
];

const fn large(grammars: &'static [&'static str]) -> Family {
    Family { grammars, sizes: &[("axiom", 4), ("rule", 6), ("fact", 8), ("assert", 6)], transactions: 6 }
}
