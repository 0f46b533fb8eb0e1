"""Graphs, as lists of distinct edges between numbered nodes."""

from collections.abc import Iterable, Iterator, Sequence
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


def copies(edges: list[Edge], times: int) -> list[Edge]:
    """Disjoint copies, so that a result grows exactly as the input does."""
    step = max(map(max, edges)) + 1
    return [(source + copy * step, target + copy * step) for copy in range(times) for source, target in edges]
