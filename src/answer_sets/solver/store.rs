//! The whole ground program as the caller gave it, indexed by atom.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use slab::Slab;

use super::input::{Atom, Definition, Head, Rule, Status, TheoryScope};

/// A statement's number, which is reused once the statement has gone.
pub(super) type StatementId = u32;

pub(super) enum Statement {
    Rule { rule: Rule, copies: usize },
    Definition(Atom, Definition),
    TheoryScope(u64, TheoryScope),
}

impl Statement {
    /// Visits each atom as often as it is mentioned.
    pub fn for_each_atom(&self, mut visit: impl FnMut(Atom)) {
        match self {
            Self::Rule { rule, .. } => rule.atoms().for_each(visit),
            Self::Definition(atom, definition) => {
                visit(*atom);
                match definition {
                    Definition::Quorum { members, .. } => members.iter().copied().for_each(visit),
                    Definition::Aggregate { elements, .. } => elements.iter().for_each(|&(_, a)| visit(a)),
                }
            }
            Self::TheoryScope(_, scope) => scope.reads.iter().chain(&scope.derives).copied().for_each(visit),
        }
    }

    fn rule(&self) -> Option<&Rule> {
        if let Self::Rule { rule, .. } = self { Some(rule) } else { None }
    }
}

#[derive(Default)]
pub(super) struct Store {
    statuses: Vec<Status>,
    hidden: FxHashSet<Atom>,
    statements: Slab<Statement>,
    mentions: BTreeSet<(Atom, StatementId)>,
    rules: HashTable<StatementId>,
    definitions: FxHashMap<Atom, StatementId>,
    scopes: FxHashMap<u64, StatementId>,
}

impl Store {
    pub fn status(&self, atom: Atom) -> Status {
        self.statuses.get(atom.0 as usize).copied().unwrap_or_default()
    }

    pub fn is_open(&self, atom: Atom) -> bool {
        self.status(atom) == Status::Open
    }

    pub fn set_status(&mut self, atom: Atom, status: Status) {
        let index = atom.0 as usize;
        if self.statuses.len() <= index {
            self.statuses.resize(index + 1, Status::False);
        }
        self.statuses[index] = status;
    }

    pub fn is_visible(&self, atom: Atom) -> bool {
        !self.hidden.contains(&atom)
    }

    /// Returns whether that is a change.
    pub fn set_visible(&mut self, atom: Atom, visible: bool) -> bool {
        if visible { self.hidden.remove(&atom) } else { self.hidden.insert(atom) }
    }

    pub fn statement(&self, id: StatementId) -> &Statement {
        &self.statements[id as usize]
    }

    pub fn mentioning(&self, atom: Atom) -> impl Iterator<Item = StatementId> {
        self.mentions.range((atom, 0)..).take_while(move |entry| entry.0 == atom).map(|entry| entry.1)
    }

    /// Whether the statement exists, and the decided atoms do not make it redundant.
    pub fn is_live(&self, id: StatementId) -> bool {
        self.statements.get(id as usize).is_some_and(|statement| match statement {
            Statement::Rule { rule, .. } => !self.settles(rule),
            Statement::Definition(atom, _) => self.is_open(*atom),
            Statement::TheoryScope(..) => true,
        })
    }

    /// Whether decided atoms alone satisfy the rule.
    pub fn settles(&self, rule: &Rule) -> bool {
        let any = |atoms: &[Atom], status| atoms.iter().any(|&atom| self.status(atom) == status);
        any(&rule.positive, Status::False)
            || any(&rule.negative, Status::True)
            || match &rule.head {
                Head::Disjunction(atoms) => any(atoms, Status::True),
                Head::Choice(atom) => !self.is_open(*atom),
            }
    }

    /// Adds a copy, and returns the statement if it is the first.
    pub fn add_rule(&mut self, rule: Rule) -> Option<StatementId> {
        let hash = FxBuildHasher.hash_one(Some(&rule));
        if let Some(&id) = self.rules.find(hash, |&id| self.statement(id).rule() == Some(&rule)) {
            if let Statement::Rule { copies, .. } = &mut self.statements[id as usize] {
                *copies += 1;
            }
            return None;
        }
        let id = self.insert(Statement::Rule { rule, copies: 1 });
        self.rules.insert_unique(hash, id, |&id| FxBuildHasher.hash_one(self.statements[id as usize].rule()));
        Some(id)
    }

    /// Removes a copy, and returns the statement if it was the last.
    pub fn remove_rule(&mut self, rule: &Rule) -> Option<StatementId> {
        let hash = FxBuildHasher.hash_one(Some(rule));
        let entry =
            self.rules.find_entry(hash, |&id| self.statements[id as usize].rule() == Some(rule)).ok()?;
        if let Statement::Rule { copies: copies @ 2.., .. } = &mut self.statements[*entry.get() as usize] {
            *copies -= 1;
            return None;
        }
        let (id, _) = entry.remove();
        Some(self.remove(id))
    }

    pub fn add_definition(&mut self, atom: Atom, definition: Definition) -> StatementId {
        let id = self.insert(Statement::Definition(atom, definition));
        self.definitions.insert(atom, id);
        id
    }

    pub fn remove_definition(&mut self, atom: Atom) -> Option<StatementId> {
        self.definitions.remove(&atom).map(|id| self.remove(id))
    }

    pub fn add_scope(&mut self, key: u64, scope: TheoryScope) -> StatementId {
        let id = self.insert(Statement::TheoryScope(key, scope));
        self.scopes.insert(key, id);
        id
    }

    pub fn remove_scope(&mut self, key: u64) -> Option<StatementId> {
        self.scopes.remove(&key).map(|id| self.remove(id))
    }

    fn insert(&mut self, statement: Statement) -> StatementId {
        let id = self.statements.vacant_key() as StatementId;
        statement.for_each_atom(|atom| _ = self.mentions.insert((atom, id)));
        self.statements.insert(statement);
        id
    }

    fn remove(&mut self, id: StatementId) -> StatementId {
        self.statements.remove(id as usize).for_each_atom(|atom| _ = self.mentions.remove(&(atom, id)));
        id
    }
}
