//! The requests whose cost only the question decides: queries, explanations and answer sets.
//!
//! Each works on one snapshot, on a thread of its own, under the time limit, and stops when its client goes.

use std::io::Write;
use std::ops::ControlFlow;
use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use tokio::sync::Semaphore;
use wellspring_dataflows::Bound;

use super::parameters::Parameters;
use super::reply::{self, Refusal, Reply};
use super::{Config, Service};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Result};
use crate::engine::{Engine, Options, Snapshot, Truth};
use crate::explain::{Explanation, USUAL_DEPTH};
use crate::interrupt::Interrupt;
use crate::lower::{AnswerSets, Extent};
use crate::report;

/// An enumeration stops, incomplete, once its reply is this large.
const MOST_ANSWER_BYTES: usize = 64 << 20;

/// More queries and explanations than this wait their turn.
const MOST_LOOKUPS: usize = 16;

pub struct Questions {
    lookups: Arc<Semaphore>,
    searches: Arc<Semaphore>,
}

impl Questions {
    pub fn new(config: &Config) -> Self {
        Self {
            lookups: Semaphore::new(MOST_LOOKUPS).into(),
            searches: Semaphore::new(config.most_searches as usize).into(),
        }
    }
}

/// Raises its interrupt when the request is dropped, as it is when the client hangs up or the service stops.
struct Asker(Interrupt);

impl Drop for Asker {
    fn drop(&mut self) {
        self.0.raise();
    }
}

async fn ask(
    service: &Service,
    answer: impl FnOnce(&Snapshot, &Interrupt) -> Reply + Send + 'static,
) -> Reply {
    let (asker, model) = (Asker(Interrupt::default()), service.model());
    let interrupt =
        asker.0.within(Some(service.config.query_timeout)).watching_memory(model.0.options.limits.memory);
    reply::aside(move || {
        let _keep_terms = model.0.sweeping.read();
        answer(&model.0, &interrupt).map_err(|Refusal { status, why }| Refusal { status, why: advise(why) })
    })
    .await
}

/// A question has the limits of a commit, except that another flag sets its time.
fn advise(why: Diagnostic) -> Diagnostic {
    match why.hint().filter(|_| why.kind() == DiagnosticKind::Limit) {
        Some(hint) => why.clone().with_hint(hint.replace("--timeout", "--query-timeout")),
        None => why,
    }
}

async fn look_up(
    service: &Service,
    answer: impl FnOnce(&Snapshot, &Interrupt) -> Reply + Send + 'static,
) -> Reply {
    let turn = service.questions.lookups.clone().acquire_owned().await;
    ask(service, move |snapshot, interrupt| {
        let _turn = turn;
        answer(snapshot, interrupt)
    })
    .await
}

pub async fn query(State(service): State<Arc<Service>>, parameters: Parameters) -> Reply {
    let body = parameters.required("q", "win(X)")?;
    look_up(&service, move |snapshot, interrupt| {
        let mut answers = report::query(&snapshot.query(&body, interrupt)?);
        answers["commit"] = snapshot.commit.into();
        Ok(reply::json(answers.to_string()))
    })
    .await
}

pub async fn explain(State(service): State<Arc<Service>>, parameters: Parameters) -> Reply {
    type Writer = fn(&Explanation) -> Response;
    let formats: [(_, Writer); _] = [
        ("json", |explanation| reply::json(explanation.to_json())),
        ("text", |explanation| reply::typed(reply::TEXT, explanation.to_string())),
        ("dot", |explanation| reply::typed("text/vnd.graphviz; charset=utf-8", explanation.to_dot())),
    ];
    let write = parameters.choice("format", &formats)?.unwrap_or(formats[0].1);
    let depth = parameters.number("depth")?.unwrap_or(USUAL_DEPTH);
    look_up(&service, move |snapshot, interrupt| {
        let explanation = match parameters.text("atom") {
            Some(atom) => snapshot.explain(atom, depth, interrupt)?,
            None => snapshot.explain_faults(depth, interrupt)?,
        };
        let mut response = write(&explanation);
        response.headers_mut().insert("wellspring-commit", snapshot.commit.into());
        Ok(response)
    })
    .await
}

#[derive(Clone, Copy)]
enum Search {
    /// At most so many answer sets, or all for 0.
    Some(usize),
    Consequences(Bound),
    Count,
}

pub async fn answer_sets(State(service): State<Arc<Service>>, parameters: Parameters) -> Reply {
    let (brave, cautious) = (Search::Consequences(Bound::Upper), Search::Consequences(Bound::Lower));
    let search =
        parameters.choice("ask", &[("brave", brave), ("cautious", cautious), ("count", Search::Count)])?;
    let search = search.unwrap_or(Search::Some(parameters.number("n")?.unwrap_or(1)));
    let kind = parameters.flag("weak")?.map(|weak| if weak { AnswerSets::Weak } else { AnswerSets::Strong });
    let turn = service.questions.searches.clone().try_acquire_owned().map_err(|_| {
        let message = format!("the limit of {} searches at once was reached", service.config.most_searches);
        Refusal::new(StatusCode::SERVICE_UNAVAILABLE, message, "try again, or raise --max-searches")
    })?;
    ask(&service, move |snapshot, interrupt| {
        let _turn = turn;
        let mut options = Options { interrupt: interrupt.clone(), ..snapshot.options.for_second_engine() };
        options.goal.answer_sets = kind.or(options.goal.answer_sets).or(Some(AnswerSets::Strong));
        options.goal.extent = Extent::Shown;
        let mut engine = Engine::start(snapshot.foundation(), options, interrupt)?;
        Ok(reply::json(search.run(&mut engine)?))
    })
    .await
}

impl Search {
    fn run(self, engine: &mut Engine) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        let (has_answer, is_complete, stopped) = match self {
            Self::Count => {
                let count = engine.count_answer_sets()?;
                _ = write!(out, "{{\"count\":\"{count}\"");
                (count != "0", true, None)
            }
            Self::Consequences(bound) => {
                let found = engine.consequences(bound)?;
                let has_answer = found.is_some();
                let (atoms, stopped) = found.unwrap_or_default();
                out.extend(b"{\"atoms\":");
                _ = report::write_atoms(&mut out, atoms.with(Truth::True));
                (has_answer, true, stopped)
            }
            Self::Some(most) => {
                let mut found = 0;
                out.extend(b"{\"answer_sets\":[");
                let reached_end = engine.answer_sets(|atoms| {
                    out.extend((found > 0).then_some(b','));
                    _ = report::write_atoms(&mut out, atoms.with(Truth::True));
                    found += 1;
                    let is_enough = found == most || out.len() > MOST_ANSWER_BYTES;
                    if is_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                });
                out.push(b']');
                (found > 0, reached_end == Ok(true), reached_end.err())
            }
        };
        let model = engine.model();
        let mut members = report::remarks_on_search(&model, has_answer, is_complete, stopped.is_some());
        members.insert("commit".to_owned(), model.commit().into());
        members.extend(stopped.map(|why| ("stopped".to_owned(), advise(why).to_string().into())));
        _ = report::write_members(&mut out, &members);
        out.push(b'}');
        Ok(out)
    }
}
