"""What a run finds: measurements, ratios against targets, and the checks that passed."""

import json
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal, Self


class BenchError(Exception):
    """A wrong answer, a crash or a hang. It ends its workload and fails the run."""


@dataclass(frozen=True)
class Cost:
    """Seconds and peak memory. Both are lower bounds if the process was stopped at its cap."""

    seconds: float
    megabytes: float | None = None
    capped: bool = False

    @classmethod
    def total(cls, costs: Sequence[Self]) -> Self:
        """Of processes run one after another."""
        peak = max((cost.megabytes for cost in costs if cost.megabytes), default=None)
        return cls(sum(cost.seconds for cost in costs), peak, any(cost.capped for cost in costs))


@dataclass(frozen=True)
class Latency:
    """Seconds for one update."""

    p50: float
    p99: float
    samples: int
    capped: bool = False

    @classmethod
    def of(cls, seconds: Sequence[float]) -> Self:
        ordered = sorted(seconds)
        return cls(statistics.median(ordered), ordered[len(ordered) * 99 // 100], len(ordered))


@dataclass(frozen=True)
class Measurement:
    system: str
    cost: Cost | None
    update: Latency | None
    note: str


@dataclass(frozen=True)
class Target:
    """A ratio and its goal. If a capped peer is part of it, the true ratio is better than `ratio` by some amount."""

    text: str
    ratio: float
    relation: Literal["≥", "≤", "<"]
    goal: float
    capped: bool

    @property
    def verdict(self) -> str:
        is_met = {"≥": self.ratio >= self.goal, "≤": self.ratio <= self.goal, "<": self.ratio < self.goal}
        return "met" if is_met[self.relation] else "undecided" if self.capped else "missed"


@dataclass(frozen=True)
class Speedup:
    """A peer's time over ours; a lower bound if the peer was capped."""

    task: str
    peer: str
    ratio: float
    capped: bool


@dataclass
class Result:
    """Everything about one workload."""

    workload: str
    scale: float
    real: bool
    inputs: str = ""
    measurements: list[Measurement] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)
    speedups: list[Speedup] = field(default_factory=list)
    checks: list[str] = field(default_factory=list)
    status: str = "unfinished"
    # The share of the busy time of the processors that a hypervisor gave to others.
    stolen: float = 0.0

    def save(self, path: Path) -> None:
        """Puts this result in a JSON object keyed by workload, and keeps the other workloads that it holds."""
        results = json.loads(path.read_text()) if path.exists() else {}
        results[self.workload] = asdict(self)
        results[self.workload]["targets"] = [asdict(target) | {"verdict": target.verdict} for target in self.targets]
        draft = path.with_name(path.name + ".part")
        draft.write_text(json.dumps(results, indent=1) + "\n")
        draft.replace(path)


def load_speedups(path: Path, order: Iterable[str]) -> list[Speedup]:
    """The speedups of the workloads that ran to their end with every answer right."""
    saved = json.loads(path.read_text())
    results = [saved[workload] for workload in order if workload in saved]
    return [Speedup(**speedup) for result in results if result["status"] == "ok" for speedup in result["speedups"]]
