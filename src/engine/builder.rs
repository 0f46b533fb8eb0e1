//! Says what to load, and how to evaluate it.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use wellspring_dataflows::{Fault, Leader, Workers};

use super::limits::Limits;
use super::{Engine, Foundation};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::knowledge::Knowledge;
use crate::lint::Level;
use crate::load::{Loaded, Request, load};
use crate::lower::{AnswerSets, Goal};
use crate::oracle::Oracle;
use crate::program::Semantics;

/// The files and options of an [`Engine`] that is not yet loaded.
#[derive(Clone, Default)]
#[must_use]
pub struct Builder {
    pub(crate) request: Request,
    pub(crate) options: Options,
}

/// How an engine runs, whatever its statements.
#[derive(Clone, Default)]
pub(crate) struct Options {
    pub goal: Goal,
    /// 0 is the number of cores.
    pub workers: usize,
    pub limits: Limits,
    pub interrupt: Interrupt,
    /// Makes warnings errors.
    pub strict: bool,
    pub lints: Level,
    /// Promises that no transaction will come, so that a predicate without facts deserves a lint.
    pub is_one_shot: bool,
    /// Times each rule.
    pub profile: bool,
    /// Counts the answer sets after each commit.
    pub count: bool,
    /// The cluster for the first engine that starts with these options. Any later one runs in this process.
    pub cluster: Arc<Mutex<Option<Leader>>>,
}

impl Options {
    /// The interrupt for one load, commit or search.
    pub fn deadline(&self) -> Interrupt {
        self.interrupt.within(self.limits.timeout).watching_memory(self.limits.memory)
    }

    /// The options of a passing engine that answers one question about a snapshot.
    pub fn for_second_engine(&self) -> Self {
        let limits = Limits { timeout: None, ..self.limits.clone() };
        Self { goal: self.goal.clone(), workers: 1, limits, lints: Level::Silence, ..Self::default() }
    }

    /// The workers in each process.
    pub fn threads(&self) -> usize {
        if self.workers == 0 {
            std::thread::available_parallelism().map_or(1, usize::from)
        } else {
            self.workers
        }
    }

    pub fn start_workers(&self) -> Result<Workers> {
        let workers = match self.cluster.lock().take() {
            Some(leader) => Workers::lead(leader, self.profile),
            None => Workers::start(self.threads(), self.profile),
        };
        workers.map_err(diagnose)
    }

    /// Fails if there is a warning under `--strict`, or a lint under `--deny-lints`.
    pub fn check_strictly(&self, remarks: &[Diagnostic]) -> Result<()> {
        if let Some(warning) = remarks.iter().find(|remark| self.strict && !remark.is_lint()) {
            return Err(warning.clone().strictly());
        }
        let denied = remarks.iter().filter(|remark| self.lints == Level::Deny && remark.is_lint());
        Diagnostic::denying(denied.cloned().collect()).map_or(Ok(()), Err)
    }
}

/// The error for workers that cannot start, or for a cluster that has fallen apart or run out of room.
pub(crate) fn diagnose(fault: Fault) -> Diagnostic {
    match fault {
        Fault::Exhausted(why) => Diagnostic::limit(why),
        Fault::Lost(why) => Diagnostic::system(why),
        _ => Diagnostic::system(format!("{fault:?}")),
    }
}

impl Builder {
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

    /// Sets the number of worker threads. The default is the number of cores.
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
        self.options.goal.answer_sets = Some(kind);
        self
    }

    /// Has this reasoner answer every dl-atom.
    pub fn oracle(mut self, oracle: impl Oracle + 'static) -> Self {
        self.options.goal.oracle = Some(Arc::new(oracle));
        self
    }

    /// Limits the time of the load, and of each commit and search.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.options.limits.timeout = Some(timeout);
        self
    }

    /// Lets another thread stop the engine's work.
    pub fn interrupt(mut self, interrupt: Interrupt) -> Self {
        self.options.interrupt = interrupt;
        self
    }

    /// Reads everything and computes the model of commit 0.
    ///
    /// # Errors
    /// If a file cannot be read, a statement is malformed or unsupported, or a limit is reached.
    pub fn load(self) -> Result<Engine> {
        let interrupt = self.options.deadline();
        let foundation = self.read(&interrupt)?;
        Engine::start(foundation, self.options, &interrupt)
    }

    /// Reads the statements, without evaluating them.
    pub(crate) fn read(&self, interrupt: &Interrupt) -> Result<Foundation> {
        let (started, mut request) = (Instant::now(), self.request.clone());
        request.interrupt = interrupt.clone();
        request.reading.threads = self.options.workers;
        let Loaded { scope, settings, statements, mut warnings } = load(&request, &Arc::default())?;
        warnings.retain(|remark| self.options.lints != Level::Silence || !remark.is_lint());
        self.options.check_strictly(&warnings)?;
        let knowledge = Knowledge::new(statements);
        Ok(Foundation {
            scope: scope.into(),
            settings: settings.into(),
            knowledge,
            commit: 0,
            warnings,
            reading_time: started.elapsed(),
        })
    }
}
