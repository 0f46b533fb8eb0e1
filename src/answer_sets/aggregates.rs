//! States each test on an aggregate as one on a sum of integer weights, which is all that the solver knows.

use std::cmp::Ordering;

use wellspring_dataflows::{Comparison, Function};

use super::solver::{Atom, Definition};
use crate::diagnostic::{Diagnostic, Result};
use crate::term::Value;

/// Beyond every sum, with room to spare for the solver's own arithmetic.
const FAR: i128 = i128::MAX / 4;

/// `tuples` are the first term of each tuple, if it has one, and the atom that says it is present.
pub fn definition(
    function: Function,
    tuples: &[(Option<Value>, Atom)],
    test: Comparison,
    bound: &Value,
) -> Result<Definition> {
    let weighted = || tuples.iter().filter_map(|(weight, atom)| Some((weight.as_ref()?, *atom)));
    match function {
        Function::Count => {
            sum(tuples.iter().map(|(_, atom)| (&Value::Integer(1), *atom)).collect(), test, bound)
        }
        Function::Sum => {
            sum(weighted().filter(|(weight, _)| weight.as_double().is_some()).collect(), test, bound)
        }
        Function::Min => Ok(extreme(
            weighted().map(|(weight, atom)| (weight.compare(bound), atom)),
            test,
            *bound == Value::Supremum,
        )),
        Function::Max => Ok(extreme(
            weighted().map(|(weight, atom)| (bound.compare(weight), atom)),
            test.mirrored(),
            *bound == Value::Infimum,
        )),
    }
}

/// The solver knows an aggregate's value but not its spelling, so `T = #sum{…}` would give `3` and `3.0` at once.
pub fn check_spellings(mut outcomes: Vec<Value>) -> Result<()> {
    outcomes.sort_unstable();
    if outcomes.windows(2).any(|pair| pair[0].compare(&pair[1]).is_eq()) {
        let message =
            "an aggregate over undecided atoms can come to one number both as an integer and as a decimal";
        return Err(Diagnostic::input(message)
            .with_hint("write all of its weights as decimals, and add `0.0` as one more"));
    }
    Ok(())
}

fn sum(weights: Vec<(&Value, Atom)>, test: Comparison, bound: &Value) -> Result<Definition> {
    let has_fractions = weights
        .iter()
        .map(|(weight, _)| *weight)
        .chain([bound])
        .any(|value| matches!(value, Value::Decimal(_)));
    let scaled = |value: &Value| match (value, value.as_decimal()) {
        (Value::Integer(integer), _) if !has_fractions => Ok(i128::from(*integer)),
        (_, Some(decimal)) => Ok(i128::from_be_bytes(decimal.to_be_bytes())),
        (Value::Infimum, _) => Ok(-FAR),
        _ if value.as_double().is_none() => Ok(FAR),
        _ => Err(Diagnostic::input(
            "an aggregate over undecided atoms cannot add up or test floating-point numbers",
        )
        .with_hint("use integers or decimals")),
    };
    let elements =
        weights.into_iter().map(|(weight, atom)| Ok((scaled(weight)?, atom))).collect::<Result<_>>()?;
    Ok(Definition::Aggregate { elements, test, bound: scaled(bound)? })
}

/// A test on a minimum. The sum is negative if a weight is below the bound, else positive if one is at it.
fn extreme(
    orders: impl Iterator<Item = (Ordering, Atom)> + Clone,
    test: Comparison,
    empty_is_bound: bool,
) -> Definition {
    let below = -2 - orders.clone().count() as i128;
    let elements = orders
        .filter(|(order, _)| order.is_le())
        .map(|(order, atom)| (if order.is_lt() { below } else { 1 }, atom));
    let test = match test {
        Comparison::Less | Comparison::AtLeast => test,
        Comparison::AtMost => Comparison::Unequal,
        Comparison::Greater => Comparison::Equal,
        Comparison::Equal => Comparison::Greater,
        Comparison::Unequal => Comparison::AtMost,
    };
    Definition::Aggregate { elements: elements.collect(), test, bound: -i128::from(empty_is_bound) }
}
