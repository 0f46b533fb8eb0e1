//! The normal form that both tiers reason with.
//!
//! Every class in a clause is a name, the user's or a fresh one, and only [`Clause::Implies`] has a
//! disjunction. Nothing is negated: in the models that both tiers build, a name holds only where a clause or
//! an assertion puts it.

use super::axiom::{DataRange, Role};
use crate::term::Term;

/// The class of all individuals. It may stand wherever a class does.
pub const THING: Term = Term::fresh(0);

/// The first number that is free for other fresh symbols.
pub const FIRST_FRESH: u32 = 16;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Clause {
    /// `body₁ ⊓ … ⊑ head₁ ⊔ …`. The body is never empty; an empty head is `⊥`.
    Implies { body: Vec<Term>, head: Vec<Term> },
    /// `class ⊑ ∀role.filler`, which is also `∃role⁻.class ⊑ filler`. The role may be complex.
    Only { class: Term, role: Role, filler: Term },
    /// `class ⊑ ≥count role.filler`, for a count from 1.
    AtLeast { class: Term, count: u32, role: Role, filler: Term },
    /// `class ⊑ ≤count role.filler`, for a count from 1.
    AtMost { class: Term, count: u32, role: Role, filler: Term },
    /// `≥count role.filler ⊑ class`, for a count from 2.
    Counted { count: u32, role: Role, filler: Term, class: Term },
    /// `class ⊑ ∃role.{individual}`
    Value { class: Term, role: Role, individual: Term },
    /// `class ⊑ {individual}`
    Is { class: Term, individual: Term },
    /// `{individual} ⊑ class`
    Member { individual: Term, class: Term },
    /// `class ⊑ ∃role.Self`
    Loop { class: Term, role: Role },
    /// `∃role.Self ⊑ class`
    Looped { role: Role, class: Term },
    /// `class ⊑ ∀property.range`
    DataOnly { class: Term, property: Term, range: DataRange },
    /// `class ⊑ ≥count property.range`, for a count from 1.
    DataAtLeast { class: Term, count: u32, property: Term, range: DataRange },
    /// `class ⊑ ≤count property.range`, for a count from 1.
    DataAtMost { class: Term, count: u32, property: Term, range: DataRange },
    /// `≥count property.range ⊑ class`, for a count from 1.
    DataCounted { count: u32, property: Term, range: DataRange, class: Term },
    /// Between two object properties or two data properties.
    SubRole { sub: Role, sup: Role },
    /// The links of `source` whose objects are literals, or those whose objects are not, are links of `target`.
    /// It stands only between a twofold property and one of its sides.
    Filter { source: Term, target: Term, has_literals: bool },
    /// `∃property.{name} ⊑ class`, where the name of a class is not by itself an individual.
    Typing { property: Term, name: Term, class: Term },
    /// `chain₁ ∘ chain₂ ∘ … ⊑ sup`. Transitivity is `r ∘ r ⊑ r`.
    Chain { chain: Vec<Role>, sup: Role },
    /// Between two object properties or two data properties. Asymmetry is `r` against `r⁻`.
    DisjointRoles(Role, Role),
    /// Named members of `class` that agree on all the properties, object or data, are the same.
    Key { class: Term, properties: Vec<Role> },
    /// Pairwise different individuals.
    Different(Vec<Term>),
}
