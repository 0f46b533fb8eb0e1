//! Says what to load, and how to evaluate it.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::{Engine, Leader, Run};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::knowledge::KnowledgeBase;
use crate::lint::Lints;
use crate::load::{self, Request};
use crate::lower::{AnswerSets, Extent};
use crate::oracle::Oracle;
use crate::program::Semantics;
use crate::snapshot::{Limits, Options};
use crate::store::{Exports, Opening};
use crate::syntax::TypedRows;
use crate::term::Constant;

/// What to load and how to evaluate it. It ends in [`load`](Self::load), [`run`](Self::run),
/// [`count_atoms`](Self::count_atoms) or [`check`](Self::check).
#[derive(Clone, Default)]
#[must_use]
pub struct Builder {
    pub(crate) request: Request,
    pub(crate) options: Options,
    leader: Option<Leader>,
    store: Option<PathBuf>,
    marks_commits: bool,
}

impl Builder {
    /// The default of [`Builder::max_rounds`].
    pub const DEFAULT_MAX_ROUNDS: u32 = Limits::ROUNDS;

    /// Adds a rule file or an ontology, told apart by its extension.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.files.push(path.into());
        self
    }

    /// Adds rule text. Diagnostics call it by `name`.
    pub fn text(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        self.request.texts.push((name.into(), text.into()));
        self
    }

    /// Adds the facts of a CSV file or a workbook: `move/2=f.csv`, or by its header `pay(who,day:date)=f.csv`.
    pub fn table(mut self, table: impl Into<String>) -> Self {
        self.request.tables.push(table.into());
        self
    }

    /// Adds a fact or an assertion for each row, as [`Transaction::insert_rows`](crate::Transaction::insert_rows) does.
    /// With its arity, as in `move/2`, the predicate draws no lint even if there are no rows.
    pub fn rows(
        mut self,
        predicate: &str,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<Constant>>>,
    ) -> Self {
        self.request.rows.push(TypedRows::new(predicate, rows));
        self
    }

    /// Names the code page, such as `windows-1252`, of files that are not Unicode. Otherwise it is guessed.
    pub fn encoding(mut self, name: impl Into<String>) -> Self {
        self.request.reading.encoding = Some(name.into());
        self
    }

    /// Goes on, with a warning, without an `owl:imports` that no file provides.
    pub fn ignore_imports(mut self) -> Self {
        self.request.reading.ignore_imports = true;
        self
    }

    /// Leaves out the axioms that cannot be decided, and marks the result incomplete.
    pub fn ignore_unsupported(mut self) -> Self {
        self.options.task.ignore_unsupported = true;
        self
    }

    /// Is told, from any thread, the bytes read so far and the size of all the files that are known so far.
    pub fn progress(mut self, tell: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.request.reading.progress = Some(Arc::new(tell));
        self
    }

    /// Shows a predicate, such as `win/1`. All that are named so replace those of `#show`.
    pub fn show(mut self, predicate: impl Into<String>) -> Self {
        self.request.show.push(predicate.into());
        self
    }

    /// Makes warnings errors.
    pub fn strict(mut self) -> Self {
        self.options.strict = true;
        self
    }

    /// Says what becomes of lints.
    pub fn lints(mut self, lints: Lints) -> Self {
        self.options.lints = lints;
        self
    }

    /// Tells the lints that no transaction will bring the facts that a predicate lacks.
    pub fn expect_no_commits(mut self) -> Self {
        self.options.is_one_shot = true;
        self
    }

    /// Sets the number of worker threads in each process. The default is the number of cores.
    pub fn workers(mut self, workers: usize) -> Self {
        self.options.workers = workers;
        self
    }

    /// Overrides the program's `#semantics`.
    pub fn semantics(mut self, semantics: Semantics) -> Self {
        self.request.semantics = Some(semantics);
        self
    }

    /// Makes different constants different individuals, as `#unique_names.` does.
    pub fn unique_names(mut self) -> Self {
        self.request.unique_names = true;
        self
    }

    /// Keeps the answer sets current in place of the well-founded model. An atom is then true if it is in
    /// every answer set, and undefined if it is in some.
    pub fn answer_sets(mut self, kind: AnswerSets) -> Self {
        self.options.task.answer_sets = Some(kind);
        self
    }

    /// Counts the answer sets at each commit, for [`Summary::answer_sets`](crate::Summary::answer_sets).
    pub fn count_answer_sets(mut self) -> Self {
        self.options.counts_answer_sets = true;
        self
    }

    /// Has this reasoner answer every dl-atom.
    pub fn oracle(mut self, oracle: impl Oracle + 'static) -> Self {
        self.options.task.oracle = Some(Arc::new(oracle));
        self
    }

    /// Limits the time of the load, and of each commit and search.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.options.limits.timeout = Some(timeout);
        self
    }

    /// Limits the rounds of a recursion that computes new terms.
    pub fn max_rounds(mut self, rounds: u32) -> Self {
        self.options.limits.rounds = rounds;
        self
    }

    /// Limits the atoms that rules derive. The default bounds only recursions that compute new terms, at 10 million.
    pub fn max_atoms(mut self, atoms: u64) -> Self {
        self.options.limits.atoms = Some(atoms);
        self
    }

    /// Stops work once the whole process holds so many bytes. The default is three quarters of what the system allows.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.options.limits.memory = Some(bytes);
        self
    }

    /// Limits the answers to a query.
    pub fn max_answers(mut self, answers: usize) -> Self {
        self.options.limits.answers = Some(answers);
        self
    }

    /// Lets another thread stop the engine's work.
    pub fn interrupt(mut self, interrupt: Interrupt) -> Self {
        self.options.interrupt = interrupt;
        self
    }

    /// Times each rule, for [`Engine::rule_costs`].
    pub fn profile(mut self) -> Self {
        self.options.profile = true;
        self
    }

    /// Spreads a stage over the workers once it has so many rows to work on. Tests use it to reach both drivers.
    #[doc(hidden)]
    pub fn spread_from(mut self, rows: usize) -> Self {
        self.options.bulk = Some(rows.max(1));
        self
    }

    /// Keeps the statements in a directory, and goes on from the last commit there. Each commit is on disk before
    /// anyone sees it. Without any file or text, the whole program comes from the store.
    pub fn store(mut self, directory: impl Into<PathBuf>) -> Self {
        self.store = Some(directory.into());
        self
    }

    /// Keeps what the files said, so that [`Model::export`](crate::Model::export) can mark what commits have done.
    /// A store does so anyway.
    pub fn mark_commits(mut self) -> Self {
        self.marks_commits = true;
        self
    }

    /// Runs on the workers of a cluster that has come together.
    pub fn cluster(mut self, leader: Leader) -> Self {
        (self.options.workers, self.leader) = (leader.workers, Some(leader));
        self
    }

    /// Reads everything and computes the first model, which commits then keep current.
    ///
    /// # Errors
    /// If a file or the store cannot be read, a statement is malformed or unsupported, or a limit is reached.
    pub fn load(mut self) -> Result<Engine> {
        let Options { counts_answer_sets, task, .. } = &self.options;
        if *counts_answer_sets && (task.answer_sets.is_none() || task.extent != Extent::Live) {
            let error =
                Diagnostic::input("only an engine that follows the answer sets counts them at each commit");
            return Err(
                error.with_hint("call `Builder::answer_sets` and `Builder::load`, or ask `Solver::count`")
            );
        }
        let (store, (leader, interrupt)) = (self.store.take(), self.begin()?);
        let Some(directory) = store else {
            let exports = self.marks_commits.then(|| Exports::watch(&mut self.request));
            let mut base = self.read(&self.request)?;
            base.history.files = exports
                .map(|exports| exports.marks(&base.scope).map(|marks| marks.undo(&base.knowledge)))
                .transpose()?;
            return Engine::start(base, self.options, leader, &interrupt);
        };
        let read = |request: &Request| self.read(request);
        let (opening, base) =
            Opening::new(&directory, self.request.clone(), self.options.task.answer_sets, &read)?;
        let mut engine = Engine::start(base, self.options, leader, &interrupt)?;
        engine.instance = opening.instance.clone();
        let (store, notices) = opening.finish()?;
        engine.store = Some(store);
        engine.last.warnings.extend(notices);
        Ok(engine)
    }

    /// Reads everything and computes the shown predicates, once.
    ///
    /// # Errors
    /// As for [`Builder::load`], and if there is a store.
    pub fn run(self) -> Result<Run> {
        self.run_once(Extent::Shown)
    }

    /// As [`Builder::run`], but keeps only the numbers in [`Summary::shown`](crate::Summary::shown) and no atom.
    ///
    /// # Errors
    /// As for [`Builder::run`], and if answer sets are asked for.
    pub fn count_atoms(self) -> Result<Run> {
        if self.options.task.answer_sets.is_some() {
            return Err(Diagnostic::input("only the atoms of the well-founded model can be counted")
                .with_hint("use `Builder::run`"));
        }
        self.run_once(Extent::Counts)
    }

    fn run_once(self, extent: Extent) -> Result<Run> {
        let mut this = self.one_shot()?;
        this.options.task.extent = extent;
        Ok(Run { engine: this.load()? })
    }

    pub(crate) fn one_shot(self) -> Result<Self> {
        match self.store {
            Some(_) => Err(Diagnostic::input("only an engine that takes commits can open a store")
                .with_hint("use `Builder::load`")),
            None => Ok(self.expect_no_commits()),
        }
    }

    /// Takes the links to the cluster, if there is one, and starts the clock.
    pub(crate) fn begin(&mut self) -> Result<(Option<wellspring_dataflows::Leader>, Interrupt)> {
        let leader = self.leader.as_ref().map_or(Ok(None), Leader::take_links)?;
        (self.request.interrupt, self.request.reading.threads) =
            (self.options.deadline(), self.options.workers);
        Ok((leader, self.request.interrupt.clone()))
    }

    /// Reads the statements, without evaluating them.
    pub(crate) fn read(&self, request: &Request) -> Result<KnowledgeBase> {
        let mut base = load::knowledge_base(request)?;
        base.warnings.retain(|remark| self.options.lints != Lints::Silence || !remark.is_lint());
        self.options.check_strictly(&base.warnings).map(|()| base)
    }
}
