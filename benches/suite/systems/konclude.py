"""Konclude's realisation, with two threads (it hangs with one).

It finds and writes the classes of every individual, and answers no join, so on the university it has a different task
from ours over the same triples. It reads one file, and exits 0 even if it cannot, so its answer is always checked.
"""

import re
import shutil

from suite.bench import Bench
from suite.process import execute
from suite.results import BenchError, Cost

ASSERTION = re.compile(r'<ClassAssertion>\s*<Class IRI="([^"]+)"/>\s*<NamedIndividual IRI="([^"]+)"/>')


def is_available(bench: Bench) -> bool:
    return bench.settings.peers and shutil.which("Konclude") is not None


def realise(bench: Bench, ontology: str) -> tuple[Cost, set[tuple[str, str]] | None]:
    """The cost, and unless it was capped the pairs of an individual and a class."""
    output = bench.folder / "konclude.owx"
    output.unlink(missing_ok=True)
    command = ["Konclude", "realization", "-w", "2", "-i", ontology, "-o", output.name]
    finished = bench.repeated(lambda: execute(command, bench.folder, bench.settings.cap))
    if finished.cost.capped:
        return finished.cost, None
    if not output.exists():
        raise BenchError(f"Konclude wrote nothing: {finished.output[-500:].decode()}")
    return finished.cost, {(individual, name) for name, individual in ASSERTION.findall(output.read_text())}
