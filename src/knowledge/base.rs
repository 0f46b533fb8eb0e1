//! A knowledge base: the statements, with what their names mean and the settings that they are read under.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use super::Knowledge;
use crate::diagnostic::Diagnostic;
use crate::program::Settings;
use crate::syntax::Scope;

/// Statements that are read but not yet evaluated.
#[derive(Clone)]
pub struct KnowledgeBase {
    pub scope: Arc<Scope>,
    pub settings: Arc<Settings>,
    pub knowledge: Knowledge,
    pub history: History,
    /// With any lints among them.
    pub warnings: Vec<Diagnostic>,
    pub reading_time: Duration,
}

impl KnowledgeBase {
    pub fn new(scope: Arc<Scope>, settings: Arc<Settings>, knowledge: Knowledge, history: History) -> Self {
        Self { scope, settings, knowledge, history, warnings: Vec::new(), reading_time: Duration::ZERO }
    }
}

/// The commit that a set of statements results from.
#[derive(Clone)]
pub struct History {
    pub commit: u64,
    /// The engine that made that commit. Another engine may have another commit of the same number.
    pub author: Arc<str>,
    /// The statements before any commit, where they are kept.
    pub files: Option<Knowledge>,
}

impl History {
    /// The history of a fresh load: commit 0, by an engine with a new random name.
    pub fn new() -> Self {
        let author = format!("{:016x}", RandomState::new().hash_one(std::process::id())).into();
        Self { commit: 0, author, files: None }
    }
}
