//! An explanation as text, JSON and Graphviz.
//!
//! A proof can be far deeper than a stack, so the nodes are a flat list and nothing here recurses.

use std::collections::VecDeque;
use std::fmt::{self, Write};

use serde_json::json;

use crate::snapshot::Truth;
use crate::source::Citation;

/// A branch of the text that gets this deep is continued at the margin.
const DEEPEST_INDENT: usize = 24;

/// Why an atom has its value: a tree of the user's own rules, facts and axioms.
///
/// `Display` draws it as text.
#[derive(Clone, Debug)]
pub struct Explanation {
    /// The root is first.
    pub(super) nodes: Vec<Node>,
    /// The statements at fault, if there is no model.
    pub(super) clash: Option<Vec<String>>,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub atom: String,
    pub value: Truth,
    pub reason: String,
    /// A rule instance, a fact or an axiom.
    pub statement: Option<Citation>,
    pub children: Vec<usize>,
    pub is_truncated: bool,
    /// The node that explains the same atom.
    pub same_as: Option<usize>,
}

impl Node {
    /// In place of an atom, for the rest of a list that is too long.
    pub const ELLIPSIS: &str = "…";

    pub fn new(atom: String, value: Truth, reason: &str) -> Self {
        let (statement, children, is_truncated, same_as) = Default::default();
        Self { atom, value, reason: reason.to_owned(), statement, children, is_truncated, same_as }
    }

    /// The claim with its reason, and then the statement unless that says the same.
    fn lines(&self) -> (String, Option<String>) {
        let Self { atom, value, reason, .. } = self;
        let claim = format!("{atom} is {value}: {reason}");
        let Some(statement) = &self.statement else {
            return (if atom == Self::ELLIPSIS { format!("{atom} {reason}") } else { claim }, None);
        };
        let (text, at) = (statement.text(), statement.location());
        if text.strip_prefix(atom).is_some_and(|rest| rest.len() <= 1) {
            (format!("{text}  {reason}  ({}:{})", at.file, at.line), None)
        } else {
            (claim, Some(statement.to_string()))
        }
    }
}

/// One step of an [`Explanation`]: an atom, its value, and the reason for that.
#[derive(Clone, Copy)]
pub struct ProofNode<'a> {
    nodes: &'a [Node],
    node: &'a Node,
}

impl<'a> ProofNode<'a> {
    /// An atom, a dl-atom, an axiom or an aggregate. `…` stands for the rest of a list that is too long.
    pub fn atom(&self) -> &'a str {
        &self.node.atom
    }

    /// The atom's value.
    pub fn value(&self) -> Truth {
        self.node.value
    }

    /// Why it has that value, in words for a person.
    pub fn reason(&self) -> &'a str {
        &self.node.reason
    }

    /// The rule instance, the fact or the axiom that this step uses.
    pub fn statement(&self) -> Option<&'a Citation> {
        self.node.statement.as_ref()
    }

    /// The premises of an atom that holds, or what fails for one that does not.
    pub fn children(&self) -> impl DoubleEndedIterator<Item = ProofNode<'a>> + ExactSizeIterator + use<'a> {
        let nodes = self.nodes;
        self.node.children.iter().map(move |&at| Self { nodes, node: &nodes[at] })
    }

    /// Whether the depth limit has left this atom unexplained.
    pub fn is_truncated(&self) -> bool {
        self.node.is_truncated
    }

    /// An atom is explained once, and its other nodes refer to that one. Such a reference may close a cycle.
    pub fn explained_at(&self) -> Option<Self> {
        self.node.same_as.map(|at| Self { node: &self.nodes[at], ..*self })
    }
}

impl fmt::Debug for ProofNode<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.node.fmt(f)
    }
}

