//! Rule bodies as queries on a snapshot.
//!
//! A snapshot holds only what its program asks for. For anything else the statements are evaluated once more
//! with the query as one more rule, which costs as much as the load did.

pub mod aggregate;
mod answers;
pub mod body;
pub mod search;
pub mod view;

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use self::answers::Answers;
use self::body::Body;
use self::search::Search;
use self::view::View;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Engine, Gathered, Model, Snapshot, Truth};
use crate::interrupt::Interrupt;
use crate::knowledge::Row;
use crate::lower::{Extent, shared_predicates};
use crate::program::rule::{Atom, Expression, Head, Literal, Predicate, Rule};
use crate::source::{Place, Source};
use crate::term::Term;

impl Model {
    /// Answers a rule body, such as `win(X), not move(X,a)`.
    ///
    /// ```
    /// let rules = "move(a,b). move(b,c). win(X) :- move(X,Y), not win(Y).";
    /// let model = wellspring::Engine::builder().text("game.dlp", rules).load()?.model();
    /// assert_eq!(model.query("move(X,Y), not win(X)")?.to_string(), "X = a, Y = b.\n");
    /// # Ok::<(), wellspring::Diagnostic>(())
    /// ```
    ///
    /// # Errors
    /// If the text is not a safe rule body, or a limit is reached.
    pub fn query(&self, body: &str) -> Result<Answers> {
        self.0.query(body, &self.0.options.deadline())
    }
}

/// The head of a query's rule. No user can name a predicate by a number.
fn head_predicate(arity: usize) -> Predicate {
    Predicate { name: Term::small(0), arity, negated: false }
}

impl Snapshot {
    pub fn query(&self, text: &str, interrupt: &Interrupt) -> Result<Answers> {
        self.query_at(text, "<query>", 1, interrupt)
    }

    /// Answers a query that starts at a line of a named source.
    pub fn query_at(&self, text: &str, source: &str, line: u32, interrupt: &Interrupt) -> Result<Answers> {
        let _keep_terms = self.sweeping.read();
        let (literals, place, warnings) = self.read_body(text, source, line)?;
        let body = Body::new(&[], &literals)?;
        let lints = self.query_lints(&literals, &place)?;
        let (rows, is_consistent) =
            self.answer(&body, &literals, &place, interrupt).map_err(|error| error.at(&place))?;
        let mut gathered = Gathered::default();
        rows.iter().for_each(|(row, &truth)| gathered.push(head_predicate(row.len()), row, truth));
        let variables = body.variables.iter().map(ToString::to_string).collect();
        Ok(Answers { variables, rows: gathered.sorted(&self.scope), is_consistent, warnings, lints })
    }

    pub fn read_body(
        &self,
        text: &str,
        source: &str,
        line: u32,
    ) -> Result<(Vec<Literal>, Place, Vec<Diagnostic>)> {
        let (source, mut warnings) = (Source::with_text(source, text, line), Vec::new());
        let literals =
            self.scope.parse_body(text, &source, line, &|name| self.arities(name), &mut warnings)?;
        let warnings = self.due_warnings(warnings, &[]);
        self.options.check_strictly(&warnings)?;
        Ok((literals, source.place(line, 1), warnings))
    }

    /// The rows, and whether there is a model.
    fn answer(
        &self,
        body: &Body,
        literals: &[Literal],
        place: &Place,
        interrupt: &Interrupt,
    ) -> Result<(FxHashMap<Row, Truth>, bool)> {
        let is_solving = self.options.goal.answer_sets.is_some();
        if !self.is_consistent || self.can_answer(literals)? {
            let rows = self.matches(body, interrupt)?;
            // Two atoms that are each in some answer set need not be in the same one.
            let is_exact =
                !is_solving || is_single_atom(literals) || rows.values().all(|&truth| truth == Truth::True);
            if is_exact {
                return Ok((rows, self.is_consistent));
            }
        }
        if !is_solving {
            let extended = self.asking(&[], literals, place, interrupt)?;
            return Ok((extended.matches(body, interrupt)?, extended.is_consistent));
        }
        let extended = self.asking(&body.variables, literals, place, interrupt)?;
        let predicate = head_predicate(body.variables.len());
        let (certain, undefined) = extended.count(predicate);
        self.options.limits.check_answers(certain + undefined)?;
        let rows = extended.bounds(predicate).into_iter().flat_map(|[_, upper]| upper.iter());
        Ok((rows.map(|row| (row.into(), extended.truth(predicate, row))).collect(), extended.is_consistent))
    }

    fn matches(&self, body: &Body, interrupt: &Interrupt) -> Result<FxHashMap<Row, Truth>> {
        let (view, mut rows) = (View::new(self, interrupt), FxHashMap::<Row, Truth>::default());
        let mut search = Search::new(&view, &body.steps, vec![None; body.slots], Truth::Undefined);
        while self.is_consistent
            && let Some(truth) = search.next_match()?
        {
            let row = search.binding[..body.variables.len()].iter().flatten().copied().collect();
            let best = rows.entry(row).or_insert(truth);
            *best = truth.min(*best);
            self.options.limits.check_answers(rows.len())?;
            if body.variables.is_empty() && truth == Truth::True {
                break;
            }
        }
        Ok(rows)
    }

    /// Whether it holds the whole extension of every atom in some literals.
    pub fn can_answer(&self, literals: &[Literal]) -> Result<bool> {
        let (is_solving, mut unknown) = (self.options.goal.answer_sets.is_some(), BTreeSet::new());
        for literal in literals.iter().flat_map(Literal::with_nested) {
            match literal {
                Literal::Atom(_, Atom { predicate, .. }) => {
                    let is_known =
                        self.layout.named.contains(predicate) || self.knowledge.facts(*predicate).is_some();
                    unknown.extend((!is_known).then_some(*predicate));
                }
                Literal::Dl(_, atom) => {
                    let answer = self.layout.answers.get(&(atom.inputs.clone(), atom.query.clone()));
                    if is_solving || answer.is_none_or(|answer| answer.demand.is_some()) {
                        return Ok(false);
                    }
                }
                Literal::Compare(..) | Literal::Aggregate(..) => {}
            }
        }
        Ok(unknown.is_empty()
            || shared_predicates(self.subject(), &unknown)?.keys().all(|shared| !unknown.contains(shared)))
    }

    /// The snapshot of the same statements and one more rule, which has the literals as its body.
    pub fn asking(
        &self,
        variables: &[Arc<str>],
        literals: &[Literal],
        place: &Place,
        interrupt: &Interrupt,
    ) -> Result<Arc<Self>> {
        let arguments =
            variables.iter().map(|name| Expression::Variable(name.clone(), place.clone())).collect();
        let head = Atom { predicate: head_predicate(variables.len()), arguments, place: place.clone() };
        let rule =
            Rule { head: Head::Disjunction(vec![head]), body: literals.to_vec(), place: place.clone() };
        let mut foundation = self.foundation();
        Arc::make_mut(&mut foundation.knowledge.rules).push(rule);
        let mut options = self.options.for_second_engine();
        options.goal.extent = Extent::Live;
        Ok(Engine::start(foundation, options, interrupt)?.model().0)
    }
}

/// Whether each answer rests on just one ground atom.
fn is_single_atom(literals: &[Literal]) -> bool {
    let is_simple =
        |argument: &Expression| matches!(argument, Expression::Constant(_) | Expression::Variable(..));
    matches!(literals, [Literal::Atom(_, atom)] if atom.arguments.iter().all(is_simple))
}
