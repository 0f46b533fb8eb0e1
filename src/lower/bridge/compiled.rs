//! Builds the compiled tier's layers, and reads answers from them.

use wellspring_dataflows::{Builtin, Comparison, Literal};

use super::division::Division;
use super::{Answer, Shortcut, column};
use crate::lower::questions::{Compiled, Part};
use crate::lower::sizes::Sizes;
use crate::lower::{Lowering, Normalised, ONTOLOGY};
use crate::ontology::compile::{BY_VALUE, Compiler, Layer, Selection};
use crate::ontology::flow::Symbol;
use crate::ontology::horn::Analysis;
use crate::program::rule::{InputOperator, Query};

/// Where a context's answers are read. What its inputs cannot change comes from the base, and so stays out of
/// their recursion.
pub struct View {
    pub own: Layer,
    pub base: Layer,
    changed: Vec<Symbol>,
}

impl View {
    fn holder(&self, symbol: Symbol) -> Layer {
        if self.changed.contains(&symbol) { self.own } else { self.base }
    }
}

impl Lowering<'_> {
    /// The base layer, and then that of each context.
    pub(super) fn layers(
        &mut self,
        divisions: &[Division],
        analysis: &Analysis,
        normalised: &Normalised,
        for_oracle: Vec<Symbol>,
    ) -> (Vec<View>, Sizes) {
        let (horn, graph, denied) = (&analysis.horn, analysis.horn.graph(), self.denied());
        let complement = |symbol: &Symbol| {
            if let Symbol::Class(class) = symbol { analysis.complements.get(class).copied() } else { None }
        };
        let mut wanted = [for_oracle, denied.clone()].concat();
        let mut selections = Vec::new();
        for Division { request, compiled, is_handed_over, .. } in divisions {
            let mut own = self.denied_by(request);
            let mut seeds: Vec<_> = own.iter().filter_map(complement).map(Symbol::Class).collect();
            let additions = request.inputs.iter().filter(|(operator, ..)| *operator == InputOperator::Add);
            seeds.extend(additions.map(|&(_, name, relation)| self.target(name, relation)));
            let reach = graph.downstream(seeds);
            let threatened: Vec<_> =
                denied.iter().copied().filter(|&symbol| reach.contains(symbol)).collect();
            let read = compiled.iter().flat_map(|(_, compiled)| stored_symbols(compiled, analysis));
            let (reached, apart): (Vec<_>, Vec<_>) = read.partition(|&symbol| reach.contains(symbol));
            own.extend(threatened.iter().chain(&reached));
            let has_layer = !request.inputs.is_empty() && !is_handed_over;
            let selection = has_layer.then(|| Selection::new(horn, &graph, &own, |body| reach.meets(body)));
            wanted.extend(selection.iter().flat_map(|selection| &selection.stored).chain(&apart));
            selections.push(selection.map(|selection| (selection, threatened, reached)));
        }

        let compiler = Compiler {
            horn,
            complements: &analysis.complements,
            data_properties: &normalised.data_properties,
            unique_names: self.problem.settings.unique_names,
            origin: ONTOLOGY,
        };
        let assertions = self.declare_assertion_inputs();
        let (told, selection) =
            (self.told_by_assertions(assertions), Selection::new(horn, &graph, &wanted, |_| true));
        let (base, hierarchy) = compiler.layer(&mut self.out.program, &selection, &told, None);
        let plain = || View { own: base, base, changed: Vec::new() };
        let mut layers = vec![plain()];
        for (division, selection) in divisions.iter().zip(selections) {
            layers.push(selection.map_or_else(plain, |(selection, threatened, changed)| {
                let told = self.told_by_inputs(assertions, &threatened, &division.request.inputs);
                View {
                    own: compiler.layer(&mut self.out.program, &selection, &told, Some(base)).0,
                    base,
                    changed,
                }
            }));
        }
        let knowledge = self.problem.knowledge;
        let shared = self
            .out
            .layout
            .shared
            .iter()
            .filter_map(|(&predicate, &name)| Some((name, knowledge.facts(predicate)?)));
        (layers, Sizes::new(knowledge, &hierarchy, &shared.collect::<Vec<_>>()))
    }

    pub(super) fn compiled_answer(
        &mut self,
        compiled: &Compiled,
        arity: usize,
        view: &View,
        analysis: &Analysis,
        sizes: &Sizes,
    ) -> Answer {
        let (mut answer, mut body, mut estimate) = (Answer::default(), Vec::<Literal>::new(), None);
        let parts = match *compiled {
            Compiled::All(ref parts) => parts.clone(),
            Compiled::Complement(class) => vec![Part::Member(analysis.complements[&class], 0)],
            Compiled::Different(left, right) => {
                return Answer {
                    shortcuts: vec![Shortcut::Compare(left, Comparison::Unequal, right)],
                    ..answer
                };
            }
            Compiled::Same(left, right) => {
                answer.shortcuts.push(Shortcut::Compare(left, Comparison::Equal, right));
                body.extend(view.own.same.map(|same| same.of([column(left), column(right)]).holds()));
                Vec::new()
            }
        };
        for &part in &parts {
            estimate = (parts.len() == 1).then(|| sizes.of(part));
            body.push(match part {
                Part::Member(class, _) if parts.len() == 1 && analysis.horn.universal.contains(&class) => {
                    return Answer { shortcuts: vec![Shortcut::Always], ..answer };
                }
                Part::Member(class, x) if analysis.horn.universal.contains(&class) => {
                    self.individuals.of([column(x)]).holds()
                }
                Part::Member(class, x) => {
                    view.holder(Symbol::Class(class)).members.of([class.into(), column(x)]).holds()
                }
                Part::Link(name, x, y) => {
                    view.holder(Symbol::Role(name)).links.of([name.into(), column(x), column(y)]).holds()
                }
            });
        }
        if !body.is_empty() {
            body.extend((0..arity).map(|position| Builtin::IsConstant(column(position)).into()));
            let relation = self.out.program.derived(arity);
            self.out.program.relations[relation.0].estimate = estimate;
            self.add_rule(relation.of((0..arity).map(column)), body, ONTOLOGY);
            answer.relation = Some(relation);
        }
        answer
    }

    pub(super) fn look_up_by_value(&mut self, query: &Query, answer: &mut Answer, normalised: &Normalised) {
        let (&Query::Role(role, subject, object), Some(relation)) = (query, answer.relation) else { return };
        if subject != object && normalised.data_properties.contains(role.name) {
            let (at, by_value) = (if role.inverse { subject } else { object }, self.out.program.derived(2));
            let head = by_value.of([0, 1].map(|position| column(if position == at { 2 } else { position })));
            let value = Builtin::Call(column(2), BY_VALUE.into(), column(at));
            self.add_rule(head, vec![relation.of([0, 1].map(column)).holds(), value.into()], ONTOLOGY);
            answer.by_value = Some((by_value, at));
        }
    }
}

/// The names that a layer must keep rows of for a compiled answer.
fn stored_symbols(compiled: &Compiled, analysis: &Analysis) -> Vec<Symbol> {
    match compiled {
        Compiled::Complement(class) => vec![Symbol::Class(analysis.complements[class])],
        _ => compiled.symbols().into_iter().map(Symbol::as_role).collect(),
    }
}
