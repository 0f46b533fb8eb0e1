"""Programs that try a join planner, each also with its rule bodies in every order, and live."""

import itertools
from dataclasses import replace
from functools import partial

from suite.bench import Bench
from suite.inputs import graphs
from suite.systems import wellspring
from suite.workloads import datalog
from suite.workloads.datalog import Problem

# A body has at most three literals, and so at most six orders.
ORDERS = 6
DELETIONS = 50
CYCLE = "cycle(X,Y,Z) :- e(X,Y), e(Y,Z), e(Z,X)."


def same_generation(bench: Bench) -> None:
    tree = graphs.tree(bench.random, max(20, round(3000 * bench.settings.scale**0.5)))
    bench.describe(f"Same generation in a random tree of {len(tree) + 1:,} nodes.")
    rules = ["sg(X,Y) :- child(P,X), child(P,Y), X != Y.", "sg(X,Y) :- child(A,X), sg(A,B), child(B,Y)."]
    _measure(bench, "same generation", Problem(rules, {"child": tree}, "sg", 2))


def triangles(bench: Bench) -> None:
    edges = graphs.uniform(bench.random, bench.scaled(10_000, 100), bench.scaled(200_000, 2000))
    bench.describe(f"Triangles among {len(edges):,} random edges.")
    _measure(bench, "triangles", Problem(["triangle(X,Y,Z) :- e(X,Y), e(Y,Z), e(X,Z)."], {"e": edges}, "triangle", 3))


def skewed(bench: Bench) -> None:
    edges = graphs.skewed(bench.random, bench.scaled(50_000, 100), bench.scaled(80_000, 200))
    bench.describe(f"Cycles of three among {len(edges):,} edges, whose hubs make any join of two atoms large.")
    _measure(bench, "skewed graph", Problem([CYCLE], {"e": edges}, "cycle", 3))


def hub(bench: Bench) -> None:
    spokes = bench.scaled(100_000, 100)
    edges = [edge for node in range(1, spokes + 1) for edge in ((0, node), (node, 0))]
    edges += [(a + 1, b + 1) for a, b in graphs.uniform(bench.random, spokes, spokes // 2)]
    bench.describe(f"Cycles of three around one hub of {spokes:,} spokes, where a join of two atoms has their square.")
    _measure(bench, "one hub", Problem([CYCLE], {"e": edges}, "cycle", 3))


def points_to(bench: Bench) -> None:
    modules, size = bench.scaled(200), 200
    bench.describe(f"A field-sensitive points-to analysis of {modules:,} random modules of {size} variables.")

    def statements(number: int, has_field: bool = False) -> list[graphs.Row]:
        return [
            (module * size + left, module * size + right, *([bench.random.randrange(3)] if has_field else []))
            for module in range(modules)
            for left, right in graphs.uniform(bench.random, size, number)
        ]

    tables = {
        "new": statements(50),
        "copy": statements(170),
        "load": statements(40, True),
        "store": statements(40, True),
    }
    rules = [
        "points(V,O) :- new(V,O).",
        "points(V,O) :- copy(V,W), points(W,O).",
        "points(V,O) :- load(V,W,F), points(W,B), field(B,F,O).",
        "field(B,F,O) :- store(V,W,F), points(V,B), points(W,O).",
    ]
    _measure(bench, "points-to analysis", Problem(rules, tables, "points", 2))


def _reordered(rule: str, number: int) -> str:
    head, body = rule.removesuffix(".").split(" :- ")
    orders = list(itertools.permutations(body.split(", ")))
    return f"{head} :- {', '.join(orders[number % len(orders)])}."


def _measure(bench: Bench, task: str, problem: Problem) -> None:
    comparison = datalog.compare(bench, problem)
    ours = comparison.ours[2]
    if comparison.peers:
        name, fastest = min(comparison.peers.items(), key=lambda peer: peer[1].seconds)
        bench.target(f"time / the faster peer's ({name})", ours.seconds / fastest.seconds, "≤", 1, fastest.capped)
        bench.speedup(task, name, ours, fastest)
    if nemo := comparison.peers.get("Nemo"):
        bench.memory_target("memory / Nemo's", ours, nemo, 1.5)

    _every_order(bench, problem, comparison.digest.rows)

    name, rows = max(problem.tables.items(), key=lambda table: len(table[1]))
    removed = bench.random.sample(rows, min(DELETIONS, len(rows) // 2))
    # The same rules, one-shot, say what the deletions must leave.
    bench.write(f"{name}.csv", graphs.csv(set(rows) - set(removed)))
    remaining = wellspring.true_count(wellspring.once(bench, "run", "program.dlp", "--format", "counts").output)
    problem.write_tables(bench)
    datalog.live(bench, list(graphs.facts(name, removed)), comparison.digest.rows, remaining)


def _every_order(bench: Bench, problem: Problem, tuples: int) -> None:
    runs = []
    for number in range(ORDERS):
        shuffled = replace(problem, rules=[_reordered(rule, number) for rule in problem.rules])
        program = shuffled.write_program(bench, f"order{number}.dlp")
        runs.append(partial(wellspring.once, bench, "run", program, "--format", "counts"))
    outcomes = bench.in_turns(runs)
    bench.agree("the counts in every order", {wellspring.true_count(done.output) for done in outcomes}, {tuples})
    costs = sorted((finished.cost for finished in outcomes), key=lambda cost: cost.seconds)
    bench.record("Wellspring `run`, 2 workers", costs[0], note="the fastest order of the bodies")
    bench.record("Wellspring `run`, 2 workers", costs[-1], note="the slowest order")
    bench.target("slowest order / fastest", costs[-1].seconds / costs[0].seconds, "<", 1.5)
