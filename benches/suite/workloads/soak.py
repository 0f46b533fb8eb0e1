"""Memory and latency after many updates, against those after a tenth as many.

An update is one insertion or deletion, or one empty commit. Latency is sampled at both points, one step to a commit and
one commit at a time. To get there sooner, commits are pipelined, and a window slides 100 steps in each.
"""

import statistics
from collections.abc import Callable
from dataclasses import dataclass

from suite.answers import Atoms
from suite.bench import Bench
from suite.results import Latency
from suite.systems import wellspring

WINDOW = 1000
# So few steps are under way at once that neither pipe fills, which would block both sides.
STEPS_IN_FLIGHT = 200


@dataclass(frozen=True)
class Soak:
    """`step` gives the changes of the nth step, and `model` the model after that many steps."""

    text: str
    program: list[str]
    step: Callable[[int], str]
    model: Callable[[int], Atoms]
    updates_in_step: int = 1
    steps_in_commit: int = 1
    workers: int = 2
    updates: int = 1_000_000


def window(bench: Bench) -> None:
    """The game on a sliding window of pairs of ever new names."""
    _slide(bench, "A sliding window of ever new constants", ["won(X) :- e(X,Y), not won(Y)."], "e(a{0},b{0}).")


def oracle(bench: Bench) -> None:
    program = [
        "DL[Thing SubClassOf beats only (Weak or Unlucky)].",
        "DL[beats some Weak SubClassOf Winner].",
        "DL[beats some Unlucky SubClassOf Winner].",
        "won(X) :- DL[Winner](X).",
    ]
    _slide(bench, "The window, with a case split for each new constant", program, "DL[beats](a{0},b{0}).")


def _slide(bench: Bench, text: str, rules: list[str], fact: str) -> None:
    soak = Soak(
        text,
        [*rules, "#show won/1.", *map(fact.format, range(WINDOW))],
        lambda step: f"+ {fact.format(step + WINDOW)}\n- {fact.format(step)}",
        lambda steps: {f"won(a{number})" for number in range(steps, steps + WINDOW)},
        updates_in_step=2,
        steps_in_commit=100,
    )
    _measure(bench, soak)


def toggle(bench: Bench) -> None:
    soak = Soak(
        "One fact toggled on three workers",
        ["e(a,b).", "won(X) :- e(X,Y), not won(Y).", "#show won/1."],
        lambda step: "- e(b,c)." if step % 2 else "+ e(b,c).",
        lambda steps: {"won(b)" if steps % 2 else "won(a)"},
        workers=3,
    )
    _measure(bench, soak)


def rule(bench: Bench) -> None:
    """Each rule is a new one, with a predicate and a constant of its own, and it enters a recursion through `not`."""

    def step(number: int) -> str:
        name = number // 2
        return f"{'-' if number % 2 else '+'} won(X) :- e(_,X), not lost{name}(X), X != c{name}."

    soak = Soak(
        "A rule added and removed",
        ["e(a,b).", "won(X) :- e(X,Y), not won(Y).", "#show won/1."],
        step,
        lambda steps: {"won(b)" if steps % 2 else "won(a)"},
        updates=200_000,
    )
    _measure(bench, soak)


def empty(bench: Bench) -> None:
    program = ["e(a,b).", "won(X) :- e(X,Y), not won(Y).", "#show won/1."]
    _measure(bench, Soak("Empty commits", program, lambda _: "", lambda _: {"won(a)"}))


def _hurry(stream: wellspring.Stream, soak: Soak, steps: range) -> None:
    for start in range(0, len(steps), STEPS_IN_FLIGHT):
        flight = steps[start : start + STEPS_IN_FLIGHT]
        commits = [
            flight[first : first + soak.steps_in_commit] for first in range(0, len(flight), soak.steps_in_commit)
        ]
        stream.process.send("".join("\n".join(map(soak.step, commit)) + "\ncommit.\n" for commit in commits))
        for _ in commits:
            stream.absorb(stream.process.read_line())


def _measure(bench: Bench, soak: Soak) -> None:
    updates = bench.scaled(soak.updates, 10_000)
    bench.describe(f"{soak.text}, for {updates:,} updates.")
    samples = min(2000, updates // 100)
    done, memory, latency = 0, [], []
    with wellspring.stream(bench, bench.write("soak.dlp", soak.program), workers=soak.workers) as stream:
        for point in (updates // 10, updates):
            steps = point // soak.updates_in_step
            _hurry(stream, soak, range(done, steps - samples))
            stream.seconds.clear()
            resident = []
            for step in range(steps - samples, steps):
                stream.update(soak.step(step))
                if step % 10 == 0:
                    resident.append(stream.process.resident_megabytes())
            done = steps
            memory.append(statistics.median(resident))
            latency.append(Latency.of(stream.seconds))
            cost = stream.process.cost()
            bench.record(f"after {point:,}", cost, latency[-1], f"{memory[-1]:,.1f} MB resident")
            bench.agree("the model at both points", stream.model, soak.model(steps))
    bench.target("growth of memory", memory[1] / memory[0], "≤", 1.2)
    bench.target("growth of median latency", latency[1].p50 / latency[0].p50, "≤", 1.2)
