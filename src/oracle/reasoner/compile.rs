//! Builds the [`Terminology`] from clauses.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lemmas::lemmas;
use super::ordering::order_choices;
use super::terminology::{
    AtLeast, AtMost, ClassRules, DataBound, END, EVERYTHING, Implication, Key, Label, NOTHING, RoleId,
    RoleRules, START, Terminology,
};
use crate::interrupt::checkpoint;
use crate::ontology::axiom::{DataRange, Role};
use crate::ontology::clause::{Clause, THING};
use crate::ontology::datatypes::{Datum, ValueSet};
use crate::ontology::normalize::{DataProperties, Vocabulary};
use crate::ontology::roles::{RoleBox, unfold_chains};
use crate::term::{Term, Terms};

/// The states of automata are numbered from here, far above the caller's fresh symbols. They never leave this file.
const FIRST_STATE: u32 = Term::MAX_INDEX - (1 << 26);

pub fn compile(
    clauses: &[Clause],
    terms: &Arc<Terms>,
    data_properties: &DataProperties,
    unique_names: bool,
) -> Terminology {
    let vocabulary = Vocabulary::new(terms);
    let built_in = [(THING, EVERYTHING), (vocabulary.thing, EVERYTHING), (vocabulary.nothing, NOTHING)];
    let rules = Terminology {
        terms: terms.clone(),
        vocabulary,
        unique_names,
        data_properties: data_properties.clone(),
        labels: built_in.into_iter().collect(),
        properties: FxHashMap::default(),
        classes: vec![ClassRules::default(), ClassRules::default()],
        roles: Vec::new(),
        no_rules: RoleRules::default(),
        implications: Vec::new(),
        at_leasts: Vec::new(),
        at_mosts: Vec::new(),
        at_mosts_by_family: FxHashMap::default(),
        data_at_leasts: Vec::new(),
        data_at_mosts: Vec::new(),
        keys: Vec::new(),
        moves: FxHashMap::default(),
        nominals: FxHashMap::default(),
        class_names: FxHashMap::default(),
        refers_to_nominals: false,
        spellings: FxHashMap::default(),
        stated_values: Vec::new(),
    };
    let mut builder = TerminologyBuilder { rules, at_leasts: FxHashMap::default(), lists: 0 };
    builder.implication(vec![NOTHING], Vec::new());
    let numbered = clauses.iter().map(|clause| (clause.clone(), 0)).collect();
    for (clause, _) in unfold_chains(numbered, &mut { FIRST_STATE }) {
        builder.clause(clause);
    }
    builder.hierarchy(clauses);
    for Implication { body, head } in lemmas(&builder.rules) {
        builder.implication(body, head);
    }
    order_choices(&mut builder.rules);
    builder
        .rules
        .labels
        .retain(|&name, _| !(Term::fresh(FIRST_STATE)..=Term::fresh(Term::MAX_INDEX)).contains(&name));
    builder.rules
}

struct TerminologyBuilder {
    rules: Terminology,
    at_leasts: FxHashMap<AtLeast, u32>,
    /// How many lists of different individuals there are.
    lists: u32,
}

fn push<T>(list: &mut Vec<T>, item: T) -> u32 {
    list.push(item);
    list.len() as u32 - 1
}

impl TerminologyBuilder {
    fn fresh(&mut self) -> Label {
        push(&mut self.rules.classes, ClassRules::default())
    }

    fn label(&mut self, name: Term) -> Label {
        *self.rules.labels.entry(name).or_insert_with(|| push(&mut self.rules.classes, ClassRules::default()))
    }

    fn role(&mut self, role: Role) -> RoleId {
        let forward = *self.rules.properties.entry(role.name).or_insert_with(|| {
            self.rules.roles.extend([RoleRules::default(), RoleRules::default()]);
            RoleId(self.rules.roles.len() as u32 - 2)
        });
        if role.inverse { forward.inverted() } else { forward }
    }

