//! The ground programs that the solver takes.

use wellspring_dataflows::Comparison;

use crate::diagnostic::Result;

/// A ground atom. The caller chooses dense numbers, and may reuse one once nothing mentions it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom(pub u32);

/// An atom's well-founded value. Decided atoms are constants: they simplify rules and connect nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Status {
    /// In no answer set.
    #[default]
    False,
    /// Left to the search. Among consequences: in some answer sets but not in all.
    Open,
    /// In every answer set.
    True,
}

/// `head :- positive, not negative.`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    pub head: Head,
    pub positive: Vec<Atom>,
    pub negative: Vec<Atom>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// One of these holds. With none, the rule is a constraint.
    Disjunction(Vec<Atom>),
    /// This may hold.
    Choice(Atom),
}

impl Head {
    pub(super) fn atoms(&self) -> &[Atom] {
        match self {
            Self::Disjunction(atoms) => atoms,
            Self::Choice(atom) => std::slice::from_ref(atom),
        }
    }
}

impl Rule {
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.head.atoms().iter().chain(&self.positive).chain(&self.negative).copied()
    }
}

/// The only thing that defines its atom. It is ignored while that atom is decided.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Definition {
    /// At least `needed` of the members hold, each counted as often as it is listed. May lie on positive loops.
    Quorum { needed: usize, members: Vec<Atom> },
    /// The weights of the true atoms, added up, pass the test against the bound. Never recursive.
    Aggregate { elements: Vec<(i128, Atom)>, test: Comparison, bound: i128 },
}

/// A part of a [`Theory`]. Its open atoms all fall in one component.
///
/// Decided atoms may be listed. If its rules mention one that is not, set the scope again when that one changes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TheoryScope {
    /// The open atoms that its rules' bodies may mention.
    pub reads: Vec<Atom>,
    /// The open atoms that its rules' heads may mention.
    pub derives: Vec<Atom>,
    /// Its rules have at most one head atom and no negative body.
    pub definite: bool,
}

/// More ground rules, too many to write out.
pub trait Theory {
    /// Some of the scope's rules whose positive body is true in `model`, whose negative body is false in
    /// `guess`, and whose head, a disjunction, is false in `model`; none only if there is none.
    ///
    /// The closures answer for decided atoms too. For a definite scope, `model` may be any set of its atoms,
    /// even one far larger than an answer set.
    fn violated(
        &mut self,
        scope: u64,
        model: &dyn Fn(Atom) -> bool,
        guess: &dyn Fn(Atom) -> bool,
    ) -> Result<Vec<Rule>>;
}
