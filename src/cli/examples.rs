//! What `--help` shows after the flags.

pub const OVERVIEW: &str = "\
Examples:
  wellspring run game.dlp                     the well-founded model
  wellspring solve colouring.lp -n 0          every answer set
  wellspring check pizza.owl                  consistency and unsatisfiable classes
  wellspring stream policy.dlp staff.ttl      a prompt that follows each change

Exit status:
  0  an answer
  1  inconsistent, no answer set, a violated constraint, or not entailed
  2  bad or unsupported input
  3  a limit or the timeout was reached";

pub const RUN: &str = "\
Examples:
  wellspring run game.dlp --facts 'move/2=moves.csv' --show win/1
  wellspring run policy.dlp staff.ttl --format json
  wellspring run payroll.dlp --format csv > result.csv";

pub const STREAM: &str = "\
Input:
  + move(a,b).       add a fact, an ontology statement or a rule
  - move(a,b).       remove one
  commit.            apply them, and print the atoms that changed
  ?- win(X).         ask about the last commit
  why win(a).        explain an atom's value

Examples:
  wellspring stream game.dlp
  printf '+ move(b,c). commit.' | wellspring stream game.dlp --format json";

/// What `help` shows at the prompt.
pub const PROMPT: &str = "\
+ move(a,b).               add a fact, an ontology statement or a rule
- DL[Bird](tweety).        remove one
commit.                    apply them, and show the atoms that changed
?- win(X), not move(X,a).  ask about the last commit
why win(a).                explain an atom's value
why.                       explain an inconsistency, or the violated constraints
Tab                        complete a predicate, or a class or property inside DL[ ]
Ctrl-C                     stop the work in hand, or drop what is not yet committed
quit, Ctrl-D               leave";

pub const SOLVE: &str = "\
Examples:
  wellspring solve colouring.lp -n 0
  wellspring solve shop.dlp --cautious
  wellspring solve queens.lp --count --timeout 60";

pub const CHECK: &str = "\
Examples:
  wellspring check policy.dlp
  wellspring check pizza.owl --entails 'DL[Margherita SubClassOf VegetarianPizza].'
  wellspring check new.ttl --entails old.ttl --format json";

pub const EXPLAIN: &str = "\
Examples:
  wellspring explain game.dlp --atom 'win(a)'
  wellspring explain game.dlp --atom 'win(a)' --format dot | dot -Tsvg > why.svg";

pub const SERVE: &str = "\
Examples:
  wellspring serve policy.dlp staff.ttl
  wellspring serve policy.dlp --data store --listen 127.0.0.1:8080";

pub const COMPLETIONS: &str = "\
Examples:
  wellspring completions bash > ~/.local/share/bash-completion/completions/wellspring
  wellspring completions zsh > ~/.zfunc/_wellspring
  wellspring completions fish > ~/.config/fish/completions/wellspring.fish";
