"""Wellspring, through its command line. Two workers unless a workload says otherwise."""

import json
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from suite.answers import Atoms
from suite.bench import Bench
from suite.process import CapError, Command, Finished, Live, execute
from suite.results import BenchError, Cost

WORKERS = {1: "1 worker", 2: "2 workers"}


def command(bench: Bench, *arguments: str, workers: int = 2) -> Command:
    return [bench.settings.binary, *arguments, "--workers", str(workers)]


def once(bench: Bench, *arguments: str, workers: int = 2) -> Finished:
    """Exit code 1 is an answer too (no answer set), which the caller's check then judges."""
    finished = execute(command(bench, *arguments, workers=workers), bench.folder, bench.settings.limit, (0, 1))
    if finished.cost.capped:
        raise CapError(f"`wellspring {' '.join(arguments)}` did not end in {bench.settings.limit:g} s")
    return finished


def timed(bench: Bench, *arguments: str, workers: int = 2) -> Finished:
    return bench.repeated(lambda: once(bench, *arguments, workers=workers))


def on_each_pool(bench: Bench, *arguments: str) -> dict[int, Finished]:
    """By the number of workers."""
    runs = [partial(once, bench, *arguments, workers=workers) for workers in WORKERS]
    return dict(zip(WORKERS, bench.in_turns(runs), strict=True))


def atoms(finished: Finished) -> Atoms:
    """The model that `run` printed as text."""
    return {line.removesuffix(".").replace("? ", "?", 1) for line in finished.output.decode().splitlines()}


def counts(output: bytes) -> dict[str, tuple[int, int]]:
    """Each predicate's true and undefined atoms under `--format counts`."""
    lines = re.findall(r"(\w+)/\d+ (\d+) (\d+)", output.decode())
    return {name: (int(true), int(undefined)) for name, true, undefined in lines}


def true_count(output: bytes) -> int:
    return sum(true for true, _ in counts(output).values())


def answer_sets(finished: Finished) -> list[Atoms]:
    """What `solve` printed as JSON."""
    return [set(atoms) for atoms in json.loads(finished.output)["answer_sets"]]


def statistic(errors: str, name: str) -> float:
    """One figure of `--stats`."""
    if not (match := re.search(rf"^{name}: ([\d.]+)", errors, re.MULTILINE)):
        raise BenchError(f"--stats gave no `{name}`")
    return float(match[1])


class Stream:
    """A `stream` process in JSON, and the model that its commits add up to."""

    def __init__(self, process: Live) -> None:
        self.process = process
        self.model: Atoms = set()
        self.count: str | None = None
        self.seconds: list[float] = []
        first = process.read_line()
        self._load = process.cost()
        self.absorb(first)

    def cost(self) -> Cost:
        """The time of the load, and the peak memory so far."""
        return replace(self._load, megabytes=self.process.cost().megabytes)

    def update(self, change: str) -> None:
        """Commits `+ statement.` or `- statement.`, and times it."""
        start = time.perf_counter()
        self.process.send(f"{change}\ncommit.\n")
        line = self.process.read_line()
        self.seconds.append(time.perf_counter() - start)
        self.absorb(line)

    def each(self, sign: str, statements: Iterable[str]) -> None:
        for statement in statements:
            self.update(f"{sign} {statement}")

    def absorb(self, line: bytes) -> None:
        commit = json.loads(line)
        if commit.get("status") != "consistent":
            raise BenchError(f"a commit gave {line[:300]!r}")
        self.count = commit.get("count")
        for truth, mark in (("true", ""), ("undefined", "?"), ("false", None)):
            for atom in commit[truth]:
                self.model -= {atom, f"?{atom}"}
                if mark is not None:
                    self.model.add(mark + atom)


@contextmanager
def stream(bench: Bench, *arguments: str, workers: int = 2) -> Iterator[Stream]:
    line = command(bench, "stream", *arguments, "--format", "json", workers=workers)
    with Live(line, bench.folder, bench.settings.limit) as process:
        yield Stream(process)
        process.finish()
