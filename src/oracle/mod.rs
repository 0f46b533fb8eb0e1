//! The oracle tier: complete reasoning, fed into the dataflow as an input.
//!
//! What the reasoner finds enters as *supports*: "this holds whenever these input atoms do". A bare answer
//! would not do, since after a deletion an atom could keep itself true through its own dl-atom. Nor is it
//! enough to ask at the final bounds, which would find some partial stable model but not the well-founded
//! one. So the dataflow exports the inputs of every γ, the tier adds the supports that any of them lacks, and
//! the engine steps again until none does.

mod batch;
mod cache;
mod islands;
mod private;
pub mod reasoner;
mod relevance;
mod supports;
mod theory;
mod tier;
mod wiring;

use wellspring_dataflows::RelationId;

pub use self::private::{Claim, Oracle, OracleError, OracleQuestion};
pub use self::relevance::Relevance;
pub use self::theory::Ground;
pub use self::tier::OracleTier;
pub use self::wiring::{AssertionInputs, Specification, Wiring};
use crate::diagnostic::Diagnostic;
use crate::ontology::axiom::{Assertion, Role};
use crate::ontology::flow::Symbol;
use crate::program::rule::Query;
use crate::term::Term;

/// What a semantics has the oracle compute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reasoning {
    /// What the inputs entail.
    Entailment,
    /// What some consistent extension of the true shared atoms entails, and what none does.
    Extensions,
    /// Whether a set of shared atoms is a model of the ontology.
    Models,
}

/// The first fresh symbol that normal forms leave alone.
const RESERVED: u32 = 1 << 28;

/// An individual of which nothing is stated.
pub const fn witness() -> Term {
    Term::fresh(RESERVED)
}

/// Stands for a query's argument in a [`Form::Refute`].
pub const fn argument(position: usize) -> Term {
    Term::fresh(RESERVED + 1 + position as u32)
}

/// How a query is put to the oracle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    /// The members of a class, all at once.
    Instances(Term),
    Links(Role),
    /// The pairs of different terms that are equal.
    Identities,
    /// It holds if each of these sets of assertions clashes.
    Refute(Vec<Vec<Assertion>>),
    /// As the user wrote it, for the user's own oracle.
    Private(Query),
}

impl Form {
    fn goals(&self) -> impl Iterator<Item = Assertion> {
        let goals = if let Self::Refute(goals) = self { &goals[..] } else { &[] };
        goals.iter().flatten().copied()
    }

    /// The names that the answer is read from.
    pub fn symbols(&self) -> Vec<Symbol> {
        match *self {
            Self::Instances(class) => vec![Symbol::Class(class)],
            Self::Links(role) => vec![Symbol::Path(role.name)],
            Self::Identities => vec![Symbol::Equality],
            Self::Refute(_) | Self::Private(_) => self.goals().map(symbol_of).collect(),
        }
    }
}

fn symbol_of(assertion: Assertion) -> Symbol {
    match assertion {
        Assertion::Class(name, _) | Assertion::NotClass(name, _) => Symbol::Class(name),
        Assertion::Role(name, ..) | Assertion::NotRole(name, ..) => Symbol::Path(name),
        Assertion::Same(..) | Assertion::Different(..) => Symbol::Equality,
    }
}

fn is_positive(assertion: Assertion) -> bool {
    matches!(assertion, Assertion::Class(..) | Assertion::Role(..) | Assertion::Same(..))
}

#[derive(PartialEq)]
pub struct Question {
    pub form: Form,
    pub arity: usize,
    pub answer: RelationId,
    /// The tuples that rules want to know about.
    pub demand: Option<RelationId>,
    /// For answer sets under `fol`: the tuples that no interpretation up to the answer set entails.
    pub never: Option<RelationId>,
    /// Gets each tuple that has a support, whether or not its premises hold. It depends on no rule.
    pub found: Option<RelationId>,
    /// The error if it may have a link to a literal.
    pub refusal: Option<Diagnostic>,
}

impl Question {
    /// One for all the links of a property.
    pub fn links(name: Term, answer: RelationId) -> Self {
        let form = Form::Links(Role::named(name));
        Self { form, arity: 2, answer, demand: None, never: None, found: None, refusal: None }
    }

    /// Whether it is asked tuple by tuple.
    fn is_demanded(&self) -> bool {
        !matches!(self.form, Form::Links(_) | Form::Identities)
    }
}

/// An input of a dl-atom: a relation whose rows are asserted of a class or a property.
#[derive(Clone, Copy, PartialEq)]
pub struct DlInput {
    pub relation: RelationId,
    pub arity: usize,
    pub name: Term,
    /// Whether its rows are in the class or property, or outside it.
    pub holds: bool,
}

impl DlInput {
    fn assertion(&self, subject: Term, object: Term) -> Assertion {
        let assertion = if self.arity == 1 {
            Assertion::Class(self.name, subject)
        } else {
            Assertion::Role(self.name, subject, object)
        };
        if self.holds { assertion } else { assertion.negated() }
    }

    fn symbol(&self) -> Symbol {
        symbol_of(self.assertion(witness(), witness()))
    }
}

/// One list of dl-atom inputs, with the queries that the oracle answers under it.
#[derive(PartialEq)]
pub struct OracleContext {
    /// Under `fol` and `tight`, these are all the shared predicates.
    pub inputs: Vec<DlInput>,
    pub questions: Vec<Question>,
    /// Gets an individual of each island that the inputs make inconsistent.
    pub clashing: RelationId,
    /// For the well-founded model under `fol`: `(name, subject, object)` where the negation is entailed.
    pub refuted: Option<RelationId>,
    /// For `tight`: the other predicates, which equality carries over to.
    pub ordinary: Vec<RelationId>,
}
