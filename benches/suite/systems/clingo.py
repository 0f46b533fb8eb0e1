"""clingo: its own executable if there is one, else the same application from the Python package.

It reads facts in its own syntax and keeps its default configuration. Where we print only counts it prints no atom
(`--quiet=2`), and where we print answer sets as JSON so does it.
"""

import json
import shutil
import sys
from importlib.util import find_spec

from suite.answers import Atoms, Digest
from suite.bench import Bench
from suite.process import Finished, execute

# The executable's exit code says what it found; the Python application exits with 0.
CODES = (0, 10, 20, 30)


def is_available(bench: Bench) -> bool:
    return bench.settings.peers and bool(shutil.which("clingo") or find_spec("clingo"))


def once(bench: Bench, *arguments: str, cap: float | None = None) -> Finished:
    start = ["clingo"] if shutil.which("clingo") else [sys.executable, "-m", "clingo"]
    return execute([*start, *arguments], bench.folder, cap or bench.settings.cap, CODES)


def timed(bench: Bench, *files: str) -> Finished:
    return bench.repeated(lambda: once(bench, *files, "--quiet=2"))


def digest(bench: Bench, predicate: str, *files: str) -> Digest:
    """The one shown predicate of the one answer set."""
    output = once(bench, *files, "--verbose=0", cap=bench.settings.limit).output
    return Digest.of_atoms(predicate, output.partition(b"\n")[0])


def solve(bench: Bench, *arguments: str) -> Finished:
    return bench.repeated(lambda: once(bench, *arguments, "--outf=2"))


def answer_sets(finished: Finished) -> list[Atoms]:
    return [set(witness["Value"]) for witness in json.loads(finished.output)["Call"][0].get("Witnesses", [])]


def own_seconds(finished: Finished) -> float:
    """Its time by its own clock, which leaves out the start of Python."""
    return float(json.loads(finished.output)["Time"]["Total"])
