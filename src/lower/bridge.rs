//! Has the ontology answer the dl-atoms: by the compiled rules wherever they are exact, and else by the oracle.

use std::collections::BTreeMap;

use wellspring_dataflows::{Builtin, Comparison, Estimate, Literal, Operand, RelationId, Variable};

use super::questions::{Compiled, Part, Prepared, Preparer};
use super::sizes::Sizes;
use super::terminology::{Normalised, Terminology};
use super::{Lowering, ONTOLOGY, Subject};
use crate::diagnostic::{Diagnostic, Result};
use crate::ontology::axiom::Role;
use crate::ontology::compile::{BY_VALUE, Compiler, Layer, Selection};
use crate::ontology::flow::Symbol;
use crate::ontology::horn::{Analysis, Setting, analyse};
use crate::oracle::{Consultation, Coupling, Feed, Form, Question, Relevance, Tier, Wiring};
use crate::program::rule::{Input, InputOperator, Query};
use crate::source::Place;
use crate::term::Term;

/// A dl-atom's inputs.
pub type Context = Vec<Input>;

/// A way for a dl-atom to hold of any arguments at all, so that no row says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortcut {
    Flag(RelationId),
    Always,
    /// Between two arguments, by position.
    Compare(usize, Comparison, usize),
}

/// A dl-atom holds of the rows of its relation, and wherever one of its shortcuts applies.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub relation: Option<RelationId>,
    pub shortcuts: Vec<Shortcut>,
    /// The same rows with the data value in this column put in the form that all its spellings share.
    pub by_value: Option<(RelationId, usize)>,
    /// The tuples that the oracle is asked about.
    pub demand: Option<RelationId>,
    /// Stands for the dl-atom under `not`, where that is more than its absence.
    pub never: Option<RelationId>,
}

impl Answer {
    /// Whether its rows are all there is to it.
    pub fn is_plain(&self) -> bool {
        self.shortcuts.is_empty() && self.demand.is_none() && self.by_value.is_none()
    }

    pub fn relations(&self) -> impl Iterator<Item = RelationId> {
        let flags = self
            .shortcuts
            .iter()
            .filter_map(|s| if let Shortcut::Flag(flag) = *s { Some(flag) } else { None });
        flags.chain(self.relation)
    }
}

/// What is asked in one context.
#[derive(Default)]
pub struct Request {
    pub inputs: Vec<(InputOperator, Term, RelationId)>,
    /// Each with its arity and a place where it is asked.
    pub queries: BTreeMap<Query, (usize, Place)>,
    /// The relation of each shared predicate, by its name and arity.
    pub closed: BTreeMap<(Term, usize), RelationId>,
    /// The relations that equality carries over to.
    pub ordinary: Vec<RelationId>,
}

impl Request {
    pub fn ask(&mut self, query: &Query, arity: usize, place: &Place) {
        self.queries.entry(query.clone()).or_insert_with(|| (arity, place.clone()));
    }
}

pub struct Replies {
    pub answers: BTreeMap<Query, Answer>,
    /// The flag that the inputs contradict the ontology, if they can.
    pub clash: Option<RelationId>,
    /// Under `fol` through the oracle, the shared atoms whose negation is entailed.
    pub refuted: Option<RelationId>,
}

/// One context, with its queries divided between the tiers.
struct Division {
    context: Context,
    request: Request,
    compiled: Vec<(Query, Compiled)>,
    asked: Vec<(Query, Form)>,
    consults_oracle: bool,
    /// Whether the oracle has the inputs to itself.
    is_handed_over: bool,
}

/// Where a context's answers are read. What its inputs cannot change comes from the base, and so stays out of
/// their recursion.
struct View {
    own: Layer,
    base: Layer,
    changed: Vec<Symbol>,
}

impl View {
    fn holder(&self, symbol: Symbol) -> Layer {
        if self.changed.contains(&symbol) { self.own } else { self.base }
    }
}

fn column(position: usize) -> Operand {
    Variable(position as u32).into()
}

fn path(symbol: Symbol) -> Symbol {
    if let Symbol::Role(name) = symbol { Symbol::Path(name) } else { symbol }
}

