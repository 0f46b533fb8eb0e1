//! Has the dataflow keep the residual program: the ground rules that the bounds leave undecided.
//!
//! Each rule that can matter gets a relation of its *instances*: the values of its variables for which the body
//! is possible and no head is certain. A [`Template`] turns such a row back into a ground rule.

use std::collections::BTreeMap;

use wellspring_dataflows::{
    Aggregate, Atom, Bound, Comparison, Export, ExportForm, Function, Literal, Namespace, Operand, Origin,
    Program, RelationId, Rule, Variable,
};

use super::{Bounds, Origins};
use crate::diagnostic::Diagnostic;
use crate::source::Place;

#[derive(Clone, Debug)]
pub enum GroundHead {
    /// With no atom, a constraint.
    Disjunction(Vec<Atom>),
    Choice(Atom),
    /// The rule counts once towards the number of instances that the atom needs.
    Vote(Atom),
}

impl GroundHead {
    pub fn atoms(&self) -> &[Atom] {
        match self {
            Self::Disjunction(atoms) => atoms,
            Self::Choice(atom) | Self::Vote(atom) => std::slice::from_ref(atom),
        }
    }
}

/// A rule that the core language cannot state.
pub struct Guess {
    pub head: GroundHead,
    pub body: Vec<Literal>,
    pub origin: Origin,
}

/// The literals that the bounds may leave open, and the export that lists their instances. In all the atoms
/// of a template, a variable's number is its column in that export.
pub struct Conjunction {
    pub export: Export,
    /// Each with whether it is negated.
    pub atoms: Vec<(Atom, bool)>,
}

pub struct Template {
    pub head: GroundHead,
    pub body: Conjunction,
    pub aggregates: Vec<AggregateTest>,
}

/// An aggregate in a rule's body.
pub struct AggregateTest {
    /// Its index in [`Residual::aggregates`].
    pub aggregate: usize,
    pub group: Vec<Operand>,
    pub guards: Vec<(Comparison, Operand)>,
    /// What its value is assigned to.
    pub result: Option<Operand>,
}

pub struct AggregateTemplate {
    pub function: Function,
    pub negated: bool,
    /// The rows of an element's export start with this many columns for the group.
    pub group: usize,
    pub elements: Vec<(Vec<Operand>, Conjunction)>,
    /// The place of the rule that has the aggregate.
    pub place: Option<Place>,
}

#[derive(Default)]
pub struct Residual {
    pub templates: Vec<Template>,
    pub aggregates: Vec<AggregateTemplate>,
    /// Every relation that can have undecided rows.
    pub open: BTreeMap<RelationId, Bounds>,
    /// Exports that must stay empty for the answer sets to be exact, each with the error if it does not.
    pub refusals: Vec<(Export, Diagnostic)>,
}

pub fn ask(program: &mut Program, guesses: &[Guess], origins: &Origins) -> Residual {
    // The solver needs each atom once.
    program.relations.iter_mut().for_each(|relation| relation.is_bag &= relation.is_input);
    let mut asker =
        Asker { is_open: program.three_valued(), program, origins, residual: Residual::default() };
    for Rule { head, body, origin, only, .. } in asker.program.rules.clone() {
        if only.is_none() && asker.is_open[head.relation.0] {
            let has_quorum = asker.program.relations[head.relation.0].has_quorum;
            asker.rule(
                if has_quorum { GroundHead::Vote(head) } else { GroundHead::Disjunction(vec![head]) },
                &body,
                origin,
            );
        }
    }
    guesses.iter().for_each(|Guess { head, body, origin }| asker.rule(head.clone(), body, *origin));
    for relation in (0..asker.is_open.len()).map(RelationId).filter(|relation| asker.is_open[relation.0]) {
        let [lower, upper] =
            [Bound::Lower, Bound::Upper].map(|bound| asker.program.export(relation, bound, ExportForm::Rows));
        asker.residual.open.insert(relation, Bounds { relation, lower, upper });
    }
    asker.program.enter(Namespace::default());
    asker.residual
}

struct Asker<'a> {
    program: &'a mut Program,
    origins: &'a Origins,
    is_open: Vec<bool>,
    residual: Residual,
}

/// The variables of a relation of instances, in the order of its columns.
#[derive(Default)]
struct Columns(Vec<Variable>);

impl Columns {
    fn operand(&mut self, operand: Operand) -> Operand {
        let Operand::Variable(variable) = operand else { return operand };
        let column = self.0.iter().position(|&known| known == variable).unwrap_or_else(|| {
            self.0.push(variable);
            self.0.len() - 1
        });
        Variable(column as u32).into()
    }

    fn atom(&mut self, atom: &Atom) -> Atom {
        atom.relation.of(atom.arguments.iter().map(|&argument| self.operand(argument)))
    }
}