    fn of_class(&mut self, class: Label) -> &mut ClassRules {
        &mut self.rules.classes[class as usize]
    }

    fn of_role(&mut self, role: RoleId) -> &mut RoleRules {
        &mut self.rules.roles[role.0 as usize]
    }

    fn clause(&mut self, clause: Clause) {
        checkpoint();
        match clause {
            Clause::Implies { body, head } => {
                let [body, head] =
                    [body, head].map(|names| names.into_iter().map(|name| self.label(name)).collect());
                self.implication(body, head);
            }
            Clause::Only { class, role, filler } => {
                let (class, role, filler) = (self.label(class), self.role(role), self.label(filler));
                self.universal(class, role, filler);
            }
            Clause::AtLeast { class, count, role, filler } => {
                let at_least = AtLeast { count, role: self.role(role), filler: self.label(filler) };
                let all = &mut self.rules.at_leasts;
                let at_least = *self.at_leasts.entry(at_least).or_insert_with(|| push(all, at_least));
                let class = self.label(class);
                self.of_class(class).at_leasts.push(at_least);
            }
            Clause::AtMost { class, count, role, filler } => {
                let at_most = AtMost {
                    class: self.label(class),
                    count,
                    role: self.role(role),
                    filler: self.label(filler),
                };
                self.at_most(at_most);
            }
            Clause::Counted { count, role, filler, class } => {
                // ≥n r.B ⊑ C becomes B ⊑ ∀r⁻.One, One ⊑ Few ⊔ C and Few ⊑ ≤(n-1) r.B.
                let (role, filler, class) = (self.role(role), self.label(filler), self.label(class));
                let (has_one, has_few) = (self.fresh(), self.fresh());
                self.universal(filler, role.inverted(), has_one);
                self.implication(vec![has_one], vec![has_few, class]);
                self.at_most(AtMost { class: has_few, count: count - 1, role, filler });
            }
            Clause::Value { class, role, individual } => {
                let (class, role) = (self.label(class), self.role(role));
                self.of_class(class).values.push((role, individual));
                self.refer_to(individual);
            }
            Clause::Is { class, individual } => {
                let class = self.label(class);
                self.of_class(class).equals.push(individual);
                self.refer_to(individual);
            }
            Clause::Member { individual, class } => {
                let class = self.label(class);
                self.rules.nominals.entry(individual).or_default().classes.push(class);
            }
            Clause::Different(individuals) => {
                for (position, individual) in (0..).zip(individuals) {
                    self.rules.nominals.entry(individual).or_default().lists.push((self.lists, position));
                }
                self.lists += 1;
            }
            Clause::Loop { class, role } => {
                let (class, role) = (self.label(class), self.role(role));
                self.of_class(class).loops.push(role);
            }
            Clause::Looped { role, class } => {
                let (class, role) = (self.label(class), self.role(role));
                self.of_role(role).looped.push(class);
            }
            // ∀p.D is ≤0 p.¬D.
            Clause::DataOnly { class, property, range } => {
                let bound = self.data_bound(class, 0, property, &DataRange::Not(range.into()));
                self.data_at_most(bound);
            }
            Clause::DataAtMost { class, count, property, range } => {
                let bound = self.data_bound(class, count, property, &range);
                self.data_at_most(bound);
            }
            Clause::DataAtLeast { class, count, property, range } => {
                let bound = self.data_bound(class, count, property, &range);
                if let (1, DataRange::OneOf(members)) = (count, &range)
                    && let (1, Some(&literal)) = (members.len(), members.first())
                {
                    self.rules.stated_values.push((class, bound.property, literal));
                }
                let (class, at_least) = (bound.class, push(&mut self.rules.data_at_leasts, bound));
                self.of_class(class).data_at_leasts.push(at_least);
            }
            Clause::DataCounted { count, property, range, class } => {
                let bound = self.data_bound(class, count, property, &range);
                self.data_counted(bound);
            }
            // A session files each link under the object side or the data side as it encodes it.
            Clause::Filter { .. } => {}
            Clause::Typing { property, name, class } => {
                let (named, role, class) =
                    (self.fresh(), self.role(Role::named(property)), self.label(class));
                self.universal(named, role.inverted(), class);
                self.rules.class_names.insert(name, named);
            }
            Clause::SubRole { sub, sup } => _ = [sub, sup].map(|role| self.role(role)),
            Clause::Chain { chain, sup } => {
                chain.into_iter().chain([sup]).for_each(|role| _ = self.role(role))
            }
            Clause::DisjointRoles(first, second) => {
                let (first, second) = (self.role(first), self.role(second));
                for (role, other) in [(first, second), (second, first)] {
                    self.of_role(role).disjoint.push(other);
                    self.of_role(role.inverted()).disjoint.push(other.inverted());
                }
            }
            Clause::Key { class, properties } => {
                let (data, objects): (Vec<_>, _) =
                    properties.into_iter().partition(|role| self.rules.data_properties.is_plain(role.name));
                let [data, objects] =
                    [data, objects].map(|roles| roles.into_iter().map(|role| self.role(role)).collect());
                let class = self.label(class);
                self.rules.keys.push(Key { class, objects, data });
            }
        }
    }

