"""The win-move game, live: on a random graph, and on one long path where every position costs a round."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable

from suite.answers import Atoms, Digest
from suite.bench import Bench
from suite.inputs import graphs
from suite.inputs.graphs import Edge
from suite.results import Cost, Latency
from suite.systems import by_hand, clingo, prolog, wellspring

DELETIONS = 500


def edges(bench: Bench) -> list[Edge]:
    return graphs.uniform(bench.random, bench.scaled(300_000, 300), bench.scaled(1_000_000, 1000))


def write(bench: Bench, graph: list[Edge]) -> str:
    bench.write("e.csv", graphs.csv(graph))
    return bench.program("game.dlp")


def solve(graph: Iterable[Edge]) -> Atoms:
    """The well-founded model worked out independently, backwards from the positions that have no move."""
    sources = defaultdict(list)
    open_moves: Counter[int] = Counter()
    for source, target in graph:
        sources[target].append(source)
        open_moves[source] += 1
    won = set()
    lost = [node for node in sources if node not in open_moves]
    while lost:
        for winner in sources[lost.pop()]:
            if winner not in won:
                won.add(winner)
                for source in sources[winner]:
                    open_moves[source] -= 1
                    if open_moves[source] == 0:
                        lost.append(source)
    return {f"win({node})" if node in won else f"?win({node})" for node, moves in open_moves.items() if moves}


def game(bench: Bench) -> None:
    graph = edges(bench)
    bench.describe(f"The game on {len(graph):,} random moves; {DELETIONS} are deleted and restored one at a time.")
    program = write(bench, graph)
    initial = solve(graph)
    # SWI-Prolog takes only the first deletion, so that one is sure to change the model: a winner's only move.
    moves = Counter(source for source, _ in graph)
    first = next(edge for edge in graph if moves[edge[0]] == 1 and f"win({edge[0]})" in initial)
    removed = [first, *[edge for edge in bench.random.sample(graph, DELETIONS) if edge != first][: DELETIONS - 1]]
    absent = set(removed)
    reduced = solve(edge for edge in graph if edge not in absent)
    facts = list(graphs.facts("e", removed))

    for workers in (1, 2):
        with wellspring.stream(bench, program, workers=workers) as stream:
            bench.agree("the model against a direct computation", stream.model, initial)
            stream.each("-", facts[:1])
            after_first = set(stream.model)
            stream.each("-", facts[1:])
            bench.agree("the model after the deletions", stream.model, reduced)
            stream.each("+", facts)
            bench.agree("the model after the insertions", stream.model, initial)
            load, update = stream.cost(), Latency.of(stream.seconds)
            bench.record(f"Wellspring `stream`, {wellspring.WORKERS[workers]}", load, update)

    if by_hand.is_available(bench):
        hand = by_hand.run(bench, "game", "e.csv", bench.write("removed.csv", graphs.csv(removed)))
        bench.record("by hand", hand.load, hand.update, "after reading")
        bench.agree("the counts by hand", (hand.loaded, hand.updated), (by_hand.sizes(initial), by_hand.sizes(reduced)))
        ratios = [_beside_by_hand(bench, program) for _ in range(bench.settings.repeat)]
        bench.target("load after reading / by hand", statistics.median_low(ratios), "≤", 1.5)

    if peer := _prolog(bench, graph, initial, first):
        bench.target("SWI-Prolog's load / ours", peer.load.seconds / load.seconds, "≥", 40, peer.load.capped)
        bench.speedup("game: load", "SWI-Prolog", load, peer.load)
        if peer.update:
            bench.target("SWI-Prolog's update / ours", peer.update.p50 / update.p50, "≥", 200_000, peer.update.capped)
            bench.speedup(
                "game: update", "SWI-Prolog", Cost(update.p50), Cost(peer.update.p50, None, peer.update.capped)
            )
        if peer.updated_model is not None:
            bench.agree("the model after an update against SWI-Prolog", after_first, peer.updated_model)


def _beside_by_hand(bench: Bench, program: str) -> float:
    """Back to back, since the two loads are too short and too alike to compare across a minute."""
    with wellspring.stream(bench, program) as stream:
        load = stream.cost()
    # `--stats` has a cost, so it gets a run of its own.
    reading = wellspring.statistic(wellspring.once(bench, "stream", program, "--stats").errors, "reading")
    return (load.seconds - reading) / by_hand.run(bench, "game", "e.csv").load.seconds


def path(bench: Bench) -> None:
    graph = graphs.path(bench.scaled(100_000, 10))
    bench.describe(f"The game on one path of {len(graph):,} moves.")
    program = write(bench, graph)
    model = solve(graph)
    for workers in (1, 2):
        with wellspring.stream(bench, program, workers=workers) as stream:
            load = stream.cost()
            bench.record(f"Wellspring `stream`, {wellspring.WORKERS[workers]}", load)
            bench.agree("the model against a direct computation", stream.model, model)
            stream.each("-", graphs.facts("e", [graph[9]]))
            bench.agree("the model after a cut", stream.model, solve(graph[:9] + graph[10:]))

    if by_hand.is_available(bench):
        hand = by_hand.run(bench, "game", "e.csv")
        bench.record("by hand", hand.load, note="after reading")
        bench.agree("the counts by hand", hand.loaded, by_hand.sizes(model))
    if clingo.is_available(bench):
        rules = bench.write("game.lp", [*graphs.facts("e", graph), "win(X) :- e(X,Y), not win(Y).", "#show win/1."])
        cost = clingo.timed(bench, rules).cost
        bench.record("clingo", cost)
        bench.target("load / clingo's time", load.seconds / cost.seconds, "≤", 1, cost.capped)
        bench.speedup("game on a long path", "clingo", load, cost)
        if not cost.capped:
            ours = Digest.of_atoms("win", " ".join(model).encode())
            bench.agree("the model against clingo", ours, clingo.digest(bench, "win", rules))
    if peer := _prolog(bench, graph, model, None):
        bench.target("load / SWI-Prolog's", load.seconds / peer.load.seconds, "≤", 2, peer.load.capped)
        bench.speedup("game on a long path", "SWI-Prolog", load, peer.load)


def _prolog(bench: Bench, graph: list[Edge], model: Atoms, removed: Edge | None) -> prolog.Game | None:
    if not prolog.is_available(bench):
        return None
    peer = prolog.play(bench, bench.write("e.facts", graphs.facts("e", graph)), removed)
    bench.record("SWI-Prolog", peer.load, peer.update, "one update" if peer.update else "")
    if peer.model is not None:
        bench.agree("the model against SWI-Prolog", model, peer.model)
    return peer
