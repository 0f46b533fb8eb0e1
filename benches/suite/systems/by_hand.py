"""dataflows/examples/by_hand.rs: the limit that a general planner can hope for. It times itself, after reading."""

import json
from dataclasses import dataclass

from suite.answers import Atoms
from suite.bench import Bench
from suite.process import CapError, execute
from suite.results import Cost, Latency


@dataclass(frozen=True)
class Outcome:
    """`loaded` and `updated` are the true and the undefined atoms' numbers, after the load and after the deletions."""

    load: Cost
    update: Latency | None
    loaded: tuple[int, int]
    updated: tuple[int, int]


def is_available(bench: Bench) -> bool:
    return bench.settings.by_hand is not None


def run(bench: Bench, computation: str, edges: str, removed: str | None = None) -> Outcome:
    """With `removed`, deletes that file's edges one at a time and then restores them."""
    command = [str(bench.settings.by_hand), computation, "2", edges, *([removed] if removed else [])]
    finished = bench.repeated(lambda: execute(command, bench.folder, bench.settings.limit))
    if finished.cost.capped:
        raise CapError(f"`by_hand {computation}` did not end")
    report = json.loads(finished.output)
    update = Latency.of(report["updates"]) if removed else None
    load = Cost(report["load"], finished.cost.megabytes)
    return Outcome(load, update, tuple(report["loaded"]), tuple(report["updated"]))


def sizes(model: Atoms) -> tuple[int, int]:
    undefined = sum(atom.startswith("?") for atom in model)
    return len(model) - undefined, undefined