    fn refer_to(&mut self, individual: Term) {
        self.rules.nominals.entry(individual).or_default();
        self.rules.refers_to_nominals = true;
    }

    fn implication(&mut self, mut body: Vec<Label>, mut head: Vec<Label>) {
        body.sort_unstable();
        body.dedup();
        if body.len() > 1 {
            body.retain(|&class| class != EVERYTHING);
        }
        let mut distinct = FxHashSet::default();
        head.retain(|&class| distinct.insert(class));
        if !body.iter().any(|class| distinct.contains(class)) {
            let number = self.rules.implications.len() as u32;
            body.iter().for_each(|&class| self.of_class(class).implications.push(number));
            self.rules.implications.push(Implication { body, head });
        }
    }

    fn universal(&mut self, class: Label, role: RoleId, filler: Label) {
        if class == EVERYTHING {
            self.of_role(role).ranges.push(filler);
        } else {
            self.of_role(role).universals.push((class, filler));
            self.of_class(class).universals.push((role, filler));
        }
    }

    fn at_most(&mut self, at_most @ AtMost { class, count, role, filler }: AtMost) {
        let number = push(&mut self.rules.at_mosts, at_most);
        self.of_role(role).at_mosts.push(number);
        self.of_class(class).is_functional |= count == 1;
        if filler != EVERYTHING && !self.of_class(filler).counted_along.contains(&role) {
            self.of_class(filler).counted_along.push(role);
        }
    }

    fn data_bound(&mut self, class: Term, count: u32, property: Term, range: &DataRange) -> DataBound {
        self.note_literals(range);
        self.rules.data_properties.insert(property);
        let values = ValueSet::of(range, &self.rules.terms).expect("a normal form has only decidable ranges");
        DataBound { class: self.label(class), count, property: self.role(Role::named(property)), values }
    }

    fn note_literal(&mut self, literal: Term) {
        let value = self.rules.terms.value(literal);
        let least = self.rules.spellings.entry(Datum::of(&value)).or_insert(literal);
        if value < self.rules.terms.value(*least) {
            *least = literal;
        }
    }

    fn note_literals(&mut self, range: &DataRange) {
        match range {
            DataRange::OneOf(members) => members.iter().for_each(|&member| self.note_literal(member)),
            DataRange::Restricted(_, facets) => {
                facets.iter().for_each(|&(_, bound)| self.note_literal(bound))
            }
            DataRange::And(parts) | DataRange::Or(parts) => {
                parts.iter().for_each(|part| self.note_literals(part))
            }
            DataRange::Not(inner) => self.note_literals(inner),
            DataRange::Datatype(_) => {}
        }
    }

