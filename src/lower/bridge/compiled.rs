//! Builds the compiled tier's layers, and reads answers from them.

use wellspring_dataflows::{Atom, Builtin, Comparison, Literal, Namespace, RelationId};

use super::division::Division;
use super::twofold::{derived_side, links_to_individuals};
use super::{Answer, Shortcut, column};
use crate::lower::questions::{Compiled, Part};
use crate::lower::sizes::Sizes;
use crate::lower::{Lowering, Normalised, ONTOLOGY};
use crate::ontology::compile::{BY_VALUE, Compiler, Layer, Selection};
use crate::ontology::datatypes::ValueSet;
use crate::ontology::flow::Symbol;
use crate::ontology::horn::Analysis;
use crate::ontology::normalize::DataProperties;
use crate::program::rule::InputOperator;
use crate::term::Term;

/// Where a context's answers are read. What its inputs cannot change comes from the base, and so stays out of
/// their recursion.
pub struct View {
    pub own: Layer,
    pub base: Layer,
    changed: Vec<Symbol>,
}

impl View {
    pub fn holder(&self, symbol: Symbol) -> Layer {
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
            let read = compiled
                .iter()
                .flat_map(|(_, compiled)| stored_symbols(compiled, analysis, &normalised.data_properties));
            let (reached, apart): (Vec<_>, Vec<_>) = read.partition(|&symbol| reach.contains(symbol));
            own.extend(threatened.iter().chain(&reached));
            let has_layer = !request.inputs.is_empty() && !is_handed_over;
            let selection = has_layer.then(|| Selection::new(horn, &graph, &own, |body| reach.meets(body)));
            wanted.extend(selection.iter().flat_map(|selection| &selection.stored).chain(&apart));
            selections.push(selection.map(|selection| (selection, threatened, reached)));
        }

        let ranges = Vec::from_iter(horn.ranges.iter().map(|range| self.range_function(range)));
        let compiler = Compiler {
            ranges: &ranges,
            horn,
            complements: &analysis.complements,
            data_properties: &normalised.data_properties,
            unique_names: self.problem.settings.unique_names,
            origin: ONTOLOGY,
        };
        let assertions = self.declare_assertion_inputs();
        let (told, selection) =
            (self.told_by_assertions(assertions), Selection::new(horn, &graph, &wanted, |_| true));
        self.out.program.enter(Namespace::of("base"));
        let (base, hierarchy) = compiler.layer(&mut self.out.program, &selection, &told, None);
        let plain = || View { own: base, base, changed: Vec::new() };
        let mut layers = vec![plain()];
        for (division, selection) in divisions.iter().zip(selections) {
            self.out.program.enter(Namespace::of(("layer", &division.context)));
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
            .layout
            .shared
            .iter()
            .filter_map(|(&predicate, &name)| Some((name, knowledge.facts(predicate)?)));
        (layers, Sizes::new(knowledge, &hierarchy, &shared.collect::<Vec<_>>()))
    }

    /// The function that tests a data range. A stage that is kept must find its range under the same one.
    fn range_function(&mut self, range: &ValueSet) -> Term {
        let ranges = &mut self.out.ranges;
        let number = ranges.iter().position(|known| known == range).unwrap_or(ranges.len());
        ranges.extend((number == ranges.len()).then(|| range.clone()));
        Term::small(number + 1)
    }

