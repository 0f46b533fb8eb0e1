"""Compares the answer sets of `wellspring solve` with clingo's, on seeded random programs.

Needs `pip install clingo`:

    python tests/peers/against_clingo.py target/release/wellspring --count 5000

Each difference is shrunk and printed. The exit status is 1 if there is one, or if too little could be compared.
"""

import argparse
import json
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import clingo
from outcomes import DIFFERENT, conclude

AnswerSets = list[list[str]]

# clingo 5.8 finds no answer set for `d(1..2). e(0,0..1). { r(U) : d(U); p(U) : e(0,U), r(U) } > 2.`, but finds
# ours once the bound is written as the constraint that ASP-Core-2 says it stands for.
SEEDS_WHERE_CLINGO_DIFFERS_FROM_ITSELF = {4784}

MOST_ANSWER_SETS = 2000
TIMEOUT_SECONDS = 120
# Each line gives alternatives for a symbol, and `~` is nothing. Aggregates read only the
# predicates of `low` rules, so they are not recursive. Heads keep their numbers small. A `shaky` rule is a
# choice whose bound may be undefined, empty or no number.
GRAMMAR = r"""
c      a ¦ 0 ¦ 1 ¦ 2 ¦ 1 ¦ 2 ¦ k ¦ -1 ¦ "s"
n      0 ¦ 1 ¦ 1 ¦ 2 ¦ k
p      p ¦ q ¦ r ¦ p ¦ q ¦ r ¦ -p
not    ~ ¦ ~ ¦ ~ ¦ not ~ ¦ not ~ ¦ not ~ ¦ not not ~
xy     X ¦ Y
op     + ¦ - ¦ * ¦ / ¦ \
test   = ¦ != ¦ < ¦ <= ¦ > ¦ >=
sum    <xy> <op> <xy> ¦ <xy> <op> <n> ¦ |<xy> - 2| ¦ <xy> ** 2 ¦ 0 - <xy> ¦ 2 ** |<xy>|
term   <xy> ¦ <xy> ¦ <xy> ¦ <xy> ¦ <c> ¦ (<sum>) \ 3
fact   <p>(<c>) ¦ e(<c>,<c>) ¦ e(<n>,<n>) ¦ e(<n>,0..1) ¦ d(<c>) ¦ e(<c>,<c>;<n>,<n>)
atom   <p>(<term>) ¦ <p>(<xy>) ¦ <p>(<xy>) ¦ <p>(<c>) ¦ y ¦ z ¦ -z
bind   e(X,Y) ¦ d(X), Y = X ¦ d(X), d(Y) ¦ <p>(X), d(Y) ¦ <p>(X), e(X,Y) ¦ e(X,_), Y = X
bind   X = 0..1, Y = X + 1 ¦ d(X), e(X + 1,Y) ¦ d(X), Y = 1..k ¦ <p>(Y), X = Y
lit    <not><atom> ¦ <not><atom> ¦ <not><atom> ¦ <term> <test> <term> ¦ <not>e(<xy>,_)
lit    <not><atom> ¦ <not>q(_) ¦ not <xy> <test> <c> ¦ <not><p>(0..1)
body   <bind> ¦ <bind>, <lit> ¦ <bind>, <lit> ¦ <lit>, <bind>, <lit>
pick   <atom> ¦ <atom> ¦ <p>(U) : d(U) ¦ <p>(U) : e(X,U), <not><p>(U) ¦ <p>(0..1)
picks  { <pick> } ¦ { <pick>; <pick> }
choice <picks> ¦ <picks> ¦ <n> <picks> ¦ <picks> <n> ¦ 1 <picks> 2 ¦ <picks> <test> <n>
low    <atom> :- <body> ¦ <atom> :- <body> ¦ <atom> :- <body> ¦ <choice> :- <body>
low    <atom> | <atom> :- <body> ¦ <atom>; <atom>; <atom> :- <body> ¦ { <p>(<c>); y }
low    :- <body>, <atom>, <lit> ¦ e(Y,X) :- <body> ¦ <p>(0..1) :- <body>
fun    #count ¦ #sum ¦ #min ¦ #max
elem   U : <p>(U) ¦ U : e(X,U), <not><p>(U) ¦ U,V : e(U,V), <not><p>(V) ¦ <c> : <not>y
elem   U - 1,X : <p>(U), U != X ¦ U : d(U), not e(U,_) ¦ -2,U : <p>(U) ¦ <n>,U : <p>(U)
agg    <fun> { <elem> } ¦ <fun> { <elem>; <elem> }
guard  <agg> <test> <c> ¦ <n> <test> <agg> ¦ <n> <= <agg> <= 3 ¦ <agg> <test> X
high   t(X) :- d(X), <not><guard> ¦ u(X,N) :- <p>(X), N = <agg> ¦ :- <p>(X), y, <guard>
high   { t(X) } :- d(X), <guard> ¦ t(X) | o :- e(X,_), <guard>, <not><guard>
high   t(X) :- u(X,N), N <test> <n>, not t(N) ¦ o :- d(X), <n> { p(U) : d(U); q(X) } 2
bound  2 / <xy> ¦ 2 / (<xy> - 1) ¦ <sum> ¦ <xy> ¦ a ¦ a + 1 ¦ 1 / 0 ¦ 1..0 ¦ 2..<xy> ¦ <xy>..1
shaky  <picks> <test> <bound> :- <body> ¦ <picks> = <bound> :- <body> ¦ <bound> <= <picks> :- <body>
shaky  <bound> <= <picks> <= <bound> :- <body>
show   ~ ¦ ~ ¦ ~ ¦ #show p/1. #show t/1. #show -p/1. #show z/0.
"""