impl Lowering<'_> {
    pub fn bridge(
        &mut self,
        requests: BTreeMap<Context, Request>,
        coupling: Option<Coupling>,
    ) -> Result<BTreeMap<Context, Replies>> {
        let (normalised, analysis, prepared) = self.analyse(&requests, coupling)?;
        let divide =
            |((context, request), prepared)| self.divide(context, request, prepared, &analysis, coupling);
        let divisions: Vec<Division> = requests.into_iter().zip(prepared).map(divide).collect();
        self.refuse_what_needs_solve(&divisions, &analysis, &normalised, coupling)?;

        let first_generated = self.out.program.relations.len();
        let consultations: Vec<_> =
            divisions.iter().map(|d| d.consults_oracle.then(|| self.consultation(d, coupling))).collect();
        let relevance =
            Relevance::new(&analysis, consultations.iter().flatten(), &normalised.data_properties, coupling);
        let (layers, sizes) = self.layers(&divisions, &analysis, &normalised, relevance.stored());

        let mut replies = BTreeMap::new();
        let inhabited = self.out.program.inhabited(|relation| relation.0 < first_generated);
        let base = layers[0].base;
        self.culprits.push(base.culprits);
        for ((division, view), consultation) in divisions.iter().zip(&layers[1..]).zip(&consultations) {
            let mut answers = BTreeMap::new();
            for (query, compiled) in &division.compiled {
                let answer = self.compiled_answer(
                    compiled,
                    division.request.queries[query].0,
                    view,
                    &analysis,
                    &sizes,
                );
                answers.insert(query.clone(), answer);
            }
            for ((query, _), question) in
                division.asked.iter().zip(consultation.iter().flat_map(|c| &c.questions))
            {
                let shortcuts = Vec::from_iter(
                    (question.form == Form::Identities).then_some(Shortcut::Compare(0, Comparison::Equal, 1)),
                );
                let (relation, demand, never) = (Some(question.answer), question.demand, question.never);
                answers.insert(query.clone(), Answer { relation, shortcuts, demand, never, by_value: None });
            }
            answers.iter_mut().for_each(|(query, answer)| self.look_up_by_value(query, answer, &normalised));

            let own = Some(view.own.culprits).filter(|&own| own != base.culprits && inhabited[own.0]);
            let culprits: Vec<_> = own.into_iter().chain(consultation.as_ref().map(|c| c.culprits)).collect();
            let clash = self.flag(&culprits);
            self.culprits.extend(culprits.into_iter().filter(|_| division.context.is_empty()));
            let refuted = consultation.as_ref().and_then(|consultation| consultation.refuted);
            replies.insert(division.context.clone(), Replies { answers, clash, refuted });
        }

        let consultations: Vec<_> = consultations.into_iter().flatten().collect();
        if !consultations.is_empty() {
            let wiring = Wiring {
                base,
                assertions: self.out.feeds.assertions.expect("the layers declare them"),
                individuals: self.individuals,
                coupling,
                is_solving: self.is_solving(),
                origin: ONTOLOGY,
            };
            self.out.oracle = Some(Tier::new(
                &mut self.out.program,
                self.subject,
                wiring,
                relevance,
                consultations,
                &normalised,
            ));
        }
        self.out.ranges = analysis.horn.ranges;
        self.out.feeds.expressions = normalised.expressions;
        self.out.feeds.data_properties = normalised.data_properties;
        self.out.layout.is_incomplete = !normalised.warnings.is_empty();
        self.out.warnings.extend(normalised.warnings);
        Ok(replies)
    }

    fn analyse(
        &self,
        requests: &BTreeMap<Context, Request>,
        coupling: Option<Coupling>,
    ) -> Result<(Normalised, Analysis, Vec<Vec<Prepared>>)> {
        let Subject { scope, settings, knowledge, goal } = self.subject;
        let queries = requests.values().flat_map(|request| request.queries.keys());
        let mut terminology = Terminology::new(scope, knowledge, queries.flat_map(Query::classes));
        let mut prepare = |(query, (_, place)): (&Query, &(usize, Place))| {
            let mut preparer = Preparer {
                origin: terminology.question(place),
                normalizer: &mut terminology.normalizer,
                terms: &scope.terms,
                unique_names: settings.unique_names,
                names_every_class: coupling == Some(Coupling::Tight),
            };
            preparer.prepare(query).map_err(|error| error.at(place))
        };
        let prepared: Vec<Vec<Prepared>> = requests
            .values()
            .map(|request| request.queries.iter().map(&mut prepare).collect())
            .collect::<Result<_>>()?;
        let mut normalised = terminology.finish(goal.ignore_unsupported)?;

        let mut setting = Setting {
            all_distinct: settings.unique_names
                && !knowledge.has_anonymous
                && normalised.names_only_constants(),
            denied: self.denied().into_iter().map(path).collect(),
            asserted: normalised.expressions.values().copied().collect(),
            ..Setting::default()
        };
        for Prepared { compiled, form } in prepared.iter().flatten() {
            setting.asked.extend(form.symbols());
            setting.complemented.extend(if let Some(Compiled::Complement(class)) = compiled {
                Some(*class)
            } else {
                None
            });
        }
        setting.denied_by_inputs =
            requests.values().flat_map(|request| self.denied_by(request)).map(path).collect();
        let clauses = std::mem::take(&mut normalised.form.clauses);
        let analysis = analyse(clauses, normalised.form.next_fresh, &setting, &scope.terms);
        Ok((normalised, analysis, prepared))
    }

    fn denied_by(&self, request: &Request) -> Vec<Symbol> {
        let denials = request.inputs.iter().filter(|(operator, ..)| *operator != InputOperator::Add);
        denials.map(|&(_, name, relation)| self.target(name, relation)).collect()
    }

    fn divide(
        &self,
        context: Context,
        request: Request,
        prepared: Vec<Prepared>,
        analysis: &Analysis,
        coupling: Option<Coupling>,
    ) -> Division {
        let (tainted, goal) = (&analysis.tainted, self.subject.goal);
        let may_miss_clash = tainted.contains(Symbol::Clash)
            || self.denied_by(&request).into_iter().any(|s| tainted.contains(path(s)));
        let is_exact = |compiled: &Compiled| match compiled {
            Compiled::Complement(class) => {
                coupling != Some(Coupling::Fol)
                    && !may_miss_clash
                    && analysis.exactly_complemented.contains(class)
            }
            _ => !tainted.meets(&compiled.symbols()),
        };
        let consults_oracle =
            may_miss_clash || !prepared.iter().all(|each| each.compiled.as_ref().is_some_and(is_exact));
        let searches = matches!(coupling, Some(Coupling::Fol | Coupling::Tight));
        let is_handed_over = goal.oracle.is_some() || goal.is_doubted || (searches && consults_oracle);
        let (mut compiled, mut asked) = (Vec::new(), Vec::new());
        for (query, prepared) in request.queries.keys().cloned().zip(prepared) {
            match prepared.compiled {
                _ if goal.oracle.is_some() => asked.push((query.clone(), Form::Private(query))),
                Some(how @ Compiled::Different(..)) => compiled.push((query, how)),
                Some(how) if !is_handed_over && is_exact(&how) => compiled.push((query, how)),
                _ => asked.push((query, prepared.form)),
            }
        }
        Division {
            context,
            request,
            compiled,
            asked,
            consults_oracle: consults_oracle || is_handed_over,
            is_handed_over,
        }
    }

    fn refuse_what_needs_solve(
        &self,
        divisions: &[Division],
        analysis: &Analysis,
        normalised: &Normalised,
        coupling: Option<Coupling>,
    ) -> Result<()> {
        if self.subject.goal.oracle.is_some() && matches!(coupling, Some(Coupling::Fol | Coupling::Tight)) {
            return Err(Diagnostic::input("a private oracle works under `dl` and `mknf` only"));
        }
        for Division { asked, consults_oracle, .. } in
            divisions.iter().filter(|_| coupling == Some(Coupling::Tight))
        {
            let is_refused = |(_, form): &&(Query, Form)| {
                !matches!(form, Form::Instances(_) | Form::Links(Role { inverse: false, .. }))
            };
            let mut atoms = self.subject.knowledge.rules.iter().flat_map(|rule| rule.dl_atoms());
            if let Some(atom) =
                atoms.find(|atom| asked.iter().filter(is_refused).any(|(query, _)| *query == atom.query))
            {
                let message =
                    "under `tight`, this dl-atom must be a class expression or the name of a property";
                return Err(Diagnostic::input(message).at(&atom.place));
            }
            let hard = analysis.module.iter().zip(&analysis.is_hard).find(|(_, is_hard)| **is_hard);
            if let Some(((_, origin), _)) = hard.filter(|_| *consults_oracle && !self.is_solving()) {
                let (axiom, place) = &normalised.origins[*origin];
                let what = axiom.as_ref().map_or("this query".to_owned(), |axiom| {
                    format!("`{}`", self.subject.scope.axiom_text(axiom))
                });
                return Err(super::needs_solve(&format!("under `tight`, a program with {what}"), place));
            }
        }
        Ok(())
    }

    fn consultation(
        &mut self,
        Division { request, asked, .. }: &Division,
        coupling: Option<Coupling>,
    ) -> Consultation {
        let (searches, is_solving) =
            (matches!(coupling, Some(Coupling::Fol | Coupling::Tight)), self.is_solving());
        let mut inputs = Vec::new();
        for &(operator, name, relation) in request.inputs.iter().filter(|_| !searches) {
            inputs.push((operator == InputOperator::Add, name, self.denied_rows(operator, relation)));
        }
        let mut closed = if searches { request.closed.clone() } else { BTreeMap::new() };
        let program = &mut self.out.program;
        let mut question = |(query, form): &(Query, Form)| {
            let arity = request.queries[query].0;
            let name = match *form {
                Form::Instances(name) => Some(name),
                Form::Links(role) if !role.inverse => Some(role.name),
                _ => None,
            };
            let answer = name
                .and_then(|name| closed.get(&(name, arity)).copied())
                .unwrap_or_else(|| program.derived(arity));
            if let (Some(name), Some(Coupling::Tight)) = (name, coupling) {
                closed.insert((name, arity), answer);
            }
            let has_never = is_solving && coupling == Some(Coupling::Fol);
            let demand = (has_never || !matches!(form, Form::Links(_) | Form::Identities))
                .then(|| program.derived(arity));
            Question {
                form: form.clone(),
                arity,
                answer,
                demand,
                never: has_never.then(|| program.derived(arity)),
            }
        };
        let questions = asked.iter().map(&mut question).collect();
        inputs.extend(closed.into_iter().map(|((name, _), relation)| (true, name, relation)));
        Consultation {
            inputs: inputs
                .into_iter()
                .map(|(holds, name, relation)| Feed {
                    relation,
                    arity: program.relations[relation.0].arity,
                    name,
                    holds,
                })
                .collect(),
            questions,
            culprits: program.derived(1),
            refuted: (coupling == Some(Coupling::Fol) && !is_solving).then(|| program.derived(3)),
            ordinary: request.ordinary.clone(),
        }
    }

    /// The base layer, and then that of each context.
    fn layers(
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
            unique_names: self.subject.settings.unique_names,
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
        let knowledge = self.subject.knowledge;
        let shared = self
            .out
            .layout
            .shared
            .iter()
            .filter_map(|(&predicate, &name)| Some((name, knowledge.facts(predicate)?)));
        (layers, Sizes::new(knowledge, &hierarchy, &shared.collect::<Vec<_>>()))
    }

    fn compiled_answer(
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

    fn look_up_by_value(&mut self, query: &Query, answer: &mut Answer, normalised: &Normalised) {
        let (&Query::Role(role, subject, object), Some(relation)) = (query, answer.relation) else { return };
        if subject != object && normalised.data_properties.contains(&role.name) {
            let (at, by_value) = (if role.inverse { subject } else { object }, self.out.program.derived(2));
            let head = by_value.of([0, 1].map(|position| column(if position == at { 2 } else { position })));
            let value = Builtin::Call(column(2), BY_VALUE.into(), column(at));
            self.add_rule(head, vec![relation.of([0, 1].map(column)).holds(), value.into()], ONTOLOGY);
            answer.by_value = Some((by_value, at));
        }
    }

    /// The flag that one of some relations has a row.
    fn flag(&mut self, culprits: &[RelationId]) -> Option<RelationId> {
        let flag = culprits.first().map(|_| self.out.program.derived(0))?;
        // So that it is joined first, and nothing is computed while it is false.
        self.out.program.relations[flag.0].estimate = Some(Estimate { rows: 1e-6, spread: Vec::new() });
        culprits.iter().for_each(|culprits| {
            self.add_rule(flag.flag(), vec![culprits.of([column(0)]).holds()], ONTOLOGY)
        });
        Some(flag)
    }
}

/// The names that a layer must keep rows of for a compiled answer.
fn stored_symbols(compiled: &Compiled, analysis: &Analysis) -> Vec<Symbol> {
    match compiled {
        Compiled::Complement(class) => vec![Symbol::Class(analysis.complements[class])],
        _ => compiled
            .symbols()
            .into_iter()
            .map(|s| if let Symbol::Path(name) = s { Symbol::Role(name) } else { s })
            .collect(),
    }
}
