//! The few shapes of Datalog rule that Horn clauses come down to. Each shape becomes one table.

use rustc_hash::{FxHashMap, FxHashSet};

use super::data::only_value;
use crate::ontology::axiom::{DataRange, Role};
use crate::ontology::clause::{Clause, THING};
use crate::ontology::datatypes::ValueSet;
use crate::ontology::flow::{Flow, FlowGraph, Symbol};
use crate::term::{Term, Terms};

/// `⊥`: a member of it is a clash.
pub const NOTHING: Term = Term::fresh(15);

/// A property here is a name: where a clause has an inverse, a fresh name stands for it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum HornRule {
    /// `A(x) → B(x)`
    Sub(Term, Term),
    /// `A(x) ∧ B(x) → C(x)`
    And(Term, Term, Term),
    /// `class(x) ∧ role(x,y) → filler(y)`
    Only { class: Term, role: Role, filler: Term },
    /// `class(x) → property(x,target)`, where no target means `x`.
    Link { class: Term, property: Term, target: Option<Term> },
    /// `class(x) → x ≈ individual`
    Is { class: Term, individual: Term },
    /// `class(individual)`
    Member { individual: Term, class: Term },
    /// `property(x,x) → class(x)`
    Looped { property: Term, class: Term },
    /// `property(x,name) → class(x)`
    Typing { property: Term, name: Term, class: Term },
    /// `r(x,y) → role(x,y)`
    SubRole(Term, Role),
    /// `source(x,y) → target(x,y)`, where `y` is a literal, or else where it is not.
    Filter { source: Term, target: Term, has_literals: bool },
    /// `r(x,y) ∧ s(y,z) → t(x,z)`
    Chain(Term, Term, Term),
    /// `r(x,y) ∧ s(x,y) → ⊥`
    Disjoint(Term, Term),
    /// `class(x) ∧ property(x,y) ∧ filler(y) → effect`
    Restriction { class: Term, property: Term, filler: Filler, effect: Effect },
    /// `class(x) ∧ class(y) ∧ p₁(x,v₁) ∧ p₁(y,v₁) ∧ … → x ≈ y`, for named `x`, `y` and `vᵢ`.
    Key { class: Term, properties: Vec<Term> },
    /// `x ≈ y → ⊥`, for any two of these.
    Different(Vec<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Filler {
    Class(Term),
    /// An index into [`HornRules::ranges`].
    Range(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    /// All such `y` are equal.
    Merge,
    /// With this many `y`, `x` is in the class.
    Count(u32, Term),
    /// `y` is the witness of an existential, so it gets that one's property and class.
    Absorb(Term, Term),
}

#[derive(Default)]
pub struct HornRules {
    pub rules: Vec<HornRule>,
    pub ranges: Vec<ValueSet>,
    /// The classes that everything belongs to. After folding, no rule mentions them but as `THING`.
    pub universal: FxHashSet<Term>,
    /// Transitivity is `r ∘ step ⊑ closure ⊑ r`, where `step` has the links of `r` that are in no closure.
    /// That is linear, where `r ∘ r ⊑ r` would find each link once for every individual on its path.
    pub steps: FxHashSet<Term>,
    pub closures: FxHashSet<Term>,
    pub all_distinct: bool,
    pub next_fresh: u32,
    /// The names under which an inverse is read, and written.
    inverses: FxHashMap<(Term, bool), Term>,
    conjunctions: FxHashMap<(Term, Term), Term>,
    range_numbers: FxHashMap<DataRange, usize>,
}

impl HornRules {
    pub fn new(next_fresh: u32, all_distinct: bool) -> Self {
        Self { next_fresh, all_distinct, ..Self::default() }
    }

    pub fn fresh(&mut self) -> Term {
        self.next_fresh += 1;
        Term::fresh(self.next_fresh - 1)
    }

    /// A name that has all the links of a role.
    pub fn reading(&mut self, role: Role) -> Term {
        self.name(role, false)
    }

    /// A name whose links are all links of a role.
    pub fn writing(&mut self, role: Role) -> Term {
        self.name(role, true)
    }

    fn name(&mut self, role: Role, is_written: bool) -> Term {
        if !role.inverse {
            return role.name;
        }
        self.inverses.get(&(role.name, is_written)).copied().unwrap_or_else(|| {
            let name = self.fresh();
            self.inverses.insert((role.name, is_written), name);
            let (sub, sup) = if is_written { (name, role.name) } else { (role.name, name) };
            self.rules.push(HornRule::SubRole(sub, Role::named(sup).inverted()));
            name
        })
    }

    /// `A₁ ∧ … ∧ Aₙ → head`, split into binary conjunctions through fresh classes.
    pub fn add_implication(&mut self, body: &[Term], head: Term) {
        let rule = match *body {
            [] => HornRule::Sub(THING, head),
            [only] => HornRule::Sub(only, head),
            [first, ref middle @ .., last] => {
                let both = |so_far, &next| {
                    self.conjunctions.get(&(so_far, next)).copied().unwrap_or_else(|| {
                        let both = self.fresh();
                        self.conjunctions.insert((so_far, next), both);
                        self.rules.push(HornRule::And(so_far, next, both));
                        both
                    })
                };
                HornRule::And(middle.iter().fold(first, both), last, head)
            }
        };
        self.rules.push(rule);
    }

    fn range(&mut self, range: DataRange, terms: &Terms) -> Filler {
        Filler::Range(*self.range_numbers.entry(range).or_insert_with_key(|range| {
            self.ranges.push(ValueSet::of(range, terms).expect("a normal form has only known ranges"));
            self.ranges.len() - 1
        }))
    }

    /// Adds what a clause soundly says of named individuals, which may be nothing.
    pub fn add_clause(&mut self, clause: &Clause, terms: &Terms) {
        let restrict =
            |class, property, filler, effect| HornRule::Restriction { class, property, filler, effect };
        let rule = match *clause {
            Clause::Implies { ref body, ref head } if head.len() <= 1 => {
                return self.add_implication(body, head.first().copied().unwrap_or(NOTHING));
            }
            Clause::Only { class, role, filler } => HornRule::Only { class, role, filler },
            Clause::AtMost { class, count, role, filler } if self.all_distinct => restrict(
                class,
                self.reading(role),
                Filler::Class(filler),
                Effect::Count(count.saturating_add(1), NOTHING),
            ),
            Clause::AtMost { class, count: 1, role, filler } => {
                restrict(class, self.reading(role), Filler::Class(filler), Effect::Merge)
            }
            Clause::Counted { count, role, filler, class } if self.all_distinct => {
                restrict(THING, self.reading(role), Filler::Class(filler), Effect::Count(count, class))
            }
            Clause::Value { class, role, individual } => {
                HornRule::Link { class, property: self.writing(role), target: Some(individual) }
            }
            Clause::Loop { class, role } => HornRule::Link { class, property: role.name, target: None },
            Clause::Is { class, individual } => HornRule::Is { class, individual },
            Clause::Member { individual, class } => HornRule::Member { individual, class },
            Clause::Looped { role, class } => HornRule::Looped { property: role.name, class },
            Clause::DataOnly { class, property, ref range } => {
                let outside = self.range(DataRange::Not(range.clone().into()), terms);
                restrict(class, property, outside, Effect::Count(1, NOTHING))
            }
            Clause::DataAtMost { class, count, property, ref range } => restrict(
                class,
                property,
                self.range(range.clone(), terms),
                Effect::Count(count.saturating_add(1), NOTHING),
            ),
            // A domain needs no look at the values.
            Clause::DataCounted { count: 1, property, ref range, class }
                if ValueSet::of(range, terms).is_ok_and(|values| values.complement().is_empty()) =>
            {
                HornRule::Only { class: THING, role: Role::named(property).inverted(), filler: class }
            }
            Clause::DataCounted { count, property, ref range, class } => {
                restrict(THING, property, self.range(range.clone(), terms), Effect::Count(count, class))
            }
            Clause::DataAtLeast { class, property, .. } if let Some(value) = only_value(clause) => {
                HornRule::Link { class, property, target: Some(value) }
            }
            Clause::SubRole { sub, sup } => {
                HornRule::SubRole(sub.name, if sub.inverse { sup.inverted() } else { sup })
            }
            Clause::Filter { source, target, has_literals } => {
                HornRule::Filter { source, target, has_literals }
            }
            Clause::Typing { property, name, class } => HornRule::Typing { property, name, class },
            Clause::Chain { ref chain, sup } => return self.add_chain(chain, sup),
            Clause::DisjointRoles(first, second) => {
                HornRule::Disjoint(self.reading(first), self.reading(second))
            }
            Clause::Key { class, ref properties } => HornRule::Key {
                class,
                properties: properties.iter().map(|&role| self.reading(role)).collect(),
            },
            Clause::Different(ref individuals) => HornRule::Different(individuals.clone()),
            _ => return,
        };
        self.rules.push(rule);
    }

    fn add_chain(&mut self, chain: &[Role], sup: Role) {
        if chain == [sup, sup] {
            let (step, closure) = (self.fresh(), self.fresh());
            self.steps.insert(step);
            self.closures.insert(closure);
            return self.rules.extend([
                HornRule::SubRole(sup.name, Role::named(step)),
                HornRule::Chain(sup.name, step, closure),
                HornRule::SubRole(closure, Role::named(sup.name)),
            ]);
        }
        let mut so_far = self.reading(chain[0]);
        for &role in &chain[1..] {
            let (next, both) = (self.reading(role), self.fresh());
            self.rules.push(HornRule::Chain(so_far, next, both));
            so_far = both;
        }
        self.rules.push(HornRule::SubRole(so_far, sup));
    }

    pub fn flow(&self, rule: &HornRule) -> Flow {
        use Symbol::{Clash, Role};
        let class = |name: Term| if name == NOTHING { Clash } else { Symbol::Class(name) };
        let equality = if self.all_distinct { Clash } else { Symbol::Equality };
        match *rule {
            HornRule::Sub(a, b) => Flow::new([class(a)], [class(b)]),
            HornRule::And(a, b, c) => Flow::new([class(a), class(b)], [class(c)]),
            HornRule::Only { class: a, role, filler } => {
                Flow::new([class(a), Role(role.name)], [class(filler)])
            }
            HornRule::Link { class: a, property, .. } => Flow::new([class(a)], [Role(property)]),
            HornRule::Is { class: a, .. } => Flow::new([class(a)], [equality]),
            HornRule::Member { class: a, .. } => Flow::new([], [class(a)]),
            HornRule::Looped { property, class: a } | HornRule::Typing { property, class: a, .. } => {
                Flow::new([Role(property)], [class(a)])
            }
            HornRule::Filter { source, target, .. } => Flow::new([Role(source)], [Role(target)]),
            HornRule::SubRole(sub, sup) => Flow::new([Role(sub)], [Role(sup.name)]),
            HornRule::Chain(r, s, t) => Flow::new([Role(r), Role(s)], [Role(t)]),
            HornRule::Disjoint(r, s) => Flow::new([Role(r), Role(s)], [Clash]),
            HornRule::Restriction { class: a, property, filler, effect } => {
                let filler = if let Filler::Class(name) = filler { name } else { THING };
                let head = match effect {
                    Effect::Merge => vec![equality],
                    Effect::Count(_, name) => vec![class(name)],
                    Effect::Absorb(property, name) => vec![Role(property), class(name)],
                };
                Flow::new([class(a), Role(property), class(filler)], head)
            }
            HornRule::Key { class: a, ref properties } => {
                Flow::new(properties.iter().copied().map(Role).chain([class(a)]), [equality])
            }
            HornRule::Different(_) => Flow::new([Symbol::Equality], [Clash]),
        }
    }

    /// The graph whose flows are those of the rules, in order.
    pub fn graph(&self) -> FlowGraph {
        let mut graph = FlowGraph::default();
        graph.extend(self.rules.iter().map(|rule| self.flow(rule)));
        graph
    }

    /// Works out the classes that hold of everything, and takes them out of the rules. No row then has to say
    /// that an individual is a `Thing`.
    pub fn fold_universal_classes(&mut self) {
        let implications = self.rules.iter().filter_map(|rule| match *rule {
            HornRule::Sub(a, b) => Some((vec![a], b)),
            HornRule::And(a, b, c) => Some((vec![a, b], c)),
            _ => None,
        });
        let universal = universal_classes(implications);
        let fold = |class: Term| if universal.contains(&class) { THING } else { class };
        let rules = std::mem::take(&mut self.rules).into_iter().filter_map(|rule| {
            Some(match rule {
                HornRule::Sub(_, head) | HornRule::And(.., head) | HornRule::Only { filler: head, .. }
                    if fold(head) == THING =>
                {
                    return None;
                }
                HornRule::And(a, b, head) if fold(a) == THING => HornRule::Sub(b, head),
                HornRule::And(a, b, head) if fold(b) == THING || a == b => HornRule::Sub(a, head),
                HornRule::Only { class, role, filler } => HornRule::Only { class: fold(class), role, filler },
                HornRule::Key { class, properties } => HornRule::Key { class: fold(class), properties },
                HornRule::Restriction { class, property, filler, effect } => {
                    let filler =
                        if let Filler::Class(name) = filler { Filler::Class(fold(name)) } else { filler };
                    HornRule::Restriction { class: fold(class), property, filler, effect }
                }
                rule => rule,
            })
        });
        self.rules = rules.collect();
        self.rules.sort_unstable();
        self.rules.dedup();
        self.universal = universal;
    }
}

/// The classes `A` for which the implications give `⊤ ⊑ A`.
pub fn universal_classes(implications: impl Iterator<Item = (Vec<Term>, Term)>) -> FxHashSet<Term> {
    let (mut graph, mut heads) = (FlowGraph::default(), Vec::new());
    for (body, head) in implications {
        graph.extend([Flow::new(body.into_iter().map(Symbol::Class), [Symbol::Class(head)])]);
        heads.push(head);
    }
    let fired = graph.can_fire(|symbol| symbol == Symbol::Class(THING));
    heads.into_iter().zip(fired).filter(|(_, fired)| *fired).map(|(head, _)| head).chain([THING]).collect()
}
