"""Thousands of rules, of which a commit touches ten.

A rule base is made of independent units. Each has its own predicates and its own rules, whose bodies are drawn at
random, so no table of constants can merge them. The first unit is the same at every size, and all commits go to it.
"""

import random
from dataclasses import dataclass

from suite.answers import Atoms
from suite.bench import Bench
from suite.results import Latency
from suite.systems import clingo, wellspring

RULES_IN_UNIT = 10
NODES = 40
SMALL = 10


@dataclass(frozen=True)
class Measured:
    load: float
    fact: Latency
    rule: Latency


def _rule(draw: random.Random, unit: int, level: int) -> str:
    """A walk of a few links, with tests of earlier levels on the way."""
    length = draw.randint(1, 4)
    body = [f"level{unit}_{level - 1}(X0)"]
    for step in range(length):
        ends = draw.choice([f"X{step},X{step + 1}", f"X{step + 1},X{step}"])
        body.append(f"{draw.choice(['link', 'tie'])}{unit}({ends})")
        if draw.random() < 0.3:
            body.append(f"{draw.choice(['', 'not '])}level{unit}_{draw.randrange(level)}(X{step + 1})")
    if draw.random() < 0.5:
        body.append(f"X0 {draw.choice(['!=', '<', '>='])} X{length}")
    return f"level{unit}_{level}(X{length}) :- {', '.join(body)}."


def _unit(unit: int) -> list[str]:
    draw = random.Random(unit)
    lines = [f"level{unit}_0({node})." for node in range(0, NODES, 2)]
    for name in ("link", "tie"):
        lines += [f"{name}{unit}({draw.randrange(NODES)},{draw.randrange(NODES)})." for _ in range(3 * NODES)]
    lines += [_rule(draw, unit, level) for level in range(1, RULES_IN_UNIT + 1)]
    return [*lines, f"#show level{unit}_{RULES_IN_UNIT}/1."]


def _write(bench: Bench, units: int) -> str:
    return bench.write(f"units-{units}.lp", [line for unit in range(units) for line in _unit(unit)])


def _live(bench: Bench, units: int, program: str, model: Atoms) -> Measured:
    facts = [f"level0_0({node})." for node in range(1, NODES, 2)]
    rules = [f"level0_1(Y) :- level0_0(X), link0(X,Y), Y > {bound}." for bound in range(NODES // 2)]
    latencies = []
    with wellspring.stream(bench, program) as stream:
        bench.agree("`stream` against `run`", stream.model, model)
        for changes in (facts, rules):
            stream.seconds.clear()
            for _ in range(5):
                stream.each("+", changes)
                stream.each("-", changes)
            latencies.append(Latency.of(stream.seconds))
            bench.agree("the model once all is taken back", stream.model, model)
        load = stream.cost()
    for what, latency in zip(("a fact", "a rule"), latencies, strict=True):
        bench.record(f"Wellspring `stream`, {units * RULES_IN_UNIT:,} rules", load, latency, f"changing {what}")
    return Measured(load.seconds, *latencies)


def many_shapes(bench: Bench) -> None:
    units = bench.scaled(500, 2 * SMALL)
    bench.describe(f"{units * RULES_IN_UNIT:,} rules of random shapes, against {SMALL * RULES_IN_UNIT}.")
    few, many = _write(bench, SMALL), _write(bench, units)
    ours = wellspring.timed(bench, "run", many)
    bench.record("Wellspring `run`", ours.cost)
    if clingo.is_available(bench):
        theirs = clingo.timed(bench, many)
        bench.record("clingo", theirs.cost)
        bench.agree("against clingo", [wellspring.atoms(ours)], clingo.answer_sets(clingo.solve(bench, many)))
        bench.target("time / clingo's", ours.cost.seconds / theirs.cost.seconds, "≤", 1)

    small = _live(bench, SMALL, few, wellspring.atoms(wellspring.once(bench, "run", few)))
    large = _live(bench, units, many, wellspring.atoms(ours))
    bench.target("update of a fact, many rules / few", large.fact.p50 / small.fact.p50, "≤", 2)
    bench.target("update of a rule, many rules / few", large.rule.p50 / small.rule.p50, "≤", 2)
    bench.target("load / update of a rule", large.load / large.rule.p50, "≥", 50)
