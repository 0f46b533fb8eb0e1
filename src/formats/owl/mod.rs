//! OWL's own syntaxes: functional, OWL/XML and Manchester.
//!
//! Each parser builds the functional syntax's tree, one axiom at a time, and [`encoder`] restates it as the
//! triples that the standard maps it to. So there is one way from files to axioms, and the syntaxes cannot
//! disagree.

mod encoder;
mod functional;
mod lexer;
mod manchester;
mod owl_xml;
mod token;
mod tree;

pub use self::functional::read as read_functional;
pub use self::manchester::{opens_file as opens_manchester, read as read_manchester};
pub use self::owl_xml::read as read_xml;
