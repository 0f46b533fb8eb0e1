//! Settles the sorts of properties once all that the files say of them is known.
//!
//! Published ontologies leave properties undeclared, or use one name for both data and individuals. A name gets
//! each sort that it is used as. An annotation that nobody declared gets all three, which keeps it readable.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::Graph;
use super::kinds::Kinds;
use crate::diagnostic::Diagnostic;
use crate::formats::ontologies::Ontologies;
use crate::ontology::axiom::{Assertion, Entity};
use crate::ontology::flow::reached;
use crate::ontology::normalize::{Usage, Vocabulary};
use crate::source::Place;
use crate::term::{Term, Value};

/// Dublin Core, SKOS and OBO.
const ANNOTATION_VOCABULARIES: [&str; 5] = [
    "http://purl.org/dc/elements/1.1/",
    "http://purl.org/dc/terms/",
    "http://www.w3.org/2004/02/skos/core#",
    "http://purl.obolibrary.org/obo/",
    "http://www.geneontology.org/formats/oboInOwl#",
];

/// One vocabulary may have hundreds of properties of two sorts.
const MOST_WARNINGS: usize = 3;

/// What the assertions of one property are like.
#[derive(Default)]
struct Asserted {
    /// The block and the line of the first with a literal, and of the first without.
    with_literal: Option<(usize, u32)>,
    with_individual: Option<(usize, u32)>,
    /// Whether some subject is neither a class nor a property.
    describes_individual: bool,
}

/// `used` is what each name has been used as so far.
pub fn settle(
    ontologies: &mut Ontologies,
    used: &mut FxHashSet<(Entity, Term)>,
    graph: &Graph<'_>,
    kinds: &Kinds,
) {
    let (asserted, words) = (asserted(ontologies, used), Vocabulary::new(graph.terms));
    let usage = Usage::of(&words, ontologies.axioms.iter().map(|(axiom, _)| axiom), []);
    let is_data = |name| kinds.is(Entity::DataProperty, name) || used.contains(&(Entity::DataProperty, name));
    let is_object =
        |name| kinds.is(Entity::ObjectProperty, name) || used.contains(&(Entity::ObjectProperty, name));
    let has = |name, which: fn(&Asserted) -> Option<(usize, u32)>| asserted.get(&name).and_then(which);

    let names = used.iter().map(|&(_, name)| name);
    let mut conflicts: FxHashSet<Term> = names.filter(|&name| is_data(name) && is_object(name)).collect();
    conflicts.extend(usage.object.iter().filter(|&&name| is_data(name)));
    let mixed = usage.inclusions.iter().chain(&usage.disjoint).filter(|&&(a, b)| is_data(a) != is_data(b));
    conflicts.extend(mixed.map(|&(_, including)| including));
    conflicts.extend(
        asserted.keys().filter(|&&name| is_data(name) && has(name, |it| it.with_individual).is_some()),
    );
    let given_literal = asserted.keys().copied().filter(|&name| has(name, |it| it.with_literal).is_some());
    let mut given_literal: Vec<_> =
        given_literal.chain(usage.given_literal.iter().copied()).filter(|&name| !is_data(name)).collect();
    conflicts.extend(given_literal.iter().filter(|&&name| kinds.is(Entity::ObjectProperty, name)));
    conflicts.retain(|&name| !words.is_property(name));

    // No data value can end a chain, so the literals of these properties stay individuals.
    let chained = usage.below(ontologies.axioms.iter().filter_map(|(axiom, _)| Usage::chain_end(axiom)));
    given_literal.retain(|name| !chained.contains(name));
    let related = usage.inclusions.iter().chain(&usage.disjoint).flat_map(|&(a, b)| [(a, b), (b, a)]);
    let related = related.filter(|&(_, name)| !kinds.is_declared_logical(name) && !chained.contains(&name));
    let twofold = reached(conflicts.iter().copied().chain(given_literal), related);

    let mut in_axioms = FxHashSet::default();
    ontologies
        .axioms
        .iter()
        .for_each(|(axiom, _)| axiom.for_each_term(&mut |name, _| _ = in_axioms.insert(name)));
    let annotations = asserted.iter().filter(|&(&name, asserted)| {
        !(kinds.is_declared_logical(name) || in_axioms.contains(&name) || words.is_property(name))
            && (!asserted.describes_individual || is_well_known(&graph.terms.value(name)))
    });
    let annotations: Vec<_> = annotations.map(|(&name, _)| name).collect();

    for &name in twofold.iter().chain(&annotations).filter(|&&name| !words.is_property(name)) {
        used.extend([(Entity::ObjectProperty, name), (Entity::DataProperty, name)]);
        used.remove(&(Entity::AnnotationProperty, name));
    }
    used.extend(annotations.into_iter().map(|name| (Entity::AnnotationProperty, name)));

    let place_of = |name| -> Option<Place> {
        let declaration =
            graph.about(name).iter().map(|triple| (triple.document as usize, triple.line)).max();
        let stray =
            has(name, if kinds.is_data_only(name) { |it| it.with_individual } else { |it| it.with_literal });
        let (block, line) = stray.or(declaration)?;
        Some(ontologies.assertions[block].source.place(line, 1))
    };
    let warnings =
        warnings(conflicts.into_iter().map(|name| (graph.describe(name), place_of(name))).collect());
    ontologies.warnings.extend(warnings);
}

fn asserted(ontologies: &Ontologies, used: &FxHashSet<(Entity, Term)>) -> FxHashMap<Term, Asserted> {
    let vocabulary = used.iter().filter(|(entity, _)| *entity != Entity::Individual);
    let vocabulary: FxHashSet<Term> = vocabulary.map(|&(_, name)| name).collect();
    let mut all = FxHashMap::<Term, Asserted>::default();
    for (number, block) in ontologies.assertions.iter().enumerate() {
        for &(assertion, line) in &block.assertions {
            let (Assertion::Role(name, subject, object) | Assertion::NotRole(name, subject, object)) =
                assertion
            else {
                continue;
            };
            let asserted = all.entry(name).or_default();
            let first =
                if object.is_literal() { &mut asserted.with_literal } else { &mut asserted.with_individual };
            first.get_or_insert((number, line));
            asserted.describes_individual = asserted.describes_individual || !vocabulary.contains(&subject);
        }
    }
    all
}

fn is_well_known(name: &Value) -> bool {
    matches!(name, Value::Iri(iri) if ANNOTATION_VOCABULARIES.iter().any(|namespace| iri.starts_with(namespace)))
}

fn warnings(mut conflicts: Vec<(String, Option<Place>)>) -> impl Iterator<Item = Diagnostic> {
    conflicts.sort_by(|a, b| a.0.cmp(&b.0));
    let more = conflicts.len().saturating_sub(MOST_WARNINGS);
    (1..).zip(conflicts).take(MOST_WARNINGS).map(move |(number, (name, place))| {
        let others = if number == MOST_WARNINGS && more > 0 {
            format!(", and so are {more} more")
        } else {
            String::new()
        };
        let warning =
            Diagnostic::warning(format!("{name} is both an object property and a data property{others}"))
                .with_hint(
                    "it is read as two properties of one name: one for literals, and one for individuals",
                );
        place.iter().fold(warning, Diagnostic::at)
    })
}
