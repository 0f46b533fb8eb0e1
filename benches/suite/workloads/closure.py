"""Transitive closure of a sparse random graph: from a cold start, and live beside the dataflow written by hand."""

from collections import defaultdict
from collections.abc import Iterable

from suite.bench import Bench
from suite.inputs import graphs
from suite.inputs.graphs import Edge
from suite.systems import by_hand
from suite.workloads import datalog

RULES = ["tc(X,Y) :- e(X,Y).", "tc(X,Z) :- tc(X,Y), e(Y,Z)."]
DELETIONS = 50


def edges(bench: Bench) -> list[Edge]:
    """The result grows with the square of the nodes, and it is the result that `--scale` scales."""
    nodes = max(20, round(2000 * bench.settings.scale**0.5))
    return graphs.uniform(bench.random, nodes, 2 * nodes)


def problem(graph: list[Edge]) -> datalog.Problem:
    return datalog.Problem(RULES, {"e": graph}, "tc", 2)


def reachable(graph: Iterable[Edge]) -> dict[int, int]:
    """The closure worked out independently, as a set of bits for each node."""
    reach: dict[int, int] = defaultdict(int)
    pairs = list(graph)
    is_growing = True
    while is_growing:
        is_growing = False
        for source, target in pairs:
            more = reach[source] | reach[target] | 1 << target
            is_growing |= more != reach[source]
            reach[source] = more
    return reach


def size(graph: Iterable[Edge]) -> int:
    return sum(bits.bit_count() for bits in reachable(graph).values())


def closure(bench: Bench) -> None:
    graph = edges(bench)
    bench.describe(f"Transitive closure of {len(graph):,} random edges on {len(graph) // 2:,} nodes.")
    comparison = datalog.compare(bench, problem(graph))
    bench.agree("the count against a direct computation", comparison.digest.rows, size(graph))
    ours = comparison.ours[2]
    for peer, cost in comparison.peers.items():
        bench.speedup("transitive closure", peer, ours, cost)
    if nemo := comparison.peers.get("Nemo"):
        bench.target("time / Nemo's", ours.seconds / nemo.seconds, "≤", 0.6, nemo.capped)
        bench.memory_target("memory / Nemo's", ours, nemo, 1)
    bench.target("1 worker's time / 2 workers'", comparison.ours[1].seconds / ours.seconds, "≥", 1.7)
    _live(bench, graph, comparison.digest.rows)


def _live(bench: Bench, graph: list[Edge], tuples: int) -> None:
    removed = bench.random.sample(graph, DELETIONS)
    remaining = size(set(graph) - set(removed))
    load = datalog.live(bench, list(graphs.facts("e", removed)), tuples, remaining)

    if by_hand.is_available(bench):
        bench.record("by hand, insert-only", by_hand.run(bench, "closure-once", "e.csv").load, note="after reading")
        hand = by_hand.run(bench, "closure", "e.csv", bench.write("removed.csv", graphs.csv(removed)))
        bench.record("by hand, live", hand.load, hand.update, "after reading")
        bench.agree("the counts by hand", [hand.loaded[0], hand.updated[0]], [tuples, remaining])
        bench.target("live load / by hand", load.seconds / hand.load.seconds, "≤", 1.5)
