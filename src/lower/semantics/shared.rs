//! What `mknf`, `fol` and `tight` have in common.
//!
//! There is one context. The shared atoms that rules derive are its inputs, and each shared predicate holds
//! whatever it entails. A shared fact says just what an assertion does, so it goes straight to the ontology.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use wellspring_dataflows::{Builtin, Operand, RelationId, Variable};

use crate::diagnostic::{Diagnostic, Result};
use crate::lower::bridge::{Context, Request, Shortcut};
use crate::lower::{GroundHead, Lowering, ONTOLOGY, Problem};
use crate::ontology::axiom::{Class, Entity, Role};
use crate::ontology::compile::BY_VALUE;
use crate::program::rule::{InputOperator, Predicate, Query};
use crate::program::visit::Use;
use crate::source::{Place, Source};
use crate::term::Term;

fn place_of(problem: Problem, predicate: Predicate) -> Place {
    let Problem { knowledge, settings, .. } = problem;
    let mut atoms = knowledge.rules.iter().flat_map(|rule| rule.atoms());
    let in_rule = atoms.find(|atom| atom.predicate == predicate).map(|atom| atom.place.clone());
    let in_directive =
        || settings.shared.iter().find(|(shared, _)| *shared == predicate).map(|(_, place)| place.clone());
    let in_fact = || Some(knowledge.place(knowledge.facts(predicate)?.full_rows().next()?));
    in_rule.or_else(in_directive).or_else(in_fact).unwrap_or_else(|| Source::named("<program>").place(1, 1))
}

/// The predicates that are classes or properties, with their names in the ontology.
pub fn find(problem: Problem, named: &BTreeSet<Predicate>) -> Result<BTreeMap<Predicate, Term>> {
    let Problem { scope, settings, knowledge, .. } = problem;
    if !settings.semantics.needs().shares_predicates {
        return Ok(BTreeMap::new());
    }
    let mut names = FxHashSet::<(Term, usize)>::default();
    for (entity, arity) in [(Entity::Class, 1), (Entity::ObjectProperty, 2), (Entity::DataProperty, 2)] {
        names.extend(scope.declared(entity).map(|name| (name, arity)));
    }
    let mut visit = |term, used_as| match used_as {
        Use::Class => _ = names.insert((term, 1)),
        Use::Property => _ = names.insert((term, 2)),
        _ => {}
    };
    knowledge.axioms.iter().for_each(|(axiom, _)| axiom.for_each_term(&mut visit));
    knowledge.rules.iter().for_each(|rule| rule.for_each_term(&mut visit));
    knowledge.relations.keys().for_each(|relation| relation.for_each_term(&mut visit));
    let mut shared = BTreeMap::new();
    for predicate in knowledge.predicates(named) {
        if !predicate.negated && matches!(predicate.arity, 1 | 2) {
            let name = scope.ontology_name(predicate.name, &place_of(problem, predicate))?;
            shared.extend(names.contains(&(name, predicate.arity)).then_some((predicate, name)));
        }
    }
    Ok(shared)
}

pub fn query_of(predicate: Predicate, name: Term) -> Query {
    if predicate.arity == 1 {
        Query::Class(Class::Named(name), 0)
    } else {
        Query::Role(Role::named(name), 0, 1)
    }
}

fn variables(arity: usize) -> Vec<Operand> {
    (0..arity as u32).map(|number| Variable(number).into()).collect()
}

