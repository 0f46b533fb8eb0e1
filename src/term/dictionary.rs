//! The dictionary between values and terms, shared by readers, workers and printers.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use hashbrown::HashTable;
use parking_lot::RwLock;
use rustc_hash::FxBuildHasher;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::{OWL, RDF, Term, TermKind, Value};

/// Enough shards that threads reading different files seldom meet.
const SHARDS: u32 = 16;

/// Interns values. Text is put in Unicode's composed form first, so an accent has one spelling.
#[derive(Default)]
pub struct Terms {
    shards: [RwLock<Shard>; SHARDS as usize],
    anonymous: AtomicU32,
    sweeps: AtomicU64,
}

#[derive(Default)]
#[repr(align(128))]
struct Shard {
    values: Vec<Option<Value>>,
    /// A slot of `values` with part of its hash, so that growing the table reads no text.
    slots: HashTable<(u32, u32)>,
    vacant: Vec<u32>,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

fn composed(text: &str) -> Option<String> {
    (!text.is_ascii() && !is_nfc(text)).then(|| text.nfc().collect())
}

impl Terms {
    pub fn iri(&self, iri: &str) -> Term {
        if let Some(iri) = composed(iri) {
            return self.iri(&iri);
        }
        let matches = |value: &Value| matches!(value, Value::Iri(known) if **known == *iri);
        Term::name(self.index(FxBuildHasher.hash_one(iri), matches, || Value::Iri(iri.into())))
    }

    pub fn text(&self, text: &str) -> Term {
        if let Some(text) = composed(text) {
            return self.text(&text);
        }
        let matches = |value: &Value| matches!(value, Value::Text(known) if **known == *text);
        Term::literal(self.index(FxBuildHasher.hash_one(text), matches, || Value::Text(text.into())))
    }

    pub fn integer(&self, integer: i64) -> Term {
        Term::inline(integer).unwrap_or_else(|| self.literal(&Value::Integer(integer)))
    }

    /// An anonymous individual that differs from all earlier ones.
    pub fn new_anonymous(&self) -> Term {
        Term::anonymous(self.anonymous.fetch_add(1, Ordering::Relaxed))
    }

    pub fn intern(&self, value: &Value) -> Term {
        match value {
            Value::Integer(integer) => self.integer(*integer),
            Value::Iri(iri) => self.iri(iri),
            Value::Text(text) => self.text(text),
            Value::Anonymous(number) => {
                self.anonymous.fetch_max(number + 1, Ordering::Relaxed);
                Term::anonymous(*number)
            }
            Value::Fresh(number) => Term::fresh(*number),
            Value::Tagged { text, language } if let Some(text) = composed(text) => {
                self.literal(&Value::tagged(&text, language))
            }
            _ => self.literal(value),
        }
    }

    fn literal(&self, value: &Value) -> Term {
        Term::literal(self.index(FxBuildHasher.hash_one(value), |known| known == value, || value.clone()))
    }

    fn index(&self, hash: u64, matches: impl Fn(&Value) -> bool, make: impl FnOnce() -> Value) -> u32 {
        let (number, hash) = ((hash >> 32) as u32 % SHARDS, hash as u32);
        let Shard { values, slots, vacant } = &mut *self.shards[number as usize].write();
        let found = |&(slot, known): &(u32, u32)| {
            known == hash && values[slot as usize].as_ref().is_some_and(&matches)
        };
        let slot = slots.find(spread(hash), found).map(|&(slot, _)| slot).unwrap_or_else(|| {
            let slot = vacant.pop().unwrap_or_else(|| {
                values.push(None);
                values.len() as u32 - 1
            });
            values[slot as usize] = Some(make());
            slots.insert_unique(spread(hash), (slot, hash), |&(_, known)| spread(known));
            slot
        });
        slot * SHARDS + number
    }

    /// What a term stands for.
    ///
    /// A swept term reads as `#inf`: a trace may still pair an insertion with its deletion, and the two
    /// cancel whatever is computed from them.
    pub fn value(&self, term: Term) -> Value {
        match term.kind() {
            TermKind::Name(index) | TermKind::Literal(index) => {
                let shard = self.shards[(index % SHARDS) as usize].read();
                shard.values.get((index / SHARDS) as usize).cloned().flatten().unwrap_or(Value::Infimum)
            }
            TermKind::Anonymous(number) => Value::Anonymous(number),
            TermKind::Fresh(number) => Value::Fresh(number),
            TermKind::Integer(integer) => Value::Integer(integer.into()),
        }
    }

    /// How many values are stored.
    pub fn len(&self) -> usize {
        self.shards.iter().map(|shard| shard.read().slots.len()).sum()
    }

    /// How often terms have been freed.
    pub fn sweeps(&self) -> u64 {
        self.sweeps.load(Ordering::Relaxed)
    }

    /// Frees every term that `is_live` rejects. Its word may then be given to another value.
    pub fn sweep(&self, is_live: impl Fn(Term) -> bool) {
        self.sweeps.fetch_add(1, Ordering::Relaxed);
        for (number, shard) in (0..).zip(&self.shards) {
            let Shard { values, slots, vacant } = &mut *shard.write();
            slots.retain(|&mut (slot, _)| {
                let value = &mut values[slot as usize];
                let term = if matches!(value, Some(Value::Iri(_))) { Term::name } else { Term::literal };
                // The reasoner holds on to the names of OWL and RDF without any statement mentioning them.
                let is_built_in =
                    matches!(value, Some(Value::Iri(iri)) if iri.starts_with(OWL) || iri.starts_with(RDF));
                let keep = is_built_in || is_live(term(slot * SHARDS + number));
                if !keep {
                    *value = None;
                    vacant.push(slot);
                }
                keep
            });
        }
    }
}
