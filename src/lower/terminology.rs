//! Normalises the axioms that are present, and refuses by name those that cannot be handled.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, DiagnosticKind, Result};
use crate::knowledge::{BaseRelation, Knowledge};
use crate::ontology::axiom::{Axiom, Class};
use crate::ontology::clause::Clause;
use crate::ontology::normalize::{DataProperties, NormalForm, Normalizer};
use crate::program::Statement;
use crate::source::Place;
use crate::syntax::Scope;
use crate::term::Term;

pub struct Terminology<'a> {
    scope: &'a Scope,
    pub normalizer: Normalizer<'a>,
    pub data_properties: DataProperties,
    /// The name of each class expression that is asserted.
    pub expressions: FxHashMap<Arc<Class>, Term>,
    /// What each origin of a clause is: an axiom, or else a question.
    pub origins: Vec<(Option<Axiom>, Place)>,
}

/// What is left of a [`Terminology`] once it is in normal form.
pub struct Normalised {
    pub form: NormalForm,
    pub data_properties: DataProperties,
    pub expressions: FxHashMap<Arc<Class>, Term>,
    pub origins: Vec<(Option<Axiom>, Place)>,
    pub warnings: Vec<Diagnostic>,
}

impl Normalised {
    /// Whether every individual in the clauses is a constant, and none is anonymous or fresh.
    pub fn names_only_constants(&self) -> bool {
        self.form.clauses.iter().all(|(clause, _)| match clause {
            Clause::Value { individual, .. }
            | Clause::Is { individual, .. }
            | Clause::Member { individual, .. } => individual.is_constant(),
            _ => true,
        })
    }
}

impl<'a> Terminology<'a> {
    /// `asked` are the class expressions of questions, which may show that a property is a data property.
    pub fn new<'c>(
        scope: &'a Scope,
        knowledge: &'c Knowledge,
        asked: impl Iterator<Item = &'c Class>,
    ) -> Self {
        let expressions = knowledge.relations.iter().filter_map(|(relation, table)| match relation {
            BaseRelation::Member(class) => Some((class, table.full_rows().next()?)),
            _ => None,
        });
        let expressions: Vec<_> = expressions.collect();
        let axioms = knowledge.axioms.iter().map(|(axiom, _)| axiom);
        let classes = asked.chain(expressions.iter().map(|&(class, _)| &**class));
        let data_properties = scope.data_properties().with_those_of(&scope.terms, axioms, classes);
        let normalizer = Normalizer::new(&scope.terms, &data_properties);
        let mut this = Self {
            scope,
            normalizer,
            data_properties,
            expressions: FxHashMap::default(),
            origins: Vec::new(),
        };
        knowledge.axioms.iter().for_each(|(axiom, place)| this.add(axiom, place));
        for (relation, table) in &knowledge.relations {
            if let (BaseRelation::NotClass(_) | BaseRelation::Role(_) | BaseRelation::NotRole(_), Some(row)) =
                (relation, table.full_rows().next())
                && let Statement::Axiom(sample @ Axiom::Assertion(assertion)) = relation.statement(row)
            {
                this.normalizer.expect(this.origins.len(), assertion);
                this.origins.push((Some(sample), knowledge.place(row)));
            }
        }
        for (class, row) in expressions {
            this.origins.push((Some(Axiom::Member((**class).clone(), row[0])), knowledge.place(row)));
            this.expressions.insert(class.clone(), this.normalizer.implying(this.origins.len() - 1, class));
        }
        this
    }

    pub fn add(&mut self, axiom: &Axiom, place: &Place) {
        self.normalizer.add(self.origins.len(), axiom);
        self.origins.push((Some(axiom.clone()), place.clone()));
    }

    /// The origin for the clauses that define a question.
    pub fn question(&mut self, place: &Place) -> usize {
        self.origins.push((None, place.clone()));
        self.origins.len() - 1
    }

    pub fn finish(self, ignore_unsupported: bool) -> Result<Normalised> {
        let Self { scope, normalizer, data_properties, expressions, origins } = self;
        let (form, mut warnings) = (normalizer.finish(), Vec::new());
        for (origin, why) in &form.unsupported {
            let (axiom, place) = &origins[*origin];
            let message = match axiom {
                None => {
                    return Err(Diagnostic::input(format!("this query is not supported: {why}")).at(place));
                }
                Some(Axiom::Unsupported(what)) => format!("this axiom is not supported: {what}"),
                Some(axiom) => format!("the axiom `{}` is not supported: {why}", scope.axiom_text(axiom)),
            };
            let refusal = Diagnostic::input(message).at(place);
            if !ignore_unsupported {
                return Err(refusal.with_hint(
                    "`Builder::ignore_unsupported` leaves it out, and marks the result incomplete",
                ));
            }
            warnings.push(
                refusal
                    .with_kind(DiagnosticKind::Warning)
                    .with_hint("it is left out, so the result is incomplete"),
            );
        }
        Ok(Normalised { form, data_properties, expressions, origins, warnings })
    }
}
