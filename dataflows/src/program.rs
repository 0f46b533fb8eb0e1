//! The core rule language, into which every semantics is lowered.
//!
//! A program means its well-founded model, given as two bounds on each relation: the rows that are
//! certainly in it, and those that possibly are.

use std::collections::BTreeSet;
use std::hash::Hash;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use crate::numbering::{Namespace, Numbering};
use crate::outcomes::Identity;
use crate::{Comparison, Function, Operator, Table, Term};

/// Relations, the rules between them, and what the caller wants to see.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// Indexed by [`RelationId`]. A number that is not in use has an empty relation.
    pub relations: Vec<Relation>,
    /// In any order.
    pub rules: Vec<Rule>,
    /// Only what these need is computed.
    pub exports: BTreeSet<Export>,
    numbering: Numbering,
}

/// A relation's index in its program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RelationId(pub usize);

/// A variable, numbered within its rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub u32);

/// The caller's number for whatever a rule came from. Faults and costs are reported against it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Origin(pub usize);

/// A set of rows.
#[derive(Clone, Debug, Default)]
pub struct Relation {
    /// The number of columns.
    pub arity: usize,
    /// Whether the caller adds and removes rows, besides those that rules derive.
    pub is_input: bool,
    /// Makes a row hold only once as many rule instances derive it as its last column says.
    pub has_quorum: bool,
    /// Allows duplicate rows, which saves removing them. The relation must not be exported or negated, and each
    /// recursion through it must also pass a relation that is a set.
    pub is_bag: bool,
    /// The caller's estimate: of the input rows for an input, and otherwise of all rows.
    pub estimate: Option<Estimate>,
    /// Without this, each row is an atom of its own.
    pub identity: Option<Identity>,
}

/// The size of a relation, as far as the planner needs it.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    /// The number of rows.
    pub rows: f64,
    /// One for each column.
    pub columns: Vec<Column>,
}

/// How the rows of a relation fall among the values of a column.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Column {
    /// How many values there are, which bounds a projection.
    pub values: f64,
    /// One over the chance that two rows agree, which sizes a join. Hubs make it far less than `values`.
    pub spread: f64,
}

impl Column {
    /// A column whose values are all equally common.
    pub fn even(values: f64) -> Self {
        Self { values, spread: values }
    }

    /// The greater of each figure.
    pub fn max(self, other: Self) -> Self {
        Self { values: self.values.max(other.values), spread: self.spread.max(other.spread) }
    }

    pub(crate) fn min(self, other: Self) -> Self {
        Self { values: self.values.min(other.values), spread: self.spread.min(other.spread) }
    }
}

/// One side of the well-founded model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Bound {
    /// What is true.
    Lower,
    /// What is true or undefined.
    Upper,
}

impl Bound {
    /// The bound that a negated atom reads.
    pub fn opposite(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }
}

/// `head :- body.`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    /// What is derived.
    pub head: Atom,
    /// A conjunction.
    pub body: Vec<Literal>,
    /// Restricts the rule to one bound. With `Upper`, what it derives is at most undefined.
    pub only: Option<Bound>,
    /// Joins the atoms as written, for generated rules whose shape says more than any estimate.
    pub in_order: bool,
    /// Where it came from.
    pub origin: Origin,
}

impl Rule {
    /// An ordinary rule.
    pub fn new(head: Atom, body: Vec<Literal>, origin: Origin) -> Self {
        Self { head, body, only: None, in_order: false, origin }
    }
}

/// An argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operand {
    /// A variable.
    Variable(Variable),
    /// A constant.
    Constant(Term),
}

impl Operand {
    /// The variable, if it is one.
    pub fn variable(&self) -> Option<Variable> {
        if let Self::Variable(variable) = *self { Some(variable) } else { None }
    }
}

impl From<Variable> for Operand {
    fn from(variable: Variable) -> Self {
        Self::Variable(variable)
    }
}

impl From<Term> for Operand {
    fn from(term: Term) -> Self {
        Self::Constant(term)
    }
}

/// A relation with arguments.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom {
    /// The relation.
    pub relation: RelationId,
    /// One for each column.
    pub arguments: Vec<Operand>,
}

impl RelationId {
    /// The atom of this relation with these arguments.
    pub fn of(self, arguments: impl IntoIterator<Item = impl Into<Operand>>) -> Atom {
        Atom { relation: self, arguments: arguments.into_iter().map(Into::into).collect() }
    }

    /// The atom of a relation without columns.
    pub fn flag(self) -> Atom {
        Atom { relation: self, arguments: Vec::new() }
    }
}

