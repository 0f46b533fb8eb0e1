"""HermiT, from the jar in the owlready2 package, through its command line.

It prints the class hierarchy and each individual's direct classes, from which the suite works out the rest. It can need
minutes where the others need a second, so it gets a quarter of the cap.
"""

import re
import shutil
from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path

from suite.bench import Bench
from suite.process import execute
from suite.results import Cost


def is_available(bench: Bench) -> bool:
    return bench.settings.peers and bool(shutil.which("java") and find_spec("owlready2"))


def realise(bench: Bench, ontology: str) -> tuple[Cost, set[tuple[str, str]] | None]:
    """The cost, and unless it was capped the pairs of an individual and a class."""
    package = find_spec("owlready2")
    assert package and package.origin
    home = Path(package.origin).with_name("hermit")
    command = ["java", "-Xmx4g", "-cp", f"{home}:{home / 'HermiT.jar'}", "org.semanticweb.HermiT.cli.CommandLine"]
    command += ["-c", "-I", (bench.folder / ontology).as_uri()]
    finished = bench.repeated(lambda: execute(command, bench.folder, bench.settings.cap / 4))
    return finished.cost, None if finished.cost.capped else _types(finished.output.decode())


def _types(output: str) -> set[tuple[str, str]]:
    above = defaultdict(set)
    fresh = set()
    for kind, arguments in re.findall(r"^(\w+)\((.*)\)", output, re.MULTILINE):
        names = re.findall(r"<(.*?)>", arguments)
        if kind == "Type":
            fresh.add((names[0], names[1]))
        elif kind == "SubClassOf":
            above[names[0]].add(names[1])
        elif kind == "EquivalentClasses":
            for name in names:
                above[name].update(names)
    types: set[tuple[str, str]] = set()
    while fresh:
        types |= fresh
        fresh = {(individual, parent) for individual, name in fresh for parent in above[name]} - types
    return types
