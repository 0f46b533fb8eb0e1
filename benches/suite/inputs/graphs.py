"""Graphs, as lists of distinct edges between numbered nodes."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from random import Random

Edge = tuple[int, int]
Row = Sequence[int]


def csv(rows: Iterable[Row]) -> Iterator[str]:
    return (",".join(map(str, row)) for row in rows)


def facts(predicate: str, rows: Iterable[Row]) -> Iterator[str]:
    return (f"{predicate}({line})." for line in csv(rows))


def uniform(random: Random, nodes: int, size: int) -> list[Edge]:
    return [divmod(pair, nodes) for pair in random.sample(range(nodes * nodes), size)]


def path(size: int) -> list[Edge]:
    return [(node, node + 1) for node in range(size)]


def copies(edges: list[Edge], times: int) -> Iterator[Edge]:
    """Disjoint copies, so that a result grows exactly as the input does."""
    step = max(map(max, edges)) + 1
    return ((source + copy * step, target + copy * step) for copy in range(times) for source, target in edges)


def tree(random: Random, nodes: int) -> list[Edge]:
    """Each node's parent is any earlier node."""
    return [(random.randrange(node), node) for node in range(1, nodes)]


def skewed(random: Random, nodes: int, draws: int) -> list[Edge]:
    """Both ends follow Zipf's law, so a few hubs have most of the edges, in and out."""
    weights = list(itertools.accumulate(rank**-0.8 for rank in range(1, nodes + 1)))
    ends = random.choices(range(nodes), cum_weights=weights, k=2 * draws)
    return list(dict.fromkeys(zip(ends[::2], ends[1::2], strict=True)))


def mycielski(colours: int) -> list[Edge]:
    """Needs that many colours, though it has no triangle."""
    nodes, edges = 2, [(0, 1)]
    for _ in range(colours - 2):
        shadows = [pair for a, b in edges for pair in ((a, b + nodes), (b, a + nodes))]
        edges += shadows + [(node + nodes, 2 * nodes) for node in range(nodes)]
        nodes = 2 * nodes + 1
    return edges


def queens(side: int) -> list[Edge]:
    """Joins the squares on which two queens would attack each other."""

    def attack(a: int, b: int) -> bool:
        rows, columns = abs(a // side - b // side), abs(a % side - b % side)
        return rows == 0 or columns == 0 or rows == columns

    return [pair for pair in itertools.combinations(range(side * side), 2) if attack(*pair)]


def planted(random: Random, nodes: int, size: int, colours: int) -> list[Edge]:
    """Random, and needs exactly that many colours: it holds such a clique, and no edge joins equal remainders."""
    pairs = [(a, b) for a, b in itertools.combinations(range(nodes), 2) if (a - b) % colours]
    return sorted({*itertools.combinations(range(colours), 2), *random.sample(pairs, size)})


def dimacs(file: Path) -> list[Edge]:
    lines = (line.split() for line in file.read_text().splitlines() if line.startswith("e "))
    return list(dict.fromkeys((int(source), int(target)) for _, source, target in lines))
