//! Decides which tier answers each query, and what the oracle is asked.

use std::collections::{BTreeMap, BTreeSet};

use super::{Context, Request};
use crate::diagnostic::{Diagnostic, Result};
use crate::lower::questions::{Compiled, Prepared, Preparer};
use crate::lower::{Lowering, Normalised, Problem, Terminology, needs_solve};
use crate::ontology::axiom::{Assertion, Role};
use crate::ontology::clause::THING;
use crate::ontology::flow::Symbol;
use crate::ontology::horn::{Analysis, AnalysisInput, analyse};
use crate::oracle::{DlInput, Form, OracleContext, Question, Reasoning};
use crate::program::rule::{Input, InputOperator, Query};
use crate::source::Place;

/// One context, with its queries divided between the tiers.
pub struct Division {
    pub context: Context,
    pub request: Request,
    pub compiled: Vec<(Query, Compiled)>,
    pub asked: Vec<(Query, Form)>,
    pub consults_oracle: bool,
    /// Whether only the oracle reads the inputs, so that they need no compiled layer.
    pub is_handed_over: bool,
}

/// An assertion with the name and the sign of those that an input adds.
fn sample(input: &Input) -> Assertion {
    let (name, is_class) = (input.target, input.predicate.arity == 1);
    let added = if is_class { Assertion::Class(name, THING) } else { Assertion::Role(name, THING, THING) };
    if input.operator == InputOperator::Add { added } else { added.negated() }
}

