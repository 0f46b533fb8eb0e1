//! The requests whose cost only the question decides: queries, explanations and answer sets.
//!
//! Each works on one model, on a thread of its own, under the time limit, and stops when its client goes.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use tokio::sync::Semaphore;
use wellspring::{AnswerSets, Diagnostic, DiagnosticKind, Explanation, Interrupt, Model};

use super::parameters::Parameters;
use super::reply::{self, Refusal, Reply};
use super::{Config, Service};
use crate::USUAL_DEPTH;
use crate::diagnostics::with_flags;
use crate::output::json;
use crate::solving::{self, Format, Question};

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
struct CancelOnDrop(Interrupt);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.raise();
    }
}

async fn ask(service: &Service, answer: impl FnOnce(&Model) -> Reply + Send + 'static) -> Reply {
    let request = CancelOnDrop(Interrupt::default());
    let model = service.model().with_interrupt(request.0.within(service.config.query_timeout));
    reply::aside(move || {
        answer(&model).map_err(|Refusal { status, why }| Refusal { status, why: advise(&why) })
    })
    .await
}

/// A question has the limits of a commit, except that another flag sets its time.
fn advise(why: &Diagnostic) -> Diagnostic {
    let why = with_flags(why);
    match why.hint().filter(|_| why.kind() == DiagnosticKind::Limit) {
        Some(hint) => why.clone().with_hint(hint.replace("--timeout", "--query-timeout")),
        None => why,
    }
}

async fn look_up(service: &Service, answer: impl FnOnce(&Model) -> Reply + Send + 'static) -> Reply {
    let turn = service.questions.lookups.clone().acquire_owned().await;
    ask(service, move |model| {
        let _turn = turn;
        answer(model)
    })
    .await
}

pub async fn query(State(service): State<Arc<Service>>, parameters: Parameters) -> Reply {
    let body = parameters.required("q", "win(X)")?;
    look_up(&service, move |model| {
        let mut answers = json::query(&model.query(&body)?);
        answers["commit"] = model.commit().into();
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
    look_up(&service, move |model| {
        let explanation = match parameters.text("atom") {
            Some(atom) => model.explain(atom, depth)?,
            None => model.explain_faults(depth)?,
        };
        let mut response = write(&explanation);
        response.headers_mut().insert("wellspring-commit", model.commit().into());
        Ok(response)
    })
    .await
}

pub async fn answer_sets(State(service): State<Arc<Service>>, parameters: Parameters) -> Reply {
    let questions =
        [("brave", Question::Brave), ("cautious", Question::Cautious), ("count", Question::Count)];
    let question = parameters
        .choice("ask", &questions)?
        .unwrap_or(Question::AnswerSets(parameters.number("n")?.unwrap_or(1)));
    let kind = parameters.flag("weak")?.map(|weak| if weak { AnswerSets::Weak } else { AnswerSets::Strong });
    let turn = service.questions.searches.clone().try_acquire_owned().map_err(|_| {
        let message = format!("the limit of {} searches at once was reached", service.config.most_searches);
        Refusal::new(StatusCode::SERVICE_UNAVAILABLE, message, "try again, or raise --max-searches")
    })?;
    ask(&service, move |model| {
        let _turn = turn;
        let (mut run, mut out) = (model.solve(kind)?, Vec::new());
        let ending = solving::answer::<_, Refusal>(&mut run, question, Format::Json, &mut out, |out| {
            out.len() > MOST_ANSWER_BYTES
        })?;
        let mut members = ending.members(run.summary());
        members.insert("commit".to_owned(), model.commit().into());
        members.extend(ending.stopped.map(|why| ("stopped".to_owned(), advise(&why).to_string().into())));
        json::write_members(&mut out, &members)?;
        out.push(b'}');
        Ok(reply::json(out))
    })
    .await
}
