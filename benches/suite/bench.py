"""What a workload is given: the settings, a folder of its own, and the means to record what it finds."""

import random
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from suite import markdown
from suite.process import PROGRAMS, Finished
from suite.results import BenchError, Cost, Latency, Measurement, Result, Speedup, Target

# A process is not repeated once its runs have taken this long.
ENOUGH_SECONDS = 5


@dataclass(frozen=True)
class Settings:
    binary: Path
    by_hand: Path | None
    scale: float
    repeat: int
    peers: bool
    cap: float
    limit: float
    real: Path | None
    json: Path | None


class Bench:
    def __init__(self, workload: str, settings: Settings, folder: Path) -> None:
        self.settings = settings
        self.folder = folder
        self.result = Result(workload, settings.scale, settings.real is not None)
        self.random = random.Random(1)

    def scaled(self, size: int, least: int = 1) -> int:
        return max(least, round(size * self.settings.scale))

    def write(self, name: str, lines: Iterable[str]) -> str:
        """Writes an input file, and gives back its name. Every process runs in this folder."""
        with (self.folder / name).open("w") as file:
            file.writelines(f"{line}\n" for line in lines)
        return name

    def program(self, name: str) -> str:
        """Copies a file of benches/programs beside the inputs."""
        return self.write(name, (PROGRAMS / name).read_text().splitlines())

    def repeated(self, run: Callable[[], Finished]) -> Finished:
        return self.in_turns([run])[0]

    def in_turns(self, runs: Sequence[Callable[[], Finished]]) -> list[Finished]:
        """The outcome of median time for each. They take turns, so that a slow spell of the machine hits all alike."""
        rounds = [[run() for run in runs]]
        while len(rounds) < self.settings.repeat and sum(done[0].cost.seconds for done in rounds) < ENOUGH_SECONDS:
            rounds.append([run() for run in runs])
        outcomes = (sorted(done, key=lambda finished: finished.cost.seconds) for done in zip(*rounds, strict=True))
        return [done[(len(done) - 1) // 2] for done in outcomes]

    def describe(self, inputs: str) -> None:
        self.result.inputs = inputs
        print(f"{inputs}\n\n{markdown.MEASUREMENT_HEADER}", flush=True)

    def record(self, system: str, cost: Cost | None, update: Latency | None = None, note: str = "") -> None:
        measurement = Measurement(system, cost, update, note)
        self.result.measurements.append(measurement)
        print(markdown.measurement_row(measurement), flush=True)
        self.save()

    def target(
        self, text: str, ratio: float, relation: Literal["≥", "≤", "<"], goal: float, capped: bool = False
    ) -> None:
        self.result.targets.append(Target(text, ratio, relation, goal, capped))

    def memory_target(self, text: str, ours: Cost, theirs: Cost, goal: float) -> None:
        if ours.megabytes and theirs.megabytes:
            self.target(text, ours.megabytes / theirs.megabytes, "≤", goal, theirs.capped)

    def speedup(self, task: str, peer: str, ours: Cost, theirs: Cost) -> None:
        """Keeps a ratio for the chart."""
        self.result.speedups.append(Speedup(task, peer, theirs.seconds / ours.seconds, theirs.capped))

    def agree(self, what: str, ours: object, theirs: object) -> None:
        if ours != theirs:
            raise BenchError(f"mismatch in {what}: {_difference(ours, theirs)}")
        if what not in self.result.checks:
            self.result.checks.append(what)

    def save(self) -> None:
        if self.settings.json:
            self.result.save(self.settings.json)


def _difference(ours: object, theirs: object) -> str:
    if not (isinstance(ours, Set) and isinstance(theirs, Set)):
        return f"{ours!s:.300} against {theirs!s:.300}"
    extra, missing = sorted(ours - theirs), sorted(theirs - ours)
    return f"{len(extra)} extra, such as {extra[:3]}, and {len(missing)} missing, such as {missing[:3]}"
