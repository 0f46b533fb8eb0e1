//! Entailment, reduced to inconsistency.
//!
//! An ontology entails an axiom exactly if it contradicts each way in which the axiom could fail. Anonymous
//! individuals of the goal are existential variables, so the assertions about them fail together: each tree of
//! them is rolled up into one class, which fails by being empty.

use std::collections::{BTreeMap, BTreeSet};

use super::axiom::{Assertion, Axiom, Characteristic, Class, DataRange, Role};
use super::normalize::{DataProperties, Vocabulary};
use crate::term::{Term, TermKind, Terms};

/// The index of a goal that cannot be tested, and why.
pub type Refusal = (usize, String);

const DEEPEST_TREE: usize = 100;

/// Sets of axioms, each with the index of its goal, such that an ontology entails the goals exactly if every
/// one of the sets makes it inconsistent.
///
/// `data_properties` must cover the ontology and the goals. The sets bring in one more data property, which
/// [`DataProperties::with_those_of`] recognises.
pub fn refutations(
    goals: &[Axiom],
    terms: &Terms,
    data_properties: &DataProperties,
) -> Result<Vec<(usize, Vec<Axiom>)>, Refusal> {
    let refuter = Refuter {
        terms,
        data_properties,
        words: Vocabulary::new(terms),
        takes_data_sides: false,
        probe: Role::named(terms.iri("urn:wellspring:counterexample:property")),
        fresh: [(); 3].map(|()| terms.new_anonymous()),
    };
    let (mut found, mut forest) = (Vec::new(), Forest::default());
    for (index, goal) in goals.iter().enumerate() {
        if !forest.add(index, goal).map_err(|why| (index, why.into()))? {
            let mut counterexamples = refuter.counterexamples(goal).map_err(|why| (index, why))?;
            if refuter.has_data_side(goal) {
                let of_data = Refuter { takes_data_sides: true, ..refuter }.counterexamples(goal);
                counterexamples.extend(of_data.map_err(|why| (index, why))?);
            }
            found.extend(counterexamples.into_iter().map(|axioms| (index, axioms)));
        }
    }
    while let Some((&root, variable)) = forest.variables.first_key_value() {
        let index = variable.goal;
        let class = forest.roll_up(root, None, 0).map_err(|why| (index, why.into()))?;
        found.push((index, vec![Axiom::SubClass(class, Class::Nothing)]));
    }
    found.sort_by_key(|&(index, _)| index);
    Ok(found)
}

fn not(class: Class) -> Class {
    Class::Not(class.into())
}

fn pairs<T>(items: &BTreeSet<T>) -> impl Iterator<Item = (&T, &T)> {
    items
        .iter()
        .enumerate()
        .flat_map(|(index, second)| items.iter().take(index).map(move |first| (first, second)))
}

fn cyclic_pairs<T>(items: &BTreeSet<T>) -> impl Iterator<Item = (&T, &T)> {
    items.iter().zip(items.iter().cycle().skip(1))
}

#[derive(Clone, Copy)]
struct Refuter<'a> {
    terms: &'a Terms,
    data_properties: &'a DataProperties,
    words: Vocabulary,
    /// Whether twofold properties stand for their data sides.
    takes_data_sides: bool,
    /// A data property that picks out the offending value.
    probe: Role,
    fresh: [Term; 3],
}

