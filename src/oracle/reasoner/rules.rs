//! The deterministic tableau rules, applied to each atom as it becomes true.
//!
//! Rules fire forwards only, from true atoms, so an atom that nothing needs is never made. Each join is tried
//! from every side, which makes the order of arrival irrelevant.

use smallvec::SmallVec;

use super::graph::{Atom, Change, MergeState, NodeId, Origin};
use super::search::Tableau;
use super::symbols::{Group, Marker};
use super::terminology::{EVERYTHING, Label, RoleId, START};
use super::trail::{Lit, Step, Stop};
use crate::term::Term;

impl Tableau<'_> {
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
        match (self.graph[first].merge_state, self.graph[second].merge_state, atom) {
            (MergeState::Pruned, ..) | (_, MergeState::Pruned, _) | (.., Atom::True) => Ok(()),
            (MergeState::Merged(..), ..) | (_, MergeState::Merged(..), _) => self.forward(lit),
            (.., Atom::Label(node, class)) if (class as usize) < self.rules.classes.len() => {
                self.on_class(node, class, lit)
            }
            (.., Atom::Label(node, label)) => self.on_marker(node, label, lit),
            (.., Atom::Edge(role, from, to)) => self.on_edge(role, from, to, lit),
            (.., Atom::Tag(node, group, position)) => self.on_tag(node, group, position, lit),
            (.., Atom::Same(..)) => self.merge(first, second, lit),
        }
    }

    /// What holds of a node by its origin.
    fn introduce(&mut self, node: NodeId, exists: Lit) -> Step {
        match self.graph[node].origin {
            Origin::Individual(name) => self.introduce_individual(node, name, exists),
            Origin::Witness { parent, at_least, index } => {
                if self.rules.at_least(at_least).count > 1 {
                    self.tag(node, Group::Witnesses(parent, at_least), index, exists)?;
                }
                self.link_witness(parent, at_least, node)
            }
            Origin::Proxy { parent, node_type } => {
                let at_leasts = self.node_types.get(node_type).satisfies.clone();
                at_leasts.into_iter().try_for_each(|at_least| self.link_witness(parent, at_least, node))
            }
            Origin::NewNominal { .. } => Ok(()),
        }
    }

    /// `r(parent, child) ∧ B(child)`, for a witness of `≥n r.B`.
    fn link_witness(&mut self, parent: NodeId, at_least: u32, child: NodeId) -> Step {
        let (at_least, exists) = (self.rules.at_least(at_least), self.graph[child].exists);
        self.graph.imply(Atom::edge(at_least.role, parent, child), &[exists])?;
        self.graph.imply(Atom::Label(child, at_least.filler), &[exists])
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
            if let Some(next) = self.next_in_part.and_then(|next_in_part| next_in_part.get(&name)) {
                let next = self.graph.individual(*next);
                self.graph.imply(Atom::Label(next, EVERYTHING), &[exists])?;
            }
        }
        if let Some(&label) = rules.class_names.get(&name) {
            self.graph.imply(Atom::Label(node, label), &[exists])?;
        }
        if name.is_constant() && rules.unique_names {
            self.tag(node, Group::UniqueNames, node.0, exists)?;
        }
        if name.is_constant() && !rules.keys.is_empty() {
            self.mark(node, Marker::Named, &[exists])?;
            for role in rules.keys.iter().flat_map(|key| &key.objects) {
                self.mark(
                    node,
                    Marker::Path { role: role.inverted(), state: START, origin: node },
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

    fn mark(&mut self, node: NodeId, marker: Marker, reason: &[Lit]) -> Step {
        let label = self.graph.symbols.label(self.rules, marker);
        self.graph.imply(Atom::Label(node, label), reason)
    }

    /// A node with two positions in one group differs from itself, which is a clash.
    fn on_tag(&mut self, node: NodeId, group: u32, position: u32, lit: Lit) -> Step {
        if let Some(&(_, other)) = self.graph[node].tags.get(&group) {
            return Err(Stop::Conflict(vec![lit, other]));
        }
        self.graph[node].tags.insert(group, (position, lit));
        self.graph.record(node, Change::Tag(group));
        Ok(())
    }

    fn on_class(&mut self, node: NodeId, class: Label, lit: Lit) -> Step {
        let rules = &self.rules.classes[class as usize];
        self.graph[node].classes.push((class, lit));
        self.graph.record(node, Change::Class);
        rules.implications.iter().try_for_each(|&implication| self.fire(node, implication))?;
        for &(role, filler) in &rules.universals {
            self.apply_universal(node, role, filler, lit)?;
        }
        // A ⊑ ∃r.{o}: A(x) → r(x,o)
        for &(role, individual) in &rules.values {
            let value = self.graph.individual(individual);
            self.graph.imply(Atom::edge(role, node, value), &[lit])?;
        }
        // A ⊑ {o}: A(x) → x = o
        for &individual in &rules.equals {
            let other = self.graph.individual(individual);
            self.graph.imply(Atom::same(node, other), &[lit])?;
        }
        // A ⊑ ∃r.Self: A(x) → r(x,x)
        rules.loops.iter().try_for_each(|&role| self.graph.imply(Atom::edge(role, node, node), &[lit]))?;
        if rules.is_functional && !self.graph[node].links.is_empty() {
            self.graph.agenda.merge_checks.push(node);
        }
        for role in &rules.counted_along {
            for index in 0..self.graph[node].along(role.inverted()).len() {
                let (counter, _) = self.graph[node].along(role.inverted())[index];
                self.graph.agenda.merge_checks.push(counter);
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

    /// The ∀-rule: `reason(x) ∧ role(x, y) → label(y)`
    fn apply_universal(&mut self, node: NodeId, role: RoleId, label: Label, reason: Lit) -> Step {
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

    fn on_marker(&mut self, node: NodeId, label: Label, lit: Lit) -> Step {
        let rules = self.rules;
        self.graph[node].markers.push((label, lit));
        self.graph.record(node, Change::Marker);
        self.graph.touch(node);
        match self.graph.symbols.marker(rules, label) {
            Marker::Class(_) | Marker::Named => Ok(()),
            Marker::Not(label) => {
                let denied = self.graph.lit(Atom::Label(node, label));
                self.graph.trail.imply(!denied, &[lit])
            }
            // p(x,v) → q(x,v) for p ⊑ q, and p(x,v) → A(x) for ∃p.D ⊑ A with v in D
            Marker::Value(property, datum) => {
                let own = rules.role(property);
                own.supers.iter().try_for_each(|&sup| self.mark(node, Marker::Value(sup, datum), &[lit]))?;
                own.has_value
                    .into_iter()
                    .try_for_each(|class| self.graph.imply(Atom::Label(node, class), &[lit]))?;
                for (values, class) in &own.value_classes {
                    if values.contains_datum(self.graph.symbols.data.get(datum)) {
                        self.graph.imply(Atom::Label(node, *class), &[lit])?;
                    }
                }
                Ok(())
            }
            // q(x) ∧ r(x,y) → q′(y) for a transition q –r→ q′, and q(x) → q′(x) for an ε-transition
            Marker::Path { role, state, origin } => {
                rules.moves(role, state).try_for_each(|(along, state)| {
                    let next = self.graph.symbols.label(rules, Marker::Path { role, state, origin });
                    match along {
                        Some(along) => self.apply_universal(node, along, next, lit),
                        None => self.graph.imply(Atom::Label(node, next), &[lit]),
                    }
                })
            }
        }
    }

    /// `r(x,y) → s(x,y)` for `r ⊑ s`, and `r(x,y) ∧ s(x,y) → ⊥` for disjoint `r` and `s`.
    fn on_edge(&mut self, role: RoleId, from: NodeId, to: NodeId, lit: Lit) -> Step {
        let rules = self.rules.role(role);
        rules.supers.iter().try_for_each(|&sup| self.graph.imply(Atom::edge(sup, from, to), &[lit]))?;
        if let Some(other) =
            rules.disjoint.iter().find_map(|&other| self.graph.holding(Atom::edge(other, from, to)))
        {
            return Err(Stop::Conflict(vec![lit, other]));
        }
        self.on_link(to, role.inverted(), from, lit)?;
        self.on_link(from, role, to, lit)
    }

    /// Applies to a new edge, in one direction: `r(x,y) → B(y)` for a range, `r(x,x) → A(x)` for `∃r.Self ⊑ A`,
    /// the ∀-rule, and the transitions of the role automata.
    fn on_link(&mut self, from: NodeId, role: RoleId, to: NodeId, edge: Lit) -> Step {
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
        for index in 0..self.graph[from].markers.len() {
            let (label, reason) = self.graph[from].markers[index];
            if let Marker::Path { role: whole, state, origin } = self.graph.symbols.marker(terminology, label)
            {
                for (_, state) in terminology.moves(whole, state).filter(|(along, _)| *along == Some(role)) {
                    self.mark(to, Marker::Path { role: whole, state, origin }, &[reason, edge])?;
                }
            }
        }
        if !rules.at_mosts.is_empty() {
            self.graph.agenda.merge_checks.push(from);
            self.graph.touch(from);
        }
        Ok(())
    }
}
