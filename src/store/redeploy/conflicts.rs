//! Finds the commits that may conflict with a change of the files.
//!
//! Statements have no identity, so an edit is a removal and an addition, and nothing says that they belong
//! together. Two statements are taken for versions of each other if they have a [`ConflictKey`] in common.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Committed, Redeploy};
use crate::diagnostic::Diagnostic;
use crate::knowledge::{BaseRelation, Knowledge, Row};
use crate::program::rule::Predicate;
use crate::program::visit::Use;
use crate::program::{Statement, Update};
use crate::source::Place;
use crate::store::text;
use crate::term::Term;

/// Limits the warnings about facts and assertions, which can be millions. Rules and axioms have no limit.
const MOST_DATA_WARNINGS: usize = 10;

type Placed = (Statement, Place);

#[derive(PartialEq, Eq, Hash)]
enum ConflictKey {
    /// A rule derives this predicate.
    Head(Predicate),
    /// A constraint reads the predicate, class or property of this name.
    Constraint(Term),
    /// An axiom names this class, property or individual.
    Name(Term),
    /// A fact or an assertion has these terms, apart from the one at this position.
    AllBut(BaseRelation, usize, Row),
}

fn conflict_keys(statement: &Statement) -> Vec<ConflictKey> {
    match (BaseRelation::of(statement), statement) {
        (Some((relation, row)), _) => Vec::from_iter((0..row.len()).map(|position| {
            let mut rest = row.clone();
            rest.remove(position);
            ConflictKey::AllBut(relation.clone(), position, rest)
        })),
        (None, Statement::Rule(rule)) if rule.is_constraint() => {
            let mut read = Vec::from_iter(rule.predicates().map(|predicate| predicate.name));
            rule.dl_atoms().for_each(|atom| atom.query.for_each_term(&mut |name, _| read.push(name)));
            read.into_iter().map(ConflictKey::Constraint).collect()
        }
        (None, Statement::Rule(rule)) => {
            rule.head_atoms().into_iter().map(|atom| ConflictKey::Head(atom.predicate)).collect()
        }
        (None, Statement::Axiom(axiom)) => {
            let mut conflict_keys = Vec::new();
            axiom.for_each_term(&mut |term, used_as| {
                let is_name = matches!(used_as, Use::Class | Use::Property | Use::Individual);
                conflict_keys.extend(is_name.then_some(ConflictKey::Name(term)));
            });
            conflict_keys
        }
        (None, Statement::Fact(..)) => unreachable!("every fact has a relation"),
    }
}

/// For each of some edits, the statement that shares the most keys with it, if any shares one.
fn closest(edits: &[&Update], statements: impl Iterator<Item = Placed>) -> Vec<Option<Placed>> {
    if edits.is_empty() {
        return Vec::new();
    }
    let mut by_key = FxHashMap::<ConflictKey, Vec<usize>>::default();
    for (index, edit) in edits.iter().enumerate() {
        conflict_keys(&edit.statement).into_iter().for_each(|key| by_key.entry(key).or_default().push(index));
    }
    let mut found = vec![(0, None); edits.len()];
    for (statement, place) in statements {
        let mut common = FxHashMap::<usize, usize>::default();
        for key in conflict_keys(&statement) {
            by_key.get(&key).into_iter().flatten().for_each(|&index| *common.entry(index).or_default() += 1);
            // No later fact can come closer, and going through the list again for each would take long.
            if matches!(key, ConflictKey::AllBut(..)) {
                by_key.remove(&key);
            }
        }
        for (index, count) in common {
            if count > found[index].0 {
                found[index] = (count, Some((statement.clone(), place.clone())));
            }
        }
    }
    found.into_iter().map(|(_, closest)| closest).collect()
}

pub fn find(redeploy: &Redeploy, edits: &[Update], committed: &Committed) -> Vec<Diagnostic> {
    let (knowledge, change) = redeploy.files.knowledge.updated(edits);
    let additions = change.effective.iter().map(|&index| &edits[index]).filter(|edit| edit.add);
    let (data, program): (Vec<_>, Vec<_>) = additions.partition(|edit| text::is_data(&edit.statement));
    let mut warnings = concurrent_edits(redeploy, &program, committed);
    warnings.extend(superseded_removals(redeploy, &data, committed));
    warnings.extend(dangling_rules(redeploy, &program, &knowledge));
    warnings
}

/// What the files newly say, leaving out where they have only caught up with a commit.
fn new_statements(redeploy: &Redeploy, committed: &Committed) -> impl Iterator<Item = Placed> {
    redeploy.added().filter(|(statement, _)| !committed.contains_key(statement))
}

