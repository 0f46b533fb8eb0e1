//! What `--help` shows after the flags. The examples run from the root of the repository.

pub const OVERVIEW: &str = "\
Examples:
  wellspring run examples/birds/birds.dlp              the well-founded model
  wellspring solve examples/shop/shop.dlp -n 0         every answer set
  wellspring check examples/reviewers/conference.owl   consistency and unsatisfiable classes
  wellspring stream examples/access/policy.dlp         a prompt that follows each change

Exit status:
  0  an answer
  1  inconsistent, no answer set, a violated constraint, or not entailed
  2  bad or unsupported input
  3  a limit or the timeout was reached";

pub const RUN: &str = "\
Examples:
  wellspring run examples/birds/birds.dlp --format json
  wellspring run examples/access/policy.dlp --show access/2 --format csv
  wellspring run examples/birds/birds.dlp --facts 'owner(name,owner)=examples/access/systems.csv'";

pub const STREAM: &str = "\
Input:
  + move(a,b).       add a fact, an ontology statement or a rule
  - move(a,b).       remove one
  commit.            apply them, and print the atoms that changed
  ?- win(X).         ask about the last commit
  why win(a).        explain an atom's value

Examples:
  wellspring stream examples/access/policy.dlp < examples/access/updates.txt
  printf '+ DL[Kiwi](pip). commit.' | wellspring stream examples/birds/birds.dlp --format json";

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
  wellspring solve examples/shop/shop.dlp -n 0
  wellspring solve examples/shop/shop.dlp --cautious
  wellspring solve examples/shop/shop.dlp --count --timeout 60";

pub const CHECK: &str = "\
Examples:
  wellspring check examples/access/policy.dlp
  wellspring check examples/access/staff.ttl --entails 'DL[Agency SubClassOf Company].'
  wellspring check examples/access/policy.dlp --entails examples/access/staff.ttl --format json";

pub const EXPLAIN: &str = "\
Examples:
  wellspring explain examples/birds/birds.dlp --atom 'flies(pip)'
  wellspring explain examples/birds/birds.dlp --atom 'flies(pip)' --format dot";

pub const SERVE: &str = "\
Examples:
  wellspring serve examples/access/policy.dlp
  wellspring serve examples/access/policy.dlp --data store --listen 127.0.0.1:8080";

pub const EXPORT: &str = "\
Examples:
  wellspring export --data store > backup.dlp";

pub const COMPLETIONS: &str = "\
Examples:
  wellspring completions bash > ~/.local/share/bash-completion/completions/wellspring
  wellspring completions zsh > ~/.zfunc/_wellspring
  wellspring completions fish > ~/.config/fish/completions/wellspring.fish";