impl Atom {
    /// The positive literal.
    pub fn holds(self) -> Literal {
        Literal::Atom { atom: self, negated: false, bound: None }
    }

    /// The literal under `not`.
    pub fn fails(self) -> Literal {
        Literal::Atom { atom: self, negated: true, bound: None }
    }
}

/// A member of a rule's body.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    /// Under negation, a variable that nothing else binds stands for any term.
    Atom {
        /// The atom.
        atom: Atom,
        /// Whether it is under `not`.
        negated: bool,
        /// Reads this bound of a finished relation, which makes the literal two-valued.
        bound: Option<Bound>,
    },
    /// A computation.
    Builtin(Builtin),
    /// An aggregate, whose elements must not depend on the rule's head.
    Aggregate(Aggregate),
}

impl From<Builtin> for Literal {
    fn from(builtin: Builtin) -> Self {
        Self::Builtin(builtin)
    }
}

/// A computation inside an operator. Its results are assigned if they are unbound, and tested otherwise.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// A comparison. Equality assigns either side from the other.
    Compare(Operand, Comparison, Operand),
    /// Holds unless all of the comparisons do.
    NotAll(Vec<(Operand, Comparison, Operand)>),
    /// `result = left operator right`, written in that order.
    Apply(Operand, Operand, Operator, Operand),
    /// `result = low..high`, written in that order.
    Range(Operand, Operand, Operand),
    /// `result = function(argument)`, for a function of [`Values::call`](crate::Values::call).
    Call(Operand, Operand, Operand),
    /// The operand is neither anonymous nor fresh.
    IsConstant(Operand),
    /// The operand is a literal, or else it is not.
    IsLiteral(Operand, bool),
    /// The operands are a row of the table.
    Lookup(Arc<Table>, Vec<Operand>),
}

impl Builtin {
    /// Every operand.
    pub fn operands(&self) -> SmallVec<[Operand; 4]> {
        match self {
            Self::Compare(a, _, b) => smallvec![*a, *b],
            Self::NotAll(tests) => tests.iter().flat_map(|&(a, _, b)| [a, b]).collect(),
            Self::Apply(a, b, _, c) | Self::Range(a, b, c) | Self::Call(a, b, c) => smallvec![*a, *b, *c],
            Self::IsConstant(a) | Self::IsLiteral(a, _) => smallvec![*a],
            Self::Lookup(_, arguments) => arguments[..].into(),
        }
    }

    /// Whether it can run, and so bind all its operands, once those that `known` accepts are bound.
    pub fn is_ready(&self, known: impl Fn(&Operand) -> bool) -> bool {
        match self {
            Self::Compare(a, Comparison::Equal, b) => known(a) || known(b),
            Self::Apply(_, a, _, b) | Self::Range(_, a, b) | Self::Call(_, a, b) => known(a) && known(b),
            Self::Lookup(table, arguments) => arguments[..table.key_columns()].iter().all(known),
            Self::Compare(..) | Self::NotAll(_) | Self::IsConstant(_) | Self::IsLiteral(..) => {
                self.operands().iter().all(known)
            }
        }
    }
}

/// A test on a function of a set of tuples.
///
/// Over undefined atoms the function has each value that some choice among them gives. The test is true if
/// all those values pass, and false if none does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Aggregate {
    /// What is computed.
    pub function: Function,
    /// The variables that the elements share with the rest of the rule.
    pub group: Vec<Variable>,
    /// Where the tuples come from.
    pub elements: Vec<Element>,
    /// Is bound to each value in turn.
    pub result: Option<Variable>,
    /// Tests with the value on their left. Even equality is of values here, so a sum of `2.0` equals `2`.
    pub guards: Vec<(Comparison, Operand)>,
    /// Whether a value passes by failing a guard.
    pub negated: bool,
}

/// `tuple : condition`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    /// Its first term is the weight.
    pub tuple: Vec<Operand>,
    /// Holds no aggregate.
    pub condition: Vec<Literal>,
}

/// Asks for the changes to one bound of a relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Export {
    /// The relation.
    pub relation: RelationId,
    /// The bound.
    pub bound: Bound,
    /// What is reported.
    pub form: ExportForm,
}

/// What an [`Export`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum ExportForm {
    /// The rows that were added and removed.
    Rows,
    /// Only the net change in the number of rows.
    Count,
    /// The result of every γ in the alternation. A row gains a column for a round, and counts 1 if it appears in
    /// that round or -1 if it disappears. The caller sums the changes to those counts.
    Rounds,
}

