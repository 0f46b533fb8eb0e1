//! What is explained, and the steps that explanations are made of.

use smallvec::SmallVec;

use super::rules::HeadClause;
use crate::knowledge::Row;
use crate::ontology::axiom::Axiom;
use crate::program::body::{Binding, Kind, Relation, Step};
use crate::program::rule::{Atom, DlAtom, Expression, Literal, Sign};
use crate::query::view::{Pattern, View};
use crate::snapshot::Truth;
use crate::source::{Place, Source};
use crate::syntax::Scope;
use crate::term::Term;

/// An atom with its value. A false one may have open arguments, and then stands for all its instances.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Goal<'a> {
    pub relation: Relation<'a>,
    pub pattern: SmallVec<[Option<Term>; 2]>,
    pub truth: Truth,
}

impl<'a> Goal<'a> {
    pub fn ground(relation: Relation<'a>, row: &[Term], truth: Truth) -> Self {
        Self { relation, pattern: row.iter().copied().map(Some).collect(), truth }
    }

    /// The instance of a pattern with the highest truth value, or the pattern itself if all are false.
    pub fn best(view: &View, relation: Relation<'a>, pattern: &Pattern) -> Self {
        let none = || Self { relation, pattern: pattern.into(), truth: Truth::False };
        view.best(relation, pattern).map_or_else(none, |(row, truth)| Self::ground(relation, &row, truth))
    }

    /// Its arguments, if none is open.
    pub fn row(&self) -> Option<Row> {
        self.pattern.iter().copied().collect()
    }

    pub fn text(&self, scope: &Scope) -> String {
        let place = Source::named("").place(1, 1);
        let argument = |term: &Option<Term>| {
            term.map_or_else(|| Expression::Wildcard(place.clone()), Expression::Constant)
        };
        let arguments = self.pattern.iter().map(argument).collect();
        let literal = match self.relation {
            Relation::Predicate(predicate) => {
                Literal::Atom(Sign::Plain, Atom { predicate, arguments, place })
            }
            Relation::Dl(inputs, query) => Literal::Dl(
                Sign::Plain,
                DlAtom { inputs: inputs.to_vec(), query: query.clone(), arguments, place },
            ),
        };
        scope.literal_text(&literal, &|_| None)
    }
}

#[derive(Clone)]
pub enum Premise<'a> {
    Holds(Goal<'a>),
    Fails(Goal<'a>),
    /// A comparison, arithmetic or an aggregate of a rule instance.
    Test(&'a Step<'a>),
}

impl<'a> Premise<'a> {
    pub fn of(view: &View, step: &'a Step<'a>, binding: &Binding) -> Self {
        match step.kind {
            Kind::Holds(relation) => Self::Holds(Goal::best(view, relation, &step.pattern(binding))),
            Kind::Fails(relation) => Self::Fails(Goal::best(view, relation, &step.pattern(binding))),
            _ => Self::Test(step),
        }
    }

    pub fn goal(&self) -> Option<&Goal<'a>> {
        match self {
            Self::Holds(goal) | Self::Fails(goal) => Some(goal),
            Self::Test(_) => None,
        }
    }
}

/// One inference step that concludes an atom.
///
/// For a true or undefined atom it lists all premises. For a false atom it lists those that fail, of which any
/// one is reason enough.
#[derive(Clone)]
pub struct Derivation<'a> {
    pub basis: Basis<'a>,
    pub premises: Vec<Premise<'a>>,
}

pub type Axioms = Vec<(Axiom, Place)>;

#[derive(Clone)]
pub enum Basis<'a> {
    Fact(Place),
    Instance(&'a HeadClause<'a>, Vec<Option<Term>>),
    /// The same atom of an equal individual.
    Equality,
    Entailment(Axioms),
    /// The inputs of a dl-atom contradict these.
    Contradiction(Axioms),
    /// Under `fol`: the premise is the atom's classical negation, which makes it false whatever else derives it.
    Refutation,
    /// A reason in words, where there are no premises to show.
    Remark(&'static str),
}

impl<'a> Derivation<'a> {
    pub fn bare(basis: Basis<'a>) -> Self {
        Self { basis, premises: Vec::new() }
    }

    pub fn by_equality(premises: impl IntoIterator<Item = Goal<'a>>) -> Self {
        Self { basis: Basis::Equality, premises: premises.into_iter().map(Premise::Holds).collect() }
    }

    /// An instance whose body is not false.
    pub fn instance(view: &View, clause: &'a HeadClause<'a>, binding: &Binding) -> Self {
        let is_shown =
            |step: &&Step| matches!(step.kind, Kind::Holds(_) | Kind::Fails(_) | Kind::Aggregate(_));
        let premises = clause.body.steps.iter().filter(is_shown).map(|step| Premise::of(view, step, binding));
        Self { premises: premises.collect(), basis: Basis::Instance(clause, binding.to_vec()) }
    }
}
