//! Puts each dl-query in the forms that the two tiers can answer.

use crate::diagnostic::{Diagnostic, Result};
use crate::ontology::axiom::{Assertion, Class, Role};
use crate::ontology::flow::Symbol;
use crate::ontology::normalize::Normalizer;
use crate::oracle::{Form, argument, witness};
use crate::program::rule::Query;
use crate::term::{OWL, Term, Terms};

/// The most refutations that one formula may come to.
const MOST_GOALS: usize = 4096;

/// An atom over the query's arguments, by position.
#[derive(Clone, Copy)]
pub enum Part {
    Member(Term, usize),
    Link(Term, usize, usize),
}

/// How the compiled rules answer a query, provided that they are exact for its symbols.
pub enum Compiled {
    All(Vec<Part>),
    Complement(Term),
    Same(usize, usize),
    /// Unique names settle it.
    Different(usize, usize),
}

pub struct Prepared {
    pub compiled: Option<Compiled>,
    pub form: Form,
}

pub struct Preparer<'a, 't> {
    pub normalizer: &'a mut Normalizer<'t>,
    pub terms: &'a Terms,
    pub origin: usize,
    pub unique_names: bool,
    /// Whether every class expression is asked as a fresh name that it implies, as under `tight`.
    pub names_every_class: bool,
}

/// Whether `class ⊑ name` takes no disjunction beyond counting.
fn is_positive(class: &Class) -> bool {
    match class {
        Class::And(classes) | Class::Or(classes) => classes.iter().all(is_positive),
        Class::Some(_, filler) | Class::Min(_, _, filler) => is_positive(filler),
        Class::Not(_) | Class::Only(..) | Class::Max(..) | Class::Exactly(..) => false,
        _ => true,
    }
}

fn not(class: &Class) -> Class {
    if let Class::Not(inner) = class { (**inner).clone() } else { Class::Not(class.clone().into()) }
}

impl Preparer<'_, '_> {
    pub fn prepare(&mut self, query: &Query) -> Result<Prepared> {
        for leaf in query.leaves() {
            if let &Query::Role(role, ..) = leaf
                && !self.is_universal(role)
            {
                self.normalizer.expect_property(self.origin, role.name);
            }
        }
        let compiled = match query {
            Query::Same(left, right) => Some(Compiled::Same(*left, *right)),
            Query::Not(inner) if let Query::Same(left, right) = **inner => {
                self.unique_names.then_some(Compiled::Different(left, right))
            }
            Query::Class(Class::Not(inner), _)
                if let (Class::Named(name), false) = (&**inner, self.names_every_class) =>
            {
                Some(Compiled::Complement(*name))
            }
            _ => self.parts(query).map(Compiled::All),
        };
        let form = match &compiled {
            Some(Compiled::All(parts)) if let [Part::Member(class, _)] = parts[..] => Form::Instances(class),
            Some(Compiled::All(parts))
                if let [Part::Link(name, subject, object)] = parts[..]
                    && subject != object =>
            {
                Form::Links(Role { name, inverse: subject > object })
            }
            Some(Compiled::Same(left, right)) if left != right => Form::Identities,
            _ => Form::Refute(self.goals(query, true)?),
        };
        Ok(Prepared { compiled, form })
    }

    fn parts(&mut self, query: &Query) -> Option<Vec<Part>> {
        match *query {
            Query::Class(ref class, at) if self.names_every_class || is_positive(class) => {
                Some(vec![Part::Member(self.normalizer.implied_by(self.origin, class), at)])
            }
            Query::Role(role, subject, object) if !self.is_universal(role) => Some(vec![if role.inverse {
                Part::Link(role.name, object, subject)
            } else {
                Part::Link(role.name, subject, object)
            }]),
            Query::And(ref queries) => {
                Some(queries.iter().map(|query| self.parts(query)).collect::<Option<Vec<_>>>()?.concat())
            }
            _ => None,
        }
    }

    fn universal_role(&self) -> Role {
        Role::named(self.terms.iri(&format!("{OWL}topObjectProperty")))
    }

    fn is_universal(&self, role: Role) -> bool {
        role.name == self.universal_role().name
    }

    /// Sets of assertions that must each clash for the query, or else its negation, to be entailed.
    pub fn goals(&mut self, query: &Query, holds: bool) -> Result<Vec<Vec<Assertion>>> {
        let refuting = |assertion: Assertion| if holds { assertion.negated() } else { assertion };
        Ok(vec![vec![match query {
            Query::Not(inner) => return self.goals(inner, !holds),
            Query::And(queries) | Query::Or(queries) if matches!(query, Query::And(_)) == holds => {
                return Ok(queries
                    .iter()
                    .map(|query| self.goals(query, holds))
                    .collect::<Result<Vec<_>>>()?
                    .concat());
            }
            Query::And(queries) | Query::Or(queries) => return self.joint_goals(queries, holds),
            Query::Class(class, at) => {
                self.outside(&if holds { class.clone() } else { not(class) }, argument(*at))
            }
            &Query::Role(role, ..) if self.is_universal(role) => {
                return Ok(if holds { Vec::new() } else { vec![Vec::new()] });
            }
            &Query::Role(role, subject, object) => {
                let (subject, object) = if role.inverse { (object, subject) } else { (subject, object) };
                // A literal selects the data side of a twofold property, but may name an individual too.
                let side = self.normalizer.data_properties().sides(role.name).filter(|_| holds);
                let names = [role.name].into_iter().chain(side.map(|sides| sides.object));
                let link = |name| refuting(Assertion::Role(name, argument(subject), argument(object)));
                return Ok(vec![names.map(link).collect()]);
            }
            Query::Same(left, right) => refuting(Assertion::Same(argument(*left), argument(*right))),
            Query::Inclusion(sub, sup) => {
                let obeys = Class::Or([not(sub), sup.clone()].into());
                let class =
                    if holds { obeys } else { not(&Class::Only(self.universal_role(), obeys.into())) };
                self.outside(&class, witness())
            }
        }]])
    }

    /// A disjunction is refuted by refuting all its members at once.
    fn joint_goals(&mut self, queries: &[Query], holds: bool) -> Result<Vec<Vec<Assertion>>> {
        queries.iter().try_fold(vec![Vec::new()], |so_far, query| {
            let goals = self.goals(query, holds)?;
            if so_far.len() * goals.len() > MOST_GOALS {
                return Err(Diagnostic::limit(format!(
                    "this formula has more than {MOST_GOALS} clauses in normal form"
                )));
            }
            Ok(so_far
                .iter()
                .flat_map(|first| goals.iter().map(move |more| [&first[..], more].concat()))
                .collect())
        })
    }

    /// The assertion that an individual is not in a class.
    fn outside(&mut self, class: &Class, individual: Term) -> Assertion {
        if is_positive(class) && individual != witness() {
            Assertion::NotClass(self.normalizer.implied_by(self.origin, class), individual)
        } else {
            Assertion::Class(self.normalizer.implying(self.origin, &not(class)), individual)
        }
    }
}

impl Compiled {
    /// What must be untainted for the compiled answer to be the whole answer.
    pub fn symbols(&self) -> Vec<Symbol> {
        match self {
            Self::All(parts) => parts
                .iter()
                .map(|part| match *part {
                    Part::Member(class, _) => Symbol::Class(class),
                    Part::Link(property, ..) => Symbol::Path(property),
                })
                .collect(),
            Self::Complement(_) => vec![Symbol::Clash],
            Self::Same(..) => vec![Symbol::Equality],
            Self::Different(..) => Vec::new(),
        }
    }
}
