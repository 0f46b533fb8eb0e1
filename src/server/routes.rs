//! Which request goes where, and what every request goes through.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::header::{CACHE_CONTROL, CONNECTION, CONTENT_SECURITY_POLICY, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderValue, Method, StatusCode, Uri};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use serde_json::json;

use super::parameters::Parameters;
use super::reply::{self, Refusal, Reply};
use super::{Service, console, feed, inbox, metrics, pages, predicates, questions};
use crate::{report, store};

const POLICY: &str =
    "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

struct Route {
    path: &'static str,
    parameters: &'static [&'static str],
    handler: fn() -> MethodRouter<Arc<Service>>,
}

/// `openapi.json` describes these.
const ROUTES: &[Route] = &[
    Route { path: "/commit", parameters: &["alone"], handler: || post(inbox::commit) },
    Route {
        path: "/model",
        parameters: &["show", "value", "filter", "offset", "limit", "commit"],
        handler: || get(pages::model),
    },
    Route { path: "/predicates", parameters: &[], handler: || get(predicates::predicates) },
    Route { path: "/query", parameters: &["q"], handler: || get(questions::query) },
    Route { path: "/explain", parameters: &["atom", "depth", "format"], handler: || get(questions::explain) },
    Route { path: "/changes", parameters: &["after", "instance"], handler: || get(feed::changes) },
    Route {
        path: "/answer-sets",
        parameters: &["n", "weak", "ask"],
        handler: || get(questions::answer_sets),
    },
    Route { path: "/export", parameters: &[], handler: || get(export) },
    Route { path: "/health", parameters: &[], handler: || get(health) },
    Route { path: "/metrics", parameters: &[], handler: || get(metrics::metrics) },
    Route {
        path: "/openapi.json",
        parameters: &[],
        handler: || get(async || reply::json(include_str!("openapi.json"))),
    },
];

pub fn router(service: &Arc<Service>) -> Router {
    let router =
        ROUTES.iter().fold(Router::new(), |router, route| router.route(route.path, (route.handler)()));
    router
        .method_not_allowed_fallback(wrong_method)
        .fallback(asset)
        .layer(from_fn_with_state(service.clone(), attend))
        .with_state(service.clone())
}

/// Answers the connections beyond the limit.
pub fn overloaded(most: u32) -> Router {
    let message = format!("the limit of {most} connections was reached");
    let refusal = Refusal::new(StatusCode::SERVICE_UNAVAILABLE, message, "raise it with --max-connections");
    Router::new().fallback(async move || ([(CONNECTION, "close")], refusal))
}

/// Guards, counts and logs a request.
async fn attend(State(service): State<Arc<Service>>, request: Request, next: Next) -> Response {
    let route = ROUTES.iter().find(|route| route.path == request.uri().path());
    let (method, path) = (request.method().clone(), route.map_or("/", |route| route.path));
    let mut response = match admit(&service, route, &request) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    let headers =
        [(CONTENT_SECURITY_POLICY, POLICY), (X_CONTENT_TYPE_OPTIONS, "nosniff"), (CACHE_CONTROL, "no-store")];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    service.metrics.count_request(path, response.status());
    tracing::debug!(%method, path, status = response.status().as_u16(), "answered");
    response
}

fn admit(service: &Service, route: Option<&Route>, request: &Request) -> Result<(), Refusal> {
    service.guard.check_host(request.headers())?;
    let Some(route) = route else { return Ok(()) };
    service.guard.check_caller(request.headers())?;
    Ok(Parameters::of(request.uri())?.check(route.parameters)?)
}

async fn wrong_method(method: Method, uri: Uri) -> Refusal {
    let message = format!("{} does not take {method}", uri.path());
    Refusal::new(StatusCode::METHOD_NOT_ALLOWED, message, "the header `Allow` says what it takes")
}

async fn asset(method: Method, uri: Uri) -> Reply {
    match console::asset(uri.path()) {
        Some((content_type, bytes)) if matches!(method, Method::GET | Method::HEAD) => {
            Ok(reply::typed(content_type, bytes))
        }
        Some(_) => Ok(([("allow", "GET,HEAD")], wrong_method(method, uri).await).into_response()),
        None => {
            let paths = Vec::from_iter(ROUTES.iter().map(|route| route.path)).join(", ");
            let message = format!("there is nothing at {}", uri.path());
            Err(Refusal::new(StatusCode::NOT_FOUND, message, format!("the routes are {paths}")))
        }
    }
}

async fn export(State(service): State<Arc<Service>>) -> Reply {
    let model = service.model();
    let write = move |out: &mut Vec<u8>| {
        let _keep_terms = model.0.sweeping.read();
        store::write_statements(out, &model.0.foundation())
    };
    reply::aside(|| Ok(reply::typed(reply::TEXT, reply::written(write)))).await
}

async fn health(State(service): State<Arc<Service>>) -> Response {
    let model = service.model();
    let health = json!({
        "ready": true,
        "commit": model.commit(),
        "status": report::status(model.is_consistent()),
        "instance": service.instance,
        "version": env!("CARGO_PKG_VERSION"),
    });
    reply::json(health.to_string())
}
