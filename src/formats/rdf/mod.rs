//! RDF, in its syntaxes, and its mapping to OWL 2.
//!
//! A parser hands each triple to a [`triples::Collector`], which turns the plain ones into assertions at once.
//! Only the rest, those with blank nodes or reserved words, make up the [`graph`] that [`mapping`] reads.

mod axioms;
mod canonical;
mod delimiters;
mod expression;
mod graph;
mod json_keys;
mod json_ld;
mod kinds;
mod mapping;
mod rdf_xml;
mod shortcut;
mod sorts;
mod triples;
mod turtle;
mod vocabulary;
mod xml_literal;
mod xml_syntax;

pub use self::json_ld::read as read_json_ld;
pub use self::mapping::interpret;
pub use self::rdf_xml::read as read_xml;
pub use self::triples::{Collector, Triples};
pub use self::turtle::read as read_turtle;
pub use self::vocabulary::Vocabulary;
