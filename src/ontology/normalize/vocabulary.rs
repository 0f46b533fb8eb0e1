//! The classes and properties whose meaning OWL fixes.

use crate::term::{OWL, RDF, RDFS, Term, Terms, Value, XSD};

#[derive(Clone, Copy, Debug)]
pub struct Vocabulary {
    pub thing: Term,
    pub nothing: Term,
    pub top_object_property: Term,
    pub bottom_object_property: Term,
    pub top_data_property: Term,
    pub bottom_data_property: Term,
    /// `rdf:type`
    pub r#type: Term,
    /// `rdfs:Literal`
    pub literal: Term,
}

impl Vocabulary {
    pub fn new(terms: &Terms) -> Self {
        let owl = |name: &str| terms.iri(&format!("{OWL}{name}"));
        Self {
            thing: owl("Thing"),
            nothing: owl("Nothing"),
            top_object_property: owl("topObjectProperty"),
            bottom_object_property: owl("bottomObjectProperty"),
            top_data_property: owl("topDataProperty"),
            bottom_data_property: owl("bottomDataProperty"),
            r#type: terms.iri(&format!("{RDF}type")),
            literal: terms.iri(&format!("{RDFS}Literal")),
        }
    }

    pub fn is_top(&self, property: Term) -> bool {
        [self.top_object_property, self.top_data_property].contains(&property)
    }

    pub fn is_bottom(&self, property: Term) -> bool {
        [self.bottom_object_property, self.bottom_data_property].contains(&property)
    }

    pub fn is_property(&self, name: Term) -> bool {
        self.is_top(name) || self.is_bottom(name) || name == self.r#type
    }
}

/// A value as a refusal quotes it, with the standard prefixes alone.
pub fn spell(value: &Value) -> String {
    let name = |iri: &str| {
        let prefixes = [("owl", OWL), ("rdf", RDF), ("rdfs", RDFS), ("xsd", XSD)];
        let short =
            prefixes.iter().find_map(|(prefix, base)| Some(format!("{prefix}:{}", iri.strip_prefix(base)?)));
        short.unwrap_or_else(|| format!("<{iri}>"))
    };
    match value {
        Value::Iri(iri) => name(iri),
        Value::Integer(integer) => integer.to_string(),
        Value::Decimal(decimal) => decimal.to_string(),
        Value::Text(text) => format!("{text:?}"),
        Value::Tagged { text, language } => format!("{text:?}@{language}"),
        Value::Typed { lexical, datatype } => format!("{lexical:?}^^{}", name(datatype)),
        Value::Anonymous(number) | Value::Fresh(number) => format!("_:{number}"),
        Value::Infimum => "#inf".into(),
        Value::Supremum => "#sup".into(),
    }
}
