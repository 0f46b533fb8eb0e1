//! One core rule for each shape of Horn rule.

use rustc_hash::{FxHashMap, FxHashSet};
use wellspring_dataflows::{Builtin, Literal, Operand, Relation, RelationId, Variable};

use super::builder::{Builder, Lookup, holds, operands};
use super::hierarchy::Hierarchy;
use super::{BY_VALUE, Compiler, Layer, LayerInput, Selection, Told};
use crate::ontology::clause::THING;
use crate::ontology::flow::Symbol;
use crate::ontology::horn::{Effect, Filler, HornRule, NOTHING};
use crate::term::Term;

// Individuals, classes, properties, and the number of a rule with its count.
pub const X: Variable = Variable(0);
pub const Y: Variable = Variable(1);
pub const Z: Variable = Variable(2);
pub const A: Variable = Variable(3);
pub const B: Variable = Variable(4);
pub const C: Variable = Variable(5);
pub const R: Variable = Variable(6);
pub const S: Variable = Variable(7);
pub const T: Variable = Variable(8);
pub const K: Variable = Variable(9);
pub const N: Variable = Variable(10);
/// A stored name above the one derived.
const UP: Variable = Variable(11);

pub type Body = Vec<Option<Literal>>;

pub struct LayerBuilder<'a> {
    pub compiler: &'a Compiler<'a>,
    pub out: Builder<'a>,
    pub selection: &'a Selection<'a>,
    hierarchy: &'a Hierarchy,
    pub layer: Layer,
    superclasses: Lookup,
    /// Links that rules derive, before the hierarchy is applied, and the properties that they can have. A chain
    /// derives most links many times, so they are made a set first.
    derived_links: (RelationId, FxHashSet<Term>),
    /// The links that property chains read first and second, and their properties. Separate copies keep all
    /// other links out of the recursion.
    chain_links: [(RelationId, FxHashSet<Term>); 2],
    /// The links that are compared with one another, with objects by value, and their properties.
    compared: (RelationId, Vec<Term>),
    /// Pairs that must be one individual, with whether any rule gives them.
    pub merged: (RelationId, bool),
}

/// The rows that `$row` makes of the rules that match a pattern.
macro_rules! rows {
    ($shapes:ident, $pattern:pat $(if $guard:expr)? => $row:expr) => {
        $shapes.selection.rules.iter().filter_map(|&rule| match *rule {
            $pattern $(if $guard)? => Some($row),
            _ => None,
        })
    };
}
pub(super) use rows;

impl<'a> LayerBuilder<'a> {
    pub fn new(
        compiler: &'a Compiler,
        mut out: Builder<'a>,
        selection: &'a Selection,
        hierarchy: &'a Hierarchy,
    ) -> Self {
        let [clashing, members, links] = [1, 2, 3].map(|arity| out.program.derived(arity));
        let chain_links = [0, 1].map(|place| {
            let properties = selection.rules.iter().filter_map(|rule| match **rule {
                HornRule::Chain(first, second, _) => Some([first, second][place]),
                _ => None,
            });
            (out.program.derived(3), properties.collect())
        });
        Self {
            compiler,
            selection,
            hierarchy,
            layer: Layer { members, links, same: None, clashing },
            superclasses: out.table(1, hierarchy.classes.iter().copied()),
            derived_links: (out.program.derived(3), FxHashSet::default()),
            chain_links,
            compared: (out.program.derived(3), Vec::new()),
            merged: (out.bag(2), false),
            out,
        }
    }

    pub fn member(&self, class: impl Into<Operand>, individual: impl Into<Operand>) -> Option<Literal> {
        holds(self.layer.members, operands![class.into(), individual.into()])
    }

    pub fn link(&self, property: Variable, subject: Variable, object: Variable) -> Option<Literal> {
        holds(self.layer.links, operands![property, subject, object])
    }

    /// A link of one of the `properties`, with its object by value.
    pub fn compared(
        &mut self,
        properties: impl IntoIterator<Item = Term>,
        link: [Operand; 3],
    ) -> Option<Literal> {
        self.compared.1.extend(properties);
        holds(self.compared.0, link)
    }

    /// A test that a name is one of these. It keeps the other rows out of an index.
    pub fn among(&mut self, name: Variable, names: impl IntoIterator<Item = Term>) -> Option<Literal> {
        self.out.table(1, names.into_iter().map(|name| [name])).of(operands![name])
    }

    /// `body → B(x)` for each stored `B` with `class ⊑ B`.
    pub fn derive_member(
        &mut self,
        class: impl Into<Operand>,
        individual: impl Into<Operand>,
        mut body: Body,
    ) {
        body.push(self.superclasses.of(operands![class.into(), UP]));
        self.out.rule(self.layer.members.of(operands![UP, individual.into()]), body);
    }

