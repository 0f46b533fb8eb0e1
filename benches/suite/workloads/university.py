"""Queries over a million triples: under a Horn ontology, and under one that needs reasoning by cases."""

import shutil
from collections.abc import Sequence

from suite.answers import Atoms
from suite.bench import Bench
from suite.inputs import rdf, university
from suite.inputs.rdf import Triple
from suite.inputs.university import FILES, University
from suite.results import Cost, Latency
from suite.systems import konclude, reasonable, wellspring

DELETIONS = 100


def horn(bench: Bench) -> None:
    data = university.write(bench)
    bench.describe(f"{len(data.queries.rules)} queries over {len(data.triples):,} {data.name} triples.")
    program = bench.write("queries.dlp", data.queries.program())
    runs = wellspring.on_each_pool(bench, "run", program, *FILES)
    answers, ours = wellspring.atoms(runs[2]), runs[2].cost
    for workers, run in runs.items():
        bench.record(f"Wellspring `run`, {wellspring.WORKERS[workers]}", run.cost, note=f"{len(answers):,} answers")
    bench.agree("1 worker against 2", wellspring.atoms(runs[1]), answers)

    removed = bench.random.sample([triple for triple in data.triples if triple[2].startswith("<")], DELETIONS)
    load, update, model = _live(bench, data, [program], removed)
    bench.agree("`stream` against `run`", model, answers)
    bench.target("load / update", load.seconds / update.p50, "≥", 2000)

    if konclude.is_available(bench):
        cost = _konclude(bench, data, [], data.queries.classes())
        bench.target("Konclude's time / ours", cost.seconds / ours.seconds, "≥", 4, cost.capped)
        bench.memory_target("memory / Konclude's", ours, cost, 0.25)
        bench.speedup("university queries", "Konclude", ours, cost)
    if reasonable.is_available(bench):
        cost, triples = reasonable.materialise(bench, *FILES)
        bench.record("reasonable", cost, note="materialisation")
        bench.speedup("university queries", "reasonable", ours, cost)
        if triples is not None:
            bench.agree("every answer against reasonable's triples", answers, data.queries.answers(triples))


def by_cases(bench: Bench) -> None:
    data = university.write(bench)
    bench.describe(f"The queries, and a class that needs a case split, over {len(data.triples):,} {data.name} triples.")
    extra = [f"by_cases(X) :- DL[{data.by_cases}](X).", "#show by_cases/1."]
    program = bench.write("queries.dlp", [*data.queries.program(), *extra])
    cases = bench.write("cases.ttl", data.cases.splitlines())

    # Half of the deletions take away the very assertion that the case split rests on.
    mentor = f"<{data.queries.namespace}{data.mentor}>"
    mentoring = [triple for triple in data.triples if triple[1] == mentor]
    others = [triple for triple in data.triples if triple[1] != mentor and triple[2].startswith("<")]
    removed = bench.random.sample(mentoring, DELETIONS // 2) + bench.random.sample(others, DELETIONS // 2)
    load, update, model = _live(bench, data, [program, cases], removed)
    split = {atom for atom in model if atom.startswith("by_cases(")}
    bench.agree("the class against those who have a mentor", split, {f"by_cases({row[0]})" for row in mentoring})
    bench.target("load / update", load.seconds / update.p50, "≥", 500)

    if konclude.is_available(bench):
        cost = _konclude(bench, data, [cases], [*data.queries.classes(), data.by_cases])
        bench.target("load / Konclude's time", load.seconds / cost.seconds, "≤", 1, cost.capped)
        bench.speedup("university, by cases", "Konclude", load, cost)


def _live(bench: Bench, data: University, files: list[str], removed: list[Triple]) -> tuple[Cost, Latency, Atoms]:
    """Deletes and restores assertions one at a time, and gives the load, the update and the first model."""
    statements = [rdf.statement(triple) for triple in removed]
    for workers, pool in wellspring.WORKERS.items():
        with wellspring.stream(bench, *files, *FILES, workers=workers) as stream:
            initial = set(stream.model)
            stream.each("-", statements)
            reduced = set(stream.model)
            stream.each("+", statements)
            load, update = stream.cost(), Latency.of(stream.seconds)
            bench.record(
                f"Wellspring `stream`, {pool}", load, update, f"{len(initial ^ reduced)} answers came and went"
            )
            bench.agree("the answers after the insertions", stream.model, initial)
    absent = set(removed)
    rest = bench.write("reduced.nt", rdf.lines(triple for triple in data.triples if triple not in absent))
    fresh = wellspring.atoms(wellspring.once(bench, "run", *files, FILES[0], rest))
    bench.agree("the answers after the deletions against a fresh `run`", reduced, fresh)
    return load, update, initial


def _konclude(bench: Bench, data: University, more: list[str], classes: Sequence[str]) -> Cost:
    with (bench.folder / "whole.ttl").open("wb") as whole:
        for name in (*more, *FILES):
            with (bench.folder / name).open("rb") as part:
                shutil.copyfileobj(part, whole)
    cost, types = konclude.realise(bench, "whole.ttl")
    bench.record("Konclude", cost, note="realisation")
    if types is not None:
        numbers = {data.queries.namespace + name: number for number, name in enumerate(classes)}
        rules = [f"instance(X,{number}) :- DL[<{name}>](X)." for name, number in numbers.items()]
        program = bench.write("classes.dlp", [f"#prefix : <{data.queries.namespace}>.", *rules])
        ours = wellspring.atoms(wellspring.once(bench, "run", program, *more, *FILES))
        theirs = {f"instance(<{individual}>,{numbers[name]})" for individual, name in types if name in numbers}
        bench.agree("every instance of the queried classes against Konclude", ours, theirs)
    return cost
