//! The model of one commit, and the questions that it answers.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::{Engine, Run, Summary, Transaction};
use crate::diagnostic::Result;
use crate::explain::{self, Explanation};
use crate::interrupt::Interrupt;
use crate::lower::{AnswerSets, Extent};
use crate::ontology::axiom::Entity;
use crate::program::Semantics;
use crate::program::rule::Predicate;
use crate::program::visit::Use;
use crate::query::{Answers, Querier};
use crate::snapshot::{Atoms, Dependency, PredicateCounts, Reader, Snapshot, Truth};
use crate::store;

/// The well-founded model, or the consequences of the answer sets, after one commit.
///
/// It is cheap to clone and to keep, and can be read from any thread while the engine commits.
#[derive(Clone)]
pub struct Model(pub(super) Summary);

impl Model {
    pub(crate) fn read(&self) -> Reader {
        self.0.snapshot.read()
    }

    fn ask<T>(&self, question: impl FnOnce(Querier) -> Result<T>) -> Result<T> {
        let snapshot = self.read();
        question(Querier {
            snapshot: &snapshot,
            interrupt: &self.0.deadline(&snapshot),
            evaluate: |base, options, interrupt| Ok(Engine::start(base, options, None, interrupt)?.snapshot()),
        })
    }

    /// The same model, whose questions heed this interrupt in place of the engine's interrupt and timeout.
    #[must_use]
    pub fn with_interrupt(&self, interrupt: Interrupt) -> Self {
        Self(Summary { interrupt: Some(interrupt), ..self.0.clone() })
    }

    /// The number of the commit that gave this model. The load is commit 0, unless a store has later ones.
    pub fn commit(&self) -> u64 {
        self.0.snapshot.commit()
    }

    /// The [`Engine::instance`] that made the commit. With the number, it names a commit for good.
    pub fn author(&self) -> &str {
        self.0.snapshot.author()
    }

    /// How rules and ontology meet.
    pub fn semantics(&self) -> Semantics {
        self.read().settings.semantics
    }

    /// Its status and its sizes.
    pub fn summary(&self) -> &Summary {
        &self.0
    }

    /// Whether the statements have a model. If not, there are no atoms.
    pub fn is_consistent(&self) -> bool {
        self.0.is_consistent()
    }

    /// The instances of constraints whose bodies are true, sorted.
    pub fn violations(&self) -> Vec<String> {
        self.0.violations()
    }

    /// The texts of [`Summary::clash`].
    #[deprecated = "this is also empty where a limit was reached; use `summary().clash()`"]
    pub fn clash(&self) -> Vec<String> {
        self.0.clash().iter().flatten().map(|statement| statement.text().to_owned()).collect()
    }

    /// The shown atoms that are true or undefined.
    pub fn atoms(&self) -> Atoms {
        let snapshot = self.read();
        snapshot.list(snapshot.shown())
    }

