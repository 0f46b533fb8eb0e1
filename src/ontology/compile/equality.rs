//! Equality, with rules only where the ontology can entail it. Equal names then have the same rows.

use wellspring_dataflows::{Builtin, Comparison, Literal, Operand, RelationId, Variable};

use super::builder::{holds, operands};
use super::shapes::{A, Body, K, LayerBuilder, R, X, Y, Z, rows};
use super::{Layer, LayerInput, Told};
use crate::ontology::clause::THING;
use crate::ontology::flow::Symbol;
use crate::ontology::horn::{Effect, HornRule};
use crate::term::Term;

fn differ(left: Variable, right: Variable) -> Option<Literal> {
    Some(Builtin::Compare(left.into(), Comparison::Unequal, right.into()).into())
}

fn named(term: impl Into<Operand>) -> Option<Literal> {
    Some(Builtin::IsConstant(term.into()).into())
}

impl LayerBuilder<'_> {
    pub fn merge(&mut self, left: Variable, right: Variable, mut body: Body) {
        self.merged.1 |= body.iter().all(Option::is_some);
        body.push(differ(left, right));
        self.out.rule(self.merged.0.of([left, right]), body);
    }

    pub fn equality_rules(&mut self, told: &Told, base: Option<Layer>) {
        // A(x) → x ≈ y, for a fixed y
        let nominals =
            self.out.table(1, rows!(self, HornRule::Is { class, individual } => [class, individual]));
        self.merge(X, Y, vec![self.member(A, X), nominals.of(operands![A, Y])]);
        for (class, properties) in rows!(self, HornRule::Key { class, ref properties } => (class, properties))
        {
            self.key(class, properties);
        }
        // Asserted equalities merge, and x ≉ x → ⊥.
        self.merge(X, Y, vec![told.same.and_then(|same| holds(same, operands![X, Y]))]);
        self.clash(X, vec![told.different.and_then(|different| holds(different, operands![X, X]))]);

        let ((merged, has_merges), inherited) = (self.merged, base.and_then(|base| base.same));
        if has_merges && self.compiler.horn.all_distinct {
            // x ≈ y → ⊥, for different terms
            self.clash(X, vec![holds(merged, operands![X, Y])]);
        } else if has_merges {
            // `same` has the inherited and the merged pairs; x ≈ y → y ≈ x; x ≈ y ∧ y ≈ z → x ≈ z.
            let same = self.out.program.derived(2);
            self.out
                .rule(same.of([X, Y]), [inherited.and_then(|inherited| holds(inherited, operands![X, Y]))]);
            self.out.rule(same.of([X, Y]), [holds(merged, operands![X, Y])]);
            self.out.rule(same.of([Y, X]), [holds(same, operands![X, Y])]);
            self.out.rule(
                same.of([X, Z]),
                [holds(same, operands![X, Y]), holds(same, operands![Y, Z]), differ(X, Z)],
            );
            self.inequality_clashes(same, told.different);
            if base.is_none() && self.respects_equality(told) {
                self.rename_assertions(same, told);
            } else {
                self.substitute_equals(same);
            }
        } else if let Some(same) = inherited {
            self.substitute_equals(same);
        }
    }

    /// `A(x) ∧ A(y) ∧ R₁(x,v₁) ∧ R₁(y,v₁) ∧ … → x ≈ y`, where `x`, `y` and each `vᵢ` are named.
    fn key(&mut self, class: Term, properties: &[Term]) {
        let mut body = vec![named(X), named(Y)];
        for (&property, value) in properties.iter().zip((20..).map(Variable)) {
            body.extend([X, Y].map(|owner| self.compared([property], operands![property, owner, value])));
            body.push(named(value));
        }
        if class != THING {
            body.extend([self.member(class, X), self.member(class, Y)]);
        }
        self.merge(X, Y, body);
    }

    /// `x ≈ y → ⊥`, if they are asserted different, are in one `Different` list, or have unique names.
    fn inequality_clashes(&mut self, same: RelationId, different: Option<RelationId>) {
        let pair = holds(same, operands![X, Y]);
        self.clash(X, vec![pair.clone(), different.and_then(|different| holds(different, operands![X, Y]))]);
        let groups = rows!(self, HornRule::Different(ref group) => group).enumerate();
        let groups: Vec<_> =
            groups.flat_map(|(k, group)| group.iter().map(move |&x| [x, Term::small(k)])).collect();
        let (group_of, is_in) = (self.out.table(1, groups.clone()), self.out.table(2, groups));
        self.clash(X, vec![pair.clone(), group_of.of(operands![X, K]), is_in.of(operands![Y, K])]);
        if self.compiler.unique_names {
            self.clash(X, vec![pair, named(X), named(Y)]);
        }
    }

    /// Whether only assertions make names equal, and no rule can tell equal names apart or single one out.
    fn respects_equality(&self, told: &Told) -> bool {
        let is_blind = |rule: &&HornRule| match rule {
            HornRule::Sub(..) | HornRule::And(..) | HornRule::Only { .. } | HornRule::SubRole(..) => true,
            HornRule::Chain(..)
            | HornRule::Disjoint(..)
            | HornRule::Looped { .. }
            | HornRule::Different(_) => true,
            HornRule::Restriction { effect, .. } => matches!(effect, Effect::Count(1, _)),
            _ => false,
        };
        let is_twofold = |symbol: &Symbol| matches!(*symbol, Symbol::Role(name) if self.compiler.data_properties.sides(name).is_some());
        self.selection.rules.iter().all(is_blind)
            && !self.selection.stored.iter().any(is_twofold)
            && (told.non_members.is_empty() || self.compiler.complements.is_empty())
    }

    /// Has each assertion hold of the names equal to its own. That makes no recursion, and leaves alone any that
    /// there is, so the first equality does not cost a load.
    fn rename_assertions(&mut self, same: RelationId, told: &Told) {
        self.layer.same = Some(same);
        let renamed = |input: &LayerInput, columns: &[usize]| {
            let mut input = input.clone();
            for (&column, equal) in columns.iter().zip([X, Y]) {
                input.body.push(
                    same.of([std::mem::replace(&mut input.arguments[column], equal.into()), equal.into()])
                        .holds(),
                );
            }
            input
        };
        for LayerInput { body, arguments } in told.members.iter().map(|input| renamed(input, &[1])) {
            self.derive_member(arguments[0], arguments[1], body.into_iter().map(Some).collect());
        }
        let data_properties = self.compiler.data_properties;
        for (input, columns) in
            told.links.iter().flat_map(|input| [&[1][..], &[2], &[1, 2]].map(|it| (input, it)))
        {
            let input = renamed(input, columns);
            // A literal that names an individual elsewhere is still only itself as a data value.
            let can_be = |name| columns == [1] || !data_properties.contains(name);
            self.apply_hierarchy(
                &input,
                can_be,
                &Vec::from_iter(columns.iter().map(|&at| input.arguments[at])),
            );
        }
    }

    /// Given `x ≈ y`: `A(x) → A(y)`, `R(x,z) → R(y,z)` and `R(z,x) → R(z,y)`.
    fn substitute_equals(&mut self, same: RelationId) {
        let (Layer { members, links, .. }, pair) = (self.layer, holds(same, operands![X, Y]));
        self.layer.same = Some(same);
        self.out.rule(members.of([A, Y]), [self.member(A, X), pair.clone()]);
        self.out.rule(links.of([R, Y, Z]), [self.link(R, X, Z), pair.clone()]);
        // A literal that names an individual elsewhere is still only itself as a data value.
        let data_properties = self.compiler.data_properties;
        for is_twofold in [false, true] {
            let properties = self.selection.stored.iter().filter_map(|symbol| match *symbol {
                Symbol::Role(name) if !data_properties.is_plain(name) => Some(name),
                _ => None,
            });
            let properties =
                self.among(R, properties.filter(|&name| data_properties.contains(name) == is_twofold));
            let mut body = vec![self.link(R, Z, X), properties, pair.clone()];
            body.extend(
                [X, Y]
                    .into_iter()
                    .filter(|_| is_twofold)
                    .map(|end| Some(Builtin::IsLiteral(end.into(), false).into())),
            );
            self.out.rule(links.of([R, Z, Y]), body);
        }
        self.copy_to_chains(links);
    }
}
