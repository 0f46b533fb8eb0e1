//! The role hierarchy, and how chains are compiled away.
//!
//! A regular hierarchy gives each role a finite automaton over the paths that imply it. [`unfold_chains`]
//! makes each state a class, so that a reasoner never has to store the edges that chains imply.

use std::iter::once;

use rustc_hash::FxHashMap;

use super::axiom::Role;
use super::clause::{Clause, THING};
use super::flow::closure;
use crate::term::Term;

type Edges = FxHashMap<Role, Vec<Role>>;

/// The inclusions between roles, closed under inverses and transitivity.
#[derive(Debug, Default)]
pub struct RoleBox {
    supers: Edges,
    subs: Edges,
    /// The chains stated for each role, and their mirror images for its inverse.
    chains: FxHashMap<Role, Vec<Vec<Role>>>,
}

/// The paths that imply a role `r`, as the expression `(before* · steps · after*)⁺`.
#[derive(Default)]
struct Paths {
    /// Each `w` with `w ∘ r ⊑ r`.
    before: Vec<Vec<Role>>,
    /// The other chains, and the complex roles strictly below `r`. A single `r` edge is a step too.
    steps: Vec<Vec<Role>>,
    /// Each `w` with `r ∘ w ⊑ r`.
    after: Vec<Vec<Role>>,
    /// Whether the `⁺` applies.
    transitive: bool,
}

/// The roles other than `start` that `next` leads to, sorted.
fn reachable<I: Iterator<Item = Role>>(start: Role, next: impl Fn(Role) -> I) -> Vec<Role> {
    let seen = closure([start], |role, pending| pending.extend(next(role)));
    let mut found: Vec<Role> = seen.into_iter().filter(|&role| role != start).collect();
    found.sort_unstable();
    found
}

fn targets(edges: &Edges, role: Role) -> impl Iterator<Item = Role> {
    edges.get(&role).into_iter().flatten().copied()
}

impl RoleBox {
    pub fn new<'a>(clauses: impl IntoIterator<Item = &'a Clause>) -> Self {
        let (mut roles, mut up, mut down) = (Self::default(), Edges::default(), Edges::default());
        for clause in clauses {
            match *clause {
                Clause::SubRole { sub, sup } => {
                    for (sub, sup) in [(sub, sup), (sub.inverted(), sup.inverted())] {
                        up.entry(sub).or_default().push(sup);
                        down.entry(sup).or_default().push(sub);
                    }
                }
                Clause::Chain { ref chain, sup } => {
                    let mirrored = chain.iter().rev().map(|role| role.inverted()).collect();
                    roles.chains.entry(sup).or_default().push(chain.clone());
                    roles.chains.entry(sup.inverted()).or_default().push(mirrored);
                }
                _ => {}
            }
        }
        let close = |edges: &Edges| -> Edges {
            edges.keys().map(|&role| (role, reachable(role, |from| targets(edges, from)))).collect()
        };
        Self { supers: close(&up), subs: close(&down), ..roles }
    }

    /// The role itself, then every role that includes it.
    pub fn supers(&self, role: Role) -> impl Iterator<Item = Role> {
        once(role).chain(targets(&self.supers, role))
    }

    /// The role itself, then every role that it includes.
    pub fn subs(&self, role: Role) -> impl Iterator<Item = Role> {
        once(role).chain(targets(&self.subs, role))
    }

    pub fn is_sub(&self, sub: Role, sup: Role) -> bool {
        sub == sup || self.supers.get(&sub).is_some_and(|supers| supers.binary_search(&sup).is_ok())
    }

    /// Whether no chain, transitivity included, implies the role.
    pub fn is_simple(&self, role: Role) -> bool {
        !self.subs(role).any(|sub| self.chains.contains_key(&sub))
    }

    /// Whether `chain ⊑ sup` recurses only at one end, so that the automaton of `sup` is finite.
    pub fn is_regular(&self, chain: &[Role], sup: Role) -> bool {
        let mut paths = Paths::default();
        self.classify(chain, sup, &mut paths);
        let parts =
            |role| self.subs(role).chain(self.chains.get(&role).into_iter().flatten().flatten().copied());
        let mut inner = [paths.before, paths.steps, paths.after].into_iter().flatten().flatten();
        inner.all(|role| role != sup && reachable(role, parts).binary_search(&sup).is_err())
    }

    fn classify(&self, chain: &[Role], role: Role, paths: &mut Paths) {
        let same = |other: &Role| self.is_sub(*other, role) && self.is_sub(role, *other);
        match chain {
            [first, second] if same(first) && same(second) => paths.transitive = true,
            [first, rest @ ..] if same(first) => paths.after.push(rest.to_vec()),
            [rest @ .., last] if same(last) => paths.before.push(rest.to_vec()),
            _ => paths.steps.push(chain.to_vec()),
        }
    }

    fn paths(&self, role: Role) -> Paths {
        let mut paths = Paths::default();
        for (sub, chains) in self.subs(role).filter_map(|sub| Some((sub, self.chains.get(&sub)?))) {
            if self.is_sub(role, sub) {
                chains.iter().for_each(|chain| self.classify(chain, role, &mut paths));
            } else {
                paths.steps.push(vec![sub]);
            }
        }
        paths
    }
}