impl Asker<'_> {
    fn is_open(&self, literal: &Literal) -> bool {
        let mut is_open = false;
        literal.for_each_atom(&mut |atom, _, _| is_open |= self.is_open.get(atom.relation.0) == Some(&true));
        is_open
    }

    fn rule(&mut self, head: GroundHead, body: &[Literal], origin: Origin) {
        self.program.enter(Namespace::of((
            "instances",
            origin,
            head.atoms().first().map(|atom| atom.relation),
        )));
        let mut columns = Columns::default();
        let mut possible = body.to_vec();
        possible.extend(head.atoms().iter().map(|atom| atom.clone().fails()));
        let head = match head {
            GroundHead::Disjunction(atoms) => {
                GroundHead::Disjunction(atoms.iter().map(|atom| columns.atom(atom)).collect())
            }
            GroundHead::Choice(atom) => GroundHead::Choice(columns.atom(&atom)),
            GroundHead::Vote(atom) => {
                // Instances that differ only in decided literals are still separate votes.
                body.iter()
                    .flat_map(Literal::variables)
                    .for_each(|variable| _ = columns.operand(variable.into()));
                GroundHead::Vote(columns.atom(&atom))
            }
        };
        let open = body.iter().filter(|literal| self.is_open(literal));
        let open: Vec<&Aggregate> = open
            .filter_map(|l| if let Literal::Aggregate(aggregate) = l { Some(aggregate) } else { None })
            .collect();
        let mut aggregates = Vec::new();
        for (index, aggregate) in (self.residual.aggregates.len()..).zip(&open) {
            let group = aggregate.group.iter().map(|&variable| columns.operand(variable.into())).collect();
            let guards =
                aggregate.guards.iter().map(|&(test, bound)| (test, columns.operand(bound))).collect();
            let result = aggregate.result.map(|result| columns.operand(result.into()));
            aggregates.push(AggregateTest { aggregate: index, group, guards, result });
        }
        let (body, instances) = self.instances(body, possible, columns, origin);
        open.into_iter().for_each(|aggregate| self.aggregate(aggregate, &instances, origin));
        self.residual.templates.push(Template { head, body, aggregates });
    }

    fn aggregate(&mut self, aggregate: &Aggregate, instances: &Atom, origin: Origin) {
        let groups = self.program.derived(aggregate.group.len()).of(aggregate.group.iter().copied());
        self.program.rules.push(Rule::new(groups.clone(), vec![instances.clone().holds()], origin));
        let mut elements = Vec::new();
        for element in &aggregate.elements {
            let mut columns = Columns(aggregate.group.clone());
            let tuple = element.tuple.iter().map(|&term| columns.operand(term)).collect();
            let possible = [&[groups.clone().holds()], &element.condition[..]].concat();
            elements.push((tuple, self.instances(&element.condition, possible, columns, origin).0));
        }
        let &Aggregate { function, negated, .. } = aggregate;
        self.residual.aggregates.push(AggregateTemplate {
            function,
            negated,
            group: aggregate.group.len(),
            elements,
            place: self.origins.get(&origin).map(|rule| rule.place.clone()),
        });
    }

    /// Exports where `possible` may hold, with enough columns to spell out the open atoms among `literals`.
    fn instances(
        &mut self,
        literals: &[Literal],
        possible: Vec<Literal>,
        mut columns: Columns,
        origin: Origin,
    ) -> (Conjunction, Atom) {
        let binding =
            possible.iter().filter(|literal| !matches!(literal, Literal::Atom { negated: true, .. }));
        let bound: Vec<Variable> = binding.flat_map(Literal::variables).collect();
        let mut atoms = Vec::new();
        for literal in literals.iter().filter(|literal| self.is_open(literal)).collect::<Vec<_>>() {
            let Literal::Atom { atom, negated, .. } = literal else { continue };
            let mut given = atom.arguments.clone();
            given.retain(|argument| argument.variable().is_none_or(|variable| bound.contains(&variable)));
            // A wildcard under `not` is about many atoms, so one atom is made that stands for any of them.
            let atom = if given.len() == atom.arguments.len() {
                atom.clone()
            } else {
                self.any(atom, given, origin)
            };
            atoms.push((columns.atom(&atom), *negated));
        }
        let instances = self.program.derived(columns.0.len()).of(columns.0);
        self.program
            .rules
            .push(Rule { only: Some(Bound::Upper), ..Rule::new(instances.clone(), possible, origin) });
        (
            Conjunction {
                export: self.program.export(instances.relation, Bound::Upper, ExportForm::Rows),
                atoms,
            },
            instances,
        )
    }

    fn any(&mut self, atom: &Atom, given: Vec<Operand>, origin: Origin) -> Atom {
        let any = self.program.derived(given.len()).of(given);
        self.is_open.resize(self.program.relations.len(), false);
        self.is_open[any.relation.0] = true;
        let body = [atom.clone().holds()];
        self.program.rules.push(Rule::new(any.clone(), body.to_vec(), origin));
        self.rule(GroundHead::Disjunction(vec![any.clone()]), &body, origin);
        any
    }
}
