"""The university workloads' input: our own campus, or LUBM under `--real`."""

from dataclasses import dataclass

from suite.bench import Bench
from suite.inputs import campus, lubm, rdf
from suite.inputs.queries import Queries
from suite.inputs.rdf import Triple
from suite.process import PROGRAMS

DEPARTMENTS = 150
FILES = ("ontology.ttl", "data.nt")


@dataclass(frozen=True)
class University:
    """`cases` is Turtle that makes the ontology non-Horn, and `by_cases` the class that only a case split fills."""

    name: str
    triples: list[Triple]
    queries: Queries
    cases: str
    by_cases: str
    mentor: str


def write(bench: Bench) -> University:
    """Writes `FILES`."""
    departments = bench.scaled(DEPARTMENTS)
    if bench.settings.real:
        folder = bench.settings.real / "lubm"
        bench.write(FILES[0], rdf.lines(lubm.ontology(folder)))
        queries = Queries.parse((folder / "queries.dlp").read_text())
        cases = (folder / "cases.ttl").read_text()
        university = University("LUBM", lubm.data(folder, departments), queries, cases, "Supervised", "advisor")
    else:
        bench.write(FILES[0], (PROGRAMS / "campus.ttl").read_text().splitlines())
        queries = Queries.parse((PROGRAMS / "campus.dlp").read_text())
        cases = (PROGRAMS / "campus-cases.ttl").read_text()
        triples = campus.triples(bench.random, departments)
        university = University("campus", triples, queries, cases, "Guided", "mentoredBy")
    bench.write(FILES[1], rdf.lines(university.triples))
    return university
