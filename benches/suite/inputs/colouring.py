"""Graphs whose chromatic numbers are known: our own, or the DIMACS ones under `--real`."""

from dataclasses import dataclass

from suite.bench import Bench
from suite.inputs import graphs
from suite.inputs.graphs import Edge


@dataclass(frozen=True)
class Graph:
    """`is_refutable`: clingo shows in under a second that one colour fewer is not enough."""

    name: str
    edges: list[Edge]
    colours: int
    is_refutable: bool


DIMACS = [
    ("myciel3", 4, True),
    ("queen5_5", 5, True),
    ("myciel5", 6, False),
    ("miles250", 8, True),
    ("anna", 11, False),
    ("games120", 9, True),
    ("queen8_8", 9, False),
    ("le450_5a", 5, True),
]


def collection(bench: Bench) -> list[Graph]:
    """A scale below 1 leaves out the larger graphs."""
    if real := bench.settings.real:
        found = [
            Graph(name, graphs.dimacs(real / "graphs" / f"{name}.col"), colours, quick)
            for name, colours, quick in DIMACS
        ]
    else:
        found = [
            Graph("Mycielski 4", graphs.mycielski(4), 4, True),
            Graph("queens 5", graphs.queens(5), 5, True),
            Graph("Mycielski 5", graphs.mycielski(5), 5, True),
            Graph("Mycielski 6", graphs.mycielski(6), 6, False),
            Graph("random 130", graphs.planted(bench.random, 130, 800, 8), 8, True),
            Graph("queens 7", graphs.queens(7), 7, True),
            Graph("queens 8", graphs.queens(8), 9, False),
            Graph("random 450", graphs.planted(bench.random, 450, 8000, 5), 5, True),
        ]
    return found[: bench.scaled(len(found), 2)]
