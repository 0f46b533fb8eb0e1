"""The same questions under each semantics, against their cost under `dl`."""

from suite.bench import Bench
from suite.inputs import university
from suite.results import Latency
from suite.systems import wellspring

SHARED_DEFAULT = "Flies(X) :- Bird(X), not Penguin(X)."
DEFAULTS = {"dl": "Flies(X) :- DL[Bird](X), not DL[Penguin](X).", "mknf": SHARED_DEFAULT, "fol": SHARED_DEFAULT}


def shared_atoms(bench: Bench) -> None:
    data = university.write(bench)
    bench.describe(f"The queries over {len(data.triples):,} {data.name} triples, written with shared atoms.")
    loose = wellspring.timed(bench, "run", bench.write("dl.dlp", data.queries.program()), *university.FILES)
    bench.record("Wellspring `run`, dl", loose.cost, note="with dl-atoms")
    program = bench.write("shared.dlp", data.queries.program(shared=True))
    for semantics in ("mknf", "fol", "tight"):
        finished = wellspring.timed(bench, "run", program, *university.FILES, "--semantics", semantics)
        bench.record(f"Wellspring `run`, {semantics}", finished.cost)
        bench.agree(f"{semantics} against dl", wellspring.atoms(finished), wellspring.atoms(loose))
        bench.target(f"time under {semantics} / dl", finished.cost.seconds / loose.cost.seconds, "≤", 2)


def birds(bench: Bench) -> None:
    size = bench.scaled(100_000, 100)
    bench.describe(f"{size:,} birds fly by default; one in ten is a penguin, which the ontology says cannot.")
    axioms = ["DL[Penguin SubClassOf Bird].", "DL[Penguin SubClassOf not Flies].", "#show Flies/1."]
    facts = [f"DL[{'Bird' if bird % 10 else 'Penguin'}](b{bird})." for bird in range(size)]
    flock = bench.write("birds.dlp", axioms + facts)
    fliers = [bird for bird in range(size) if bird % 10]
    grounded = bench.random.sample(fliers, 50)
    changes = [f"DL[Penguin](b{bird})." for bird in grounded]
    initial = {f"Flies(b{bird})" for bird in fliers}

    loads = {}
    for semantics, rule in DEFAULTS.items():
        program = bench.write(f"{semantics}.dlp", [f"#semantics {semantics}.", rule])
        with wellspring.stream(bench, program, flock) as stream:
            bench.agree("the fliers", stream.model, initial)
            stream.each("+", changes)
            bench.agree("the fliers after the insertions", stream.model, initial - {f"Flies(b{n})" for n in grounded})
            stream.each("-", changes)
            bench.agree("the fliers after the deletions", stream.model, initial)
            load, update = stream.cost(), Latency.of(stream.seconds)
        bench.record(f"Wellspring `stream`, {semantics}", load, update)
        loads[semantics] = load.seconds
        if semantics != "dl":
            bench.target(f"load under {semantics} / dl", load.seconds / loads["dl"], "≤", 2)
            bench.target(f"load / update under {semantics}", load.seconds / update.p50, "≥", 500)