impl Refuter<'_> {
    fn counterexamples(&self, goal: &Axiom) -> Result<Vec<Vec<Axiom>>, String> {
        let ([x, y, _], all) = (self.fresh, |goals: Vec<Axiom>| -> Result<Vec<_>, String> {
            Ok(goals.iter().map(|goal| self.counterexamples(goal)).collect::<Result<Vec<_>, _>>()?.concat())
        });
        let member = |class: Class| vec![Axiom::member(class, x)];
        let both = |first: &Class, second: Class| member(Class::And([first.clone(), second].into()));
        Ok(match goal {
            Axiom::SubClass(sub, sup) => vec![both(sub, not(sup.clone()))],
            Axiom::EquivalentClasses(classes) => {
                cyclic_pairs(classes).map(|(sub, sup)| both(sub, not(sup.clone()))).collect()
            }
            Axiom::DisjointClasses(classes) => {
                pairs(classes).map(|(first, second)| both(first, second.clone())).collect()
            }
            Axiom::DisjointUnion(name, parts) => all(vec![
                Axiom::EquivalentClasses([Class::Named(*name), Class::Or(parts.clone())].into()),
                Axiom::DisjointClasses(parts.clone()),
            ])?,
            &Axiom::SubProperty(sub, sup)
                if self.words.is_top(sup.name) || self.words.is_bottom(sub.name) =>
            {
                Vec::new()
            }
            &Axiom::SubProperty(sub, sup) if self.is_data(sub) || self.is_data(sup) => {
                let outside = Axiom::DisjointProperties([self.probe, sup].into());
                vec![vec![
                    self.probed(DataRange::Datatype(self.words.literal)),
                    Axiom::SubProperty(self.probe, sub),
                    outside,
                ]]
            }
            &Axiom::SubProperty(sub, sup) => vec![self.path(&[sub], sup)],
            Axiom::Chain(chain, sup) => vec![self.path(chain, *sup)],
            Axiom::EquivalentProperties(roles) => {
                all(cyclic_pairs(roles).map(|(&sub, &sup)| Axiom::SubProperty(sub, sup)).collect())?
            }
            Axiom::DisjointProperties(roles) => pairs(roles)
                .map(|(&first, &second)| match self.is_data(first) {
                    true => {
                        let [first, second] = [first, second].map(|sup| Axiom::SubProperty(self.probe, sup));
                        vec![self.probed(DataRange::Datatype(self.words.literal)), first, second]
                    }
                    false => vec![Axiom::link(first, x, y, true), Axiom::link(second, x, y, true)],
                })
                .collect(),
            Axiom::InverseProperties(first, second) => {
                all(vec![Axiom::EquivalentProperties([*first, second.inverted()].into())])?
            }
            Axiom::Domain(role, class) => {
                vec![both(&Class::Some(*role, Class::Thing.into()), not(class.clone()))]
            }
            Axiom::Range(role, class) => vec![member(not(Class::Only(*role, class.clone().into())))],
            &Axiom::Has(Characteristic::Asymmetric | Characteristic::Irreflexive, role)
                if self.is_data(role) =>
            {
                Vec::new()
            }
            &Axiom::Has(Characteristic::InverseFunctional, role) if self.is_data(role) => {
                vec![self.key_violation(&Class::Thing, &[role].into())?]
            }
            &Axiom::Has(characteristic, role) => vec![self.violation(characteristic, role)],
            Axiom::Key(class, roles) => vec![self.key_violation(class, roles)?],
            Axiom::DatatypeDefinition(name, range) => {
                let sides = [DataRange::Datatype(*name), range.clone()].into();
                let outside = |(inside, outside): (&DataRange, &DataRange)| {
                    vec![self.probed(DataRange::And(
                        [inside.clone(), DataRange::Not(outside.clone().into())].into(),
                    ))]
                };
                cyclic_pairs(&sides).map(outside).collect()
            }
            Axiom::Member(class, individual) => vec![vec![Axiom::member(not(class.clone()), *individual)]],
            Axiom::AllSame(names) => {
                cyclic_pairs(names).skip(1).map(|(&a, &b)| vec![Axiom::identity(&[a, b], false)]).collect()
            }
            Axiom::AllDifferent(names) => {
                pairs(names).map(|(&a, &b)| vec![Axiom::identity(&[a, b], true)]).collect()
            }
            &Axiom::Assertion(Assertion::Role(name, ..)) if self.words.is_top(name) => Vec::new(),
            Axiom::Assertion(assertion) => vec![vec![Axiom::Assertion(assertion.negated())]],
            Axiom::Unsupported(why) => return Err(why.clone()),
        })
    }

    fn is_data(&self, role: Role) -> bool {
        self.data_properties.is_plain(role.name) || (self.takes_data_sides && self.is_twofold(role))
    }

    fn is_twofold(&self, role: Role) -> bool {
        !role.inverse && self.data_properties.sides(role.name).is_some()
    }

    /// Whether a goal also needs a counterexample among the data values of a twofold property.
    fn has_data_side(&self, goal: &Axiom) -> bool {
        match goal {
            Axiom::SubProperty(role, _)
            | Axiom::Has(Characteristic::Functional | Characteristic::InverseFunctional, role) => {
                self.is_twofold(*role)
            }
            Axiom::EquivalentProperties(roles) | Axiom::DisjointProperties(roles) | Axiom::Key(_, roles) => {
                roles.iter().any(|&role| self.is_twofold(role))
            }
            _ => false,
        }
    }

    /// The probe has a value in a range.
    fn probed(&self, range: DataRange) -> Axiom {
        Axiom::member(Class::Some(self.probe, Class::Data(range).into()), self.fresh[0])
    }

    /// A path along a chain, whose ends `sup` does not link.
    fn path(&self, chain: &[Role], sup: Role) -> Vec<Axiom> {
        let stops: Vec<Term> = (0..=chain.len()).map(|_| self.terms.new_anonymous()).collect();
        let steps =
            chain.iter().zip(stops.windows(2)).map(|(&role, ends)| Axiom::link(role, ends[0], ends[1], true));
        steps.chain([Axiom::link(sup, stops[0], stops[chain.len()], false)]).collect()
    }

    /// A counterexample made of individuals, since a complex role allows no count or `Self`.
    fn violation(&self, characteristic: Characteristic, role: Role) -> Vec<Axiom> {
        let ([x, y, z], link) = (self.fresh, |from, to| Axiom::link(role, from, to, true));
        match characteristic {
            Characteristic::Functional if self.is_data(role) => {
                vec![Axiom::member(Class::Min(2, role, Class::Thing.into()), x)]
            }
            Characteristic::Functional => vec![link(x, y), link(x, z), Axiom::identity(&[y, z], false)],
            Characteristic::InverseFunctional => {
                vec![link(y, x), link(z, x), Axiom::identity(&[y, z], false)]
            }
            Characteristic::Transitive => self.path(&[role, role], role),
            Characteristic::Symmetric => self.path(&[role.inverted()], role),
            Characteristic::Asymmetric => vec![link(x, y), link(y, x)],
            Characteristic::Reflexive => self.path(&[], role),
            Characteristic::Irreflexive => vec![link(x, x)],
        }
    }

    /// Two different named members of a class that agree on the roles.
    fn key_violation(&self, class: &Class, roles: &BTreeSet<Role>) -> Result<Vec<Axiom>, String> {
        if roles.iter().any(|&role| self.is_data(role)) {
            return Err("the entailment of a key with a data property cannot be tested".into());
        }
        let named = |number: usize| self.terms.iri(&format!("urn:wellspring:counterexample:{number}"));
        let pair = [named(0), named(1)];
        let links = (2..)
            .zip(roles)
            .flat_map(|(number, &role)| pair.map(|one| Axiom::link(role, one, named(number), true)));
        let members = pair.map(|one| Axiom::member(class.clone(), one));
        Ok(links.chain(members).chain([Axiom::identity(&pair, false)]).collect())
    }
}

