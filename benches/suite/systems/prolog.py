"""SWI-Prolog's incremental tabling on the game.

It reads facts with `read` and `assertz`, which is quicker than consulting them or than its CSV library, and has all the
stack and table space that it wants. Its load ends, like ours, when the whole model is printed. Its update ends when the
table is complete again, before anything is printed. It takes one update, since that costs about as much as a load.
"""

import shutil
import time
from dataclasses import dataclass

from suite.answers import Atoms
from suite.bench import Bench
from suite.inputs.graphs import Edge
from suite.process import DRIVERS, CapError, Live
from suite.results import Cost, Latency


@dataclass
class Game:
    """A model is missing if the cap came first."""

    load: Cost
    model: Atoms | None = None
    update: Latency | None = None
    updated_model: Atoms | None = None


def is_available(bench: Bench) -> bool:
    return bench.settings.peers and shutil.which("swipl") is not None


def play(bench: Bench, facts: str, removed: Edge | None) -> Game:
    cap = bench.settings.cap
    command = ["swipl", "-O", "--stack-limit=16g", "--table-space=16g", str(DRIVERS / "game.pl"), facts]
    with Live(command, bench.folder, cap) as process:
        try:
            line = process.read_line()
        except CapError:
            return Game(Cost(cap, process.cost().megabytes, capped=True))
        game = Game(process.cost(), set(line.decode().split()))
        if removed:
            start = time.perf_counter()
            process.send(f"remove({removed[0]},{removed[1]}).\n")
            try:
                process.read_line()
                game.update = Latency.of([time.perf_counter() - start])
                game.updated_model = set(process.read_line().decode().split())
            except CapError:
                game.update = game.update or Latency(cap, cap, 1, capped=True)
            game.load = Cost(game.load.seconds, process.cost().megabytes)
        return game