/// Rewrites each [`Clause::Only`] over a complex role into clauses that follow single edges.
///
/// The hierarchy must be regular, as that of a normal form is.
pub fn unfold_chains(clauses: Vec<(Clause, usize)>, next_fresh: &mut u32) -> Vec<(Clause, usize)> {
    let roles = RoleBox::new(clauses.iter().map(|(clause, _)| clause));
    let output = Vec::with_capacity(clauses.len());
    let mut unfolder =
        Unfolder { roles: &roles, next_fresh, states: FxHashMap::default(), output, origin: 0 };
    for (clause, origin) in clauses {
        unfolder.origin = origin;
        match clause {
            Clause::Only { class, role, filler } => unfolder.only(class, role, filler),
            other => unfolder.emit(other),
        }
    }
    unfolder.output
}

struct Unfolder<'a> {
    roles: &'a RoleBox,
    next_fresh: &'a mut u32,
    /// The initial state, if one is needed, and the final state of the automaton for `∀role.filler`.
    states: FxHashMap<(Role, Term), (Option<Term>, Term)>,
    output: Vec<(Clause, usize)>,
    origin: usize,
}

impl Unfolder<'_> {
    fn emit(&mut self, clause: Clause) {
        crate::interrupt::checkpoint();
        self.output.push((clause, self.origin));
    }

    fn fresh(&mut self) -> Term {
        *self.next_fresh += 1;
        Term::fresh(*self.next_fresh - 1)
    }

    /// `class ⊑ ∀role.filler` becomes `class ⊑ I ⊑ ∀before.I`, `I ⊑ ∀step.F` and `F ⊑ ∀after.F ⊓ filler`,
    /// with `F ⊑ I` if the role is transitive. Without `before` paths, the state `I` is left out.
    fn only(&mut self, class: Term, role: Role, filler: Term) {
        let paths = self.roles.paths(role);
        // Without `after` paths, no state is needed if nothing else recurses, or if every individual is a
        // start.
        if paths.after.is_empty() && (class == THING || (!paths.transitive && paths.before.is_empty())) {
            return self.steps(class, role, &paths, filler);
        }
        if let Some(&states) = self.states.get(&(role, filler)) {
            return self.enter(class, role, &paths, states);
        }
        let (initial, last) = ((!paths.before.is_empty()).then(|| self.fresh()), self.fresh());
        self.states.insert((role, filler), (initial, last));
        self.emit(Clause::Implies { body: vec![last], head: vec![filler] });
        paths.after.iter().for_each(|path| self.follow(last, path, last));
        if let Some(initial) = initial {
            paths.before.iter().for_each(|path| self.follow(initial, path, initial));
            self.steps(initial, role, &paths, last);
        }
        if paths.transitive {
            self.enter(last, role, &paths, (initial, last));
        }
        self.enter(class, role, &paths, (initial, last));
    }

    fn enter(&mut self, class: Term, role: Role, paths: &Paths, states: (Option<Term>, Term)) {
        match states {
            (Some(initial), _) => self.emit(Clause::Implies { body: vec![class], head: vec![initial] }),
            (None, last) => self.steps(class, role, paths, last),
        }
    }

    fn steps(&mut self, class: Term, role: Role, paths: &Paths, filler: Term) {
        self.emit(Clause::Only { class, role, filler });
        paths.steps.iter().for_each(|path| self.follow(class, path, filler));
    }

    /// `class ⊑ ∀path₁.∀path₂. … filler`
    fn follow(&mut self, mut class: Term, path: &[Role], filler: Term) {
        for (index, &role) in path.iter().enumerate() {
            let next = if index + 1 == path.len() { filler } else { self.fresh() };
            self.only(class, role, next);
            class = next;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn role(number: u32) -> Role {
        Role::named(Term::name(number))
    }

    #[test]
    fn the_hierarchy_is_closed_under_inverses_and_transitivity() {
        let (r, s, t) = (role(0), role(1), role(2));
        let roles = RoleBox::new(&[
            Clause::SubRole { sub: r, sup: s.inverted() },
            Clause::SubRole { sub: s, sup: t },
            Clause::Chain { chain: vec![s, s], sup: s },
        ]);
        assert_eq!(roles.supers(r).collect::<Vec<_>>(), [r, s.inverted(), t.inverted()]);
        assert_eq!(roles.subs(role(9)).collect::<Vec<_>>(), [role(9)]);
        assert_eq!([r, s, t.inverted()].map(|role| roles.is_simple(role)), [true, false, false]);
    }

    #[test]
    fn recursion_is_regular_only_at_one_end() {
        let (r, s) = (role(0), role(1));
        let regular = |chain: &[Role]| {
            RoleBox::new(&[Clause::Chain { chain: chain.to_vec(), sup: r }]).is_regular(chain, r)
        };
        assert!(regular(&[r, r]) && regular(&[r, s]) && regular(&[s, s, r]));
        assert!(!regular(&[s, r, s]) && !regular(&[r, s, r]) && !regular(&[r, r.inverted()]));
    }
}