/// The assertions about the anonymous individuals of the goals.
#[derive(Default)]
struct Forest {
    variables: BTreeMap<Term, Variable>,
}

struct Variable {
    /// The first goal that mentions it.
    goal: usize,
    classes: BTreeSet<Class>,
    links: BTreeSet<(Role, Term)>,
}

fn is_anonymous(term: &Term) -> bool {
    matches!(term.kind(), TermKind::Anonymous(_))
}

fn mentions_anonymous(class: &Class) -> bool {
    match class {
        Class::And(parts) | Class::Or(parts) => parts.iter().any(mentions_anonymous),
        Class::OneOf(members) => members.iter().any(is_anonymous),
        Class::Value(_, value) => is_anonymous(value),
        Class::Not(inner)
        | Class::Some(_, inner)
        | Class::Only(_, inner)
        | Class::Min(.., inner)
        | Class::Max(.., inner)
        | Class::Exactly(.., inner) => mentions_anonymous(inner),
        Class::Thing | Class::Nothing | Class::Named(_) | Class::HasSelf(_) | Class::Data(_) => false,
    }
}

impl Forest {
    /// Takes a goal if it is about an anonymous individual, and tells whether it did.
    fn add(&mut self, index: usize, goal: &Axiom) -> Result<bool, &'static str> {
        const MISPLACED: &str =
            "an anonymous individual in a goal may stand only in class and property assertions";
        let (subject, class) = match goal {
            &Axiom::Assertion(Assertion::Role(name, from, to))
                if from != to && [from, to].iter().all(is_anonymous) =>
            {
                self.variable(from, index).links.insert((Role::named(name), to));
                self.variable(to, index).links.insert((Role::named(name).inverted(), from));
                return Ok(true);
            }
            Axiom::Assertion(assertion) => as_membership(*assertion),
            Axiom::Member(class, individual) => (*individual, class.clone()),
            Axiom::SubClass(sub, sup) => (Term::default(), Class::And([sub.clone(), sup.clone()].into())),
            Axiom::EquivalentClasses(all) | Axiom::DisjointClasses(all) | Axiom::DisjointUnion(_, all) => {
                (Term::default(), Class::And(all.clone()))
            }
            Axiom::Domain(_, class) | Axiom::Range(_, class) | Axiom::Key(class, _) => {
                (Term::default(), class.clone())
            }
            Axiom::AllSame(names) | Axiom::AllDifferent(names) => {
                (Term::default(), Class::OneOf(names.clone()))
            }
            _ => return Ok(false),
        };
        if mentions_anonymous(&class) {
            return Err(MISPLACED);
        } else if is_anonymous(&subject) {
            self.variable(subject, index).classes.insert(class);
        }
        Ok(is_anonymous(&subject))
    }

    fn variable(&mut self, name: Term, goal: usize) -> &mut Variable {
        self.variables.entry(name).or_insert(Variable {
            goal,
            classes: BTreeSet::new(),
            links: BTreeSet::new(),
        })
    }

    /// Removes the tree that hangs from a variable, away from the link `back`, and gives it as a class.
    fn roll_up(
        &mut self,
        name: Term,
        back: Option<(Role, Term)>,
        depth: usize,
    ) -> Result<Class, &'static str> {
        let variable = self
            .variables
            .remove(&name)
            .ok_or("the anonymous individuals of a goal must not form a cycle")?;
        if depth > DEEPEST_TREE {
            return Err("the anonymous individuals of this goal are nested too deeply");
        }
        let mut classes = variable.classes;
        for (role, next) in variable.links.into_iter().filter(|&link| Some(link) != back) {
            classes.insert(Class::Some(
                role,
                self.roll_up(next, Some((role.inverted(), name)), depth + 1)?.into(),
            ));
        }
        Ok(Class::And(classes))
    }
}

/// An assertion as the membership of one of its individuals, an anonymous one if it has any.
fn as_membership(assertion: Assertion) -> (Term, Class) {
    match assertion {
        Assertion::Class(name, member) => (member, Class::Named(name)),
        Assertion::Role(name, from, to) if from == to => (from, Class::HasSelf(Role::named(name))),
        Assertion::Role(name, from, to) if is_anonymous(&to) => {
            (to, Class::Value(Role::named(name).inverted(), from))
        }
        Assertion::Role(name, from, to) => (from, Class::Value(Role::named(name), to)),
        Assertion::Same(first, second) if is_anonymous(&second) => (second, Class::OneOf([first].into())),
        Assertion::Same(first, second) => (first, Class::OneOf([second].into())),
        negative => {
            let (member, class) = as_membership(negative.negated());
            (member, not(class))
        }
    }
}
