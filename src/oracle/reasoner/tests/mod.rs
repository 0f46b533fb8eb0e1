//! Tests of the reasoner by itself: its verdicts, and sessions that are asked again and again.

mod consistency;
mod incremental;

use std::sync::Arc;

use super::Reasoner;
use crate::ontology::axiom::Axiom;
use crate::ontology::normalize::{DataProperties, Normalizer};
use crate::term::{Term, Terms};

fn reasoner(terms: &Arc<Terms>, axioms: &[Axiom], data: &[Term], unique_names: bool) -> Reasoner {
    let data_properties = DataProperties::declared(data.iter().copied(), []).with_those_of(terms, axioms, []);
    let mut normalizer = Normalizer::new(terms, &data_properties);
    axioms.iter().for_each(|axiom| normalizer.add(0, axiom));
    let form = normalizer.finish();
    assert_eq!(form.unsupported, []);
    let clauses: Vec<_> = form.clauses.into_iter().map(|(clause, _)| clause).collect();
    Reasoner::new(&clauses, terms, &data_properties, unique_names)
}
