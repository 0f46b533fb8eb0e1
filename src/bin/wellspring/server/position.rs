//! Where a subscriber resumes: after which commit, made by which process.
//!
//! An event's id is its commit's number. But another process may have given that number to another commit, and an
//! `EventSource` reconnects with nothing but its last id. So for such a client each event is followed by a bare
//! id, such as `5@AUTHOR`, that also names the process. It raises no event, and the client sends it back.

use axum::http::header::ACCEPT;
use axum::http::{HeaderMap, StatusCode};

use super::Service;
use super::parameters::Parameters;
use super::reply::Refusal;

pub struct ResumePoint<'a> {
    pub commit: Option<u64>,
    instance: Option<&'a str>,
    author: Option<&'a str>,
    /// Whether the client treats ids as an `EventSource` does. Any other may take them for numbers.
    pub takes_author: bool,
}

/// The process that made one of this service's commits.
pub fn author(service: &Service, commit: u64) -> &str {
    if commit == service.feed.first { &service.first_author } else { &service.instance }
}

impl<'a> ResumePoint<'a> {
    pub fn of(headers: &'a HeaderMap, parameters: &'a Parameters) -> Result<Self, Refusal> {
        let accepted = headers.get(ACCEPT).and_then(|types| types.to_str().ok()).unwrap_or_default();
        let mut this = Self {
            commit: parameters.number("after")?,
            instance: parameters.text("instance"),
            author: None,
            takes_author: accepted.contains("text/event-stream"),
        };
        // A client reconnects to the same URL with this header, so the header overrides the parameters.
        let Some(id) = headers.get("last-event-id").filter(|id| !id.is_empty()) else { return Ok(this) };
        let mut parts = id.to_str().unwrap_or_default().split('@');
        this.commit = Some(parts.next().and_then(|number| number.parse().ok()).ok_or_else(|| {
            let hint = "send the last `id` that you were given";
            Refusal::new(StatusCode::BAD_REQUEST, "`Last-Event-ID` is not the number of a commit", hint)
        })?);
        if let Some(author) = parts.next() {
            (this.instance, this.author, this.takes_author) = (None, Some(author), true);
        }
        Ok(this)
    }

    /// The last commit that the client has, unless that is not one of this service's.
    pub fn seen(&self, service: &Service, last: u64) -> Option<u64> {
        let commit = self.commit.unwrap_or(last);
        let is_this_process = self.instance.is_none_or(|instance| instance == service.instance);
        let is_same_commit = self.author.is_none_or(|named| named == author(service, commit));
        (is_this_process && is_same_commit).then_some(commit)
    }
}
