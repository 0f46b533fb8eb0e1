//! A product whose factors come and go.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

/// Changes are kept as exponents, so equal factors cost one power, and one that returns costs nothing.
pub struct Product {
    value: BigUint,
    changes: FxHashMap<BigUint, i64>,
}

impl Default for Product {
    fn default() -> Self {
        Self { value: BigUint::from(1_u8), changes: FxHashMap::default() }
    }
}

impl Product {
    /// The factor must not be zero.
    pub fn multiply(&mut self, factor: BigUint) {
        *self.changes.entry(factor).or_default() += 1;
    }

    /// The factor must have been multiplied in.
    pub fn divide(&mut self, factor: &BigUint) {
        *self.changes.entry(factor.clone()).or_default() -= 1;
    }

    pub fn value(&mut self) -> &BigUint {
        for (factor, exponent) in std::mem::take(&mut self.changes) {
            let power = factor.pow(exponent.unsigned_abs() as u32);
            match exponent {
                1.. => self.value *= power,
                ..0 => self.value /= power,
                0 => {}
            }
        }
        &self.value
    }
}
