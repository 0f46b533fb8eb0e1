//! What the axioms about properties mean, and the meaning of the built-in ones.

use std::collections::BTreeSet;

use super::concept::Concept;
use super::translate::Result;
use super::{Direction, Normalizer};
use crate::ontology::axiom::{Characteristic, Class, DataRange, Role};
use crate::ontology::clause::{Clause, THING};
use crate::term::Term;

/// Each twofold property of a key doubles its clauses.
const MOST_KEYS: usize = 1 << 10;

impl Normalizer<'_> {
    /// What a role is as an object property, and as a data property.
    pub(super) fn views(&mut self, role: Role) -> Result<[Option<Role>; 2]> {
        self.mention(role)?;
        Ok(match self.data_properties.sides(role.name) {
            Some(sides) => [
                Some(Role { name: sides.object, ..role }),
                (!role.inverse).then_some(Role::named(sides.data)),
            ],
            None if self.data_properties.is_plain(role.name) => [None, Some(role)],
            None => [Some(role), None],
        })
    }

    pub(super) fn object_role(&mut self, role: Role) -> Result<Role> {
        self.views(role)?[0].ok_or_else(|| self.misused(role))
    }

    /// Two roles as object properties and as data properties, as far as they are both.
    fn alike(&mut self, first: Role, second: Role) -> Result<Vec<(Role, Role)>> {
        let (firsts, seconds) = (self.views(first)?, self.views(second)?);
        let pairs: Vec<_> = firsts.into_iter().zip(seconds).filter_map(|(a, b)| a.zip(b)).collect();
        if pairs.is_empty() {
            Err(self.misused(if firsts[0].is_none() { first } else { second }))
        } else {
            Ok(pairs)
        }
    }

    pub(super) fn misused(&self, role: Role) -> String {
        format!("{} is used both as a data property and as an object property", self.spell(role.name))
    }

    pub(super) fn characteristic(&mut self, characteristic: Characteristic, role: Role) -> Result {
        let functional = |role| Class::Max(1, role, Class::Thing.into());
        match characteristic {
            Characteristic::Functional => self.sub_class(&Class::Thing, &functional(role)),
            Characteristic::InverseFunctional => {
                let [object, data] = self.views(role)?;
                data.map_or(Ok(()), |data| self.key(&Class::Thing, &[data].into()))?;
                object.map_or(Ok(()), |object| self.sub_class(&Class::Thing, &functional(object.inverted())))
            }
            Characteristic::Transitive => self.chain(&[role, role], role),
            Characteristic::Symmetric => self.sub_role(role, role.inverted()),
            Characteristic::Reflexive => self.sub_class(&Class::Thing, &Class::HasSelf(role)),
            // A data value has no links of its own, so these two hold of every data property.
            Characteristic::Asymmetric => {
                self.views(role)?[0].map_or(Ok(()), |object| self.disjoint_roles(object, object.inverted()))
            }
            Characteristic::Irreflexive => self.views(role)?[0]
                .map_or(Ok(()), |object| self.sub_class(&Class::HasSelf(object), &Class::Nothing)),
        }
    }

    pub(super) fn sub_role(&mut self, sub: Role, sup: Role) -> Result {
        let words = self.vocabulary;
        let gives_no_class = sup.name == words.r#type && self.data_properties.is_plain(sub.name);
        if !(words.is_top(sup.name) || words.is_bottom(sub.name) || sub == sup || gives_no_class) {
            self.alike(sub, sup)?.into_iter().for_each(|(sub, sup)| self.emit(Clause::SubRole { sub, sup }));
        }
        Ok(())
    }

    pub(super) fn disjoint_roles(&mut self, first: Role, second: Role) -> Result {
        self.alike(first, second)?.into_iter().for_each(|(a, b)| self.emit(Clause::DisjointRoles(a, b)));
        Ok(())
    }

    pub(super) fn chain(&mut self, chain: &[Role], sup: Role) -> Result {
        let chain = match *chain {
            [] => return self.characteristic(Characteristic::Reflexive, sup),
            [sub] => return self.sub_role(sub, sup),
            _ if sup.name == self.vocabulary.top_object_property => return Ok(()),
            _ => chain.iter().map(|&role| self.object_role(role)).collect::<Result<_>>()?,
        };
        let sup = self.object_role(sup)?;
        self.emit(Clause::Chain { chain, sup });
        Ok(())
    }

    pub(super) fn key(&mut self, class: &Class, roles: &BTreeSet<Role>) -> Result {
        let mut keys = vec![Vec::new()];
        for &role in roles {
            let views = self.views(role)?.into_iter().flatten();
            keys = views.flat_map(|view| keys.iter().map(move |key| [key, &[view][..]].concat())).collect();
            if keys.len() > MOST_KEYS {
                return Err("too many of its properties are both data and object properties".into());
            }
        }
        let concept = self.class(class)?;
        let class = self.name(concept, Direction::Implied);
        keys.into_iter().for_each(|properties| self.emit(Clause::Key { class, properties }));
        Ok(())
    }

    /// Checks a role, and brings in its meaning if it is built in.
    pub(super) fn mention(&mut self, role: Role) -> Result {
        let name = role.name;
        if name == self.vocabulary.top_data_property {
            return Err("owl:topDataProperty may stand only as a superproperty".into());
        } else if role.inverse && self.data_properties.is_plain(name) {
            return Err(self.misused(role));
        }
        if self.vocabulary.is_property(name) {
            let known = self.built_in.get(&name).copied();
            let group = known.unwrap_or_else(|| self.group(|this| this.define_built_in(name)));
            self.built_in.insert(name, group);
            self.groups[self.current].uses.push(group);
        }
        Ok(())
    }

    fn define_built_in(&mut self, property: Term) {
        let (words, role) = (self.vocabulary, Role::named(property));
        if property == words.top_object_property {
            // Everything is linked to one hub, and so by symmetry and transitivity to everything.
            let individual = self.fresh();
            self.emit(Clause::Value { class: THING, role, individual });
            self.emit(Clause::SubRole { sub: role, sup: role.inverted() });
            self.emit(Clause::Chain { chain: vec![role, role], sup: role });
        } else if property == words.bottom_data_property {
            self.emit(Clause::DataOnly { class: THING, property, range: DataRange::OneOf([].into()) });
        } else {
            let empty = self.name(Concept::NOTHING, Direction::Implying);
            self.emit(match property == words.r#type {
                true => Clause::Typing { property, name: words.nothing, class: empty },
                false => Clause::Only { class: THING, role, filler: empty },
            });
        }
    }

    /// Completes the meaning of `rdf:type`, once every class is known.
    pub(super) fn define_typing(&mut self) {
        let property = self.vocabulary.r#type;
        let Some(&group) = self.built_in.get(&property) else { return };
        let classes = self.concepts.names().filter(|name| name.is_constant());
        self.groups[group].clauses.extend(classes.map(|class| Clause::Typing {
            property,
            name: class,
            class,
        }));
    }
}
