"""Ten times the input and ten times the result, in at most 13 times the time and memory.

The large input is ten disjoint copies of the usual one, so its counts are known from the small one's.
"""

from collections.abc import Callable, Collection

from suite.bench import Bench
from suite.inputs import graphs, rdf, university
from suite.systems import wellspring
from suite.workloads import closure, game

TIMES = 10


def _grow(bench: Bench, write: Callable[[int], object], *arguments: str, fixed: Collection[str] = ()) -> None:
    """`write` makes the input with that many copies. The predicates in `fixed` look at the first copy only."""
    runs = []
    for times in (1, TIMES):
        write(times)
        runs.append(wellspring.timed(bench, *arguments, "--format", "counts"))
        bench.record(f"Wellspring `{arguments[0]}`", runs[-1].cost, note=f"size {times}")
    small, large = runs
    expected = {
        name: counts if name in fixed else (counts[0] * TIMES, counts[1] * TIMES)
        for name, counts in wellspring.counts(small.output).items()
    }
    bench.agree("the large counts against the small ones", wellspring.counts(large.output), expected)
    bench.target("growth of time", large.cost.seconds / small.cost.seconds, "≤", 13)
    bench.memory_target("growth of memory", large.cost, small.cost, 13)


def closure_x10(bench: Bench) -> None:
    graph = closure.edges(bench)
    bench.describe(f"Transitive closure of {len(graph):,} edges, and of ten copies.")
    program = closure.problem(graph).write_program(bench)
    _grow(bench, lambda times: bench.write("e.csv", graphs.csv(graphs.copies(graph, times))), "run", program)


def game_x10(bench: Bench) -> None:
    graph = game.edges(bench)
    bench.describe(f"The game on {len(graph):,} moves, and on ten copies.")
    program = bench.program("game.dlp")
    _grow(bench, lambda times: bench.write("e.csv", graphs.csv(graphs.copies(graph, times))), "stream", program)


def path_x10(bench: Bench) -> None:
    size = 2 * bench.scaled(50_000)
    bench.describe(f"The game on a path of {size:,} moves, and on one path ten times as long.")
    program = bench.program("game.dlp")
    _grow(bench, lambda times: bench.write("e.csv", graphs.csv(graphs.path(size * times))), "stream", program)


def university_x10(bench: Bench) -> None:
    data = university.write(bench)
    bench.describe(f"The queries over {len(data.triples):,} {data.name} triples, and over ten copies.")

    def rename(term: str, copy: int) -> str:
        is_individual = term.startswith("<") and not term.startswith(f"<{data.queries.namespace}")
        return f"{term[:-1]}-{copy}>" if copy and is_individual else term

    def write(times: int) -> None:
        copies = ((rename(s, copy), p, rename(o, copy)) for copy in range(times) for s, p, o in data.triples)
        bench.write(university.FILES[1], rdf.lines(copies))

    fixed = [head.name for head, body in data.queries.rules if any(t[0] == "<" for atom in body for t in atom.terms)]
    _grow(bench, write, "run", bench.write("queries.dlp", data.queries.program()), *university.FILES, fixed=fixed)