impl Lowering<'_> {
    /// Couples the shared predicates. Returns the flag that their atoms contradict the ontology, if they can.
    pub(super) fn share(&mut self) -> Result<Option<RelationId>> {
        let Problem { knowledge, settings, .. } = self.problem;
        let mut request = Request::default();
        for atom in knowledge.rules.iter().flat_map(|rule| rule.dl_atoms()) {
            if !atom.inputs.is_empty() {
                let hint =
                    "here a rule concludes the class or property itself; inputs belong to `#semantics dl.`";
                return Err(Diagnostic::input("a dl-atom cannot have inputs under this semantics")
                    .at(&atom.place)
                    .with_hint(hint));
            }
            request.ask(&atom.query, atom.arguments.len(), &atom.place);
        }
        let heads: BTreeSet<_> =
            knowledge.rules.iter().flat_map(|rule| rule.head_atoms()).map(|atom| atom.predicate).collect();
        let shared = self.layout.shared.clone();
        // An answer set is minimal in the predicate's own relation, so there rules derive into it.
        let states_apart = !self.is_solving();
        for (&predicate, &name) in &shared {
            request.ask(&query_of(predicate, name), predicate.arity, &place_of(self.problem, predicate));
            let own =
                *request.closed.entry((name, predicate.arity)).or_insert_with(|| self.relation(predicate));
            self.out.relations.insert(predicate, own);
            if heads.contains(&predicate) {
                let stated = if states_apart {
                    self.within(("stated", predicate), |this| this.out.program.derived(predicate.arity))
                } else {
                    own
                };
                self.out.stated.insert(predicate, stated);
                self.layout.in_heads.insert(predicate);
                request.inputs.push((InputOperator::Add, name, stated));
            }
        }
        let equality = Query::Same(0, 1);
        let carries_equality = self.needs.carries_equality && !settings.unique_names;
        if carries_equality {
            request.ask(&equality, 2, &Source::named("<equality>").place(1, 1));
            request.ordinary = self.ordinary_relations();
        }

        let replies = self.bridge(BTreeMap::from([(Context::new(), request)]))?.remove(&Context::new());
        let replies = replies.expect("every context has replies");
        let assertions = self.out.inputs.assertions.expect("the bridge declares them");
        let mut spellings = None;
        for (&predicate, &name) in &shared {
            let input = if predicate.arity == 1 { assertions.members } else { assertions.links };
            Arc::make_mut(&mut self.out.inputs).facts.insert(predicate, (input, Some(name)));
            let (answer, columns) =
                (&replies.answers[&query_of(predicate, name)], variables(predicate.arity));
            let head = self.relation(predicate).of(columns.clone());
            let everything = vec![self.individuals.of([columns[0]]).holds()];
            if let Some(demand) = answer.demand.filter(|_| !answer.is_retrieved) {
                let has_values = !answer.by_value.is_empty();
                let objects = if has_values { self.individuals_and_values() } else { self.individuals };
                let object = columns.get(1).map(|&object| objects.of([object]).holds());
                self.add_rule(
                    demand.of(columns.clone()),
                    everything.iter().cloned().chain(object).collect(),
                    ONTOLOGY,
                );
            }
            if let Some(entailed) = answer.relation.filter(|&entailed| entailed != head.relation) {
                self.add_rule(head.clone(), vec![entailed.of(columns.clone()).holds()], ONTOLOGY);
            }
            // p(X,Y) :- p(X,Z), where the literals Y and Z have one value.
            if let Some(entailed) = answer.relation.filter(|_| !answer.by_value.is_empty()) {
                let by_value = self.by_value(entailed, &answer.by_value);
                let (spellings, value) =
                    (*spellings.get_or_insert_with(|| self.spellings()), Variable(2).into());
                let body = [by_value.of([columns[0], value]), spellings.of([columns[1], value])];
                self.add_rule(head.clone(), body.map(|atom| atom.holds()).into(), ONTOLOGY);
            }
            if answer.shortcuts.contains(&Shortcut::Always) {
                self.add_rule(head.clone(), everything, ONTOLOGY);
            }
            if let Some(&stated) = self.out.stated.get(&predicate).filter(|_| states_apart) {
                let stated = stated.of(columns).holds();
                match replies.refuted {
                    Some(refuted) => self.state_unless_refuted(head, stated, refuted, name),
                    None if !answer.is_plain() => self.add_rule(head, vec![stated], ONTOLOGY),
                    None => {}
                }
            }
        }
        let same =
            replies.answers.get(&equality).and_then(|answer| answer.relation).filter(|_| carries_equality);
        self.layout
            .answers
            .extend(replies.answers.into_iter().map(|(query, answer)| ((Context::new(), query), answer)));
        self.carry_equality(same);
        if self.is_solving() {
            self.forbid_clashes();
        }
        Ok(replies.clash)
    }

    /// Each literal of the statements, with the one that stands for its value.
    fn spellings(&mut self) -> RelationId {
        let (literals, spellings) =
            self.within("literals", |this| (this.out.program.input(1), this.out.program.derived(2)));
        Arc::make_mut(&mut self.out.inputs).literals = Some(literals);
        let [literal, value] = [0, 1].map(|number| Operand::from(Variable(number)));
        let body =
            vec![literals.of([literal]).holds(), Builtin::Call(value, BY_VALUE.into(), literal).into()];
        self.add_rule(spellings.of([literal, value]), body, ONTOLOGY);
        spellings
    }

    /// The relations of the predicates that the ontology does not know.
    fn ordinary_relations(&mut self) -> Vec<RelationId> {
        let mut all = self.problem.knowledge.predicates(&self.layout.named);
        all.retain(|predicate| predicate.arity > 0 && !self.layout.shared.contains_key(predicate));
        all.into_iter().map(|predicate| self.relation(predicate)).collect()
    }

    /// `p(…,Y,…) :- p(…,X,…), same(X,Y).` for each place of each ordinary predicate.
    fn carry_equality(&mut self, same: Option<RelationId>) {
        let Some(same) = same else { return };
        for relation in self.ordinary_relations() {
            let columns = variables(self.out.program.relations[relation.0].arity);
            let other = Variable(columns.len() as u32).into();
            for (place, &column) in columns.iter().enumerate() {
                let mut renamed = columns.clone();
                renamed[place] = other;
                let body = vec![relation.of(columns.clone()).holds(), same.of([column, other]).holds()];
                self.add_rule(relation.of(renamed), body, ONTOLOGY);
            }
        }
    }

    /// `:- clash.` for each individual apart, so that unrelated ones stay in different components.
    fn forbid_clashes(&mut self) {
        for clashing in self.clashing.clone() {
            self.guess(
                GroundHead::Disjunction(Vec::new()),
                vec![clashing.of([Variable(0)]).holds()],
                ONTOLOGY,
            );
        }
    }
}
