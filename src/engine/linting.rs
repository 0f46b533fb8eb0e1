//! Where the engine asks for lints: at the load, for a transaction and for a query.

use super::{Foundation, Options, Snapshot};
use crate::diagnostic::{Diagnostic, Result};
use crate::lint::{Index, Level, Linter};
use crate::program::Update;
use crate::program::rule::Literal;
use crate::source::Place;

impl Foundation {
    pub fn lints(&self, options: &Options) -> Vec<Diagnostic> {
        if options.lints == Level::Silence {
            return Vec::new();
        }
        let Self { scope, settings, knowledge, .. } = self;
        Linter { scope, settings, knowledge, index: &Index::default(), is_one_shot: options.is_one_shot }
            .files()
    }
}

impl Snapshot {
    fn linter(&self) -> Option<Linter<'_>> {
        let Self { scope, settings, knowledge, lint_index: index, options, .. } = self;
        let linter = Linter { scope, settings, knowledge, index, is_one_shot: options.is_one_shot };
        (options.lints != Level::Silence).then_some(linter)
    }

    pub fn transaction_lints(&self, updates: &[Update]) -> Vec<Diagnostic> {
        self.linter().map(|linter| linter.transaction(updates)).unwrap_or_default()
    }

    /// Fails if there are any and they are denied.
    pub fn query_lints(&self, body: &[Literal], place: &Place) -> Result<Vec<Diagnostic>> {
        let model = |predicate| self.bounds(predicate).map(|[_, upper]| upper);
        let lints = self.linter().map(|linter| linter.query(body, place, &model)).unwrap_or_default();
        self.options.check_strictly(&lints).map(|()| lints)
    }
}
