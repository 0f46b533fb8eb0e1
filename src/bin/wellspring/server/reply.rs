//! Answers and refusals, as HTTP.

use axum::body::Bytes;
use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use wellspring::{Diagnostic, DiagnosticKind};

use crate::diagnostics::{input_error, system_error};
use crate::output::json;

pub const TEXT: &str = "text/plain; charset=utf-8";

pub type Reply = Result<Response, Refusal>;

/// Marks a response after which the connection can go on, though the request had a body.
#[derive(Clone)]
pub struct BodyWasRead;

#[derive(Clone)]
pub struct Refusal {
    pub status: StatusCode,
    pub why: Diagnostic,
}

impl Refusal {
    pub fn new(status: StatusCode, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { status, why: input_error(message).with_hint(hint) }
    }

    pub fn stopping() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "the service is stopping", "try again once it is back")
    }
}

impl From<Diagnostic> for Refusal {
    fn from(why: Diagnostic) -> Self {
        let status = match why.kind() {
            DiagnosticKind::Limit => StatusCode::UNPROCESSABLE_ENTITY,
            DiagnosticKind::System => StatusCode::INTERNAL_SERVER_ERROR,
            _ => StatusCode::BAD_REQUEST,
        };
        Self { status, why }
    }
}

impl From<std::io::Error> for Refusal {
    fn from(error: std::io::Error) -> Self {
        system_error(format!("the reply could not be written: {error}")).into()
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut response = (self.status, json(json::error(&self.why).to_string())).into_response();
        let advice = match self.status {
            StatusCode::UNAUTHORIZED => Some((WWW_AUTHENTICATE, "Bearer")),
            StatusCode::SERVICE_UNAVAILABLE => Some((RETRY_AFTER, "1")),
            _ => None,
        };
        response.headers_mut().extend(advice.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response
    }
}

pub fn typed(content_type: &'static str, body: impl Into<Bytes>) -> Response {
    ([(CONTENT_TYPE, content_type)], body.into()).into_response()
}

pub fn json(body: impl Into<Bytes>) -> Response {
    typed("application/json", body)
}

/// What a writer writes.
pub fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("writing to memory cannot fail");
    bytes
}

/// Does work that may take long on a thread of its own, so that it holds up no other request.
pub async fn aside(work: impl FnOnce() -> Reply + Send + 'static) -> Reply {
    let outcome = tokio::task::spawn_blocking(work).await;
    outcome.map_err(|error| system_error(format!("the request could not be finished: {error}")))?
}