impl Program {
    /// An empty program, in which a relation that is declared as it was here gets the same number.
    pub fn successor(&self) -> Self {
        let relations = vec![Relation::default(); self.relations.len()];
        Self { relations, numbering: self.numbering.successor(), ..Self::default() }
    }

    /// Has the relations that are declared from now on numbered apart from all others, and gives the namespace
    /// that was in use.
    pub fn enter(&mut self, namespace: Namespace) -> Namespace {
        std::mem::replace(&mut self.numbering.namespace, namespace)
    }

    /// Declares the relation that a name stands for.
    pub fn add_named(&mut self, name: impl Hash, relation: Relation) -> RelationId {
        let outer = self.enter(Namespace::of(name));
        let id = self.add_relation(relation);
        self.enter(outer);
        id
    }

    /// The relations of a namespace.
    pub fn relations_in(&self, namespace: Namespace) -> &[RelationId] {
        self.numbering.declared_in(namespace)
    }

    /// Takes the relations of a namespace away, with their exports, and gives them.
    pub fn remove_namespace(&mut self, namespace: Namespace) -> Vec<RelationId> {
        let removed = self.numbering.release(namespace);
        for &relation in &removed {
            self.relations[relation.0] = Relation::default();
            self.remove_exports(relation);
        }
        removed.into_vec()
    }

    /// Frees the numbers that only earlier versions had. No installed plan may still have those.
    pub fn recycle(&mut self) {
        self.numbering.recycle();
    }

    /// The relations that are in use, in no order.
    pub fn declared(&self) -> impl Iterator<Item = RelationId> {
        self.numbering.declared()
    }

    /// The exports of a relation.
    pub fn exports_of(&self, relation: RelationId) -> impl Iterator<Item = Export> {
        let first = Export { relation, bound: Bound::Lower, form: ExportForm::Rows };
        self.exports.range(first..).copied().take_while(move |export| export.relation == relation)
    }

    /// Withdraws the exports of a relation.
    pub fn remove_exports(&mut self, relation: RelationId) {
        Vec::from_iter(self.exports_of(relation)).iter().for_each(|export| _ = self.exports.remove(export));
    }

    /// Declares a relation.
    pub fn add_relation(&mut self, relation: Relation) -> RelationId {
        let id = self.numbering.next();
        self.relations.resize_with(self.relations.len().max(id.0 + 1), Relation::default);
        self.relations[id.0] = relation;
        id
    }

    /// Declares a relation that the caller fills.
    pub fn input(&mut self, arity: usize) -> RelationId {
        self.add_relation(Relation { arity, is_input: true, ..Relation::default() })
    }

    /// Declares a relation that only rules fill.
    pub fn derived(&mut self, arity: usize) -> RelationId {
        self.add_relation(Relation { arity, ..Relation::default() })
    }

    /// Asks for an export.
    pub fn export(&mut self, relation: RelationId, bound: Bound, form: ExportForm) -> Export {
        let export = Export { relation, bound, form };
        self.exports.insert(export);
        export
    }
}

impl Rule {
    /// Calls `visit` on each atom of the body, as [`Literal::for_each_atom`] does.
    pub fn for_each_atom(&self, visit: &mut impl FnMut(&Atom, bool, Option<Bound>)) {
        self.body.iter().for_each(|literal| literal.for_each_atom(visit));
    }
}

impl Literal {
    /// Calls `visit` on each atom here or in an aggregate, with whether it is negated and its fixed bound.
    pub fn for_each_atom(&self, visit: &mut impl FnMut(&Atom, bool, Option<Bound>)) {
        match self {
            Self::Atom { atom, negated, bound } => visit(atom, *negated, *bound),
            Self::Builtin(_) => {}
            Self::Aggregate(aggregate) => {
                let conditions = aggregate.elements.iter().flat_map(|element| &element.condition);
                conditions.for_each(|literal| literal.for_each_atom(visit));
            }
        }
    }

    /// Every variable that occurs here, perhaps more than once.
    pub fn variables(&self) -> Vec<Variable> {
        let of = |operands: &[Operand]| operands.iter().filter_map(Operand::variable).collect::<Vec<_>>();
        match self {
            Self::Atom { atom, .. } => of(&atom.arguments),
            Self::Builtin(builtin) => of(&builtin.operands()),
            Self::Aggregate(aggregate) => {
                let mut all: Vec<_> = aggregate.group.iter().copied().chain(aggregate.result).collect();
                all.extend(aggregate.guards.iter().filter_map(|(_, operand)| operand.variable()));
                for Element { tuple, condition } in &aggregate.elements {
                    all.extend(of(tuple).into_iter().chain(condition.iter().flat_map(Self::variables)));
                }
                all
            }
        }
    }
}
