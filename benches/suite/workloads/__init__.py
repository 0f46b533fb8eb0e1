"""The workloads by name, in the order in which they run."""

from collections.abc import Callable

from suite.bench import Bench
from suite.workloads import (
    answer_sets,
    closure,
    couplings,
    game,
    growth,
    ontologies,
    paper_closure,
    planner,
    rule_bases,
    service,
    soak,
    university,
)

Workload = Callable[[Bench], None]

GROUPS: dict[str, dict[str, Workload]] = {
    "headline": {
        "closure": closure.closure,
        "game": game.game,
        "path": game.path,
        "university": university.horn,
        "by-cases": university.by_cases,
        "wine": ontologies.wine,
        "colouring": answer_sets.colouring,
        "shops": answer_sets.shops,
        "paper-closure": paper_closure.paper_closure,
    },
    "planner": {
        "same-generation": planner.same_generation,
        "triangles": planner.triangles,
        "points-to": planner.points_to,
        "skewed": planner.skewed,
        "hub": planner.hub,
        "many-shapes": rule_bases.many_shapes,
    },
    "features": {
        "start-up": ontologies.start_up,
        "shared-atoms": couplings.shared_atoms,
        "birds": couplings.birds,
        "durable": service.durable,
        "cluster": service.cluster,
        "explain": service.explain,
    },
    "ten-times": {
        "closure-x10": growth.closure_x10,
        "game-x10": growth.game_x10,
        "path-x10": growth.path_x10,
        "university-x10": growth.university_x10,
    },
    "soaks": {
        "soak-window": soak.window,
        "soak-toggle": soak.toggle,
        "soak-empty": soak.empty,
        "soak-oracle": soak.oracle,
        "soak-rule": soak.rule,
    },
}
DEFAULT = ["headline", "planner", "features", "ten-times"]
ALL = {name: workload for group in GROUPS.values() for name, workload in group.items()}
