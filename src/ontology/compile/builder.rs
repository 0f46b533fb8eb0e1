//! Helpers for writing generated rules.

use std::sync::Arc;

use wellspring_dataflows::{
    Atom, Builtin, Literal, Operand, Origin, Program, Relation, RelationId, Rows, Rule, Table,
};

use crate::term::Term;

/// Operands from a mixture of variables and terms.
macro_rules! operands {
    ($($operand:expr),* $(,)?) => { [$(wellspring_dataflows::Operand::from($operand)),*] };
}
pub(crate) use operands;

/// Rules added through this are joined in the order written.
pub struct Builder<'a> {
    pub program: &'a mut Program,
    origin: Origin,
}

/// A table, or nothing if it has no rows.
#[derive(Clone)]
pub struct Lookup(Option<Arc<Table>>);

impl Lookup {
    /// The literal, or `None` where it could never hold.
    pub fn of<const N: usize>(&self, arguments: [Operand; N]) -> Option<Literal> {
        Some(Builtin::Lookup(self.0.clone()?, arguments.into()).into())
    }
}

impl<'a> Builder<'a> {
    pub fn new(program: &'a mut Program, origin: Origin) -> Self {
        Self { program, origin }
    }

    /// A table that is looked up by its first `key_columns`.
    pub fn table<const N: usize>(
        &mut self,
        key_columns: usize,
        rows: impl IntoIterator<Item = [Term; N]>,
    ) -> Lookup {
        let rows = Vec::from_iter(rows);
        let rows = Rows::from_terms(N, rows.len(), rows.into_flattened());
        Lookup((!rows.is_empty()).then(|| Table::new(key_columns, rows).into()))
    }

    pub fn bag(&mut self, arity: usize) -> RelationId {
        self.program.add_relation(Relation { arity, is_bag: true, ..Relation::default() })
    }

    /// Adds a rule, unless one of its literals can never hold.
    pub fn rule(&mut self, head: Atom, body: impl IntoIterator<Item = Option<Literal>>) {
        if let Some(body) = body.into_iter().collect() {
            self.program.rules.push(Rule { in_order: true, ..Rule::new(head, body, self.origin) });
        }
    }
}

/// A positive literal, in the form that [`Builder::rule`] takes.
pub fn holds<const N: usize>(relation: RelationId, arguments: [Operand; N]) -> Option<Literal> {
    Some(relation.of(arguments).holds())
}