    pub(super) fn compiled_answer(
        &mut self,
        compiled: &Compiled,
        arity: usize,
        view: &View,
        analysis: &Analysis,
        data_properties: &DataProperties,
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
        let uses = Uses::new(&parts, arity, data_properties);
        let mut respellings = Vec::new();
        for (number, &part) in parts.iter().enumerate() {
            estimate = (parts.len() == 1).then(|| sizes.of(part));
            let literal = match part {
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
                    let links = self.links(name, view, analysis, data_properties);
                    if !data_properties.contains(name) || !uses.is_shared(y) {
                        body.push(links.of([name.into(), column(x), column(y)]).holds());
                        continue;
                    }
                    // The parts agree on the value, and each has its own spelling of it.
                    let (value, own) = (column(arity + y), column(2 * arity + number));
                    let valued = self.with_values(links.of([name.into(), column(0), column(1)]));
                    let link = |spelling| valued.of([column(x), spelling, value]).holds();
                    let value_of_column = Literal::from(Builtin::Call(value, BY_VALUE.into(), column(y)));
                    if uses.is_individual[y] {
                        body.push(value_of_column);
                    } else if uses.links[y][0] == number {
                        body.push(link(column(y)));
                        continue;
                    } else {
                        respellings.push((y, own, [value_of_column, link(own)]));
                    }
                    link(own)
                }
            };
            body.push(literal);
        }
        if !body.is_empty() {
            body.extend((0..arity).map(|position| Builtin::IsConstant(column(position)).into()));
            let relation = self.out.program.derived(arity);
            self.out.program.relations[relation.0].estimate = estimate;
            self.add_rule(relation.of((0..arity).map(column)), body, ONTOLOGY);
            for (at, spelling, link) in respellings {
                let head =
                    relation.of((0..arity).map(|other| if other == at { spelling } else { column(other) }));
                let row = relation.of((0..arity).map(column)).holds();
                self.add_rule(head, [row].into_iter().chain(link).collect(), ONTOLOGY);
            }
            answer.relation = Some(relation);
        }
        answer
    }

    /// A relation that has all the links of a property, after its name.
    fn links(
        &mut self,
        name: Term,
        view: &View,
        analysis: &Analysis,
        data_properties: &DataProperties,
    ) -> RelationId {
        let own = view.holder(Symbol::Role(name)).links;
        let others = links_to_individuals(name, view, analysis, data_properties);
        if others.is_empty() {
            return own;
        }
        let (both, row) = (self.out.program.derived(3), [name.into(), column(0), column(1)]);
        for body in [vec![own.of(row).holds()]].into_iter().chain(others) {
            self.add_rule(both.of(row), body, ONTOLOGY);
        }
        both
    }

    /// The subject, the object and the object's value of each link, which has the first two columns as its ends.
    pub(super) fn with_values(&mut self, link: Atom) -> RelationId {
        let (valued, [subject, object, value]) = (self.out.program.derived(3), [0, 1, 2].map(column));
        let body = vec![link.holds(), Builtin::Call(value, BY_VALUE.into(), object).into()];
        self.add_rule(valued.of([subject, object, value]), body, ONTOLOGY);
        valued
    }
}

/// How the parts of a conjunction use each of its arguments.
struct Uses {
    /// The parts that have it as the object of a property with data values.
    links: Vec<Vec<usize>>,
    /// Whether any has it in another place.
    is_individual: Vec<bool>,
}

impl Uses {
    fn new(parts: &[Part], arity: usize, data_properties: &DataProperties) -> Self {
        let (mut links, mut is_individual) = (vec![Vec::new(); arity], vec![false; arity]);
        for (number, &part) in parts.iter().enumerate() {
            let (Part::Member(_, subject) | Part::Link(_, subject, _)) = part;
            is_individual[subject] = true;
            match part {
                Part::Link(name, _, object) if data_properties.contains(name) => links[object].push(number),
                Part::Link(_, _, object) => is_individual[object] = true,
                Part::Member(..) => {}
            }
        }
        Self { links, is_individual }
    }

    /// Whether the object of a data link stands in another place too.
    fn is_shared(&self, object: usize) -> bool {
        self.is_individual[object] || self.links[object].len() > 1
    }
}

/// The names that a layer must keep rows of for a compiled answer.
fn stored_symbols(compiled: &Compiled, analysis: &Analysis, data_properties: &DataProperties) -> Vec<Symbol> {
    let side = |symbol| match symbol {
        Symbol::Path(name) => derived_side(name, analysis, data_properties).map(Symbol::Role),
        _ => None,
    };
    match compiled {
        Compiled::Complement(class) => vec![Symbol::Class(analysis.complements[class])],
        _ => compiled
            .symbols()
            .into_iter()
            .flat_map(|symbol| [Some(symbol.as_role()), side(symbol)])
            .flatten()
            .collect(),
    }
}
