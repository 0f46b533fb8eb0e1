"""The workloads by name, in the order in which they run."""

from collections.abc import Callable

from suite.bench import Bench
from suite.workloads import closure, game, university

Workload = Callable[[Bench], None]

STANDARD: dict[str, Workload] = {
    "closure": closure.closure,
    "game": game.game,
    "path": game.path,
    "university": university.horn,
    "by-cases": university.by_cases,
}

GROUPS: dict[str, dict[str, Workload]] = {"standard": STANDARD}
ALL = {name: workload for group in GROUPS.values() for name, workload in group.items()}
