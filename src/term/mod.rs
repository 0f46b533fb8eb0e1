//! Constants: what they are ([`Value`]) and how they become 32-bit words ([`Terms`]).

mod arithmetic;
mod constant;
mod dictionary;
mod literal;
pub mod number;
mod value;

pub use constant::Constant;
pub use dictionary::Terms;
pub use literal::in_leap_year;
pub use value::Value;
pub use wellspring_dataflows::{Term, TermKind};

pub const OWL: &str = "http://www.w3.org/2002/07/owl#";
pub const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
pub const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";
pub const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