impl Explanation {
    /// The node of what is explained.
    pub fn root(&self) -> ProofNode<'_> {
        ProofNode { nodes: &self.nodes, node: &self.nodes[0] }
    }

    /// The value of the atom that is explained. For [`Model::explain_faults`](crate::Model::explain_faults),
    /// whether there is any fault.
    pub fn value(&self) -> Truth {
        self.nodes[0].value
    }

    /// Whether a greater depth would explain some atom that this leaves unexplained.
    pub fn is_truncated(&self) -> bool {
        self.nodes.iter().any(|node| node.is_truncated)
    }

    /// The tree as nested JSON objects, each with `atom`, `value`, `reason` and `children`, and where they
    /// apply `statement`, `file`, `line`, `truncated` and `seen`. Without a model, the root also has `status` and
    /// `clash`.
    pub fn to_json(&self) -> String {
        let (mut out, mut stack, mut clash) = (String::new(), vec![[0].iter()], self.clash.as_ref());
        while let Some(siblings) = stack.last_mut() {
            let Some(node) = siblings.next().map(|&at| &self.nodes[at]) else {
                stack.pop();
                out.push_str(if stack.is_empty() { "" } else { "]}" });
                continue;
            };
            out.push_str(if out.ends_with('}') { "," } else { "" });
            _ = write!(
                out,
                r#"{{"atom":{},"value":"{}","reason":{}"#,
                json!(node.atom),
                node.value,
                json!(node.reason)
            );
            if let Some((text, at)) = node.statement.as_ref().map(|it| (it.text(), it.location())) {
                _ = write!(
                    out,
                    r#","statement":{},"file":{},"line":{}"#,
                    json!(text),
                    json!(at.file),
                    at.line
                );
            }
            out.push_str(if node.is_truncated { r#","truncated":true"# } else { "" });
            out.push_str(if node.same_as.is_some() { r#","seen":true"# } else { "" });
            if let Some(clash) = clash.take() {
                _ = write!(out, r#","status":"inconsistent","clash":{}"#, json!(clash));
            }
            out.push_str(r#","children":["#);
            stack.push(node.children.iter());
        }
        out
    }

    /// A graph in Graphviz's language. An atom that occurs twice is drawn once, so that cycles show.
    pub fn to_dot(&self) -> String {
        let mut out =
            "digraph explanation {\n  node [shape=box, style=\"rounded,filled\", fontname=monospace];\n"
                .to_owned();
        for (at, node) in self.nodes.iter().enumerate().filter(|(_, node)| node.same_as.is_none()) {
            let (claim, statement) = node.lines();
            let label: String = [claim].iter().chain(&statement).map(|line| dot_text(line) + "\\l").collect();
            let colour = ["#d9f2dd", "#fdf0c9", "#f9dcdc"][node.value as usize];
            let style = if node.is_truncated { ", style=\"rounded,filled,dashed\"" } else { "" };
            _ = writeln!(out, "  n{at} [label=\"{label}\", fillcolor=\"{colour}\"{style}];");
            for &child in &node.children {
                _ = writeln!(out, "  n{at} -> n{};", self.nodes[child].same_as.unwrap_or(child));
            }
        }
        out + "}\n"
    }
}

/// Graphviz reads escapes and HTML entities even in a plain label.
fn dot_text(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace(char::is_control, "\u{fffd}")
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut blocks = VecDeque::from([0]);
        while let Some(top) = blocks.pop_front() {
            f.write_str(if top == 0 { "" } else { "\n" })?;
            // A node, its depth, and what goes before its first line and before its others.
            let mut stack = vec![(top, 0, String::new(), String::new())];
            while let Some((at, depth, first, rest)) = stack.pop() {
                let node = &self.nodes[at];
                if depth == DEEPEST_INDENT && !node.children.is_empty() {
                    writeln!(f, "{first}{} is {}: continued below", node.atom, node.value)?;
                    blocks.push_back(at);
                    continue;
                }
                let (claim, statement) = node.lines();
                writeln!(f, "{first}{claim}")?;
                if let Some(statement) = statement {
                    writeln!(f, "{rest}{}{statement}", if node.children.is_empty() { "   " } else { "│  " })?;
                }
                for (from_end, &child) in node.children.iter().rev().enumerate() {
                    let [branch, trunk] =
                        if from_end == 0 { ["└─ ", "   "] } else { ["├─ ", "│  "] };
                    stack.push((child, depth + 1, format!("{rest}{branch}"), format!("{rest}{trunk}")));
                }
            }
        }
        Ok(())
    }
}
