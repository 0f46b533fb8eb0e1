//! The query string. An empty value is the same as none, as an empty field of a form is.

use std::str::FromStr;

use axum::extract::{FromRequestParts, Query};
use axum::http::Uri;
use axum::http::request::Parts;
use wellspring::{Diagnostic, Result};

use super::reply::Refusal;
use crate::diagnostics::input_error;

pub struct Parameters(Vec<(String, String)>);

impl<S: Sync> FromRequestParts<S> for Parameters {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Refusal> {
        Ok(Self::of(&parts.uri)?)
    }
}

impl Parameters {
    pub fn of(uri: &Uri) -> Result<Self> {
        let Query(pairs) = Query::try_from_uri(uri).map_err(|error| input_error(error.body_text()))?;
        Ok(Self(pairs))
    }

    /// Refuses a misspelt name, which would otherwise give an answer to another question.
    pub fn check(&self, known: &[&str]) -> Result<()> {
        let Some((name, _)) = self.0.iter().find(|(name, _)| !known.contains(&&**name)) else {
            return Ok(());
        };
        let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
        Err(input_error(format!("there is no parameter `{name}`"))
            .with_hint(format!("this route takes {known}")))
    }

    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(own, value)| own == name && !value.is_empty()).map(|(_, value)| &**value)
    }

    pub fn text(&self, name: &'static str) -> Option<&str> {
        self.all(name).last()
    }

    pub fn required(&self, name: &'static str, example: &str) -> Result<String> {
        self.text(name).map(str::to_owned).ok_or_else(|| {
            input_error(format!("the parameter `{name}` is missing"))
                .with_hint(format!("give it as in `{name}={example}`"))
        })
    }

    pub fn number<T: FromStr>(&self, name: &'static str) -> Result<Option<T>> {
        let parse = |text: &str| text.parse().map_err(|_| unfit(name, text, "a whole number, 0 or more"));
        self.text(name).map(parse).transpose()
    }

    pub fn choice<T: Copy>(&self, name: &'static str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(text) = self.text(name) else { return Ok(None) };
        let words = || format!("one of {}", Vec::from_iter(choices.iter().map(|(word, _)| *word)).join(", "));
        let chosen = choices.iter().find(|(word, _)| *word == text);
        chosen.map(|&(_, value)| Some(value)).ok_or_else(|| unfit(name, text, &words()))
    }

    pub fn flag(&self, name: &'static str) -> Result<Option<bool>> {
        self.choice(name, &[("true", true), ("false", false), ("1", true), ("0", false)])
    }
}

fn unfit(name: &str, text: &str, wanted: &str) -> Diagnostic {
    input_error(format!("the parameter `{name}` cannot be `{text}`")).with_hint(format!("give {wanted}"))
}