    fn derive_link(&mut self, properties: impl IntoIterator<Item = Term>, link: [Operand; 3], body: Body) {
        self.derived_links.1.extend(properties);
        self.out.rule(self.derived_links.0.of(link), body);
    }

    pub fn clash(&mut self, individual: impl Into<Operand>, body: Body) {
        self.out.rule(self.layer.clashing.of([individual.into()]), body);
    }

    /// `R(x,y) → S(x,y)` for `R ⊑ S`, `S(y,x)` for `R ⊑ S⁻`, `A(x)` for a domain and `A(y)` for a range,
    /// for each `R` that `can_be` accepts. Only the consequences that have all of `about` are drawn.
    pub fn apply_hierarchy(&mut self, input: &LayerInput, can_be: impl Fn(Term) -> bool, about: &[Operand]) {
        let LayerInput { body, arguments } = input;
        let [property, subject, object] = arguments[..] else { unreachable!("a link has three columns") };
        let (Layer { members, links, .. }, Hierarchy { properties, ends, .. }) = (self.layer, self.hierarchy);
        let mut consequences = vec![
            (ends[0].clone(), members.of(operands![UP, subject])),
            (ends[1].clone(), members.of(operands![UP, object])),
        ];
        for (pairs, link) in
            properties.iter().zip([operands![UP, subject, object], operands![UP, object, subject]])
        {
            consequences.push((pairs.clone(), links.of(link)));
            for (chain_links, kept) in &self.chain_links {
                consequences.push((
                    pairs.iter().copied().filter(|[_, up]| kept.contains(up)).collect(),
                    chain_links.of(link),
                ));
            }
        }
        consequences.retain(|(_, head)| about.iter().all(|end| head.arguments.contains(end)));
        for (pairs, head) in consequences {
            let above = self.out.table(1, pairs.into_iter().filter(|&[name, _]| can_be(name)));
            self.out.rule(head, body.iter().cloned().map(Some).chain([above.of(operands![property, UP])]));
        }
    }

    /// Copies to the chains' relations the links that do not come through the hierarchy.
    pub fn copy_to_chains(&mut self, links: RelationId) {
        for (chain_links, properties) in self.chain_links.clone() {
            let body = [holds(links, operands![R, X, Y]), self.among(R, properties)];
            self.out.rule(chain_links.of([R, X, Y]), body);
        }
    }

    pub fn copy(&mut self, base: Layer) {
        let stored = self.selection.stored.iter();
        let classes =
            stored.clone().filter_map(|s| if let Symbol::Class(name) = *s { Some(name) } else { None });
        let properties = stored.filter_map(|s| if let Symbol::Role(name) = *s { Some(name) } else { None });
        let body = [holds(base.members, operands![A, X]), self.among(A, classes)];
        self.out.rule(self.layer.members.of([A, X]), body);
        let body = [holds(base.links, operands![R, X, Y]), self.among(R, properties)];
        self.out.rule(self.layer.links.of([R, X, Y]), body);
        self.copy_to_chains(base.links);
    }

    pub fn add_told(&mut self, told: &Told) {
        let given = |input: &LayerInput, more: Body| {
            input.body.iter().cloned().map(Some).chain(more).collect::<Body>()
        };
        for input in &told.members {
            self.derive_member(input.arguments[0], input.arguments[1], given(input, Vec::new()));
        }
        for input in &told.links {
            let can_be =
                |name: Term| input.arguments[0].variable().is_some() || input.arguments[0] == name.into();
            self.apply_hierarchy(input, can_be, &[]);
        }
        for (input, classes) in &told.non_members {
            // ¬A(x) ∧ A(x) → ⊥, and ¬A(x) → B(x) where B names the complement of A
            let (class, individual) = (input.arguments[0], input.arguments[1]);
            let (universal, stored): (Vec<_>, Vec<_>) =
                classes.iter().partition(|c| self.compiler.horn.universal.contains(c));
            let is_class =
                Some(Builtin::Compare(A.into(), wellspring_dataflows::Comparison::Equal, class).into());
            let body = vec![is_class.clone(), self.among(A, universal)];
            self.clash(individual, given(input, body));
            let body = vec![is_class, self.member(A, individual), self.among(A, stored)];
            self.clash(individual, given(input, body));
            let complements = classes.iter().filter_map(|&c| Some([c, *self.compiler.complements.get(&c)?]));
            let complement = self.out.table(1, complements).of(operands![class, B]);
            self.derive_member(B, individual, given(input, vec![complement]));
        }
        for (input, properties) in &told.non_links {
            let [property, subject, object] = input.arguments[..] else {
                unreachable!("a link has three columns")
            };
            // ¬R(x,y) ∧ R(x,y) → ⊥, with literals compared by value
            let value = Some(Builtin::Call(Z.into(), BY_VALUE.into(), object).into());
            let link = self.compared(properties.iter().copied(), operands![property, subject, Z]);
            self.clash(subject, given(input, vec![value, link]));
        }
        for &(property, allowed) in &told.closed {
            // R(x,y) ∧ not allowed(x,y) → ⊥, for constants x and y
            let named = [X, Y].map(|term| Some(Builtin::IsConstant(term.into()).into()));
            let outside =
                [holds(self.layer.links, operands![property, X, Y]), Some(allowed.of([X, Y]).fails())];
            self.clash(X, [outside, named].concat());
        }
    }

