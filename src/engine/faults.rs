//! Says what went wrong in the planner or in a step, and in which rule.

use wellspring_dataflows::{Fault, Origin, PlanError};

use super::cluster::diagnose;
use crate::diagnostic::Diagnostic;
use crate::lower::Origins;
use crate::snapshot::Limits;

pub fn blame(diagnostic: Diagnostic, origins: &Origins, origin: Origin) -> Diagnostic {
    origins.get(&origin).into_iter().fold(diagnostic, |diagnostic, rule| diagnostic.at(&rule.place))
}

pub fn of_plan(error: PlanError, origins: &Origins) -> Diagnostic {
    match error {
        PlanError::RecursiveAggregate(origin) => {
            let error = Diagnostic::input("an aggregate cannot depend on the head of its own rule");
            blame(error.with_hint("derive what it ranges over without this rule"), origins, origin)
        }
        PlanError::Unsafe(origin) => {
            blame(Diagnostic::input("a variable of this rule is unsafe"), origins, origin)
        }
    }
}

pub fn of_step(fault: Fault, limits: &Limits, origins: &Origins) -> Diagnostic {
    let (message, hint, origin) = match fault {
        Fault::Stopped => return Diagnostic::limit("interrupted"),
        Fault::Lost(_) | Fault::Exhausted(_) => return diagnose(fault),
        Fault::Runaway(origin) => (
            format!("this recursion is still making new terms after {} rounds", limits.rounds),
            "bound it with a comparison, or raise `Builder::max_rounds`",
            origin,
        ),
        Fault::TooManyAtoms(origin) => (
            match limits.atoms {
                Some(most) => format!("the rules derive more than {most} atoms"),
                None => {
                    format!("this recursion has made more than {} new atoms", limits.of_dataflow().invented)
                }
            },
            "bound the rule with a comparison, or raise `Builder::max_atoms`",
            origin,
        ),
        Fault::Overworked(origin) => (
            format!(
                "this recursion is still making new terms after {} steps",
                limits.of_dataflow().inventing_work
            ),
            "bound it with a comparison, or raise `Builder::max_atoms`",
            origin,
        ),
        Fault::LongInterval(origin) => {
            (format!("an interval here has more than {} integers", limits.interval), "narrow it", origin)
        }
        Fault::TooManyChoices(origin) => (
            "this aggregate has too many possible values over its undefined atoms".to_owned(),
            "test it with one of <, <=, > and >=, or ask for answer sets",
            origin,
        ),
    };
    blame(Diagnostic::limit(message).with_hint(hint), origins, origin)
}
