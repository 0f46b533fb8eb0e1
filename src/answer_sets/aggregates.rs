//! States each test on an aggregate as one on a sum of integer weights, which is all that the solver knows.

use std::cmp::Ordering;

use num_bigint::BigInt;
use wellspring_dataflows::{Comparison, Function};

use super::solver::{Atom, Definition};
use crate::diagnostic::{Diagnostic, Result};
use crate::term::Value;
use crate::term::number::{UNITS, from_units, units};

/// Beyond every sum, with room to spare for the solver's own arithmetic.
const FAR: i128 = i128::MAX / 4;

/// What a guard says of an aggregate and a bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Test {
    /// They compare so by value.
    Value(Comparison),
    /// If they are equal in value, they are also the same constant. `3` and `3.0` are not.
    Spelling,
}

/// `tuples` are the first term of each tuple, if it has one, and the atom that says it is present.
pub fn definition(
    function: Function,
    tuples: &[(Option<Value>, Atom)],
    test: Test,
    bound: &Value,
) -> Result<Definition> {
    match test {
        Test::Value(test) => by_value(function, tuples, test, bound),
        Test::Spelling => Ok(by_spelling(function, tuples, bound)),
    }
}

/// If a sum can overflow: the tests that it is above 64 bits, that it is below them, and that it is a decimal.
/// A decimal has 128 bits, and the solver refuses weights that could fill those.
pub fn overflow(function: Function, tuples: &[(Option<Value>, Atom)]) -> Result<Option<[Definition; 3]>> {
    let (mut least, mut greatest) = (0, 0);
    for (weight, _) in tuples.iter().filter(|_| function == Function::Sum) {
        if let Some(Value::Integer(weight)) = *weight {
            *(if weight < 0 { &mut least } else { &mut greatest }) += i128::from(weight);
        }
    }
    if least >= i64::MIN.into() && greatest <= i64::MAX.into() {
        return Ok(None);
    }
    Ok(Some([
        by_value(function, tuples, Comparison::Greater, &Value::Integer(i64::MAX))?,
        by_value(function, tuples, Comparison::Less, &Value::Integer(i64::MIN))?,
        by_spelling(function, tuples, &Value::Decimal(from_units(0))),
    ]))
}

/// A guard from the atoms of its test and of [`overflow`]. An overflow makes it false, or true if it stands under
/// `not`, so that the literal fails either way.
pub fn unless_overflowing([passes, above, below, is_decimal]: [Atom; 4], is_negated: bool) -> Definition {
    let (overflow, bound) = if is_negated { (1, 1) } else { (-1, 2) };
    let elements = vec![(2, passes), (overflow, above), (overflow, below), (-overflow, is_decimal)];
    Definition::Aggregate { elements, test: Comparison::AtLeast, bound }
}

fn by_value(
    function: Function,
    tuples: &[(Option<Value>, Atom)],
    test: Comparison,
    bound: &Value,
) -> Result<Definition> {
    let weighted = || tuples.iter().filter_map(|(weight, atom)| Some((weight.as_ref()?, *atom)));
    match function {
        _ if bound.is_nan() => Ok(constant(test.accepts(None))),
        Function::Count => {
            sum(tuples.iter().map(|(_, atom)| (Value::Integer(1), *atom)).collect(), test, bound)
        }
        Function::Sum => sum(
            weighted().filter_map(|(weight, atom)| Some((weight.as_weight()?, atom))).collect(),
            test,
            bound,
        ),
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

/// A sum is a decimal if any of its weights is. Among equal minima or maxima, the order on constants decides.
fn by_spelling(function: Function, tuples: &[(Option<Value>, Atom)], value: &Value) -> Definition {
    let weighted = tuples.iter().filter_map(|(weight, atom)| Some((weight.as_ref()?, *atom)));
    let ties = weighted.clone().filter(|(weight, _)| weight.compare(value).is_eq());
    match function {
        Function::Count | Function::Sum => {
            let is_decimal = |value: &Value| {
                function == Function::Sum && matches!(value.as_weight(), Some(Value::Decimal(_)))
            };
            let decimals = weighted.filter(|(weight, _)| is_decimal(weight));
            let test = if is_decimal(value) { Comparison::Greater } else { Comparison::AtMost };
            Definition::Aggregate { elements: decimals.map(|(_, atom)| (1, atom)).collect(), test, bound: 0 }
        }
        Function::Min => extreme(
            ties.map(|(tie, atom)| (tie.cmp(value), atom)),
            Comparison::Equal,
            *value == Value::Supremum,
        ),
        Function::Max => extreme(
            ties.map(|(tie, atom)| (value.cmp(tie), atom)),
            Comparison::Equal,
            *value == Value::Infimum,
        ),
    }
}

fn constant(holds: bool) -> Definition {
    let test = if holds { Comparison::Equal } else { Comparison::Unequal };
    Definition::Aggregate { elements: Vec::new(), test, bound: 0 }
}

fn sum(weights: Vec<(Value, Atom)>, test: Comparison, bound: &Value) -> Result<Definition> {
    let scale = if weights.iter().all(|(weight, _)| matches!(weight, Value::Integer(_))) { 1 } else { UNITS };
    let scaled = |(weight, atom): (Value, Atom)| {
        match weight {
        Value::Integer(integer) => Ok((i128::from(integer) * scale, atom)),
        Value::Decimal(decimal) => Ok((units(decimal), atom)),
        _ => Err(Diagnostic::input(
            "an aggregate over undecided atoms cannot add up floating-point numbers, or numbers beyond 64 bits",
        )
        .with_hint("use integers or decimals")),
    }
    };
    let elements = weights.into_iter().map(scaled).collect::<Result<_>>()?;
    if let Value::Integer(integer) = *bound {
        return Ok(Definition::Aggregate { elements, test, bound: i128::from(integer) * scale });
    }
    let exact = bound.as_number().and_then(|number| number.exact()).map(|exact| exact * BigInt::from(scale));
    let floor = exact.as_ref().and_then(|exact| i128::try_from(exact.floor().to_integer()).ok());
    let Some(floor) = floor.filter(|floor| (-FAR..FAR).contains(floor)) else {
        return Ok(constant(test.accepts(Some(Value::Integer(0).compare(bound)))));
    };
    let test = match test {
        _ if exact.is_some_and(|exact| exact.is_integer()) => test,
        // No sum lies between the floor and the bound, nor at the bound.
        Comparison::Less | Comparison::AtMost => Comparison::AtMost,
        Comparison::Greater | Comparison::AtLeast => Comparison::Greater,
        Comparison::Equal | Comparison::Unequal => return Ok(constant(test == Comparison::Unequal)),
    };
    Ok(Definition::Aggregate { elements, test, bound: floor })
}

/// A test on a minimum, as a test on a sum: negative if a true weight is below the bound, otherwise positive if
/// one equals it, otherwise zero.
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
