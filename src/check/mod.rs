//! Questions about a program that need no model of its rules.

mod classes;
mod entailment;
mod ontology;

use std::time::Duration;

use self::entailment::Conjectures;
pub use self::entailment::Goals;
use self::ontology::Ontology;
use crate::diagnostic::{Diagnostic, DiagnosticKind, Partial, Result};
use crate::engine::{Builder, Engine, Model, Run, Summary, plan};
use crate::interrupt::Interrupt;
use crate::knowledge::KnowledgeBase;
use crate::lower::{AnswerSets, Extent};
use crate::snapshot::Options;
use crate::source::Citation;

/// The verdict of [`Builder::check`] on a program whose rules are valid.
///
/// What goes beyond the verdict can be far harder to find, so it is worked out when it is asked for.
pub struct Check {
    ontology: Ontology,
    engine: Engine,
    remarks: Vec<Diagnostic>,
    sizes: Sizes,
    needs_answer_sets: Option<Diagnostic>,
    not_entailed: Option<Citation>,
}

/// How many statements of each kind a program has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sizes {
    /// Constraints included.
    pub rules: usize,
    /// Those of tables included.
    pub facts: usize,
    /// The ontology's statements about classes and properties.
    pub axioms: usize,
    /// Its statements about individuals.
    pub assertions: usize,
}

impl Builder {
    /// Validates the rules without evaluating them, and tests whether the ontology is consistent and entails
    /// some goals. One timeout covers this and all later questions to the [`Check`].
    ///
    /// # Errors
    /// As for [`Builder::run`], and if a goal is malformed or cannot be tested.
    pub fn check(self, goals: Option<Goals>) -> Result<Check> {
        let mut this = self.one_shot()?;
        let (leader, interrupt) = this.begin()?;
        let (program, options) =
            (this.read(&this.request)?, Options { interrupt: interrupt.clone(), ..this.options });
        let read = |goals| Conjectures::read(&goals, &program.scope, &this.request.reading, &interrupt);
        let conjectures = goals.map(read).transpose()?.unwrap_or_default();
        let (needs_answer_sets, warnings) = validate(&program, options.clone(), &interrupt)?;
        let remarks =
            [&program.warnings[..], &warnings, &conjectures.warnings, &options.lints_of_files(&program)]
                .concat();
        options.check_strictly(&remarks)?;

        let (ontology, engine) = Ontology::of(&program, &options, leader, &interrupt)?;
        let not_entailed = ontology.first_not_entailed(&conjectures, &interrupt)?;
        let (all, of_ontology) = (&program.knowledge, ontology.statements.knowledge.len());
        let (rules, axioms) = (all.rules.len(), all.axioms.len());
        let sizes =
            Sizes { rules, facts: all.len() - of_ontology - rules, axioms, assertions: of_ontology - axioms };
        Ok(Check { ontology, engine, remarks, sizes, needs_answer_sets, not_entailed })
    }
}

/// Plans the rules for the well-founded model or else, saying why, for answer sets. Also gives the warnings.
fn validate(
    program: &KnowledgeBase,
    mut options: Options,
    interrupt: &Interrupt,
) -> Result<(Option<Diagnostic>, Vec<Diagnostic>)> {
    (options.task.extent, options.task.answer_sets) = (Extent::Shown, None);
    let refusal = match plan(program, &options, interrupt) {
        Ok(warnings) => return Ok((None, warnings)),
        Err(refusal) => refusal,
    };
    options.task.answer_sets = Some(AnswerSets::Strong);
    Ok((Some(refusal), plan(program, &options, interrupt)?))
}

impl Check {
    /// The warnings and the lints.
    pub fn remarks(&self) -> &[Diagnostic] {
        &self.remarks
    }

    /// The numbers of statements.
    pub fn sizes(&self) -> Sizes {
        self.sizes
    }

    /// Why the rules have no well-founded model, if they have only answer sets.
    pub fn needs_answer_sets(&self) -> Option<&Diagnostic> {
        self.needs_answer_sets.as_ref()
    }

