//! Which request goes where, and what every request goes through.

use std::sync::Arc;

use axum::Router;
use axum::body::HttpBody;
use axum::extract::{Request, State};
use axum::http::header::{CACHE_CONTROL, CONNECTION, CONTENT_SECURITY_POLICY, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderValue, Method, StatusCode, Uri};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use serde_json::json;

use super::parameters::Parameters;
use super::reply::{self, BodyWasRead, Refusal, Reply};
use super::{Service, console, feed, inbox, metrics, pages, predicates, questions};
use crate::output::json;

const POLICY: &str =
    "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/// What the metrics and the log call the console's files, and whatever else is not a route.
pub const NO_ROUTE: &str = "/";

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
        .layer(from_fn_with_state(service.clone(), admit))
        .layer(from_fn_with_state(service.clone(), attend))
        .with_state(service.clone())
}

/// Answers the connections beyond the limit.
pub fn overloaded(service: &Arc<Service>) -> Router {
    let message = format!("the limit of {} connections was reached", service.config.most_connections);
    let refusal = Refusal::new(StatusCode::SERVICE_UNAVAILABLE, message, "raise it with --max-connections");
    Router::new()
        .fallback(async move || ([(CONNECTION, "close")], refusal))
        .layer(from_fn_with_state(service.clone(), attend))
}

fn route_of(request: &Request) -> Option<&'static Route> {
    ROUTES.iter().find(|route| route.path == request.uri().path())
}

/// Gives a response the headers that all have, and counts and logs it.
async fn attend(State(service): State<Arc<Service>>, request: Request, next: Next) -> Response {
    let (method, path) = (request.method().clone(), route_of(&request).map_or(NO_ROUTE, |route| route.path));
    let has_body = !request.body().is_end_stream();
    let mut response = next.run(request).await;
    if has_body && response.extensions().get::<BodyWasRead>().is_none() {
        response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
    }
    let headers =
        [(CONTENT_SECURITY_POLICY, POLICY), (X_CONTENT_TYPE_OPTIONS, "nosniff"), (CACHE_CONTROL, "no-store")];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    service.metrics.count_request(path, response.status());
    tracing::debug!(%method, path, status = response.status().as_u16(), "answered");
    response
}

/// Lets a request through to its route, if it may pass, and for as long as the service runs.
async fn admit(State(service): State<Arc<Service>>, request: Request, next: Next) -> Reply {
    service.guard.check_host(request.headers())?;
    if let Some(route) = route_of(&request) {
        service.guard.check_caller(request.headers())?;
        Parameters::of(request.uri())?.check(route.parameters)?;
    }
    match *request.method() {
        // Only a write knows whether it can still be given up.
        Method::POST => Ok(next.run(request).await),
        _ => service.unless_stopped(next.run(request)).await,
    }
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
    reply::aside(move || Ok(reply::typed(reply::TEXT, reply::written(|out| model.export(out))))).await
}

async fn health(State(service): State<Arc<Service>>) -> Response {
    let model = service.model();
    let health = json!({
        "ready": true,
        "commit": model.commit(),
        "status": json::status(model.is_consistent()),
        "instance": service.instance,
        "version": env!("CARGO_PKG_VERSION"),
    });
    reply::json(health.to_string())
}
