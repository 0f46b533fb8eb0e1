//! A library user's own reasoner behind the dl-atoms.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::batch::{QueryBatch, Solution};
use super::{Form, Question};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::ontology::axiom::{Assertion, Axiom, Class};
use crate::ontology::clause::THING;
use crate::program::rule::{DlAtom, Expression, Literal, Sign};
use crate::source::Source;
use crate::syntax::Scope;
use crate::term::Term;

/// Why an [`Oracle`] could not answer. The load or commit that asked fails with it.
pub type OracleError = Box<dyn std::error::Error + Send + Sync>;

/// A reasoner that answers every dl-atom in place of the built-in one.
///
/// It may know things of its own, but what it knows must not change while the engine lives, and it must be
/// monotonic: more premises never take a conclusion away.
///
/// ```
/// use wellspring::{Engine, Oracle, OracleError, OracleQuestion, Truth};
///
/// /// Knows one thing: that penguins are birds.
/// struct Zoologist;
///
/// impl Oracle for Zoologist {
///     fn entails(&self, question: &OracleQuestion) -> Result<bool, OracleError> {
///         let Some(goal) = question.conclusion() else { return Ok(false) };
///         let gives = |class: &str| class == goal.query() || (class, goal.query()) == ("Penguin", "Bird");
///         Ok(question.premises().iter().any(|told| told.arguments() == goal.arguments() && gives(told.query())))
///     }
/// }
///
/// let rules = "seen(pingu). bird(X) :- seen(X), DL[Penguin += seen; Bird](X).";
/// let engine = Engine::builder().text("zoo.dlp", rules).oracle(Zoologist).load()?;
/// assert_eq!(engine.model().truth("bird(pingu)")?, Truth::True);
/// # Ok::<(), wellspring::Diagnostic>(())
/// ```
pub trait Oracle: Send + Sync {
    /// Whether the question's axioms and premises entail its conclusion, or are inconsistent if it has none.
    fn entails(&self, question: &OracleQuestion) -> Result<bool, OracleError>;
}

/// One yes-or-no question to an [`Oracle`].
#[derive(Debug)]
pub struct OracleQuestion<'a> {
    axioms: &'a [String],
    premises: &'a [Claim],
    conclusion: Option<Claim>,
}

impl OracleQuestion<'_> {
    /// The terminological axioms that are present, as inline statements.
    pub fn axioms(&self) -> &[String] {
        self.axioms
    }

    /// The assertions that are present, and the dl-atom's inputs.
    pub fn premises(&self) -> &[Claim] {
        self.premises
    }

    /// What is asked, or `None` for whether the premises are inconsistent.
    pub fn conclusion(&self) -> Option<&Claim> {
        self.conclusion.as_ref()
    }
}

/// A ground dl-atom without inputs. `Display` gives it in the rule language: `DL[Bird](pingu)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claim {
    text: String,
    arguments: Vec<String>,
}

impl Claim {
    /// What stands between the brackets, such as `Bird`, its negation `-Bird`, or `eats some Fish`.
    pub fn query(&self) -> &str {
        &self.text["DL[".len()..self.text.len() - self.suffix_len() - "]".len()]
    }

    /// The terms, as they are printed.
    pub fn arguments(&self) -> &[String] {
        &self.arguments
    }

    fn suffix_len(&self) -> usize {
        let commas_and_parentheses = self.arguments.len() + 1;
        if self.text.ends_with(')') {
            self.arguments.iter().map(String::len).sum::<usize>() + commas_and_parentheses
        } else {
            0
        }
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

pub struct Private {
    pub oracle: Arc<dyn Oracle>,
    pub scope: Arc<Scope>,
    pub axioms: Vec<String>,
    /// The class expressions that are asserted, by their fresh names.
    pub expressions: FxHashMap<Term, Arc<Class>>,
}

impl Private {
    fn premise(&self, assertion: Assertion) -> Option<Claim> {
        let (name, subject, object) = assertion.parts();
        let axiom = match name.and_then(|name| self.expressions.get(&name)) {
            Some(class) => Axiom::Member((**class).clone(), subject),
            None if name == Some(THING) => return None,
            None => Axiom::Assertion(assertion),
        };
        let mut text = self.scope.axiom_text(&axiom);
        text.pop();
        let arity = if matches!(assertion, Assertion::Class(..) | Assertion::NotClass(..)) { 1 } else { 2 };
        let mut arguments: Vec<_> =
            [subject, object][..arity].iter().map(|&term| self.scope.term_text(term)).collect();
        if !text.ends_with(&format!("({})", arguments.join(","))) {
            // The sides of an equality are printed in the order of their values.
            arguments.reverse();
        }
        Some(Claim { text, arguments })
    }

    /// An `Oracle` does not say which inputs an answer needed, so all of them go into the support.
    pub fn solve(
        &self,
        batch: &QueryBatch,
        questions: &[Question],
        interrupt: &Interrupt,
    ) -> Result<(Solution, u64)> {
        let premises: Vec<_> =
            batch.facts.iter().chain(&batch.given).filter_map(|&told| self.premise(told)).collect();
        let ask = |conclusion| {
            interrupt.check()?;
            let verdict = self.oracle.entails(&OracleQuestion {
                axioms: &self.axioms,
                premises: &premises,
                conclusion,
            });
            verdict.map_err(|error| Diagnostic::system(format!("the oracle failed: {error}")))
        };
        if ask(None)? {
            return Ok((Solution { clash: Some(batch.given.clone()), ..Solution::default() }, 1));
        }
        let mut solution = Solution::default();
        for (number, row) in &batch.asks {
            let (Form::Private(query), Some(row)) = (&questions[*number].form, row) else { continue };
            let arguments = row.iter().copied().map(Expression::Constant).collect();
            let atom = DlAtom {
                inputs: Vec::new(),
                query: query.clone(),
                arguments,
                place: Source::named("").place(1, 1),
            };
            let text = self.scope.literal_text(&Literal::Dl(Sign::Plain, atom), &|_| None);
            if ask(Some(Claim {
                text,
                arguments: row.iter().map(|&term| self.scope.term_text(term)).collect(),
            }))? {
                solution.answers.push((*number, row.clone(), batch.given.clone()));
            }
        }
        Ok((solution, 1 + batch.asks.len() as u64))
    }
}
