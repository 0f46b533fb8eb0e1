//! Replays the explanations of random programs, with the engine as the judge of each step.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::Value;
use wellspring::Model;

use super::{children, load, text};

const CONSTANTS: [&str; 3] = ["a", "b", "c"];
const PREDICATES: [&str; 5] = ["p", "q", "r", "A", "B"];
const HORN: [&str; 7] = [
    "A SubClassOf B",
    "B SubClassOf A",
    "A and B SubClassOf C",
    "link some A SubClassOf B",
    "link some B SubClassOf C",
    "C SubClassOf A",
    "B and D SubClassOf Nothing",
];
const BEYOND_HORN: [&str; 2] = ["D SubClassOf A or C", "C SubClassOf A or B"];
const WITH_INPUTS: [&str; 6] =
    ["A += p; B", "A += p, B += q; C", "B += r; A", "B -= q; -A", "A += q, link += e; B", "C"];

/// One statement a line, each spelled as it is printed.
fn program(random: &mut Rng, semantics: &str) -> Vec<String> {
    let pick = |random: &mut Rng, all: &[&'static str]| all[random.usize(..all.len())];
    let sharing = if semantics == "dl" { "" } else { "#shared A/1. #shared B/1. DL[Z SubClassOf A and B]." };
    let mut lines = vec![format!("#semantics {semantics}. {sharing}")];
    for _ in 0..random.usize(3..9) {
        let [x, y] = [0; 2].map(|_| pick(random, &CONSTANTS));
        lines.push(match random.u8(..12) {
            0..5 => format!("e({x},{y})."),
            5..8 => format!("{}({x}).", pick(random, &PREDICATES)),
            8 | 9 => format!("DL[link]({x},{y})."),
            10 if x < y && random.bool() => format!("DL[=]({x},{y})."),
            _ => format!("DL[{}]({x}).", pick(random, &["A", "C", "D"])),
        });
    }
    lines.extend((0..random.usize(..5)).map(|_| format!("DL[{}].", pick(random, &HORN))));
    if semantics != "tight" && random.u8(..3) == 0 {
        lines.push(format!("DL[{}].", pick(random, &BEYOND_HORN)));
    }
    for _ in 0..random.usize(2..8) {
        let mut body = vec!["e(X,Y)".to_owned()];
        for _ in 0..random.usize(1..3) {
            let name = match random.u8(..4) {
                0 => format!("DL[{}]", if semantics == "dl" { pick(random, &WITH_INPUTS) } else { "C" }),
                _ => pick(random, &PREDICATES).to_owned(),
            };
            body.push(format!("{}{name}({})", pick(random, &["", "not "]), pick(random, &["X", "Y"])));
        }
        random.shuffle(&mut body);
        lines.push(format!(
            "{}({}) :- {}.",
            pick(random, &PREDICATES),
            pick(random, &["X", "Y"]),
            body.join(", ")
        ));
    }
    lines
}

struct Replay<'a> {
    lines: &'a [String],
    model: Model,
    /// The value of each atom and of each small program's question, which recur often.
    values: BTreeMap<(String, String), String>,
}

