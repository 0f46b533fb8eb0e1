"""reasonable, an OWL 2 RL materialiser, through its Python package.

Its time ends when `reason()` returns, which includes making Python objects of the triples: the package has no other
way to reason. It is not charged for writing them or for the queries, which the suite then joins to check our answers.
"""

import sys
from importlib.util import find_spec

from suite.bench import Bench
from suite.inputs.rdf import Triple
from suite.process import DRIVERS, CapError, Command, Live
from suite.results import Cost


def is_available(bench: Bench) -> bool:
    return bench.settings.peers and find_spec("reasonable") is not None


def materialise(bench: Bench, turtle: str, ntriples: str) -> tuple[Cost, list[Triple] | None]:
    output = bench.folder / "reasonable.tsv"
    # It chooses its N-Triples parser by this extension.
    alias = bench.folder / "data.n3"
    alias.unlink(missing_ok=True)
    alias.symlink_to(ntriples)
    command: Command = [sys.executable, DRIVERS / "run_reasonable.py", output, turtle, alias]
    with Live(command, bench.folder, bench.settings.cap) as peer:
        try:
            peer.read_line()
        except CapError:
            return Cost(bench.settings.cap, peer.cost().megabytes, capped=True), None
        cost = peer.cost()
        peer.send("write\n")
        peer.read_line()
    rows = (line.split("\t") for line in output.read_text().splitlines())
    return cost, [(subject, predicate, value) for subject, predicate, value in rows]