    /// The status of the ontology, without the rules and facts.
    pub fn ontology(&self) -> &Summary {
        self.engine.last_commit().model().summary()
    }

    /// The first goal that the ontology does not entail, if there is one.
    pub fn not_entailed(&self) -> Option<&Citation> {
        self.not_entailed.as_ref()
    }

    /// The [`Summary::clash`] of the ontology. It is cut short, to nothing, if it takes more than `patience`.
    ///
    /// # Errors
    /// If the reasoner fails.
    pub fn clash(&self, patience: Option<Duration>) -> Result<Partial<Vec<Citation>>> {
        let model = self.engine.model().with_interrupt(self.ontology.options.interrupt.within(patience));
        match model.summary().clash() {
            Err(limit) if limit.kind() == DiagnosticKind::Limit => {
                Ok(Partial { found: Vec::new(), cut_short: Some(limit) })
            }
            clash => Ok(Partial { found: clash?, cut_short: None }),
        }
    }

    /// The named classes that can have no member, sorted. Given a `patience`, the list is cut short after that
    /// time, or where there are very many assertions to take in.
    ///
    /// # Errors
    /// If the ontology is inconsistent, so that no class can have a member.
    pub fn unsatisfiable_classes(&self, patience: Option<Duration>) -> Result<Partial<Vec<String>>> {
        if !self.ontology.is_consistent {
            return Err(
                Diagnostic::input("the ontology is inconsistent").with_hint("`Check::clash` says why")
            );
        }
        let interrupt = self.ontology.options.interrupt.within(patience);
        let Partial { found, cut_short } =
            self.ontology.unsatisfiable_classes(patience.is_none(), &interrupt)?;
        let mut found =
            Vec::from_iter(found.into_iter().map(|name| self.ontology.statements.scope.entity_text(name)));
        found.sort_unstable();
        Ok(Partial { found, cut_short })
    }

    /// The axioms that do not compile to rules, and so may need the oracle.
    ///
    /// # Errors
    /// If a limit is reached.
    pub fn oracle_axioms(&self) -> Result<Vec<Citation>> {
        let Ontology { statements, options, .. } = &self.ontology;
        let axioms = options.interrupt.guard(|| self.ontology.hard_axioms())?;
        Ok(axioms
            .iter()
            .map(|(axiom, place)| Citation::new(statements.scope.axiom_text(axiom), place))
            .collect())
    }

    /// The run that tested the ontology's consistency, for its statistics.
    pub fn into_run(self) -> Run {
        Run { engine: self.engine }
    }
}

impl Model {
    /// Whether the ontology of this commit, without the rules and facts, entails some statements. It costs a
    /// load of the ontology, and another for each statement.
    ///
    /// ```
    /// let ontology = "DL[Penguin SubClassOf Bird]. DL[Bird SubClassOf Animal].";
    /// let model = wellspring::Engine::builder().text("zoo.dlp", ontology).load()?.model();
    /// assert!(model.entails("DL[Penguin SubClassOf Animal].")?);
    /// assert!(!model.entails("DL[Bird SubClassOf Penguin].")?);
    /// # Ok::<(), wellspring::Diagnostic>(())
    /// ```
    ///
    /// # Errors
    /// If the text is not ontology statements, one cannot be tested, or a limit is reached. In strict mode,
    /// also if it names a class or a property that the files do not have.
    pub fn entails(&self, statements: &str) -> Result<bool> {
        let snapshot = self.read();
        let interrupt = self.summary().deadline(&snapshot);
        let conjectures = Conjectures::of_text("<goals>", statements, &snapshot.scope, Vec::new())?;
        snapshot.options.check_strictly(&conjectures.warnings)?;
        let (ontology, _) =
            Ontology::of(&snapshot.base(), &snapshot.options.for_question(), None, &interrupt)?;
        Ok(ontology.first_not_entailed(&conjectures, &interrupt)?.is_none())
    }
}