    pub fn apply_rules(&mut self) {
        self.class_rules();
        self.link_rules();
        self.restrictions();
    }

    fn class_rules(&mut self) {
        // A(x) ∧ B(x) → C(x). Disjointness goes straight to a clash, so that it alone makes no recursion.
        for clashes in [false, true] {
            let mut and: Vec<_> =
                rows!(self, HornRule::And(a, b, c) if clashes == (c == NOTHING) => [a, b, c]).collect();
            // A member of A is stored once for each rule, so A is the class that is in fewer of them.
            let mut uses = FxHashMap::<Term, usize>::default();
            and.iter().flat_map(|row| &row[..2]).for_each(|&class| *uses.entry(class).or_default() += 1);
            and.iter_mut().for_each(|row| row[..2].sort_by_key(|class| uses[class]));
            let (second, and) = (self.among(B, and.iter().map(|row| row[1])), self.out.table(1, and));
            let body = vec![self.member(A, X), and.of(operands![A, B, C]), self.member(B, X), second];
            if clashes { self.clash(X, body) } else { self.derive_member(C, X, body) }
        }

        // A(x) ∧ R(x,y) → B(y), and the same against the direction of R
        for (inverse, link) in [(false, self.link(R, X, Y)), (true, self.link(R, Y, X))] {
            let only: Vec<_> = rows!(self, HornRule::Only { class, role, filler }
                if class != THING && role.inverse == inverse => [class, role.name, filler])
            .collect();
            let (used, only) = (self.among(R, only.iter().map(|row| row[1])), self.out.table(1, only));
            self.derive_member(B, Y, vec![self.member(A, X), only.of(operands![A, R, B]), link, used]);
        }

        // → A(x), for a fixed x
        let members =
            self.out.table(0, rows!(self, HornRule::Member { individual, class } => [class, individual]));
        self.derive_member(A, X, vec![members.of(operands![A, X])]);

        // R(x,x) → A(x)
        let looped =
            self.out.table(1, rows!(self, HornRule::Looped { property, class } => [property, class]));
        self.derive_member(A, X, vec![self.link(R, X, X), looped.of(operands![R, A])]);

        // R(x,y) → A(x), where y names A
        let typings = rows!(self, HornRule::Typing { property, name, class } => [property, name, class]);
        let typings = self.out.table(2, typings);
        self.derive_member(A, X, vec![self.link(R, X, Y), typings.of(operands![R, Y, A])]);

        if self.selection.derives(self.compiler.horn, Symbol::Clash) {
            self.clash(X, vec![self.member(NOTHING, X)]);
        }
        if self.compiler.horn.universal.contains(&NOTHING) {
            self.clash(THING, Vec::new());
        }
    }

    fn link_rules(&mut self) {
        // A(x) → R(x,y), for a fixed y
        let values: Vec<_> =
            rows!(self, HornRule::Link { class, property, target: Some(y) } => [class, property, y])
                .collect();
        let body = vec![self.member(A, X), self.out.table(1, values.clone()).of(operands![A, R, Y])];
        self.derive_link(values.iter().map(|row| row[1]), operands![R, X, Y], body);

        // A(x) → R(x,x)
        let loops: Vec<_> =
            rows!(self, HornRule::Link { class, property, target: None } => [class, property]).collect();
        let body = vec![self.member(A, X), self.out.table(1, loops.clone()).of(operands![A, R])];
        self.derive_link(loops.iter().map(|row| row[1]), operands![R, X, X], body);

        // R(x,y) → S(x,y), where y is a literal, or where it is not
        for is_literal in [false, true] {
            let sides = rows!(self, HornRule::Filter { source, target, has_literals }
                if has_literals == is_literal => [source, target]);
            let (sides, belongs) =
                (Vec::from_iter(sides), Some(Builtin::IsLiteral(Y.into(), is_literal).into()));
            let body =
                vec![self.link(R, X, Y), self.out.table(1, sides.clone()).of(operands![R, S]), belongs];
            self.derive_link(sides.iter().map(|row| row[1]), operands![S, X, Y], body);
        }

        // R(x,y) ∧ S(y,z) → T(x,z)
        let chains: Vec<_> = rows!(self, HornRule::Chain(r, s, t) => [r, s, t]).collect();
        let [(first, _), (second, _)] = self.chain_links;
        let chain = self.out.table(1, chains.clone()).of(operands![R, S, T]);
        let body = vec![holds(first, operands![R, X, Y]), chain, holds(second, operands![S, Y, Z])];
        self.derive_link(chains.iter().map(|row| row[2]), operands![T, X, Z], body);

        // R(x,y) ∧ S(x,y) → ⊥
        let pairs: Vec<_> = rows!(self, HornRule::Disjoint(r, s) => [r, s]).collect();
        let first = self.compared(pairs.iter().flatten().copied(), operands![R, X, Y]);
        let body =
            vec![first, self.out.table(1, pairs).of(operands![R, S]), self.compared([], operands![S, X, Y])];
        self.clash(X, body);
    }