    /// Chooses predicates, such as `win/1`, shown or not. Without any, it chooses the shown ones.
    ///
    /// # Errors
    /// If a text is not a name with an arity.
    pub fn select<'a>(&self, predicates: impl IntoIterator<Item = &'a str>) -> Result<Selection> {
        let snapshot = self.read();
        let named = predicates
            .into_iter()
            .map(|text| snapshot.scope.parse_predicate(text))
            .collect::<Result<BTreeSet<_>>>()?;
        let mut predicates = if named.is_empty() { snapshot.shown() } else { named };
        // The model keeps the names of the others alive.
        predicates.retain(|&predicate| snapshot.bounds(predicate).is_some());
        Ok(Selection { model: self.clone(), predicates })
    }

    /// The value of a ground atom, such as `win(a)`, shown or not. Without a model every atom is false, so look
    /// at [`Model::is_consistent`] too. For dl-atoms, and for lints on misspelt predicates, use [`Model::query`].
    ///
    /// # Errors
    /// If the text is not a ground atom.
    pub fn truth(&self, atom: &str) -> Result<Truth> {
        let snapshot = self.read();
        let (predicate, row) = snapshot.scope.parse_atom(atom)?;
        Ok(snapshot.truth(predicate, &row))
    }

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
        self.query_at(body, "<query>", 1)
    }

    /// Answers a rule body that starts at a line of a named source, to which diagnostics then point.
    ///
    /// # Errors
    /// As for [`Model::query`].
    pub fn query_at(&self, body: &str, source: &str, line: u32) -> Result<Answers> {
        self.ask(|querier| querier.query(body, source, line))
    }

    /// Says why a ground atom or dl-atom is true, undefined or false, down to `depth` steps. Where there is no
    /// model, it says why not.
    ///
    /// ```
    /// let rules = "bird(tweety).\nflies(X) :- bird(X), not penguin(X).";
    /// let model = wellspring::Engine::builder().text("birds.dlp", rules).load()?.model();
    /// let expected = "\
    /// flies(tweety) is true: by a rule
    /// │  flies(tweety) :- bird(tweety), not penguin(tweety).  (birds.dlp:2)
    /// ├─ bird(tweety).  a fact  (birds.dlp:1)
    /// └─ penguin(tweety) is false: no fact or rule gives it
    /// ";
    /// assert_eq!(model.explain("flies(tweety)", 10)?.to_string(), expected);
    /// # Ok::<(), wellspring::Diagnostic>(())
    /// ```
    ///
    /// # Errors
    /// If the text is not a ground atom, or a limit is reached.
    pub fn explain(&self, atom: &str, depth: usize) -> Result<Explanation> {
        self.ask(|querier| explain::explain(querier, atom, depth))
    }

    /// Says why the statements are inconsistent, or why constraints are violated, down to `depth` steps.
    ///
    /// # Errors
    /// If a limit is reached.
    pub fn explain_faults(&self, depth: usize) -> Result<Explanation> {
        self.ask(|querier| explain::explain_faults(querier.snapshot, depth, querier.interrupt))
    }

    /// Prepares a search for the answer sets of the same statements. It builds on the predicates that
    /// this model has no undefined atom of, where those hold in every answer set. Without a
    /// `kind`, they are those that the engine follows, or else the strong ones. The engine frees no
    /// constant for as long as the run, or a summary of it, is kept.
    ///
    /// # Errors
    /// If a statement is unsupported, or a limit is reached.
    pub fn solve(&self, kind: Option<AnswerSets>) -> Result<Run> {
        let snapshot = self.read();
        let (base, mut options) = (snapshot.base(), snapshot.options.for_question());
        (options.interrupt, options.limits.timeout) = match &self.0.interrupt {
            Some(own) => (own.clone(), None),
            None => (snapshot.options.interrupt.clone(), snapshot.options.limits.timeout),
        };
        let kind = kind.or(options.task.answer_sets).unwrap_or_default();
        options.task.answer_sets = Some(kind);
        options.task.excerpt = Some(snapshot.for_answer_sets(&base.knowledge, kind)?.into());
        (options.task.extent, options.origin) = (Extent::Shown, Some(snapshot.into()));
        let interrupt = options.deadline();
        Ok(Run { engine: Engine::start(base, options, None, &interrupt)? })
    }

    /// Checks that a transaction is well formed. A commit may still refuse it, since nothing is evaluated here.
    ///
    /// # Errors
    /// If a statement is malformed.
    pub fn validate(&self, transaction: &Transaction) -> Result<()> {
        transaction.parse(&self.read()).map(drop)
    }

    /// Every predicate, shown or not, by name and arity.
    pub fn predicates(&self) -> Vec<PredicateCounts> {
        let snapshot = self.read();
        snapshot.counts(snapshot.predicates())
    }

    /// Which predicate is derived from which, sorted.
    pub fn dependencies(&self) -> Vec<Dependency> {
        self.read().dependencies().to_vec()
    }

    /// The classes and properties, as dl-atoms write them, sorted.
    pub fn vocabulary(&self) -> Vec<String> {
        let Snapshot { scope, knowledge, .. } = &*self.read();
        let kinds = [Entity::Class, Entity::ObjectProperty, Entity::DataProperty];
        let mut names: BTreeSet<_> = kinds.into_iter().flat_map(|kind| scope.declared(kind)).collect();
        let mut visit = |name, role| names.extend(matches!(role, Use::Class | Use::Property).then_some(name));
        knowledge.axioms.iter().for_each(|(axiom, _)| axiom.for_each_term(&mut visit));
        knowledge.rules.iter().for_each(|rule| rule.for_each_term(&mut visit));
        knowledge.relations.keys().for_each(|relation| relation.for_each_term(&mut visit));
        let texts = names.into_iter().filter(|name| name.is_constant()).map(|name| scope.entity_text(name));
        Vec::from_iter(BTreeSet::from_iter(texts))
    }

    /// Writes the statements as one rule file that needs no other. With a store, or under
    /// [`Builder::mark_commits`](crate::Builder::mark_commits), it marks what commits have done.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn export(&self, mut out: impl Write) -> io::Result<()> {
        store::write_statements(&mut out, &self.read().base())
    }
}

/// Some predicates of a model, whose atoms are not yet listed.
#[derive(Clone)]
pub struct Selection {
    model: Model,
    predicates: BTreeSet<Predicate>,
}

impl Selection {
    /// The model that they are of.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Their atoms that are true or undefined.
    pub fn atoms(&self) -> Atoms {
        self.model.read().list(self.predicates.iter().copied())
    }

    /// Whether another selection is sure to have the same atoms, as it is if no commit between the two has
    /// touched these predicates. It reads no atom.
    pub fn has_same_atoms(&self, other: &Self) -> bool {
        let (own, others) = (self.model.read(), other.model.read());
        let is_untouched = |&predicate: &Predicate| {
            let both = own.bounds(predicate).zip(others.bounds(predicate));
            both.is_some_and(|(old, new)| old.into_iter().zip(new).all(|(old, new)| old == new))
        };
        self.predicates == other.predicates && self.predicates.iter().all(is_untouched)
    }
}
