//! The attributes and element names that RDF/XML keeps for its own syntax.

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::xml::{Element, Name, XML};
use crate::term::RDF;

/// The attributes that are RDF's own syntax.
#[derive(Default)]
pub struct Syntax<'a> {
    pub about: Option<&'a str>,
    pub id: Option<&'a str>,
    pub node_id: Option<&'a str>,
    pub resource: Option<&'a str>,
    pub datatype: Option<&'a str>,
    pub parse_type: Option<&'a str>,
    pub base: Option<&'a str>,
    pub language: Option<&'a str>,
    pub properties: Vec<(Name<'a>, &'a str)>,
}

impl<'a> Syntax<'a> {
    pub fn of(element: &Element<'a>) -> Result<Self> {
        let mut syntax = Self::default();
        for &(name, value) in element.attributes {
            let field = match (name.namespace, name.local) {
                (RDF | "", "about") => &mut syntax.about,
                (RDF | "", "resource") => &mut syntax.resource,
                (RDF | "", "ID") => &mut syntax.id,
                (RDF | "", "nodeID") => &mut syntax.node_id,
                (RDF | "", "datatype") => &mut syntax.datatype,
                (RDF | "", "parseType") => &mut syntax.parse_type,
                (XML, "base") => &mut syntax.base,
                (XML, "lang") => &mut syntax.language,
                (XML, _) | (RDF, "bagID" | "version") => continue,
                ("", local) if local.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("xml")) => {
                    continue;
                }
                (RDF | "", "type") => {
                    syntax.properties.push((Name { namespace: RDF, ..name }, value));
                    continue;
                }
                (RDF, "aboutEach" | "aboutEachPrefix" | "li" | "RDF" | "Description") | ("", _) => {
                    return Err(Diagnostic::input(format!(
                        "`{}` is not an attribute of RDF/XML",
                        name.local
                    ))
                    .with_hint("a property needs a namespace prefix"));
                }
                _ => {
                    syntax.properties.push((name, value));
                    continue;
                }
            };
            *field = Some(value.trim_ascii());
        }
        Ok(syntax)
    }
}

/// Refuses an element whose name cannot be a node's, or cannot be a property's.
pub fn check_name(name: Name<'_>, is_property: bool) -> Result<()> {
    let is_reserved = match name.local {
        "RDF" | "ID" | "about" | "resource" | "nodeID" | "datatype" | "parseType" => true,
        "bagID" | "aboutEach" | "aboutEachPrefix" => true,
        "Description" => is_property,
        "li" => !is_property,
        _ => false,
    };
    if !is_reserved || name.namespace != RDF {
        return Ok(());
    }
    let role = if is_property { "a property" } else { "a node" };
    Err(Diagnostic::input(format!("<rdf:{}> stands where {role} belongs", name.local))
        .with_hint("nodes and properties must alternate; look for a missing end tag before this"))
}
