//! Access control: the bearer token, and the defences against cross-site requests and DNS rebinding.
//!
//! Loopback keeps other machines out, but not web pages, which a browser on this machine runs for anyone. A
//! page from elsewhere gives itself away by `Origin` or `Sec-Fetch-Site`. A page whose name has been made to
//! resolve to loopback is of the same origin, and gives itself away by `Host` alone.

use std::net::IpAddr;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode};
use wellspring::Result;

use super::Config;
use super::reply::Refusal;
use crate::diagnostics::input_error;

pub struct Access {
    token: Option<String>,
    hosts: Vec<String>,
}

/// A header's text. A value that is not text counts as present and empty, so it matches nothing.
fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

/// The name in `name:port`.
fn host_name(authority: &str) -> Option<String> {
    let parsed = authority.parse::<Authority>().ok().filter(|_| !authority.contains('@'))?;
    Some(parsed.host().to_ascii_lowercase())
}

fn is_loopback(name: &str) -> bool {
    let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
    name == "localhost" || address.is_ok_and(|address| address.to_canonical().is_loopback())
}

/// Takes the same time wherever the texts differ.
fn is_same_secret(given: &str, secret: &str) -> bool {
    let differences = given.bytes().zip(secret.bytes().cycle()).map(|(a, b)| usize::from(a ^ b));
    differences.fold(given.len() ^ secret.len(), |all, one| std::hint::black_box(all | one)) == 0
}

impl Access {
    pub fn new(Config { address, token, hosts, .. }: &Config) -> Result<Self> {
        if token.is_none() && !address.ip().to_canonical().is_loopback() {
            return Err(input_error(format!("other machines can reach {address}, so it needs a token"))
                .with_hint("set WELLSPRING_TOKEN, or listen on 127.0.0.1"));
        }
        if token
            .as_ref()
            .is_some_and(|token| token.is_empty() || !token.bytes().all(|b| b.is_ascii_graphic()))
        {
            return Err(input_error("a token is one or more ASCII letters, digits and punctuation marks")
                .with_hint("make one with `openssl rand -hex 32`"));
        }
        let name = |host: &String| {
            host_name(host).ok_or_else(|| {
                input_error(format!("`{host}` is not a host name"))
                    .with_hint("write it as in `--allow-host rules.example.org`")
            })
        };
        Ok(Self { token: token.clone(), hosts: hosts.iter().map(name).collect::<Result<_>>()? })
    }

    /// Applies to every request. With a token, DNS rebinding is harmless, since the page cannot know it.
    pub fn check_host(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let host = header(headers, "host").unwrap_or_default();
        let takes_any = self.token.is_some() && self.hosts.is_empty();
        if takes_any || host_name(host).is_some_and(|name| is_loopback(&name) || self.hosts.contains(&name)) {
            return Ok(());
        }
        let message = format!("this service does not answer to the host `{host}`");
        Err(Refusal::new(StatusCode::FORBIDDEN, message, "start it with --allow-host NAME"))
    }

    /// For every request but those for the console's files.
    pub fn check_caller(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let is_own = |origin: &str| {
            let authority = origin.strip_prefix("http://").or_else(|| origin.strip_prefix("https://"));
            authority.zip(header(headers, "host")).is_some_and(|(own, host)| own.eq_ignore_ascii_case(host))
        };
        let is_foreign = header(headers, "origin").is_some_and(|origin| !is_own(origin))
            || header(headers, "sec-fetch-site").is_some_and(|site| site != "same-origin" && site != "none");
        if is_foreign {
            let hint = "call it from a program, or from its own console";
            return Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "other sites' pages may not use this service",
                hint,
            ));
        }
        let Some(token) = &self.token else { return Ok(()) };
        match header(headers, "authorization").and_then(|value| value.split_once(' ')) {
            Some((scheme, given))
                if scheme.eq_ignore_ascii_case("bearer") && is_same_secret(given.trim(), token) =>
            {
                Ok(())
            }
            _ => Err(Refusal::new(
                StatusCode::UNAUTHORIZED,
                "the token is missing or wrong",
                "send `Authorization: Bearer TOKEN`",
            )),
        }
    }
}