impl Lowering<'_> {
    pub(super) fn analyse(
        &self,
        requests: &BTreeMap<Context, Request>,
    ) -> Result<(Normalised, Analysis, Vec<Vec<Prepared>>)> {
        let Problem { scope, settings, knowledge, task } = self.problem;
        // Even a rule that is left out of an excerpt can show what kind a property is.
        let atoms = knowledge.rules.with_dl_atoms().flat_map(|rule| rule.dl_atoms());
        let queries = BTreeSet::from_iter(atoms.map(|atom| &atom.query));
        let mut terminology =
            Terminology::new(scope, knowledge, queries.into_iter().flat_map(Query::classes));
        for atom in
            knowledge.rules.iter().flat_map(|rule| rule.dl_atoms()).filter(|atom| !atom.inputs.is_empty())
        {
            let origin = terminology.question(&atom.place);
            atom.inputs.iter().for_each(|input| terminology.normalizer.expect(origin, sample(input)));
        }
        let mut prepare = |(query, (_, place)): (&Query, &(usize, Place))| {
            let mut preparer = Preparer {
                origin: terminology.question(place),
                normalizer: &mut terminology.normalizer,
                terms: &scope.terms,
                unique_names: settings.unique_names,
                names_every_class: self.needs.reasoning == Reasoning::Models,
            };
            preparer.prepare(query).map_err(|error| error.at(place))
        };
        let prepared: Vec<Vec<Prepared>> = requests
            .values()
            .map(|request| request.queries.iter().map(&mut prepare).collect())
            .collect::<Result<_>>()?;
        let mut normalised = terminology.finish(task.ignore_unsupported)?;

        let mut setting = AnalysisInput {
            all_distinct: settings.unique_names
                && !knowledge.has_anonymous
                && normalised.names_only_constants(),
            denied: self.denied().into_iter().map(Symbol::as_path).collect(),
            asserted: normalised.expressions.values().copied().collect(),
            ..AnalysisInput::default()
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
            requests.values().flat_map(|request| self.denied_by(request)).map(Symbol::as_path).collect();
        let clauses = std::mem::take(&mut normalised.form.clauses);
        let analysis = analyse(clauses, normalised.form.next_fresh, &setting, &scope.terms);
        Ok((normalised, analysis, prepared))
    }

    pub(super) fn denied_by(&self, request: &Request) -> Vec<Symbol> {
        let denials = request.inputs.iter().filter(|(operator, ..)| *operator != InputOperator::Add);
        denials.map(|&(_, name, relation)| self.target(name, relation)).collect()
    }

    pub(super) fn divide(
        &self,
        context: Context,
        request: Request,
        prepared: Vec<Prepared>,
        analysis: &Analysis,
    ) -> Division {
        let (tainted, task) = (&analysis.tainted, self.problem.task);
        let may_miss_clash = tainted.contains(Symbol::Clash)
            || self.denied_by(&request).into_iter().any(|s| tainted.contains(s.as_path()));
        let is_exact = |compiled: &Compiled| match compiled {
            Compiled::Complement(class) => {
                self.needs.reasoning != Reasoning::Extensions
                    && !may_miss_clash
                    && analysis.exactly_complemented.contains(class)
            }
            _ => !tainted.meets(&compiled.symbols()),
        };
        let mut logical =
            request.queries.keys().zip(&prepared).filter(|(query, _)| !self.is_annotation(query));
        let consults_oracle =
            may_miss_clash || !logical.all(|(_, each)| each.compiled.as_ref().is_some_and(is_exact));
        let searches = self.needs.reasoning != Reasoning::Entailment;
        let is_handed_over = task.oracle.is_some() || task.is_left_to_oracle || (searches && consults_oracle);
        let (mut compiled, mut asked) = (Vec::new(), Vec::new());
        for (query, prepared) in request.queries.keys().cloned().zip(prepared) {
            match prepared.compiled {
                _ if task.oracle.is_some() => asked.push((query.clone(), Form::Private(query))),
                Some(how @ Compiled::Different(..)) => compiled.push((query, how)),
                Some(how) if self.is_annotation(&query) || (!is_handed_over && is_exact(&how)) => {
                    compiled.push((query, how))
                }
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

    pub(super) fn refuse_what_needs_solve(
        &self,
        divisions: &[Division],
        analysis: &Analysis,
        normalised: &Normalised,
    ) -> Result<()> {
        if self.problem.task.oracle.is_some() && self.needs.reasoning != Reasoning::Entailment {
            return Err(Diagnostic::input("a private oracle works under `dl` and `mknf` only"));
        }
        for Division { asked, consults_oracle, .. } in
            divisions.iter().filter(|_| self.needs.reasoning == Reasoning::Models)
        {
            let is_refused = |(_, form): &&(Query, Form)| {
                !matches!(form, Form::Instances(_) | Form::Links(Role { inverse: false, .. }))
            };
            let mut atoms = self.problem.knowledge.rules.iter().flat_map(|rule| rule.dl_atoms());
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
                    format!("`{}`", self.problem.scope.axiom_text(axiom))
                });
                return Err(needs_solve(&format!("under `tight`, a program with {what}"), place));
            }
        }
        Ok(())
    }

    pub(super) fn consultation(&mut self, Division { request, asked, .. }: &Division) -> OracleContext {
        let (reasoning, is_solving) = (self.needs.reasoning, self.is_solving());
        let searches = reasoning != Reasoning::Entailment;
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
            if let (Some(name), Reasoning::Models) = (name, reasoning) {
                closed.insert((name, arity), answer);
            }
            let has_never = is_solving && reasoning == Reasoning::Extensions;
            let demand = (has_never || !matches!(form, Form::Links(_) | Form::Identities))
                .then(|| program.derived(arity));
            Question {
                form: form.clone(),
                arity,
                answer,
                demand,
                never: has_never.then(|| program.derived(arity)),
                found: None,
                refusal: None,
            }
        };
        let questions = asked.iter().map(&mut question).collect();
        inputs.extend(closed.into_iter().map(|((name, _), relation)| (true, name, relation)));
        OracleContext {
            inputs: inputs
                .into_iter()
                .map(|(holds, name, relation)| DlInput {
                    relation,
                    arity: program.relations[relation.0].arity,
                    name,
                    holds,
                })
                .collect(),
            questions,
            clashing: program.derived(1),
            refuted: (reasoning == Reasoning::Extensions && !is_solving).then(|| program.derived(3)),
            ordinary: request.ordinary.clone(),
        }
    }
}