    fn has_value(&mut self, property: RoleId) -> Label {
        let class = self.of_role(property).has_value.unwrap_or_else(|| self.fresh());
        *self.of_role(property).has_value.insert(class)
    }

    fn data_at_most(&mut self, bound: DataBound) {
        if bound.count == 0 && bound.values.complement().is_empty() {
            let has_value = self.has_value(bound.property);
            return self.implication(vec![bound.class, has_value], Vec::new());
        }
        let (property, number) = (bound.property, push(&mut self.rules.data_at_mosts, bound));
        self.of_role(property).data_at_mosts.push(number);
    }

    /// `≥n p.D ⊑ C` becomes `∃p ⊑ Few ⊔ C` and `Few ⊑ ≤(n-1) p.D`.
    fn data_counted(&mut self, bound: DataBound) {
        let has_value = self.has_value(bound.property);
        if bound.count == 1 {
            if bound.values.complement().is_empty() {
                return self.implication(vec![has_value], vec![bound.class]);
            }
            self.of_role(bound.property).value_classes.push((bound.values.clone(), bound.class));
        }
        let has_few = self.fresh();
        self.implication(vec![has_value], vec![has_few, bound.class]);
        self.data_at_most(DataBound { class: has_few, count: bound.count - 1, ..bound });
    }

    fn hierarchy(&mut self, clauses: &[Clause]) {
        let hierarchy = RoleBox::new(clauses);
        let named = self.rules.properties.keys().map(|&name| Role::named(name));
        let roles: Vec<Role> = named.flat_map(|role| [role, role.inverted()]).collect();
        for &role in &roles {
            let (id, supers) =
                (self.role(role), hierarchy.supers(role).skip(1).map(|sup| self.role(sup)).collect());
            self.of_role(id).supers = supers;
            self.of_role(id).is_complex = !hierarchy.is_simple(role);
        }
        for (family, &first) in (1..).zip(&roles) {
            let mut pending = vec![first];
            while let Some(role) = pending.pop() {
                checkpoint();
                let id = self.role(role);
                if self.of_role(id).family == 0 {
                    self.of_role(id).family = family;
                    pending.extend(hierarchy.supers(role).chain(hierarchy.subs(role)));
                }
            }
        }
        for (number, at_most) in (0..).zip(&self.rules.at_mosts) {
            let family = self.rules.role(at_most.role).family;
            self.rules.at_mosts_by_family.entry(family).or_default().push(number);
        }
        self.automata(clauses, &Vec::from_iter(roles.into_iter().filter(|&role| !hierarchy.is_simple(role))));
    }

    /// Reads the automaton of each role off the unfolding of `start ⊑ ∀role.end`.
    fn automata(&mut self, clauses: &[Clause], roles: &[Role]) {
        let ends = |index: usize| [0, 1].map(|end| Term::fresh(FIRST_STATE + 2 * index as u32 + end));
        let templates = roles.iter().enumerate().map(|(index, &role)| {
            let [class, filler] = ends(index);
            (Clause::Only { class, role, filler }, index)
        });
        let hierarchy =
            clauses.iter().filter(|clause| matches!(clause, Clause::SubRole { .. } | Clause::Chain { .. }));
        let input = hierarchy.map(|clause| (clause.clone(), 0)).chain(templates).collect();
        for (clause, index) in unfold_chains(input, &mut (FIRST_STATE + 2 * roles.len() as u32)) {
            let (from, along, to) = match clause {
                Clause::Only { class, role, filler } => (class, Some(self.role(role)), filler),
                Clause::Implies { body, head } => (body[0], None, head[0]),
                _ => continue,
            };
            let state = |name: Term| {
                ends(index).iter().position(|&end| end == name).map_or(name.bits(), |end| [START, END][end])
            };
            let role = self.role(roles[index]);
            self.rules.moves.entry((role, state(from))).or_default().push((along, state(to)));
        }
    }
}
