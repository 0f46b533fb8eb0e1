"""Ontologies whose cost is in their axioms: a small expressive one, and a long plain one."""

import re
from urllib.parse import urljoin

from suite.bench import Bench
from suite.inputs import cheese, graphs
from suite.systems import hermit, konclude, wellspring


def wine(bench: Bench) -> None:
    real = bench.settings.real
    lines = (real / "wine/wine-and-food.owx").read_text().splitlines() if real else list(cheese.ontology(bench.random))
    ontology, text = bench.write("ontology.owx", lines), "\n".join(lines)
    base = "".join(re.findall(r'xml:base="(.*?)"', text))
    classes = sorted({urljoin(base, name) for name in re.findall(r'<Class IRI="(.*?)"', text)})
    numbers = {name: number for number, name in enumerate(classes)}
    bench.describe(f"The instances of all {len(classes)} classes of {'the wine' if real else 'a cheese'} ontology.")

    # With nothing in the base, every individual prints as its whole IRI.
    rules = [f"instance(X,{number}) :- DL[<{name}>](X)." for name, number in numbers.items()]
    program = bench.write("classes.dlp", ["#prefix : <http://example.org/nothing#>.", *rules])
    runs = wellspring.on_each_pool(bench, "run", program, ontology)
    answers, ours = wellspring.atoms(runs[2]), runs[2].cost
    for workers, run in runs.items():
        bench.record(f"Wellspring `run`, {wellspring.WORKERS[workers]}", run.cost, note=f"{len(answers):,} instances")
    bench.agree("1 worker against 2", wellspring.atoms(runs[1]), answers)

    def check(source: str, types: set[tuple[str, str]]) -> None:
        theirs = {f"instance(<{individual}>,{numbers[name]})" for individual, name in types if name in numbers}
        bench.agree(f"every instance against {source}", answers, theirs)

    if real:
        check("types.tsv", set(re.findall(r"(\S+)\t(\S+)", (real / "wine/types.tsv").read_text())))
    for name, peer in (("Konclude", konclude), ("HermiT", hermit)):
        if peer.is_available(bench):
            cost, types = peer.realise(bench, ontology)
            bench.record(name, cost, note="realisation")
            bench.speedup("wine ontology" if real else "SHOIN(D) ontology", name, ours, cost)
            if peer is konclude:
                bench.target("time / Konclude's", ours.seconds / cost.seconds, "≤", 10, cost.capped)
            if types is not None:
                check(name, types)


def start_up(bench: Bench) -> None:
    edges = graphs.tree(bench.random, bench.scaled(5000, 10) + 1)
    bench.describe(f"From start to answer, with {len(edges):,} subclass axioms and an instance of each class.")
    header = ["@prefix : <http://example.org/kinds#> .", "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> ."]
    axioms = [f":C{child} rdfs:subClassOf :C{parent} . :i{child} a :C{child} ." for parent, child in edges]
    rules = ["#prefix : <http://example.org/kinds#>.", "outside(X) :- DL[C0](X), not DL[C1](X)."]
    files = bench.write("kinds.dlp", rules), bench.write("kinds.ttl", header + axioms)
    finished = wellspring.timed(bench, "run", *files)
    bench.record("Wellspring `run`", finished.cost, note="subclass axioms")
    inside = {1}
    for parent, child in edges:
        if parent in inside:
            inside.add(child)
    expected = {f"outside(i{child})" for _, child in edges if child not in inside}
    bench.agree("the answers against a walk of the tree", wellspring.atoms(finished), expected)
    bench.target("seconds with the subclass axioms", finished.cost.seconds, "<", 1)

    if real := bench.settings.real:
        brick = [str(file) for file in sorted((real / "brick").glob("*.ttl"))]
        finished = wellspring.timed(bench, "run", bench.program("building.dlp"), *brick)
        answers = wellspring.atoms(finished)
        bench.record("Wellspring `run`", finished.cost, note=f"Brick: {len(answers):,} answers, compared with no peer")
        bench.agree("that Brick gives answers", bool(answers), True)
        bench.target("seconds with Brick", finished.cost.seconds, "<", 1)
