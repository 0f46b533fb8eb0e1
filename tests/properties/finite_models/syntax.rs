//! Reads the ontology statements that the grammars generate, into a few primitive forms.

use crate::reference::syntax::{self, Term, Value};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Role {
    pub name: String,
    pub is_inverse: bool,
}

/// A set of elements, or of data values.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Class {
    Named(String),
    OneOf(Vec<Value>),
    /// Between two bounds, which both belong to it.
    Integers(i64, i64),
    Not(Box<Class>),
    And(Vec<Class>),
    AtLeast(usize, Role, Box<Class>),
    HasSelf(Role),
}

pub enum Axiom {
    /// Every element is in the class.
    Universal(Class),
    Member(Class, Value),
    /// A path along the first roles is a link of the last.
    Chain(Vec<Role>, Role),
    Disjoint(Role, Role),
    Key(Class, Role),
}

#[derive(Default)]
pub struct Ontology {
    pub individuals: Vec<Value>,
    pub data_properties: Vec<String>,
    pub has_unique_names: bool,
    pub axioms: Vec<Axiom>,
}

const THING: Class = Class::And(Vec::new());

fn not(class: Class) -> Class {
    if let Class::Not(inner) = class { *inner } else { Class::Not(class.into()) }
}

fn and(mut parts: Vec<Class>) -> Class {
    if parts.len() == 1 { parts.remove(0) } else { Class::And(parts) }
}

fn some(role: Role, filler: Class) -> Class {
    Class::AtLeast(1, role, filler.into())
}

fn at_most(count: usize, role: Role, filler: Class) -> Class {
    not(Class::AtLeast(count + 1, role, filler.into()))
}

fn inclusion(sub: Class, sup: Class) -> Axiom {
    Axiom::Universal(not(Class::And(vec![sub, not(sup)])))
}

impl Role {
    fn inverse(&self) -> Self {
        Self { name: self.name.clone(), is_inverse: !self.is_inverse }
    }
}

impl Ontology {
    /// Reads one statement a line. Each individual must be declared.
    pub fn parse(text: &str) -> Self {
        let mut this = Self::default();
        for line in text.lines() {
            if line == "#unique_names." {
                this.has_unique_names = true;
            } else if let Some(axiom) = line.strip_prefix("DL[").and_then(|line| line.strip_suffix("].")) {
                Tokens::read(axiom, |tokens| this.declare_or_add(tokens));
            } else {
                let (class, individual) = assertion(line);
                this.axioms.push(Axiom::Member(class, individual));
            }
        }
        this
    }

    fn declare_or_add(&mut self, tokens: &mut Tokens) {
        if tokens.skip("Individual") {
            self.individuals.push(tokens.value());
        } else if tokens.skip("DataProperty") {
            self.data_properties.push(tokens.take());
        } else {
            self.axioms.push(tokens.axiom());
        }
    }
}

/// Reads any assertion as a membership: `DL[r](a,b).` puts `a` in `r some {b}`.
pub fn assertion(line: &str) -> (Class, Value) {
    let atom = syntax::dl_atom(line.strip_suffix('.').expect("a full stop"));
    let (query, holds) = match atom.query {
        "!=" => ("=", false),
        query => query.strip_prefix('-').map_or((query, true), |query| (query, false)),
    };
    let (class, subject) = match (query, &atom.terms[..]) {
        (_, &[Term::Value(subject)]) => (Tokens::read(query, Tokens::class), subject),
        ("=", &[Term::Value(subject), Term::Value(object)]) => (Class::OneOf(vec![object]), subject),
        (_, &[Term::Value(subject), Term::Value(object)]) => {
            (some(Tokens::read(query, Tokens::role), Class::OneOf(vec![object])), subject)
        }
        _ => panic!("`{line}` is no assertion"),
    };
    (if holds { class } else { not(class) }, subject)
}

/// What is left to read, last first. Properties begin with a small letter, and classes with a capital.
struct Tokens(Vec<String>);

impl Tokens {
    fn read<T>(text: &str, whole: impl FnOnce(&mut Self) -> T) -> T {
        let spaced =
            "(){}[]".chars().fold(text.replace(',', " "), |text, c| text.replace(c, &format!(" {c} ")));
        let mut tokens = Self(spaced.split_whitespace().rev().map(str::to_owned).collect());
        let read = whole(&mut tokens);
        assert!(tokens.0.is_empty(), "`{text}` is not understood from `{}` on", tokens.peek());
        read
    }

    fn peek(&self) -> &str {
        self.0.last().map_or("", String::as_str)
    }

