//! A program with its updates, as text that can be printed, read back and shrunk.

use std::fmt;

use wellspring::AnswerSets;

/// Statements that shrinking leaves alone, since the rest means something else without them.
const FIXED: [&str; 3] = ["#semantics", "DL[DataProperty", "d(a)."];

const VARIABLES: [char; 3] = ['X', 'Y', 'Z'];

#[derive(Clone, Default)]
pub struct Case {
    /// Without this, the well-founded model.
    pub answer_sets: Option<AnswerSets>,
    pub statements: Vec<String>,
    /// Each line is `+ statement` or `- statement`.
    pub transactions: Vec<Vec<String>>,
}

impl Case {
    /// Reads what [`Display`](fmt::Display) prints. Other comments are skipped.
    pub fn parse(text: &str) -> Self {
        let (mut case, mut open) = (Self::default(), Vec::new());
        for line in text.lines() {
            match line {
                "% --answer-sets" => case.answer_sets = Some(AnswerSets::Strong),
                "% --answer-sets --weak" => case.answer_sets = Some(AnswerSets::Weak),
                "commit." => case.transactions.push(std::mem::take(&mut open)),
                _ if line.is_empty() || line.starts_with('%') => {}
                _ if line.starts_with("+ ") || line.starts_with("- ") => open.push(line.to_owned()),
                _ => case.statements.push(line.to_owned()),
            }
        }
        case
    }

    /// The program at the load, and after each transaction.
    pub fn programs(&self) -> Vec<String> {
        let mut present = self.statements.clone();
        let mut programs = vec![present.join("\n")];
        for transaction in &self.transactions {
            for (sign, statement) in transaction.iter().map(|line| line.split_at(2)) {
                present.retain(|other| numbered(other) != numbered(statement));
                present.extend((sign == "+ ").then(|| statement.to_owned()));
            }
            programs.push(present.join("\n"));
        }
        programs
    }

    /// Drops whatever the failure does not need.
    pub fn shrunk(mut self, fails: impl Fn(&Self) -> bool) -> Self {
        while let Some(folded) = self.with_first_transaction_loaded().filter(&fails) {
            self = folded;
        }
        let attempt = |case: &mut Self, edit: &dyn Fn(&mut Self)| {
            let mut smaller = case.clone();
            edit(&mut smaller);
            if fails(&smaller) {
                *case = smaller;
            }
        };
        for at in (0..self.transactions.len()).rev() {
            attempt(&mut self, &|case| _ = case.transactions.remove(at));
        }
        for at in 0..self.transactions.len() {
            for line in (0..self.transactions[at].len()).rev() {
                attempt(&mut self, &|case| _ = case.transactions[at].remove(line));
            }
        }
        for at in (0..self.statements.len()).rev() {
            if !FIXED.iter().any(|fixed| self.statements[at].starts_with(fixed)) {
                attempt(&mut self, &|case| _ = case.statements.remove(at));
            }
        }
        self
    }

    fn with_first_transaction_loaded(&self) -> Option<Self> {
        let statements = self.programs().get(1)?.lines().map(str::to_owned).collect();
        Some(Self { statements, transactions: self.transactions[1..].to_vec(), ..*self })
    }
}

/// The words of a statement, with a number for each variable: their names do not tell rules apart.
fn numbered(statement: &str) -> Vec<String> {
    let mut variables = Vec::new();
    let word = |piece: &str| match piece.strip_prefix(VARIABLES) {
        Some(rest) if !rest.starts_with(char::is_alphanumeric) => {
            variables.push(piece.chars().next());
            format!("#{}{rest}", variables.iter().take_while(|name| **name != piece.chars().next()).count())
        }
        _ => piece.to_owned(),
    };
    statement.split_inclusive(|c: char| !c.is_alphanumeric()).map(word).collect()
}

/// The program, and then the input of `wellspring stream`.
impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.answer_sets {
            Some(AnswerSets::Weak) => writeln!(f, "% --answer-sets --weak")?,
            Some(_) => writeln!(f, "% --answer-sets")?,
            None => {}
        }
        writeln!(f, "{}", self.statements.join("\n"))?;
        self.transactions.iter().try_for_each(|lines| writeln!(f, "{}\ncommit.", lines.join("\n")))
    }
}
