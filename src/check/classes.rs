//! The named classes that can have no member.
//!
//! Only a class that leads to a clash is tested, and a model found for one clears every other class that its
//! member is in. Assertions matter only through nominals, so without those the reasoner sees none.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::Ontology;
use crate::diagnostic::{Diagnostic, DiagnosticKind, Partial, Result};
use crate::interrupt::Interrupt;
use crate::knowledge::BaseRelation;
use crate::lower::Normalised;
use crate::ontology::axiom::{Assertion, Axiom};
use crate::ontology::clause::Clause;
use crate::ontology::flow::{Flow, FlowGraph, Symbol, closure};
use crate::ontology::normalize::Vocabulary;
use crate::oracle::reasoner::{Outcome, Reasoner};
use crate::oracle::witness;
use crate::program::Statement;
use crate::program::visit::Use;
use crate::term::Term;

/// The most assertions that a listing takes in unless it is to be thorough, since that cannot be interrupted.
const MOST_ASSERTIONS: usize = 200_000;

impl Ontology {
    /// For an ontology that is consistent. A limit that is reached only cuts the list short.
    pub fn unsatisfiable_classes(
        &self,
        is_thorough: bool,
        interrupt: &Interrupt,
    ) -> Result<Partial<Vec<Term>>> {
        let mut classes = Partial { found: Vec::new(), cut_short: None };
        match interrupt.guard(|| self.test_classes(is_thorough, interrupt, &mut classes)) {
            Err(error) if error.kind() != DiagnosticKind::Limit => return Err(error),
            Err(limit) => classes.cut_short = Some(limit),
            Ok(()) => {}
        }
        Ok(classes)
    }

    fn test_classes(
        &self,
        is_thorough: bool,
        interrupt: &Interrupt,
        classes: &mut Partial<Vec<Term>>,
    ) -> Result<()> {
        let (normalised, terms) = (self.normalised()?, &self.statements.scope.terms);
        let clauses: Vec<Clause> = normalised.form.clauses.iter().map(|(clause, _)| clause.clone()).collect();
        let graph = FlowGraph::of(clauses.iter());
        let candidates = self.candidates(&clauses, &graph);
        if candidates.is_empty() {
            return Ok(());
        }

        let has_nominals =
            clauses.iter().any(|clause| matches!(clause, Clause::Value { .. } | Clause::Is { .. }));
        let mut facts = if has_nominals { self.assertions(&normalised) } else { Vec::new() };
        if facts.len() > MOST_ASSERTIONS && !is_thorough {
            classes.cut_short =
                Some(Diagnostic::limit(format!("its {} assertions were left aside", facts.len())));
            facts.clear();
        }
        let reasoner = Reasoner::new(
            &clauses,
            terms,
            &normalised.data_properties,
            self.statements.settings.unique_names,
        );
        let (mut session, mut inhabited) = (reasoner.session(&facts), FxHashSet::default());
        for class in candidates {
            interrupt.check()?;
            if inhabited.contains(&class) {
                continue;
            }
            if session.check(&[Assertion::Class(class, witness())], interrupt)? != Outcome::Satisfiable {
                classes.found.push(class);
                continue;
            }
            inhabited.extend(closure([class], |class, above| {
                let heads =
                    graph.readers(Symbol::Class(class)).iter().flat_map(|&flow| &graph.flow(flow).head);
                let classes =
                    heads.filter_map(|head| if let Symbol::Class(name) = *head { Some(name) } else { None });
                above.extend(classes.filter(|&name| session.holds(&Assertion::Class(name, witness()))));
            }));
        }
        Ok(())
    }

    /// The named classes that lead to a clash. Those with no subclass come first, as their models clear most.
    fn candidates(&self, clauses: &[Clause], graph: &FlowGraph) -> Vec<Term> {
        // Chains are not unfolded here, so whatever reads a property's links reads its paths too.
        let mut graph = graph.clone();
        graph.extend(clauses.iter().filter_map(|clause| match clause {
            Clause::Chain { sup, .. } => Some(Flow::new([Symbol::Path(sup.name)], [Symbol::Role(sup.name)])),
            _ => None,
        }));
        let threats = graph.upstream(self.denied().chain([Symbol::Clash, Symbol::Equality]));
        let mut named = BTreeSet::new();
        let mut visit = |name, role| {
            named.extend((role == Use::Class && threats.contains(Symbol::Class(name))).then_some(name))
        };
        self.statements.knowledge.axioms.iter().for_each(|(axiom, _)| axiom.for_each_term(&mut visit));
        let Vocabulary { thing, nothing, .. } = Vocabulary::new(&self.statements.scope.terms);
        let concluded: FxHashSet<_> = clauses.iter().flat_map(|clause| Flow::of(clause).head).collect();
        let mut candidates: Vec<_> =
            named.into_iter().filter(|&name| name != thing && name != nothing).collect();
        candidates.sort_by_key(|&name| concluded.contains(&Symbol::Class(name)));
        candidates
    }

    fn assertions(&self, normalised: &Normalised) -> Vec<Assertion> {
        let assertion = |relation: &BaseRelation, row: &[Term]| match relation {
            BaseRelation::Member(class) => Some(Assertion::Class(normalised.expressions[class], row[0])),
            _ if let Statement::Axiom(Axiom::Assertion(assertion)) = relation.statement(row) => {
                Some(assertion)
            }
            _ => None,
        };
        let relations = self.statements.knowledge.relations.iter();
        relations
            .flat_map(|(relation, table)| table.iter().filter_map(move |row| assertion(relation, row)))
            .collect()
    }
}
