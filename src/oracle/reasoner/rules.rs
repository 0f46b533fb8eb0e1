//! What each true atom implies at once.
//!
//! Rules fire forwards only, from true atoms, so an atom that nothing needs is never made. Each join is tried
//! from every side, which makes the order of arrival irrelevant.

use smallvec::SmallVec;

use super::graph::{Atom, Change, Fate, NodeId, Origin};
use super::search::Solver;
use super::symbols::{Feature, Group};
use super::terminology::{EVERYTHING, Label, RoleId, START};
use super::trail::{Lit, Step, Stop};
use crate::term::Term;

impl Solver<'_> {
    pub(super) fn apply(&mut self, lit: Lit) -> Step {
        let atom = self.graph.atom(lit);
        let (first, second) = match atom {
            Atom::True => return Ok(()),
            Atom::Label(node, _) | Atom::Tag(node, ..) => (node, node),
            Atom::Edge(_, first, second) | Atom::Same(first, second) => (first, second),
        };
        for node in [first, second] {
            self.graph.trail.imply(self.graph[node].exists, &[lit])?;
        }
        if let Atom::Label(node, EVERYTHING) = atom {
            self.introduce(node, lit)?;
        }
        match (self.graph[first].fate, self.graph[second].fate, atom) {
            (Fate::Pruned, ..) | (_, Fate::Pruned, _) | (.., Atom::True) => Ok(()),
            (Fate::Merged(..), ..) | (_, Fate::Merged(..), _) => self.forward(lit),
            (.., Atom::Label(node, class)) if (class as usize) < self.rules.classes.len() => {
                self.gain_class(node, class, lit)
            }
            (.., Atom::Label(node, label)) => self.gain_feature(node, label, lit),
            (.., Atom::Edge(role, from, to)) => self.gain_edge(role, from, to, lit),
            (.., Atom::Tag(node, group, position)) => self.gain_tag(node, group, position, lit),
            (.., Atom::Same(..)) => self.merge(first, second, lit),
        }
    }

    /// What holds of a node by its origin.
    fn introduce(&mut self, node: NodeId, exists: Lit) -> Step {
        match self.graph[node].origin {
            Origin::Individual(name) => self.introduce_individual(node, name, exists),
            Origin::Witness { parent, demand, index } => {
                if self.rules.demands[demand as usize].count > 1 {
                    self.tag(node, Group::Witnesses(parent, demand), index, exists)?;
                }
                self.serve(parent, demand, node)
            }
            Origin::Proxy { parent, profile } => {
                let demands = self.profiles.get(profile).serves.clone();
                demands.into_iter().try_for_each(|demand| self.serve(parent, demand, node))
            }
            Origin::Slot { .. } => Ok(()),
        }
    }

    fn serve(&mut self, parent: NodeId, demand: u32, child: NodeId) -> Step {
        let (demand, exists) = (self.rules.demands[demand as usize], self.graph[child].exists);
        self.graph.imply(Atom::edge(demand.role, parent, child), &[exists])?;
        self.graph.imply(Atom::Label(child, demand.filler), &[exists])
    }

    fn introduce_individual(&mut self, node: NodeId, name: Term, exists: Lit) -> Step {
        let rules = self.rules;
        if let Some(nominal) = rules.nominals.get(&name) {
            nominal
                .classes
                .iter()
                .try_for_each(|&class| self.graph.imply(Atom::Label(node, class), &[exists]))?;
            for &(list, position) in &nominal.lists {
                self.tag(node, Group::Listed(list), position, exists)?;
            }
            if let Some(companion) = self.companions.and_then(|companions| companions.get(&name)) {
                let companion = self.graph.individual(*companion);
                self.graph.imply(Atom::Label(companion, EVERYTHING), &[exists])?;
            }
        }
        if let Some(&label) = rules.class_names.get(&name) {
            self.graph.imply(Atom::Label(node, label), &[exists])?;
        }
        if name.is_constant() && rules.unique_names {
            self.tag(node, Group::UniqueNames, node.0, exists)?;
        }
        if name.is_constant() && !rules.keys.is_empty() {
            self.mark(node, Feature::Named, &[exists])?;
            for role in rules.keys.iter().flat_map(|key| &key.objects) {
                self.mark(
                    node,
                    Feature::Path { role: role.inverted(), state: START, origin: node },
                    &[exists],
                )?;
            }
        }
        Ok(())
    }

    fn tag(&mut self, node: NodeId, group: Group, position: u32, reason: Lit) -> Step {
        let group = self.graph.symbols.groups.number(group);
        self.graph.imply(Atom::Tag(node, group, position), &[reason])
    }

    fn mark(&mut self, node: NodeId, feature: Feature, reason: &[Lit]) -> Step {
        let label = self.graph.symbols.label(self.rules, feature);
        self.graph.imply(Atom::Label(node, label), reason)
    }

    fn gain_tag(&mut self, node: NodeId, group: u32, position: u32, lit: Lit) -> Step {
        if let Some(&(_, other)) = self.graph[node].tags.get(&group) {
            return Err(Stop::Conflict(vec![lit, other]));
        }
        self.graph[node].tags.insert(group, (position, lit));
        self.graph.record(node, Change::Tag(group));
        Ok(())
    }

    fn gain_class(&mut self, node: NodeId, class: Label, lit: Lit) -> Step {
        let rules = &self.rules.classes[class as usize];
        self.graph[node].classes.push((class, lit));
        self.graph.record(node, Change::Class);
        rules.implications.iter().try_for_each(|&implication| self.fire(node, implication))?;
        for &(role, filler) in &rules.universals {
            self.spread(node, role, filler, lit)?;
        }
        for &(role, individual) in &rules.values {
            let value = self.graph.individual(individual);
            self.graph.imply(Atom::edge(role, node, value), &[lit])?;
        }
        for &individual in &rules.equals {
            let other = self.graph.individual(individual);
            self.graph.imply(Atom::same(node, other), &[lit])?;
        }
        rules.loops.iter().try_for_each(|&role| self.graph.imply(Atom::edge(role, node, node), &[lit]))?;
        if rules.is_functional && !self.graph[node].links.is_empty() {
            self.graph.agenda.urgent.push(node);
        }
        for role in &rules.counted_along {
            for index in 0..self.graph[node].along(role.inverted()).len() {
                let (counter, _) = self.graph[node].along(role.inverted())[index];
                self.graph.agenda.urgent.push(counter);
                self.graph.touch(counter);
            }
        }
        self.graph.touch(node);
        Ok(())
    }

    /// `body₁(x) ∧ … → head₁(x) ∨ …`
    fn fire(&mut self, node: NodeId, number: u32) -> Step {
        let implication = &self.rules.implications[number as usize];
        let (mut body, mut missing) = (SmallVec::<[Lit; 4]>::new(), None);
        for &class in &implication.body {
            match self.graph.find(Atom::Label(node, class)) {
                Some(lit) if self.graph.trail.is_true(lit) => body.push(lit),
                Some(lit) if implication.head.is_empty() && missing.is_none() => missing = Some(lit),
                _ => return Ok(()),
            }
        }
        match implication.head[..] {
            [] => self.graph.trail.imply(!missing.unwrap_or(Lit::TRUE), &body),
            [head] => self.graph.imply(Atom::Label(node, head), &body),
            _ => self.open_disjunction(node, number, &body),
        }
    }

    /// `reason(x) ∧ role(x, y) → label(y)`
    fn spread(&mut self, node: NodeId, role: RoleId, label: Label, reason: Lit) -> Step {
        let Some(slot) = self.graph[node].links.iter().position(|(known, _)| *known == role) else {
            return Ok(());
        };
        for index in 0..self.graph[node].links[slot].1.len() {
            let (neighbour, edge) = self.graph[node].links[slot].1[index];
            if self.graph[neighbour].is_active() {
                self.graph.imply(Atom::Label(neighbour, label), &[reason, edge])?;
            }
        }
        Ok(())
    }

    fn gain_feature(&mut self, node: NodeId, label: Label, lit: Lit) -> Step {
        let rules = self.rules;
        self.graph[node].features.push((label, lit));
        self.graph.record(node, Change::Feature);
        self.graph.touch(node);
        match self.graph.symbols.feature(rules, label) {
            Feature::Class(_) | Feature::Named => Ok(()),
            Feature::Not(label) => {
                let denied = self.graph.lit(Atom::Label(node, label));
                self.graph.trail.imply(!denied, &[lit])
            }
            Feature::Value(property, datum) => {
                let own = rules.role(property);
                own.supers.iter().try_for_each(|&sup| self.mark(node, Feature::Value(sup, datum), &[lit]))?;
                own.valued
                    .into_iter()
                    .try_for_each(|class| self.graph.imply(Atom::Label(node, class), &[lit]))?;
                for (values, class) in &own.recognisers {
                    if values.contains_datum(self.graph.symbols.data.get(datum)) {
                        self.graph.imply(Atom::Label(node, *class), &[lit])?;
                    }
                }
                Ok(())
            }
            Feature::Path { role, state, origin } => {
                rules.moves(role, state).try_for_each(|(along, state)| {
                    let next = self.graph.symbols.label(rules, Feature::Path { role, state, origin });
                    match along {
                        Some(along) => self.spread(node, along, next, lit),
                        None => self.graph.imply(Atom::Label(node, next), &[lit]),
                    }
                })
            }
        }
    }

    fn gain_edge(&mut self, role: RoleId, from: NodeId, to: NodeId, lit: Lit) -> Step {
        let rules = self.rules.role(role);
        rules.supers.iter().try_for_each(|&sup| self.graph.imply(Atom::edge(sup, from, to), &[lit]))?;
        if let Some(other) =
            rules.disjoint.iter().find_map(|&other| self.graph.holding(Atom::edge(other, from, to)))
        {
            return Err(Stop::Conflict(vec![lit, other]));
        }
        self.gain_link(to, role.inverted(), from, lit)?;
        self.gain_link(from, role, to, lit)
    }

    /// An edge, as one of its ends sees it.
    fn gain_link(&mut self, from: NodeId, role: RoleId, to: NodeId, edge: Lit) -> Step {
        let (terminology, rules) = (self.rules, self.rules.role(role));
        self.graph.add_link(from, role, to, edge);
        let looped = if from == to { &rules.looped[..] } else { &[] };
        rules
            .ranges
            .iter()
            .chain(looped)
            .try_for_each(|&class| self.graph.imply(Atom::Label(to, class), &[edge]))?;
        if rules.universals.len() <= self.graph[from].classes.len() {
            for &(class, filler) in &rules.universals {
                if let Some(reason) = self.graph.has(from, class) {
                    self.graph.imply(Atom::Label(to, filler), &[reason, edge])?;
                }
            }
        } else {
            for index in 0..self.graph[from].classes.len() {
                let (class, reason) = self.graph[from].classes[index];
                let universals = terminology.classes[class as usize].universals.iter();
                for &(_, filler) in universals.filter(|(along, _)| *along == role) {
                    self.graph.imply(Atom::Label(to, filler), &[reason, edge])?;
                }
            }
        }
        for index in 0..self.graph[from].features.len() {
            let (label, reason) = self.graph[from].features[index];
            if let Feature::Path { role: whole, state, origin } =
                self.graph.symbols.feature(terminology, label)
            {
                for (_, state) in terminology.moves(whole, state).filter(|(along, _)| *along == Some(role)) {
                    self.mark(to, Feature::Path { role: whole, state, origin }, &[reason, edge])?;
                }
            }
        }
        if !rules.limits.is_empty() {
            self.graph.agenda.urgent.push(from);
            self.graph.touch(from);
        }
        Ok(())
    }
}
