//! The text of `rdf:parseType="Literal"`, in exclusive canonical XML, so that equal markup is one literal.

use crate::diagnostic::Result;
use crate::formats::limits;
use crate::formats::xml::{Element, Name, XML};

#[derive(Default)]
pub struct XmlLiteral {
    pub text: String,
    /// Each open element's name, and the number of bindings outside it.
    open: Vec<(String, usize)>,
    /// The prefixes that the text has bound so far, with their namespaces.
    bindings: Vec<(String, String)>,
}

fn qualified(name: Name<'_>) -> String {
    if name.prefix.is_empty() { name.local.into() } else { format!("{}:{}", name.prefix, name.local) }
}

impl XmlLiteral {
    pub fn start(&mut self, element: &Element<'_>) -> Result<()> {
        let mut attributes = element.attributes.to_vec();
        attributes.sort_by_key(|(name, _)| (name.namespace, name.local));
        let prefixed = attributes.iter().map(|&(name, _)| name).filter(|name| !name.prefix.is_empty());
        let mut used: Vec<_> = prefixed.chain([element.name]).filter(|name| name.namespace != XML).collect();
        used.sort_by_key(|name| name.prefix);

        self.open.push((qualified(element.name), self.bindings.len()));
        self.text += &format!("<{}", qualified(element.name));
        for Name { prefix, namespace, .. } in used {
            let bound = self.bindings.iter().rev().find(|(bound, _)| bound == prefix);
            if bound.map_or("", |(_, namespace)| namespace) != namespace {
                self.bindings.push((prefix.into(), namespace.into()));
                self.push_attribute(format!("xmlns:{prefix}").trim_end_matches(':'), namespace);
            }
        }
        for (name, value) in attributes {
            self.push_attribute(&qualified(name), value);
        }
        self.text.push('>');
        self.check_size()
    }

    /// Closes an element of the literal, and says whether one was open.
    pub fn end(&mut self) -> bool {
        let Some((name, bindings)) = self.open.pop() else { return false };
        self.text += &format!("</{name}>");
        self.bindings.truncate(bindings);
        true
    }

    pub fn push_text(&mut self, text: &str) -> Result<()> {
        self.text += &text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        self.check_size()
    }

    fn push_attribute(&mut self, name: &str, value: &str) {
        let value = value.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
        self.text += &format!(" {name}=\"{}\"", value.replace('\n', "&#xA;").replace('\t', "&#x9;"));
    }

    fn check_size(&self) -> Result<()> {
        if self.text.len() > limits::TOKEN_BYTES { Err(limits::long_token()) } else { Ok(()) }
    }
}