fn noun(statement: &Statement) -> &'static str {
    match statement {
        Statement::Fact(..) => "fact",
        Statement::Axiom(_) if text::is_data(statement) => "assertion",
        Statement::Axiom(_) => "axiom",
        Statement::Rule(_) => "rule",
    }
}

/// The committed rules and axioms of which the files have gained or lost a version.
fn concurrent_edits(redeploy: &Redeploy, additions: &[&Update], committed: &Committed) -> Vec<Diagnostic> {
    let is_program = |(statement, _): &Placed| !text::is_data(statement);
    let gained = closest(additions, new_statements(redeploy, committed).take_while(is_program));
    let lost = closest(additions, redeploy.removed().take_while(is_program));
    let describe = |(edit, (gained, lost)): (&&Update, (Option<Placed>, Option<Placed>))| {
        let own = format!("the committed {} {}", noun(&edit.statement), redeploy.quote(&edit.statement));
        let warning = match (gained, lost) {
            (Some((new, place)), _) => {
                Diagnostic::warning(format!("{own} stands beside the files' new {}", redeploy.quote(&new)))
                    .at(&place)
            }
            (None, Some((old, _))) => Diagnostic::warning(format!(
                "{own} stands, though the files have dropped {}",
                redeploy.quote(&old)
            )),
            (None, None) => return None,
        };
        Some(warning.with_hint("if it is outdated, commit its removal"))
    };
    additions.iter().zip(gained.into_iter().zip(lost)).filter_map(describe).collect()
}

/// The committed removals whose targets are back in another version, which they do not cover.
fn superseded_removals(
    redeploy: &Redeploy,
    added_data: &[&Update],
    committed: &Committed,
) -> Vec<Diagnostic> {
    let is_removed = |(statement, _): &Placed| committed.get(statement) == Some(&false);
    let obsolete = redeploy.removed().filter(is_removed);
    let obsolete = Vec::from_iter(obsolete.map(|(statement, place)| Update { add: false, statement, place }));
    let obsolete = Vec::from_iter(&obsolete);
    let successors = closest(&obsolete, new_statements(redeploy, committed));
    let replacements =
        closest(&obsolete, added_data.iter().map(|edit| (edit.statement.clone(), edit.place.clone())));

    let (mut warnings, mut data) = (Vec::new(), 0);
    for ((old, successor), replacement) in obsolete.iter().zip(successors).zip(replacements) {
        let Some((new, place)) = successor else { continue };
        let is_data = text::is_data(&new);
        data += usize::from(is_data);
        if is_data && data > MOST_DATA_WARNINGS {
            continue;
        }
        let [noun, old, new] =
            [noun(&old.statement).to_owned(), redeploy.quote(&old.statement), redeploy.quote(&new)];
        let mut message = format!("a commit removed the {noun} {old}, and the files have {new} in its place");
        message
            .extend(replacement.map(|(own, _)| format!(", beside the committed {}", redeploy.quote(&own))));
        let hint = "the new one holds; if it should not, commit its removal";
        warnings.push(Diagnostic::warning(message).with_hint(hint).at(&place));
    }
    warnings.extend((data > MOST_DATA_WARNINGS).then(|| {
        let more = data - MOST_DATA_WARNINGS;
        Diagnostic::warning(format!(
            "the same goes for {more} more of the facts and assertions that commits removed"
        ))
    }));
    warnings
}

/// The committed rules that read a predicate which the files gave, and which nothing gives any more.
fn dangling_rules(redeploy: &Redeploy, additions: &[&Update], present: &Knowledge) -> Vec<Diagnostic> {
    let given = |knowledge: &Knowledge| -> FxHashSet<Predicate> {
        let heads = knowledge.rules.iter().flat_map(|rule| rule.head_atoms()).map(|atom| atom.predicate);
        heads.chain(knowledge.fact_predicates()).collect()
    };
    let gone =
        &given(&redeploy.stored.files.knowledge) - &(&given(present) | &given(&redeploy.files.knowledge));
    let describe = |edit: &&Update| {
        let Statement::Rule(rule) = &edit.statement else { return None };
        let read = rule.predicates().filter(|predicate| gone.contains(predicate));
        let read = BTreeSet::from_iter(read.map(|predicate| redeploy.files.scope.predicate_text(predicate)));
        (!read.is_empty()).then(|| {
            let (rule, read) = (redeploy.quote(&edit.statement), Vec::from_iter(read).join(", "));
            Diagnostic::warning(format!(
                "the committed rule {rule} reads {read}, which the files no longer give"
            ))
            .with_hint("if that was renamed, commit the rule anew")
        })
    };
    additions.iter().filter_map(describe).collect()
}
