"""Positive Datalog from a cold start, beside Nemo and clingo.

Timed runs print no tuples. Each system then runs once more to write them all, and the digests must agree.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from suite.answers import Digest
from suite.bench import Bench
from suite.inputs import graphs
from suite.results import Cost
from suite.systems import clingo, nemo, wellspring


@dataclass(frozen=True)
class Problem:
    rules: list[str]
    tables: Mapping[str, Sequence[graphs.Row]]
    result: str
    arity: int

    def show(self) -> str:
        return f"#show {self.result}/{self.arity}."

    def arities(self) -> dict[str, int]:
        return {name: len(rows[0]) for name, rows in self.tables.items()}

    def write_tables(self, bench: Bench) -> None:
        for name, rows in self.tables.items():
            bench.write(f"{name}.csv", graphs.csv(rows))

    def write_program(self, bench: Bench, name: str = "program.dlp") -> str:
        inputs = [f'#input {table}/{arity} "{table}.csv".' for table, arity in self.arities().items()]
        return bench.write(name, [*inputs, *self.rules, self.show()])


@dataclass(frozen=True)
class Comparison:
    ours: dict[int, Cost]
    peers: dict[str, Cost]
    digest: Digest


def compare(bench: Bench, problem: Problem) -> Comparison:
    problem.write_tables(bench)
    program = problem.write_program(bench)
    digest = Digest.of_atoms(problem.result, wellspring.once(bench, "run", program).output)
    ours = {}
    for workers in (2, 1):
        finished = wellspring.timed(bench, "run", program, "--format", "counts", workers=workers)
        ours[workers] = finished.cost
        bench.record(f"Wellspring `run`, {wellspring.WORKERS[workers]}", finished.cost, note=f"{digest.rows:,} tuples")
        bench.agree("the timed runs' counts", wellspring.true_count(finished.output), digest.rows)

    peers = {}
    if nemo.is_available(bench):
        rules = bench.write("program.rls", nemo.translate(problem.rules, problem.arities(), problem.result))
        peers["Nemo"] = nemo.timed(bench, rules).cost
        bench.record("Nemo", peers["Nemo"])
        if not peers["Nemo"].capped:
            bench.agree("every tuple against Nemo", digest, nemo.digest(bench, problem.result, rules))
    if clingo.is_available(bench):
        facts = [fact for name, rows in problem.tables.items() for fact in graphs.facts(name, rows)]
        rules = bench.write("program.lp", [*facts, *problem.rules, problem.show()])
        peers["clingo"] = clingo.timed(bench, rules).cost
        bench.record("clingo", peers["clingo"])
        if not peers["clingo"].capped:
            bench.agree("every tuple against clingo", digest, clingo.digest(bench, problem.result, rules))
    return Comparison(ours, peers, digest)
