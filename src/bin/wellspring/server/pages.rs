//! `GET /model`: the atoms of a commit, a page at a time.
//!
//! Sorting is the cost of a page, so the last few sorted listings are kept. One serves later commits too,
//! for as long as they leave its predicates alone.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use axum::extract::State;
use axum::http::StatusCode;
use parking_lot::Mutex;
use serde_json::json;
use wellspring::{Atom, Atoms, Model, Result, Selection, Truth};

use super::Service;
use super::parameters::Parameters;
use super::reply::{self, Refusal, Reply};
use crate::output::json;

const MOST_LISTINGS: usize = 8;

#[derive(Clone)]
struct Listing {
    selection: Selection,
    /// Whoever comes while it is being sorted waits for that, and does not sort again.
    atoms: Arc<OnceLock<Atoms>>,
}

/// The most recently used is first.
#[derive(Default)]
pub struct Listings(Mutex<VecDeque<Listing>>);

impl Listings {
    fn model(&self, commit: u64) -> Option<Model> {
        self.0
            .lock()
            .iter()
            .map(|listing| listing.selection.model())
            .find(|model| model.commit() == commit)
            .cloned()
    }

    fn of(&self, selection: &Selection) -> Arc<OnceLock<Atoms>> {
        let (mut listings, commit) = (self.0.lock(), selection.model().commit());
        let is_alike = |own: &Listing| own.selection.has_same_atoms(selection);
        let atoms =
            listings.iter().find(|own| is_alike(own)).map(|own| own.atoms.clone()).unwrap_or_default();
        listings.retain(|own| own.selection.model().commit() != commit || !is_alike(own));
        listings.push_front(Listing { selection: selection.clone(), atoms: atoms.clone() });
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
        let (window, selection) = (Window::new(&parameters)?, model.select(parameters.all("show"))?);
        let listing = service.listings.of(&selection);
        let (page, total) = window.page(listing.get_or_init(|| selection.atoms()));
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

/// The part of a listing that is asked for.
struct Window<'a> {
    value: Option<Truth>,
    filter: Option<&'a str>,
    offset: usize,
    limit: usize,
}

impl<'a> Window<'a> {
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
                entry.0.append_to(&mut text);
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
    write!(out, "{{\"commit\":{},\"status\":\"{}\"", model.commit(), json::status(model.is_consistent()))?;
    for truth in [Truth::True, Truth::Undefined] {
        write!(out, ",\"{truth}\":")?;
        json::write_atoms(out, page.iter().filter(|(_, own)| *own == truth).map(|(atom, _)| *atom))?;
    }
    let mut members = json::remarks(model.summary());
    members.entry("violations").or_insert(json!([]));
    members.extend([("total".to_owned(), total.into()), ("instance".to_owned(), json!(service.instance))]);
    json::write_members(out, &members)?;
    out.write_all(b"}")
}