impl Replay<'_> {
    fn value(&mut self, program: Option<String>, atom: &str) -> String {
        let ask = || {
            let answers = program.as_deref().map_or_else(|| self.model.clone(), load).query(atom).unwrap();
            answers.iter().next().map_or("false".to_owned(), |(_, truth)| truth.to_string())
        };
        self.values.entry((program.clone().unwrap_or_default(), atom.to_owned())).or_insert_with(ask).clone()
    }

    fn check(&mut self, atom: &str) {
        let explanation = self.model.explain(atom, 1000).unwrap();
        let _context = Context(format!("{}\n{explanation}", self.lines.join("\n")));
        let root: Value = serde_json::from_str(&explanation.to_json()).unwrap();
        let (mut nodes, mut explained) = (vec![&root], BTreeMap::new());
        for at in 0.. {
            let Some(&node) = nodes.get(at) else { break };
            nodes.extend(children(node));
            if node["seen"].is_null() {
                explained.entry(text(node, "atom")).or_insert(node);
                self.check_step(node);
            }
        }
        let is_clash = text(&root, "reason").contains("contradict each other");
        if text(&root, "value") == "undefined" && !is_clash && !self.lines[0].contains("fol") {
            assert!(nodes.iter().any(|node| text(node, "reason") == "a cycle through negation"));
        }
        let mut statements = BTreeSet::new();
        walk(&root, &explained, &mut Vec::new(), &mut BTreeSet::new(), &mut statements);
        if text(&root, "value") == "true" {
            let program = format!("{} {}", self.lines[0], Vec::from_iter(statements).join(" "));
            assert_eq!(self.value(Some(program), atom), "true");
        }
    }

    fn check_step(&mut self, node: &Value) {
        let (atom, value, reason) = (text(node, "atom"), text(node, "value"), text(node, "reason"));
        assert!(!reason.contains("cannot be traced") && node["truncated"].is_null());
        if let Some(line) = node["line"].as_u64() {
            let open = |variable| CONSTANTS.into_iter().chain([variable]);
            let line = &self.lines[line as usize - 1];
            let mut instances =
                open("X").flat_map(|x| open("Y").map(move |y| line.replace('X', x).replace('Y', y)));
            assert!(instances.any(|instance| instance == text(node, "statement")), "{node}");
        }
        if reason.starts_with("an a") {
            return;
        }
        assert_eq!(self.value(None, atom), value, "{atom}");
        if reason.starts_with("by a rule") {
            let signed = |child| {
                format!(
                    "{}{}",
                    if text(child, "value") == "false" { "not " } else { "" },
                    text(child, "atom")
                )
            };
            let instance = format!("{atom} :- {}.", Vec::from_iter(children(node).map(signed)).join(", "));
            let plain = |text: &str| if value == "true" { text.to_owned() } else { text.replace("not ", "") };
            assert_eq!(plain(&instance), plain(text(node, "statement")));
        } else if let Some(literal) = reason.strip_prefix('`').and_then(|rest| rest.strip_suffix("` fails")) {
            assert!(text(node, "statement").replace(['X', 'Y'], "_").contains(literal));
            assert_eq!(self.value(None, literal), "false");
        } else if reason == "the ontology entails it" || reason.starts_with("its inputs contradict") {
            self.check_entailment(node);
        }
    }

    /// The children must be enough, and no fewer may be.
    fn check_entailment(&mut self, node: &Value) {
        let (atom, is_shared) = (text(node, "atom"), !self.lines[0].contains("dl"));
        let as_dl = |atom: &str, sign| format!("DL[{sign}{}", atom.replacen('(', "](", 1));
        let statement = |child| match text(child, "atom") {
            atom if !is_shared || atom.starts_with("DL") => format!("{atom}."),
            atom => as_dl(atom, if text(child, "value") == "false" { "-" } else { "" }) + ".",
        };
        let mut given: Vec<_> = children(node).map(statement).collect();
        given.extend(node["statement"].as_str().map(str::to_owned));
        let question = if atom.starts_with("DL") { atom.to_owned() } else { as_dl(atom, "") };
        for left_out in 0..=given.len() {
            let rest = given.iter().enumerate().filter(|(at, _)| *at != left_out).map(|(_, text)| &**text);
            let program = format!("constant(a;b;c). goal :- {question}. {}", Vec::from_iter(rest).join(" "));
            assert_eq!(
                self.value(Some(program), "goal") == "true",
                left_out == given.len(),
                "{atom} without {left_out}"
            );
        }
    }
}

/// Checks that no cycle has a true atom, and gathers the statements that the true root rests on.
fn walk<'a>(
    node: &'a Value,
    explained: &BTreeMap<&str, &'a Value>,
    path: &mut Vec<&'a Value>,
    done: &mut BTreeSet<*const Value>,
    statements: &mut BTreeSet<&'a str>,
) {
    let node = if node["seen"].is_null() { node } else { explained[text(node, "atom")] };
    if let Some(start) = path.iter().position(|&earlier| std::ptr::eq(earlier, node)) {
        return assert!(
            path[start..].iter().all(|node| text(node, "value") != "true"),
            "{} is circular",
            node["atom"]
        );
    }
    if done.insert(node) {
        statements.extend(node["statement"].as_str().filter(|_| text(node, "value") == "true"));
        path.push(node);
        children(node).for_each(|child| walk(child, explained, path, done, statements));
        path.pop();
    }
}

/// Prints the program and the explanation if a check fails.
struct Context(String);

impl Drop for Context {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.0);
        }
    }
}

/// `WELLSPRING_SEEDS=0..5000` runs more of them.
fn replay(semantics: &str) {
    let seeds = std::env::var("WELLSPRING_SEEDS").unwrap_or("0..10".to_owned());
    let (first, end) = seeds.split_once("..").unwrap();
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        let lines = program(&mut Rng::with_seed(seed), semantics);
        let _context = Context(format!("seed {seed}"));
        let mut replay = Replay { model: load(&lines.join("\n")), lines: &lines, values: BTreeMap::new() };
        if !replay.model.is_consistent() {
            let explanation = replay.model.explain_faults(1000).unwrap().to_string();
            assert!(
                !explanation.contains("cannot be traced") && !explanation.contains("only a search"),
                "{}\n{explanation}",
                lines.join("\n")
            );
            continue;
        }
        for predicate in PREDICATES.into_iter().filter(|name| lines.iter().any(|line| line.starts_with(name)))
        {
            CONSTANTS.iter().for_each(|constant| replay.check(&format!("{predicate}({constant})")));
        }
    }
}

#[test]
fn dl() {
    replay("dl");
}

#[test]
fn mknf() {
    replay("mknf");
}

#[test]
fn fol() {
    replay("fol");
}

#[test]
fn tight() {
    replay("tight");
}