    /// `A(x) ∧ R(x,y) ∧ B(y) → matched(K,x,y)` for each restriction `K`, and then its effect.
    fn restrictions(&mut self) {
        let all = rows!(self, HornRule::Restriction { class, property, filler, effect } => (class, property, filler, effect));
        let restrictions: Vec<_> =
            all.enumerate().map(|(number, restriction)| (Term::small(number), restriction)).collect();
        let matched = self.out.program.derived(3);
        let fillers = [None, self.member(B, Y), Some(Builtin::Call(Z.into(), B.into(), Y.into()).into())];
        for (is_guarded, (kind, filler_test)) in
            [false, true].into_iter().flat_map(|g| fillers.iter().enumerate().map(move |f| (g, f)))
        {
            let rows = restrictions.iter().filter_map(|&(number, (class, property, filler, _))| {
                let (own_kind, filler) = match filler {
                    Filler::Class(class) => (usize::from(class != THING), class),
                    Filler::Range(range) => (2, self.compiler.ranges[range]),
                };
                (own_kind == kind && is_guarded == (class != THING))
                    .then_some([property, number, class, filler])
            });
            let rows: Vec<_> = rows.collect();
            let mut body =
                vec![self.link(R, X, Y), self.out.table(1, rows.clone()).of(operands![R, K, A, B])];
            if is_guarded {
                body.extend([self.member(A, X), self.among(A, rows.iter().map(|row| row[2]))]);
            }
            body.extend(filler_test.clone().map(Some));
            body.extend((kind == 1).then(|| self.among(B, rows.iter().map(|row| row[3]))));
            self.out.rule(matched.of([K, X, if kind == 2 { Z } else { Y }]), body);
        }

        let (mut merges, mut counts, mut absorptions) = (Vec::new(), Vec::new(), Vec::new());
        for &(number, (.., effect)) in &restrictions {
            match effect {
                Effect::Merge => merges.push(number),
                // No individual has 2³⁰ neighbours.
                Effect::Count(count, class) => {
                    counts.extend(Term::inline(count.into()).map(|n| [number, n, class]))
                }
                Effect::Absorb(property, class) => absorptions.push([number, property, class]),
            }
        }
        let matched = |object| holds(matched, operands![K, X, object]);
        // matched(K,x,y) ∧ matched(K,x,z) → y ≈ z
        let body = vec![matched(Y), self.among(K, merges.clone()), matched(Z), self.among(K, merges)];
        self.merge(Y, Z, body);

        // #count { y : matched(K,x,y) } ≥ N → C(x)
        let enough =
            self.out.program.add_relation(Relation { arity: 4, has_quorum: true, ..Relation::default() });
        let needs = self.out.table(1, counts).of(operands![K, N, C]);
        self.out.rule(enough.of([K, X, C, N]), [matched(Y), needs.clone()]);
        self.derive_member(C, X, vec![needs.and(holds(enough, operands![K, X, C, N]))]);

        // matched(K,x,y) → R(x,y) ∧ B(y)
        let body = vec![matched(Y), self.out.table(1, absorptions.clone()).of(operands![K, R, B])];
        self.derive_member(B, Y, body.clone());
        self.derive_link(absorptions.iter().map(|row| row[1]), operands![R, X, Y], body);
    }

    pub fn finish(mut self) -> Layer {
        let (derived, properties) =
            std::mem::replace(&mut self.derived_links, (self.layer.links, FxHashSet::default()));
        let input =
            LayerInput { body: vec![derived.of([R, X, Y]).holds()], arguments: operands![R, X, Y].into() };
        self.apply_hierarchy(&input, |name| properties.contains(&name), &[]);

        let (compared, properties) = (self.compared.0, std::mem::take(&mut self.compared.1));
        let value = Some(Builtin::Call(Z.into(), BY_VALUE.into(), Y.into()).into());
        let body = [self.link(R, X, Y), self.among(R, properties), value];
        self.out.rule(compared.of([R, X, Z]), body);
        self.layer
    }
}
