"""Positive Datalog: from a cold start beside Nemo and clingo, and live.

Timed runs print no tuples. Each system then runs once more to write them all, and the digests must agree.
"""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from suite.answers import Digest
from suite.bench import Bench
from suite.inputs import graphs
from suite.process import Live
from suite.results import Cost, Latency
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
    for workers, finished in wellspring.on_each_pool(bench, "run", program, "--format", "counts").items():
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


def live(bench: Bench, removed: Sequence[str], whole: int, remaining: int) -> Cost:
    """Deletes and restores facts of the compared program one at a time, and gives the load on two workers."""
    for workers, pool in wellspring.WORKERS.items():
        command = wellspring.command(bench, "stream", "program.dlp", "--format", "counts", workers=workers)
        with Live(command, bench.folder, bench.settings.limit) as process:
            count, seconds = _read_count(process), []
            loading = process.cost().seconds
            for sign, expected in (("-", remaining), ("+", whole)):
                for fact in removed:
                    start = time.perf_counter()
                    process.send(f"{sign} {fact}\ncommit.\n")
                    count = _read_count(process)
                    seconds.append(time.perf_counter() - start)
                bench.agree("the counts after updates", count, expected)
            load = Cost(loading, process.cost().megabytes)
            bench.record(f"Wellspring `stream`, {pool}", load, Latency.of(seconds))
            process.finish()
    return load


def _read_count(process: Live) -> int:
    count = 0
    while not (line := process.read_line()).startswith(b"commit"):
        count += wellspring.true_count(line)
    return count
