//! `GET /model`: the atoms of a commit, a page at a time.
//!
//! Sorting is the cost of a page, so the last few sorted listings are kept. One serves later commits too,
//! for as long as they leave its predicates alone.

use std::collections::{BTreeSet, VecDeque};
use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use axum::extract::State;
use axum::http::StatusCode;
use parking_lot::Mutex;
use serde_json::json;

use super::Service;
use super::parameters::Parameters;
use super::reply::{self, Refusal, Reply};
use crate::diagnostic::Result;
use crate::engine::{Atom, Atoms, Model, Truth};
use crate::program::rule::Predicate;
use crate::report;

const MOST_LISTINGS: usize = 8;

#[derive(Clone)]
struct Listing {
    /// Keeps the commit readable, and the terms of its predicates' names alive.
    model: Model,
    predicates: BTreeSet<Predicate>,
    /// Whoever comes while it is being sorted waits for that, and does not sort again.
    atoms: Arc<OnceLock<Atoms>>,
}

impl Listing {
    fn has_same_atoms_in(&self, model: &Model) -> bool {
        self.predicates.iter().all(|&predicate| {
            let both = self.model.0.bounds(predicate).zip(model.0.bounds(predicate));
            both.is_some_and(|(old, new)| old.into_iter().zip(new).all(|(old, new)| old.is_same_version(new)))
        })
    }
}

/// The most recently used is first.
#[derive(Default)]
pub struct Listings(Mutex<VecDeque<Listing>>);

impl Listings {
    fn model(&self, commit: u64) -> Option<Model> {
        self.0.lock().iter().map(|listing| &listing.model).find(|model| model.commit() == commit).cloned()
    }

    fn of(&self, model: &Model, predicates: &BTreeSet<Predicate>) -> Arc<OnceLock<Atoms>> {
        let mut listings = self.0.lock();
        let alike = listings.iter().find(|own| own.predicates == *predicates && own.has_same_atoms_in(model));
        let atoms = alike.map(|listing| listing.atoms.clone()).unwrap_or_default();
        listings.retain(|own| own.model.commit() != model.commit() || own.predicates != *predicates);
        listings.push_front(Listing {
            model: model.clone(),
            predicates: predicates.clone(),
            atoms: atoms.clone(),
        });
        let oldest = (listings.len() > MOST_LISTINGS).then(|| listings.pop_back());
        drop(listings);
        drop(oldest);
        atoms
    }
}

pub async fn model(State(service): State<Arc<Service>>, parameters: Parameters) -> Reply {
    let model = match parameters.number("commit")? {
        Some(commit) => pinned(&service, commit)?,
        None => service.model(),
    };
    reply::aside(move || {
        let (selection, predicates) = (Selection::new(&parameters)?, predicates(&model, &parameters)?);
        let listing = service.listings.of(&model, &predicates);
        let (page, total) = selection.page(listing.get_or_init(|| model.0.list(predicates)));
        Ok(reply::json(reply::written(|out| write_page(out, &service, &model, &page, total))))
    })
    .await
}

fn pinned(service: &Service, commit: u64) -> Result<Model, Refusal> {
    let last = service.model().commit();
    service.recent_model(commit).or_else(|| service.listings.model(commit)).ok_or_else(|| {
        let (status, state) = match commit > last {
            true => (StatusCode::CONFLICT, "has not been made"),
            false => (StatusCode::GONE, "is no longer kept"),
        };
        Refusal::new(status, format!("commit {commit} {state}"), format!("start again from commit {last}"))
    })
}

/// Those that are asked for and can have atoms.
fn predicates(model: &Model, parameters: &Parameters) -> Result<BTreeSet<Predicate>> {
    let (snapshot, _keep_terms) = (&model.0, model.0.sweeping.read());
    let named = parameters.all("show").map(|text| snapshot.scope.parse_predicate(text));
    let named = named.collect::<Result<BTreeSet<_>>>()?;
    let mut predicates = if named.is_empty() { snapshot.shown() } else { named };
    predicates.retain(|&predicate| snapshot.bounds(predicate).is_some());
    Ok(predicates)
}

struct Selection<'a> {
    value: Option<Truth>,
    filter: Option<&'a str>,
    offset: usize,
    limit: usize,
}

impl<'a> Selection<'a> {
    fn new(parameters: &'a Parameters) -> Result<Self> {
        Ok(Self {
            value: parameters.choice("value", &[("true", Truth::True), ("undefined", Truth::Undefined)])?,
            filter: parameters.text("filter"),
            offset: parameters.number("offset")?.unwrap_or(0),
            limit: parameters.number("limit")?.unwrap_or(usize::MAX),
        })
    }

    /// The atoms of the page, and how many match in all.
    fn page<'b>(&self, atoms: &'b Atoms) -> (Vec<(Atom<'b>, Truth)>, usize) {
        let (mut page, mut total, mut text) = (Vec::new(), 0, String::new());
        let finder = self.filter.map(memchr::memmem::Finder::new);
        atoms.iter().filter(|(_, truth)| self.value.is_none_or(|value| value == *truth)).for_each(|entry| {
            if let Some(finder) = &finder {
                text.clear();
                entry.0.write(&mut text);
                if finder.find(text.as_bytes()).is_none() {
                    return;
                }
            }
            if total >= self.offset && page.len() < self.limit {
                page.push(entry);
            }
            total += 1;
        });
        (page, total)
    }
}

fn write_page(
    out: &mut impl Write,
    service: &Service,
    model: &Model,
    page: &[(Atom, Truth)],
    total: usize,
) -> io::Result<()> {
    write!(out, "{{\"commit\":{},\"status\":\"{}\"", model.commit(), report::status(model.is_consistent()))?;
    for truth in [Truth::True, Truth::Undefined] {
        write!(out, ",\"{truth}\":")?;
        report::write_atoms(out, page.iter().filter(|(_, own)| *own == truth).map(|(atom, _)| *atom))?;
    }
    let mut members = report::remarks(model);
    members.entry("violations").or_insert(json!([]));
    members.extend([("total".to_owned(), total.into()), ("instance".to_owned(), json!(service.instance))]);
    report::write_members(out, &members)?;
    out.write_all(b"}")
}