def read_grammar() -> dict[str, list[str]]:
    symbols: dict[str, list[str]] = {}
    for line in GRAMMAR.strip().splitlines():
        name, alternatives = line.split(maxsplit=1)
        symbols.setdefault(name, []).extend(alternatives.split(" ¦ "))
    return symbols


SYMBOLS = read_grammar()


def expand(symbol: str, rng: random.Random) -> str:
    alternative = rng.choice(SYMBOLS[symbol]).replace("~", "")
    return re.sub(r"<(\w+)>", lambda match: expand(match[1], rng), alternative)


def random_program(seed: int) -> list[str]:
    rng = random.Random(seed)
    lines = ["#const k = 2.", "d(1..k).", expand("show", rng)]
    for symbol, least, most in [("fact", 1, 4), ("low", 2, 6), ("high", 0, 3), ("shaky", 0, 1)]:
        lines += [expand(symbol, rng) + "." for _ in range(rng.randint(least, most))]
    return lines


def by_clingo(program: str) -> AnswerSets | None:
    """Nothing if there are too many answer sets to compare."""
    control = clingo.Control([str(MOST_ANSWER_SETS + 1), "--warn=none"])
    control.add("base", [], program)
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        sets = [sorted(map(str, model.symbols(shown=True))) for model in models]
    return sorted(sets) if len(sets) <= MOST_ANSWER_SETS else None


def by_wellspring(binary: str, program: str, workers: int) -> AnswerSets | str:
    """The answer sets, or what went wrong."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.lp")
        path.write_text(program)
        flags = ["-n", "0", "--format", "json", "--workers", str(workers)]
        result = subprocess.run(
            [binary, "solve", str(path), *flags],
            capture_output=True,
            text=True,
            timeout=TIMEOUT_SECONDS,
            check=False,
        )
    if result.returncode not in (0, 1):
        return result.stdout + result.stderr
    return sorted(sorted(atoms) for atoms in json.loads(result.stdout)["answer_sets"])


def distinct(sets: AnswerSets) -> AnswerSets:
    """Answer sets that differ only in hidden atoms look the same."""
    return [list(atoms) for atoms in sorted(set(map(tuple, sets)))]


def difference(binary: str, lines: list[str], workers: int) -> str | None:
    program = "\n".join(lines)
    expected = by_clingo(program)
    if expected is None:
        return None
    found = by_wellspring(binary, program, workers)
    if isinstance(found, str):
        return found
    if found == expected:
        return None
    only_ours = [atoms for atoms in distinct(found) if atoms not in expected]
    only_theirs = [atoms for atoms in distinct(expected) if atoms not in found]
    counts = f"{len(found)} answer sets against clingo's {len(expected)}"
    return f"{counts}\nonly ours: {only_ours[:2]}\nonly clingo's: {only_theirs[:2]}"


def shrink(binary: str, lines: list[str], workers: int) -> list[str]:
    for line in reversed(lines[1:]):
        fewer = [other for other in lines if other != line]
        if difference(binary, fewer, workers):
            lines = fewer
    return lines


def compare(binary: str, seed: int) -> str:
    """What came of one seed. Prints a difference."""
    lines, workers = random_program(seed), 1 + seed % 2
    if seed in SEEDS_WHERE_CLINGO_DIFFERS_FROM_ITSELF:
        return "listed error of clingo"
    if by_clingo("\n".join(lines)) is None:
        return "with too many answer sets"
    if not difference(binary, lines, workers):
        return "alike"
    lines = shrink(binary, lines, workers)
    print(f"% seed {seed}", *lines, difference(binary, lines, workers), "", sep="\n", flush=True)
    return DIFFERENT


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the path of wellspring")
    parser.add_argument("--count", type=int, default=5000, help="how many seeds to try")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    tally = Counter(compare(arguments.binary, arguments.seed + offset) for offset in range(arguments.count))
    return conclude(tally, agreements=["alike"])


if __name__ == "__main__":
    sys.exit(main())