    fn take(&mut self) -> String {
        self.0.pop().expect("another word")
    }

    fn skip(&mut self, word: &str) -> bool {
        self.0.pop_if(|next| next == word).is_some()
    }

    fn has(&self, word: &str) -> bool {
        self.0.iter().any(|other| other == word)
    }

    fn separated<T>(&mut self, separator: &str, item: fn(&mut Self) -> T) -> Vec<T> {
        let mut items = vec![item(self)];
        while self.skip(separator) {
            items.push(item(self));
        }
        items
    }

    fn value(&mut self) -> Value {
        let word = self.take();
        word.parse().map_or_else(|_| Value::Name(word.parse().expect("one letter")), Value::Integer)
    }

    fn role(&mut self) -> Role {
        let is_inverse = self.skip("inverse");
        Role { name: self.take(), is_inverse }
    }

    fn axiom(&mut self) -> Axiom {
        if self.has("SubClassOf") || self.has("HasKey") {
            let class = self.class();
            return match &*self.take() {
                "HasKey" => Axiom::Key(class, self.role()),
                _ => inclusion(class, self.class()),
            };
        }
        if self.has("SubPropertyOf") || self.has("Domain") || self.has("Range") {
            let mut roles = self.separated("o", Self::role);
            return match &*self.take() {
                "Domain" => inclusion(some(roles.remove(0), THING), self.class()),
                "Range" => Axiom::Universal(at_most(0, roles.remove(0), not(self.class()))),
                _ => Axiom::Chain(roles, self.role()),
            };
        }
        let (keyword, role) = (self.take(), self.role());
        match &*keyword {
            "Functional" => Axiom::Universal(at_most(1, role, THING)),
            "InverseFunctional" => Axiom::Universal(at_most(1, role.inverse(), THING)),
            "Reflexive" => Axiom::Universal(Class::HasSelf(role)),
            "Irreflexive" => Axiom::Universal(not(Class::HasSelf(role))),
            "Transitive" => Axiom::Chain(vec![role.clone(), role.clone()], role),
            "Symmetric" => Axiom::Chain(vec![role.inverse()], role),
            "Asymmetric" => Axiom::Disjoint(role.inverse(), role),
            "DisjointProperties" => Axiom::Disjoint(role, self.role()),
            _ => panic!("`{keyword}` begins no axiom"),
        }
    }

    fn class(&mut self) -> Class {
        not(and(self.separated("or", |tokens| not(and(tokens.separated("and", Self::operand))))))
    }

    fn operand(&mut self) -> Class {
        if self.skip("not") {
            return not(self.operand());
        }
        if self.skip("xsd:integer") {
            return self.integers();
        }
        if self.peek().starts_with(char::is_lowercase) {
            return self.restriction();
        }
        match &*self.take() {
            "(" => {
                let class = self.class();
                assert!(self.skip(")"), "a parenthesis is not closed");
                class
            }
            "{" => Class::OneOf(std::iter::from_fn(|| (!self.skip("}")).then(|| self.value())).collect()),
            "Thing" => THING,
            "Nothing" => not(THING),
            name => Class::Named(name.into()),
        }
    }

    fn integers(&mut self) -> Class {
        let (mut least, mut greatest) = (i64::MIN, i64::MAX);
        if self.skip("[") {
            while !self.skip("]") {
                match (&*self.take(), self.value()) {
                    (">=", Value::Integer(bound)) => least = bound,
                    ("<=", Value::Integer(bound)) => greatest = bound,
                    (facet, bound) => panic!("`{facet} {bound}` is no facet"),
                }
            }
        }
        Class::Integers(least, greatest)
    }

    fn restriction(&mut self) -> Class {
        let (role, keyword) = (self.role(), self.take());
        match &*keyword {
            "some" => some(role, self.operand()),
            "only" => at_most(0, role, not(self.operand())),
            "value" => some(role, Class::OneOf(vec![self.value()])),
            "Self" => Class::HasSelf(role),
            _ => {
                let count = self.take().parse().expect("a count");
                let is_unqualified = matches!(self.peek(), "" | ")" | "and" | "or" | "SubClassOf" | "HasKey");
                let filler = if is_unqualified { THING } else { self.operand() };
                let least = Class::AtLeast(count, role.clone(), filler.clone().into());
                match &*keyword {
                    "min" => least,
                    "max" => at_most(count, role, filler),
                    "exactly" => Class::And(vec![least, at_most(count, role, filler)]),
                    _ => panic!("`{keyword}` is no restriction"),
                }
            }
        }
    }
}
