//! The checks that need the whole ontology, and the removal of what fails them.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{NormalForm, Normalizer};
use crate::ontology::axiom::{DataRange, Role};
use crate::ontology::clause::{Clause, THING};
use crate::ontology::datatypes::{ValueSet, is_built_in};
use crate::ontology::flow::{Flow, Symbol};
use crate::ontology::roles::RoleBox;
use crate::term::Term;

/// Deeper nesting of datatype definitions is taken for a cycle.
const DEEPEST_DEFINITION: usize = 64;

impl Normalizer<'_> {
    pub fn finish(mut self) -> NormalForm {
        self.expand_datatypes();
        self.define_typing();
        let roles = self.role_box();
        self.refuse(|this, clause| this.irregular(clause, &roles));
        let roles = self.role_box();
        self.refuse(|this, clause| this.not_simple(clause, &roles));

        let (mut unsupported, mut verdicts) = (BTreeMap::new(), vec![None; self.groups.len()]);
        for &(origin, group) in &self.roots {
            if let Some(why) = self.refusal(group, &mut verdicts) {
                unsupported.entry(origin).or_insert_with(|| why.to_owned());
            }
        }
        let mut clauses = Vec::new();
        for &(origin, group) in self.roots.iter().filter(|(origin, _)| !unsupported.contains_key(origin)) {
            let mut pending = vec![group];
            while let Some(group) = pending.pop() {
                let group = std::mem::take(&mut self.groups[group]);
                clauses.extend(group.clauses.into_iter().map(|clause| (clause, origin)));
                pending.extend(group.uses);
            }
        }
        clauses.extend(self.connect_sides(&clauses));
        NormalForm { clauses, unsupported: unsupported.into_iter().collect(), next_fresh: self.next_fresh }
    }

    /// The clauses that give each side of a twofold property its links if any clause reads them, and give the
    /// property those that clauses derive.
    fn connect_sides(&self, clauses: &[(Clause, usize)]) -> BTreeMap<Clause, usize> {
        let sides = self.data_properties.twofold();
        let wholes: FxHashMap<Term, Term> =
            sides.flat_map(|(whole, sides)| [(sides.object, whole), (sides.data, whole)]).collect();
        let side = |symbol: Symbol| match symbol.as_role() {
            Symbol::Role(side) => Some((side, *wholes.get(&side)?)),
            _ => None,
        };
        let mut connections = BTreeMap::new();
        for (clause, origin) in clauses.iter().filter(|_| !wholes.is_empty()) {
            let Flow { body, head } = Flow::of(clause);
            let is_data = |side| self.data_properties.is_plain(side);
            let read = body.into_iter().filter_map(side);
            let read = read.map(|(side, whole)| Clause::Filter {
                source: whole,
                target: side,
                has_literals: is_data(side),
            });
            let derived = head.into_iter().filter_map(side).map(|(side, whole)| match is_data(side) {
                true => Clause::SubRole { sub: Role::named(side), sup: Role::named(whole) },
                // A literal that names an individual must not come back as a value. Questions read it from the side.
                false => Clause::Filter { source: side, target: whole, has_literals: false },
            });
            read.chain(derived).for_each(|connection| _ = connections.entry(connection).or_insert(*origin));
        }
        connections
    }

    /// Why a group, or one that it uses, is refused.
    fn refusal<'s>(&'s self, group: usize, verdicts: &mut [Option<Option<&'s str>>]) -> Option<&'s str> {
        let verdict = verdicts[group].unwrap_or_else(|| {
            let own = self.groups[group].refusal.as_deref();
            own.or_else(|| self.groups[group].uses.iter().find_map(|&used| self.refusal(used, verdicts)))
        });
        *verdicts[group].insert(verdict)
    }

    fn role_box(&self) -> RoleBox {
        RoleBox::new(
            self.groups.iter().filter(|group| group.refusal.is_none()).flat_map(|group| &group.clauses),
        )
    }

    fn refuse(&mut self, fault: impl Fn(&Self, &Clause) -> Option<String>) {
        for index in 0..self.groups.len() {
            if let Some(why) = self.groups[index].clauses.iter().find_map(|clause| fault(self, clause)) {
                self.groups[index].refusal.get_or_insert(why);
            }
        }
    }

    fn irregular(&self, clause: &Clause, roles: &RoleBox) -> Option<String> {
        let Clause::Chain { chain, sup } = clause else { return None };
        (!roles.is_regular(chain, *sup)).then(|| {
            format!("the property chains for {} are irregular: it depends on itself", self.spell(sup.name))
        })
    }

    fn not_simple(&self, clause: &Clause, roles: &RoleBox) -> Option<String> {
        let check = |role: Role, usage: &str| {
            (!roles.is_simple(role)).then(|| {
                let name = self.spell(role.name);
                format!("{name} is not simple (transitivity or a chain implies it), so it cannot be {usage}")
            })
        };
        match *clause {
            Clause::AtLeast { count: 2.., role, .. }
            | Clause::AtMost { role, .. }
            | Clause::Counted { role, .. } => check(role, "counted or functional"),
            Clause::Typing { property, .. } => check(Role::named(property), "read as membership"),
            Clause::Loop { class: THING, .. } => None,
            Clause::Loop { role, .. } | Clause::Looped { role, .. } => {
                check(role, "irreflexive or used with Self")
            }
            Clause::DisjointRoles(first, second) => {
                [first, second].into_iter().find_map(|role| check(role, "disjoint or asymmetric"))
            }
            _ => None,
        }
    }

    fn expand_datatypes(&mut self) {
        for (name, (range, group)) in self.datatypes.clone() {
            if is_built_in(&self.terms.value(name)) {
                self.groups[group].refusal =
                    Some(format!("{} is built in and cannot be defined", self.spell(name)));
                self.datatypes.remove(&name);
            } else if let Err(why) = self.decidable(&range) {
                self.groups[group].refusal = Some(why);
            }
        }
        let mut expansions = FxHashMap::default();
        let mut groups = std::mem::take(&mut self.groups);
        for group in &mut groups {
            for clause in &mut group.clauses {
                if let Clause::DataOnly { range, .. }
                | Clause::DataAtLeast { range, .. }
                | Clause::DataAtMost { range, .. }
                | Clause::DataCounted { range, .. } = clause
                {
                    match expansions.entry(range.clone()).or_insert_with(|| self.decidable(range)) {
                        Ok(expanded) => range.clone_from(expanded),
                        Err(why) => group.refusal = Some(why.clone()),
                    }
                }
            }
        }
        self.groups = groups;
    }

    fn decidable(&self, range: &DataRange) -> Result<DataRange, String> {
        let expanded = self.expand(range, 0)?;
        ValueSet::of(&expanded, self.terms).map(|_| expanded)
    }

    fn expand(&self, range: &DataRange, depth: usize) -> Result<DataRange, String> {
        let all = |parts: &BTreeSet<DataRange>| -> Result<_, String> {
            parts.iter().map(|part| self.expand(part, depth)).collect()
        };
        let definition = |name: &Term| match self.datatypes.get(name) {
            None => Ok(DataRange::Datatype(*name)),
            Some((range, _)) if depth < DEEPEST_DEFINITION => self.expand(range, depth + 1),
            Some(_) => Err(format!("the datatype {} is defined by itself", self.spell(*name))),
        };
        Ok(match range {
            DataRange::Datatype(name) => definition(name)?,
            DataRange::And(parts) => DataRange::And(all(parts)?),
            DataRange::Or(parts) => DataRange::Or(all(parts)?),
            DataRange::Not(inner) => DataRange::Not(self.expand(inner, depth)?.into()),
            DataRange::Restricted(..) | DataRange::OneOf(_) => range.clone(),
        })
    }
}
